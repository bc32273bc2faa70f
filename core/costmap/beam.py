"""The pruning of the beam search: which states of a level are expanded.

One beam for the whole map would crowd into the easiest direction. So states are sorted into classes by position,
direction and speed, much as Hybrid A* bins its continuous states, and each class has a beam of its own. A state is kept
if its score is within a threshold of the best that its class has seen (`Beam.contenders`), and among the best few of
its class on this level (`Beam.winners`).
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, rank_in_group
from ..graph.frames import FPS
from ..world.free_space import FreeSpace
from ..world.grid import Grid
from ..world.regions import ONLY
from .moves import DIRECTIONS, Moves
from .regions import Rules
from .states import States

_SECTORS = 16  # directions that part classes. It and DIRECTIONS are powers of two, as a mask is faster than a remainder
# Kinds of state, which never compete with each other. They differ only where the map has regions: a state is in the
# usual behaviours, in the gait that a zone demands, or in a feat (a jump or a crawl, or the lead into one).
KINDS = 3
PLAIN, GAIT, FEAT = range(KINDS)
_FEAT_CLASSES = 2**22 - 3  # the size of the hash table for the classes of feats, a prime
_PACES = (0.15, 0.5)  # shares of the usual speed that part standing, slow and fast states
_SECTOR_DIRECTIONS = np.exp(2j * np.pi * np.arange(_SECTORS) / _SECTORS)
# The widening schedule.
_FIRST_BIN, _BIN_SHRINK, _FINEST_BIN = 1.0, 0.75, 0.25  # metres for an adult; the factor for each round; metres
FIRST_SLACK, _SLACK_GROWTH = 0.25, 0.05  # seconds; seconds more for each round
_FIRST_REGRET, _REGRET_GROWTH = 0.1, 1.4  # seconds; the factor for each round
_FIRST_EXHAUSTIVE, _MOST_DOUBLINGS = 3000, 7  # states on a level; it doubles each round, so many times at the most
_MOST_BINS = 400  # along a side, which bounds the memory on a large map
_LAYER, _MOST_LAYERS = 0.15, 32  # of the body's height; above so many they repeat
_SLOW_FEAT_BIN, _FAST_FEAT_BIN = 0.8, 0.4  # shares of a bin; a jump's take-off must be placed more finely
_HASH_NODE, _HASH_X, _HASH_Y = 7_368_787, 73_856_093, 19_349_663  # large odd factors
_HASH_HEADING = 83_492_791  # likewise, for the heading in eighths of a turn


@dataclass(frozen=True)
class Width:
    """How much a round keeps. A wider one is slower and finds better paths."""

    bin_size: float  # metres for an adult
    keep: int  # states of each class on each level: the beam width proper
    slack: float  # the beam threshold: seconds by which a score may exceed the best that its class has seen
    exhaustive_up_to: int  # nothing is pruned until a level has more states than this
    regret: float = np.inf  # seconds that a move may lose against the best of its node, and still be tried

    @staticmethod
    def of_round(number: int) -> "Width":
        """The width of a round, counted from 0."""
        return Width(
            bin_size=max(_FIRST_BIN * _BIN_SHRINK**number, _FINEST_BIN),
            keep=2 + 2 ** (number // 2),
            slack=FIRST_SLACK + _SLACK_GROWTH * number,
            regret=_FIRST_REGRET * _REGRET_GROWTH**number,
            exhaustive_up_to=_FIRST_EXHAUSTIVE * 2 ** min(number, _MOST_DOUBLINGS),
        )


def _any_of(masks: list[Array], count: int) -> Array:
    """(count,) the union of any number of masks (count,)."""
    return np.any([np.zeros(count, bool), *masks], axis=0)


def seconds_lost(moves: Moves, states: States, direction: Array) -> Array:
    """(n,) the seconds that each state needs to turn and speed up along a unit `direction` (n,), complex.

    That is its delay against a body already at top speed that way, interpolated from the heuristic's table.
    """
    turn = np.angle(direction * np.conj(states.heading)) * (DIRECTIONS / (2 * np.pi))
    below = np.floor(turn).astype(np.int64)
    ahead = moves.heuristic.ahead
    low, high = (ahead.take(states.node * DIRECTIONS + ((below + step) & (DIRECTIONS - 1))) for step in (0, 1))
    return -(low + (high - low) * (turn - below))


class Beam:
    """The classes of one round, and the best score that each has seen.

    A state's class is its bin on the floor, its pace, and the sector of the direction in which it can get on best. The
    search has no goal, so each class is given one: a point very far off in its direction u. The score is then A*'s f =
    g + h, less the distance to that point, which is the same for the whole class:

      g = the time so far
      h = -(position . u) / top speed + seconds_lost(state, u)

    So a body that is a little late but in full stride beats one that came sooner and still has to turn.
    """

    def __init__(self, moves: Moves, space: FreeSpace, width: Width, random: np.random.Generator) -> None:
        self.moves, self.width, self.rules, area = moves, width, space.rules, space.area
        self._lowest, self._layer = space.floor_range[0], _LAYER * space.surfaces.size.height
        self._layers = min(round((space.floor_range[1] - self._lowest) / self._layer) + 1, _MOST_LAYERS)
        finest = area.size / _MOST_BINS * np.sqrt(self._layers)
        spacing = max(width.bin_size * moves.net.scale * moves.net.graph.frames.body.scale, finest)
        cells = int(area.size / spacing) + 2
        # Bins that lie differently in each round lose different paths.
        self.bins = Grid(cells * spacing, cells, area.centre + spacing * complex(*random.uniform(-0.5, 0.5, 2)))
        self.places = (len(self.bins) + 1) * self._layers
        self._sector_turn = np.exp(2j * np.pi * random.uniform(0, 1 / _SECTORS))
        # Slow states are poor in the long run, but they are the ones that reach what is close by.
        paces = moves.net.graph.frames.speeds[moves.frames] * moves.net.scale / moves.net.speed
        self._pace = np.digitize(paces, _PACES)
        self._kind = np.full(len(paces), PLAIN)
        if self.rules:
            gaits = [rule.may_enter for rule in self.rules.rules if rule.region.kind == ONLY]
            feats = np.any([~self.rules.usual, *(rule.may_enter for rule in self.rules.feats)], axis=0)
            self._kind = np.where(_any_of(gaits, len(feats)), GAIT, np.where(feats, FEAT, PLAIN))[moves.frames]
            self._is_slow = paces < _PACES[0]
        self._plain_classes = self.places * _SECTORS * (len(_PACES) + 1)
        self._usual_classes = self._plain_classes * (2 if self.rules else 1)
        self._best_scores = np.full(self._usual_classes + (_FEAT_CLASSES if self.rules else 0), np.inf)
        self.promising = None if self.rules else moves.promising(width.regret)
        self.is_pruning = False  # until it is, the search is exhaustive

    def place_of(self, states: States) -> Array:
        """(n,) each state's bin and layer of height, so that one on the stairs is not pruned by one beside them."""
        bins = self.bins.cell_of(states.point)
        if self._layers == 1:
            return bins
        return bins * self._layers + np.rint((states.floor - self._lowest) / self._layer).astype(int) % self._layers

    def rate(self, states: States) -> tuple[Array, Array]:
        """Each state's class (n,) and its score f (n,) in seconds. Lower is better."""
        heuristic = self.moves.heuristic
        bearing = np.angle(states.heading * heuristic.bearing[states.node] * np.conj(self._sector_turn))
        sector = np.rint(bearing * (_SECTORS / (2 * np.pi))).astype(np.int64) & (_SECTORS - 1)
        direction = (_SECTOR_DIRECTIONS * self._sector_turn)[sector]
        progress = (states.point * np.conj(direction)).real
        score = (states.clock - progress / heuristic.top_speed) / FPS + seconds_lost(self.moves, states, direction)
        classes = (self.place_of(states) * _SECTORS + sector) * (len(_PACES) + 1) + self._pace[states.node]
        if self.rules:
            kinds = self.kinds(states)
            classes[kinds == GAIT] += self._plain_classes
            if len(feats := np.flatnonzero(kinds == FEAT)):
                classes[feats], score[feats] = self._rate_feats(self.rules, states[feats])
        return classes, score

    def _rate_feats(self, rules: Rules, states: States) -> tuple[Array, Array]:
        """Classes and scores for states in a feat. The score is g alone, or infinite if not lined up for a region.

        Lying down for a crawlway gains no ground, so h would prune it. Such a state competes only with those on the
        same node, spot and heading.
        """
        slow = self._is_slow[states.node]
        spot = np.rint(states.point / (np.where(slow, _SLOW_FEAT_BIN, _FAST_FEAT_BIN) * self.bins.spacing))
        keys = states.node * _HASH_NODE + (spot.real * _HASH_X + spot.imag * _HASH_Y).astype(np.int64)
        keys += np.rint(np.angle(states.heading) * (4 / np.pi)).astype(np.int64) * _HASH_HEADING
        fits = [rule.is_square_on(states.point, states.heading, slow) for rule in rules.feats]
        return self._usual_classes + keys % _FEAT_CLASSES, np.where(np.any(fits, axis=0), states.clock / FPS, np.inf)

    def kinds(self, states: States) -> Array:
        """(n,) PLAIN, GAIT or FEAT for each state. A feat counts as one only near a region that needs it."""
        kinds = self._kind[states.node]
        if self.rules:
            near = _any_of([rule.gap_at(states.point) < rule.approach for rule in self.rules.feats], len(states))
            kinds = np.where((kinds == FEAT) & ~near, GAIT, kinds)
        return kinds

    def expect(self, count: int) -> None:
        """Switches pruning on for good if a level of `count` states is too many, or if there are regions."""
        if self.rules or count > self.width.exhaustive_up_to:
            self.is_pruning = True

    def contenders(self, states: States) -> tuple[States, Array, Array]:
        """Threshold pruning: the states within the slack of their class's best score, with their classes and scores."""
        classes, scores = self.rate(states)
        self.expect(len(states))
        if not self.is_pruning:
            return states, classes, scores
        slack = np.where(classes < self._usual_classes, self.width.slack, 0.0)
        near = np.flatnonzero(scores < self._best_scores[classes] + slack)
        return states[near], classes[near], scores[near]

    def winners(self, classes: Array, scores: Array, alive: Array) -> Array:
        """Width pruning: the indices of the best few of each class, among those that hit nothing (`alive`)."""
        living = np.flatnonzero(alive)
        rank = rank_in_group(classes[living], scores[living])
        best = living[rank == 0]
        self._best_scores[classes[best]] = np.minimum(self._best_scores[classes[best]], scores[best])
        if not self.is_pruning:
            return living
        return living[rank < np.where(classes[living] < self._usual_classes, self.width.keep, 1)]
