"""The one skeleton type."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from . import rotations as rot

_SAME_OFFSET = 1e-3  # share of the longest bone within which two rest poses are one, as files round them


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Joints at rest, parents first.

    Every joint's rest orientation is that of the world, so bone rolls and axes play no part
    in the core.
    """

    names: tuple[str, ...]
    parents: tuple[int, ...]  # -1 for a root
    heads: Array  # (J, 3)
    tails: Array  # (J, 3), where each bone ends; equal to the head where that is not known

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def offsets(self) -> Array:
        """(J, 3) each joint's rest position from its parent."""
        parents = np.array(self.parents)
        return self.heads - np.where(parents[:, None] >= 0, self.heads[parents], 0.0)

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.names]
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                children[parent].append(joint)
        return children

    @cached_property
    def levels(self) -> list[tuple[Array, Array]]:
        """The joints at each depth below the roots, with their parents."""
        parents, found = np.array(self.parents), []
        joints = np.flatnonzero(parents < 0)
        while len(joints := np.flatnonzero(np.isin(parents, joints))):
            found.append((joints, parents[joints]))
        return found

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: joint for joint, name in enumerate(self.names)}

    def lineage(self, joint: int) -> list[int]:
        """The joints from the root down to this one."""
        line = []
        while joint >= 0:
            line.append(joint)
            joint = self.parents[joint]
        return line[::-1]

    def chain(self, top: int, bottom: int) -> list[int]:
        """The joints below `top` down to `bottom`; empty unless `bottom` descends from it."""
        line = self.lineage(bottom)
        return line[line.index(top) + 1 :] if top in line else []

    def subtree(self, joint: int) -> list[int]:
        """The joint and all that descend from it, parents first."""
        joints = [joint]
        for member in joints:
            joints.extend(self.children[member])
        return joints

    def common_ancestor(self, *joints: int) -> int:
        """The lowest joint that all these are or descend from, or -1."""
        shared = set.intersection(*(set(self.lineage(joint)) for joint in joints))
        return max(shared, default=-1)

    def only(self, joints: list[int]) -> "Skeleton":
        """Of some joints in order, among which are all their parents."""
        places = {joint: number for number, joint in enumerate(joints)}
        parents = tuple(places.get(self.parents[joint], -1) for joint in joints)
        return Skeleton(tuple(self.names[joint] for joint in joints), parents, self.heads[joints], self.tails[joints])

    def transformed(self, rotation: Array, scale: float = 1.0, shift: Array | float = 0.0) -> "Skeleton":
        heads, tails = (rot.rotate(rotation, at) * scale + shift for at in (self.heads, self.tails))
        return replace(self, heads=heads, tails=tails)

    def matches(self, other: "Skeleton") -> bool:
        """Whether both have the same joints in the same arrangement, wherever they stand."""
        if self.names != other.names or self.parents != other.parents:
            return False
        size = float(np.abs(self.offsets[1:]).max(initial=1e-9))
        return bool(np.allclose(self.offsets[1:], other.offsets[1:], atol=_SAME_OFFSET * size))


@dataclass(frozen=True, eq=False)
class JointLimit:
    """How far a joint may turn from rest about one axis, in radians."""

    joint: int
    axis: Array
    low: float
    high: float


def unique_names(names: list[str]) -> tuple[str, ...]:
    """Number repeated names as Blender does."""
    taken, seen, result = set(names), set(), []
    for name in names:
        candidate, number = name, 0
        while candidate in seen or (number and candidate in taken):
            number += 1
            candidate = f"{name}.{number:03d}"
        seen.add(candidate)
        result.append(candidate)
    return tuple(result)


def tails_from_children(parents: tuple[int, ...], heads: Array, ends: dict[int, Array]) -> Array:
    """Bone ends for formats that give only joints: the stated end, or the mean of the children."""
    tails = heads.copy()
    for joint, children in enumerate(Skeleton(("",) * len(parents), parents, heads, heads).children):
        if children:
            tails[joint] = heads[children].mean(axis=0)
        elif joint in ends:
            tails[joint] = heads[joint] + ends[joint]
    return tails
