"""Finish Shot: taking out all of ours that the render does not need."""

from collections import Counter
from typing import Any

import bpy

from . import acting, moving
from .display import parts
from .files import libraries
from .keys import backstage, layers, ownership, takes
from .rigs import sites, skin, wiring
from .scene import markers, moods, properties, scene, stored
from .shots import marks

_STORED = (stored.GRAPH, stored.COST_MAP, stored.CROWD, stored.POPULATION, stored.TRAILS)


def _is_actor(item: Any) -> bool:
    """An armature of ours that only showed takes or an action."""
    if item.type != "ARMATURE":
        return False
    is_bare = takes.is_imported(item) and not skin.meshes_of(item) and not backstage.plays_result(item)
    return is_bare or backstage.is_off(item) or item == layers.preview()


def _is_aid(item: Any) -> bool:
    return parts.is_display(item) or marks.is_mark(item) or marks.is_added(item) or moving.is_spot(item)


def _is_ours(item: Any) -> bool:
    return skin.MANNEQUIN in item or _is_aid(item) or sites.is_site(item) or moods.is_holder(item)


def _needed(objects: list[Any]) -> set[Any]:
    """Those of some objects that one of the user's hangs from or follows."""
    listed = set(objects)
    needed = set()
    for item in (item for item in bpy.data.objects if item not in listed and not _is_ours(item)):
        constraints = [
            *item.constraints,
            *(one for bone in (item.pose.bones if item.pose else ()) for one in bone.constraints),
        ]
        drivers = item.animation_data.drivers if item.animation_data else ()
        needed |= {item.parent, getattr(getattr(item.data, "dof", None), "focus_object", None)}
        needed |= {target for one in constraints for target, _ in wiring.targets_of(one)}
        needed |= {getattr(one, "object", None) for one in item.modifiers}
        needed |= {one.id for curve in drivers for variable in curve.driver.variables for one in variable.targets}
    return listed & (needed | {item.parent for item in needed if isinstance(item, bpy.types.Object)})


def _forget(owner: Any, removed: Counter[str]) -> None:
    """Drops what is stored on an object, a collection or the scene."""
    home = scene.home_of(owner)
    for key in _STORED if scene.is_local(home) else ():
        if holder := stored.holder(owner, key):
            del home[key]
            removed["stored"] += 1
            bpy.data.batch_remove([holder] if not holder.users and not holder.library else [])
    if getattr(owner, "type", "") == "ARMATURE" and scene.is_local(home):
        removed["steps"] += len(home.understudy.steps)
        home.understudy.steps.clear()


def finish() -> dict[str, int]:
    """Returns how many things of each kind went. A result that the user has edited stays, even if nothing plays it."""
    shown, removed = scene.current(), Counter[str]()
    properties.register()
    markers.clear()
    doomed = [item for item in shown.objects if scene.is_local(item) and (_is_actor(item) or _is_aid(item))]
    doomed = sorted(set(doomed) - _needed(doomed), key=lambda item: item.name)
    actors = [item for item in doomed if item.type == "ARMATURE"]
    listed = {entry.action for item in actors for entry in takes.entries(item) if entry.action}
    homes = {collection for item in doomed for collection in item.users_collection} - {shown.collection}
    removed.update(actors=len(actors), aids=len(doomed) - len(actors), libraries=libraries.unlink())
    for owner in (*shown.objects, *shown.collection.children_recursive, shown):
        _forget(owner, removed)
    scene.remove_objects(doomed)
    results = {action for action in bpy.data.actions if ownership.is_untouched(action)}
    unused = [action for action in listed | results if scene.is_local(action) and action.users <= action.use_fake_user]
    texts = [text for text in [bpy.data.texts.get(acting.TEXT)] if text and len(bpy.data.scenes) == 1]
    empty = [one for one in homes if not one.all_objects and not one.children and scene.is_local(one)]
    removed.update(actions=len(unused), stored=len(texts))
    bpy.data.batch_remove([*unused, *texts, *empty])
    return {kind: removed[kind] for kind in ("actors", "aids", "actions", "steps", "stored", "libraries")}
