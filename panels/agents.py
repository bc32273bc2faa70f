"""Terrain, populations, choices, opponents, trails and the scenarios."""

import json
from collections import Counter
from typing import Any

import bpy

from ..bridge.scene import stored
from ..core.world.regions import KINDS
from .base import Folded, main_button, note


class UNDERSTUDY_PT_agents(Folded):
    bl_label, mode = "Agents", "crowd"

    def fill(self, layout: Any, settings: Any) -> None:
        if not settings.graph_source:
            note(layout, "Build a graph first, or try a scenario.")


class _Part(Folded):
    bl_parent_id = "UNDERSTUDY_PT_agents"


def _line(layout: Any, name: str, value: str, icon: str = "NONE") -> None:
    split = layout.split(factor=0.55)
    split.label(text=name, icon=icon, translate=False)
    split.label(text=value)


class UNDERSTUDY_PT_terrain(_Part):
    bl_label = "Terrain and Plans"

    def fill(self, layout: Any, settings: Any) -> None:
        item = bpy.context.active_object
        if item and item.type == "MESH":
            layout.label(text=item.name, icon="MESH_DATA", translate=False)
            layout.prop(item.understudy, "region")
            if item.understudy.region in KINDS:
                layout.prop(item.understudy, "region_behavior", placeholder=KINDS[item.understudy.region])
        else:
            note(layout, "Select a mesh to make it a gap, a crawlway or a zone.")
        main_button(layout, "understudy.compare_plans", "SORTTIME")
        for number, plan in enumerate(json.loads(settings.agents.plans or "[]")):
            seconds = "no way" if plan["seconds"] is None else f"{plan['seconds']:.1f} s"
            _line(layout, plan["plan"], seconds, "BLANK1" if number else "CHECKMARK")
        column = layout.column(align=True)
        column.operator("understudy.quick_map")
        column.operator("understudy.maps_at_points")


class UNDERSTUDY_PT_population(_Part):
    bl_label = "Population"

    def fill(self, layout: Any, settings: Any) -> None:
        own, column = settings.agents, layout.column()
        for name in ("count", "measure", "low", "high", "probability", "frames"):
            column.prop(own, name)
        main_button(layout, "understudy.population", "COMMUNITY")
        if people := stored.summary(settings.source, stored.POPULATION).get("individuals"):
            layout.prop(own, "individual")
            if 0 < own.individual <= len(people):
                note(layout, "Seed {seed}; keeps {kept:.0%} of the joins.".format(**people[own.individual - 1]))
            layout.operator("understudy.show_individual")


class UNDERSTUDY_PT_choose(_Part):
    bl_label = "Choices and Teams"

    def fill(self, layout: Any, settings: Any) -> None:
        column = layout.column()
        for name in ("threat", "hide", "danger", "weights", "strategy"):
            column.prop(settings.agents, name)
        layout.operator("understudy.choose", icon="PIVOT_CURSOR")
        layout.prop(settings.agents, "objective")
        main_button(layout, "understudy.assign_team", "GROUP_VERTEX")


class UNDERSTUDY_PT_opponent(_Part):
    bl_label = "Opponent"

    def fill(self, layout: Any, settings: Any) -> None:
        layout.prop(settings.agents, "opponent")
        main_button(layout, "understudy.show_contest", "ARROW_LEFTRIGHT")
        column = layout.column()
        column.prop(settings.agents, "acting_time")
        column.prop(settings.agents, "margin")
        layout.operator("understudy.safe_spot", icon="PIVOT_CURSOR")


class UNDERSTUDY_PT_trails(_Part):
    bl_label = "Trails"

    def fill(self, layout: Any, settings: Any) -> None:
        row = layout.row(align=True)
        row.operator("understudy.record_trails", icon="REC")
        row.operator("understudy.import_trails", text="", icon="IMPORT")
        row.operator("understudy.export_trails", text="", icon="EXPORT")
        if summary := stored.summary(settings.id_data, stored.TRAILS):
            layout.prop(settings.agents, "use_trails", text=f"Follow Trails ({summary['players']})")


class UNDERSTUDY_PT_scenarios(_Part):
    bl_label = "Scenarios"

    def fill(self, layout: Any, settings: Any) -> None:
        layout.prop(settings.agents, "trials")
        row = layout.row(align=True)
        for name in ("basketball", "cover"):
            row.operator("understudy.scenario", text=name.title()).name = name
        results = json.loads(settings.id_data.get("understudy_results", "[]"))
        for result in (result for result in results if "policy" in result):
            note(layout, "By {policy}: {scored:.0%} scored, {intercepted:.0%} intercepted.".format(**result))
        for cover, count in sorted(Counter(row["weighted_cover"] for row in results if "seed" in row).items()):
            _line(layout, f"Cover {cover}", f"{count} chose it")
        main_button(layout, "understudy.figures", "IMAGE_DATA")


CLASSES = (
    UNDERSTUDY_PT_agents,
    UNDERSTUDY_PT_terrain,
    UNDERSTUDY_PT_population,
    UNDERSTUDY_PT_choose,
    UNDERSTUDY_PT_opponent,
    UNDERSTUDY_PT_trails,
    UNDERSTUDY_PT_scenarios,
)
