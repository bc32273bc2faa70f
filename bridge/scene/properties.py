"""What Understudy keeps on armatures: the takes with their labels, the steps, the mood, and the bone map."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from ...core.errors import UnderstudyError
from .. import compat
from ..keys import keys
from . import scene

# Blender keeps a changed number, text or pointer of an override if it has this flag. It loses and repeats the items of
# a changed list, and drops new custom properties, so those live on a local stand-in: see `own_home`.
_KEPT = {"LIBRARY_OVERRIDABLE"}


class UnderstudyLabel(PropertyGroup):
    behavior: StringProperty(name="Behaviour", description="What the actor does, such as walk, run or sneak")
    start: FloatProperty(name="Start", description="Seconds from the start of the take", min=0.0, unit="TIME_ABSOLUTE")
    end: FloatProperty(
        name="End", description="Seconds from the start of the take; 0 for its end", min=0.0, unit="TIME_ABSOLUTE"
    )
    suggested: BoolProperty(name="Suggested", description="Not used until it is accepted")


def _play_chosen_take(settings: Any, _context: Any) -> None:
    if 0 <= settings.active_take < len(settings.takes) and (action := settings.takes[settings.active_take].action):
        for item in bpy.data.objects:
            if scene.home_of(item) == settings.id_data:
                keys.play(item, action)


class UnderstudyTake(PropertyGroup):
    action: PointerProperty(name="Action", description="The take's motion", type=bpy.types.Action)
    use: BoolProperty(name="Use", description="Use this take in the graph and when retargeting all takes", default=True)
    labels: CollectionProperty(type=UnderstudyLabel)
    active_label: IntProperty(name="Label", description="The chosen label")


class UnderstudyStep(PropertyGroup):
    text: StringProperty(name="Step", description="A command, such as: sneak to Table")
    is_locked: BoolProperty(name="Locked", description="Keep this step's strip as it is, whatever else changes")
    baked_text: StringProperty(description="The command as it was last baked", options={"HIDDEN"})
    first_frame: IntProperty(name="First Frame", description="Where it began when it was last baked")
    last_frame: IntProperty(name="Last Frame", description="Where it ended when it was last baked")
    mark: PointerProperty(type=bpy.types.Object, name="Mark", description="Move it to have the step done there")


def _level(name: str, description: str) -> Any:
    return FloatProperty(name=name, description=description, min=0.0, max=1.0, subtype="FACTOR", override=_KEPT)


class UnderstudyMood(PropertyGroup):
    happiness: _level("Happiness", "Upright and springy, with swinging arms")
    sadness: _level("Sadness", "Slow and closed, with the eyes on the ground")
    anger: _level("Anger", "Fast and leaning forward, with clenched fists")
    fear: _level("Fear", "Crouched and guarded, and looking around")
    boredom: _level("Boredom", "Ambling, with more scratching and touching")
    tiredness: _level("Tiredness", "Heavy, with more yawns")
    itch: _level("Itch", "Scratches more often")
    role: EnumProperty(
        name="Role",
        description="What the character is doing with others",
        items=[
            ("walking", "Walking", "By itself"),
            ("speaking", "Speaking", "Gestures far more"),
            ("listening", "Listening", "Looks around less"),
        ],
        override=_KEPT,
    )
    handedness: EnumProperty(
        name="Hand",
        description="The hand that it uses, unless that is busy",
        items=[("right", "Right", "Right-handed"), ("left", "Left", "Left-handed")],
        override=_KEPT,
    )
    hand_preference: FloatProperty(
        name="Preference",
        description="How strongly it prefers that hand. At 0 it uses both alike",
        default=1.0,
        min=0.0,
        max=1.0,
        subtype="FACTOR",
        options=set(),
        override=_KEPT,
    )
    tiring: FloatProperty(
        name="Tiring",
        description="Tiredness gained in an hour",
        default=1 / 16,
        min=0.0,
        max=3600.0,
        options=set(),
        override=_KEPT,
    )


class UnderstudyRole(PropertyGroup):
    bone: StringProperty(name="Bone", description="The bone whose head is this joint")
    control: StringProperty(
        name="Control",
        description="The control to key for this joint; empty to find it. On a limb in IK, the foot or hand takes the "
        "target and the shin or forearm takes the pole",
    )
    found_control: StringProperty(name="Found", description="The control that was last found for this joint")


class UnderstudyBoneMap(PropertyGroup):
    roles: CollectionProperty(type=UnderstudyRole)
    active_role: IntProperty(name="Role", description="The chosen role")


class UnderstudyTakes(PropertyGroup):
    mood: PointerProperty(type=UnderstudyMood, override=_KEPT)
    region: EnumProperty(
        name="Region",
        description="What the floor under this mesh demands",
        items=[
            ("none", "None", "An ordinary mesh"),
            ("gap", "Gap", "Must be jumped, with no foot down in it"),
            ("crawlway", "Crawlway", "A ceiling to crawl under, or a box of the space beneath one"),
            ("only", "Only", "For one behaviour alone"),
            ("never", "Never", "For any behaviour but one"),
        ],
        options=set(),
        override=_KEPT,
    )
    region_behavior: StringProperty(
        name="Behaviour", description="The label of the takes that it demands or forbids", override=_KEPT
    )
    steps: CollectionProperty(type=UnderstudyStep)
    has_volume: BoolProperty(
        name="Solid Body",
        description="Move this character's arms and feet out of its own body in all that is baked",
        default=True,
        override=_KEPT,
    )
    active_step: IntProperty(name="Step", description="The chosen step", override=_KEPT)
    takes: CollectionProperty(type=UnderstudyTake)
    active_take: IntProperty(name="Take", description="The take that plays", update=_play_chosen_take, override=_KEPT)
    bone_map: PointerProperty(type=UnderstudyBoneMap)  # in place of that of a linked armature


_CLASSES = (
    UnderstudyMood,
    UnderstudyLabel,
    UnderstudyTake,
    UnderstudyStep,
    UnderstudyRole,
    UnderstudyBoneMap,
    UnderstudyTakes,
)
_ATTACHED = (
    (bpy.types.Object, UnderstudyTakes),
    (bpy.types.Mesh, UnderstudyTakes),
    (bpy.types.Armature, UnderstudyBoneMap),
)


def register() -> None:
    """Also called by the api, which works without the add-on being enabled."""
    if hasattr(bpy.types.Object, "understudy"):
        return
    for item in _CLASSES:
        bpy.utils.register_class(item)
    for owner, group in _ATTACHED:
        owner.understudy = PointerProperty(type=group, override=_KEPT)
    objects: Any = bpy.types.Object
    objects.understudy_local = PointerProperty(type=bpy.types.Mesh, options={"HIDDEN"}, override=_KEPT)


def unregister() -> None:
    if not UnderstudyTakes.is_registered:
        return
    for owner, _ in _ATTACHED:
        del owner.understudy
    objects: Any = bpy.types.Object
    del objects.understudy_local
    for item in reversed(_CLASSES):
        bpy.utils.unregister_class(item)


def _copy_group(source: Any, target: Any) -> None:
    for described in (one for one in source.bl_rna.properties if one.identifier != "rna_type"):
        name = described.identifier
        value = getattr(source, name)
        if described.type == "COLLECTION":
            for item in value:
                _copy_group(item, getattr(target, name).add())
        elif isinstance(value, PropertyGroup):
            _copy_group(value, getattr(target, name))
        elif not described.is_readonly and source.is_property_set(name):
            setattr(target, name, value)


def own_home(owner: Any) -> Any:
    """The data-block on which to change what we keep for an owner.

    An override gets a hidden, local mesh for this, which starts with all that the library had stored.
    """
    register()
    if owner.library:
        raise UnderstudyError("Nothing can be stored on a linked object.", "Make it local or override it.", owner.name)
    home = scene.home_of(owner)
    is_shared = home != owner and home.users > 1  # with a duplicate of the object
    if not isinstance(owner, bpy.types.Object) or (scene.is_local(home) and not is_shared):
        return home
    own: Any = bpy.data.meshes.new(f".{owner.name} Understudy")
    _copy_group(home.understudy, own.understudy)
    for key, value in home.items():
        if key.startswith("understudy_") and key != "understudy_local":
            own[key] = value
    scene.make_editable(owner)
    owner.understudy_local = own
    return own


def lists_of(owner: Any) -> Any:
    """An object's takes and steps, for reading."""
    register()
    return scene.home_of(owner).understudy


def lists_to_change(owner: Any) -> Any:
    """An object's takes and steps, for changing."""
    return own_home(owner).understudy


def has_volume(armature: Any) -> bool:
    register()
    return bool(armature.understudy.has_volume)


def set_volume(armature: Any, is_on: bool) -> None:
    register()
    armature.understudy.has_volume = is_on


def bone_map_of(armature: Any) -> Any:
    """The group with an armature's roles, for reading: the object's own, if it has one, or else its data's."""
    own = lists_of(armature).bone_map
    return own if own.roles else armature.data.understudy


def bone_map_to_change(armature: Any) -> Any:
    """The group to write roles to. Those of linked data could not be saved, so the object takes them."""
    if not lists_of(armature).bone_map.roles and scene.is_local(armature.data):
        return armature.data.understudy
    own = lists_to_change(armature).bone_map
    if not own.roles:
        _copy_group(armature.data.understudy, own)
    return own


compat.release_at_exit(_CLASSES, unregister)
