"""Ways and their times, drawn over the viewport. They are no objects, so they are never saved or rendered."""

from collections.abc import Sequence
from typing import Any

import blf
import bpy
import gpu
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader

from ...core.results import Sketched
from ..scene import scene

_FREE, _BLOCKED = (1.0, 0.72, 0.15, 1.0), (1.0, 0.25, 0.2, 1.0)
_WIDTH, _TEXT_SIZE, _ASIDE = 3.0, 13, 10  # pixels


def _shown(legs: Sequence[Sketched]) -> list[Sketched]:
    context: Any = bpy.context
    return [leg for leg in legs if len(leg.points) > 1] if context.space_data.overlay.show_overlays else []


def lines(legs: Sequence[Sketched]) -> None:
    for leg in _shown(legs):
        shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", _WIDTH)
        shader.uniform_float("color", _BLOCKED if leg.problem else _FREE)
        gpu.state.blend_set("ALPHA")
        batch_for_shader(shader, "LINE_STRIP", {"pos": (leg.points / scene.metres_per_unit()).tolist()}).draw(shader)
        gpu.state.blend_set("NONE")


def times(legs: Sequence[Sketched]) -> None:
    context: Any = bpy.context
    for leg in _shown(legs):
        if at := location_3d_to_region_2d(
            context.region, context.region_data, leg.points[-1] / scene.metres_per_unit()
        ):
            blf.size(0, _TEXT_SIZE * context.preferences.system.ui_scale)
            blf.color(0, *(_BLOCKED if leg.problem else _FREE))
            blf.position(0, at.x + _ASIDE, at.y + _ASIDE, 0)
            blf.enable(0, blf.SHADOW)
            blf.shadow(0, 6, 0.0, 0.0, 0.0, 0.8)
            blf.draw(0, f"{leg.step}: {leg.problem or f'about {leg.seconds:.1f} s'}")
            blf.disable(0, blf.SHADOW)
