"""Carrying each bone's orientation from one body to another, through their common T-pose."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Clip
from .. import hands, t_pose
from ..body import Body
from ..roles import FINGERS, SIDE_SIGN, SIDES, is_finger, part_of
from ..soles import foot_of

_Turns = dict[int, Array]  # joint to its (F, 4) turn away from the T-pose
_COPIED = ("hips", "chest", "head", "upper_arm", "forearm", "hand", "thigh", "shin", "foot", "eye")
_HANGING = np.radians(35)  # an arm nearer the vertical than this hangs relaxed
_OWN_POSTURE = np.radians(5)  # so much of a relaxed collar's angle is the actor's own, and is kept
_END_BONE_SHARE = 0.1  # of a column of bones, that the bone at each end stands for
_MOST_TIP_BEND = np.radians(45)  # of a fingertip at rest
# Tilts of a foot. A runner's reaches the first; one that lies on its instep, as in a crawl, is not rolling.
_FOOT_UPRIGHT, _FOOT_OVERTURNED = np.radians(90), np.radians(150)
_COLLAR_FOLLOWS = 0.13  # of the arm's rise
_STIFF_FINGERS, _OPEN_FINGERS = np.radians([1.0, 20.0])  # that finger joints move, and are bent, in a take without any


def _limbs(body: Body) -> dict[str, tuple[list[int], Array]]:
    """Each limb's joints, and its direction in the T-pose."""
    limbs = {f"leg.{side}": (body.leg(side), -rot.UP) for side in SIDES}
    return limbs | {f"arm.{side}": (body.arm(side), SIDE_SIGN[side] * rot.X) for side in SIDES if body.arm(side)}


def _source_turns(body: Body, clip: Clip) -> Array:
    """(F, J, 4). Limbs follow where their joints really are, which keys on inner bones can change."""
    positions = clip.poses.positions
    turns = rot.multiply(clip.poses.orientations, rot.inverse(t_pose.alignment(body)))
    for joints, along in _limbs(body).values():
        for joint, below in pairwise(joints):
            fix = rot.between(rot.rotate(turns[:, joint], along), positions[:, below] - positions[:, joint])
            turns[:, joint] = rot.multiply(fix, turns[:, joint])
    return turns


def _column(body: Body, bottom: str, top: str) -> tuple[list[int], Array]:
    """The joints from one role to another, and how far along each one's bone lies."""
    joints = [body.roles[bottom], *body.skeleton.chain(body.roles[bottom], body.roles[top])]
    along = np.concatenate([[0], np.cumsum(rot.length(np.diff(body.skeleton.heads[joints[1:]], axis=0)) + 1e-6)])
    middles = (along[1:] + along[:-1]) / 2 / max(along[-1], 1e-9)
    return joints, np.concatenate([[0], _END_BONE_SHARE + (1 - 2 * _END_BONE_SHARE) * middles, [1]])


def _spread(source: Body, turns: Array, target: Body, bottom: str, top: str) -> _Turns:
    """Any number of spine or neck bones take the source's bend at the same place along the column."""
    if not all(role in body.roles for body in (source, target) for role in (bottom, top)):
        return {}
    (source_joints, source_places), (joints, places) = _column(source, bottom, top), _column(target, bottom, top)
    if len(joints) == len(source_joints):
        return {joint: turns[:, twin] for joint, twin in zip(joints, source_joints, strict=True)}
    found = {}
    for joint, at in zip(
        joints[1:-1], np.interp(places[1:-1], source_places, np.arange(len(source_places))), strict=False
    ):
        found[joint] = rot.slerp(turns[:, source_joints[int(at)]], turns[:, source_joints[int(at) + 1]], at % 1)
    return found


def _settled_shoulder(source: Body, turns: Array, target: Body, side: str) -> Array:
    """Capture skeletons disagree widely on where a relaxed collar lies, so only its movement carries over."""
    chest, along = turns[:, source.roles.get("chest", 0)], SIDE_SIGN[side] * rot.X
    collar = rot.relative(chest, turns[:, source.roles[f"shoulder.{side}"]])
    lift = rot.angle_between(rot.rotate(rot.relative(chest, turns[:, source.arm(side)[0]]), along), -rot.UP)
    usual = rot.mean(collar[lift <= max(_HANGING, np.percentile(lift, 20))])
    bias = rot.scaled(usual, max(1 - _OWN_POSTURE / max(float(rot.angle(usual)), 1e-9), 0.0))
    # A rig that rests with its arms out has its collars raised to match.
    rest_lift = rot.angle_between(target.at(f"forearm.{side}") - target.at(f"upper_arm.{side}"), -rot.UP)
    drop = _COLLAR_FOLLOWS * np.maximum(rest_lift - np.maximum(lift, _HANGING), 0)
    return rot.multiply(
        rot.multiply(chest, rot.about(SIDE_SIGN[side] * rot.Y, drop)), rot.multiply(collar, rot.inverse(bias))
    )


def _foot_length(body: Body, side: str) -> float:
    """From the ankle to the tip of the shoe, as a share of the leg's length."""
    foot = foot_of(body, side)
    points = np.concatenate([foot.points, [foot.ball], foot.ball + foot.toe_points])
    return max(float((points @ foot.ahead).max()) / body.leg_length, 1e-6)


def _roll_less(source: Body, target: Body, side: str, foot_turns: Array) -> Array:
    """A big foot on a short leg would lift the ankle to the knee if it rolled as far as the actor's."""
    excess = max(1 - _foot_length(source, side) / _foot_length(target, side), 0.0)
    level = rot.between(rot.rotate(foot_turns, rot.UP), rot.UP)
    rolling = signals.fade(rot.angle(level), _FOOT_UPRIGHT, _FOOT_OVERTURNED)
    return rot.multiply(rot.scaled(level, excess * rolling), foot_turns)


def _phalanges(body: Body, side: str, finger: str) -> Array:
    """(N, 3) the directions of a finger's bones in the T-pose.

    Importers guess the tail of a bone that has no child, so a last bone that strays far is taken to run straight on.
    """
    joints, skeleton = hands.finger_joints(body, side, finger), body.skeleton
    if len(joints) < 2:
        return np.zeros((0, 3))
    bones, below = np.diff(skeleton.heads[joints], axis=0), skeleton.children[joints[-1]]
    last = (skeleton.heads[below[0]] if below else skeleton.tails[joints[-1]]) - skeleton.heads[joints[-1]]
    is_known = rot.length(last) > 1e-6 and rot.angle_between(last, bones[-1]) < _MOST_TIP_BEND
    return rot.rotate(t_pose.alignment(body)[joints], np.vstack([bones, last if is_known else bones[-1]]))


@lru_cache(maxsize=160)
def _finger_offsets(source: Body, target: Body, side: str, finger: str) -> _Turns:
    """The turns (4,) that lay a finger as the source's lies at rest. Hands are modelled flat, spread or curled."""
    wanted, own = (_phalanges(body, side, finger) for body in (source, target))
    if not len(wanted) or not len(own):
        return {}
    offsets, offset = {}, rot.IDENTITY
    for joint, bone, goal in zip(hands.finger_joints(target, side, finger), own, wanted, strict=False):
        offset = offsets[joint] = rot.multiply(rot.between(rot.rotate(offset, bone), goal), offset)
    return offsets


def _twin_joints(source: Body, target: Body) -> list[int] | None:
    """The source's joint for each of the target's, if both have the same tree of joints, in whatever order."""
    if source.skeleton.parents == target.skeleton.parents and source.roles == target.roles:
        return list(range(len(target.skeleton)))
    if sorted(source.skeleton.names) != sorted(target.skeleton.names):
        return None
    twins = [source.skeleton.index[name] for name in target.skeleton.names]
    parents = [twins[parent] if parent >= 0 else parent for parent in target.skeleton.parents]
    has_same_roles = source.roles == {role: twins[joint] for role, joint in target.roles.items()}
    return twins if has_same_roles and parents == [source.skeleton.parents[twin] for twin in twins] else None


def _has_fingers(source: Body, target: Body, side: str) -> bool:
    """Whether the source's fingers say enough to drive the target's."""
    have, need = (
        {finger for finger in FINGERS if hands.finger_joints(body, side, finger)} for body in (source, target)
    )
    return len(have) >= 4 or have == need


def _has_dead_fingers(source: Body, clip: Clip, side: str) -> bool:
    """Whether a take holds its fingers stiff and open throughout, as one captured without gloves does."""
    joints = [joint for finger in FINGERS for joint in hands.finger_joints(source, side, finger)]
    held = clip.rotations[:1, joints]
    is_stiff = (rot.angle(rot.relative(held, clip.rotations[:, joints])) < _STIFF_FINGERS).all()
    return len(clip) > 1 and bool(is_stiff and (rot.angle(held) < _OPEN_FINGERS).all())


def _target_turns(source: Body, clip: Clip, target: Body, twins: list[int] | None) -> _Turns:
    turns = _source_turns(source, clip)
    if twins:
        return {joint: turns[:, twin] for joint, twin in enumerate(twins)}
    found = _spread(source, turns, target, "hips", "chest") | _spread(source, turns, target, "chest", "head")
    for role, joint in target.roles.items():
        wanted = part_of(role) in _COPIED or (is_finger(role) and _has_fingers(source, target, role[-1]))
        wanted |= part_of(role) == "toe" and target.bends_at_toe(role[-1])
        if wanted and role in source.roles and target.has(role):
            found[joint] = turns[:, source.roles[role]]
    for side in SIDES:
        for finger in FINGERS:
            for joint, offset in _finger_offsets(source, target, side, finger).items():
                if joint in found:
                    found[joint] = rot.multiply(found[joint], offset)
        if all(f"shoulder.{side}" in body.roles and body.arm(side) for body in (source, target)):
            found[target.roles[f"shoulder.{side}"]] = _settled_shoulder(source, turns, target, side)
    for name, (joints, along) in _limbs(target).items():
        if name not in _limbs(source):
            continue
        if target.origins[joints[1]] < 0:
            ends = clip.poses.positions[:, _limbs(source)[name][0]]
            aim = rot.between(rot.rotate(found[joints[0]], along), ends[:, 2] - ends[:, 0])
            found[joints[0]] = rot.multiply(aim, found[joints[0]])
        elif name.startswith("arm") and target.origins[joints[2]] >= 0:
            found |= hands.shared_twist(target, name[-1], found[joints[1]], found[joints[2]])
        elif target.origins[joints[2]] >= 0:
            found[joints[2]] = _roll_less(source, target, name[-1], found[joints[2]])
    return found


def travel_scale(source: Body, target: Body) -> float:
    return target.leg_length / source.leg_length


def transfer(source: Body, clip: Clip, target: Body) -> Clip:
    """The target with the source's limb directions, and travel and hip height scaled by the legs."""
    twins = _twin_joints(source, target)
    turns, alignment = _target_turns(source, clip, target, twins), t_pose.alignment(target)
    orientations = np.empty((len(clip), len(target.skeleton), 4))
    for joint, parent in enumerate(target.skeleton.parents):
        orientations[:, joint] = (
            rot.multiply(turns[joint], alignment[joint]) if joint in turns else orientations[:, parent]
        )
    result = Clip.from_orientations(target.skeleton, clip.fps, np.zeros((len(clip), 3)), orientations)
    if twins and source.skeleton.matches(target.skeleton):
        result = Clip(target.skeleton, clip.fps, clip.rotations, {**clip.translations, **result.translations})
    for side in SIDES:
        if (
            not twins
            and target.arm(side)
            and (not _has_fingers(source, target, side) or _has_dead_fingers(source, clip, side))
        ):
            result = hands.closed(target, result, side, np.full(len(clip), hands.RELAXED))
    above_ankles = source.pelvis_track(clip.poses) - source.ankle_height * rot.UP
    pelvis = above_ankles * travel_scale(source, target) + target.ankle_height * rot.UP
    return result.with_root(pelvis - target.pelvis_track(result.poses))
