"""Learning an action, performing it, and browsing the Actionary."""

from typing import Any

import bpy

from .. import api
from ..bridge.scene import markers
from ..core.options import MANNER
from ..operators import inputs, properties
from .base import Folded, Sidebar, main_button, note, out_of_date

_STEP_WORDS = {"MoveObj": "Hold", "MoveObjTo": "Move", "TouchWith": "Touch", "ResumePosture": "Leave"}


class UNDERSTUDY_UL_tags(bpy.types.UIList):
    def draw_item(self, _context: Any, layout: Any, _data: Any, item: Any, _icon: int, _owner: Any, _name: str) -> None:
        split = layout.split(factor=0.55)
        split.label(text=item.object.name if item.object else "(deleted)", translate=False)
        split.prop(item, "kind", text="")


class UNDERSTUDY_PT_learn(Sidebar):
    bl_label, mode = "Learn", "act"

    def fill(self, layout: Any, settings: Any) -> None:
        acting = settings.acting
        if not acting.tags:
            note(layout, "Put props where the actor's hands stop, select them and click +.")
        row = layout.row()
        row.template_list("UNDERSTUDY_UL_tags", "", acting, "tags", acting, "active_tag", rows=3)
        buttons = row.column(align=True)
        buttons.operator("understudy.tag_selected", text="", icon="ADD")
        buttons.operator("understudy.remove_tag", text="", icon="REMOVE")
        buttons.operator_menu_enum("understudy.add_demonstration", "sample", text="", icon="DOWNARROW_HLT")
        layout.prop(acting, "demonstrator")
        layout.prop(acting, "new_action")
        layout.prop(acting, "with_partner")
        if acting.needs_names:
            note(layout, "The take has a new kind of step. Name it and click Learn again.", "QUESTION")
            layout.prop(acting, "step_names")
        main_button(layout, "understudy.learn", "HIDE_OFF")


class UNDERSTUDY_PT_events(Folded):
    bl_label, bl_parent_id = "Events", "UNDERSTUDY_PT_learn"

    def fill(self, layout: Any, settings: Any) -> None:
        flow = layout.grid_flow(columns=2, align=True, row_major=True)
        flow.use_property_split = False
        flow.prop(settings.acting, "effectors")
        row = layout.row(align=True)
        row.operator("understudy.find_events", icon="VIEWZOOM")
        row.operator("understudy.add_event", text="", icon="ADD")
        column = layout.column(align=True)
        column.use_property_split = False
        for index, marker in enumerate(markers.ours()):
            split = column.split(factor=0.68, align=True)
            split.label(text=marker.name[2:].replace("hand.", ""), translate=False)
            row = split.row(align=True)
            row.prop(marker, "frame", text="")
            row.operator("understudy.remove_event", text="", icon="X").index = index


class UNDERSTUDY_PT_perform(Sidebar):
    bl_label, mode = "Perform", "act"

    def fill(self, layout: Any, settings: Any) -> None:
        acting = settings.acting
        layout.prop(acting, "action")
        column = layout.column()
        for binding in acting.bindings:
            column.prop(binding, "object", text=binding.name, translate=False)
        if acting.needs_partner():
            column.prop(acting, "partner")
        column.prop(acting, "side")
        main_button(layout, "understudy.perform", "VIEW_PAN")
        if not acting.action:
            note(layout, "Learn an action above, or choose a built-in one.")
        out_of_date(layout, settings, inputs.action_of(settings), inputs.of_performance, "_perform")
        layout.operator("understudy.imitate")


class UNDERSTUDY_PT_manner(Folded):
    bl_label, bl_parent_id = "Manner", "UNDERSTUDY_PT_perform"

    def fill(self, layout: Any, settings: Any) -> None:
        column = properties.draw(layout, settings.acting, MANNER)
        column.prop(settings.acting, "own_material")
        for name in settings.acting.material():
            column.prop(settings.acting, name)
        layout.operator("understudy.add_mouth", icon="EMPTY_AXIS")


class UNDERSTUDY_PT_actionary(Folded):
    bl_label, bl_parent_id = "Known Actions", "UNDERSTUDY_PT_perform"

    def fill(self, layout: Any, settings: Any) -> None:
        try:
            actionary = api.actionary()
        except api.UnderstudyError as error:
            note(layout, str(error), "ERROR")
            return
        column = layout.column(align=True)
        for name in actionary.composed:
            is_open = name == settings.acting.action
            row = column.row()
            row.alignment = "LEFT"
            choose = row.operator(
                "wm.context_set_string",
                text=name,
                icon="DOWNARROW_HLT" if is_open else "RIGHTARROW",
                emboss=False,
                translate=False,
            )
            choose.data_path, choose.value = "scene.understudy.acting.action", name
            for depth, line in actionary.outline(name)[1:] if is_open else ():
                step, _, rest = line.partition(" ")
                column.label(text=f"{'  ' * depth}{_STEP_WORDS.get(step, step)} {rest}", icon="BLANK1", translate=False)
        if not actionary.composed:
            note(layout, "Learn an action, or merge a file.")
        row = layout.row(align=True)
        row.operator("understudy.import_actionary", text="Merge", icon="IMPORT")
        row.operator("understudy.export_actionary", text="Export", icon="EXPORT")
        row.operator("understudy.add_variant", text="", icon="DUPLICATE")
        row.operator("understudy.remove_action", text="", icon="TRASH")


CLASSES = (
    UNDERSTUDY_UL_tags,
    UNDERSTUDY_PT_learn,
    UNDERSTUDY_PT_events,
    UNDERSTUDY_PT_perform,
    UNDERSTUDY_PT_manner,
    UNDERSTUDY_PT_actionary,
)
