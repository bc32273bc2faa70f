"""A library of takes, with their labels and their graph, in a .blend of its own that many shots link."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import UnderstudyError
from ...core.formats import files
from ..keys import nla
from ..rigs import figures
from ..scene import properties, scene, stored
from . import scene_files

_LIBRARY = "understudy_library"  # on the collection of a library's actors
_LINKED = "understudy_libraries"  # on a scene: those collections, which nothing else would keep in the file


def save(path: Path, actors: Sequence[Any]) -> None:
    """Hidden copies of the actors, without their meshes, in a collection that is marked as an asset."""
    files.require_suffix(path, ".blend")
    if bpy.data.filepath and path.resolve() == Path(bpy.data.filepath).resolve():
        raise UnderstudyError("A library cannot replace the open file.", "Choose another name.", str(path))
    with scene.all_or_nothing(keep=False), files.replacing(path) as draft:
        collection: Any = bpy.data.collections.new(path.stem)
        for actor in actors:
            twin = figures.local_copy(actor)
            twin.name, twin.parent = f"{path.stem} {actor.name}", None
            twin.hide_viewport = twin.hide_render = True
            twin.animation_data_clear()
            properties.lists_to_change(twin).steps.clear()
            collection.objects.link(twin)
        collection[_LIBRARY] = True
        collection.asset_mark()
        collection.asset_data.description = "Takes and a motion graph for Understudy"
        try:
            bpy.data.libraries.write(str(draft), {collection}, path_remap="ABSOLUTE", fake_user=True, compress=True)
        except (OSError, RuntimeError) as error:
            raise UnderstudyError("The library cannot be written.", "Choose another folder.", str(path)) from error


def actors() -> list[Any]:
    """Those of the libraries in the open file, however they came into it, that store a graph."""
    found = (item for one in bpy.data.collections if _LIBRARY in one and one.users for item in one.objects)
    return [item for item in found if stored.holder(item, stored.GRAPH)]


def link(path: Path) -> Any:
    """Returns the actor that stores the graph."""
    files.require_suffix(path, ".blend")
    scene_files.check_readable(path)
    properties.register()
    known = set(bpy.data.libraries)
    try:
        with bpy.data.libraries.load(
            str(path.resolve()), link=True, assets_only=True, relative=bool(bpy.data.filepath)
        ) as (offered, taken):
            taken.collections = offered.collections
    except (OSError, RuntimeError, ValueError) as error:
        cure = "Check that it is whole, and not the open file."
        raise UnderstudyError(
            f"The file cannot be linked ({scene_files.last_line(error)}).", cure, str(path)
        ) from error
    own = [one for one in taken.collections if one and _LIBRARY in one]
    found = [item for one in own for item in one.objects if stored.holder(item, stored.GRAPH)]
    if not found:
        for library in set(bpy.data.libraries) - known:
            bpy.data.libraries.remove(library)
        raise UnderstudyError("The file holds no library of takes.", "Write one with Save Library.", str(path))
    linked = {*scene.current().get(_LINKED, {}).values(), *own} - {None}
    scene.current()[_LINKED] = {str(number): one for number, one in enumerate(linked)}
    return found[0]


def unlink() -> int:
    """Drops the linked libraries that no other scene uses, and returns how many."""
    shown = scene.current()
    shown.pop(_LINKED, None)
    elsewhere = {one for other in bpy.data.scenes for one in other.get(_LINKED, {}).values()}
    linked = {one.library for one in bpy.data.collections if _LIBRARY in one and one.library and one not in elsewhere}
    played = {action.library for item in bpy.data.objects if not item.library for action in nla.heard_actions(item)}
    for library in linked - played:
        bpy.data.libraries.remove(library)
    return len(linked - played)
