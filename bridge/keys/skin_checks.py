"""What the evaluated skin of a character is inside: its own body, or the set."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, chunks
from ...core.body import quality
from ...core.body.quality import Measure
from ...core.body.roles import SIDES
from ...core.body.volume.winding import Solid
from ...core.par.props import Shape
from ...core.progress import Job, Progress, Stepped, each
from ..rigs import skin
from ..rigs.rig import Rig
from ..scene import scene, sets

_MOST_FRAMES = 16  # that are evaluated; each costs about as much as a frame of playback and a tenth of a second more
_MOST_POINTS = 250  # of the arms, and of the whole skin, that are tested in a frame
_BODY, _UPPER_ARM, _LOWER_ARM = range(3)
_INSIDE = 0.75  # winding number; just under an open floor it is a half
_FRAMES_FOR_A_STEP = 8
_AROUND = 1.0  # metres round the skin within which the set's faces count
_ENCLOSED = 0.9  # share of the skin that is inside a mesh which is a room, and no thing in it
_DEFORMING = re.compile(r"DEF-(.+?)(\.\d+)?")  # Rigify's skin is on copies of the bones that the body has


@dataclass(frozen=True, eq=False)
class Skinned:
    """A character's meshes as Blender evaluates them in some frames, in metres."""

    frames: Array  # (N,)
    points: list[Array]  # for each frame (P, 3)
    triangles: Array  # (T, 3) of points
    parts: Array  # (P,) _BODY, _UPPER_ARM or _LOWER_ARM


def _parts_of_bones(character: Rig) -> Array:
    """(bones + 1,) the part that each bone's skin is, and last that of skin without a bone."""
    body, bones, own = character.body, character.bones, dict[int, int]()
    for arm in filter(None, map(body.arm, SIDES)):
        for top, part in ((arm[0], _UPPER_ARM), (arm[1], _LOWER_ARM)):
            own |= {body.origins[joint]: part for joint in body.skeleton.subtree(top) if body.origins[joint] >= 0}
    parts = np.full(len(bones.index) + 1, _BODY)
    for name, number in bones.index.items():
        copied = _DEFORMING.fullmatch(name)
        line = [name, *([f"ORG-{copied[1]}"] if copied else [])]
        line += [bone.name for bone in character.armature.data.bones[name].parent_recursive]
        parts[number] = next((own[bones.index[one]] for one in line if bones.index.get(one) in own), _BODY)
    return parts


def _vertices(item: Any) -> Array:
    evaluated = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return scene.apply(
        scene.in_metres(evaluated.matrix_world), scene.read(evaluated.data.vertices, "co", 3).astype(float)
    )


def evaluate(character: Rig, frames: Array) -> Job[Skinned | None]:
    """The skin in some of the frames, spread evenly; None for a bare skeleton, or a mesh whose vertices come and go."""
    meshes = skin.meshes_of(character.armature)
    if not meshes:
        return None
    frames = frames[np.unique(np.linspace(0, len(frames) - 1, _MOST_FRAMES).round().astype(int))]
    yield Progress(1.0, "Checking the skin")
    with scene.same_frame(), scene.revealed([character.armature, *meshes]):
        bones, triangles, points = list[Array](), [], []
        for item in meshes:
            evaluated = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
            mesh = evaluated.data
            triangles.append(scene.read(mesh.loop_triangles, "vertices", 3, kind=np.int32) + sum(map(len, bones)))
            bones.append(skin.strongest_bones(evaluated, mesh, character.bones, np.arange(len(mesh.vertices))))
    for some in chunks(frames, _FRAMES_FOR_A_STEP):
        yield Progress(1.0, "Checking the skin")
        with scene.same_frame(), scene.revealed([character.armature, *meshes]):
            for frame in some:
                scene.current().frame_set(int(np.floor(frame)), subframe=float(frame % 1))
                points.append(np.concatenate([_vertices(item) for item in meshes]))
    parts = _parts_of_bones(character)[np.concatenate(bones)]
    if any(len(one) != len(parts) for one in points):
        return None
    return Skinned(frames, points, np.concatenate(triangles), parts)


def _some(numbers: Array) -> Array:
    return numbers[:: 1 + len(numbers) // _MOST_POINTS]


@Stepped
def buried(skinned: Skinned) -> Job[Measure]:
    """See `quality.buried`. The worst frame is the scene's."""
    arms = _some(np.flatnonzero(skinned.parts == _LOWER_ARM))
    rest = skinned.triangles[(skinned.parts[skinned.triangles] == _BODY).all(axis=1)]
    progress = Progress(1.0, "Checking the skin")
    shares = yield from each(
        skinned.points, lambda points: quality.buried([(points[arms], points[rest])]).value, progress
    )
    return Measure(float(np.mean(shares)), round(skinned.frames[np.argmax(shares)]))


def _depth_in(triangles: Array, points: Array) -> float:
    low, high = points.min(axis=0) - _AROUND, points.max(axis=0) + _AROUND
    near = triangles[((triangles.max(axis=1) > low) & (triangles.min(axis=1) < high)).all(axis=1)]
    if len(near) == 0:
        return 0.0
    count, points = len(points), points[Shape(near).surrounds(points)]
    inside = points[Solid(near).winding(points) > _INSIDE]
    if not 0 < len(inside) < _ENCLOSED * count:
        return 0.0
    return float(np.linalg.norm(inside - Shape(near).nearest(inside), axis=1).max())


def inside_set(skinned: Skinned, objects: Sequence[Any]) -> Job[Measure]:
    """The most metres by which the skin is inside any of these objects, as they stand now, and the scene's frame."""
    meshes, depths = sets.meshes(objects), []
    for number, points in enumerate(skinned.points):
        yield Progress(number / len(skinned.points), "Checking the set")
        # One point in each cell of a grid, since a mesh has most of its vertices in the face and hands.
        cells = np.round(points / (np.ptp(points, axis=0).max() / _MOST_POINTS**0.5 / 2)).astype(np.int64)
        spread = points[np.unique(cells @ 1024 ** np.arange(3), return_index=True)[1]]
        depths.append(max((_depth_in(triangles, spread) for _, triangles in meshes), default=0.0))
    return Measure(max(depths), round(skinned.frames[int(np.argmax(depths))]))
