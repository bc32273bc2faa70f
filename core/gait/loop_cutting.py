"""Make Loop: cutting the stretch of any take that closes best, and closing it."""

from dataclasses import dataclass

import numpy as np

from ..body import quality
from ..body.body import Body
from ..body.retarget import looping
from ..body.retarget.despiking import despiked
from ..body.retarget.looping import Lap
from ..body.retarget.retargeting import RetargetOptions, retarget
from ..errors import UnderstudyError
from ..motion import ground
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..progress import Job, Progress
from . import cycles

_MOSTLY_STRIDES = 0.3  # of a take's frames; with fewer in strides, it is a gesture or an idle with a step in it
_USUAL_PACE = 0.9  # of the strides' median speed; slower ones start or stop
_SHORTEST, _LONGEST = 0.4, 12.0  # seconds
_LEAST_SHARE, _AMPLE_SECONDS = 0.4, 3.0  # a loop is this share of its take, or this long, lest it be a twitch
_LIVELY = 0.8  # of the take's mean movement, which a loop must have; the stillest stretch always closes best
_STAYS = 0.3  # metres for an adult; a loop that ends nearer than this to its start stays on the spot
_DRIFT = 0.02  # metres a lap for an adult, under which a loop was meant to stay
_VISIBLE_MISMATCH = 0.08  # RMS metres for an adult


@dataclass(frozen=True, eq=False)
class CutLoop:
    clip: Clip  # its last pose is its first, a lap further on
    start: float  # seconds into the take
    notes: list[str]


def _stride(body: Body, clip: Clip) -> CutLoop | None:
    """The best stride at the take's usual pace, made straight; None if the take is not mainly a gait."""
    found, covered = cycles.strides(body, clip), np.zeros(len(clip), bool)
    for first, period in zip(found.first, found.period, strict=True):
        covered[first : first + period] = True
    if covered.mean() < _MOSTLY_STRIDES:
        return None
    speeds = np.abs(found.velocity)
    for best in np.lexsort((found.mismatch, speeds < _USUAL_PACE * np.median(speeds))):
        if cycle := cycles.cut(body, clip, int(found.first[best]), int(found.period[best])):
            return CutLoop(cycle.looped(len(cycle) + 1)[0], found.first[best] / clip.fps, [])
    return None


def _best_stretch(body: Body, clip: Clip) -> tuple[int, int, float]:
    """The first frame and the period of the lively stretch whose ends are most alike, and their distance."""
    features = cycles.pose_features(body, clip).astype(np.float32)
    moved = np.append(0, np.cumsum(rot.length(np.diff(features, axis=0))))
    shortest = max(_SHORTEST, min(_LEAST_SHARE * clip.seconds, _AMPLE_SECONDS))
    choices = []
    for period in range(round(shortest * clip.fps), min(round(_LONGEST * clip.fps), len(clip) - 1) + 1):
        is_lively = (moved[period:] - moved[:-period]) / period >= _LIVELY * moved[-1] / (len(clip) - 1)
        gaps = np.where(is_lively, rot.length(features[period:] - features[:-period]), np.inf)
        choices.append((float(gaps.min()), -period, int(gaps.argmin())))
    gap, negative_period, first = min(choices)
    return first, -negative_period, gap


def _stretch(body: Body, clip: Clip) -> CutLoop:
    first, period, gap = _best_stretch(body, clip)
    piece = clip.frames(slice(first, first + period + 1))
    points, headings = ground.track(piece)
    piece = piece.moved(shift=-ground.lifted(points[0])).moved(rot.about(rot.UP, -headings[0]))
    stays = abs(points[-1] - points[0]) < _STAYS * body.scale
    piece = looping.closed(piece, Lap(rot.IDENTITY, np.zeros(3)) if stays and np.ptp(headings) < np.pi / 2 else None)
    # The poses now meet, but not their speeds, so the seam is smoothed until it is no sharper than the rest.
    usual = float(quality.accelerations(piece.poses.positions).max())
    piece = despiked(looping.repeated(piece, period), usual).frames(slice(period, 2 * period + 1))
    note = f"No two poses of the take are alike, so the loop was bent by {100 * gap * body.scale:.0f} cm to close."
    return CutLoop(piece, first / clip.fps, [note] if gap > _VISIBLE_MISMATCH else [])


def cut(body: Body, take: Clip, fps: float, in_place: bool = False) -> Job[CutLoop]:
    """A loop at `fps` with planted feet, which starts at the origin. A gait gives one stride, straight ahead."""
    clip = cycles.with_travel(body, looping.resampled(take, cycles.FPS))
    if clip.seconds < _SHORTEST:
        problem = f"The motion lasts {take.seconds:.2f} s, and a loop needs {_SHORTEST} s."
        raise UnderstudyError(problem, "Choose a longer take or range.")
    yield Progress(0.0, "Looking for the loop")
    loop = _stride(body, clip) or _stretch(body, clip)
    closed = looping.resampled(looping.closed(loop.clip), fps)
    planted = yield from retarget.steps(body, closed, body, RetargetOptions(keep_touches=False, in_place=in_place))
    drift = planted.translations[0][-1] - planted.translations[0][0]
    if rot.length(drift) < _DRIFT * body.scale:  # smoothing may treat the two ends of a loop on the spot differently
        planted = planted.with_root(planted.translations[0] - np.linspace(0, drift, len(planted)))
    return CutLoop(planted, loop.start, loop.notes)
