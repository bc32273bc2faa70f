"""The graph, the cost map and Move To."""

from typing import Any

import bpy

from ..bridge import moving
from ..bridge.display import overlays, parts, spheres
from ..bridge.scene import stored
from ..bridge.scene.properties import lists_of
from ..core.graph.distance import WEIGHTS
from ..core.options import CONTROL, GRAPH, MAP, TRAVEL, WAY
from ..operators import inputs, properties
from ..operators.live import Live
from . import inspecting
from .base import Folded, Presets, Sidebar, main_button, note, out_of_date, progress

_POORLY_KEPT = 0.5
_MOST_LINES = 12


def _draw_behaviors(layout: Any, settings: Any) -> None:
    flow = layout.grid_flow(columns=3, align=True, row_major=True, even_columns=True)
    flow.use_property_split = False
    for behavior in settings.behaviors:
        flow.prop(behavior, "use", text=behavior.name.capitalize(), toggle=True)


class UNDERSTUDY_PT_graph(Sidebar):
    bl_label, mode = "Motion Graph", "takes"

    def fill(self, layout: Any, settings: Any) -> None:
        main_button(layout, "understudy.build_graph", "NODETREE")
        if not settings.source:
            note(layout, "Import takes, or select a character that has clips.")
        elif not settings.graph_source:
            note(layout, "Joins the takes, so that they can lead anywhere.")
        elif moving.has_walks_only(settings.source):
            note(layout, "It has only the walks so far. Build it for the other behaviours.")
        elif out_of_date(layout, settings, stored.holder(settings.source, stored.GRAPH), inputs.of_graph):
            main_button(layout, "understudy.add_to_graph", "ADD")
        _draw_behaviors(layout, settings)


class UNDERSTUDY_PT_graph_report(Folded):
    bl_label, bl_parent_id = "Report", "UNDERSTUDY_PT_graph"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(stored.holder(context.scene.understudy.source, stored.GRAPH))

    def fill(self, layout: Any, settings: Any) -> None:
        report, column = stored.summary(settings.source, stored.GRAPH), layout.column(align=True)
        for name, counts in report["behaviors"].items():
            share = counts["kept_frames"] / max(counts["frames"], 1)
            column.progress(factor=share, text=f"{name.capitalize()}: {share:.0%} kept")
        listed = lists_of(settings.source)
        chosen = listed.takes[listed.active_take].action if 0 <= listed.active_take < len(listed.takes) else None
        shown = [
            take
            for take in report["takes"]
            if take["kept"] < _POORLY_KEPT or take["name"] == getattr(chosen, "name", "")
        ]
        for take in sorted(shown, key=lambda take: -take["kept"])[:_MOST_LINES]:
            split = layout.split(factor=0.8)
            split.label(text=take["name"], translate=False)
            split.label(text=f"{take['kept']:.0%}")
        if report.get("generated"):
            note(layout, f"Generated: {'; '.join(report['generated'])}.")
        if report["advice"]:
            layout.label(text="To capture next:")
            for line in report["advice"]:
                note(layout, line.capitalize(), "DOT")


class UNDERSTUDY_PT_graph_settings(Folded):
    bl_label, bl_parent_id = "Settings", "UNDERSTUDY_PT_graph"

    def fill(self, layout: Any, settings: Any) -> None:
        properties.draw(layout, settings, GRAPH).prop(settings, "all_actors")
        layout.label(text="Joint weights:")
        column = layout.column(align=True)
        for part in WEIGHTS:
            column.prop(settings.weights, part)
        row = layout.row(align=True)
        row.operator("understudy.import_graph", text="Import", icon="IMPORT")
        row.operator("understudy.export_graph", text="Export", icon="EXPORT")


class UNDERSTUDY_PT_set(Folded):
    bl_label, mode = "Set", "shot"

    def fill(self, layout: Any, settings: Any) -> None:
        layout.prop(settings, "set")
        layout.prop(settings, "obstacles")
        layout.operator("understudy.walkable", icon="MESH_GRID", depress=bool(parts.named(overlays.WALKABLE)))


class UNDERSTUDY_PT_map_presets(Presets, bpy.types.Panel):
    bl_label, preset_subdir, preset_add_operator = "Cost Map Presets", "understudy/cost_map", "understudy.map_preset"


class UNDERSTUDY_PT_map_settings(Folded):
    bl_label, bl_parent_id = "Cost Map", "UNDERSTUDY_PT_move"

    def draw_header_preset(self, _context: Any) -> None:
        UNDERSTUDY_PT_map_presets.draw_panel_header(self.layout)

    def fill(self, layout: Any, settings: Any) -> None:
        if spheres.find(settings.performer):
            row = layout.row(align=True)
            row.operator("understudy.show_path")
            row.operator("understudy.bake_cell")
        inspecting.draw(layout)
        properties.draw(layout, settings, MAP).prop(settings, "ramp")
        row = layout.row(heading="Contours", align=True)
        row.prop(settings, "use_contour_interval", text="")
        field = row.row(align=True)
        field.active = settings.use_contour_interval
        field.prop(settings, "contour_interval", text="")
        properties.draw(layout, settings, TRAVEL)
        row = layout.row(align=True)
        row.operator("understudy.import_cost_map", text="Import", icon="IMPORT")
        row.operator("understudy.export_cost_map", text="Export", icon="EXPORT")


class UNDERSTUDY_PT_move(Sidebar):
    bl_label, mode = "One Walk", "shot"

    def fill(self, layout: Any, settings: Any) -> None:
        column = layout.column(align=True)
        column.use_property_split = False
        for index, via in enumerate(settings.vias):
            row = column.row(align=True)
            row.prop(via, "target", text="", placeholder="Via")
            row.operator("understudy.remove_via", text="", icon="X").index = index
        row = column.row(align=True)
        row.prop(settings, "target", text="", placeholder="Selected empty, or 3D cursor")
        row.operator("understudy.add_via", text="", icon="ADD")
        row = column.row(align=True)
        row.operator("understudy.move_to", icon="CON_FOLLOWPATH")
        row.operator("understudy.cost_map", icon="LIGHTPROBE_VOLUME")
        row.operator(
            "understudy.live", text="", icon="RECORD_ON" if Live.work else "RECORD_OFF", depress=bool(Live.work)
        )
        progress(layout, "understudy.move_to", "understudy.cost_map")
        if parts.named(overlays.BLOCKAGE):
            layout.operator("understudy.clear_overlays", icon="X")
        shown = spheres.find(settings.performer)
        if Live.work:
            note(layout, Live.message or "Drag the target or an obstacle.")
        elif not (
            out_of_date(layout, settings, inputs.action_of(settings), inputs.of_way, "_move")
            or out_of_date(layout, settings, shown, inputs.of_map)
        ) and (summary := stored.summary(shown, stored.COST_MAP)):
            note(layout, "{reached_cells} of {free_cells} cells, up to {most_seconds:.1f} s".format(**summary))


class UNDERSTUDY_PT_move_control(Folded):
    bl_label, bl_parent_id = "Gait, Facing and Timing", "UNDERSTUDY_PT_move"

    def fill(self, layout: Any, settings: Any) -> None:
        _draw_behaviors(layout, settings)
        if moving.has_walks_only(settings.source):
            main_button(layout, "understudy.build_graph", "NODETREE", text="Add the Other Gaits")
        properties.draw(layout, settings, WAY, CONTROL, TRAVEL.only("captured_only", "seed"))


CLASSES = (
    UNDERSTUDY_PT_graph,
    UNDERSTUDY_PT_graph_report,
    UNDERSTUDY_PT_graph_settings,
    UNDERSTUDY_PT_move,
    UNDERSTUDY_PT_move_control,
    UNDERSTUDY_PT_map_presets,
    UNDERSTUDY_PT_map_settings,
    UNDERSTUDY_PT_set,
)
