"""Tagging, learning and performing."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from .. import api
from ..bridge.keys import backstage
from ..bridge.scene import markers, scene
from ..core.options import MANNER
from ..core.par.learn.demonstration import EFFECTORS, SUPPORT
from ..core.par.learn.events import KINDS
from ..core.par.sites import MOUTH, PARTS
from ..core.progress import Job
from . import inputs, properties
from .acting_settings import ITEM, readable_actionary
from .base import Base, Long
from .settings import needs_performer, needs_source

_LARGEST_MOBILE = 0.65  # metres; a box that two hands lift is smaller, and furniture is larger


def _demonstrator(settings: Any) -> Any:
    return settings.acting.demonstrator or settings.source


def _needs_demonstrator(settings: Any) -> str:
    return "" if settings.acting.demonstrator else needs_source(settings)


def _likely_kind(item: Any, actor: Any) -> str:
    if actor and actor in (item, item.parent):
        return "self"
    return "mobile" if max(item.dimensions) * scene.metres_per_unit() < _LARGEST_MOBILE else "fixed"


class UNDERSTUDY_OT_tag_selected(Base):
    """Tag the selected objects as taking part in the action. Small ones are taken to be mobile"""

    bl_idname, bl_label = "understudy.tag_selected", "Tag Selected"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return "" if bpy.context.selected_objects else "Select the props first"

    def act(self, settings: Any) -> None:
        for item in bpy.context.selected_objects:
            if all(tag.object != item for tag in settings.acting.tags):
                tag = settings.acting.tags.add()
                tag.object, tag.kind = item, _likely_kind(item, _demonstrator(settings))


class UNDERSTUDY_OT_remove_tag(Base):
    """Remove the chosen tag"""

    bl_idname, bl_label = "understudy.remove_tag", "Remove Tag"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return "" if 0 <= settings.acting.active_tag < len(settings.acting.tags) else "Choose a tag in the list"

    def act(self, settings: Any) -> None:
        settings.acting.tags.remove(settings.acting.active_tag)
        settings.acting.active_tag = max(settings.acting.active_tag - 1, 0)


class UNDERSTUDY_OT_add_demonstration(Base):
    """Add a mannequin that shows an action, with its props tagged"""

    bl_idname, bl_label = "understudy.add_demonstration", "Add Sample"

    sample: EnumProperty(
        name="Action",
        description="Which generated demonstration",
        items=[(name, name, "A generated demonstration") for name in api.SAMPLE_ACTIONS],
    )

    def act(self, settings: Any) -> None:
        x, y, _ = scene.current().cursor.location * scene.metres_per_unit()
        demonstrator, tags = api.add_demonstration(self.sample, (x, y, 0.0))
        # An actor keeps its place, since the takes and the graph are its own.
        if settings.source:
            settings.acting.demonstrator = demonstrator
        else:
            settings.source = demonstrator
        settings.acting.tags.clear()
        settings.acting.new_action = self.sample
        for item, kind in tags.items():
            tag = settings.acting.tags.add()
            tag.object, tag.kind = item, kind


class UNDERSTUDY_OT_find_events(Long):
    """Find when the actor touches the tagged objects, and mark it on the timeline. This replaces edited markers"""

    bl_idname, bl_label = "understudy.find_events", "Find Events"
    obstacle = staticmethod(_needs_demonstrator)

    def job(self, settings: Any) -> Job[None]:
        events = yield from api.find_events.steps(_demonstrator(settings), **settings.acting.observation())
        self.say(f"Found {len(events)} events")


class UNDERSTUDY_OT_add_event(Base):
    """Add an event on the current frame"""

    bl_idname, bl_label = "understudy.add_event", "Add Event"
    obstacle = staticmethod(_needs_demonstrator)

    kind: EnumProperty(
        name="Event", description="What happens", items=[(kind, kind.title(), f"A {kind} event") for kind in KINDS]
    )
    effector: EnumProperty(
        name="Limb",
        description="Which limb",
        items=[(name, name, "") for name in (*EFFECTORS, "head")],
        default="hand.R",
    )
    tag: StringProperty(
        name="With",
        description="The tagged object or part of the body",
        search=lambda _self, context, _text: [
            *(t.object.name for t in context.scene.understudy.acting.tags if t.object),
            MOUTH,
            *PARTS,
            SUPPORT,
        ],
    )

    def invoke(self, context: Any, _event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def act(self, settings: Any) -> None:
        api.add_event(_demonstrator(settings), scene.current().frame_current, self.kind, self.effector, self.tag)


class UNDERSTUDY_OT_remove_event(Base):
    """Delete this event"""

    bl_idname, bl_label = "understudy.remove_event", "Delete Event"

    index: IntProperty(name="Index", description="Which event, in order of time", min=0)

    def act(self, settings: Any) -> None:
        for marker in markers.ours()[self.index : self.index + 1]:
            scene.current().timeline_markers.remove(marker)


class UNDERSTUDY_OT_learn(Long):
    """Learn what the actor does with the tagged objects, from the events on the timeline if there are any"""

    bl_idname, bl_label = "understudy.learn", "Learn"
    obstacle = staticmethod(_needs_demonstrator)

    def job(self, settings: Any) -> Job[None]:
        acting = settings.acting
        names = [name.strip() for name in acting.step_names.split(",") if name.strip()]
        try:
            lesson = yield from api.learn.steps(
                _demonstrator(settings),
                name=acting.new_action,
                step_names=names,
                with_partner=acting.with_partner,
                **acting.observation(),
            )
        except api.UnnamedSteps:
            acting.needs_names = True
            raise
        acting.needs_names, acting.step_names, acting.action = False, "", lesson.action.name
        if settings.performer != _demonstrator(settings):
            backstage.send_off([_demonstrator(settings)])
        self.say(f"Learned {lesson.action.name} in {len(lesson.action.steps)} steps")


def _say_done(operator: Base, done: api.Performed) -> None:
    operator.show_until(done.action.frame_range[1])
    operator.say(
        f"{done.armature.name} acts for {done.seconds:.1f} s; contact error {1000 * done.contact_error:.0f} mm",
        done.notes,
    )


class UNDERSTUDY_OT_perform(Long):
    """Have the character do the action with these objects. With a graph, it walks up to what it cannot reach"""

    bl_idname, bl_label = "understudy.perform", "Perform"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return needs_performer(settings) or ("" if settings.acting.action else "Learn or choose an action")

    def job(self, settings: Any) -> Job[None]:
        acting = settings.acting
        choices = properties.values(acting, MANNER)
        bindings, side = (
            {item.name: item.object for item in acting.bindings if item.object},
            acting.side.replace("same", "") or None,
        )
        choices |= {"side": side, **settings.key_options()}
        if acting.needs_partner():
            done, _ = yield from api.perform_together.steps(
                acting.action, settings.performer, acting.partner, bindings.get(ITEM), **choices
            )
        else:
            choices |= {"graph": settings.graph_source, "material": acting.material(), **settings.world_options()}
            done = yield from api.perform.steps(acting.action, settings.performer, bindings, **choices)
        inputs.mark(done.action, inputs.of_performance(settings), "_perform")
        _say_done(self, done)


class UNDERSTUDY_OT_imitate(Long):
    """Put the actor's take onto the character, among the same props, with every contact kept"""

    bl_idname, bl_label = "understudy.imitate", "Imitate Take"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return _needs_demonstrator(settings) or (
            ""
            if settings.character not in (None, _demonstrator(settings))
            else "Choose a character other than the actor"
        )

    def job(self, settings: Any) -> Job[None]:
        options = {**settings.acting.observation(), **settings.key_options()}
        _say_done(
            self,
            (
                yield from api.imitate.steps(
                    _demonstrator(settings), character=settings.character, style=settings.acting.style, **options
                )
            ),
        )


class UNDERSTUDY_OT_add_mouth(Base):
    """Mark the estimated mouth with an empty that you can move"""

    bl_idname, bl_label = "understudy.add_mouth", "Adjust Mouth"
    obstacle = staticmethod(needs_performer)

    def act(self, settings: Any) -> None:
        mouth = api.add_mouth(settings.performer)
        if bpy.context.mode == "OBJECT":
            scene.select_only([mouth])


class UNDERSTUDY_OT_remove_action(Base):
    """Remove the chosen action from those that this file knows"""

    bl_idname, bl_label = "understudy.remove_action", "Forget Action"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return "" if settings.acting.action in readable_actionary().composed else "Choose a learned action"

    def act(self, settings: Any) -> None:
        api.store_actionary(api.actionary().without(settings.acting.action))
        settings.acting.action = ""


class UNDERSTUDY_OT_add_variant(Base):
    """Add a variant of the chosen action with the present Duration and Style Of. It inherits all else"""

    bl_idname, bl_label = "understudy.add_variant", "Add Variant"

    name: StringProperty(name="Name", description="What to call the variant", default="Variant")

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return "" if settings.acting.action in readable_actionary().learned else "Choose a learned action"

    def invoke(self, context: Any, _event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def act(self, settings: Any) -> None:
        manner = properties.values(settings.acting, MANNER)
        api.store_actionary(
            api.actionary().derived(self.name, settings.acting.action, manner["duration"], manner["style_of"])
        )
        settings.acting.action = self.name


class UNDERSTUDY_OT_import_actionary(Base, ImportHelper):
    """Add the learned actions of a JSON file to those of this file"""

    bl_idname, bl_label = "understudy.import_actionary", "Merge Actions"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})
    replace: BoolProperty(name="Replace", description="Let the file's actions replace those of the same name")

    def act(self, settings: Any) -> None:
        api.store_actionary(api.actionary().merged(api.load_actionary(self.filepath), self.replace))


class UNDERSTUDY_OT_export_actionary(Base, ExportHelper):
    """Save the learned actions as readable JSON"""

    bl_idname, bl_label, filename_ext = "understudy.export_actionary", "Export Actions", ".json"

    def act(self, settings: Any) -> None:
        api.save_actionary(self.filepath, api.actionary())


CLASSES = (
    UNDERSTUDY_OT_tag_selected,
    UNDERSTUDY_OT_remove_tag,
    UNDERSTUDY_OT_add_demonstration,
    UNDERSTUDY_OT_find_events,
    UNDERSTUDY_OT_add_event,
    UNDERSTUDY_OT_remove_event,
    UNDERSTUDY_OT_learn,
    UNDERSTUDY_OT_perform,
    UNDERSTUDY_OT_imitate,
    UNDERSTUDY_OT_add_mouth,
    UNDERSTUDY_OT_remove_action,
    UNDERSTUDY_OT_add_variant,
    UNDERSTUDY_OT_import_actionary,
    UNDERSTUDY_OT_export_actionary,
)
