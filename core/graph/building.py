"""Building a motion graph, with its window and threshold chosen from the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..body.take import Take
from ..errors import UnderstudyError, require_range
from ..progress import Job, Progress, stage
from . import bridging, candidates
from .distance import Points, compared_points
from .frames import FPS, UNLABELLED, gather, with_mirror
from .graph import MotionGraph, Tuning, chosen_behaviors
from .pruning import largest_loop
from .transitions import Transitions

MAX_FRAMES = 1_000_000
_WINDOWS = (8, 6, 4)  # gentlest first
_THRESHOLDS = np.array([0.06, 0.08, 0.1, 0.12])  # RMS metres for a body of _HEIGHT
_HEIGHT = 1.7
_ENOUGH_KEPT = 0.88
_WORTH_A_ROUGHER_BLEND = 0.03  # share of the frames that it must gain


@dataclass(frozen=True)
class GraphOptions:
    behaviors: Sequence[str] = ()  # all, if empty
    mirror: bool = True
    window: int | None = None  # frames at 30 fps
    threshold: float | None = None  # RMS metres
    weights: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.window is not None:
            require_range("window", self.window, 2, 30)
        if self.threshold is not None:
            require_range("threshold", self.threshold, 0.0001, 1.0)


def _tuned(points: Points, own: Array, usual_jolt: float, options: GraphOptions) -> Job[tuple[Tuning, Transitions]]:
    """The gentlest blends that keep most of a behaviour's frames, and its transitions with them."""
    frames = points.frames
    thresholds = [options.threshold] if options.threshold else (_THRESHOLDS * frames.body.height / _HEIGHT).tolist()
    best: list[tuple[float, Tuning, Transitions]] = []
    for window in [options.window] if options.window else _WINDOWS:
        found = yield from candidates.find(points, own, own, window, thresholds[-1], usual_jolt)
        for threshold in thresholds:
            yield Progress(1.0, "Finding loops")
            under = found[found.distance < threshold]
            kept = float(largest_loop(frames, under, own).shown_frames(under).sum() / max(own.sum(), 1))
            if not best or kept > best[0][0] + _WORTH_A_ROUGHER_BLEND:
                best = [(kept, Tuning(window, threshold), under)]
            if best[0][0] >= _ENOUGH_KEPT:
                return best[0][1:]
    return best[0][1:]


def build(takes: list[Take], options: GraphOptions | None = None) -> Job[MotionGraph]:
    """Takes of other skeletons are retargeted onto the one with the most motion."""
    options = options or GraphOptions()
    if not takes:
        raise UnderstudyError("There are no takes to build a graph from.", "Import some takes first.")
    known = [*sorted({label.behavior for take in takes for label in take.labels} - {UNLABELLED}), UNLABELLED]
    wanted = chosen_behaviors(options.behaviors, known) or known
    count = sum(take.clip.seconds for take in takes) * FPS * (1 + options.mirror)
    if count > MAX_FRAMES:
        raise UnderstudyError(
            f"The takes have {count:,.0f} frames and a graph's limit is {MAX_FRAMES:,}.", "Use fewer takes."
        )
    bodies = list(dict.fromkeys(take.body for take in takes))
    body = max(bodies, key=lambda body: sum(take.clip.seconds for take in takes if take.body is body))
    frames = yield from stage(gather(takes, body, wanted), 0.0, 0.15)
    if frames is None:
        raise UnderstudyError(f"No frame is labelled {' or '.join(wanted)}.", "Check the labels' time ranges.")
    frames = with_mirror(frames) if options.mirror else frames
    points = compared_points(frames, options.weights)
    parts, tunings, done = [], {}, 0.15
    for index, name in enumerate(frames.behaviors):
        own, jolt = frames.shows[:, index], float(frames.usual_jolts[index])
        share = 0.4 * own.sum() / frames.shows.sum()
        tuning, inside = yield from stage(_tuned(points, own, jolt, options), done, done + share)
        leaving = candidates.find(points, own, ~own, tuning.window, tuning.threshold, jolt)
        parts += [inside, (yield from stage(leaving, done + share, done + 2 * share))]
        tunings[name], done = tuning, done + 2 * share
    graph = MotionGraph(frames, Transitions.joined(parts).in_order(), tunings)
    yield Progress(0.96, "Pruning dead ends")
    if not options.threshold and not options.window:
        roughest = float(_THRESHOLDS[-1] * frames.body.height / _HEIGHT)
        if len(extra := (yield from stage(bridging.bridges(graph, points, roughest), 0.96, 0.98))):
            graph = MotionGraph(frames, Transitions.joined([*parts, extra]).in_order(), tunings)
    if not (graph.kept.nodes & ~frames.standing).any():
        cure = "Add longer takes that repeat a movement, such as several strides, or raise the threshold."
        raise UnderstudyError("The takes form no loop: no movement can be joined back to an earlier pose.", cure)
    return graph
