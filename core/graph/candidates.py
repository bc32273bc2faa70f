"""Finding a bounded, varied set of good transitions out of the frames of one behaviour."""

import numpy as np

from ..arrays import Array, rank_in_group
from ..motion import ground
from ..motion import rotations as rot
from ..progress import Job, Progress
from . import distance
from .distance import Points
from .frames import FPS, Frames
from .transitions import Transitions

_SPACING = 3  # neighbouring frames share their best transitions
_TURN_CLASSES = np.radians([-70, -30, -8, 8, 30, 70])  # over the second after a transition
_PACE_CLASSES = [-0.3, 0.3]  # change of speed over that second, m/s
_OUTCOMES = (len(_TURN_CLASSES) + 1) * (len(_PACE_CLASSES) + 1)
_SPARE = 2  # candidates for each place, since some fail their checks
_JOLT_SHARE = 0.9  # of the takes' usual jolt that a blend may add
_MOST_SKATE, _MOST_STANDING_SKATE = 0.2, 0.06  # metres that the planter is asked to hide
_CHECK_CHUNK = 4000


def _outcomes(frames: Frames) -> Array:
    """A class for what the body does in the second after each frame."""
    later = np.arange(len(frames)) + np.minimum(int(FPS), frames.frames_left)
    pace = np.digitize((frames.speeds[later] - frames.speeds) / frames.body.scale, _PACE_CLASSES)
    return np.digitize(frames.travel(int(FPS))[1], _TURN_CLASSES) * (len(_PACE_CLASSES) + 1) + pace


def _varied(frames: Frames, outcomes: Array, found: Transitions, count: int) -> Transitions:
    """The best ways out of each frame for each outcome, and the best ways into each frame.

    Without the classes, standing and steady walking would crowd out every turn.
    """
    behavior = frames.main_behavior
    own = behavior[found.source] == behavior[found.target]
    kind = np.where(own, outcomes[found.target], _OUTCOMES + behavior[found.target])
    ways_out = found.source // _SPACING * (_OUTCOMES + len(frames.behaviors)) + kind
    ways_in = found.target // _SPACING * 2 + own
    return found[(rank_in_group(ways_out, found.distance) < count) | (rank_in_group(ways_in, found.distance) < count)]


def _smooth_enough(points: Points, found: Transitions, window: int, usual_jolt: float) -> Array:
    """Whether each blend can hide its mismatch without a jolt or a skating foot."""
    frames, verdicts = points.frames, [np.zeros(0, bool)]
    balls = [points.roles.index(role) for role in ("toe.L", "toe.R")]
    offsets = np.array([0, window // 2, window])
    for start in range(0, len(found), _CHECK_CHUNK):
        sides = [firsts[start : start + _CHECK_CHUNK, None] + offsets for firsts in (found.source, found.target)]
        source, target = (points.windows(at.ravel(), 0).reshape(*at.shape, -1, 3) for at in sides)
        jolt = rot.length(target - source).max(axis=(1, 2)) * (np.pi / window) ** 2 / 2
        planted = frames.contacts[sides[0]] & frames.contacts[sides[1]]
        skate = (np.abs(ground.flat((target - source)[:, :, balls])) * planted).max(axis=(1, 2)) / frames.body.scale
        verdicts.append(
            (jolt < _JOLT_SHARE * usual_jolt)
            & (skate < np.where(planted.all(axis=(1, 2)), _MOST_STANDING_SKATE, _MOST_SKATE))
        )
    return np.concatenate(verdicts)


def _dips(block: Array, column_frames: Array, limit: float) -> tuple[Array, Array]:
    """Along a row only the bottom of each dip is worth a transition. A gap between frames is a wall."""
    walls, falls, lowest = np.diff(column_frames) > 1, block[:, 1:] < block[:, :-1], block < limit
    lowest[:, 1:] &= falls | walls
    lowest[:, :-1] &= ~falls | walls
    return np.divmod(np.flatnonzero(lowest), max(len(column_frames), 1))


def find(
    points: Points, sources: Array, targets: Array, window: int, threshold: float, usual_jolt: float
) -> Job[Transitions]:
    """Transitions from some frames to others (both given as flags) under an RMS threshold."""
    frames = points.frames
    rows, columns = (np.flatnonzero(flags & (frames.frames_left >= window)) for flags in (sources, targets))
    if not len(rows) or not len(columns):
        return Transitions.joined([])
    outcomes, total = _outcomes(frames), points.total_weight(window)
    limit, parts, done = threshold**2 * total, [], 0
    for block_rows, near, block in distance.blocks(
        points.vectors(rows, window), points.vectors(columns, window), limit
    ):
        row, column = _dips(block, columns[near], limit)
        rms = np.sqrt(np.maximum(block[row, column], 0) / total)
        found = Transitions(rows[block_rows[row]], columns[near[column]], np.full(len(row), window), rms)
        done += len(block_rows)
        elsewhere = (np.abs(found.source - found.target) > window) | (
            frames.take_of[found.source] != frames.take_of[found.target]
        )
        parts.append(_varied(frames, outcomes, found[elsewhere], _SPARE))
        yield Progress(done / len(rows), "Comparing poses")
    found = _varied(frames, outcomes, Transitions.joined(parts), _SPARE)
    return _varied(frames, outcomes, found[_smooth_enough(points, found, window, usual_jolt)], 1)
