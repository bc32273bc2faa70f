"""Importing takes and labelling them."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from .. import api
from ..bridge import casting
from ..bridge.keys import takes
from ..bridge.scene import scene
from ..bridge.scene.properties import lists_of, lists_to_change
from ..core.body.calibration import loading
from ..core.options import IMPORT
from ..core.progress import Job
from . import properties
from .base import Base, Long, counted
from .settings import needs_source
from .shots import selection

_SUFFIXES = (*loading.OWN_SUFFIXES, *loading.SCENE_SUFFIXES)


@properties.holds(IMPORT)
class UNDERSTUDY_OT_import_takes(Long):
    """Import BVH, ASF/AMC, SMPL, FBX or glTF takes. With no file chosen, the whole folder is imported"""

    bl_idname, bl_label = "understudy.import_takes", "Import Takes"
    bl_options: Any = {"REGISTER", "UNDO", "PRESET"}  # noqa: RUF012

    directory: StringProperty(
        name="Folder", description="The folder of the takes", subtype="DIR_PATH", options={"SKIP_SAVE", "HIDDEN"}
    )
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"SKIP_SAVE", "HIDDEN"})
    filter_glob: StringProperty(default="*.bvh;*.amc;*.fbx;*.glb;*.gltf", options={"HIDDEN"})
    from_browser: BoolProperty(options={"SKIP_SAVE", "HIDDEN"})
    mannequin: BoolProperty(name="Mannequin", description="Give the actor a body", default=True)
    with_character: BoolProperty(
        name="Bring Its Character",
        description="Where the scene has no character, import the one of a single FBX or glTF file with its clips",
        options={"SKIP_SAVE"},
    )
    level_floor: BoolProperty(name="Find Floor", description="Find the floor and its tilt from the feet", default=True)
    floor: FloatProperty(name="Floor", description="Height of the floor in metres, where it is not found from the feet")

    def draw(self, _context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        column = properties.draw(layout, self, IMPORT)
        for name in ("mannequin", "with_character", "level_floor", *(() if self.level_floor else ("floor",))):
            column.prop(self, name)

    def invoke(self, context: Any, _event: Any) -> Any:
        if not self.properties.is_property_set("with_character"):
            self.with_character = True
        if self.directory:
            return self.start(context)
        self.from_browser, self.filter_glob = True, ";".join(f"*{suffix}" for suffix in _SUFFIXES)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> Any:
        if not self.from_browser:
            return super().execute(context)
        # The file browser runs `execute`, which would hold the window for the whole import.
        chosen = self.as_keywords(ignore=("files", "from_browser", *properties.automatic_names(IMPORT)))
        bpy.ops.understudy.import_takes(
            "INVOKE_DEFAULT", True, files=[{"name": file.name} for file in self.files], **chosen
        )
        return {"CANCELLED"}

    def job(self, settings: Any) -> Job[None]:
        folder = Path(bpy.path.abspath(self.directory))
        paths = [folder / file.name for file in self.files if file.name] or ([folder] if self.directory else [])
        overrides = properties.values(self, IMPORT) | {"floor": None if self.level_floor else self.floor}
        is_empty = not settings.performer and not takes.waiting_character()
        if self.with_character and is_empty and (character := casting.character_with_clips(paths)):
            settings.source = character
            self.say(f"Imported {character.name} with {counted(len(character.understudy.takes), 'clip')}")
            return
        imported = yield from api.import_takes.steps(paths, self.mannequin, **overrides)
        selection.keep_performer(settings)
        settings.character = settings.character or takes.waiting_character()
        # An actor that has a graph stays, so that the new takes can be added to it.
        settings.source = settings.graph_source or max(imported.armatures, key=lambda one: len(lists_of(one).takes))
        whose = ", ".join(armature.name for armature in imported.armatures)
        self.say(f"Imported {counted(len(imported.takes), 'take')} onto {whose}", imported.warnings)


class UNDERSTUDY_FH_takes(bpy.types.FileHandler):
    bl_label = "Understudy Takes"
    bl_import_operator = UNDERSTUDY_OT_import_takes.bl_idname
    bl_file_extensions = ";".join(_SUFFIXES)

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return bool(context.area and context.area.type in ("VIEW_3D", "OUTLINER"))


def draw_import_entry(menu: Any, _context: Any) -> None:
    menu.layout.operator(UNDERSTUDY_OT_import_takes.bl_idname, text="Understudy Takes (.bvh/.amc/.npz/.fbx/.glb)")
    menu.layout.operator("understudy.import_vrm", text="Understudy VRM Character (.vrm)")


class UNDERSTUDY_OT_load_demo(Long):
    """Open a new scene with generated takes, a cost map and a walk round obstacles"""

    bl_idname, bl_label = "understudy.load_demo", "Load Demo"

    folder: StringProperty(
        name="Write To",
        description="A folder for a .blend and a rendered picture; empty writes nothing",
        subtype="DIR_PATH",
        options={"SKIP_SAVE"},
    )

    def job(self, settings: Any) -> Job[None]:
        with scene.new_scene("Understudy Demo") as shown:
            demo = yield from api.demo.steps(bpy.path.abspath(self.folder) or None)
        shown.understudy.source, shown.understudy.obstacles, shown.understudy.target = (
            demo["armature"],
            demo["obstacles"],
            demo["target"],
        )
        self.say("Press Space to play. Move the target and click Move To")


def _chosen_take(settings: Any) -> Any:
    listed = lists_of(settings.source) if settings.source else None
    return listed.takes[listed.active_take] if listed and 0 <= listed.active_take < len(listed.takes) else None


class _OnChosenTake(Base):
    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return "" if _chosen_take(settings) else "Choose a take in the list"

    def execute(self, context: Any) -> Any:
        source = context.scene.understudy.source
        if not source.library:
            lists_to_change(source)  # from here on, an override's takes are its own
            return super().execute(context)
        self.report({"ERROR"}, "The takes of a linked object cannot be changed. Make a library override of it.")
        return {"CANCELLED"}


class UNDERSTUDY_OT_add_take(Base):
    """List the actor's current action as a take"""

    bl_idname, bl_label = "understudy.add_take", "Add Take"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return needs_source(settings) or (
            "" if getattr(settings.source.animation_data, "action", None) else "The actor has no action"
        )

    def act(self, settings: Any) -> None:
        api.add_take(settings.source, settings.source.animation_data.action)


class UNDERSTUDY_OT_remove_take(_OnChosenTake):
    """Take the chosen take off the list. Its action stays in the file"""

    bl_idname, bl_label = "understudy.remove_take", "Remove Take"

    def act(self, settings: Any) -> None:
        listed = lists_to_change(settings.source)
        if action := _chosen_take(settings).action:
            action.use_fake_user = True
        listed.takes.remove(listed.active_take)
        listed.active_take = max(min(listed.active_take, len(listed.takes) - 1), 0)


class UNDERSTUDY_OT_add_label(_OnChosenTake):
    """Say what the actor does in the chosen take, or in a part of it"""

    bl_idname, bl_label = "understudy.add_label", "Add Label"

    behavior: StringProperty(name="Behaviour", description="What the actor does", default="walk")

    def act(self, settings: Any) -> None:
        take = _chosen_take(settings)
        take.labels.add().behavior = self.behavior
        take.active_label = len(take.labels) - 1


class UNDERSTUDY_OT_remove_label(_OnChosenTake):
    """Remove the chosen label"""

    bl_idname, bl_label = "understudy.remove_label", "Remove Label"

    def act(self, settings: Any) -> None:
        take = _chosen_take(settings)
        if 0 <= take.active_label < len(take.labels):
            take.labels.remove(take.active_label)
            take.active_label = max(take.active_label - 1, 0)


class UNDERSTUDY_OT_suggest_labels(Long):
    """Suggest labels for the takes that have none, from those that do"""

    bl_idname, bl_label = "understudy.suggest_labels", "Suggest Labels"
    obstacle = staticmethod(needs_source)

    def job(self, settings: Any) -> Job[None]:
        suggested = yield from api.suggest_labels.steps(settings.source)
        api.set_labels(settings.source, suggested, suggested=True)
        self.say(f"Suggested labels for {sum(map(bool, suggested.values()))} takes")


class UNDERSTUDY_OT_accept_labels(_OnChosenTake):
    """Use the suggested labels"""

    bl_idname, bl_label = "understudy.accept_labels", "Accept Labels"

    all_takes: BoolProperty(name="All Takes", description="Accept those of every take, not only the chosen one")

    def act(self, settings: Any) -> None:
        for take in lists_of(settings.source).takes if self.all_takes else [_chosen_take(settings)]:
            for label in take.labels:
                label.suggested = False


class UNDERSTUDY_OT_export_labels(Base, ExportHelper):
    """Save the labels as a table. Called labels.csv, it is read with the takes beside it"""

    bl_idname, bl_label, filename_ext = "understudy.export_labels", "Export Labels", ".csv"
    obstacle = staticmethod(needs_source)

    def act(self, settings: Any) -> None:
        api.save_labels(self.filepath, api.labels(settings.source, in_file_time=True))


CLASSES = (
    UNDERSTUDY_OT_import_takes,
    UNDERSTUDY_FH_takes,
    UNDERSTUDY_OT_load_demo,
    UNDERSTUDY_OT_add_take,
    UNDERSTUDY_OT_remove_take,
    UNDERSTUDY_OT_add_label,
    UNDERSTUDY_OT_remove_label,
    UNDERSTUDY_OT_suggest_labels,
    UNDERSTUDY_OT_accept_labels,
    UNDERSTUDY_OT_export_labels,
)
