"""Blender's own importers for FBX and glTF, and what each needs before and after it."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.errors import UnderstudyError
from ...core.formats import fbx, vrm
from .. import compat
from ..keys import keys
from ..rigs import rig
from ..scene import scene

_SNIFFED_BYTES = 4096
_LEAST_MOVE = 0.01  # of the skeleton's size; exporters key rounding noise on every bone


def _added(before: set[Any]) -> list[Any]:
    return [item for item in scene.current().objects if item not in before]


def disconnect(armature: Any, names: Iterable[str]) -> None:
    """Lets the location keys of some bones move them."""
    if connected := [name for name in names if armature.data.bones[name].use_connect]:
        with scene.object_mode():
            scene.select_only([armature])
            bpy.ops.object.mode_set(mode="EDIT")
            for name in connected:
                armature.data.edit_bones[name].use_connect = False


def _free_moving_bones(armature: Any, actions: list[Any]) -> None:
    """The importer connects a bone that starts at its parent's tail, and a connected bone ignores location keys."""
    bones = armature.data.bones
    connected = {f"{keys.bone_path(bone.name)}.location": bone.name for bone in bones if bone.use_connect}
    least = _LEAST_MOVE * float(np.ptp(scene.read(bones, "head_local", 3), axis=0).max()) if connected else 0.0
    moving = {
        connected[curve.data_path]
        for action in actions
        for curve in compat.curves_of(action, armature)
        if curve.data_path in connected
        and np.abs(scene.read(curve.keyframe_points, "co", 2)[:, 1]).max(initial=0) > least
    }
    disconnect(armature, moving)


def import_fbx(path: Path, for_takes: bool = False) -> None:
    """For takes, the newer importer is used where there is one. It gives the same motion several times faster."""
    objects, actions = set(bpy.data.objects), set(bpy.data.actions)
    with open(path, "rb") as file:
        is_text = fbx.is_text(file.read(_SNIFFED_BYTES))
    if not is_text and not (for_takes and compat.READS_TEXT_FBX):
        bpy.ops.import_scene.fbx(filepath=str(path.resolve()), anim_offset=0.0)
    elif compat.READS_TEXT_FBX:
        importers: Any = bpy.ops.wm
        importers.fbx_import(filepath=str(path.resolve()), anim_offset=0.0)
    else:
        cure = "Use Blender 4.5 or later, or export it as binary FBX."
        raise UnderstudyError("This Blender cannot read ASCII FBX.", cure, str(path))
    for item in _added(objects):
        if item.type == "ARMATURE":
            _free_moving_bones(item, [action for action in bpy.data.actions if action not in actions])


def import_gltf(path: Path) -> None:
    compat.disown_context()
    bpy.ops.import_scene.gltf(filepath=str(path.resolve()))


def import_vrm(path: Path) -> None:
    """As glTF, facing -Y, with the file's humanoid table as the bone map."""
    avatar, before = vrm.read(path), set(bpy.data.objects)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, path.name).with_suffix(".glb")
        plain.write_bytes(avatar.gltf)
        import_gltf(plain)
    for item in _added(before):
        if avatar.faces_back and item.parent is None:
            item.matrix_basis = Matrix.Rotation(np.pi, 4, "Z") @ item.matrix_basis
        if item.type == "ARMATURE" and avatar.bone_map.get("hips", "") in item.data.bones:
            rig.store_bone_map(item, {role: bone for role, bone in avatar.bone_map.items() if bone in item.data.bones})
    scene.refresh()


BY_SUFFIX = {".fbx": import_fbx, ".glb": import_gltf, ".gltf": import_gltf, ".vrm": import_vrm}
