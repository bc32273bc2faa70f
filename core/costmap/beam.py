"""Thinning a wave of partial paths to the most promising in each place and direction."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, rank_in_group
from ..graph.frames import FPS
from .grid import Grid
from .moves import DIRECTIONS, Moves
from .states import States

_SECTORS = 16
_PACES = (0.15, 0.5)  # of the usual speed
_SECTOR_DIRECTIONS = np.exp(2j * np.pi * np.arange(_SECTORS) / _SECTORS)


@dataclass(frozen=True)
class Width:
    """How much a wave keeps. A wider one is slower and finds better paths."""

    bin_size: float  # metres for an adult
    keep: int  # for each bin and direction at each step
    slack: float  # seconds behind the best so far there
    exhaustive_up_to: int  # states in a step; nothing is dropped until a wave has more

    @staticmethod
    def of_round(number: int) -> "Width":
        return Width(
            max(1.0 * 0.75**number, 0.25), 2 + 2 ** (number // 2), 0.25 + 0.05 * number, 3000 * 2 ** min(number, 7)
        )


def seconds_lost(moves: Moves, states: States, direction: Array) -> Array:
    """What each state loses, against top speed, if it makes off in a direction."""
    turn = np.angle(direction * np.conj(states.heading)) * (DIRECTIONS / (2 * np.pi))
    below = np.floor(turn).astype(np.int64)
    ahead = moves.promise.ahead
    low, high = (ahead.take(states.node * DIRECTIONS + (below + step) % DIRECTIONS) for step in (0, 1))
    return -(low + (high - low) * (turn - below))


class Beam:
    """States compete with others that are in the same bin and best suited to the same direction.

    They are compared by when they would pass a far line across that direction, so a body that is
    a little late but already in full stride beats one that has just stumbled in.
    """

    def __init__(self, moves: Moves, area: Grid, width: Width, random: np.random.Generator) -> None:
        self.moves, self.width = moves, width
        spacing = max(width.bin_size * moves.net.scale * moves.net.graph.frames.body.scale, area.size / 400)
        cells = int(area.size / spacing) + 2
        # Bins that lie differently in each round lose different paths.
        self.bins = Grid(cells * spacing, cells, area.centre + spacing * complex(*random.uniform(-0.5, 0.5, 2)))
        self._sector_turn = np.exp(2j * np.pi * random.uniform(0, 1 / _SECTORS))
        # Slow states are poor in the long run, but they are the ones that reach what is close by.
        paces = moves.net.graph.frames.speeds[moves.frames] * moves.net.scale / moves.net.speed
        self._pace = np.digitize(paces, _PACES)
        self._records = np.full((len(self.bins) + 1) * _SECTORS * (len(_PACES) + 1), np.inf)
        self.has_dropped = False

    def rate(self, states: States) -> tuple[Array, Array]:
        """Each state's class, and its score in seconds."""
        promise = self.moves.promise
        bearing = np.angle(states.heading * promise.bearing[states.node] * np.conj(self._sector_turn))
        sector = np.rint(bearing * (_SECTORS / (2 * np.pi))).astype(np.int64) % _SECTORS
        direction = (_SECTOR_DIRECTIONS * self._sector_turn)[sector]
        progress = (states.point * np.conj(direction)).real
        score = (states.time - progress / promise.top_speed) / FPS + seconds_lost(self.moves, states, direction)
        return (self.bins.cell_of(states.point) * _SECTORS + sector) * (len(_PACES) + 1) + self._pace[
            states.node
        ], score

    def contenders(self, states: States) -> tuple[States, Array, Array]:
        """The states that are near enough to the record of their class, with their classes and scores."""
        classes, scores = self.rate(states)
        self.has_dropped |= len(states) > self.width.exhaustive_up_to
        if not self.has_dropped:
            return states, classes, scores
        near = np.flatnonzero(scores < self._records[classes] + self.width.slack)
        return states[near], classes[near], scores[near]

    def winners(self, classes: Array, scores: Array, alive: Array) -> Array:
        """The places of the best living contenders of each class."""
        living = np.flatnonzero(alive)
        rank = rank_in_group(classes[living], scores[living])
        best = living[rank == 0]
        self._records[classes[best]] = np.minimum(self._records[classes[best]], scores[best])
        return living[rank < self.width.keep] if self.has_dropped else living
