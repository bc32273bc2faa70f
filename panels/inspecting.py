"""Looking into cost maps."""

from typing import Any

from ..bridge.display import comparing, parts, spheres
from ..operators.inspecting import Hover, has_contours


def draw(layout: Any) -> None:
    if not spheres.maps():
        return
    column = layout.column(align=True)
    for display in spheres.maps():
        row = column.row(align=True)
        row.label(text=display.name, translate=False)
        for operator, icon, is_on in (
            ("contours", "FORCE_HARMONIC", has_contours(display)),
            ("toggle_cost_map", "HIDE_ON" if display.hide_get() else "HIDE_OFF", False),
            ("remove_cost_map", "X", False),
        ):
            row.operator(f"understudy.{operator}", text="", icon=icon, depress=is_on).name = display.name
    row = layout.row(align=True)
    row.operator("understudy.hover", depress=bool(Hover.handle))
    row.operator("understudy.keep_cost_map")
    row.operator("understudy.difference", depress=bool(parts.named(comparing.DIFFERENCE)))
