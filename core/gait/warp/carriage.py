"""What the upper body adds to a warped walk: leaning, shifting its weight, and looking ahead."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...body.body import Body
from ...body.roles import SIDES
from ...motion import ground, signals
from ...motion import rotations as rot
from ...motion.clip import Clip
from ..cycles import FPS
from .spacing import FootTrack
from .stretches import Stretch

_GRAVITY = 9.81  # m/s²
_LEAN_SHARE, _MOST_LEAN = 0.55, np.radians(14)  # of the lean that would balance a turn or a start
_LOOK_AHEAD = 0.45  # seconds by which the head leads a turn
_MOST_LOOK = np.radians(55)
_CHEST_SHARE = 0.3  # of the head's turn
_WEIGHT_SHIFT = 0.22  # of the way from the hips to the one foot that bears them, at no speed
_EASE_SECONDS = 0.35  # at both ends, where the pose must be the stand's


@dataclass(frozen=True)
class Manner:
    """How one person's walk differs from another's."""

    pace: float = 1.0  # of the actor's
    arm_swing: float = 1.0  # of the actor's
    stoop: float = 0.0  # radians

    @staticmethod
    def drawn(random: np.random.Generator) -> "Manner":
        pace, arm_swing, stoop = random.uniform(-1, 1, 3)
        return Manner(1 + 0.04 * pace, 1 + 0.15 * arm_swing, np.radians(2.0) * stoop)


def turned(body: Body, clip: Clip, turns: dict[int, Array]) -> Clip:
    """With joints turned further in the world by (F, 4) each. Their children go along."""
    rotations, orientations = clip.rotations.copy(), clip.poses.orientations
    for joint, turn in turns.items():
        rotations[:, joint] = rot.multiply(
            rotations[:, joint], rot.conjugate(rot.inverse(orientations[:, joint]), turn)
        )
    return clip.with_rotations(rotations, turns)


def spread(body: Body, bottom: str, top: str, axis: Array, angles: Array) -> dict[int, Array]:
    """A turn about a world axis, shared by the joints above one role up to another."""
    joints = body.skeleton.chain(body.roles.get(bottom, 0), body.roles.get(top, 0))
    return {joint: rot.about(axis, angles / len(joints)) for joint in joints}


def _added_acceleration(stretch: Stretch) -> Array:
    """(F,) complex m/s² of the new track, less what the source already leans for."""
    source, played = stretch.source, np.arange(len(stretch.source))

    def acceleration(points: Array) -> Array:
        return signals.velocity(signals.velocity(points, FPS), FPS)

    own = np.interp(stretch.frames, played, acceleration(source.points) * np.exp(-1j * source.headings))
    added = acceleration(stretch.points) - own * np.exp(1j * stretch.headings)
    return ground.flat(signals.smooth(ground.lifted(added), 0.4 * FPS))


def _with_arm_swing(body: Body, clip: Clip, shares: Array) -> Clip:
    rotations = clip.rotations.copy()
    for joint in (body.arm(side)[0] for side in SIDES if body.arm(side)):
        usual = rot.unit(signals.smooth(rot.continuous(rotations[:, joint]), FPS))
        rotations[:, joint] = rot.slerp(usual, rotations[:, joint], shares)
    return replace(clip, rotations=rotations)


def _weight_shift(stretch: Stretch, tracks: list[FootTrack]) -> Array:
    """(F,) complex metres towards the planted foot. A slow step needs it; the cycle has its own."""
    leftward = np.exp(1j * stretch.headings)
    gap = ((tracks[0].balls - tracks[1].balls) / leftward).real / 2
    bearing = signals.smooth(1.0 * tracks[0].planted - tracks[1].planted, 0.3 * FPS)
    return _WEIGHT_SHIFT * signals.smooth(gap, 0.3 * FPS) * bearing * (1 - stretch.vigour) * leftward


def adjusted(body: Body, clip: Clip, stretch: Stretch, tracks: list[FootTrack], manner: Manner) -> Clip:
    """A clip on the stretch's track, before its legs are solved."""
    frames = np.arange(len(stretch))
    inside = signals.ease(np.minimum(frames, frames[::-1]) / (_EASE_SECONDS * FPS))
    bend = stretch.headings - np.interp(stretch.frames, np.arange(len(stretch.source)), stretch.source.headings)
    bend = signals.smooth(bend, 0.2 * FPS)
    look = np.interp(frames + _LOOK_AHEAD * FPS, frames, bend) - bend
    look = _MOST_LOOK * np.tanh(look / _MOST_LOOK) * inside
    lean = _LEAN_SHARE * _added_acceleration(stretch) / _GRAVITY * inside
    lean = _MOST_LEAN * np.tanh(np.abs(lean) / _MOST_LEAN) * np.exp(1j * np.angle(lean))
    lean += manner.stoop * stretch.vigour * inside * ground.AHEAD * np.exp(1j * ground.track(clip)[1])
    tip = rot.between(rot.UP, ground.lifted(lean, 1.0))
    turns = spread(body, "hips", "chest", rot.UP, _CHEST_SHARE * look)
    turns |= spread(body, "chest", "head", rot.UP, (1 - _CHEST_SHARE) * look)
    clip = _with_arm_swing(body, turned(body, clip, turns), 1 + (manner.arm_swing - 1) * inside)
    shift = ground.lifted(_weight_shift(stretch, tracks) * inside)
    return clip.with_root(clip.translations[0] + shift, rot.multiply(tip, clip.rotations[:, 0]))
