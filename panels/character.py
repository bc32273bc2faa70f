"""The user's own rig: retargeting, its bone map, and trackers."""

from typing import Any

import bpy

from ..bridge.rigs import bones
from ..bridge.scene.properties import bone_map_of, lists_of
from ..core.options import RETARGET
from ..operators import properties
from .base import Folded, Sidebar, main_button, note


class UNDERSTUDY_UL_roles(bpy.types.UIList):
    def draw_item(self, context: Any, layout: Any, _data: Any, item: Any, _icon: int, _owner: Any, _name: str) -> None:
        split = layout.split(factor=0.4)
        split.label(text=_title(item.name))
        split.prop_search(item, "bone", context.scene.understudy.performer.data, "bones", text="")


def _title(role: str) -> str:
    return role.replace("_", " ").replace(".", " ").title()


def _draw_control(layout: Any, armature: Any, role: Any) -> None:
    """The chosen role's control: the one that was found, and a field to name another."""
    column = layout.column(align=True)
    column.prop_search(role, "control", armature.data, "bones", text="Control")
    if role.found_control and not role.control:
        column.label(text=f"Found: {role.found_control}", icon="BONE_DATA", translate=False)


class UNDERSTUDY_PT_character(Sidebar):
    bl_label, mode = "Retarget", "takes"

    def fill(self, layout: Any, settings: Any) -> None:
        main_button(layout, "understudy.retarget", "ARMATURE_DATA")
        if settings.character in (None, settings.source):
            note(layout, "Select your own rig, to put the actor's take onto it.")
        elif settings.source and len(lists_of(settings.source).takes) > 1:
            layout.operator("understudy.retarget", text="Retarget All Takes").all_takes = True


class UNDERSTUDY_PT_bone_map(Folded):
    bl_label, mode = "Bone Map", "takes"

    def fill(self, layout: Any, settings: Any) -> None:
        armature = settings.performer
        if not armature:
            note(layout, "Select a character.")
            return
        mapped = bone_map_of(armature)
        if mapped.roles:
            layout.template_list("UNDERSTUDY_UL_roles", "", mapped, "roles", mapped, "active_role", rows=8)
            if 0 <= mapped.active_role < len(mapped.roles):
                _draw_control(layout, armature, mapped.roles[mapped.active_role])
        else:
            note(layout, "Bones are found on first use. Detect them now to check or edit them.")
        row = layout.row(align=True)
        row.operator("understudy.detect_bones", icon="VIEWZOOM")
        row.operator("understudy.load_bone_map", text="", icon="FILEBROWSER")
        row.operator("understudy.save_bone_map", text="", icon="FILE_TICK")
        main_button(layout, "understudy.find_controls", "CON_KINEMATIC")
        row = layout.row(align=True)
        row.operator("understudy.reference_pose", icon="POSE_HLT", depress=bones.has_reference_pose(armature))
        if bones.has_reference_pose(armature):
            row.operator("understudy.reference_pose", text="", icon="X").clear = True
        layout.operator("understudy.add_mannequin", icon="OUTLINER_OB_ARMATURE")


class UNDERSTUDY_PT_retarget_settings(Folded):
    bl_label, bl_parent_id = "Settings", "UNDERSTUDY_PT_character"

    def fill(self, layout: Any, settings: Any) -> None:
        properties.draw(layout, settings, RETARGET).prop(settings, "travel")


class UNDERSTUDY_PT_trackers(Folded):
    bl_label, mode = "Trackers", "takes"

    def fill(self, layout: Any, settings: Any) -> None:
        note(layout, "Go to a frame in which the wearer stands upright, in a T-pose or with hanging arms.")
        main_button(layout, "understudy.solve_trackers", "TRACKER")
        layout.operator("understudy.import_trackers", icon="IMPORT")


CLASSES = (
    UNDERSTUDY_UL_roles,
    UNDERSTUDY_PT_character,
    UNDERSTUDY_PT_retarget_settings,
    UNDERSTUDY_PT_bone_map,
    UNDERSTUDY_PT_trackers,
)
