"""The surface of a character, from the meshes that its armature moves."""

import zlib
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.body.body import Skin
from ...core.recent import Recent
from ..scene import scene
from .bones import Bones

MANNEQUIN = "understudy_mannequin"  # marks our own mesh, whose shape the core already knows
OFFSTAGE = "understudy_offstage"  # on a mannequin that we keep out of renders
_MOST_VERTICES = 30_000  # of one mesh, beyond those near its soles
_SAMPLED = 250
_read: Recent[Skin | None] = Recent(8)


def bone_under(item: Any) -> str:
    """The bone that an object is parented to, itself or through its parents."""
    while item.parent and item.parent.type != "ARMATURE":
        item = item.parent
    return str(item.parent_bone) if item.parent_type == "BONE" else ""


def rigid_parts(armature: Any) -> dict[Any, str]:
    """The meshes that are parented to bones, each with its bone's name."""
    found = {item: bone_under(item) for item in armature.children_recursive if item.type == "MESH"}
    return {item: bone for item, bone in found.items() if bone and item.name in scene.current().objects}


def meshes_of(armature: Any) -> list[Any]:
    """The skinned meshes, or else, as on a robot, those parented to bones."""
    meshes = [item for item in scene.current().objects if item.type == "MESH"]
    skinned = [item for item in meshes if any(m.type == "ARMATURE" and m.object == armature for m in item.modifiers)]
    return skinned or list(rigid_parts(armature))


def strongest_bones(evaluated: Any, mesh: Any, bones: Bones, vertices: Array) -> Array:
    if not (evaluated.vertex_groups and any(modifier.type == "ARMATURE" for modifier in evaluated.modifiers)):
        return np.full(len(vertices), bones.index.get(bone_under(evaluated), -1))
    bone_of = [bones.index.get(group.name, -1) for group in evaluated.vertex_groups]
    all_vertices, strongest = mesh.vertices, []
    for number in vertices.tolist():
        weights = [
            (item.weight, bone_of[item.group]) for item in all_vertices[number].groups if item.group < len(bone_of)
        ]
        strongest.append(max((pair for pair in weights if pair[1] >= 0), default=(0, -1))[1])
    return np.array(strongest, dtype=int)


def _fingerprint(item: Any, armature: Any, bones: Bones) -> tuple[Any, ...]:
    """Weights can only be read one by one, so some vertices stand for all."""
    evaluated = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh, count = evaluated.data, len(evaluated.data.vertices)
    weighted = strongest_bones(evaluated, mesh, bones, np.arange(0, count, 1 + count // _SAMPLED))
    place = np.array(armature.matrix_world.inverted_safe() @ evaluated.matrix_world).round(4) + 0.0
    shape = zlib.crc32(scene.read(mesh.vertices, "co", 3).tobytes())
    return item.data.session_uid, shape, len(mesh.polygons), place.tobytes(), weighted.tobytes()


def _points(item: Any, armature: Any, bones: Bones) -> Skin:
    evaluated = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = evaluated.data
    in_world = scene.apply(np.array(evaluated.matrix_world), scene.read(mesh.vertices, "co", 3).astype(float))
    chosen = np.arange(0, len(in_world), 1 + len(in_world) // _MOST_VERTICES)
    chosen = np.union1d(chosen, np.argsort(in_world[:, 2])[: _MOST_VERTICES // 10])
    points = scene.apply(np.linalg.inv(np.array(armature.matrix_world)), in_world[chosen])
    found = Skin(points, strongest_bones(evaluated, mesh, bones, chosen))
    # A mesh that had to be thinned is dense enough to do without its faces.
    is_whole = len(chosen) == len(in_world)
    return (
        replace(found, triangles=scene.read(mesh.loop_triangles, "vertices", 3, kind=np.int32)) if is_whole else found
    )


def _skin_of(meshes: list[Any], armature: Any, bones: Bones) -> Skin | None:
    key = (bones.fingerprint, *(_fingerprint(item, armature, bones) for item in meshes))
    return _read.get(key, lambda: _joined([_points(item, armature, bones) for item in meshes], bones))


def _body_parts(parts: dict[Any, int], skinned: Skin | None, bones: Bones) -> list[Any]:
    """The rigid parts that make up the body. One alone on a skinned bone or below it, such as a sword, is only worn."""
    weighted = set(np.unique(skinned.joints).tolist()) if skinned else set()
    lines = {bone: set(bones.tree.lineage(bone)) for bone in set(parts.values()) - weighted - {-1}}

    def is_body(bone: int) -> bool:
        is_jointed = any(other != bone and (other in lines[bone] or bone in line) for other, line in lines.items())
        return is_jointed or (len(lines) > 1 and not lines[bone] & weighted)

    return [item for item, bone in parts.items() if bone in lines and is_body(bone)]


def read(armature: Any, bones: Bones) -> Skin | None:
    """In the armature's space and reference pose, with modifiers such as Mirror applied."""
    meshes = [item for item in meshes_of(armature) if MANNEQUIN not in item]
    if not meshes:
        return None
    parts = {item: bones.index.get(bone, -1) for item, bone in rigid_parts(armature).items() if item not in meshes}
    position = armature.data.pose_position
    armature.data.pose_position = "REST"
    try:
        skinned = _skin_of(meshes, armature, bones)
        limbs = _body_parts(parts, skinned, bones)
        return _skin_of(meshes + limbs, armature, bones) if limbs else skinned
    finally:
        armature.data.pose_position = position


def _joined(parts: list[Skin], bones: Bones) -> Skin | None:
    firsts = np.cumsum([0, *(len(part.points) for part in parts)])
    joints = np.concatenate([part.joints for part in parts])
    triangles = np.concatenate([part.triangles + first for part, first in zip(parts, firsts, strict=False)])
    whole = Skin(np.concatenate([part.points for part in parts]), joints, triangles).only(joints >= 0)
    if not len(whole.points):
        return None
    posing = (bones.reference @ np.linalg.inv(bones.rest))[whole.joints]
    return replace(whole, points=np.einsum("pij,pj->pi", posing[:, :3, :3], whole.points) + posing[:, :3, 3])
