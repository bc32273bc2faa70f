"""Bone maps, retargeting and export."""

import json
import math
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from .. import api
from ..bridge.rigs import rig
from ..bridge.scene import scene
from ..bridge.scene.properties import lists_of
from ..core.options import EXPORT, LOOP, RETARGET
from ..core.progress import Job, run
from . import inputs, properties
from .base import Base, Long
from .settings import needs_performer, needs_source


def _preset_folder() -> str:
    """The user's own folder for this extension. Loaded as a plain package, it has none."""
    package = __name__.rsplit(".", 2)[0]
    return (
        bpy.utils.extension_path_user(package, path="bone_maps", create=True) if package.startswith("bl_ext.") else ""
    )


class UNDERSTUDY_OT_retarget(Long):
    """Put what the actor plays now onto the character, or the selected armature, with planted feet"""

    bl_idname, bl_label = "understudy.retarget", "Retarget"

    all_takes: BoolProperty(name="All Takes", description="Retarget every ticked take", options={"SKIP_SAVE"})

    @staticmethod
    def _character(settings: Any) -> Any:
        active = bpy.context.active_object
        chosen = settings.character
        if not chosen and active:
            chosen = active if active.type == "ARMATURE" else active.find_armature()
        return None if chosen == settings.source else chosen

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return needs_source(settings) or (
            "" if cls._character(settings) else "Choose or select a character other than the actor"
        )

    def job(self, settings: Any) -> Job[None]:
        ticked = [take.action.name for take in lists_of(settings.source).takes if take.use and take.action]
        baked = yield from api.retarget.steps(
            settings.source,
            self._character(settings),
            ticked if self.all_takes else None,
            in_place=settings.travel == "in_place",
            **properties.values(settings, RETARGET),
            **settings.key_options(),
        )
        settings.character = baked.armature
        self.say(f"Retargeted {len(baked.actions)} of the actor's takes onto {baked.armature.name}", baked.notes)


class UNDERSTUDY_OT_detect_bones(Base):
    """Find each role's bone again, from names and shape"""

    bl_idname, bl_label = "understudy.detect_bones", "Detect Bones"
    obstacle = staticmethod(needs_performer)

    def act(self, settings: Any) -> None:
        found = api.bone_map(settings.performer, redetect=True)
        rig.store_bone_map(settings.performer, found)
        self.say(f"Found {len(found)} roles")


class UNDERSTUDY_OT_find_controls(Long):
    """Probe the rig for the controls that a bake keys, and show them beside the bones"""

    bl_idname, bl_label = "understudy.find_controls", "Find Controls"
    obstacle = staticmethod(needs_performer)

    def job(self, settings: Any) -> Job[None]:
        armature = settings.performer
        found = yield from api.controls.steps(armature, settings.rigify)
        rig.store_bone_map(armature, api.bone_map(armature))
        rig.store_controls(armature, found, "found_control")
        self.say(f"Found the controls of {len(found)} roles" if found else "The bones are keyed themselves")


class UNDERSTUDY_OT_save_bone_map(Base, ExportHelper):
    """Save the bone map as a preset, for other rigs with the same names"""

    bl_idname, bl_label, filename_ext = "understudy.save_bone_map", "Save Preset", ".json"
    obstacle = staticmethod(needs_performer)

    def invoke(self, context: Any, event: Any) -> Any:
        self.filepath = str(
            Path(_preset_folder(), bpy.path.clean_name(context.scene.understudy.performer.name) + ".json")
        )
        return ExportHelper.invoke(self, context, event)

    def act(self, settings: Any) -> None:
        api.save_bone_map(self.filepath, api.bone_map(settings.performer), api.chosen_controls(settings.performer))


class UNDERSTUDY_OT_load_bone_map(Base, ImportHelper):
    """Use a saved bone map"""

    bl_idname, bl_label = "understudy.load_bone_map", "Load Preset"
    obstacle = staticmethod(needs_performer)

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def invoke(self, context: Any, event: Any) -> Any:
        self.filepath = str(Path(_preset_folder(), "_"))[:-1]
        return ImportHelper.invoke(self, context, event)

    def act(self, settings: Any) -> None:
        armature, roles = scene.require_armature(settings.performer, "character"), api.load_bone_map(self.filepath)
        controls = api.load_controls(self.filepath)
        if missing := sorted(set(controls.values()) - set(armature.data.bones.keys())):
            raise api.UnderstudyError(
                f"The rig has no bone {missing[0]!r}.", "Load a preset of this rig.", armature.name
            )
        api.set_bone_map(armature, roles, merge=False)
        api.set_controls(armature, controls, merge=False)


class UNDERSTUDY_OT_reference_pose(Base):
    """Align by the current pose, for a rig whose rest pose does not stand upright. The rest pose is not changed"""

    bl_idname, bl_label = "understudy.reference_pose", "Use Current Pose"
    obstacle = staticmethod(needs_performer)

    clear: BoolProperty(name="Clear", description="Go back to the rest pose", options={"SKIP_SAVE"})

    def act(self, settings: Any) -> None:
        api.set_reference_pose(settings.performer, use_current=not self.clear)


class UNDERSTUDY_OT_add_mannequin(Base):
    """Give a bare skeleton a body"""

    bl_idname, bl_label = "understudy.add_mannequin", "Add Mannequin"
    obstacle = staticmethod(needs_performer)

    def act(self, settings: Any) -> None:
        api.add_mannequin(settings.performer)


def _check(settings: Any) -> Job[list[str]]:
    """Stores a new report for the panel, and returns its warnings."""
    found, warnings = (yield from api.quality.steps(settings.performer, settings.set_objects())), []
    if math.isinf(found["slide"]):  # which JSON cannot hold
        found["slide"], warnings = None, ["No foot is ever on the floor, so the motion fails the check for slide"]
    settings.report = json.dumps({**found, "of": inputs.of_motion(settings)})
    return warnings


class UNDERSTUDY_OT_check_quality(Long):
    """Measure sliding, sinking, pops, buried arms, frozen hips and missed props in what the character plays"""

    bl_idname, bl_label = "understudy.check_quality", "Check Motion"
    obstacle = staticmethod(needs_performer)

    def job(self, settings: Any) -> Job[None]:
        warnings = yield from _check(settings)
        self.say("Click a figure to go to its worst frame", warnings)


class UNDERSTUDY_OT_mend(Long):
    """Mend this in a new action. The one that plays now is kept"""

    bl_idname, bl_label = "understudy.mend", "Mend"
    obstacle = staticmethod(needs_performer)

    faults: EnumProperty(
        name="Faults",
        description="What to mend",
        items=[(name, name.title(), f"Mend {name}") for name in api.FAULTS],
        options={"ENUM_FLAG"},
        default=set(api.FAULTS),
    )

    def job(self, settings: Any) -> Job[None]:
        baked = yield from api.mend.steps(settings.performer, sorted(self.faults), **settings.key_options())
        warnings = run(_check(settings))  # the new action plays already, so Esc must not come between
        self.say(f"{baked.armature.name} now plays {baked.action.name}", baked.notes + warnings)


class UNDERSTUDY_OT_go_to_frame(Base):
    """Go to the frame at which this is worst"""

    bl_idname, bl_label = "understudy.go_to_frame", "Go to Worst Frame"

    frame: IntProperty(name="Frame", description="The frame to show")

    def act(self, settings: Any) -> None:
        scene.current().frame_set(self.frame)


class UNDERSTUDY_OT_import_vrm(Base, ImportHelper):
    """Add a VRM avatar as the character, with the bone map that its file states"""

    bl_idname, bl_label = "understudy.import_vrm", "Import VRM Character"

    filter_glob: StringProperty(default="*.vrm", options={"HIDDEN"})

    def act(self, settings: Any) -> None:
        settings.character = api.add_rig(self.filepath)
        self.say(f"Added {settings.character.name} as the character")


@properties.holds(LOOP)
class UNDERSTUDY_OT_make_loop(Long):
    """Cut a seamless cycle from what the character plays now, as a new take"""

    bl_idname, bl_label = "understudy.make_loop", "Make Loop"
    obstacle = staticmethod(needs_performer)

    def draw(self, _context: Any) -> None:
        properties.draw(self.layout, self, LOOP)

    def job(self, settings: Any) -> Job[None]:
        chosen = properties.values(self, LOOP) | settings.key_options()
        done = yield from api.make_loop.steps(settings.performer, in_place=settings.travel == "in_place", **chosen)
        self.say(f"Made a loop of {done.seconds:.2f} s", done.notes)


@properties.holds(EXPORT)
class UNDERSTUDY_OT_export_motion(Base, ExportHelper):
    """Save the character's motion for a game engine or another program"""

    bl_idname, bl_label = "understudy.export_motion", "Export Motion"
    obstacle = staticmethod(needs_performer)

    kind: EnumProperty(
        name="Format",
        description="What to write",
        items=[
            (".fbx", "FBX", "With the meshes"),
            (".glb", "glTF", "With the meshes"),
            (".bvh", "BVH", "One file for each take"),
        ],
    )
    all_takes: BoolProperty(
        name="All Takes", description="Every ticked take of the character, not only what it plays now"
    )
    filename_ext = property(lambda self: self.kind)

    def draw(self, _context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "kind")
        layout.prop(self, "all_takes")
        properties.draw(layout, self, EXPORT)

    def act(self, settings: Any) -> None:
        actions = [
            take.action for take in lists_of(settings.performer).takes if take.use and take.action and self.all_takes
        ]
        warnings, chosen = list[str](), properties.values(self, EXPORT)
        written = api.export_motion(self.filepath, settings.performer, actions, warnings=warnings, **chosen)
        self.say(f"Wrote {', '.join(file.name for file in written[:3])}", warnings)


CLASSES = (
    UNDERSTUDY_OT_retarget,
    UNDERSTUDY_OT_detect_bones,
    UNDERSTUDY_OT_find_controls,
    UNDERSTUDY_OT_save_bone_map,
    UNDERSTUDY_OT_load_bone_map,
    UNDERSTUDY_OT_reference_pose,
    UNDERSTUDY_OT_add_mannequin,
    UNDERSTUDY_OT_check_quality,
    UNDERSTUDY_OT_mend,
    UNDERSTUDY_OT_go_to_frame,
    UNDERSTUDY_OT_import_vrm,
    UNDERSTUDY_OT_make_loop,
    UNDERSTUDY_OT_export_motion,
)
