"""Operators read settings, call the api and report."""

import bpy

from ..bridge import compat
from ..bridge.scene import edits
from . import (
    acting,
    acting_settings,
    agent_settings,
    agents,
    batch,
    crowd,
    crowd_settings,
    directing,
    inspecting,
    live,
    moving,
    presets,
    rigs,
    settings,
    takes,
)
from .shots import finishing, pointing, selection, ways

_CLASSES = (
    *acting_settings.CLASSES,
    *crowd_settings.CLASSES,
    *agent_settings.CLASSES,
    *settings.CLASSES,
    *agents.CLASSES,
    *crowd.CLASSES,
    *acting.CLASSES,
    *directing.CLASSES,
    *takes.CLASSES,
    *moving.CLASSES,
    *inspecting.CLASSES,
    *rigs.CLASSES,
    *live.CLASSES,
    *batch.CLASSES,
    *presets.CLASSES,
    *selection.CLASSES,
    *pointing.CLASSES,
    *finishing.CLASSES,
)


def register() -> None:
    for item in _CLASSES:
        bpy.utils.register_class(item)
    bpy.types.Scene.understudy = bpy.props.PointerProperty(type=settings.UnderstudySettings)
    edits.register()
    selection.register()
    ways.register()
    bpy.types.TOPBAR_MT_file_import.append(takes.draw_import_entry)


def unregister() -> None:
    if not settings.UnderstudySettings.is_registered:
        return
    live.stop()
    inspecting.stop_hovering()
    ways.unregister()
    selection.unregister()
    edits.unregister()
    bpy.types.TOPBAR_MT_file_import.remove(takes.draw_import_entry)
    del bpy.types.Scene.understudy
    for item in reversed(_CLASSES):
        bpy.utils.unregister_class(item)


compat.release_at_exit(_CLASSES, unregister)
