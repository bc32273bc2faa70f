"""Words as pixels, in Blender's own font."""

from functools import lru_cache

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.formats.picture import TEXT_SIZE
from ...core.world.plumb import Plumb
from ..scene import scene

_SAMPLES = 3  # along each side of a pixel
_ENLARGED = 1.2  # as the font's letters are small for its size
_BELOW, _ABOVE = 0.35, 0.95  # sizes from the baseline to the edges, so that a digit is in the middle


@lru_cache(maxsize=256)
def coverage(words: str) -> Array:
    """(rows, columns) the share of each pixel that the words cover."""
    size = _ENLARGED * TEXT_SIZE
    with scene.all_or_nothing(keep=False):
        item = bpy.data.objects.new("Words", bpy.data.curves.new("Words", "FONT"))
        item.data.body = words  # type: ignore[union-attr]
        mesh = item.to_mesh()
        corners = scene.read(mesh.loop_triangles, "vertices", 3, kind=np.int32)
        triangles = size * scene.read(mesh.vertices, "co", 3).astype(float)[corners]
    rows, columns = round((_BELOW + _ABOVE) * size), int(triangles[..., 0].max(initial=0)) + 1
    down, across = (np.indices((rows * _SAMPLES, columns * _SAMPLES)) + 0.5) / _SAMPLES
    is_ink = np.isfinite(Plumb(triangles).highest((across + 1j * (_ABOVE * size - down)).ravel()))
    return is_ink.reshape(rows, _SAMPLES, columns, _SAMPLES).mean(axis=(1, 3))
