"""The states of the search, many at once as arrays, and the search tree that remembers how each came about."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, ranges
from ..graph.graph import Path
from ..world.free_space import FreeSpace
from .moves import Moves

_NEAR_REGION = 0.35  # of the approach to a region: as far as a limb reaches from the root


@dataclass(frozen=True, eq=False)
class States:
    """The ends of paths. Headings are unit complex numbers and times count frames.

    The floor and the delay of a new state are still its parent's, until it is `traced`.
    """

    node: Array  # (n,) like all fields; a node of `Moves`
    point: Array  # the root on the floor, complex, in metres from the start
    heading: Array
    time: Array  # frames played
    spin: Array  # the averaged turn rate, in radians a frame
    parent: Array  # its index in the tree; -1 for a start
    move: Array  # the last one
    floor: Array  # the height of the floor under the root
    delay: Array  # frames that slopes and stairs have added to `time`

    def __len__(self) -> int:
        return len(self.node)

    def __getitem__(self, which: Array) -> "States":
        which = np.flatnonzero(which) if which.dtype == bool else which
        return States(*(values[which] for values in vars(self).values()))

    @property
    def clock(self) -> Array:
        """(n,) the cost so far, g: the frames that each path takes, with its delays."""
        return self.time + self.delay

    @staticmethod
    def at_origin(nodes: Array, floor: float = 0.0) -> "States":
        zeros, none = np.zeros(len(nodes), int), np.zeros(len(nodes), np.float32)
        return States(nodes, zeros + 0j, zeros + 1 + 0j, zeros, zeros + 0.0, zeros - 1, zeros - 1, none + floor, none)

    @staticmethod
    def joined(parts: list["States"]) -> "States":
        return States(
            *(np.concatenate(columns) for columns in zip(*(vars(part).values() for part in parts), strict=True))
        )

    def after(self, moves: Moves, which: Array, move: Array, first_id: int) -> "States":
        """The states numbered `which` (m,), each after its `move` (m,), less those that would pass the limit on spin.

        `first_id` is the index of the first of these states in the tree.
        """
        spin, allowed = self.spin[which], moves.spin_range.take(move, axis=0)
        possible = np.flatnonzero((spin >= allowed[:, 0]) & (spin <= allowed[:, 1]))
        which, move = which[possible], move[possible]
        heading, spin = self.heading[which], spin[possible] * moves.spin_kept[move] + moves.spin_gain[move]
        point, time = self.point[which] + heading * moves.shift[move], self.time[which] + moves.length[move]
        turned, floor, delay = heading * moves.turn[move], self.floor[which], self.delay[which]
        return States(moves.end[move], point, turned, time, spin, first_id + which, move, floor, delay)

    def children(self, moves: Moves, first_id: int, tried: tuple[Array, Array] | None = None) -> "States":
        """The successors of all these states, by every move of their nodes, or by those that are `Moves.promising`."""
        firsts = moves.first if tried is None else tried[0]
        which, places = ranges(firsts[self.node], firsts[self.node + 1] - firsts[self.node])
        return self.after(moves, which, places if tried is None else tried[1][places], first_id)

    def last_frames(self, moves: Moves) -> Array:
        """(n, longest) the root at each frame of the last move, held at its end."""
        heading = self.heading * np.conj(moves.turn[self.move])
        return (self.point - heading * moves.shift[self.move])[:, None] + heading[:, None] * moves.points.take(
            self.move, axis=0
        )

    def starts(self, moves: Moves) -> Array:
        """(n,) the root before the last move."""
        return self.point - self.heading * np.conj(moves.turn[self.move]) * moves.shift[self.move]

    def traced(self, moves: Moves, space: FreeSpace) -> tuple["States", Array]:
        """New states on their floors, and for how many frames their last moves go.

        A move ends early at a wall or a drop, or where it breaks a rule. Floor and delay are those of its last clear
        frame. One that leaves the space's area is clear for all but its last frame.
        """
        length, floor, delay = moves.length[self.move], self.floor.copy(), self.delay.copy()
        clear = np.where(space.holds(self.point), length, length - 1)
        near = np.flatnonzero(space.calm[space.spans_at(self.point, self.floor)] < moves.travel[self.move])
        if len(near):
            some = self[near]
            is_clear, floors, delays = space.trace(some.starts(moves), some.floor, some.last_frames(moves))
            clear[near] = np.minimum(clear[near], np.where(is_clear.all(axis=1), length[near], is_clear.argmin(axis=1)))
            if not space.is_level:
                floor[near] = floors[np.arange(len(near)), np.maximum(clear[near] - 1, 0)]
                delay[near] += np.where(np.arange(delays.shape[1]) < clear[near, None], delays, 0.0).sum(axis=1)
        if rules := space.rules:
            near = np.flatnonzero(
                (rules.gap_at(self.point) < _NEAR_REGION + moves.travel[self.move] / rules.rules[0].approach)
                | ~rules.usual[moves.frames[self.node]]
            )
            state, step = ranges(np.zeros_like(near), clear[near])
            state, move = near[state], self.move[near[state]]
            start = (self.heading * np.conj(moves.turn[self.move]))[state]
            points = self.point[state] + start * (moves.points[move, step] - moves.shift[move])
            hits = rules.broken(*moves.shown(move, step + 1), points, start * moves.headings[move, step], floor[state])
            clear[state[hits][::-1]] = step[hits][::-1]  # the earliest is written last
        return replace(self, floor=floor, delay=delay), clear


class Tree:
    """The parent and the last move of every state that was expanded, from which a path is traced back."""

    def __init__(self, moves: Moves) -> None:
        self.moves = moves
        self._parts: list[Array] = []
        self._count = 0

    def add(self, states: States) -> int:
        """Stores states, and returns the index of the first."""
        self._parts.append(np.stack([states.parent, states.move, states.node], axis=1).astype(np.int32))
        self._count += len(states)
        return self._count - len(states)

    def path(self, parent: int, move: int, length: int) -> Path:
        """The path to a state in the tree, then one more move, cut to a length."""
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        moves, taken, node = self.moves, [move], 0
        while parent >= 0:
            parent, move, node = self._parts[0][parent].tolist()
            taken.append(move)
        transitions = moves.transition[taken[-2::-1]]
        return Path(int(moves.frames[node]), tuple(transitions[transitions >= 0].tolist()), length)
