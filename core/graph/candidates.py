"""Finding a bounded, varied set of good transitions out of the frames of one behaviour."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..arrays import Array, chunks, rank_in_group
from ..motion import ground
from ..motion import rotations as rot
from ..progress import Job, Progress, run
from . import distance
from .distance import Points
from .frames import CAPTURED, FPS, Frames
from .transitions import Transitions

_SPACING = 3  # neighbouring frames share their best transitions
_TURN_CLASSES = np.radians([-70, -30, -8, 8, 30, 70])  # over the second after a transition
_PACE_CLASSES = [-0.3, 0.3]  # change of speed over that second, m/s
_OUTCOMES = (len(_TURN_CLASSES) + 1) * (len(_PACE_CLASSES) + 1)
_SPARE = 2  # candidates for each place, since some fail their checks
_ACCELERATION_SHARE = 0.9  # of the takes' usual acceleration that a blend may add
_MOST_SKATE, _MOST_STANDING_SKATE = 0.2, 0.06  # metres that the planter is asked to hide
_ALIKE = 0.003  # metres under which a distance from products is mostly rounding, and is worked out from differences
_CHECK_CHUNK, _SORT_CHUNK = 6000, 150_000


@lru_cache(maxsize=1)
def _outcomes(frames: Frames) -> Array:
    """A class for what the body does in the second after each frame."""
    later = np.arange(len(frames)) + np.minimum(int(FPS), frames.frames_left)
    pace = np.digitize((frames.speeds[later] - frames.speeds) / frames.body.scale, _PACE_CLASSES)
    return np.digitize(frames.travel(int(FPS))[1], _TURN_CLASSES) * (len(_PACE_CLASSES) + 1) + pace


def spaced(frames: Frames) -> Array:
    """(N,) flags for one of each few frames that share their transitions, alike in the mirrored half."""
    return np.arange(len(frames)) % (len(frames) // (1 + frames.is_mirrored)) % _SPACING == 0


def _groups(frames: Frames, outcomes: Array, found: Transitions) -> tuple[Array, Array]:
    """What each transition competes with, as a way out of its frame and as a way into one.

    Without the classes of outcome, standing and steady walking would crowd out every turn. Nor may our own takes,
    which match each other perfectly, crowd out the joins between captured ones.
    """
    behavior, originals = frames.main_behavior, len(frames) // (1 + frames.is_mirrored)
    own = behavior[found.source] == behavior[found.target]
    kind = np.where(own, outcomes[found.target], _OUTCOMES + behavior[found.target])
    ways_out = found.source // _SPACING * (_OUTCOMES + len(frames.behaviors)) + kind
    # A way into a mirrored frame is also, mirrored, a way into its original.
    ways_in, is_made = found.target % originals // _SPACING * 2 + own, frames.kinds != CAPTURED
    return 2 * ways_out + is_made[found.target], 2 * ways_in + is_made[found.source]


def _varied(frames: Frames, outcomes: Array, found: Transitions, count: int) -> Job[Transitions]:
    """The best ways out of each frame for each outcome, and the best ways into each frame."""
    is_kept = np.zeros(len(found), bool)
    for groups in _groups(frames, outcomes, found):
        # A large set is ranked in parts, each of whole groups, so that no step is long.
        parts = 1 + len(found) // _SORT_CHUNK
        part_of = groups % parts
        for some in (np.flatnonzero(part_of == part) for part in range(parts)):
            is_kept[some[rank_in_group(groups[some], found.distance[some]) < count]] = True
            if len(found) > _SORT_CHUNK / 4:
                yield Progress(1.0, "Choosing the joins")
    return found[is_kept]


def _smooth_enough(points: Points, found: Transitions, window: int, usual_acceleration: float) -> Job[Array]:
    """Whether each blend can hide its mismatch without a pop or a skating foot."""
    frames, verdicts = points.frames, [np.zeros(0, bool)]
    balls = [points.roles.index(role) for role in ("toe.L", "toe.R")]
    offsets = np.array([0, window // 2, window])
    for some in chunks(np.arange(len(found)), _CHECK_CHUNK):
        yield Progress(1.0, "Checking the blends")
        source, target = (firsts[some, None] + offsets for firsts in (found.source, found.target))
        gaps = points.own_poses[target] - points.own_poses[source]
        acceleration = np.sqrt(rot.dot(gaps, gaps).max(axis=(1, 2))) * (np.pi / window) ** 2 / 2
        planted = frames.contacts[source] & frames.contacts[target]
        skate = (np.abs(ground.flat(gaps[:, :, balls])) * planted).max(axis=(1, 2)) / frames.body.scale
        verdicts.append(
            (acceleration < _ACCELERATION_SHARE * usual_acceleration)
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
    points: Points, sources: Array, targets: Array, window: int, threshold: float, usual_acceleration: float
) -> Job[Transitions]:
    """Transitions from some frames to others (both given as flags) under an RMS threshold."""
    frames = points.frames
    half, fits = len(frames) // 2, frames.frames_left >= window
    # Where both sets are their own mirror images, the mirrored frames' transitions are those of the others.
    is_symmetric = frames.is_mirrored and all((flags[:half] == flags[half:]).all() for flags in (sources, targets))
    rows, columns = np.flatnonzero((sources & fits)[: half if is_symmetric else None]), np.flatnonzero(targets & fits)
    if not len(rows) or not len(columns):
        return Transitions.joined([])
    outcomes, total = _outcomes(frames), points.total_weight(window)
    limit, parts, done = threshold**2 * total, [], 0
    windows = yield from points.windows(np.union1d(rows, columns), window)
    for block_rows, near, block in distance.blocks(windows, rows, columns, limit):
        yield Progress(done / len(rows), "Comparing poses")
        row, column = _dips(block, near, limit)
        rms = np.sqrt(np.maximum(block[row, column], 0) / total)
        found = Transitions(block_rows[row], near[column], np.full(len(row), window), rms)
        done += len(block_rows)
        elsewhere = (np.abs(found.source - found.target) > window) | (
            frames.take_of[found.source] != frames.take_of[found.target]
        )
        parts.append(run(_varied(frames, outcomes, found[elsewhere], _SPARE)))
        yield Progress(done / len(rows), "Comparing poses")
    found = yield from _varied(frames, outcomes, Transitions.joined(parts), _SPARE)
    found = found[(yield from _smooth_enough(points, found, window, usual_acceleration))]
    found = yield from _varied(frames, outcomes, found, 1)
    for alike in chunks(np.flatnonzero(found.distance < _ALIKE), _CHECK_CHUNK):
        gaps = windows.vectors[found.source[alike]] - windows.vectors[found.target[alike]]
        found.distance[alike] = np.sqrt(rot.dot(gaps, gaps) / total)
    if not is_symmetric:
        return found
    twins = replace(found, source=found.source + half, target=(found.target + half) % len(frames))
    return Transitions.joined([found, twins])
