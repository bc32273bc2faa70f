"""What lies under the pointer. Rays and points are in metres."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ..display import parts
from . import scene

_LEVEL = 0.7  # the cosine of the steepest slope that is a floor
_MOST_PASSED = 40  # faces that a ray goes through before it counts as having hit nothing
_BEHIND = 1e-3  # metres past a face at which the ray goes on


@dataclass(frozen=True, eq=False)
class Hit:
    point: Array
    is_floor: bool
    item: Any  # None on the level at which the character stands, where the scene has no floor


def on_level(origin: Array, direction: Array, height: float) -> Array | None:
    along = (height - origin[2]) / direction[2] if abs(direction[2]) > 1e-6 else -1.0
    return origin + along * direction if along > 0 else None


def first_hit(origin: Array, direction: Array, character: Any) -> Hit | None:
    """It passes through the character itself, and through what we only display."""
    unit, start = scene.metres_per_unit(), origin
    for _ in range(_MOST_PASSED):
        is_hit, at, normal, _, item, _ = scene.current().ray_cast(
            bpy.context.evaluated_depsgraph_get(), start / unit, direction
        )
        if not is_hit:
            break
        item = item.original
        if not parts.is_display(item) and character not in (item.find_armature(), item.parent):
            return Hit(
                np.array(at) * unit, abs(normal.z) > _LEVEL, item if item.name in scene.current().objects else None
            )
        start = np.array(at) * unit + _BEHIND * direction
    point = on_level(origin, direction, character.matrix_world.translation.z * unit)
    return None if point is None else Hit(point, True, None)
