"""From a clip to the channels of the bones that show it, each in its own rotation mode."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.body import ik
from ..core.body.retargeting import steady_travel
from ..core.errors import UnderstudyError
from ..core.motion import euler
from ..core.motion import rotations as rot
from ..core.motion.clip import Clip
from ..core.motion.ground import Placement
from . import rigify, scene
from .bones import Bones, rotations_of
from .keys import Channel
from .rig import Rig

_STILL = 2e-5  # metres: a bone that moves less than this from rest gets no location keys


@dataclass(frozen=True, eq=False)
class Shift:
    """A rigid motion in the armature's space: x goes to rotation * x + translation."""

    rotation: Array  # (F, 4)
    translation: Array  # (F, 3)

    def of(self, matrix: Array) -> tuple[Array, Array]:
        """Where a bone's matrix goes: its position and orientation."""
        return rot.rotate(self.rotation, matrix[:3, 3]) + self.translation, rot.multiply(
            self.rotation, rotations_of(matrix)
        )


_NO_SHIFT = Shift(rot.identity(1), np.zeros((1, 3)))


def rotation_channel(pose_bone: Any, turns: Array, reach: float) -> Channel:
    mode = pose_bone.rotation_mode
    turns = rot.continuous(turns * np.where(turns[0, 0] < 0, -1, 1))
    if mode == "QUATERNION":
        return Channel(pose_bone.name, ".rotation_quaternion", turns, 2 * reach)
    if mode != "AXIS_ANGLE":
        # Blender names the axes in the order that they are applied.
        angles = euler.curves(turns, mode[::-1])[:, [mode[::-1].index(axis) for axis in "XYZ"]]
        return Channel(pose_bone.name, ".rotation_euler", angles, 1.5 * reach)
    axes = rot.continuous(rot.unit(turns[:, 1:] + 1e-9 * rot.Y))
    angles = np.unwrap(2 * np.arctan2(rot.dot(turns[:, 1:], axes), turns[:, 0]))
    return Channel(pose_bone.name, ".rotation_axis_angle", np.column_stack([angles, axes]), 2 * reach)


def _bone_channels(
    armature: Any, bones: Bones, bone: int, own: Shift, above: Shift, size: float, reach: float
) -> list[Channel]:
    pose_bone, parent = armature.pose.bones[bones.names[bone]], bones.parents[bone]
    position, orientation = own.of(bones.reference[bone])
    # Where the bone would be with no keys of its own.
    unposed = bones.rest[bone] if parent < 0 else bones.reference[parent] @ bones.local_rest[bone]
    rest_position, rest_orientation = above.of(unposed)
    location_axes = rest_orientation
    if not pose_bone.bone.use_local_location:
        location_axes = above.of(bones.reference[parent] if parent >= 0 else np.eye(4))[1]
    if not pose_bone.bone.use_inherit_rotation:
        rest_orientation = rotations_of(bones.rest[bone])[None]
    location = rot.unrotate(location_axes, position - rest_position)
    channels = [rotation_channel(pose_bone, rot.relative(rest_orientation, orientation), reach)]
    # A pose left by another action would stay on the channels that this one does not key.
    if np.abs(location).max() * size > _STILL or pose_bone.location.length * size > _STILL:
        channels.insert(0, Channel(pose_bone.name, ".location", location, size))
    if not np.allclose(pose_bone.scale, 1.0, atol=1e-5):
        channels.append(Channel(pose_bone.name, ".scale", np.ones((1, 3))))
    return channels


def channels_of(
    armature: Any, bones: Bones, shifts: dict[int, Shift], size: float, unkeyed: dict[int, Shift] | None = None
) -> list[Channel]:
    """For the bones in `shifts`; those in `unkeyed` get theirs from constraints. `size` is metres in a unit."""
    tree, known, found = bones.skeleton(np.diag([size, size, size, 1.0])), (unkeyed or {}) | shifts, []
    for bone, own in shifts.items():
        above = next((known[other] for other in tree.lineage(bone)[-2::-1] if other in known), known.get(-1, _NO_SHIFT))
        reach = float(rot.length(tree.tails[tree.subtree(bone)] - tree.heads[bone]).max()) + 1e-3
        found += _bone_channels(armature, bones, bone, own, above, size, reach)
    return sorted(found, key=lambda channel: -len(channel.values))


def joint_shifts(clip: Clip, to_body: Array, to_armature: Array) -> list[Shift]:
    """Each joint's motion, given the matrices from the armature to the clip's rest pose and back from its motion."""
    positions = scene.apply(to_armature, clip.poses.positions)
    turns = rot.multiply(rot.multiply(rotations_of(to_armature), clip.poses.orientations), rotations_of(to_body))
    translations = positions - rot.rotate(turns, scene.apply(np.linalg.inv(to_body), clip.skeleton.heads))
    return [Shift(turns[:, joint], translations[:, joint]) for joint in range(len(clip.skeleton))]


def _pole_shift(rig: Rig, clip: Clip, limb: list[int], bone: int, to_armature: Array) -> Shift:
    """Puts an IK pole out from the knee or elbow."""
    top, middle, end = (clip.poses.positions[:, joint] for joint in limb)
    hinge = rot.rotate(clip.poses.orientations[:, limb[0]], ik.hinge_at_rest(rig.body, limb))
    out = rot.unit(rot.reject(middle - top, rot.unit(end - top)) + 0.01 * rot.cross(end - top, hinge))
    pole = scene.apply(to_armature, middle + out * rig.body.limb_length(limb))
    return Shift(rot.identity(len(clip)), pole - rig.bones.reference[bone, :3, 3])


def rig_channels(
    rig: Rig, clip: Clip, placement: Placement, root_motion: bool = False, rigify_mode: str = "keep"
) -> list[Channel]:
    """For a clip of the rig's body, performed from a placement in the world."""
    place = np.eye(4)
    place[:3, :3], place[:3, 3] = rot.to_matrix(placement.rotation), placement.origin
    to_armature, size = np.linalg.inv(rig.to_world) @ place, float(np.cbrt(np.linalg.det(rig.to_world[:3, :3])))
    body, bones, is_rigify = rig.body, rig.bones, rigify.is_generated(rig.armature)
    moved = joint_shifts(clip, rig.to_body, to_armature)
    on_bones = {bone: moved[joint] for joint, bone in enumerate(body.origins) if bone >= 0}
    travel = Shift(rot.identity(len(clip)), steady_travel(clip) @ to_armature[:3, :3].T) if root_motion else _NO_SHIFT
    if is_rigify:
        controls = rigify.controls_of(rig.armature, body, rigify_mode)
        shifts = {bones.index[name]: moved[joint] for name, joint in controls.follow.items()}
        shifts |= {
            bones.index[name]: _pole_shift(rig, clip, limb, bones.index[name], to_armature)
            for name, limb in controls.poles.items()
        }
        # Constraints, not parents, make the controls follow the root.
        root = {bones.index["root"]: travel} if "root" in bones.index else {}
        found = channels_of(rig.armature, bones, shifts, size, on_bones | {-1: travel} | root) + channels_of(
            rig.armature, bones, root, size
        )
        return found + [
            Channel(bone, f'["{name}"]', np.array([[value]], float))
            for (bone, name), value in controls.switches.items()
        ]
    tree = bones.skeleton(np.eye(4))
    above = {other: travel for bone in on_bones for other in tree.lineage(bone) if other not in on_bones}
    if root_motion and tree.parents[body.origins[0]] < 0:
        raise UnderstudyError(
            "There is no root bone above the hips to carry the travel.",
            "Add one, or keep the travel on the hips.",
            rig.armature.name,
        )
    return channels_of(rig.armature, bones, on_bones | above, size)
