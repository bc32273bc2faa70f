"""A player who keeps its state in the motion graph from move to move, and the paper's simple agent, who has none.

Points and headings are complex numbers (see motion.ground), and times count frames at FPS.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...arrays import Array
from ...costmap.costmap import CostMap
from ...costmap.moves import DIRECTIONS, Moves
from ...graph.frames import FPS
from ...graph.graph import Path
from ...graph.network import Leads, leads_to
from ...motion import ground

# The seconds that it costs to be at points (n, F) in the frames (n, F).
Hazard: TypeAlias = Callable[[Array, Array], Array]

_CUT_PRICE, _MISMATCH_PRICE = 0.05, 1.0  # seconds for a transition, and for each metre by which its poses differ
CARRIED = 21  # frames for which a player's speed is taken to carry it on
_FAR = 2.5  # metres from its goal, within which a player cares less and less for keeping up its speed


@dataclass(frozen=True, eq=False)
class Role:
    """The moves of some behaviours, and the cost map by which others judge them."""

    moves: Moves
    cost_map: CostMap
    _ways: dict[tuple[int, bool], tuple[Path, Array, Array] | None] = field(default_factory=dict)

    @cached_property
    def nodes(self) -> Array:
        """For each frame of the graph, its node among the moves, or -1."""
        nodes, moves = np.full(len(self.moves.net.graph.frames), -1), self.moves
        usable = np.flatnonzero(np.diff(moves.first) > 0)
        nodes[moves.frames[usable]] = usable
        return nodes

    @cached_property
    def prices(self) -> Array:
        """(moves,) the seconds that each costs, so that cuts are few and good."""
        cuts = self.moves.transition
        return np.where(cuts >= 0, _CUT_PRICE + _MISMATCH_PRICE * self.moves.net.graph.transitions.distance[cuts], 0.0)

    @cached_property
    def _entries(self) -> Leads:
        return leads_to(self.moves.net.graph, self.nodes >= 0)

    def way(self, frame: int, stops: bool) -> tuple[Path, Array, Array] | None:
        """The path from any frame to one of the role's nodes, or to a stand, with its track. None if there is none."""
        if (frame, stops) not in self._ways:
            graph, leads = self.moves.net.graph, self.moves.net.stops if stops else self._entries
            self._ways[frame, stops] = None
            if np.isfinite(leads.cost[frame]):
                played, taken = leads.follow(graph, frame)
                path = Path(frame, tuple(taken), len(played) + int(graph.transitions.window[taken].sum()))
                self._ways[frame, stops] = path, *graph.track(path)
        return self._ways[frame, stops]


class SimplePlayer:
    """Goes straight for its goal at its role's usual speed, and turns at once."""

    def __init__(self, role: Role, point: complex, heading: complex) -> None:
        self.role, self.points, self.headings, self.states = role, [point], [heading], ["start"]
        self.has_stopped = False

    def at(self, frame: int) -> complex:
        return self.points[min(frame, len(self.points) - 1)]

    def heading_at(self, frame: int) -> complex:
        return self.headings[min(frame, len(self.headings) - 1)]

    def extend(self, points: Array, headings: Array, state: str) -> None:
        """By a track (F,) that is seen from the end of its own."""
        start, turn = self.points[-1], self.headings[-1]
        self.points += (start + turn * points).tolist()
        self.headings += (turn * headings).tolist()
        self.states += [state] * len(points)

    def move(self, role: Role, goal: complex, hazard: Hazard, state: str) -> None:
        """Commits to a few more frames on the way to a goal."""
        self.role, way = role, (goal - self.points[-1]) / self.headings[-1]
        gone, direction = np.minimum(role.moves.net.speed * np.arange(1, 5) / FPS, abs(way)), way / (abs(way) + 1e-9)
        self.extend(direction * gone, np.full(len(gone), direction / ground.AHEAD if way else 1 + 0j), state)

    def stop(self, state: str) -> None:
        self.has_stopped = True
        self.states[-1] = state


class Player(SimplePlayer):
    """Its track is that of one path through the graph."""

    def __init__(self, role: Role, point: complex, heading: complex, chance: float) -> None:
        super().__init__(role, point, heading)
        starts = role.moves.net.starts
        starts = starts[role.nodes[starts] >= 0]
        self.frame = self.first = int(starts[int(chance * len(starts))])  # of the graph, at the end and the start
        self.transitions, self.spin, self.length = list[int](), 0.0, 0

    @property
    def path(self) -> Path:
        return Path(self.first, tuple(self.transitions), self.length)

    def _follow(self, role: Role, stops: bool, state: str) -> bool:
        if (found := role.way(self.frame, stops)) is None:
            return False
        path, points, headings = found
        self.extend(points[1:], np.exp(1j * headings[1:]), state)
        self.transitions += path.transitions
        self.length, self.spin = self.length + path.length, 0.0
        self.frame = int(role.moves.net.graph.timeline(path)[0][-1])
        return True

    def move(self, role: Role, goal: complex, hazard: Hazard, state: str) -> None:
        """Takes the move after which the goal is nearest in time, by the search's heuristic.

        One who takes up another role first follows the cheapest way into its behaviours, if the graph has one.
        """
        if role is not self.role and self._follow(role, False, state):
            self.role = role
            return
        moves, node = self.role.moves, self.role.nodes[self.frame]
        own = np.arange(moves.first[node], moves.first[node + 1])
        way, turn = (goal - self.points[-1]) / self.headings[-1], self.headings[-1]
        left = (way - moves.shift[own]) * np.conj(moves.turn[own])
        direction = np.rint(np.angle(left) * DIRECTIONS / (2 * np.pi)).astype(int) % DIRECTIONS
        hurry = min(abs(way) / _FAR, 1.0)
        costs = np.abs(left) / (moves.heuristic.top_speed * FPS) + self.role.prices[own]
        costs += hurry * (moves.length[own] / FPS - moves.heuristic.ahead[moves.end[own], direction])
        steps = np.arange(2, moves.points.shape[1], 3)
        frames = len(self.points) + np.minimum(steps, moves.length[own, None] - 1)
        # A move also answers for where its speed will carry the player.
        later, last = np.arange(3, CARRIED + 1, 3), moves.length[own] - 1
        speed = moves.shift[own] - np.where(last > 0, moves.points[own, last - 1], 0)
        points = np.column_stack([moves.points[own[:, None], steps], moves.shift[own, None] + np.outer(speed, later)])
        frames = np.column_stack([frames, frames[:, -1:] + later])
        costs += hazard(self.points[-1] + turn * points, frames)
        is_possible = (moves.spin_range[own, 0] <= self.spin) & (self.spin <= moves.spin_range[own, 1])
        move = own[np.where(is_possible | ~is_possible.any(), costs, np.inf).argmin()]
        length = int(moves.length[move])
        self.extend(moves.points[move, :length], np.exp(1j * moves.angles[move, :length].astype(float)), state)
        self.transitions += [int(moves.transition[move])] if moves.transition[move] >= 0 else []
        self.frame, self.length = int(moves.frames[moves.end[move]]), self.length + length
        self.spin = float(self.spin * moves.spin_kept[move] + moves.spin_gain[move])

    def stop(self, state: str) -> None:
        """Comes to a stand by the graph, if it has a way to."""
        self.has_stopped = self._follow(self.role, True, state)
