"""The default cost-map method: an anytime beam search over the motion graph, with a beam that widens each round.

A round is one breadth-first beam search from the start, with no goal: every frame of a path offers a cost to the cell
that it is in.

  a state, and its successors      `states.States`, `States.children`; the edges are `moves.Moves`
  collision test                   `States.traced`, which also slows the clock on slopes and stairs
  evaluation f = g + h             `beam.Beam.rate`; h comes from `moves.Heuristic`
  pruning, and the beam's width    `Beam.contenders` and `Beam.winners`; `beam.Width`
  the deadline in a bin            `_LATEST`, in `_search_round`
  the best path to each cell       `scoreboard.Scoreboard`, which lasts from round to round
  the bound that ends a round      `Scoreboard.horizon`
"""

from collections.abc import Generator
from itertools import accumulate, count

import numpy as np

from ..arrays import Array, chunks
from ..graph.frames import FPS
from ..world.free_space import FreeSpace
from .beam import FEAT, FIRST_SLACK, KINDS, Beam, Width
from .scoreboard import Scoreboard
from .states import States, Tree

_ROUNDS = 3  # by default; further rounds gain little
_MOST_ROUNDS = 6  # by default, while free cells are still unreached
_WIDEST_ROUND = 9  # later rounds are no wider, which bounds the memory; they differ in their random bins
_STATES_AT_ONCE = 2000  # that are expanded together, so that their successors stay in the processor's cache
# Seconds within which even moves that lose on the beam's width are scored: a frame is then a large share of a cost.
_EARLY = 1.5
_LATEST = 4.0  # seconds after the first arrival in a bin that a state may still be there: time enough to turn round
_RECORDED_AT_ONCE = _STATES_AT_ONCE * 8  # states; scoring makes no successors, so more fit
_HALFWAY_LEVELS = 20  # a round's depth is not known ahead, so its progress is shown as half done at this level


def _successors(
    states: States, tree: Tree, space: FreeSpace, beam: Beam
) -> Generator[bool, None, tuple[States, Array, Array, Array]]:
    """Expands a level of the search, and yields False between chunks so that the caller can pause.

    Returns the successors that pass the beam's threshold, and for each its class, its score, and for how many frames
    its last move is clear of obstacles.
    """
    moves, first_id, parts = tree.moves, tree.add(states), []
    beam.expect(int(np.diff(moves.first)[states.node].sum()))
    tried = beam.promising if beam.is_pruning else None
    for some in chunks(np.arange(len(states)), _STATES_AT_ONCE):
        children, classes, scores = beam.contenders(states[some].children(moves, first_id + int(some[0]), tried))
        traced, clear = children.traced(moves, space)
        parts.append((traced, classes, scores + (traced.delay - children.delay) / FPS, clear))
        yield False
    found, *columns = zip(*parts, strict=True)
    classes, scores, clear = map(np.concatenate, columns)
    return States.joined(list(found)), classes, scores, clear


def _search_round(board: Scoreboard, beam: Beam) -> Generator[bool, None, None]:
    """One beam search, which writes what it finds to the board. Yields True after each level, False within one."""
    moves, tree = board.moves, Tree(board.moves)
    states = States.at_origin(moves.start_nodes, board.floor)
    first_arrival = np.full(beam.places * KINDS, np.inf)
    try:
        while len(states):
            states, classes, scores, clear = yield from _successors(states, tree, board.space, beam)
            alive = clear == moves.length[states.move]
            kept = beam.winners(classes, scores, alive)
            # A move that ends in a wall may still pass through a free cell first.
            early = states.clock < _EARLY * FPS
            shown = np.union1d(kept, np.flatnonzero((early | ~alive) & (clear > 0)))
            for some in chunks(shown, _RECORDED_AT_ONCE):
                board.record(states[some], clear[some])
                yield False
            states = states[kept]
            kinds = beam.kinds(states)
            bins = beam.place_of(states) * KINDS + kinds
            in_time = np.ones(len(states), bool)
            if beam.is_pruning:
                deadline = first_arrival[bins] + _LATEST * FPS * beam.width.slack / FIRST_SLACK
                in_time = (states.clock < deadline) | (kinds == FEAT)
            first_arrival[bins] = np.minimum(first_arrival[bins], states.clock)
            states = states[in_time & (states.clock < board.horizon)]
            yield True
    finally:
        board.save_paths(tree)


def improve(
    board: Scoreboard, random: np.random.Generator, endless: bool, rounds: int | None
) -> Generator[float, None, None]:
    """Lowers the board's costs round by round, and yields the share done.

    It runs for `rounds`, or a default number, or with `endless` until it is closed. It ends at once after a round that
    pruned nothing: that round was exhaustive, so the map is exact.
    """
    for number in count():
        beam = Beam(board.moves, board.space, Width.of_round(min(number, _WIDEST_ROUND)), random)
        levels = _search_round(board, beam)
        try:
            for level in accumulate(levels):
                yield min((number + level / (level + _HALFWAY_LEVELS)) / (rounds or _ROUNDS), 0.99)
        finally:
            levels.close()
        by_default = _ROUNDS if np.isfinite(board.costs[board.free]).all() else _MOST_ROUNDS
        is_last = not endless and number + 1 >= (rounds or by_default)
        if is_last or not beam.is_pruning:
            return
