"""A humanoid: a skeleton with roles, standing at the origin on z = 0 and facing -Y."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..motion import rotations as rot
from ..motion.clip import Clip, Poses
from ..motion.skeleton import Skeleton
from .roles import ALL, ARM, LEG, SIDES, BoneMap, Roles, sided

ADULT_LEG = 0.83  # metres from hip to ankle; lengths in the code are stated for this size
_HEADLESS_HEIGHT = 2.05  # leg lengths, an adult's height, for a rig without a head
_LOWEST_CROWN, _HIGHEST_CROWN = 1.1, 1.15  # times the head joint's height; head bones end anywhere
# The rest are in leg lengths, or shares, for finding the ball of the foot.
_LEAST_TOE_AHEAD = 0.08  # from the ankle, for a toe joint to be the ball
_BALL_ALONG_SHOE = 0.7  # share of the way from the ankle to the shoe's tip
_LEAST_BALL_AHEAD, _MOST_BALL_AHEAD = 0.1, 0.22  # between which a foot bone's tail is believed to be the ball
_USUAL_BALL_AHEAD, _USUAL_BALL_HEIGHT = 0.16, 0.025  # where nothing tells


@dataclass(frozen=True, eq=False)
class Skin:
    """Points of a body's surface at rest, and the joint that moves each the most."""

    points: Array  # (P, 3)
    joints: Array  # (P,)
    triangles: Array = field(default_factory=lambda: np.zeros((0, 3), int))  # of points, as far as they are known

    def only(self, kept: Array) -> "Skin":
        """The points with a true flag."""
        triangles = (np.cumsum(kept) - 1)[self.triangles[kept[self.triangles].all(axis=1)]]
        return Skin(self.points[kept], self.joints[kept], triangles)

    def of(self, joints: list[int]) -> Array:
        """(N, 3) the points that these joints move the most."""
        return self.points[np.isin(self.joints, joints)]


@dataclass(frozen=True, eq=False)
class Body:
    """The hips are joint 0, and every role descends from the role above it."""

    skeleton: Skeleton
    roles: Roles
    origins: tuple[int, ...]  # each joint in the rig it came from; -1 for one that the rig lacks
    skin: Skin | None = None
    has_volume: bool = True  # whether its arms are kept out of it; see `volume.clearing`

    def at(self, role: str) -> Array:
        """(3,) the joint of a role, in the rest pose."""
        return self.skeleton.heads[self.roles[role]]

    def has(self, role: str) -> bool:
        """Whether a real bone plays the role."""
        return role in self.roles and self.origins[self.roles[role]] >= 0

    @property
    def bone_map(self) -> BoneMap:
        return {role: self.skeleton.names[self.roles[role]] for role in ALL if self.has(role)}

    def leg(self, side: str) -> list[int]:
        """The joints of the hip, the knee and the ankle."""
        return [self.roles[role] for role in sided(LEG, side)]

    def arm(self, side: str) -> list[int]:
        """The joints of the shoulder, the elbow and the wrist; empty for a body without that arm."""
        return [self.roles[role] for role in sided(ARM, side) if role in self.roles]

    def limb_length(self, limb: list[int]) -> float:
        return float(rot.length(np.diff(self.skeleton.heads[limb], axis=0)).sum())

    def own_joints(self, role: str) -> list[int]:
        """The role's joint and the unmapped joints that hang from it."""
        joints, mapped = [self.roles[role]], set(self.roles.values())
        for joint in joints:
            joints.extend(child for child in self.skeleton.children[joint] if child not in mapped)
        return joints

    @cached_property
    def leg_length(self) -> float:
        return sum(self.limb_length(self.leg(side)) for side in SIDES) / 2

    @property
    def scale(self) -> float:
        """The body's size over an adult's, by its legs. Lengths "for an adult" are multiplied by it."""
        return self.leg_length / ADULT_LEG

    @property
    def ankle_height(self) -> float:
        return float(self.at("foot.L")[2] + self.at("foot.R")[2]) / 2

    @property
    def pelvis(self) -> Array:
        """Midway between the hip joints: rigs agree on this far more than on the hips bone."""
        return (self.at("thigh.L") + self.at("thigh.R")) / 2

    def pelvis_track(self, poses: Poses) -> Array:
        return poses.positions[:, [self.roles["thigh.L"], self.roles["thigh.R"]]].mean(axis=1)

    @cached_property
    def height(self) -> float:
        """From the floor to the top of the head."""
        if "head" not in self.roles:
            return _HEADLESS_HEIGHT * self.leg_length
        if self.skin is not None and len(crown := self.skin.of(self.skeleton.subtree(self.roles["head"]))):
            return float(crown[:, 2].max())
        base = self.at("head")[2]
        return float(np.clip(self.skeleton.tails[self.roles["head"], 2], _LOWEST_CROWN * base, _HIGHEST_CROWN * base))

    def bends_at_toe(self, side: str) -> bool:
        """Whether the foot can roll over its toe joint. Some rigs' second foot bone starts under the ankle."""
        toe = f"toe.{side}"
        return toe in self.roles and self.at(f"foot.{side}")[1] - self.at(toe)[1] > _LEAST_TOE_AHEAD * self.leg_length

    def ball(self, side: str) -> Array:
        """The ball of the foot at rest: the toe joint, or where a foot without one would bend."""
        ankle, foot = self.at(f"foot.{side}"), self.roles[f"foot.{side}"]
        if self.bends_at_toe(side):
            return self.at(f"toe.{side}")
        if self.skin is not None and len(shoe := self.skin.of(self.skeleton.subtree(foot))):
            return np.array([ankle[0], ankle[1] + _BALL_ALONG_SHOE * (shoe[:, 1].min() - ankle[1]), 0.0])
        ahead = self.skeleton.tails[foot] - ankle
        if _LEAST_BALL_AHEAD * self.leg_length < -ahead[1] < _MOST_BALL_AHEAD * self.leg_length and ahead[2] <= 0:
            return self.skeleton.tails[foot]
        return np.array(
            [ankle[0], ankle[1] - _USUAL_BALL_AHEAD * self.leg_length, _USUAL_BALL_HEIGHT * self.leg_length]
        )

    def adopt(self, clip: Clip) -> Clip:
        """The motion of the rig that this body came from, on the body's own skeleton."""
        if clip.skeleton.parents == self.skeleton.parents and self.origins == tuple(range(len(self.origins))):
            return Clip(self.skeleton, clip.fps, clip.rotations, clip.translations)
        chains = self._chains(clip.skeleton)
        if chains is None:
            return self.from_rig_poses(clip.poses, clip.fps)
        offsets, rotations = zip(*map(clip.along, chains), strict=True)
        return Clip.from_offsets(
            self.skeleton, clip.fps, np.stack(rotations, axis=1).astype(float, copy=False), offsets
        )

    def _chains(self, rig: Skeleton) -> list[list[int]] | None:
        """The rig's joints that lead to each of ours from its parent; None if some joint of ours has no such chain."""
        chains = []
        for origin, parent in zip(self.origins, self.skeleton.parents, strict=True):
            line = rig.lineage(origin) if origin >= 0 else []
            if not line or (parent >= 0 and self.origins[parent] not in line[:-1]):
                return None
            chains.append(line[line.index(self.origins[parent]) + 1 :] if parent >= 0 else line)
        return chains

    def from_rig_poses(self, rig_poses: Poses, fps: float) -> Clip:
        """The body's clip from the poses of its rig's joints. A stand-in joint follows its parent rigidly."""
        origins = list(self.origins)
        poses = Poses(rig_poses.positions[:, origins], rig_poses.orientations[:, origins])
        for joint, parent in enumerate(self.skeleton.parents):
            if origins[joint] < 0:
                poses.positions[:, joint] = poses.carry(self.skeleton, parent, self.skeleton.heads[joint])
                poses.orientations[:, joint] = poses.orientations[:, parent]
        return Clip.from_poses(self.skeleton, fps, poses)

    def shortcomings(self) -> list[str]:
        """What the rig lacks, for the user."""
        notes = []
        if not all(self.has(f"shin.{side}") for side in SIDES):
            notes.append("has no knees, so its legs swing stiffly and its feet are not pinned")
        elif not all(self.has(f"foot.{side}") for side in SIDES):
            notes.append("has no foot bones, so its feet cannot roll")
        if not all(self.arm(side) for side in SIDES):
            notes.append("has no arms")
        elif not all(self.has(f"forearm.{side}") for side in SIDES):
            notes.append("has no elbows, so its arms point where the hands would be")
        return notes
