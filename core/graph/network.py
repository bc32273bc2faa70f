"""The part of a graph that one choice of behaviours may use, with its ways to start and stop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array, lower_to_best, ranges, rank_in_group
from ..errors import UnderstudyError, unknown
from ..gait.labelling import GAITS, OTHER, STAIRS, STAND
from ..motion import ground, signals
from ..options import TRAVEL
from . import transitions as blends
from .frames import FPS, GENERATED, UNLABELLED
from .graph import MotionGraph, behaviors_to_move_by, no_walk
from .pruning import Loop, allowed_edges, largest_loop, loop_through

STARTS = ("stand", "moving")
# Frames count this many times over in a start or a stop, so that they are borrowed only at need.
_BORROWED, _BORROWED_UNLABELLED = 2.0, 5.0
_GENERATED = 1.3  # likewise, so that captured starts and stops come first
_LONGEST_LEAD = 8 * FPS
_LONGEST_LINK, _LINKS = 60 * FPS, 2  # into a borrowed behaviour; for each take
_SHORTEST_FLIGHT, _RUN_UP = 5, 20  # frames
_MOST_STARTS = 12
_UPRIGHT = 0.88  # of the hips' height at rest
PLAY, DONE = -1, -2


@dataclass(frozen=True, eq=False)
class Leads:
    """The cheapest way from every frame to one of some goal frames."""

    cost: Array  # (N,) infinite where there is none
    next: Array  # (N,) a transition, PLAY for the next frame, or DONE

    def follow(self, graph: MotionGraph, frame: int) -> tuple[list[int], list[int]]:
        """The frames that are played on from, and the transitions that are taken."""
        played, taken = [], []
        while (choice := int(self.next[frame])) != DONE:
            if choice == PLAY:
                played.append(frame)
                frame += 1
            else:
                taken.append(choice)
                frame = int(graph.transitions.target[choice] + graph.transitions.window[choice])
        return played, taken


@dataclass(frozen=True, eq=False)
class Network:
    graph: MotionGraph
    behaviors: tuple[str, ...]
    scale: float  # of all travel, for a body of another size
    loop: Loop  # with the edges that lead into it from a stand
    starts: Array
    starts_standing: bool
    stops: Leads
    speed: float  # the actor's usual speed when on the move, scaled
    slow_enough: Array  # (N,)

    @cached_property
    def shown(self) -> Array:
        """(N,) the frames that its paths can show."""
        shown = self.loop.shown_frames(self.graph.transitions)
        return shown | self.loop.plays | np.roll(self.loop.plays, 1)


def _leads(graph: MotionGraph, goals: Array, price: Array, usable: Array, longest: float = _LONGEST_LEAD) -> Leads:
    """`price` (N,) is the cost of showing each frame, and may be infinite."""
    transitions, count = graph.transitions, len(price)
    plays, blends_allowed = allowed_edges(graph.frames, transitions, np.isfinite(price))
    played, taken = np.flatnonzero(plays), np.flatnonzero(blends_allowed & usable)
    chosen = transitions[taken]
    tails, heads = np.concatenate([played, chosen.source]), np.concatenate([played + 1, chosen.arrival])
    # A blend costs more than its frames, or a lead would be all blends.
    blend_costs = chosen.window * np.maximum(price[chosen.source], price[chosen.target]) + 3 + 100 * chosen.distance
    costs, choices = np.concatenate([price[played], blend_costs]), np.concatenate([np.full(len(played), PLAY), taken])
    order = np.argsort(heads, kind="stable")
    bounds = np.searchsorted(heads[order], np.arange(count + 1))
    leads, changed = Leads(np.where(goals, 0.0, np.inf), np.full(count, DONE)), np.flatnonzero(goals)
    while len(changed):
        edges = order[ranges(bounds[changed], bounds[changed + 1] - bounds[changed])[1]]
        offers = leads.cost[heads[edges]] + costs[edges]
        better = offers < np.minimum(leads.cost[tails[edges]], longest)
        edges, offers = edges[better], offers[better]
        best = edges[lower_to_best(leads.cost, tails[edges], offers)]
        changed = tails[best]
        leads.next[changed] = choices[best]
    return leads


def leads_to(graph: MotionGraph, goals: Array) -> Leads:
    """The quickest ways to some frames (N,), through any behaviour."""
    return _leads(graph, goals, np.where(graph.usable, 1.0, np.inf), np.ones(len(graph.transitions), bool))


def _prices(graph: MotionGraph, own: Array, slow_enough: Array) -> Array:
    """(N,) the cost of showing each frame on the way into or out of some own ones."""
    frames = graph.frames
    unlabelled = graph.showing([UNLABELLED]) & ~graph.showing([STAND, *GAITS])
    price = np.where(own, 1.0, np.where(unlabelled, _BORROWED_UNLABELLED, _BORROWED))
    price *= np.where(frames.kinds == GENERATED, _GENERATED, 1.0)
    # A start or a stop never borrows a jump.
    return np.where(slow_enough & (own | frames.contacts.any(axis=1)), price, np.inf)


def _cruising(graph: MotionGraph, nodes: Array) -> Array:
    """The frames of a loop that go straight ahead at a good pace, or else that move at all."""
    frames = graph.frames
    shift, turn = frames.travel(int(FPS / 2))
    seconds = np.clip(frames.frames_left, 1, int(FPS / 2)) / FPS
    forward = (shift / ground.AHEAD).real / seconds
    ahead = (
        nodes & (forward > 0.1 * frames.body.scale) & (np.abs(turn) < 0.3) & (np.abs(shift.real) < 0.4 * np.abs(shift))
    )
    return ahead & (forward >= np.median(forward[ahead])) if ahead.any() else nodes & ~frames.standing


def _stands(graph: MotionGraph, own: Array) -> Array:
    """A behaviour's own pauses, and upright stands anywhere; either with the feet side by side."""
    frames = graph.frames
    if not frames.standing.any():
        return frames.standing
    upright = frames.clip.translations[0][:, 2] > _UPRIGHT * frames.body.skeleton.heads[0, 2]
    flags = frames.standing_level | (frames.standing & (frames.kinds == GENERATED))  # the idle, however it stands
    return flags & (upright | (own & (upright[own].mean() < 0.5)))


def _standing_starts(graph: MotionGraph, loop: Loop, stands: Array, leads: Leads) -> list[int]:
    """Stands that are about to move off: the quickest into a stride, and the loop's own."""
    lasts = signals.spans(stands & np.isfinite(leads.cost))[:, 1] - 1
    lasts = lasts[np.argsort(leads.cost[lasts], kind="stable")]
    own = signals.spans(stands & loop.nodes)[:, 1] - 1
    own = own[np.argsort(-np.abs(graph.frames.travel(int(FPS))[0][own]), kind="stable")]
    return list(dict.fromkeys([*lasts[:2].tolist(), *own.tolist()]))[:_MOST_STARTS]


def _moving_starts(graph: MotionGraph, cruising: Array) -> list[int]:
    """The straightest stride, once for each foot."""
    frames = graph.frames
    choices = np.flatnonzero(cruising)
    best = int(choices[np.abs(np.angle(frames.travel(int(FPS / 2))[0][choices] / ground.AHEAD)).argmin()])
    twin = (best + len(frames) // 2) % len(frames)
    return [best, twin] if frames.is_mirrored and cruising[twin] else [best]


@lru_cache(maxsize=8)
def _network(
    graph: MotionGraph, behaviors: tuple[str, ...], scale: float, top_speed: float | None, start: str
) -> Network:
    frames, transitions = graph.frames, graph.transitions
    own = graph.showing(behaviors)
    slow_enough = (frames.speeds * scale <= (top_speed or np.inf)) & graph.usable
    usable = np.ones(len(transitions), bool)
    groups = dict.fromkeys([*((name,) for name in behaviors), behaviors])
    loops = [largest_loop(frames, transitions, graph.showing(group) & slow_enough) for group in groups]
    loops = [loop for loop in loops if (loop.nodes & ~frames.standing).any()]
    if (
        not loops
        and not top_speed
        and not any(
            graph.own_loops[name].nodes.any() for name in frames.behaviors if name not in (STAND, OTHER, UNLABELLED)
        )
    ):
        raise no_walk(frames)
    if not loops:
        limit = f" under {top_speed:g} m/s" if top_speed else ""
        cure = (
            "Raise the top speed, or add" if top_speed else "Add"
        ) + " longer takes of it, or choose more behaviours."
        raise UnderstudyError(f"The {' and '.join(behaviors)} takes form no loop{limit}.", cure)
    plain = slow_enough & (own | ~graph.showing([OTHER, STAIRS]))  # a skip or a pistol pose is never used unasked
    price, stands = _prices(graph, own, plain), _stands(graph, own) & plain
    whole, standing, moving = loops[0], list[int](), list[int]()
    for loop in loops:
        whole |= loop
        cruising = _cruising(graph, loop.nodes)
        moving += _moving_starts(graph, cruising)
        if start == "stand":
            leads = _leads(graph, cruising, price, usable)
            for frame in _standing_starts(graph, loop, stands, leads):
                played, taken = leads.follow(graph, frame)
                whole.plays[played] = whole.transitions[taken] = True
                standing.append(frame)
    on_the_move = frames.speeds[whole.nodes & ~frames.standing]
    speed = max(float(np.mean(on_the_move[on_the_move >= np.median(on_the_move)])), 1e-3) * scale
    return Network(
        graph,
        behaviors,
        scale,
        whole,
        np.unique(standing or moving),
        bool(standing),
        _leads(graph, stands, price, usable),
        speed,
        slow_enough,
    )


def network(
    graph: MotionGraph,
    behaviors: Sequence[str] = (),
    scale: float = 1.0,
    top_speed: float | None = None,
    start: str = "stand",
) -> Network:
    """Each behaviour is pruned anew, since a filter cuts loops."""
    if start not in STARTS:
        raise unknown("start", start, STARTS)
    TRAVEL["top_speed"].check(top_speed)
    chosen = behaviors_to_move_by(graph.frames, behaviors)
    return _network(graph, tuple(chosen), scale, top_speed, start)


def _link(graph: MotionGraph, loop: Loop, starts: Array, goals: Array, price: Array, usable: Array) -> None:
    """Adds to a loop the cheapest ways from some frames of each take among the starts to the goals."""
    leads = _leads(graph, goals, price, usable, _LONGEST_LINK)
    frames = np.flatnonzero(starts & np.isfinite(leads.cost))
    near = frames[leads.cost[frames] < leads.cost[frames].min(initial=np.inf) + 3 * FPS]
    for frame in near[rank_in_group(graph.frames.take_of[near], leads.cost[near]) < _LINKS].tolist():
        played, taken = leads.follow(graph, frame)
        loop.plays[played] = loop.transitions[taken] = True


@lru_cache(maxsize=8)
def with_borrowed(net: Network, behavior: str, flies: bool = False) -> Network | None:
    """The network with another behaviour, and whatever leads into it and out again. None if nothing does."""
    graph, transitions = net.graph, net.graph.transitions
    frames, wanted = graph.frames, graph.showing([behavior]) & net.slow_enough
    if net.behaviors == (behavior,):
        return net
    heart, usable = graph.own_loops[behavior].nodes & wanted, np.ones(len(transitions), bool)
    if flies:
        # Only the flights are needed. A blend in the air could make one last longer than any that was jumped.
        heart = signals.without_short(wanted & ~frames.contacts.any(axis=1), _SHORTEST_FLIGHT)
        wanted &= signals.widen(heart, _RUN_UP)
        usable = allowed_edges(frames, transitions, ~heart)[1]
    heart, price = heart if heart.any() else wanted, _prices(graph, wanted | net.loop.nodes, net.slow_enough)
    wider = net.loop | Loop(wanted, wanted & False, usable & False)
    _link(graph, wider, net.loop.nodes & ~wanted, heart, price, usable)
    _link(graph, wider, heart, net.loop.nodes & ~wanted, price, usable)
    # The frames round those ways give many more ways in, so that a body need not circle to find one.
    linking = (wider.plays | wider.shown_frames(transitions)) & ~net.shown & ~wanted
    allowed = net.loop.nodes | wanted | (signals.widen(linking, _RUN_UP) & np.isfinite(price))
    plays, blends_allowed = allowed_edges(frames, transitions, allowed)
    wider |= Loop(allowed, plays, blends_allowed & usable)
    joined = loop_through(frames, transitions, wider, net.loop.nodes & ~wanted)
    return replace(net, loop=net.loop | joined) if (joined.nodes & heart).any() else None


@dataclass(frozen=True, eq=False)
class Stops:
    """The quickest stop from each frame (N,), in that frame's ground frame."""

    shift: Array
    turn: Array
    steps: Array  # frames; inf where there is none
    cuts: Array


def stop_offsets(net: Network, frames: Array) -> tuple[Array, Array]:
    """From each frame, where the quickest stop ends and how many steps it takes; inf for none."""
    stops = stops_of(net)
    return stops.shift[frames], stops.steps[frames]


@lru_cache(maxsize=8)
def stops_of(net: Network) -> Stops:
    graph, count = net.graph, len(net.stops.next)
    points, headings, steps, at = np.zeros(count, complex), np.zeros(count), np.zeros(count), np.arange(count)
    going = np.flatnonzero(net.stops.next != DONE)
    choice = net.stops.next[going]
    taken, plays = graph.transitions[np.maximum(choice, 0)], choice == PLAY
    window = np.where(plays, 0, taken.window)
    shifts, turns = blends.root_motion(graph.frames, going, plays.astype(int), taken.target, window)
    points[going], headings[going], steps[going] = shifts[:, -1], turns[:, -1], plays + window
    at[going] = np.where(plays, going + 1, taken.arrival)
    cuts = 1 * (net.stops.next >= 0)
    # Each round doubles the number of edges that every frame has looked ahead.
    while (at != at[at]).any():
        points = points + points[at] * np.exp(1j * headings)
        headings, steps, cuts, at = headings + headings[at], steps + steps[at], cuts + cuts[at], at[at]
    return Stops(points * net.scale, headings, np.where(np.isfinite(net.stops.cost), steps, np.inf), cuts)
