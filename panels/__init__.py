"""The sidebar tab. Panels only draw."""

import bpy

from ..bridge import compat
from . import acting, agents, character, crowd, finishing, moving, shot, takes

_CLASSES = (
    *shot.CLASSES,
    *takes.CLASSES,
    *moving.CLASSES,
    *character.CLASSES,
    *acting.CLASSES,
    *crowd.CLASSES,
    *agents.CLASSES,
    *finishing.CLASSES,
)


def register() -> None:
    for item in _CLASSES:
        bpy.utils.register_class(item)


def unregister() -> None:
    for item in reversed(_CLASSES):
        if item.is_registered:
            bpy.utils.unregister_class(item)


compat.release_at_exit(_CLASSES, unregister)
