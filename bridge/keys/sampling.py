"""Reading an armature's motion, as Blender evaluates it."""

from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import UnderstudyError
from ...core.formats import limits
from ...core.motion import euler
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip, Poses, rebased
from ...core.motion.skeleton import Skeleton
from ...core.progress import Job, Progress, stage
from .. import compat
from ..rigs.bones import Bones, rotations_of
from ..rigs.rig import Rig
from ..scene import scene
from . import evaluating, keys, nla, paths
from .keys import LINEAR

_OBJECT_TRANSFORMS = ("location", "rotation", "scale", "delta")
_LEAST_RATE = 20.0  # keys a second; sparser ones were set by hand, and are sampled between
_MATRICES_AT_ONCE = 100_000  # 13 MB
_EVEN_SCALE = 1e-5  # share within which an object's axes are of one size
_FEW = 16  # frames; evaluating so many is quicker than reading the keys


def action_frames(armature: Any, action: Any) -> tuple[Array, float]:
    """The frames at which to sample an action, and their rate: that of its keys, if they are dense."""
    first, last = action.frame_range
    per_frame = action.get(keys.RATE)
    if per_frame is None:
        most = max((len(curve.keyframe_points) for curve in compat.curves_of(action, armature)), default=1)
        per_frame = (most - 1) / max(last - first, 1e-6)
        if per_frame * scene.fps() < _LEAST_RATE:
            per_frame = max(1.0, 30 / scene.fps())
    rate = per_frame * scene.fps()
    rate = round(rate) if abs(rate - round(rate)) < 1e-4 * rate else rate
    return first + np.arange(int((last - first) * per_frame + 0.01) + 1) / per_frame, float(rate)


def played_frames(armature: Any, action: Any = None) -> Array:
    """The scene's whole frames over which an action plays, or else over which the armature moves."""
    spans = [tuple(action.frame_range)] if action else []
    mover = None if action else armature
    while mover and not spans:
        active = nla.active_action(mover)
        spans = [tuple(active.frame_range)] if active else []
        spans += [(strip.frame_start, strip.frame_end) for strip in nla.heard_strips(mover)]
        mover = mover.parent
    if not spans and not armature.constraints and not any(bone.constraints for bone in armature.pose.bones):
        raise UnderstudyError("The armature is not animated.", "Give it an action, or import a take.", armature.name)
    spans = spans or [(scene.current().frame_start, scene.current().frame_end)]
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    return np.arange(np.ceil(first - 1e-3), max(np.floor(last + 1e-3), np.ceil(first - 1e-3)) + 1)


def object_moves(armature: Any, action: Any = None) -> bool:
    """Whether the object itself may move while it plays an action, or else what it plays now."""
    actions = [action] if action else nla.heard_actions(armature)
    keyed = (curve.data_path for item in actions for curve in compat.curves_of(item, armature))
    return (
        bool(armature.constraints)
        or any(path.startswith(_OBJECT_TRANSFORMS) for path in keyed)
        or bool(armature.parent and object_moves(armature.parent))
    )


def sole_action(armature: Any) -> Any:
    """The armature's action, if no NLA track plays along with it."""
    return None if nla.heard_tracks(armature) else nla.active_action(armature)


def _is_plain(armature: Any, action: Any) -> bool:
    """Whether the action's curves alone give the pose, so that the scene need not be evaluated."""
    drivers = armature.animation_data.drivers if armature.animation_data else ()
    special = any(
        b.constraints or not (b.bone.use_inherit_rotation and b.bone.use_local_location) for b in armature.pose.bones
    )
    return not (special or len(drivers) or object_moves(armature, action))


def _lone_action(armature: Any) -> Any:
    """The action that is all the armature plays now, at full strength, or None."""
    action, animation = sole_action(armature), armature.animation_data
    if action is None or not compat.is_bound(armature) or armature.data.pose_position != "POSE":
        return None
    settings = animation.action_influence, animation.action_blend_type, animation.action_extrapolation
    return action if settings == (1, "REPLACE", "HOLD") else None


def _curve_values(curve: Any, frames: Array) -> Array:
    if len(frames) > _FEW and not curve.modifiers:
        points = scene.read(curve.keyframe_points, "co", 2)
        if len(points) == 1:
            return points[:, 1]
        if len(points) == len(frames) and np.abs(points[:, 0] - frames).max() < 5e-3:
            return points[:, 1]
        on_keys = points[np.minimum(np.searchsorted(points[:, 0], frames - 5e-3), len(points) - 1)]
        if np.abs(on_keys[:, 0] - frames).max() < 5e-3:
            return on_keys[:, 1]
        kinds = scene.read(curve.keyframe_points, "interpolation", kind=np.uint8)
        if (kinds == LINEAR).all() and curve.extrapolation == "CONSTANT":
            return np.interp(frames, *points.T)
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])


def _basis_rotation(mode: str, values: dict[str, Array]) -> Array:
    if mode == "QUATERNION":
        return rot.unit(values["rotation_quaternion"])
    if mode == "AXIS_ANGLE":
        return rot.about(rot.unit(values["rotation_axis_angle"][:, 1:]), values["rotation_axis_angle"][:, 0])
    return euler.to_quaternions(values["rotation_euler"][:, ["XYZ".index(axis) for axis in mode[::-1]]], mode[::-1])


def _from_curves(armature: Any, bones: Bones, action: Any, frames: Array, as_posed: bool) -> Job[Clip | None]:
    """Each bone in its parent's own axes and the armature's unit.

    Channels without keys are at rest or `as_posed`. None if bones are scaled, which only Blender gets right.
    """
    values = {
        name: {
            key: np.array([getattr(armature.pose.bones[name], key) if as_posed else at_rest])
            for key, at_rest in paths.AT_REST.items()
        }
        for name in bones.names
    }
    curves = compat.curves_of(action, armature)
    for number, curve in enumerate(curves):
        bone_name, key = paths.bone_transform(curve.data_path) or ("", "")
        is_silent = curve.mute or curve.is_empty or (curve.group and curve.group.mute)
        own = values.get(bone_name)
        if own and not is_silent and curve.array_index < own[key].shape[1]:
            played = _curve_values(curve, frames)
            is_still = played.min() == played.max()
            if len(own[key]) == 1 and not is_still:
                own[key] = own[key].repeat(len(frames), axis=0)
            own[key][:, curve.array_index] = played[0] if is_still else played
        if number % 20 == 19:
            yield Progress(number / len(curves), f"Reading {armature.name}")
    if any(np.abs(bone["scale"] - 1).max() > 1e-4 for bone in values.values()):
        return None
    local_turns, turns, translations = rotations_of(bones.local_rest), np.empty((len(values), len(frames), 4)), {}
    for bone, (name, own) in enumerate(values.items()):
        turns[bone] = rot.multiply(local_turns[bone], _basis_rotation(armature.pose.bones[name].rotation_mode, own))
        location = np.zeros((1, 3)) if armature.data.bones[name].use_connect else own["location"]
        translations[bone] = bones.local_rest[bone, :3, 3] + rot.rotate(local_turns[bone], location)
    return Clip(bones.tree, 1.0, turns.swapaxes(0, 1), translations)


def _keyed_clip(armature: Any, bones: Bones, frames: Array, action: Any) -> Job[Clip | None]:
    """None unless the curves of one action alone give the pose."""
    limits.check_length(len(frames), len(bones.names), armature.name)
    keyed = action or _lone_action(armature)
    if keyed and not bones.is_resized and _is_plain(armature, keyed):
        return (yield from _from_curves(armature, bones, keyed, frames, as_posed=not action))
    return None


def bone_poses(armature: Any, bones: Bones, frames: Array, action: Any = None) -> Job[Poses]:
    """Every bone's head, in metres, and its own orientation in the world."""
    return (
        yield from _in_world(armature, bones, frames, action, (yield from _keyed_clip(armature, bones, frames, action)))
    )


def _in_world(armature: Any, bones: Bones, frames: Array, action: Any, keyed: Clip | None) -> Job[Poses]:
    """From the curves' clip where there is one, and else as Blender evaluates the armature."""
    if keyed:
        poses, to_world = keyed.poses, scene.in_metres(armature.matrix_world)
        return Poses(scene.apply(to_world, poses.positions), rot.multiply(rotations_of(to_world), poses.orientations))
    positions, orientations = np.empty((len(frames), len(bones.names), 3)), np.empty((len(frames), len(bones.names), 4))
    at_once = max(_MATRICES_AT_ONCE // len(bones.names), 1)
    for start in range(0, len(frames), at_once):
        some = slice(start, start + at_once)
        job = evaluating.pose_matrices(armature, bones.names, frames[some], action)
        matrices, worlds = yield from stage(job, start / len(frames), min((start + at_once) / len(frames), 1.0))
        worlds[:, :3] *= scene.metres_per_unit()
        matrices = worlds[:, None] @ matrices
        positions[some], orientations[some] = matrices[..., :3, 3], rotations_of(matrices)
    return Poses(positions, orientations)


def _from_rest(poses: Poses, bones: Bones, to_rest_space: Array) -> Poses:
    """With orientations as turns away from the reference pose."""
    return Poses(
        poses.positions, rot.multiply(poses.orientations, rot.inverse(rotations_of(to_rest_space @ bones.reference)))
    )


def body_clip(rig: Rig, frames: Array, fps: float, action: Any = None) -> Job[Clip]:
    """The body's motion from where its armature stands, or in the world if the object itself moves."""
    poses = yield from bone_poses(rig.armature, rig.bones, frames, action)
    clip = rig.body.from_rig_poses(_from_rest(poses, rig.bones, rig.to_body), fps)
    if object_moves(rig.armature, action):
        return clip
    back = rot.inverse(rig.placement.rotation)
    return clip.moved(back, -rot.rotate(back, rig.placement.origin))


def world_clip(rig: Rig, frames: Array, fps: float) -> Job[Clip]:
    """What the armature plays now, where it is in the world."""
    clip = yield from body_clip(rig, frames, fps)
    return clip if object_moves(rig.armature) else clip.moved(rig.placement.rotation, rig.placement.origin)


def _placed(clip: Clip, to_world: Array, size: float) -> list[Array]:
    """Each joint's offset in metres, and a root's place in the world."""
    return [
        scene.apply(to_world, clip.translations[joint]) if parent < 0 else clip.translations[joint] * size
        for joint, parent in enumerate(clip.skeleton.parents)
    ]


def armature_clip(
    armature: Any, bones: Bones, skeleton: Skeleton, frames: Array, fps: float, action: Any = None
) -> Job[Clip]:
    """The world motion of a skeleton made of some of the bones, as they stand in the world now."""
    to_world, places = scene.in_metres(armature.matrix_world), [bones.index[name] for name in skeleton.names]
    keyed, size = (yield from _keyed_clip(armature, bones, frames, action)), np.cbrt(np.linalg.det(to_world[:3, :3]))
    turn = rotations_of(to_world)
    is_similar = size > 0 and np.allclose(rot.to_matrix(turn), to_world[:3, :3] / size, atol=_EVEN_SCALE)
    if keyed and is_similar and skeleton.names == bones.tree.names and skeleton.parents == bones.tree.parents:
        # Each joint only changes its axes, so nothing need go to the world and back.
        own = rebased(keyed, skeleton, rotations_of(to_world @ bones.reference))
        clip = Clip.from_offsets(skeleton, fps, own.rotations, _placed(own, to_world, size))
        for root in (joint for joint, parent in enumerate(skeleton.parents) if parent < 0):
            clip.rotations[:, root] = rot.multiply(turn, clip.rotations[:, root])
        return clip
    poses = _from_rest((yield from _in_world(armature, bones, frames, action, keyed)), bones, to_world)
    return Clip.from_poses(skeleton, fps, Poses(poses.positions[:, places], poses.orientations[:, places]))
