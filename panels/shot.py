"""The first view: the character, its motion, its steps and Bake."""

from typing import Any

import bpy

from ..bridge.scene.properties import lists_of
from ..operators import inputs
from ..operators.base import counted
from ..operators.directing import directed, last_result
from ..operators.shots.pointing import UNDERSTUDY_OT_point, draw_steps
from ..operators.shots.selection import is_character
from ..operators.shots.ways import Ways
from .base import Sidebar, main_button, note, out_of_date, progress

_MOST_SUGGESTED = 4  # in the panel; a click with the tool offers all


class UNDERSTUDY_MT_characters(bpy.types.Menu):
    bl_label = "Character"
    bl_description = "The character that all panels are about. Selecting one in the viewport chooses it too"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        for item in filter(is_character, context.scene.objects):
            layout.operator("understudy.select_character", text=item.name, translate=False).name = item.name


class UNDERSTUDY_PT_modes(Sidebar):
    bl_label = ""

    def draw_header(self, context: Any) -> None:
        layout: Any = self.layout
        name = getattr(directed(context.scene.understudy), "name", "No character")
        layout.menu("UNDERSTUDY_MT_characters", text=name, icon="ARMATURE_DATA", translate=False)

    def fill(self, layout: Any, settings: Any) -> None:
        layout.use_property_split = False
        layout.row().prop(settings, "mode", expand=True)


class UNDERSTUDY_UL_steps(bpy.types.UIList):
    def draw_item(self, _context: Any, layout: Any, _data: Any, item: Any, _icon: int, _owner: Any, _name: str) -> None:
        row, is_baked = layout.row(align=True), item.baked_text == item.text
        text = row.row()
        text.enabled = not item.is_locked
        text.prop(item, "text", text="", emboss=False)
        if is_baked:
            frames = row.row()
            frames.alignment, frames.active = "RIGHT", False
            frames.label(text=f"{item.first_frame}-{item.last_frame}", translate=False)
        if is_baked or item.is_locked:
            row.prop(item, "is_locked", text="", icon="LOCKED" if item.is_locked else "UNLOCKED", emboss=False)


def _draw_motion(layout: Any, settings: Any) -> None:
    if not settings.source:
        main_button(layout, "understudy.import_takes", "IMPORT").operator(
            "understudy.link_library", text="", icon="LINKED"
        )
        if not directed(settings):
            note(layout, "Import a character with its clips, or select yours and import a folder of takes.")
            main_button(layout, "understudy.load_demo", "PLAY")
        return
    row, count = layout.row(align=True), sum(len(lists_of(actor).takes) for actor in settings.actors())
    row.prop(settings, "source", text="", icon="ACTION")
    row.operator("understudy.import_takes", text=counted(count, "take"), icon="IMPORT", translate=False)
    progress(layout, "understudy.import_takes")


def _draw_steps(layout: Any, settings: Any, who: Any) -> None:
    own, row = lists_of(who), layout.row()
    row.template_list("UNDERSTUDY_UL_steps", "", own, "steps", own, "active_step", rows=4, maxrows=8)
    buttons = row.column(align=True)
    buttons.operator("understudy.remove_step", text="", icon="REMOVE")
    buttons.operator("understudy.move_step", text="", icon="TRIA_UP").by = -1
    buttons.operator("understudy.move_step", text="", icon="TRIA_DOWN").by = 1
    buttons.operator("understudy.load_script", text="", icon="FILE_TEXT")
    column = layout.column(align=True)
    row = column.row(align=True)
    row.prop(settings.acting, "command", text="", placeholder="go to Table; sit on Chair")
    row.operator("understudy.add_steps", text="", icon="ADD")
    row = column.row(align=True)
    row.operator("understudy.point", icon="RESTRICT_SELECT_OFF", depress=UNDERSTUDY_OT_point.is_on)
    row.prop(settings, "show_ways", text="", icon="CURVE_PATH")
    if suggested := Ways.suggested[1][:_MOST_SUGGESTED]:
        draw_steps(layout.grid_flow(columns=2, align=True, row_major=True, even_columns=True), suggested)
    elif not own.steps:
        note(layout, "Select a prop or a seat to see the steps that suit it.")


class UNDERSTUDY_PT_direct(Sidebar):
    bl_label, mode = "Shot", "shot"

    def fill(self, layout: Any, settings: Any) -> None:
        layout.use_property_split = False
        _draw_motion(layout, settings)
        if who := directed(settings):
            _draw_steps(layout, settings, who)
            main_button(layout, "understudy.direct", "SEQUENCE", strips=True)
            out_of_date(layout, settings, last_result(settings), inputs.of_steps, "_direct")


CLASSES = (UNDERSTUDY_MT_characters, UNDERSTUDY_UL_steps, UNDERSTUDY_PT_modes, UNDERSTUDY_PT_direct)
