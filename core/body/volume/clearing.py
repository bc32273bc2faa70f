"""Keeping forearms and hands out of the own trunk, head and legs. Only the stretches that need it are solved."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Clip, Poses
from ...progress import Job, Stepped
from ..body import Body
from ..hands import palm_track
from ..ik import joint_limits, two_bone
from ..roles import SIDES
from . import giving_way
from .giving_way import ArmMotion
from .probes import penetrations, probes_of

_UNSEEN = 0.012  # metres inside a hull, which is about 1 cm inside the skin, up to which an arm is let be
_TOUCHING = 0.03  # metres for an adult from the skin within which a palm rests on it
_SUNK_TOUCH = 0.4  # how far a palm that is deep under the skin still counts as touching
_BENT = np.radians(75), np.radians(50)  # of the elbow, between which an arm turns from touching to hanging
_SOLVED_FPS = 15.0  # the frames between are interpolated
_AROUND = 0.45  # seconds before and after a buried frame in which the arm is free to give way, and again to ease
_ROOM, _MOST_ROOM = 0.15, 0.015  # share of its depth, and metres for an adult, by which a free arm is taken further out
_SMOOTHING = 0.09  # seconds, over one solved frame


def _of_frames(poses: Poses, frames: Array) -> Poses:
    return Poses(poses.positions[frames], poses.orientations[frames])


def _depths(body: Body, side: str, poses: Poses) -> Array:
    return penetrations(body, side, poses, probes_of(body, side).in_world(poses))[0].max(axis=1)


def depths(body: Body, clip: Clip, side: str) -> Array:
    """(F,) the most metres by which a forearm or its hand is inside the body's volume."""
    return _depths(body, side, clip.poses)


def _resting_on_the_body(arm: ArmMotion, palms: Array) -> tuple[Array, Array]:
    """(F,) how far a palm seems meant to touch, with the elbow bent: as a pull that weakens deep down, and at all."""
    reach = _TOUCHING * arm.body.scale
    depth = penetrations(arm.body, arm.side, arm.poses, palms[:, None], 2 * reach)[0][:, 0]
    bones = np.diff(arm.poses.positions[:, arm.body.arm(arm.side)], axis=1)
    is_bent = signals.fade(rot.angle_between(bones[:, 0], bones[:, 1]), *_BENT)
    outside, inside = (signals.fade(sign * (depth - reach / 2), 1.5 * reach, 2.5 * reach) for sign in (-1, 1))
    return outside * np.maximum(inside, _SUNK_TOUCH) * is_bent, outside * is_bent


def _turns(body: Body, clip: Clip, side: str, held: Array) -> Job[Array | None]:
    """(F, 7) the turns that clear one arm (see `giving_way`), or None if nothing of it is buried."""
    places = np.linspace(0, len(clip) - 1, min(int(np.ceil(clip.seconds * _SOLVED_FPS)) + 1, len(clip)))
    frames = places.round().astype(int)
    sunk = _depths(body, side, _of_frames(clip.poses, frames))
    is_buried = sunk > _UNSEEN
    if not is_buried.any():
        return None
    share = signals.envelope(is_buried.astype(float), _AROUND * _SOLVED_FPS)
    solved = frames[share > 0]
    arm, palms = ArmMotion(body, side, _of_frames(clip.poses, solved)), palm_track(body, clip, side)[solved]
    touches, is_meant = _resting_on_the_body(arm, palms)
    room = np.minimum(_ROOM * signals.envelope(sunk, _AROUND * _SOLVED_FPS), _MOST_ROOM * body.scale)[share > 0]
    turns = yield from giving_way.solve(arm, palms, held[solved], touches, room * (1 - is_meant), _SOLVED_FPS)
    sparse = np.zeros((len(frames), turns.shape[1]))
    sparse[share > 0] = turns * share[share > 0, None]
    dense = signals.interpolate(sparse, np.interp(np.arange(len(clip)), places, np.arange(len(places))))
    return signals.smooth(dense, _SMOOTHING * clip.fps)


def _with_hand_back(body: Body, clip: Clip, cleared: Clip, arm: list[int], stays: Array) -> Clip:
    """The cleared clip with its hand back where `clip` has it, by shares (F,), and its elbow still swung out."""
    shoulder, elbow, wrist = (cleared.poses.positions[:, joint] for joint in arm)
    rotations = cleared.rotations.copy()
    rotations[:, arm] = rot.slerp(rotations[:, arm], clip.rotations[:, arm], stays[:, None])
    back, pole = cleared.with_rotations(rotations, arm), rot.reject(elbow - shoulder, rot.unit(wrist - shoulder))
    return two_bone.reach(body, back, arm, back.poses.positions[:, arm[2]], pole=pole)


@Stepped
def kept_out(
    body: Body, clip: Clip, held: Mapping[str, Array] | None = None, sides: tuple[str, ...] = SIDES
) -> Job[Clip]:
    """The clip with its forearms and hands out of the body. It is the same clip if none is buried.

    `held` gives, by side, the shares (F,) by which a hand must stay exactly as it is, on a prop or in a touch; only the
    elbow then swings out. A body whose volume is turned off is left alone.
    """
    result = clip
    for side in (side for side in sides if body.has_volume and body.arm(side) and len(clip)):
        stays, arm = (held or {}).get(side, np.zeros(len(clip))), body.arm(side)
        if (turns := (yield from _turns(body, clip, side, stays))) is None:
            continue
        rotations = result.rotations.copy()
        rotations[:, arm] = ArmMotion(body, side, clip.poses).rotations(turns)
        result = result.with_rotations(rotations, arm)
        if stays.any():
            result = _with_hand_back(body, clip, result, arm, stays)
    return result


def within_limits(body: Body, clip: Clip, held: Mapping[str, Array]) -> Job[Clip]:
    """As `kept_out`, for a pose that we solved ourselves: an arm stays as it was where a joint would pass its limit."""
    result = yield from kept_out.steps(body, clip, held)
    for side in (side for side in SIDES if body.arm(side) and result is not clip):
        arm = body.arm(side)
        forearm, hand = (joint_limits.turns(body, result, joint) for joint in arm[1:])
        bones = np.diff(result.poses.positions[:, arm], axis=1)
        is_strained = rot.angle(rot.relative(joint_limits.within_wrist(side, forearm, hand), hand)) > 1e-3
        is_strained |= rot.angle_between(bones[:, 0], bones[:, 1]) > two_bone.MAX_BEND
        if is_strained.any():
            back, rotations = signals.envelope(is_strained.astype(float), _AROUND * clip.fps), result.rotations.copy()
            rotations[:, arm] = rot.slerp(rotations[:, arm], clip.rotations[:, arm], back[:, None])
            result = _with_hand_back(body, clip, replace(result, rotations=rotations), arm, held[side])
    return result
