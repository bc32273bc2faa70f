"""Marks on the floor: an arrow for each baked step that goes somewhere, and those that the user adds to go to.

A step's arrow that the user moves decides where that step is done.
"""

from itertools import count
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.motion import ground
from ...core.motion.ground import Placement
from ..scene import scene

_LEFT_AT = "understudy_mark"  # on a mark: its location and rotation as we left it
_ADDED = "understudy_floor_mark"  # on a mark that the user added
_COLLECTION = "Step Marks"
_SIZE = 0.35  # metres


def _pose(mark: Any) -> list[float]:
    return [*mark.location, *mark.rotation_euler]


def is_mark(item: Any) -> bool:
    return _LEFT_AT in item


def moved_to(step: Any) -> Placement | None:
    """Where the user has put a step's mark, if it has been moved since the step first got it."""
    mark = step.mark
    if (
        not mark
        or mark.name not in scene.current().objects
        or np.allclose(_pose(mark), mark.get(_LEFT_AT, 0), atol=1e-4)
    ):
        return None
    return placement_of(mark)


def placement_of(mark: Any) -> Placement:
    """Where an arrow lies, and the way that it points."""
    matrix = scene.in_metres(mark.matrix_world)
    x, y, z = matrix[:3, 3].tolist()
    return Placement(x, y, float(np.angle(ground.flat(matrix[:3, 2]) / ground.AHEAD)), z)


def is_added(item: Any) -> bool:
    return item is not None and _ADDED in item


def has_facing(item: Any) -> bool:
    return is_added(item) and item.empty_display_type == "SINGLE_ARROW"


def _new(name: str) -> Any:
    collection = scene.current().collection.children.get(_COLLECTION) or scene.add_collection(_COLLECTION)
    mark = scene.add_object(name, None, collection=collection)
    mark.empty_display_type, mark.empty_display_size = "SINGLE_ARROW", _SIZE / scene.metres_per_unit()
    mark.show_name = mark.hide_render = True
    return mark


def turn(mark: Any, heading: float | None) -> None:
    """Makes an added mark an arrow, or without a heading a ring, on which a character faces the way that it came."""
    mark.empty_display_type, mark.rotation_euler = (
        "CIRCLE" if heading is None else "SINGLE_ARROW",
        (np.pi / 2, 0.0, heading or 0.0),
    )
    mark.empty_display_size = (_SIZE / 2 if heading is None else 2 * _SIZE) / scene.metres_per_unit()


def add(point: Array, heading: float | None) -> Any:
    """A mark to go to, at a point (3,) in metres."""
    mark = _new(next(name for number in count(1) if (name := f"Mark{number}") not in bpy.data.objects))
    mark[_ADDED], mark.location, mark.show_name = True, point / scene.metres_per_unit(), False
    turn(mark, heading)
    return mark


def remove(step: Any) -> None:
    if (mark := step.mark) and is_mark(mark) and not mark.library:
        step.mark = None
        bpy.data.objects.remove(mark)


def place(step: Any, name: str, spot: Placement) -> None:
    """Puts a step's mark on a spot, unless the user has moved it."""
    if step.mark and step.mark.name not in scene.current().objects:
        remove(step)
    if not step.mark:
        step.mark = _new(name)
    elif moved_to(step):
        return
    step.mark.name, step.mark.location = name, spot.origin / scene.metres_per_unit()
    step.mark.rotation_euler = np.pi / 2, 0.0, spot.heading
    step.mark[_LEFT_AT] = _pose(step.mark)
