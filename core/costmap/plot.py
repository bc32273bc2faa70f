"""A cost map as a picture with axes and a legend."""

import numpy as np

from ..formats.picture import Picture, round_steps
from . import colours
from .costmap import CostMap

_SIDE, _LEFT, _TOP = 600, 80, 50
_BLOCKED = (1.0, 1.0, 1.0)


def _cells(picture: Picture, cost_map: CostMap, ramp: str, top: float) -> None:
    grid = cost_map.grid
    shades = colours.ramp(ramp, np.where(cost_map.reached, cost_map.costs, 0) / top)
    shades[~cost_map.reached] = colours.UNREACHED
    shades[~cost_map.free] = _BLOCKED
    column = np.arange(_SIDE) * grid.cells // _SIDE
    cell = column[::-1, None] * grid.cells + column
    image, free = shades[cell], cost_map.free[cell]
    image[1:, 1:][(free[1:, 1:] != free[:-1, 1:]) | (free[1:, 1:] != free[1:, :-1])] = 0.0
    picture.fill(_LEFT - 1, _TOP - 1, _SIDE + 2, _SIDE + 2)
    picture.fill(_LEFT, _TOP, _SIDE, _SIDE, image)
    picture.text(_LEFT + _SIDE / 2 + 1, _TOP + _SIDE / 2, "S", colour=(1.0, 1.0, 1.0))


def draw(cost_map: CostMap, ramp: str = "colour", title: str = "", top: float | None = None) -> Picture:
    """In the agent's frame: it starts at S and faces down the picture. `top` is the scale's end."""
    top = top or colours.top_of_scale(cost_map.costs)
    picture, size = Picture(_SIDE + 220, _SIDE + 120), cost_map.grid.size
    _cells(picture, cost_map, ramp, top)
    for metres in round_steps(-size / 2, size / 2):
        at = (metres / size + 0.5) * _SIDE
        picture.fill(_LEFT + at, _TOP + _SIDE, 1, 7)
        picture.text(_LEFT + at, _TOP + _SIDE + 20, f"{metres:g}")
        picture.fill(_LEFT - 7, _TOP + _SIDE - at, 7, 1)
        picture.text(_LEFT - 10, _TOP + _SIDE - at, f"{metres:g}", anchor=1)
    picture.text(_LEFT + _SIDE / 2, _TOP + _SIDE + 48, "x (m)")
    picture.text(_LEFT - 8, _TOP - 25, "y (m)", anchor=1)
    picture.text(
        _LEFT + _SIDE / 2,
        _TOP - 25,
        title or f"{', '.join(cost_map.options.behaviors)[:32]} ({cost_map.options.method})",
    )
    bar = _LEFT + _SIDE + 36
    picture.fill(bar - 1, _TOP - 1, 26, _SIDE + 2)
    picture.fill(bar, _TOP, 24, _SIDE, colours.ramp(ramp, np.linspace(1, 0, _SIDE))[:, None])
    picture.text(bar + 30, _TOP - 25, "seconds")
    for seconds in round_steps(0, top):
        picture.fill(bar + 24, _TOP + _SIDE * (1 - seconds / top), 7, 1)
        picture.text(bar + 36, _TOP + _SIDE * (1 - seconds / top), f"{seconds:g}", anchor=0)
    if (cost_map.free & ~cost_map.reached).any():
        picture.fill(bar - 70, _TOP + _SIDE + 40, 16, 16, colours.UNREACHED)
        picture.text(bar - 46, _TOP + _SIDE + 48, "not reached", anchor=0)
    return picture
