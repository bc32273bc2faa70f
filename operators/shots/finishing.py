"""Previews, libraries of takes, and Finish Shot."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ImportHelper

from ... import api
from ...bridge.keys import nla, takes
from ...core.options import PREVIEW
from ...core.progress import Job
from .. import properties
from ..base import Base, Browsing, counted
from ..directing import directed
from ..moving import with_graph
from ..settings import needs_source
from . import selection


def _default_path(name: str) -> str:
    return str(Path(bpy.data.filepath or Path.home() / "shot").with_name(name))


@properties.holds(PREVIEW)
class UNDERSTUDY_OT_preview(Browsing):
    """Write a quick video or a contact sheet of the scene's frames"""

    bl_idname, bl_label = "understudy.preview", "Preview"

    filepath: StringProperty(name="File", description="The file to write", subtype="FILE_PATH")
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    kind: EnumProperty(
        name="Format",
        description="What to write, unless the file's name ends in .mp4 or .png",
        items=[(".png", "Contact Sheet", "One PNG with several frames"), (".mp4", "Video", "An MP4 of all frames")],
    )
    everybody: BoolProperty(name="Everybody", description="Show all who move, and not only the character")

    def invoke(self, context: Any, event: Any) -> Any:
        self.filepath = str(Path(self.filepath or _default_path("preview")).with_suffix(self.kind))
        return super().invoke(context, event)

    def check(self, _context: Any) -> bool:
        was, self.filepath = self.filepath, str(Path(self.filepath or "preview").with_suffix(self.kind))
        return bool(was != self.filepath)

    def job(self, settings: Any) -> Job[None]:
        path, who = Path(bpy.path.abspath(self.filepath)), directed(settings)
        path = path if path.suffix.lower() in (".mp4", ".png") else path.with_name(path.name + self.kind)
        followed = who if who and nla.heard_actions(who) and not self.everybody else None
        yield from api.preview.steps(path, followed, **properties.values(self, PREVIEW))
        self.say(f"Wrote {path}")


class UNDERSTUDY_OT_finish_shot(Base):
    """Remove all of Understudy's that the render does not need: actors, takes, graphs, marks, spheres and steps"""

    bl_idname, bl_label = "understudy.finish_shot", "Finish Shot"

    def invoke(self, context: Any, event: Any) -> Any:
        message = "The motion stays, but its steps and takes go, so it cannot be baked again."
        return context.window_manager.invoke_confirm(self, event, message=message, confirm_text="Finish")

    def act(self, settings: Any) -> None:
        removed = api.finish_shot()
        settings.list_behaviors()
        kinds = ("actors", "actor"), ("actions", "unused action"), ("aids", "mark or overlay")
        self.say(f"Removed {', '.join(counted(removed[kind], noun) for kind, noun in kinds)}")


class UNDERSTUDY_OT_save_library(Browsing):
    """Save the takes, their labels and their graph as an asset in a file of its own, for other shots to link"""

    bl_idname, bl_label = "understudy.save_library", "Save Library"
    obstacle = staticmethod(needs_source)

    filepath: StringProperty(name="File", description="The .blend to write", subtype="FILE_PATH")
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: Any, event: Any) -> Any:
        self.filepath = self.filepath or _default_path("takes.blend")
        return super().invoke(context, event)

    def job(self, settings: Any) -> Job[None]:
        path = bpy.path.ensure_ext(bpy.path.abspath(self.filepath), ".blend")
        yield from with_graph(settings)
        yield from api.save_library.steps(path, settings.actors())
        self.say(f"Wrote {path}")


class UNDERSTUDY_OT_link_library(Base, ImportHelper):
    """Move by the takes of a library, which stay in its own file"""

    bl_idname, bl_label = "understudy.link_library", "Link Library"

    filter_glob: StringProperty(default="*.blend", options={"HIDDEN"})

    def act(self, settings: Any) -> None:
        actor = api.link_library(bpy.path.abspath(self.filepath))
        selection.keep_performer(settings)
        settings.character, settings.source = settings.character or takes.waiting_character(), actor


CLASSES = (UNDERSTUDY_OT_preview, UNDERSTUDY_OT_finish_shot, UNDERSTUDY_OT_save_library, UNDERSTUDY_OT_link_library)
