"""Editing a character's steps and baking them; solving trackers."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ImportHelper

from .. import api
from ..bridge import directing, moving
from ..bridge.scene import scene
from ..bridge.scene.properties import lists_of, lists_to_change
from ..bridge.shots import strips, suggesting
from ..core.gait.labelling import WALK
from ..core.options import ENCODING
from ..core.progress import Job, stage
from ..core.shot import commands
from ..core.shot.commands import Command
from ..core.shot.walker import NeedsGraph
from . import inputs, properties
from .base import Base, Long
from .moving import with_graph
from .settings import needs_performer, needs_takes
from .shots.selection import selected_character


def directed(settings: Any) -> Any:
    """Whose steps the panel shows: the selected character, or else the chosen one."""
    return selected_character() or settings.performer


def _whose(operator: Any, settings: Any) -> Any:
    """A click means the character that the panel shows. A script means the chosen one, whatever is selected."""
    return settings.performer if settings.performer and not operator.options.is_invoke else directed(settings)


def needs_character(settings: Any) -> str:
    return "" if directed(settings) else "Select a character"


def _needs_step(settings: Any) -> str:
    has_steps = any(lists_of(who).steps for who in (directed(settings), settings.performer) if who)
    return needs_character(settings) or ("" if has_steps else "Add a step first")


def last_result(settings: Any) -> Any:
    """The action that carries the mark of what the steps were baked from."""
    who = directed(settings)
    if strips.is_playing(who):
        return strips.track_of(who).strips[0].action
    return who.animation_data.action if who.animation_data else None


def _whole_graph(settings: Any) -> Any:
    """The actor, unless its graph is yet to be built from all takes. Steps may then name any of their labels."""
    return None if moving.has_walks_only(settings.source) else settings.graph_source


def _add(operator: Any, settings: Any, text: str) -> None:
    for who in api.add_steps(text, _whose(operator, settings), _whole_graph(settings)):
        lists_to_change(who).active_step = len(lists_of(who).steps) - 1


def _commands() -> list[Command]:
    steps = (one for who in directing.cast() for one in suggesting.commands_of(who, api.actionary()) if one)
    return [part for step in steps for part in (step, *commands.parts(step))]


def _names_a_gait() -> bool:
    return any(getattr(one, "behavior", None) not in (None, WALK) for one in _commands())


def _only_walk() -> bool:
    """Whether no step names a gait, or a time for which somebody might have to run."""
    return not _names_a_gait() and all(one.timing.end is None and one.timing.duration is None for one in _commands())


class UNDERSTUDY_OT_add_steps(Base):
    """Add what is typed to the character's steps. Semicolons part several, and `Name:` begins another's"""

    bl_idname, bl_label = "understudy.add_steps", "Add Steps"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return "" if settings.acting.command else "Type a step, such as: go to Table"

    def act(self, settings: Any) -> None:
        _add(self, settings, settings.acting.command)
        settings.acting.command = ""


class UNDERSTUDY_OT_add_step(Base):
    """Add this step to the character's"""

    bl_idname, bl_label = "understudy.add_step", "Add Step"
    bl_options: Any = {"UNDO"}  # noqa: RUF012
    obstacle = staticmethod(needs_character)

    text: StringProperty(name="Step", description="A command, such as: go to Table")

    def act(self, settings: Any) -> None:
        _add(self, settings, self.text)


class UNDERSTUDY_OT_remove_step(Base):
    """Remove the chosen step"""

    bl_idname, bl_label = "understudy.remove_step", "Remove Step"
    obstacle = staticmethod(_needs_step)

    def act(self, settings: Any) -> None:
        own = lists_to_change(who := _whose(self, settings))
        if own.steps:
            directing.remove_step(who, min(own.active_step, len(own.steps) - 1))
        own.active_step = max(own.active_step - 1, 0)


class UNDERSTUDY_OT_move_step(Base):
    """Move the chosen step up or down the list"""

    bl_idname, bl_label = "understudy.move_step", "Move Step"
    obstacle = staticmethod(_needs_step)

    by: IntProperty(name="By", description="Places down the list", default=1)

    def act(self, settings: Any) -> None:
        own = lists_to_change(_whose(self, settings))
        if 0 <= own.active_step + self.by < len(own.steps):
            own.steps.move(own.active_step, own.active_step + self.by)
            own.active_step += self.by


@properties.holds(ENCODING)
class UNDERSTUDY_OT_load_script(Base, ImportHelper):
    """Replace the steps of the characters that a text file names"""

    bl_idname, bl_label = "understudy.load_script", "Load Script"

    filter_glob: StringProperty(default="*.txt", options={"HIDDEN"})

    def act(self, settings: Any) -> None:
        warnings: list[str] = []
        cast = api.set_script(
            api.load_script(self.filepath, warnings, **properties.values(self, ENCODING)),
            _whose(self, settings),
            _whole_graph(settings),
        )
        self.say(f"Loaded the steps of {', '.join(armature.name for armature in cast)}", warnings)


class UNDERSTUDY_OT_direct(Long):
    """Bake every character's steps, from where everything is on the first frame"""

    bl_idname, bl_label = "understudy.direct", "Bake Steps"

    strips: BoolProperty(
        name="NLA Strips",
        description="Make each step a strip with a mark, under a layer for your corrections",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return "" if directing.cast() else "Add a step first"

    def job(self, settings: Any) -> Job[None]:
        is_plain = _only_walk()
        if settings.graph_source or (_names_a_gait() and not needs_takes(settings) and not api.graph_holders()):
            yield from stage(with_graph(settings, self, is_plain), 0.0, 0.3)
        graph = settings.graph_source or next(iter(api.graph_holders()), None)
        options = {"seed": settings.seed, "strips": self.strips or settings.as_strips or None}
        options |= settings.world_options() | settings.key_options()
        try:
            done = yield from api.direct.steps(graph, **options)
        except NeedsGraph:
            if needs_takes(settings):
                raise
            yield from stage(with_graph(settings, self, is_plain), 0.0, 0.5)
            done = yield from stage(api.direct.steps(settings.graph_source, **options), 0.5, 1.0)
        for one in done:
            inputs.mark(one.action, inputs.of_steps(settings), "_direct")
        self.show_until(scene.current().frame_start + done[0].seconds * scene.fps())
        self.say(f"Baked {done[0].seconds:.1f} s", [note for one in done for note in one.notes])


def _say_solved(operator: Base, done: api.Baked) -> None:
    operator.show_until(done.action.frame_range[1])
    operator.say(f"Solved {done.seconds:.1f} s from {len(done.roles)} trackers", done.notes)


def _selected_empties() -> list[Any]:
    return [item for item in bpy.context.selected_objects if item.type == "EMPTY"]


class UNDERSTUDY_OT_solve_trackers(Long):
    """Make a take from the selected empties. On the current frame their wearer must stand upright"""

    bl_idname, bl_label = "understudy.solve_trackers", "Solve Selected Empties"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return needs_performer(settings) or ("" if _selected_empties() else "Select 6 to 11 animated empties")

    def job(self, settings: Any) -> Job[None]:
        frame, options = scene.current().frame_current, settings.key_options()
        _say_solved(
            self, (yield from api.solve_trackers.steps(_selected_empties(), settings.performer, frame, **options))
        )


@properties.holds(ENCODING)
class UNDERSTUDY_OT_import_trackers(Base, ImportHelper):
    """Make a take from a table of tracker poses. On the current frame their wearer must stand upright"""

    bl_idname, bl_label = "understudy.import_trackers", "Solve CSV"
    obstacle = staticmethod(needs_performer)

    filter_glob: StringProperty(default="*.csv;*.tsv;*.txt", options={"HIDDEN"})
    unit: FloatProperty(name="Unit", description="Metres in one unit of the file", default=1.0, min=0.0001, precision=4)
    up: EnumProperty(name="Up", description="The file's up axis", items=[(a, a, f"{a} is up") for a in "ZY"])

    def act(self, settings: Any) -> None:
        frame, options = scene.current().frame_current, settings.key_options()
        _say_solved(
            self,
            api.solve_trackers(
                self.filepath,
                settings.performer,
                frame,
                unit=self.unit,
                up=self.up,
                encoding=self.encoding or None,
                **options,
            ),
        )


CLASSES = (
    UNDERSTUDY_OT_add_steps,
    UNDERSTUDY_OT_add_step,
    UNDERSTUDY_OT_remove_step,
    UNDERSTUDY_OT_move_step,
    UNDERSTUDY_OT_load_script,
    UNDERSTUDY_OT_direct,
    UNDERSTUDY_OT_solve_trackers,
    UNDERSTUDY_OT_import_trackers,
)
