"""The one clip type, and forward kinematics."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array
from . import rotations as rot
from . import signals
from .skeleton import Skeleton

_AT_ONCE = 6000  # joint poses that fit the processor's cache
_STILL_OFFSET = 2e-5  # share of the skeleton's size within which an offset is at rest: the rounding of 32-bit floats
_SAME_RATE = 1e-4  # share within which two rates are one, as files round their frame time


@dataclass(frozen=True, eq=False)
class Poses:
    """Joints in the world. An orientation is the turn away from the rest pose."""

    positions: Array  # (F, J, 3)
    orientations: Array  # (F, J, 4)

    def carry(self, skeleton: Skeleton, joint: int, at_rest: Array) -> Array:
        """Where points (3,) or (P, 3) that are fixed to a joint go: (F, 3) or (F, P, 3)."""
        offset = at_rest - skeleton.heads[joint]
        pick = (slice(None), joint) + (None,) * (offset.ndim - 1)
        return self.positions[pick] + rot.rotate(self.orientations[pick], offset)


def _chained(levels: Iterable[tuple[Array, Array]], positions: Array, orientations: Array) -> Poses:
    """Takes the joints of some levels from their parents' frames to the world, within arrays (J, F, 3 and 4)."""
    at_once = max(_AT_ONCE // max(positions.shape[1], 1), 1)
    for level, above in levels:
        for start in range(0, len(level), at_once):
            joints, parents = level[start : start + at_once], above[start : start + at_once]
            turns = orientations[parents]
            positions[joints] = positions[parents] + rot.rotate(turns, positions[joints])
            orientations[joints] = rot.multiply(turns, orientations[joints])
    return Poses(positions.transpose(1, 0, 2), orientations.transpose(1, 0, 2))


@lru_cache(maxsize=256)
def _under(skeleton: Skeleton, tops: tuple[int, ...]) -> tuple[Array, list[tuple[Array, Array]]]:
    """Some joints with all under them, and the part of the skeleton's levels that they make."""
    joints = np.unique([joint for top in tops for joint in skeleton.subtree(top)])
    levels = [(level[own], above[own]) for level, above in skeleton.levels if (own := np.isin(level, joints)).any()]
    return joints, levels


@dataclass(frozen=True, eq=False)
class Clip:
    """Motion of a skeleton. Clips are never changed in place."""

    skeleton: Skeleton
    fps: float
    rotations: Array  # (F, J, 4), each in its parent's frame
    translations: dict[int, Array]  # (F, 3) in place of the rest offset; joint 0 always has one

    def __len__(self) -> int:
        return len(self.rotations)

    @property
    def seconds(self) -> float:
        return (len(self) - 1) / self.fps

    @cached_property
    def poses(self) -> Poses:
        """Forward kinematics, worked out once."""
        if (change := vars(self).pop("_change", None)) is not None:
            return self._posed_anew(*change)
        skeleton, frames = self.skeleton, len(self)
        # Joint-major storage, and all joints of one depth at once, keep the loop short and its memory contiguous.
        orientations = np.array(self.rotations.transpose(1, 0, 2), dtype=float, order="C")
        positions = np.repeat(skeleton.offsets[:, None], frames, axis=1).astype(float, copy=False)
        for joint, offset in self.translations.items():
            positions[joint] = offset
        return _chained(skeleton.levels, positions, orientations)

    def _posed_anew(self, old: Poses, tops: tuple[int, ...]) -> Poses:
        """From the poses of a clip that differs only in the rotations of some joints."""
        joints, levels = _under(self.skeleton, tops)
        positions, orientations = (one.transpose(1, 0, 2).copy() for one in (old.positions, old.orientations))
        positions[joints], orientations[joints] = (
            self.skeleton.offsets[joints, None],
            self.rotations[:, joints].swapaxes(0, 1),
        )
        for joint in set(joints.tolist()) & set(self.translations):
            positions[joint] = self.translations[joint]
        return _chained(levels, positions, orientations)

    def with_rotations(self, rotations: Array, changed: Iterable[int]) -> "Clip":
        """With rotations (F, J, 4) that differ only at some joints, so that forward kinematics can skip the others."""
        result = replace(self, rotations=rotations)
        if "poses" in vars(self) and (tops := tuple(sorted(changed))):
            vars(result)["_change"] = self.poses, tops
        return result

    @staticmethod
    def at_rest(skeleton: Skeleton, frames: int = 1, fps: float = 30.0) -> "Clip":
        root = np.tile(skeleton.heads[0], (frames, 1))
        return Clip(skeleton, fps, rot.identity(frames, len(skeleton)), {0: root})

    @staticmethod
    def from_orientations(skeleton: Skeleton, fps: float, root: Array, orientations: Array) -> "Clip":
        """From the root's position (F, 3) and world orientations (F, J, 4)."""
        parents = np.array(skeleton.parents)
        above = np.where(parents[:, None] >= 0, orientations[:, parents], rot.IDENTITY)
        return Clip(skeleton, fps, rot.relative(above, orientations), {0: root})

    @staticmethod
    def from_poses(skeleton: Skeleton, fps: float, poses: Poses) -> "Clip":
        """The inverse of `poses`. It keeps a translation for each joint that leaves its rest offset."""
        clip = Clip.from_orientations(skeleton, fps, poses.positions[:, 0].copy(), poses.orientations)
        offsets = (
            rot.unrotate(poses.orientations[:, parent], poses.positions[:, joint] - poses.positions[:, parent])
            if parent >= 0
            else poses.positions[:, joint].copy()
            for joint, parent in enumerate(skeleton.parents)
        )
        return Clip.from_offsets(skeleton, fps, clip.rotations, offsets)

    @staticmethod
    def from_offsets(skeleton: Skeleton, fps: float, rotations: Array, offsets: Iterable[Array]) -> "Clip":
        """From each joint's place in its parent's frame, (F, 3) or (1, 3). Only those that leave the rest are kept."""
        tolerance = _STILL_OFFSET * float(np.ptp(skeleton.heads, axis=0).max())
        translations = {
            joint: offset if len(offset) > 1 else offset.repeat(len(rotations), axis=0)
            for joint, offset in enumerate(offsets)
            if joint == 0 or np.abs(offset - skeleton.offsets[joint]).max() > tolerance
        }
        return Clip(skeleton, fps, rotations, translations)

    def along(self, chain: Sequence[int]) -> tuple[Array, Array]:
        """The place (F or 1, 3) and rotation (F, 4) of a chain's last joint, in the frame of its first one's parent."""
        offsets = [self.translations.get(joint, self.skeleton.offsets[joint, None]) for joint in chain]
        place, rotation = offsets[0], self.rotations[:, chain[0]]
        for joint, offset in zip(chain[1:], offsets[1:], strict=True):
            place = place + rot.rotate(rotation, offset if len(offset) > 1 else offset[0])
            rotation = rot.multiply(rotation, self.rotations[:, joint])
        return place, rotation

    def part(self, joints: Iterable[int]) -> tuple["Clip", dict[int, int]]:
        """The motion of some joints and all above them, and the number that each has in it."""
        kept = sorted({above for joint in joints for above in self.skeleton.lineage(joint)})
        places = {joint: number for number, joint in enumerate(kept)}
        moved = {places[joint]: values for joint, values in self.translations.items() if joint in places}
        return Clip(self.skeleton.only(kept), self.fps, self.rotations[:, kept], moved), places

    def frames(self, which: slice | Array) -> "Clip":
        """The clip of a slice of its frames, or of frame numbers (N,), which may repeat."""
        translations = {joint: values[which] for joint, values in self.translations.items()}
        return replace(self, rotations=self.rotations[which], translations=translations)

    def with_frames(self, rows: Array, part: "Clip") -> "Clip":
        """With another clip's frames in place of some (N,). Forward kinematics is not done anew for the rest."""

        def merged(old: Array, new: Array) -> Array:
            values = np.array(old, float, order="K")
            values[rows] = new
            return values

        translations = {joint: merged(values, part.translations[joint]) for joint, values in self.translations.items()}
        result = Clip(self.skeleton, self.fps, merged(self.rotations, part.rotations), translations)
        old, new = self.poses, part.poses
        vars(result)["poses"] = Poses(merged(old.positions, new.positions), merged(old.orientations, new.orientations))
        return result

    def reordered(self, skeleton: Skeleton) -> "Clip":
        """On the same bones in another order, as Blender lists them. A joint that we lack stays at rest."""
        order = [self.skeleton.index.get(name, -1) for name in skeleton.names]
        rotations = np.where(np.array(order)[:, None] >= 0, self.rotations[:, order], rot.IDENTITY)
        moved = {joint: self.translations[own] for joint, own in enumerate(order) if own in self.translations}
        return Clip(skeleton, self.fps, rotations, moved)

    def with_root(self, positions: Array, orientations: Array | None = None) -> "Clip":
        """The clip with other positions (F, 3) for joint 0, and other orientations (F, 4) if they are given."""
        rotations = self.rotations
        if orientations is not None:
            rotations = rotations.copy()
            rotations[:, 0] = orientations
        result = replace(self, rotations=rotations, translations={**self.translations, 0: positions})
        if orientations is None and "poses" in vars(self) and self.skeleton.parents.count(-1) == 1:
            shift = positions - self.translations[0]
            vars(result)["poses"] = Poses(self.poses.positions + shift[:, None], self.poses.orientations)
        return result

    def moved(self, rotation: Array = rot.IDENTITY, shift: Array | float = 0.0) -> "Clip":
        """The motion turned about the origin and then shifted. The rest pose stays."""
        is_turned, translations = rotation is not rot.IDENTITY, dict(self.translations)
        rotations = self.rotations.copy() if is_turned else self.rotations
        for joint, parent in enumerate(self.skeleton.parents):
            if parent < 0:
                offset = translations.get(joint, np.tile(self.skeleton.offsets[joint], (len(self), 1)))
                translations[joint] = rot.rotate(rotation, offset) + shift
                if is_turned:
                    rotations[:, joint] = rot.multiply(rotation, rotations[:, joint])
        return replace(self, rotations=rotations, translations=translations)

    def transformed(self, rotation: Array, scale: float = 1.0) -> "Clip":
        """The motion and its rest pose in other axes and another unit."""
        translations = {j: rot.rotate(rotation, at) * scale for j, at in self.translations.items()}
        skeleton = self.skeleton.transformed(rotation, scale)
        return Clip(skeleton, self.fps, rot.conjugate(rotation, self.rotations), translations)

    def sampled(self, frames: Array, fps: float) -> "Clip":
        """The poses at fractional frame numbers, by cubic interpolation."""
        rotations = rot.unit(signals.interpolate(rot.continuous(self.rotations), frames))
        translations = {j: signals.interpolate(at, frames) for j, at in self.translations.items()}
        return Clip(self.skeleton, fps, rotations, translations)

    def resampled(self, fps: float) -> "Clip":
        """The same seconds at another rate."""
        if abs(fps - self.fps) < _SAME_RATE * fps:
            return replace(self, fps=fps) if fps != self.fps else self
        return self.sampled(signals.frames_at_rate(len(self), self.fps, fps), fps)


def concatenate(clips: list[Clip]) -> Clip:
    """Clips of one skeleton and rate, end to end."""
    first = clips[0]
    translations = {
        joint: np.concatenate(
            [c.translations.get(joint, np.tile(c.skeleton.offsets[joint], (len(c), 1))) for c in clips]
        )
        for joint in sorted({joint for clip in clips for joint in clip.translations})
    }
    return Clip(first.skeleton, first.fps, np.concatenate([c.rotations for c in clips]), translations)


def blend(a: Clip, b: Clip, share: Array) -> Clip:
    """A share (F,) of the way from each pose of a to the same frame of b."""
    translations = {}
    for joint in sorted({*a.translations, *b.translations}):
        start, end = (clip.translations.get(joint, a.skeleton.offsets[joint]) for clip in (a, b))
        translations[joint] = start + (end - start) * share[:, None]
    return Clip(a.skeleton, a.fps, rot.slerp(a.rotations, b.rotations, share[:, None]), translations)


def rebased(clip: Clip, skeleton: Skeleton, rest_orientations: Array) -> Clip:
    """The same motion on a skeleton whose rest pose is the old one turned by (J, 4) orientations."""
    parents = np.array(skeleton.parents)
    above = np.where(parents[:, None] >= 0, rest_orientations[parents], rot.IDENTITY)
    # Each joint's rotation is multiplied by a constant on either side, which is one 4 x 4 matrix.
    changes = rot.multiply(rot.multiply(above[:, None], np.eye(4)), rot.inverse(rest_orientations)[:, None])
    rotations = np.empty(clip.rotations.shape)
    for first in range(0, len(clip), step := 1 + _AT_ONCE // len(skeleton)):
        rotations[first : first + step] = (clip.rotations[first : first + step].swapaxes(0, 1) @ changes).swapaxes(0, 1)
    translations = {joint: rot.rotate(above[joint], at) for joint, at in clip.translations.items()}
    return Clip(skeleton, clip.fps, rotations, translations)


def posed(skeleton: Skeleton, orientations: Array) -> Skeleton:
    """The skeleton with another rest pose, given as (J, 4) world orientations."""
    pose = Clip.from_orientations(skeleton, 1.0, skeleton.heads[:1], orientations[None])
    heads = np.array(pose.poses.positions[0])
    return replace(skeleton, heads=heads, tails=heads + rot.rotate(orientations, skeleton.tails - skeleton.heads))
