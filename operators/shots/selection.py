"""The character that the panels are about: the one that was last selected in the window."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ...bridge.keys import backstage
from ...bridge.scene import scene
from ...bridge.scene.properties import lists_of
from ..base import Base, Running, redraw_sidebars

_FEWEST_BONES = 5  # of a character; a door or a lamp may have an armature too
_OWNER = object()  # of our subscription


def is_character(item: Any) -> bool:
    return bool(item and item.type == "ARMATURE" and len(item.data.bones) >= _FEWEST_BONES)


def selected_character() -> Any:
    """The active object's armature, if that is selected."""
    item = bpy.context.view_layer.objects.active
    if not (item and item.select_get()):
        return None
    return next(filter(is_character, (item, item.find_armature(), item.parent)), None)


def follow() -> None:
    """Selecting anything else, such as a prop or a mark, leaves the character as it is."""
    settings = scene.current().understudy
    if not Running.active and (chosen := selected_character()) and chosen != settings.character:
        settings.character = chosen
        redraw_sidebars(bpy.context)


def keep_performer(settings: Any) -> None:
    """Call before the actor changes: one that has steps or results stays the character."""
    if (
        not settings.character
        and settings.source
        and (lists_of(settings.source).steps or backstage.plays_result(settings.source))
    ):
        settings.character = settings.source


@bpy.app.handlers.persistent
def _subscribe(*_: Any) -> None:
    """Blender tells of it only between two events of the window, so a script's choice is never changed under it."""
    bpy.msgbus.clear_by_owner(_OWNER)
    bpy.msgbus.subscribe_rna(key=(bpy.types.LayerObjects, "active"), owner=_OWNER, args=(), notify=follow)


def register() -> None:
    _subscribe()
    bpy.app.handlers.load_post.append(_subscribe)


def unregister() -> None:
    bpy.msgbus.clear_by_owner(_OWNER)
    bpy.app.handlers.load_post.remove(_subscribe)


class UNDERSTUDY_OT_select_character(Base):
    """Select this character, which all panels are then about"""

    bl_idname, bl_label = "understudy.select_character", "Select Character"

    name: StringProperty(name="Character", description="The armature's name")

    def act(self, settings: Any) -> None:
        settings.character = scene.require_armature(self.name, "character")
        if settings.character.visible_get() and bpy.context.mode == "OBJECT":
            scene.select_only([settings.character])


CLASSES = (UNDERSTUDY_OT_select_character,)
