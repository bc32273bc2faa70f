"""Putting captured motion into a generated walk wherever it follows the line at less cost."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...arrays import Array, chunks, rank_in_group
from ...body import quality
from ...gait import cycles
from ...gait.cycles import Cycle
from ...gait.warp import pacing
from ...gait.warp.lines import lengths
from ...gait.warp.pacing import Course, Departure, Gait
from ...gait.warp.stretches import Source, Stretch
from ...graph.frames import FPS
from ...motion import ground, signals
from ...motion import rotations as rot
from ...motion.clip import blend
from ...progress import Job, Progress
from ..moves import Moves
from . import matching
from .matching import CUT_PRICE, GaitLane, LaneStates, Match

_GENERATED_PRICE, _LOOPED_PRICE = 2.6, 1.9  # for each second, against 1 for captured motion
_CHUNK_NODES = 100  # whose poses fit the processor's cache
_ALIKE = 0.065  # RMS metres for an adult between a captured frame and the cycle's, for the two to be joined
_ENTRIES = 3  # nodes for each frame of the cycle
_FADE = 8  # frames
_LAST_STEPS = 1.7  # seconds that a generated stop needs to fit its steps
_MOST_SWAY = 0.08  # metres for an adult across the line
_BENT = np.radians(20)  # in a second; captured motion that is bent harder counts as generated
_SETTLE = 5  # frames added at a captured stand, to come to a full rest
_MOST_ASKEW = 0.04  # share of the moving frames that it may add
_MOST_DELAY = 0.5, 0.1  # seconds, and share of the generated walk's time, that captured motion may add


@dataclass(frozen=True, eq=False)
class Brief:
    """A walk along a line, in the actor's lengths."""

    gait: Gait
    course: Course
    plain: Array  # (N,) where the floor is level and open, so that a take can be played as it is

    def generated(self, departure: Departure) -> Stretch:
        return pacing.along_line(self.gait, self.course, departure)


@lru_cache(maxsize=8)
def _likeness(moves: Moves, cycle: Cycle) -> tuple[Array, Array]:
    """For each node, the cycle's most similar frame and the cost of a cut between them; inf if they are unlike."""
    frames, count = moves.net.graph.frames, len(cycle)
    own = cycles.pose_features(frames.body, cycle.looped(count + 2)[0])[np.r_[count, 1:count]]
    at, starts = moves.frames, frames.take_starts[frames.take_of[moves.frames]]
    inside = (at > starts) & (frames.frames_left[at] > 0)
    around = (at[:, None] + np.outer(inside, [-1, 0, 1])).ravel()
    features = np.concatenate(
        [cycles.pose_features(frames.body, frames.clip.frames(some))[1::3] for some in chunks(around, 3 * _CHUNK_NODES)]
    )
    squares = (features**2).sum(axis=1)[:, None] + (own**2).sum(axis=1) - 2 * features @ own.T
    gaps = np.sqrt(np.maximum(squares, 0)) / max(cycle.speed / frames.body.scale / 1.5, 1)
    gaps += _ALIKE / 4 * (frames.contacts[at, None] != cycle.contacts).sum(axis=2)
    least = gaps.min(axis=1)
    return gaps.argmin(axis=1), np.where(inside & (least < _ALIKE), CUT_PRICE * (1 + least / _ALIKE), np.inf)


def _faded(source: Source, cycle: Cycle, first: int, at_start: bool) -> Source:
    """With the cycle, from one of its frames on, faded out over the start or faded in over the end."""
    looped, frames = Source.of_cycle(cycle, first, len(source)), np.arange(len(source))
    share = signals.ease(1 - (frames if at_start else frames[::-1]) / _FADE)
    planted = np.where(share[:, None] > 0.5, looped.contacts, source.contacts)
    return replace(source, clip=blend(source.clip, looped.clip, share), contacts=planted)


def _on_line(moves: Moves, match: Match, brief: Brief, last_yaw: float) -> Stretch:
    """A match's motion bent onto the line. It ends with the hips at a yaw from the line's direction."""
    line, (clip, planted, _) = brief.course.line, moves.net.graph.motion(match.path)
    (points, headings), frames = ground.track(clip), np.arange(len(clip))
    bend = np.interp(frames, match.times, line.direction_at(match.along) + match.yaws - headings[match.times])
    covered = lengths(points) / max(lengths(points)[-1], 1e-9)
    # What is left over is made up while the body moves, as standing feet could not hide it.
    late = signals.ease(1 - (1 - covered) * max(lengths(points)[-1] / (2 * brief.gait.speed), 1))
    first, bend = bend[0], signals.smooth(bend, 0.4 * FPS)
    bend += (first - bend[0]) * (1 - signals.ease(frames / (0.5 * FPS)))
    guess = np.interp(frames, [*match.times, frames[-1] + 1e-9], [*match.along, line.length])
    steps = np.diff(points) * np.exp(1j * (bend - line.direction_at(guess))[1:]) * brief.gait.stride / ground.AHEAD
    travel = np.append(0, np.cumsum(steps))
    along = match.along[0] + travel.real
    along += covered * ((line.length if match.stops else match.along[-1]) - along[-1])
    yaws = headings + bend - line.direction_at(along)
    yaws += late * rot.wrap(last_yaw - yaws[-1])
    sway, most = travel.imag - signals.smooth(travel.imag, FPS), _MOST_SWAY * brief.gait.scale
    sway = most * np.tanh((sway - sway[0] - covered * (sway[-1] - sway[0])) / most)
    own_headings = headings - yaws
    source = Source(
        ground.on_track(clip, sway + 0j, yaws), planted, points - sway * np.exp(1j * own_headings), own_headings
    )
    is_bent = np.abs(signals.velocity(signals.smooth(line.direction_at(along) - own_headings, FPS / 3), FPS)) > _BENT
    return Stretch(
        source,
        1.0 * frames,
        line.at(along),
        line.direction_at(along),
        np.ones(len(frames)),
        is_bent,
        along,
        0.0 * frames,
    )


def _settled(stretch: Stretch, at_start: bool) -> Stretch:
    """A captured stand is never quite still, so time eases in or out there."""
    eased = np.arange(2 * _SETTLE) ** 2 / (4 * _SETTLE)
    frames = np.append(eased, np.arange(_SETTLE, len(stretch)))
    return stretch.at(frames if at_start else len(stretch) - 1 - frames[::-1])


def _steady(brief: Brief, lead: Stretch) -> Array:
    """(F,) where a generated walk is the plain cycle, on plain floor."""
    is_plain = np.interp(lead.along, brief.course.line.along, 1.0 * brief.plain) == 1
    is_square = np.abs(rot.wrap(lead.headings - brief.course.line.direction_at(lead.along))) < np.radians(4)
    return ~lead.generated & (lead.vigour > 0.97) & is_plain & is_square


@dataclass(frozen=True, eq=False)
class Spliced:
    stretch: Stretch
    cuts: int  # transitions between captured frames, each return of the cycle to its start included


def _laps(gait: Gait, stretch: Stretch) -> int:
    return int((stretch.frames[-1] - stretch.frames[0]) // len(gait.cycle))


def _in_section(
    moves: Moves, brief: Brief, departure: Departure, span: Array, captured_only: bool, random: np.random.Generator
) -> Job[tuple[Spliced, Departure | None] | None]:
    """The walk up to the end of the best captured motion between two distances, and how it goes on from there."""
    gait, line, lead = brief.gait, brief.course.line, brief.generated(departure)
    yield Progress(0.0, "Choosing the moves")
    cycle, (likest, node_costs) = gait.cycle, _likeness(moves, gait.cycle)
    yield Progress(0.0, "Choosing the moves")
    twists = ground.track(cycle.clip)[1]
    costs = np.append(0, np.cumsum(np.where(lead.generated, _GENERATED_PRICE, _LOOPED_PRICE)[1:])) / FPS
    steady = _steady(brief, lead) & (lead.along >= span[0]) & (lead.along <= span[1]) & (not captured_only)
    joinable = np.flatnonzero(np.isfinite(node_costs))
    joinable = joinable[rank_in_group(likest[joinable], node_costs[joinable]) < _ENTRIES]
    frames = np.flatnonzero(steady)[: len(cycle)]
    if departure.speed and span[0] <= departure.along and captured_only:
        frames = np.zeros(1, int)
    phases = (np.rint(lead.frames[frames]).astype(int) + lead.source.phase) % len(cycle)
    which, node = np.nonzero(phases[:, None] == likest[joinable])
    frames, nodes = frames[which], joinable[node]
    yaws, entry_costs = twists[likest[nodes]], costs[frames] + node_costs[nodes]
    if not departure.speed and span[0] == 0 and moves.net.starts_standing:
        starts = moves.start_nodes
        yaw = float(rot.wrap(departure.heading - line.directions[0]))
        frames, nodes = np.append(frames, 0 * starts - 1), np.append(nodes, starts)
        yaws, entry_costs = np.append(yaws, 0 * starts + yaw), np.append(entry_costs, 0.0 * starts)
    if not len(nodes):
        return None
    may_exit = ~signals.widen(~steady, _FADE / 2)
    may_exit[len(lead) - round((_LAST_STEPS if brief.course.stops else 0.3) * FPS) :] = False
    exits = np.where(may_exit, costs[-1] - costs, np.inf)
    may_stop = brief.course.stops and span[1] >= line.length
    lane = GaitLane(
        line, span[1], gait.speed, gait.stride, brief.course.facing, may_stop, lead.along, exits, node_costs
    )
    first = LaneStates.first(nodes, lead.along[np.maximum(frames, 0)], yaws, entry_costs)
    match = yield from matching.search(moves, first, lane, costs[-1] * (3 if captured_only else 1), random)
    if match is None:
        return None

    if not match.stops:
        last_yaw = twists[likest[match.last_node]]
    else:
        last_yaw = 0.0 if brief.course.facing is None else brief.course.facing - line.directions[-1]
    stretch, cuts, onward = _on_line(moves, match, brief, last_yaw), len(match.path.transitions), None
    if not match.stops:
        onward = Departure(speed=gait.speed, frame=int(likest[match.last_node]), along=float(stretch.along[-1]))
        stretch = replace(stretch, source=_faded(stretch.source, cycle, onward.frame - len(stretch) + 1, False))
    if (frame := int(frames[match.entry])) >= 0:
        stretch = replace(stretch, source=_faded(stretch.source, cycle, int(likest[nodes[match.entry]]), True))
        stretch, cuts = lead.until(frame).then(stretch), cuts + 1 + _laps(gait, lead.until(frame))
    else:
        stretch = _settled(stretch, True)
    return Spliced(_settled(stretch, False) if match.stops else stretch, cuts + (not match.stops)), onward


def _askew(stretch: Stretch) -> float:
    """A captured stop is taken whole, and may swing round while it still travels."""
    hips = ground.track(stretch.source.clip)[1]
    return quality.askew(stretch.points, stretch.headings + np.interp(stretch.frames, np.arange(len(hips)), hips))


def spliced(
    moves: Moves | None, brief: Brief, departure: Departure, captured_only: bool, random: np.random.Generator
) -> Job[Spliced | None]:
    """The walk, with as much of it captured as fits. None if all must be, and that cannot be done."""
    whole = brief.generated(departure)
    parts: list[Spliced] = []
    onward: Departure | None = departure
    for start, stop in signals.spans(brief.plain).tolist():
        span = brief.course.line.along[[start, stop - 1]]
        if moves and onward and (found := (yield from _in_section(moves, brief, onward, span, captured_only, random))):
            parts, onward = [*parts, found[0]], found[1]
    if onward:
        if captured_only:
            return None
        rest = brief.generated(onward)
        parts.append(Spliced(rest, _laps(brief.gait, rest)))
    stretch = parts[0].stretch
    for part in parts[1:]:
        stretch = stretch.then(part.stretch)
    is_slow = stretch.seconds > whole.seconds * (1 + _MOST_DELAY[1]) + _MOST_DELAY[0]
    if not captured_only and (is_slow or _askew(stretch) > _askew(whole) + _MOST_ASKEW):
        return Spliced(whole, _laps(brief.gait, whole))
    return Spliced(stretch, sum(part.cuts for part in parts))
