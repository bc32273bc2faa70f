"""The takes and their labels."""

import os
from typing import Any

import bpy

from ..bridge.scene.properties import lists_of
from .base import Folded, Sidebar, main_button, note


class UNDERSTUDY_UL_takes(bpy.types.UIList):
    def draw_item(self, _context: Any, layout: Any, data: Any, item: Any, _icon: int, _owner: Any, _name: str) -> None:
        row = layout.row(align=True)
        row.use_property_split = False
        row.prop(item, "use", text="")
        split = row.split(factor=0.72)
        # The words that all takes begin with would leave no room for those that differ.
        names = [take.action.name for take in data.takes if take.action]
        shared = os.path.commonprefix(names) if len(names) > 1 else ""  # noqa: RUF071
        name = item.action.name[max(shared.rfind(mark) for mark in "_- ") + 1 :] if item.action else ""
        split.label(text=name or "(deleted)", translate=False)
        behavior = item.labels[0].behavior if item.labels else ""
        split.label(text=f"{behavior}?" if behavior and item.labels[0].suggested else behavior, translate=False)


class UNDERSTUDY_UL_labels(bpy.types.UIList):
    def draw_item(self, _context: Any, layout: Any, _data: Any, item: Any, _icon: int, _owner: Any, _name: str) -> None:
        layout.prop(item, "behavior", text="", emboss=False, icon="QUESTION" if item.suggested else "BOOKMARKS")


def _list(layout: Any, kind: str, owner: Any, rows: int) -> None:
    row = layout.row()
    row.template_list(f"UNDERSTUDY_UL_{kind}s", "", owner, f"{kind}s", owner, f"active_{kind}", rows=rows)
    buttons = row.column(align=True)
    buttons.operator(f"understudy.add_{kind}", text="", icon="ADD")
    buttons.operator(f"understudy.remove_{kind}", text="", icon="REMOVE")


class UNDERSTUDY_PT_takes(Sidebar):
    bl_label, mode = "Takes", "takes"

    def fill(self, layout: Any, settings: Any) -> None:
        main_button(layout, "understudy.import_takes", "IMPORT")
        if not settings.source:
            note(layout, "Import a folder of takes, or choose an animated armature.")
        layout.prop(settings, "source")
        if settings.source:
            _list(layout, "take", lists_of(settings.source), rows=3)
            for other in settings.actors()[1:]:
                layout.label(text=other.name, icon="ARMATURE_DATA", translate=False)
                layout.template_list(
                    "UNDERSTUDY_UL_takes", other.name, own := lists_of(other), "takes", own, "active_take", rows=1
                )
        row = layout.row(align=True)
        row.operator("understudy.link_library", icon="LINKED")
        row.operator("understudy.save_library", icon="ASSET_MANAGER")


class UNDERSTUDY_PT_labels(Folded):
    bl_label, bl_parent_id = "Labels", "UNDERSTUDY_PT_takes"

    @classmethod
    def poll(cls, context: Any) -> bool:
        source = context.scene.understudy.source
        return bool(source and 0 <= lists_of(source).active_take < len(lists_of(source).takes))

    def fill(self, layout: Any, settings: Any) -> None:
        listed = lists_of(settings.source)
        take = listed.takes[listed.active_take]
        _list(layout, "label", take, rows=2)
        if 0 <= take.active_label < len(take.labels):
            column = layout.column(align=True)
            column.prop(take.labels[take.active_label], "start")
            column.prop(take.labels[take.active_label], "end")
        main_button(layout, "understudy.suggest_labels", "LIGHT").operator(
            "understudy.export_labels", text="", icon="EXPORT"
        )
        if any(label.suggested for item in listed.takes for label in item.labels):
            row = layout.row(align=True)
            row.operator("understudy.accept_labels", text="Accept").all_takes = False
            row.operator("understudy.accept_labels", text="Accept All").all_takes = True


CLASSES = (UNDERSTUDY_UL_takes, UNDERSTUDY_UL_labels, UNDERSTUDY_PT_takes, UNDERSTUDY_PT_labels)
