"""A guide along curves, by aiming at a point ahead (pure pursuit). Points are complex (see motion.ground)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import UnderstudyError
from ...motion import ground
from ...world import lines as polylines
from ...world.free_space import FreeSpace
from .guides import CLEARANCE_COST, GRAZING, LEAST_ROOM, ROOM_TO_SPARE
from .manoeuvres import unit

_CURVE_STEP = 0.25  # metres between the points of a resampled curve
_LOOKS = np.array([8, 6, 4, 2, -1, -4, -8, -14])  # curve steps ahead to aim at; the first in sight is taken
_WAY_AHEAD = np.arange(2, 22, 2)  # curve steps
_WINDOW = np.arange(-1, 6)  # curve steps from a person's last place among which the new one is sought
_FEWEST_POINTS = 14  # of a curve on free floor, which is 3.5 m
_WRONG_SIDE_COST = 0.5  # metres, so that a person sets off the way that has them on the right
# Shares of the half width: opposing streams keep off the centre line, and there is room to overtake at the edge.
_LANES = np.array([0.1, 0.8])
_FORWARD_BIAS = 0.1  # metres a curve step, so that of two places equally near the later wins
_LEAST_LOOK_AHEAD = 1.0  # metres; when the aim is nearer, as at a turning point, the place moves on


def _round_obstacles(space: FreeSpace, line: Array, name: str) -> Array:
    """A polyline (P, 3) on the floors nearest it, with a detour for each stretch that is blocked."""
    spans = space.surfaces.spans_at(ground.flat(line), line[:, 2], np.inf)
    free = np.flatnonzero(space.room[spans] > ROOM_TO_SPARE)
    if len(free) >= _FEWEST_POINTS:
        # Where it crosses a table, the nearest floor is the table's top.
        floors = space.surfaces.floor[spans[free]]
        usual = spans[free[np.argsort(floors)[len(free) // 2]], None]
        free = free[
            np.isfinite(space.field(usual).lengths[spans[free]])
            | (floors < np.median(floors) + space.surfaces.size.step)
        ]
    if len(free) < _FEWEST_POINTS:
        raise UnderstudyError("Under 3.5 m of the curve lie on free floor.", "Move it, or make it longer.", name)
    line = ground.lifted(ground.flat(line), space.surfaces.floor[spans])
    parts = [line[free[:1]]]
    for before, after in pairwise(free):
        if after > before + 1 or abs(line[after, 2] - line[before, 2]) > 2 * space.surfaces.climb:
            ways = space.distances_from(line[after], CLEARANCE_COST, minds_steps=True)
            if not np.isfinite(ways.at(ground.flat(line[before]), line[before, 2])):
                raise UnderstudyError("An obstacle or a gap in the floor cuts the curve.", "Open a way round it.", name)
            parts.append(ways.way_from(line[before]))
        parts.append(line[after, None])
    return polylines.evenly(np.concatenate(parts), _CURVE_STEP)


class Curves:
    """People follow a curve either way, each in a lane to its right. They turn round at an open end.

    Every curve becomes loops: a closed one gives one each way, and an open one a loop out and back. A place is an index
    into the points of all the loops.
    """

    def __init__(self, space: FreeSpace, lines: Sequence[Array], width: float) -> None:
        self.space, self.width, loops = space, width, list[Array]()
        for number, given in enumerate(lines, 1):
            line = _round_obstacles(space, polylines.evenly(given, _CURVE_STEP), f"Curve {number}")
            is_closed = np.linalg.norm(line[0] - line[-1]) < 2 * _CURVE_STEP
            loops += [line[:-1], line[:0:-1]] if is_closed else [np.concatenate([line, line[-2:0:-1]])]
        sizes = np.array([len(loop) for loop in loops])
        self.floors, loops = np.concatenate(loops)[:, 2], [ground.flat(loop) for loop in loops]
        self.points = np.concatenate(loops)
        self.first, self.size = np.repeat(np.cumsum(sizes) - sizes, sizes), np.repeat(sizes, sizes)
        self.right = -1j * np.concatenate([unit(np.roll(loop, -2) - np.roll(loop, 2)) for loop in loops])

    def _later(self, places: Array, steps: Array | int) -> Array:
        """The places so many curve steps further round their loops."""
        return self.first[places] + (places - self.first[places] + steps) % self.size[places]

    def _lanes(self, places: Array, offsets: Array) -> Array:
        """(N,) points `offsets` metres to the right of places (N,), or as far out as the floor is free."""
        shares = np.linspace(0, 1, 9)
        tries = self.points[places, None] + (self.right[places] * offsets)[:, None] * shares
        clear = np.logical_and.accumulate(self.space.room_at(tries, self.floors[places, None]) > LEAST_ROOM, axis=1)
        return tries[np.arange(len(places)), np.maximum(clear.sum(axis=1) - 1, 0)]

    def homes(self) -> Array:
        places = np.arange(len(self.points))
        points = np.concatenate(
            [
                self._lanes(places, np.full(len(places), share * self.width / 2))
                for share in np.linspace(_LANES[0], _LANES[1], 6)
            ]
        )
        return ground.lifted(points, self.space.floors_at(points, np.resize(self.floors, len(points))))

    def begin(self, points: Array, floors: Array, chances: Array, leaders: Array) -> None:
        self.is_done, points, floors = np.zeros(len(points), bool), points[leaders], floors[leaders]
        gaps = points[:, None] - self.points
        aside = (gaps * np.conj(self.right)).real
        self.place = (
            np.abs(gaps) + np.abs(floors[:, None] - self.floors) + np.where(aside < 0, _WRONG_SIDE_COST, 0.0)
        ).argmin(axis=1)
        self.lane = np.clip(aside[np.arange(len(points)), self.place], *(self.width / 2 * _LANES))

    def ways(self, points: Array, floors: Array) -> Array:
        return self.points[self._later(self.place[:, None], _WAY_AHEAD)]

    def directions(self, points: Array, floors: Array) -> Array:
        near, people = self._later(self.place[:, None], _WINDOW), np.arange(len(points))
        self.place = near[
            people, (np.abs(self.points[near] - points[:, None]) - _FORWARD_BIAS * _WINDOW).argmin(axis=1)
        ]
        looks = self._later(self.place[:, None], _LOOKS)
        aims = self._lanes(looks.ravel(), np.repeat(self.lane, len(_LOOKS))).reshape(looks.shape) - points[:, None]
        # One who was pushed behind a corner goes back to the last point in sight.
        sight_lines = points[:, None, None] + aims[..., None] * np.linspace(0.1, 1, 10)
        chosen = (self.space.room_at(sight_lines, floors[:, None, None]) > GRAZING).all(axis=2).argmax(axis=1)
        self.place = self._later(self.place, np.where(np.abs(aims[:, 0]) < _LEAST_LOOK_AHEAD, 1, 0))
        return unit(aims[people, chosen])
