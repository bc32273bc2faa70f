"""What the calls may be given: objects, names, lists or files. The bridge is imported only where it is needed."""

import importlib.util
import os
import sys
from pathlib import Path
from typing import Any

from ..core.errors import UnderstudyError
from ..core.formats.files import PathLike
from ..core.formats.picture import Lettering


def _has_blender() -> bool:
    return "bpy" in sys.modules or importlib.util.find_spec("bpy") is not None


def lettering_for(path: PathLike) -> Lettering | None:
    """Blender's font, if the file is a PNG and Blender is there."""
    if not (str(path).lower().endswith(".png") and _has_blender()):
        return None
    from ..bridge.display import lettering

    return lettering.coverage


def need_blender() -> None:
    if not _has_blender():
        raise UnderstudyError(
            "This needs Blender.", "Install the `blender` extra with pip, or run `blender --command understudy`."
        )


def armature_of(given: Any, what: str = "character") -> Any:
    need_blender()
    from ..bridge.scene import scene

    return scene.require_armature(given, what)


def listed_items(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def is_in_scene(given: Any) -> bool:
    """Whether something is Blender data or an object's name, and not a file or a value."""
    if isinstance(given, str) and "bpy" in sys.modules and not os.path.exists(given):
        return given in sys.modules["bpy"].data.objects
    return hasattr(given, "bl_rna")


def objects_of(given: Any) -> list[Any]:
    """The objects of a collection or a list, or else all that show."""
    from ..bridge.scene import props, scene, sets

    if isinstance(given, str) and given not in scene.current().objects:
        given = sys.modules["bpy"].data.collections.get(given, given)
    if hasattr(given, "all_objects"):
        return list(given.all_objects)
    return sets.shown() if given is None else [props.object_named(item) for item in listed_items(given)]


def set_of(scenery: Any) -> list[Any]:
    """The objects that a `scenery` parameter names. A file's are added to the scene."""
    from ..bridge.files import set_files

    is_path = isinstance(scenery, str) and scenery.lower().endswith(set_files.SUFFIXES) and not is_in_scene(scenery)
    if is_path or isinstance(scenery, os.PathLike):
        scenery = set_files.add(Path(scenery))
    return objects_of(None if scenery is True else scenery or ())


def surroundings_of(scenery: Any, obstacles: Any) -> Any:
    """For the calls in which all that is visible counts, unless a set or obstacles are named."""
    from ..bridge.scene.sets import Surroundings

    is_unnamed = scenery is None and obstacles is None
    return Surroundings(set_of(True if is_unnamed else scenery), objects_of(obstacles or ()))
