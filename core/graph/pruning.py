"""Keeping the largest strongly connected component, so that no path gets stuck."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .frames import Frames
from .transitions import Transitions


def strong_components(count: int, tails: Array, heads: Array) -> Array:
    """A component number for each node, by Tarjan's algorithm without recursion."""
    order = np.argsort(tails, kind="stable")
    successors = heads[order].tolist()
    bounds = np.searchsorted(tails[order], np.arange(count + 1)).tolist()
    cursor, found_at, lowest, component = bounds[:-1], [0] * count, [0] * count, [-1] * count
    unassigned: list[int] = []
    clock = 0
    for root in range(count):
        trail = [] if found_at[root] else [root]
        while trail:
            node = trail[-1]
            if not found_at[node]:
                found_at[node] = lowest[node] = clock = clock + 1
                unassigned.append(node)
            for edge in range(cursor[node], bounds[node + 1]):
                successor = successors[edge]
                if not found_at[successor]:
                    cursor[node] = edge  # looked at again once the successor is done
                    trail.append(successor)
                    break
                if component[successor] < 0 and lowest[successor] < lowest[node]:
                    lowest[node] = lowest[successor]
            else:
                trail.pop()
                while lowest[node] == found_at[node] and component[node] < 0:
                    component[unassigned.pop()] = node
    return np.array(component, dtype=int)


@dataclass(frozen=True, eq=False)
class Loop:
    """A part of a graph in which every frame leads to every other."""

    nodes: Array  # (N,) flags
    plays: Array  # (N,) whether the step from a frame to the next is in it
    transitions: Array  # flags, one for each transition of the graph

    def __or__(self, other: "Loop") -> "Loop":
        return Loop(self.nodes | other.nodes, self.plays | other.plays, self.transitions | other.transitions)

    def shown_frames(self, transitions: Transitions) -> Array:
        """(N,) the frames that some path shows, by itself or within a blend."""
        kept, count = transitions[self.transitions], len(self.nodes) + 1
        opened = np.bincount(np.concatenate([kept.source, kept.target + 1]), minlength=count)
        closed = np.bincount(np.concatenate([kept.source + kept.window, kept.arrival + 1]), minlength=count)
        return self.nodes | (np.cumsum(opened - closed)[:-1] > 0)


def allowed_edges(frames: Frames, transitions: Transitions, allowed: Array) -> tuple[Array, Array]:
    """The steps (N,) and the transitions that show only allowed frames."""
    plays = allowed & np.roll(allowed, -1) & (frames.frames_left > 0)
    return plays, frames.all_of(allowed, transitions.source, transitions.window) & frames.all_of(
        allowed, transitions.target, transitions.window
    )


def _reached(start: int, plays: Array, tails: Array, heads: Array) -> Array:
    """Flags of the frames that can be reached by playing on and by jumping from tails to heads."""
    frame, reached = np.arange(len(plays)), np.arange(len(plays)) == start
    run_start = np.maximum.accumulate(np.where(np.roll(plays, 1), 0, frame))
    while True:
        reached = np.maximum.accumulate(np.where(reached, frame, -1)) >= run_start
        fresh = ~reached[heads]
        tails, heads = tails[fresh], heads[fresh]
        if not len(arrivals := heads[reached[tails]]):
            return reached
        reached[arrivals] = True


def _largest_component(tails: Array, heads: Array, counted: Array) -> Array:
    used = np.zeros(len(counted), bool)
    used[tails] = used[heads] = True
    place, component = np.cumsum(used) - 1, np.full(len(counted), -1)
    component[used] = strong_components(int(used.sum()), place[tails], place[heads])
    sizes = np.bincount(component[tails][(component[tails] == component[heads]) & counted[tails]], minlength=1)
    return (component == sizes.argmax()) & (sizes.max() > 0)


def loop_through(frames: Frames, transitions: Transitions, edges: Loop, counted: Array) -> Loop:
    """The loop among some edges that has the most of them at the counted frames. It is empty if there is none."""
    played = np.flatnonzero(edges.plays)
    tails = np.concatenate([played, transitions.source[edges.transitions]])
    heads = np.concatenate([played + 1, transitions.arrival[edges.transitions]])
    # Most graphs are one large loop, which sweeps find far sooner than Tarjan's algorithm does.
    jumps = slice(len(played), None)
    pivot = int((np.bincount(heads[jumps], minlength=len(frames)) * counted).argmax())
    nodes = _reached(pivot, edges.plays, tails[jumps], heads[jumps])
    last = len(frames) - 1
    nodes &= _reached(last - pivot, np.roll(edges.plays, 1)[::-1], last - heads[jumps], last - tails[jumps])[::-1]
    if (nodes[tails] & nodes[heads] & counted[tails]).sum() <= (~nodes[tails] & ~nodes[heads] & counted[tails]).sum():
        nodes = _largest_component(tails, heads, counted)
    blends = edges.transitions & nodes[transitions.source] & nodes[transitions.arrival]
    return Loop(nodes, edges.plays & nodes & np.roll(nodes, -1), blends)


def largest_loop(frames: Frames, transitions: Transitions, allowed: Array) -> Loop:
    """Among the allowed frames (N,)."""
    return loop_through(frames, transitions, Loop(allowed, *allowed_edges(frames, transitions, allowed)), allowed)
