"""Making an action with a key on every frame small in a compressed file."""

from typing import Any

import numpy as np

from .. import compat
from ..scene import scene
from .keys import LINEAR

_TURN_STEP = 2.0**-14  # to which rotations are rounded; it moves a foot by under a tenth of a millimetre


def compact(action: Any) -> None:
    """Rounds the rotations, and joins the keys by straight lines, which need no handles.

    Handles are most of what cannot be compressed. Blender computes them again when a curve is edited.
    """
    for curve in compat.all_curves(action):
        points = curve.keyframe_points
        if len(points) < 3:
            continue
        if "rotation" in curve.data_path.rpartition(".")[2]:
            places = scene.read(points, "co", 2, kind=np.float32)
            places[:, 1] = np.round(places[:, 1] / _TURN_STEP) * _TURN_STEP
            points.foreach_set("co", places.ravel())
        points.foreach_set("interpolation", np.full(len(points), LINEAR, np.uint8))
        for side in ("left", "right"):
            points.foreach_set(f"handle_{side}", np.zeros(2 * len(points), np.float32))
