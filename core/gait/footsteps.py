"""Where and when the feet come down along a track, and how each moves between its prints."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..body.body import Body
from ..body.planting import FootGoal
from ..body.roles import SIDE_SIGN, SIDES
from ..body.soles import foot_of
from ..motion import ground, signals
from ..motion import rotations as rot
from .style import WALK, Style

_SETTLED = 0.03  # metres, and a tenth as many radians count as a metre, for a foot to stay put
_TOE_OUT = np.radians(5)


@dataclass(frozen=True, eq=False)
class Track:
    """The body's point on the floor and its heading, at each frame."""

    points: Array
    headings: Array
    fps: float

    @property
    def times(self) -> Array:
        return np.arange(len(self.points)) / self.fps

    @property
    def speeds(self) -> Array:
        return np.abs(signals.velocity(self.points, self.fps))


@dataclass(frozen=True, eq=False)
class Steps:
    """One foot: its N + 1 prints, and the times of the N swings between them."""

    prints: Array
    headings: Array
    lifts: Array
    landings: Array


def plan(body: Body, track: Track, style: Style) -> tuple[list[Steps], Array]:
    """The steps of the left and right foot, and the gait's phase (F,)."""
    times, last = track.times, len(track.points) - 1
    paces = np.minimum(track.speeds / (style.speed * np.sqrt(body.scale)), 1.5)
    spots = [
        track.points + SIDE_SIGN[side] * style.step_width * body.scale / 2 * np.exp(1j * track.headings)
        for side in SIDES
    ]
    frames: list[list[int]] = [[0], [0]]
    swings: list[list[tuple[float, float]]] = [[], []]
    mid_swings: list[float] = []
    time, foot = 0.0, 0

    def frame_at(seconds: float) -> int:
        return min(round(seconds * track.fps), last)

    def is_settled(side: int, frame: int) -> bool:
        turned = abs(track.headings[frame] - track.headings[frames[side][-1]])
        return bool(abs(spots[side][frame] - spots[side][frames[side][-1]]) / body.scale + 0.2 * turned < _SETTLED)

    while time < times[-1]:
        pace = paces[frame_at(time + 0.3)]
        period = np.sqrt(body.scale) / (style.steps_per_second * (0.75 + 0.25 * pace))
        stance = float(np.interp(pace, [0.15, 0.7], [max(style.stance, WALK.stance), style.stance]))
        swing = 2 * period * (1 - stance)
        if all(is_settled(side, frame_at(time + 0.7 * swing)) for side in (0, 1)):
            time += 0.05
            continue
        frames[foot].append(frame_at(time + swing + 0.75 * period * stance))
        swings[foot].append((time, time + swing))
        mid_swings.append(time + swing / 2)
        time, foot = time + period, 1 - foot
    steps = [
        Steps(spots[side][frames[side]], track.headings[frames[side]], *np.array(swings[side]).reshape(-1, 2).T)
        for side in (0, 1)
    ]
    if not mid_swings:
        return steps, np.zeros(len(times))
    # The left foot swings first, so the first mid-swing is the right foot's mid-stance.
    knots = np.array([mid_swings[0] - 0.5, *mid_swings, mid_swings[-1] + 0.5])
    return steps, np.interp(times, np.maximum.accumulate(knots), np.pi * np.arange(len(knots)))


def _eased_keys(times: Array, key_times: Array, values: Array) -> Array:
    place = np.interp(
        times, np.maximum.accumulate(key_times) + 1e-9 * np.arange(len(key_times)), np.arange(len(values))
    )
    return np.interp(np.floor(place) + signals.ease(place % 1), np.arange(len(values)), values)


def _pitch(steps: Steps, times: Array, style: Style, effort: Array) -> Array:
    """The heel rises before a lift, the toes lead into the landing, and the foot then lies flat."""
    swing = steps.landings - steps.lifts
    stance = np.minimum(steps.lifts - np.append(-1.0, steps.landings[:-1]), 1.8 * swing)
    following = np.append(stance[1:], swing[-1:])
    key_times = [
        steps.lifts - 0.5 * stance,
        steps.lifts + 0.15 * swing,
        steps.landings - 0.05 * swing,
        steps.landings + 0.22 * following,
    ]
    values = [0 * effort, 1.15 * style.toe_off * effort, -style.heel_strike * effort, 0 * effort]
    return np.radians(_eased_keys(times, np.stack(key_times, axis=1).ravel(), np.stack(values, axis=1).ravel()))


def foot_goal(body: Body, side: str, steps: Steps, times: Array, style: Style) -> tuple[FootGoal, Array]:
    """The foot at each time, and whether it is planted."""
    foot, count = foot_of(body, side), len(steps.lifts)
    place, pitch, lift = np.zeros((3, len(times)))
    if count:
        place = np.interp(
            times, np.stack([steps.lifts, steps.landings], axis=1).ravel(), np.repeat(np.arange(count + 1), 2)[1:-1]
        )
        stride = 2 * style.speed / style.steps_per_second * body.scale
        effort = np.clip(np.abs(np.diff(steps.prints)) / stride, 0.15, 1.15)
        pitch = _pitch(steps, times, style, effort)
        rise = signals.ease(np.interp(place % 1, [0, style.swing_peak, 1], [0, 1, 0]))
        lift = rise * body.scale * (0.015 + style.swing_height * effort[np.minimum(place.astype(int), count - 1)])
    along, numbers = np.floor(place) + signals.ease(place % 1), np.arange(count + 1)
    yaw = rot.about(rot.UP, np.interp(along, numbers, steps.headings) + SIDE_SIGN[side] * _TOE_OUT)
    yaw = rot.multiply(yaw, rot.between(foot.ahead, rot.FORWARD))
    orientations = rot.multiply(yaw, rot.about(rot.cross(rot.UP, foot.ahead), pitch))
    pivot = np.where(pitch[:, None] > 0, foot.ball, foot.heel)
    anchor = ground.lifted(np.interp(along, numbers, steps.prints), body.skeleton.heads[foot.joint, 2] + lift)
    return FootGoal(anchor + rot.rotate(yaw, pivot) - rot.rotate(orientations, pivot), orientations), place % 1 == 0
