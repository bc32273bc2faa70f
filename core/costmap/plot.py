"""A cost map as a picture with axes and a legend."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..formats.picture import Picture, round_steps
from ..motion import ground
from . import colours, inspection
from .costmap import CostMap

_SIDE, _LEFT, _TOP = 600, 80, 50
_BLOCKED, _NOT_COMPARED = (1.0, 1.0, 1.0), (0.6, 0.6, 0.6)


def _cells(picture: Picture, cost_map: CostMap, shades: Array, cells: Array) -> None:
    """`cells` are one for each square of the grid, or one past the last for none."""
    grid = cost_map.grid
    shades, free = np.vstack([shades, _BLOCKED]), np.append(cost_map.free, False)
    shades[~free] = _BLOCKED
    column = np.arange(_SIDE) * grid.cells // _SIDE
    cell = cells[column[::-1, None] * grid.cells + column]
    image, free = shades[cell], free[cell]
    image[1:, 1:][(free[1:, 1:] != free[:-1, 1:]) | (free[1:, 1:] != free[1:, :-1])] = 0.0
    picture.fill(_LEFT - 1, _TOP - 1, _SIDE + 2, _SIDE + 2)
    picture.fill(_LEFT, _TOP, _SIDE, _SIDE, image)
    picture.text(_LEFT + _SIDE / 2 + 1, _TOP + _SIDE / 2, "S", colour=(1.0, 1.0, 1.0))


def _contours(picture: Picture, cost_map: CostMap, segments: Array, cells: Array) -> None:
    middles = segments.mean(axis=1)
    on_this_floor = np.isin(cost_map.cells.under(ground.flat(middles), middles[:, 2]), cells)
    ends = ground.flat(segments[on_this_floor]) / cost_map.grid.size * _SIDE
    picture.strokes(complex(_LEFT + _SIDE / 2, _TOP + _SIDE / 2) + ends.conj(), 2, colours.CONTOUR)


def _views(cost_map: CostMap) -> list[tuple[str, Array]]:
    """The cell to draw in each square, for each storey from the lowest up, with a word for the title."""
    stacks, heights = cost_map.cells.stacks[:-1], np.append(cost_map.cells.height, np.inf)
    if stacks.shape[1] == 1:
        return [("", stacks[:, 0])]
    ordered = np.take_along_axis(stacks, np.argsort(heights[stacks], axis=1), axis=1)
    # A square with fewer floors shows its top one again, so that stairs and galleries stay whole.
    last = (ordered < len(cost_map.costs)).sum(axis=1) - 1
    levels = range(stacks.shape[1])
    return [(f" level {n + 1}", ordered[np.arange(len(ordered)), np.minimum(n, last)]) for n in levels]


def _draw(
    cost_map: CostMap, seconds: Array, ramp: str, title: str, scale: tuple[float, float], interval: float | None = None
) -> Picture:
    """`scale` has the seconds at the ramp's two ends."""
    shades, pictures = colours.ramp(ramp, (np.nan_to_num(seconds, posinf=0) - scale[0]) / (scale[1] - scale[0])), []
    shades[~np.isfinite(seconds)] = colours.UNREACHED if scale[0] == 0 else _NOT_COMPARED
    for suffix, cells in _views(cost_map):
        pictures.append(Picture(_SIDE + 220, _SIDE + 120))
        _cells(pictures[-1], cost_map, shades, cells)
        if interval is not None:
            segments, _ = inspection.contours(cost_map, inspection.contour_interval(cost_map, interval))
            _contours(pictures[-1], cost_map, segments, cells)
        _axes_and_legend(pictures[-1], cost_map, ramp, title + suffix, scale)
    return Picture.side_by_side(pictures)


def draw(
    cost_map: CostMap, ramp: str = "colour", title: str = "", top: float | None = None, interval: float | None = None
) -> Picture:
    """In the agent's frame: it starts at S and faces down the picture. Storeys lie side by side.

    `top` is the scale's end, and `interval` the seconds between contour lines.
    """
    title = title or f"{', '.join(cost_map.options.behaviors)[:28]} ({cost_map.options.method})"
    return _draw(cost_map, cost_map.costs, ramp, title, (0, top or colours.top_of_scale(cost_map.costs)), interval)


def side_by_side(maps: Sequence[CostMap], ramp: str, interval: float | None) -> Picture:
    top = max(colours.top_of_scale(one.costs) for one in maps)
    return Picture.side_by_side([draw(one, ramp, top=top, interval=interval) for one in maps])


def draw_difference(cost_map: CostMap, seconds: Array) -> Picture:
    top = max(float(np.nanmax(np.abs(seconds))), 1e-3)
    return _draw(cost_map, seconds, "sides", "difference", (top, -top))


def _axes_and_legend(picture: Picture, cost_map: CostMap, ramp: str, title: str, scale: tuple[float, float]) -> None:
    size, (low, high) = cost_map.grid.size, sorted(scale)
    for metres in round_steps(-size / 2, size / 2):
        at = (metres / size + 0.5) * _SIDE
        picture.fill(_LEFT + at, _TOP + _SIDE, 1, 7)
        picture.text(_LEFT + at, _TOP + _SIDE + 20, f"{metres:g}")
        picture.fill(_LEFT - 7, _TOP + _SIDE - at, 7, 1)
        picture.text(_LEFT - 10, _TOP + _SIDE - at, f"{metres:g}", anchor=1)
    picture.text(_LEFT + _SIDE / 2, _TOP + _SIDE + 48, "x (m)")
    picture.text(_LEFT - 8, _TOP - 25, "y (m)", anchor=1)
    picture.text(_LEFT + _SIDE / 2, _TOP - 25, title)
    bar, shares = _LEFT + _SIDE + 36, (np.linspace(high, low, _SIDE) - scale[0]) / (scale[1] - scale[0])
    picture.fill(bar - 1, _TOP - 1, 26, _SIDE + 2)
    picture.fill(bar, _TOP, 24, _SIDE, colours.ramp(ramp, shares)[:, None])
    picture.text(bar + 30, _TOP - 25, "seconds")
    for seconds in round_steps(low, high):
        picture.fill(bar + 24, _TOP + _SIDE * (high - seconds) / (high - low), 7, 1)
        picture.text(bar + 36, _TOP + _SIDE * (high - seconds) / (high - low), f"{seconds:g}", anchor=0)
    if low == 0 and (cost_map.free & ~cost_map.reached).any():
        picture.fill(bar - 70, _TOP + _SIDE + 40, 16, 16, colours.UNREACHED)
        picture.text(bar - 46, _TOP + _SIDE + 48, "not reached", anchor=0)
