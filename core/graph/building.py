"""Building a motion graph, with its window and threshold chosen from the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..body.body import Body
from ..body.take import Take
from ..errors import UnderstudyError
from ..formats import limits
from ..gait import labelling
from ..options import GRAPH
from ..progress import Job, Progress, each, stage
from . import bridging, candidates, completion
from .distance import Points, compared_points
from .frames import CAPTURED, FPS, UNLABELLED, Frames, gather, joined, originals, with_mirror
from .graph import MotionGraph, Tuning, chosen_behaviors, default_behaviors, no_walk
from .pruning import largest_loop
from .transitions import Transitions

MAX_FRAMES = 1_000_000
_WINDOWS = (8, 6, 4)  # gentlest first
_THRESHOLDS = np.array([0.06, 0.08, 0.1, 0.12])  # RMS metres for a body of _HEIGHT
_HEIGHT = 1.7
_FEW, _PLENTY, _MUCH = 480, 3000, 8000  # frames
_BYTES_FOR_A_FRAME, _BYTES_FOR_A_JOINT = 9000, 110
_ENOUGH_KEPT = 0.88
_WORTH_A_ROUGHER_BLEND = 0.03  # share of the frames that it must gain


@dataclass(frozen=True)
class GraphOptions:
    behaviors: Sequence[str] = ()  # all, if empty
    mirror: bool = True
    window: int | None = None  # frames at 30 fps
    threshold: float | None = None  # RMS metres
    weights: Mapping[str, float] = field(default_factory=dict)
    walks_only: bool = False

    def __post_init__(self) -> None:
        GRAPH.check(vars(self))


def _tuned(
    points: Points, own: Array, usual_acceleration: float, options: GraphOptions
) -> Job[tuple[Tuning, Transitions]]:
    """The gentlest blends that keep most of a behaviour's frames, and its transitions with them."""
    frames = points.frames
    thresholds = [options.threshold] if options.threshold else (_THRESHOLDS * frames.body.height / _HEIGHT).tolist()
    counted = own & (frames.kinds == CAPTURED)
    if counted.sum() < _FEW:
        counted = own  # a cycle or two need no rough blends: they are looped
    best: list[tuple[float, Tuning, Transitions]] = []
    for window in [options.window] if options.window else _WINDOWS:
        searched = 0.0
        for threshold in thresholds:
            if threshold > searched:
                # Much motion nearly always loops at the strictest threshold, which has far fewer pairs under it.
                searched = threshold if not best and own.sum() > _MUCH else thresholds[-1]
                found = yield from candidates.find(points, own, own, window, searched, usual_acceleration)
            yield Progress(1.0, "Finding loops")
            under = found[found.distance < threshold]
            kept = float(largest_loop(frames, under, own).shown_frames(under)[counted].mean())
            if not best or kept > best[0][0] + _WORTH_A_ROUGHER_BLEND:
                best = [(kept, Tuning(window, threshold), under)]
            if best[0][0] >= _ENOUGH_KEPT:
                return best[0][1:]
    return best[0][1:]


def _gathered(takes: list[Take], body: Body, options: GraphOptions, had: int = 0) -> Job[Frames]:
    count = had + sum(take.clip.seconds for take in takes) * FPS * (1 + options.mirror)
    if count > MAX_FRAMES:
        raise UnderstudyError(
            f"The takes have {count:,.0f} frames and a graph's limit is {MAX_FRAMES:,}.", "Use fewer takes."
        )
    needed = count * (_BYTES_FOR_A_FRAME + _BYTES_FOR_A_JOINT * len(body.skeleton))
    limits.check_memory(needed, f"A graph of {count:,.0f} frames", "Use fewer takes, or do not mirror them.")
    takes = yield from each(takes, labelling.prepared, Progress(0.0, "Preparing the takes"))
    guesses = yield from stage(labelling.guess(takes), 0.0, 0.03)
    given, guessed = (
        {label.behavior for one in lists for label in one} for lists in ([t.labels for t in takes], guesses)
    )
    known = [*sorted(given - {UNLABELLED}), *sorted(guessed - given), UNLABELLED]
    wanted = chosen_behaviors(options.behaviors, known) or known
    if options.walks_only:
        wanted = [name for name in wanted if name in (*default_behaviors(wanted), labelling.STAND, labelling.STAIRS)]
    if UNLABELLED in wanted:
        wanted = list(dict.fromkeys([*(name for name in known if name in guessed - given), *wanted]))
    frames = yield from stage(gather(takes, guesses, body, wanted), 0.03, 0.1)
    if frames is None:
        raise UnderstudyError(f"No frame is labelled {' or '.join(wanted)}.", "Check the labels' time ranges.")
    return frames


def _joins(
    points: Points, own: Array, is_new: Array, tuning: Tuning, acceleration: float, has_inside: bool, is_mixture: bool
) -> Job[Transitions]:
    """Out of a behaviour's frames, for the pairs that have a new frame. `has_inside` leaves out those within it.

    A behaviour with plenty of frames is left from only some of them, as its own transitions lead there.
    """
    parts, others = [], ~own if has_inside else np.ones(len(own), bool)
    if own.sum() > _PLENTY and (has_inside or is_mixture):
        own = own & candidates.spaced(points.frames)
    for sources, targets in ((own & is_new, others), (own & ~is_new, others & is_new)):
        parts.append(
            (yield from candidates.find(points, sources, targets, tuning.window, tuning.threshold, acceleration))
        )
    return Transitions.joined(parts)


def _is_guessed(frames: Frames, own: Array) -> bool:
    return UNLABELLED in frames.behaviors and bool(frames.shows[own, frames.behaviors.index(UNLABELLED)].all())


def _connected(
    frames: Frames, options: GraphOptions, is_new: Array, old: Transitions, known: Mapping[str, Tuning]
) -> Job[MotionGraph]:
    """Only pairs with a new frame are compared."""
    points = yield from stage(compared_points(frames, options.weights), 0.15, 0.15)
    parts, tunings, done = [old], dict(known), 0.15
    for index, name in enumerate(frames.behaviors):
        own, acceleration = frames.shows[:, index], float(frames.usual_accelerations[index])
        share = 0.4 * own.sum() / frames.shows.sum()
        if name == UNLABELLED and frames.shows[own].sum(axis=1).min() > 1:
            continue  # every such frame is joined under the behaviour that was guessed for it
        if name == labelling.OTHER and name not in known and _is_guessed(frames, own):
            # It is a mixture that is played only when asked for, so rough blends would not be worth their time.
            strictest = float(_THRESHOLDS[0] * frames.body.height / _HEIGHT)
            tunings[name] = Tuning(options.window or _WINDOWS[0], options.threshold or strictest)
        if is_tuned := name not in tunings:
            tunings[name], inside = yield from stage(_tuned(points, own, acceleration, options), done, done + share)
            parts.append(inside)
        job = _joins(points, own, is_new, tunings[name], acceleration, is_tuned, name == labelling.OTHER)
        parts.append((yield from stage(job, done + share, done + 2 * share)))
        done += 2 * share
    if UNLABELLED in frames.behaviors:
        tunings.setdefault(UNLABELLED, max(tunings.values(), key=lambda tuning: tuning.threshold))
    graph = yield from _pruned(MotionGraph(frames, Transitions.joined(parts), tunings, weights=options.weights))
    if not options.threshold and not options.window:
        roughest = float(_THRESHOLDS[-1] * frames.body.height / _HEIGHT)
        if len(extra := (yield from stage(bridging.bridges(graph, points, roughest, is_new), 0.96, 0.98))):
            graph = yield from _pruned(replace(graph, transitions=Transitions.joined([*parts, extra])))
    if not (graph.kept.nodes & ~frames.standing).any():
        raise no_walk(frames)
    yield Progress(0.98, "Finding the stands")
    _ = frames.standing_level  # in a step of its own
    return graph


def _pruned(graph: MotionGraph) -> Job[MotionGraph]:
    """In order, and with its loops worked out, a step at a time."""
    graph = replace(graph, transitions=graph.transitions.in_order())
    for part in ("own_loops", "kept"):
        yield Progress(0.96, "Pruning dead ends")
        getattr(graph, part)
    return graph


def build(takes: list[Take], options: GraphOptions | None = None) -> Job[MotionGraph]:
    """Takes of other skeletons are retargeted onto the one with the most motion."""
    options = options or GraphOptions()
    if not takes:
        raise UnderstudyError("There are no takes to build a graph from.", "Import some takes first.")
    bodies = list(dict.fromkeys(take.body for take in takes))
    body = max(bodies, key=lambda body: sum(take.clip.seconds for take in takes if take.body is body))
    frames = yield from _gathered(takes, body, options)
    frames = yield from stage(completion.completed(frames, options.mirror), 0.1, 0.12)
    if options.mirror:
        frames = yield from stage(with_mirror(frames), 0.12, 0.15)
    return (yield from _connected(frames, options, np.ones(len(frames), bool), Transitions.joined([]), {}))


def extend(graph: MotionGraph, takes: list[Take], behaviors: Sequence[str] = ()) -> Job[MotionGraph]:
    """With the takes that it has none of by name. Its own transitions, thresholds and weights stay."""
    takes, old = [take for take in takes if take.name not in graph.frames.take_names], originals(graph.frames)
    if not takes:
        raise UnderstudyError("The graph already has all these takes.", "Import more, or build it anew.")
    options = GraphOptions(behaviors, graph.frames.is_mirrored, weights=graph.weights)
    frames = joined(old, (yield from _gathered(takes, old.body, options, len(graph.frames))))
    frames = yield from stage(completion.completed(frames, options.mirror), 0.1, 0.12)
    added, is_new = len(frames) - len(old), np.arange(len(frames)) >= len(old)
    if options.mirror:
        frames, is_new = (yield from stage(with_mirror(frames), 0.12, 0.15)), np.tile(is_new, 2)
    source, target = (at + added * (at >= len(old)) for at in (graph.transitions.source, graph.transitions.target))
    moved = replace(graph.transitions, source=source, target=target)
    return (yield from _connected(frames, options, is_new, moved, graph.tunings))
