"""Background people: where each one is in each frame, and which of the shared poses it shows.

The phase of the walk goes by the distance covered, so the feet keep pace with the floor at any speed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array
from ...motion import ground, signals
from ...progress import Job, Progress
from ...world.world import World
from ..crowd import Crowd
from ..setting import MOTION_STREAM, Person, Setting, random_for, world_of
from . import leg_shears
from .pose_sets import DOWN, PACES, PHASES, UP, PoseSet

_STANDING, _MOST_DRIFT = 0.05, 0.05  # m/s under which one may stand, and the metres of drift after which one steps
_FOOT_SPREAD = 0.2  # metres from the middle of the body, at which a turn counts as a drift
_CADENCES = (0.6, 1.3)  # strides a second: with which a step is finished, and the most in a shuffle
_MOST_SLIP = 0.25  # metres that one goes sideways or backwards in a stride, which the legs' shears must take up
_STAIR_SMOOTHING = 0.5  # seconds
_STAIR_GRADE = 0.25  # rise over run
_LEVEL = 1e-3  # metres
_WITHIN_A_STEP = 0.45  # metres above a track up to which a face may be a foot's floor
_PRECISION = 2.0**-12  # to which all is rounded, so that it compresses well
_PEOPLE_AT_ONCE = 10  # between two reports of progress


@dataclass(frozen=True, eq=False)
class Showing:
    """All arrays are (F, N)."""

    points: Array  # with a last axis of 3
    headings: Array
    poses: Array  # indices into one kind's poses; -1 for one who is not there
    shears: Array  # with last axes of 2 and 3: see `leg_shears.gradients`


def climbs(crowd: Crowd, person: Person) -> bool:
    """Whether the person's floor is not all at one height."""
    return bool(np.ptp(crowd.tracks.floors[crowd.stay(person.number), person.number]) > _LEVEL)


def _wanted(points: Array, forward: Array, poses: Sequence[PoseSet], fps: float) -> Array:
    """(F, N) the stride that suits each frame."""
    usual, has_stairs = np.array([own.speed for own in poses]), np.array([len(own.strides) > UP for own in poses])
    grades = signals.velocity(points[..., 2], fps) / np.maximum(forward, PACES[0] * usual)
    is_steep = has_stairs & (np.abs(grades) > _STAIR_GRADE)
    return np.where(
        is_steep, np.where(grades > 0, UP, DOWN), np.digitize(forward / usual, (PACES[1:] + PACES[:-1]) / 2)
    )


def _played(points: Array, headings: Array, poses: Sequence[PoseSet], phases: Array, fps: float) -> Array:
    """(F, N) the pose in each frame, for tracks (F, N) in the lengths of the unscaled bodies.

    People start at `phases` (N,). They change stride, stop or start only as the feet pass each other, where the poses
    are most alike.
    """
    velocities = signals.velocity(ground.flat(points), fps) * np.exp(-1j * headings) / ground.AHEAD
    forward, turning = velocities.real.clip(0), _FOOT_SPREAD * np.abs(signals.velocity(headings, fps))
    drifts, wanted = np.abs(velocities) + turning, _wanted(points, forward, poses, fps)
    least_rates = np.clip((np.abs(velocities - forward) + turning) / _MOST_SLIP, None, _CADENCES[1])
    least_rates = np.where(wanted == 0, np.maximum(least_rates, _CADENCES[0]), 0.0)
    strides, people = np.array([np.resize(own.strides, DOWN + 1) for own in poses]), np.arange(len(poses))
    standing, shown = np.array([len(own.clip) - 1 for own in poses]), np.zeros(headings.shape, np.int32)
    levels, stands, drifted = wanted[0], drifts[0] < _STANDING, np.zeros(len(poses))
    phases = np.where(stands, 0.0, phases)
    for frame, drift in enumerate(drifts):
        shown[frame] = np.where(stands, standing, levels * PHASES + np.rint(phases * PHASES).astype(int) % PHASES)
        rates = np.maximum(forward[frame] / strides[people, levels], least_rates[frame])
        later, drifted = phases + np.where(stands, 0.0, rates / fps), np.where(stands, drifted + drift / fps, 0.0)
        may_change = stands | (np.floor(2 * later) > np.floor(2 * phases))
        levels = np.where(may_change, wanted[frame], levels)
        stands = may_change & (drift < _STANDING) & (drifted < _MOST_DRIFT)
        phases = np.where(stands, np.floor(2 * later) / 2, later)
    return shown


def _floor(world: World, heights: Array, size: float, points: Array, frames: Array) -> Array:
    """A `leg_shears.Floor` for a person of some size, whose track has these heights (F,)."""
    around = ground.lifted(points * size, signals.per_frame(heights[frames], points))
    return world.floor_at(around, _WITHIN_A_STEP * size) / size


def _rounded(values: Array) -> Array:
    return np.round(values / _PRECISION) * _PRECISION


def showing(setting: Setting, crowd: Crowd, people: Sequence[Person], poses: Sequence[PoseSet]) -> Job[Showing]:
    """Where some people are in each frame, and which of their `poses` they show."""
    times, world = np.arange(crowd.frames(setting.fps)) / setting.fps, world_of(setting, crowd.options.count)
    points, headings = np.zeros((len(times), len(people), 3)), np.zeros((len(times), len(people)))
    is_shown, shears = np.zeros(headings.shape, bool), np.zeros((*headings.shape, 2, 3), np.float32)
    for column, person in enumerate(people):
        if column % _PEOPLE_AT_ONCE == 0:
            yield Progress(0.4 * column / len(people), "Placing the background")
        flat, turned = crowd.track(person.number, times)
        floors = crowd.sampled(crowd.tracks.floors[:, person.number], person.number, times)
        points[:, column] = _rounded(ground.lifted(flat, signals.smooth(floors, _STAIR_SMOOTHING * setting.fps)))
        shown = crowd.shown(person.number, setting.fps)
        headings[:, column], is_shown[shown.start : shown.stop, column] = _rounded(turned), True
    unscaled = points / np.array([person.size for person in people])[:, None]
    phases = np.array([random_for(crowd.options, person.number, MOTION_STREAM).random() for person in people])
    played = _played(unscaled, headings, poses, phases, setting.fps)
    for column, (person, own) in enumerate(zip(people, poses, strict=True)):
        floor = partial(_floor, world, points[:, column, 2], person.size) if climbs(crowd, person) else None
        if floor or column % _PEOPLE_AT_ONCE == 0:
            yield Progress(0.4 + 0.6 * column / len(people), "Planting the background's feet")
        track = unscaled[:, column], headings[:, column]
        shears[:, column] = _rounded(leg_shears.gradients(own, played[:, column], *track, floor))
    return Showing(points, headings, np.where(is_shown, played, -1), shears)
