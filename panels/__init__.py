"""The sidebar tab. Panels only draw."""

import bpy

from . import acting, agents, character, crowd, directing, moving, takes

_CLASSES = (
    *takes.CLASSES,
    *character.CLASSES,
    *moving.CLASSES,
    *acting.CLASSES,
    *directing.CLASSES,
    *agents.CLASSES,
    *crowd.CLASSES,
)


def register() -> None:
    for item in _CLASSES:
        bpy.utils.register_class(item)


def unregister() -> None:
    for item in reversed(_CLASSES):
        bpy.utils.unregister_class(item)
