"""A network as moves of several frames each, with their root motion worked out once."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array, ranges
from ..graph import transitions as blends
from ..graph.network import Network, stop_offsets

_STRIDE = 8  # frames that a move plays at the most before its blend
DIRECTIONS = 32
_SWEEPS = 16
_CHUNK = 20_000
SPIN_KEPT = float(np.exp(-1 / 12))  # each frame: spin is the turn rate, averaged over the last 0.4 s


@dataclass(frozen=True, eq=False)
class Promise:
    """How far each node can get in each direction, beyond what top speed would give."""

    ahead: Array  # (nodes, DIRECTIONS) seconds, at most 0; direction k is 2 pi k / DIRECTIONS in its own frame
    bearing: Array  # (nodes,) its best direction
    top_speed: float  # that can be kept up, in metres a frame


@dataclass(frozen=True, eq=False)
class Moves:
    """A move plays `lead` frames from a node and then takes a transition, or none (-1)."""

    net: Network
    frames: Array  # (nodes,) the graph's frame at each node
    first: Array  # (nodes + 1,) each node's moves
    end: Array  # (moves,) node
    lead: Array
    transition: Array
    length: Array  # frames
    points: Array  # (moves, longest) the root after each frame, in the node's ground frame
    angles: Array  # its heading likewise
    turn: Array  # (moves,) unit complex
    spin_gain: Array  # see `_spin_rules`
    spin_range: Array  # (moves, 2)

    @cached_property
    def shift(self) -> Array:
        return self.points[:, -1].copy()

    @cached_property
    def spin_kept(self) -> Array:
        return SPIN_KEPT**self.length

    @cached_property
    def travel(self) -> Array:
        return np.abs(np.diff(self.points, axis=1, prepend=0)).sum(axis=1)

    @cached_property
    def headings(self) -> Array:
        return np.cos(self.angles) + 1j * np.sin(self.angles)

    @cached_property
    def start_frames(self) -> Array:
        return np.repeat(self.frames, np.diff(self.first))

    def shown(self, move: Array, steps: Array) -> tuple[Array, Array]:
        """The frames that moves play and blend into, after some steps."""
        playing, blended, transition = self.start_frames[move] + steps, steps - self.lead[move], self.transition[move]
        entering = self.net.graph.transitions.target[transition] + blended
        return playing, np.where((transition >= 0) & (blended > 0), entering, playing)

    @cached_property
    def start_nodes(self) -> Array:
        return np.searchsorted(self.frames, self.net.starts)

    @cached_property
    def stops(self) -> tuple[Array, Array]:
        return stop_offsets(self.net, self.frames)

    @cached_property
    def promise(self) -> Promise:
        """Relative value iteration on progress. One table serves every place and heading."""
        angles = 2 * np.pi * np.arange(DIRECTIONS) / DIRECTIONS
        progress = (self.shift[:, None] * np.exp(-1j * angles)).real.astype(np.float32)
        turned = np.rint(np.angle(self.turn) * DIRECTIONS / (2 * np.pi)).astype(int)
        after = (self.end[:, None] * DIRECTIONS + (np.arange(DIRECTIONS) - turned[:, None]) % DIRECTIONS).astype(
            np.int32
        )
        length = self.length.astype(np.float32)[:, None]
        speed = self.net.speed / 30
        ahead = np.zeros((len(self.frames), DIRECTIONS), np.float32)
        for _ in range(_SWEEPS):
            ahead = np.maximum.reduceat(
                progress - np.float32(speed) * length + ahead.take(after), self.first[:-1], axis=0
            )
            gain = float(np.percentile(ahead.max(axis=1), 90))
            speed = max(speed + 0.4 * gain / float(length.mean()), 0.2 * speed)
            ahead -= gain
        return Promise((ahead - ahead.max()) / (30 * speed), np.exp(1j * angles)[ahead.argmax(axis=1)], speed)


def spin_limit(net: Network) -> float:
    """The most spin that the actor ever showed."""
    spin = np.convolve(net.graph.frames.steps[1], (1 - SPIN_KEPT) * SPIN_KEPT ** np.arange(150))[: len(net.loop.plays)]
    return float(np.abs(spin[net.loop.plays | net.graph.showing(net.behaviors)]).max()) + 1e-9


def _spin_rules(headings: Array, length: Array, limit: float) -> tuple[Array, Array]:
    """The spin that each move adds, and the range that it may be entered with.

    Without this a search chains the sharpest instants of many turns into one that nobody made.
    """
    steps = np.arange(1, headings.shape[1] + 1)
    kept = SPIN_KEPT**steps
    added = np.cumsum(np.diff(headings, axis=1, prepend=0) * (1 - SPIN_KEPT) / kept, axis=1)
    room = np.where(steps <= length[:, None], limit / kept, np.inf)
    return added[:, -1] * SPIN_KEPT**length, np.stack([(-room - added).max(axis=1), (room - added).min(axis=1)], axis=1)


@lru_cache(maxsize=4)
def moves_of(net: Network) -> Moves:
    graph, plays = net.graph, net.loop.plays
    numbers = np.flatnonzero(net.loop.transitions)
    transitions, frame = graph.transitions[numbers], np.arange(len(plays))
    is_pause = ~plays | (frame % _STRIDE == 0)
    nodes = np.unique(np.concatenate([net.starts, transitions.arrival, np.flatnonzero(is_pause & np.roll(plays, 1))]))
    pauses = np.append(np.flatnonzero(is_pause), len(plays))
    until = np.where(plays[nodes], pauses[np.searchsorted(pauses, nodes, side="right")], nodes)
    low, high = (
        np.searchsorted(transitions.source, nodes),
        np.searchsorted(transitions.source, np.maximum(until, nodes + 1)),
    )
    node, choice = ranges(low, high - low + plays[nodes])
    is_blend = choice < high[node]
    taken = transitions[np.where(is_blend, choice, 0)]
    lead, window = np.where(is_blend, taken.source, until[node]) - nodes[node], taken.window * is_blend
    length = lead + window
    points, headings = (np.empty((len(node), int(length.max())), kind) for kind in (complex, float))
    for start in range(0, len(node), _CHUNK):
        part = slice(start, start + _CHUNK)
        motion = blends.root_motion(graph.frames, nodes[node[part]], lead[part], taken.target[part], window[part])
        points[part], headings[part] = (
            np.pad(values, ((0, 0), (0, points.shape[1] - values.shape[1])), mode="edge") for values in motion
        )
    end = np.searchsorted(nodes, np.where(is_blend, taken.arrival, until[node]))
    transition = np.where(is_blend, numbers[np.where(is_blend, choice, 0)], -1)
    first, spin = np.searchsorted(node, np.arange(len(nodes) + 1)), _spin_rules(headings, length, spin_limit(net))
    return Moves(
        net,
        nodes,
        first,
        end,
        lead,
        transition,
        length,
        points * net.scale,
        headings.astype(np.float32),
        np.exp(1j * headings[:, -1]),
        *spin,
    )
