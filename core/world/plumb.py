"""Exact heights: where vertical lines meet triangles."""

import numpy as np

from ..arrays import Array, chunks, ranges
from ..motion import ground
from .triangles import cross, extremes

_MOST_BINS = 256  # along a side
_MOST_MEMBERS = 4_000_000  # of all bins together, besides a few for each triangle
_CHUNK = 3000  # points whose candidates fit the processor's cache
_ON_EDGE = 1e-7


class Plumb:
    """Triangles sorted into bins, which are narrow where the triangles are many."""

    def __init__(self, triangles: Array) -> None:
        corners = ground.flat(triangles)
        areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        self.faces_up = areas > 0
        self._numbers = np.flatnonzero(np.abs(areas) > 1e-10)
        corners, areas = corners[self._numbers], areas[self._numbers]
        # A point's barycentric weights for the second and third corner are the real parts of its offset times these.
        self._origins, sides = corners[:, 0].copy(), (corners[:, 1:] - corners[:, :1]).T.conj()
        self._slopes = np.array([1j * sides[1], -1j * sides[0]]) / areas
        self._heights = triangles[self._numbers, :, 2]
        extents = [extremes(corners.real), extremes(corners.imag)]
        self._bounds = [
            (low.min(initial=np.inf) - _ON_EDGE, high.max(initial=-np.inf) + _ON_EDGE) for low, high in extents
        ]
        ordered = [np.sort(low + high) / 2 for low, high in extents]
        self._bins = int(np.clip(np.sqrt(len(self._numbers)), 1, _MOST_BINS))
        while True:
            self._borders = [middles[np.arange(1, self._bins) * len(middles) // self._bins] for middles in ordered]
            (left, right), (near, far) = (
                np.searchsorted(borders, [low - _ON_EDGE, high + _ON_EDGE])
                for borders, (low, high) in zip(self._borders, extents, strict=True)
            )
            wide, tall = right - left + 1, far - near + 1
            if (wide * tall).sum() <= _MOST_MEMBERS + 4 * len(wide):
                break
            self._bins //= 2
        triangle, place = ranges(np.zeros_like(wide), wide * tall)
        bins = (near[triangle] + place // wide[triangle]) * self._bins + left[triangle] + place % wide[triangle]
        self._members = triangle[np.argsort(bins.astype(np.uint16), kind="stable")]
        self._first = np.append(0, np.cumsum(np.bincount(bins, minlength=self._bins**2)))

    def _hits(self, points: Array, which: Array) -> tuple[Array, Array, Array]:
        columns, rows = map(np.searchsorted, self._borders, (points[which].real, points[which].imag))
        bins = rows * self._bins + columns
        point, member = ranges(self._first[bins], self._first[bins + 1] - self._first[bins])
        point, triangle = which[point], self._members[member]
        at = points[point] - self._origins[triangle]
        second, third = (at * self._slopes[0, triangle]).real, (at * self._slopes[1, triangle]).real
        inside = np.flatnonzero((np.minimum(second, third) > -_ON_EDGE) & (second + third < 1 + _ON_EDGE))
        triangle, (base, *rises) = triangle[inside], self._heights[triangle[inside]].T
        heights = base + second[inside] * (rises[0] - base) + third[inside] * (rises[1] - base)
        return point[inside], heights, self._numbers[triangle]

    def hits(self, points: Array) -> tuple[Array, Array, Array]:
        """Every meeting of the lines through points (n,): which point, at what height, and which triangle."""
        (left, right), (near, far), x, y = *self._bounds, points.real, points.imag
        over = np.flatnonzero((left < x) & (x < right) & (near < y) & (y < far))
        parts = [self._hits(points, which) for which in chunks(over, _CHUNK) or [over]]
        point, height, triangle = map(np.concatenate, zip(*parts, strict=True))
        return point, height, triangle

    def highest(self, points: Array) -> Array:
        """The height of the topmost triangle at points (n,); NaN where there is none."""
        point, height, _ = self.hits(points)
        found = np.full(len(points), np.nan)
        np.fmax.at(found, point, height)
        return found
