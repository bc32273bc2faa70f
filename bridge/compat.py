"""The differences between Blender 4.2 and 5.2."""

import atexit
import sys
from collections.abc import Callable, Iterable
from typing import Any

import bpy

# Actions gained slots in 4.4, and lost `fcurves` in 5.0.
_HAS_SLOTS = bpy.app.version >= (4, 4, 0)
READS_TEXT_FBX = bpy.app.version >= (4, 5, 0)  # with the new importer, wm.fbx_import


def new_curves(action: Any, owner: Any) -> Any:
    """The curve collection of a new action."""
    if not _HAS_SLOTS:
        return action.fcurves
    slot = action.slots.new(owner.id_type, owner.name)
    return action.layers.new("Layer").strips.new(type="KEYFRAME").channelbag(slot, ensure=True).fcurves


def first_curves(action: Any) -> Any:
    """The curve collection that `new_curves` gave an action."""
    return (action.layers[0].strips[0].channelbags[0] if _HAS_SLOTS else action).fcurves


def group_curves(action: Any, name: str, curves: list[Any]) -> None:
    group = (action.layers[0].strips[0].channelbags[0] if _HAS_SLOTS else action).groups.new(name)
    for curve in curves:
        curve.group = group


def slot_of(holder: Any) -> Any:
    """The slot of an object's animation data or of a strip; None before there were slots."""
    return holder.action_slot if _HAS_SLOTS else None


def slot_for(action: Any, owner: Any) -> Any:
    """The slot that the object uses or was named for, or else the one with the most curves."""
    if not _HAS_SLOTS or action is None:
        return None
    if animation := owner.animation_data:
        for holder in (animation, *(strip for track in animation.nla_tracks for strip in track.strips)):
            if holder.action == action and holder.action_slot:
                return holder.action_slot
    bags = [bag for bag in _channelbags(action) if bag.slot.target_id_type in (owner.id_type, "UNSPECIFIED")]
    return max(bags, key=lambda bag: (bag.slot.name_display == owner.name, len(bag.fcurves))).slot if bags else None


def _channelbags(action: Any) -> list[Any]:
    return [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]


def all_curves(action: Any) -> list[Any]:
    """Those of every slot."""
    return [curve for bag in _channelbags(action) for curve in bag.fcurves] if _HAS_SLOTS else list(action.fcurves)


def curves_of(action: Any, owner: Any) -> list[Any]:
    """Those of the slot that would move this object."""
    if not _HAS_SLOTS:
        return list(action.fcurves)
    slot = slot_for(action, owner)
    return [curve for bag in _channelbags(action) if bag.slot == slot for curve in bag.fcurves]


def is_made_for(action: Any, owner: Any) -> bool:
    """Whether an importer made the action for this object, as the name of a slot or of the action tells."""
    if _HAS_SLOTS and any(slot.name_display == owner.name for slot in action.slots):
        return True
    return bool(action.name.startswith(f"{owner.name}|") or action.name.endswith(f"_{owner.name}"))


def is_bound(owner: Any) -> bool:
    """Whether the owner's action moves it."""
    return not _HAS_SLOTS or owner.animation_data.action_slot is not None


def assign_slot(animation: Any, action: Any, slot: Any) -> None:
    animation.action = action
    if _HAS_SLOTS and action and animation.action_slot != slot:
        animation.action_slot = slot


def assign_action(owner: Any, action: Any) -> None:
    """With its slot, as an action assigned without one moves nothing."""
    slot = slot_for(action, owner)
    assign_slot(owner.animation_data or owner.animation_data_create(), action, slot)


def add_strip(track: Any, owner: Any, action: Any, start: int) -> Any:
    slot = slot_for(action, owner)
    strip = track.strips.new(action.name, start, action)
    if slot:
        strip.action_slot = slot
    return strip


def is_bone_hidden(pose_bone: Any) -> bool:
    """In pose mode. From 5.0 the pose bone holds this."""
    return bool(pose_bone.hide if bpy.app.version >= (5, 0, 0) else pose_bone.bone.hide)


def release_at_exit(classes: Iterable[type], unregister: Callable[[], None]) -> None:
    """The bpy 4.x modules hang or crash at exit while anything holds bpy, or a class its property definitions."""

    def release() -> None:
        unregister()
        # Once a Python driver has run, or been refused, its namespace holds on to the bpy module itself.
        bpy.app.driver_namespace.clear()
        if bpy.app.version < (4, 3, 0):
            # So do the caches of 4.2's glTF exporter, once it has run.
            for name in [name for name in sys.modules if name.startswith("io_scene_gltf2.blender.exp")]:
                vars(sys.modules[name]).clear()
        for item in classes:
            vars(item).get("__annotations__", {}).clear()
            if bpy.app.version < (4, 3, 0) and issubclass(item, bpy.types.PropertyGroup):
                # 4.2 never lets go of such a class, and so of all that its methods can see, bpy included.
                vars(sys.modules[item.__module__]).clear()

    if not bpy.app.binary_path:
        atexit.register(release)


def shader_nodes(material_or_world: Any) -> Any:
    if bpy.app.version < (5, 0, 0):
        material_or_world.use_nodes = True
    return material_or_world.node_tree.nodes


def disown_context() -> None:
    """Call before `window.scene` is set, as Blender's glTF importer does.

    Before 4.5, reading `context.layer_collection` (Rigify does) makes the scene the owner of the context. Once that
    scene is gone, setting the window's scene writes into freed memory. Reading it with no scene clears the owner.
    """
    if bpy.app.version < (4, 5, 0):
        context: Any = bpy.context
        with context.temp_override(scene=None, view_layer=context.view_layer):
            _ = context.layer_collection


def video_strips(scene: Any) -> Any:
    """The strips of a scene's video editor, which were called sequences before 4.4."""
    editor = scene.sequence_editor_create()
    return editor.strips if _HAS_SLOTS else editor.sequences


def set_output_format(scene: Any, name: str) -> None:
    """From 5.0 the kind of media limits the formats."""
    if bpy.app.version >= (5, 0, 0):
        scene.render.image_settings.media_type = "VIDEO" if name == "FFMPEG" else "IMAGE"
    scene.render.image_settings.file_format = name
