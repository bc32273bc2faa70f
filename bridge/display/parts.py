"""The objects that only show something. Each is marked with its part, and none belongs to the set."""

from typing import Any

import bpy

from ..scene import scene

PART = "understudy_display"
TRAIL = "understudy_trail"  # on the curve of a recorded trail, in place of a part
_PATHS = ("path", "way")  # the parts that never render


def is_display(item: Any) -> bool:
    return PART in item or TRAIL in item


def named(part: str) -> list[Any]:
    """The scene's objects of one part."""
    return [item for item in scene.current().objects if item.get(PART) == part]


def add(part: str, name: str, data: Any, parent: Any = None) -> Any:
    item = scene.add_object(name, data, parent)
    item[PART], item.hide_select, item.hide_render = part, parent is not None, part in _PATHS
    return item


def remove(part: str, parent: Any = None) -> None:
    """All of a part, or only an object's own."""
    doomed = [item for item in named(part) if parent is None or item.parent == parent]
    if doomed:
        scene.remove_objects(doomed)


def set_hidden(item: Any, hidden: bool) -> None:
    for part in (item, *item.children_recursive):
        part.hide_set(hidden)


def text(words: str, size: float, material: Any) -> Any:
    """Text data."""
    data: Any = bpy.data.curves.new("Label", "FONT")
    data.body, data.size, data.align_y = words, size, "CENTER"
    data.materials.append(material)
    return data
