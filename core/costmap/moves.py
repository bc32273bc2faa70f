"""The search's edges and its heuristic: the motion graph as motion primitives, with their root motion worked out once.

A node is a frame of the graph at which the search branches, and a move is the stretch of motion from one node to the
next. Points on the floor are complex numbers (see motion.ground). "Spin" is the turn rate in radians a frame, as an
exponential moving average.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, ranges
from ..graph import transitions as blends
from ..graph.frames import FPS
from ..graph.network import Network, stop_offsets
from ..progress import Job, Progress, Stepped
from ..recent import Recent

_STRIDE = 8  # frames that a move plays at the most before its blend, so that all moves are of a like length
DIRECTIONS = 32  # of the heuristic's table
_SWEEPS = 16  # of value iteration; each looks one move further, and a start or a turn is over within so many
_CHUNK = 2000  # moves whose root motion fits the processor's cache
_BUSY = Progress(0.0, "Choosing the moves")
SPIN_KEPT = float(np.exp(-1 / 12))  # share of the spin that is left after a frame: a time constant of 0.4 s
_REFERENCE_PERCENTILE = 90  # of the nodes' values, which is held at 0; the maximum would follow one odd node
_SPEED_RELAXATION = 0.4  # share of its error by which the top speed is corrected in a sweep, so that it settles
_LEAST_SPEED_KEPT = 0.2  # share of the top speed that a correction leaves at least, so that it stays positive
_SPIN_MEMORY = 150  # frames after which nothing of a turn is left in the spin


@dataclass(frozen=True, eq=False)
class Heuristic:
    """How far each node gets ahead in each direction in the long run, against a body always at top speed.

    It ignores obstacles, so one table serves every place and heading. It is an estimate, not a lower bound.
    """

    ahead: Array  # (nodes, DIRECTIONS) seconds, at most 0; direction k is 2 pi k / DIRECTIONS in its own frame
    bearing: Array  # (nodes,) the direction with the most `ahead`, as a unit complex number
    regrets: Array  # (moves,) the least seconds that each loses against its node's best move, over all directions
    top_speed: float  # the gain: the highest speed that the graph can keep up, in metres a frame


@dataclass(frozen=True, eq=False)
class Moves:
    """All moves of a network. A move plays `lead` frames from a node and then blends through a transition, or none."""

    net: Network
    frames: Array  # (nodes,) the graph's frame at each node
    first: Array  # (nodes + 1,) node n has the moves from first[n] up to first[n + 1]
    end: Array  # (moves,) the node that each leads to
    lead: Array  # (moves,) frames played before the blend
    transition: Array  # (moves,) a number in the graph's transitions, or -1
    length: Array  # (moves,) frames in all: the edge's cost
    points: Array  # (moves, longest) the root after each frame, in the node's ground frame
    angles: Array  # its heading likewise
    turn: Array  # (moves,) the whole change of heading, as a unit complex number
    spin_gain: Array  # (moves,) the spin that each adds
    spin_range: Array  # (moves, 2) the least and the most spin that each may be entered with
    travel: Array  # (moves,) metres along the way
    heuristic: Heuristic

    @cached_property
    def shift(self) -> Array:
        """(moves,) the root's whole displacement, in the node's ground frame."""
        return self.points[:, -1].copy()

    @cached_property
    def spin_kept(self) -> Array:
        """(moves,) the share of the spin at a move's start that is left at its end."""
        return SPIN_KEPT**self.length

    @cached_property
    def headings(self) -> Array:
        """(moves, longest) `angles` as unit complex numbers."""
        return np.cos(self.angles) + 1j * np.sin(self.angles)

    @cached_property
    def start_frames(self) -> Array:
        """(moves,) the graph's frame at which each begins."""
        return np.repeat(self.frames, np.diff(self.first))

    def promising(self, regret: float) -> tuple[Array, Array]:
        """Each node's first place among the moves of at most that regret, and those moves."""
        numbers = np.flatnonzero(self.heuristic.regrets <= regret)
        return np.searchsorted(numbers, self.first), numbers

    def shown(self, move: Array, steps: Array) -> tuple[Array, Array]:
        """The graph's frames that moves (n,) play and blend into after `steps` (n,) frames; equal outside a blend."""
        playing, blended, transition = self.start_frames[move] + steps, steps - self.lead[move], self.transition[move]
        entering = self.net.graph.transitions.target[transition] + blended
        return playing, np.where((transition >= 0) & (blended > 0), entering, playing)

    @cached_property
    def start_nodes(self) -> Array:
        return np.searchsorted(self.frames, self.net.starts)

    @cached_property
    def stops(self) -> tuple[Array, Array]:
        """For each node, the point at which its quickest stop ends and the frames that it takes; infinite for none."""
        return stop_offsets(self.net, self.frames)


def _heuristic(net: Network, first: Array, end: Array, length: Array, shift: Array, turn: Array) -> Job[Heuristic]:
    """Relative value iteration for the average-reward problem of covering ground in a fixed direction.

    A state is a node n with the direction d in its frame, and a move's reward is its progress along d. Each sweep is
    the Bellman update

      V(n, d) = max over the moves m of n: progress(m, d) - speed * length(m) + V(end(m), d - turn(m))

    V is `ahead`, the bias, in metres until the last line. `speed` is the gain. After each sweep the common drift of V
    is subtracted from it, and corrects the speed. The arguments are those of `Moves`.
    """
    angles, counts = 2 * np.pi * np.arange(DIRECTIONS) / DIRECTIONS, np.diff(first)
    turned = np.rint(np.angle(turn) * DIRECTIONS / (2 * np.pi)).astype(int)
    # The nodes' first moves, then their second ones, and so on: with the busiest nodes first, each is a plain slice.
    busiest = np.argsort(-counts, kind="stable")
    place, layers, numbers = np.argsort(busiest), [], []
    for rank in range(counts.max()):
        if rank % 8 == 0:
            yield _BUSY
        move = first[busiest[: (counts > rank).sum()]] + rank
        after = place[end[move], None] * DIRECTIONS + (np.arange(DIRECTIONS) - turned[move, None]) % DIRECTIONS
        progress = (shift[move, None] * np.exp(-1j * angles)).real.astype(np.float32)
        numbers.append(move)
        layers.append((after.astype(np.int32), progress, length[move, None].astype(np.float32)))
    speed, ahead = net.speed / FPS, np.zeros((len(counts), DIRECTIONS), np.float32)
    for _ in range(_SWEEPS):
        yield _BUSY
        before, ahead = ahead, np.full_like(ahead, -np.inf)
        for after, progress, frames in layers:
            own = ahead[: len(after)]
            np.maximum(own, progress - np.float32(speed) * frames + before.take(after), out=own)
        drift = float(np.percentile(ahead.max(axis=1), _REFERENCE_PERCENTILE))
        speed = max(speed + _SPEED_RELAXATION * drift / float(length.mean()), _LEAST_SPEED_KEPT * speed)
        ahead -= drift
    regrets = np.empty(len(end), np.float32)
    for move, (after, progress, frames) in zip(numbers, layers, strict=True):
        values = progress - np.float32(speed) * frames + ahead.take(after)
        regrets[move] = (ahead[: len(after)] - values).min(axis=1) / (FPS * speed)
    regrets -= np.repeat(np.minimum.reduceat(regrets, first[:-1].clip(0, len(end) - 1)), counts)
    ahead = ahead[place]
    return Heuristic((ahead - ahead.max()) / (FPS * speed), np.exp(1j * angles)[ahead.argmax(axis=1)], regrets, speed)


def spin_limit(net: Network) -> float:
    """The most spin that the actor showed in the network's behaviours, in radians a frame."""
    spin = np.convolve(net.graph.frames.steps[1], (1 - SPIN_KEPT) * SPIN_KEPT ** np.arange(_SPIN_MEMORY))[
        : len(net.loop.plays)
    ]
    return float(np.abs(spin[net.loop.plays | net.graph.showing(net.behaviors)]).max()) + 1e-9


def _spin_rules(headings: Array, length: Array, limit: float) -> tuple[Array, Array]:
    """The spin (moves,) that each move adds, and the range (moves, 2) to enter it with so as to stay under `limit`.

    Without this limit a search would chain the sharpest instants of many turns into one that nobody made.
    """
    steps = np.arange(1, headings.shape[1] + 1)
    kept = SPIN_KEPT**steps
    added = np.cumsum(np.diff(headings, axis=1, prepend=0) * (1 - SPIN_KEPT) / kept, axis=1)
    room = np.where(steps <= length[:, None], limit / kept, np.inf)
    return added[:, -1] * SPIN_KEPT**length, np.stack([(-room - added).max(axis=1), (room - added).min(axis=1)], axis=1)


_made: Recent[Moves] = Recent(4)


@Stepped
def moves_of(net: Network) -> Job[Moves]:
    """A network's moves. Those of the last few networks are cached."""
    moves = _made.find(net)
    if moves is None:
        moves = _made.put(net, (yield from _moves(net)))
    return moves


def _moves(net: Network) -> Job[Moves]:
    graph, plays = net.graph, net.loop.plays
    numbers = np.flatnonzero(net.loop.transitions)
    transitions, frame = graph.transitions[numbers], np.arange(len(plays))
    # Nodes are the starts, the frames at which blends arrive, and the pauses: every _STRIDE frames, and dead ends.
    is_pause = ~plays | (frame % _STRIDE == 0)
    nodes = np.unique(np.concatenate([net.starts, transitions.arrival, np.flatnonzero(is_pause & np.roll(plays, 1))]))
    pauses = np.append(np.flatnonzero(is_pause), len(plays))
    until = np.where(plays[nodes], pauses[np.searchsorted(pauses, nodes, side="right")], nodes)
    # A node has a move for each transition that leaves before the next pause, and one that plays on to that pause.
    low = np.searchsorted(transitions.source, nodes)
    high = np.searchsorted(transitions.source, np.maximum(until, nodes + 1))
    node, choice = ranges(low, high - low + plays[nodes])
    is_blend = choice < high[node]
    taken = transitions[np.where(is_blend, choice, 0)]
    lead, window = np.where(is_blend, taken.source, until[node]) - nodes[node], np.where(is_blend, taken.window, 0)
    length = lead + window
    points, headings = (np.empty((len(node), int(length.max())), kind) for kind in (complex, float))
    spin_gain, spin_range, travel = np.empty(len(node)), np.empty((len(node), 2)), np.empty(len(node))
    limit = spin_limit(net)
    for start in range(0, len(node), _CHUNK):
        yield _BUSY
        part = slice(start, start + _CHUNK)
        motion = blends.root_motion(graph.frames, nodes[node[part]], lead[part], taken.target[part], window[part])
        places, headings[part] = (
            np.pad(values, ((0, 0), (0, points.shape[1] - values.shape[1])), mode="edge") for values in motion
        )
        points[part] = places * net.scale
        travel[part] = np.abs(np.diff(points[part], axis=1, prepend=0)).sum(axis=1)
        spin_gain[part], spin_range[part] = _spin_rules(headings[part], length[part], limit)
    end = np.searchsorted(nodes, np.where(is_blend, taken.arrival, until[node]))
    transition = np.where(is_blend, numbers[np.where(is_blend, choice, 0)], -1)
    first, turn = np.searchsorted(node, np.arange(len(nodes) + 1)), np.exp(1j * headings[:, -1])
    heuristic = yield from _heuristic(net, first, end, length, points[:, -1], turn)
    motions = points, headings.astype(np.float32), turn, spin_gain, spin_range, travel
    return Moves(net, nodes, first, end, lead, transition, length, *motions, heuristic)
