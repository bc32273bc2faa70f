"""Opening and saving .blend files, and bringing in the characters of other files."""

from pathlib import Path
from typing import Any

import bpy

from ...core.errors import UnderstudyError, unknown
from ...core.formats import files, limits
from .. import compat
from ..rigs import skin
from ..scene import properties, scene
from . import importers

_SCENE_RATE = 30


def new_file() -> None:
    """An empty scene. Preferences, and so this add-on, stay as they are."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    compat.disown_context()
    scene.current().render.fps = _SCENE_RATE


def last_line(error: Exception) -> str:
    """Of the traceback that one of Blender's operators gives as its message."""
    return next(
        (line for line in reversed(str(error).splitlines()) if line.strip() and not line.startswith("Location")), ""
    )[:200]


def check_readable(path: Path) -> None:
    if not path.is_file():
        raise UnderstudyError("There is no such file.", "Check the path.", str(path))
    if path.suffix.lower() != ".blend" and path.stat().st_size > limits.MAX_STORED_BYTES:
        raise UnderstudyError(
            f"The file is larger than the limit of {limits.MAX_STORED_BYTES // 2**30} GB.", "Split it.", str(path)
        )


def load(path: Path, append: bool = False, for_takes: bool = False) -> list[Any]:
    """The objects that an FBX, glTF or VRM file adds to the scene, or that a .blend has once opened or appended."""
    check_readable(path)
    suffix, before = files.require_suffix(path, ".blend", *importers.BY_SUFFIX), set(bpy.data.objects)
    try:
        if suffix == ".blend" and append:
            with bpy.data.libraries.load(str(path.resolve())) as (offered, taken):
                taken.objects = offered.objects
            for item in filter(None, taken.objects):
                scene.current().collection.objects.link(item)
        elif suffix == ".blend":
            properties.register()  # Blender drops what an override holds in properties that it does not know
            bpy.ops.wm.open_mainfile(filepath=str(path.resolve()))
            before = set()
        elif suffix == ".fbx":
            importers.import_fbx(path, for_takes)
        else:
            importers.BY_SUFFIX[suffix](path)
    except (RuntimeError, AttributeError, OSError) as error:
        cure = "Check that the file is whole and that Blender's importer for it is enabled."
        raise UnderstudyError(f"Blender cannot read the file ({last_line(error)}).", cure, str(path)) from error
    return [item for item in scene.current().objects if item not in before]


def add_rig(path: Path) -> Any:
    """A file's main character, with what it wears and without the rest of its scene."""
    with scene.object_mode(), scene.all_or_nothing():
        added = load(path, append=True)
        armature = main_armature(_armatures(added, path))
        own = {armature, *armature.children_recursive, *skin.meshes_of(armature)}
        above = armature.parent
        while above:
            own, above = own | {above}, above.parent
        for item in set(added) - own:
            for collection in item.users_collection:
                collection.objects.unlink(item)
    return armature


def import_objects(path: Path, for_takes: bool = False) -> list[Any]:
    return _armatures(load(path, for_takes=for_takes), path)


def _armatures(objects: list[Any], path: Path) -> list[Any]:
    found = [item for item in objects if item.type == "ARMATURE"]
    if not found:
        raise UnderstudyError("The file has no armature.", "Choose a rigged character or a take.", str(path))
    return found


def main_armature(armatures: list[Any], name: str | None = None) -> Any:
    """The named one, or else the one that has skin, and then the most bones."""
    if name is None:
        return max(armatures, key=lambda item: (bool(skin.meshes_of(item)), len(item.data.bones)))
    named = {item.name: item for item in armatures}
    if name not in named:
        raise unknown("armature", name, named)
    return named[name]


def save_blend(path: files.PathLike) -> None:
    with files.replacing(path) as draft:
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(draft), copy=True, compress=True)
        except RuntimeError as error:
            raise UnderstudyError(
                f"The file cannot be written ({last_line(error)}).", "Choose another folder.", str(path)
            ) from error
