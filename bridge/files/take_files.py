"""The takes in an FBX or glTF file."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.body.calibration.calibration import Stated
from ...core.body.calibration.loading import RawTake
from ...core.body.mapping import mapping
from ...core.body.roles import REQUIRED
from ...core.errors import UnderstudyError
from ...core.formats import fbx
from ...core.motion.scaling import SCALE_NOISE, scale_warning
from ...core.motion.skeleton import Skeleton
from ...core.progress import run
from .. import compat
from ..keys import keys, sampling, takes
from ..rigs import bones, rigify
from ..scene import scene
from . import scene_files

_STATED = Stated(unit=1.0, up="Z")  # the importers have applied the file's unit and axes
_NAME_BYTES = 59  # what is sure to be left of an action's name, once cut to 63 bytes and numbered


def motion_skeleton(armature: Any, all_bones: bones.Bones) -> Skeleton:
    """The bones whose motion makes a take, where they stand in the world."""
    skeleton = all_bones.skeleton(bones.world_matrix(armature))
    return rigify.original_skeleton(skeleton)[0] if rigify.is_generated(armature) else skeleton


def scale_warnings(armature: Any, action: Any, where: str) -> list[str]:
    """One warning if the action scales bones, or else none."""
    paths = {f"{keys.bone_path(bone.name)}.scale": bone.name for bone in armature.data.bones}
    scaled = [
        paths[curve.data_path]
        for curve in compat.curves_of(action, armature)
        if curve.data_path in paths
        and np.abs(scene.read(curve.keyframe_points, "co", 2)[:, 1] - 1).max(initial=0) > SCALE_NOISE
    ]
    return [scale_warning(where, list(dict.fromkeys(scaled)))] if scaled else []


def clip_names(path: Path, owner: Any, actions: list[Any]) -> list[str]:
    """What the file calls the actions that its importer made for one object, given in the order of their making.

    The FBX add-on names an action "object|take" or "object|take|layer", and Blender may cut that short.
    """
    unused, names = fbx.take_names(path.read_bytes()) if path.suffix.lower() == ".fbx" else [], []
    for action in actions:
        known = f"{action.name}|".encode()[:_NAME_BYTES]
        fitting = [take for take in unused if known.startswith(f"{owner.name}|{take}|".encode()[:_NAME_BYTES])]
        if fitting:
            unused.remove(fitting[0])
        names.append(fitting[0] if fitting else action.name.removesuffix(f"_{owner.name}"))
    return names


def _own_actions(armatures: list[Any], actions: list[Any]) -> dict[Any, list[Any]]:
    """Each armature's actions. Armatures with the same bones are told apart by how the importers name actions."""
    own: dict[Any, list[Any]] = {armature: [] for armature in armatures}
    fitting = {armature: takes.actions_for(armature, actions) for armature in armatures}
    for action in actions:
        able = [armature for armature in armatures if action in fitting[armature]]
        named = [armature for armature in able if compat.is_made_for(action, armature)]
        for armature in named or able:
            own[armature].append(action)
    return {armature: found for armature, found in own.items() if found}


def _performers(animated: list[Any]) -> list[Any]:
    """The animated humanoids, without the rigs of their props; or else the main armature."""
    if len(animated) == 1:
        return animated
    people = [item for item in animated if set(REQUIRED) <= set(mapping.detect(bones.read(item).tree))]
    return sorted(people, key=lambda item: item.name) or [scene_files.main_armature(animated)]


def read(path: Path, warnings: list[str]) -> list[RawTake]:
    """Every animation of each person in the file. Nothing of it stays in the scene."""
    known, found = set(bpy.data.actions), []
    with scene.object_mode(), scene.all_or_nothing(keep=False):
        armatures = scene_files.import_objects(path, for_takes=True)
        made = sorted(set(bpy.data.actions) - known, key=lambda action: action.session_uid)
        actions = _own_actions(armatures, made)
        if not actions:
            cure = "Choose a take; import a character with File > Import."
            raise UnderstudyError("The file has no animation.", cure, str(path))
        scene.refresh()
        performers = _performers(list(actions))
        for number, armature in enumerate(performers):
            all_bones, own = bones.read(armature), actions[armature]
            skeleton = motion_skeleton(armature, all_bones)
            names = [name.split("|")[-1] for name in clip_names(path, armature, own)] if own[1:] else [path.stem]
            for name, action in sorted(zip(names, own, strict=True), key=lambda pair: pair[1].name.lower()):
                name = f"{name} {number + 1}" if performers[1:] else name
                frames, fps = sampling.action_frames(armature, action)
                clip = run(sampling.armature_clip(armature, all_bones, skeleton, frames, fps, action))
                found.append(RawTake(name, clip, path, _STATED, number))
                warnings += scale_warnings(armature, action, name)
    return found
