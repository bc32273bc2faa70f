"""The panel's settings, which the scene keeps."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from .. import api
from ..bridge.display import spheres
from ..bridge.keys import takes
from ..bridge.scene import scene, sets, stored
from ..core.graph.distance import WEIGHTS
from ..core.graph.graph import default_behaviors
from ..core.options import CONTROL, GRAPH, KEYING, MAP, RETARGET, TRAVEL, WAY
from . import properties
from .acting_settings import UnderstudyActing
from .agent_settings import UnderstudyAgents
from .crowd_settings import UnderstudyCrowd


def _is_armature(_settings: Any, item: Any) -> bool:
    return bool(item.type == "ARMATURE")


def _recolour(settings: Any, _context: Any) -> None:
    for display in spheres.maps():
        spheres.set_ramp(display, settings.ramp)


def _list_behaviors(settings: Any, _context: Any = None) -> None:
    known = list(stored.summary(settings.source, stored.GRAPH).get("behaviors", ()))
    chosen = [item.name for item in settings.behaviors if item.use and item.name in known] or default_behaviors(known)
    settings.behaviors.clear()
    for name in known:
        item = settings.behaviors.add()
        item.name, item.use = name, name in chosen


class UnderstudyBehavior(PropertyGroup):
    use: BoolProperty(name="Use", description="Let the character move this way")


class UnderstudyStop(PropertyGroup):
    target: PointerProperty(name="Via", description="An object to pass over on the way", type=bpy.types.Object)


class UnderstudyWeights(PropertyGroup):
    __annotations__ = {
        part: FloatProperty(
            name=part.replace("_", " ").title(),
            description="How much this joint counts when poses are compared",
            default=weight,
            min=0.0,
            max=1000.0,
            soft_max=5.0,
        )
        for part, weight in WEIGHTS.items()
    }


@properties.holds(GRAPH, TRAVEL, MAP, WAY, CONTROL, RETARGET, KEYING)
class UnderstudySettings(PropertyGroup):
    source: PointerProperty(
        name="Actor",
        description="The armature with the takes",
        type=bpy.types.Object,
        poll=_is_armature,
        update=_list_behaviors,
    )
    character: PointerProperty(
        name="Character",
        description="Your own rig, to move in place of the actor",
        type=bpy.types.Object,
        poll=_is_armature,
    )

    all_actors: BoolProperty(
        name="All Actors", description="Also use the takes of the scene's other actors", default=True
    )
    weights: PointerProperty(type=UnderstudyWeights)

    behaviors: CollectionProperty(type=UnderstudyBehavior)
    set: PointerProperty(
        name="Set",
        description="The collection of meshes to walk in. Empty uses all that is visible, unless obstacles are chosen",
        type=bpy.types.Collection,
    )
    obstacles: PointerProperty(
        name="Obstacles",
        description="A collection of meshes to go round, and never to climb",
        type=bpy.types.Collection,
    )
    use_contour_interval: BoolProperty(name="Contours", description="Choose the time between contour lines")
    contour_interval: FloatProperty(
        name="Contours", description="The time between contour lines", default=1.0, min=0.01, unit="TIME_ABSOLUTE"
    )
    ramp: EnumProperty(
        name="Colours",
        description="Dark is quick to reach and light is slow",
        items=[("colour", "Colour", "Violet to yellow"), ("grey", "Grey", "Black to white")],
        update=_recolour,
    )

    target: PointerProperty(
        name="Target",
        description="The object to move to. Empty uses the selected empty, or else the 3D cursor",
        type=bpy.types.Object,
    )
    vias: CollectionProperty(type=UnderstudyStop)

    travel: EnumProperty(
        name="Travel",
        description="Where the movement over the floor goes",
        items=[
            ("hips", "On Hips", "The hips carry it"),
            ("root", "On Root", "The root bone carries it, as game engines expect"),
            ("in_place", "In Place", "It is taken out when retargeting"),
        ],
    )

    mode: EnumProperty(
        name="Mode",
        description="Which panels are shown",
        items=[
            ("shot", "Shot", "Steps, Move To and the result"),
            ("takes", "Takes", "Takes, their graph, and retargeting"),
            ("act", "Act", "Learning an action and performing it"),
            ("crowd", "Crowd", "Crowds and agents"),
        ],
        options=set(),
    )
    show_ways: BoolProperty(
        name="Show Ways", description="Draw the way of each step, and its time", default=True, options=set()
    )

    report: StringProperty(options={"HIDDEN"})  # the last quality report, as JSON

    acting: PointerProperty(type=UnderstudyActing)
    agents: PointerProperty(type=UnderstudyAgents)
    crowd: PointerProperty(type=UnderstudyCrowd)

    @property
    def performer(self) -> Any:
        return self.character or self.source

    @property
    def graph_source(self) -> Any:
        """The actor, if it has a graph."""
        return self.source if stored.holder(self.source, stored.GRAPH) else None

    def actors(self) -> list[Any]:
        """The armatures whose takes make the graph, the panel's actor first."""
        others = takes.imported_actors() if self.all_actors else []
        return [self.source, *(actor for actor in others if actor != self.source)]

    def list_behaviors(self) -> None:
        _list_behaviors(self)

    def graph(self) -> Any:
        """The actor, or the graph of the individual that is chosen."""
        if not (self.agents.individual and stored.holder(self.source, stored.POPULATION)):
            return self.source
        return api.individual_graph(self.source, api.population_of(self.source), f"Individual {self.agents.individual}")

    def scenery(self) -> list[Any]:
        """The objects of the set, the obstacles and the regions."""
        if not self.set and not self.obstacles:
            return sets.shown()
        marked = [item for item in sets.shown() if item.understudy.region != "none"] if self.set else []
        return list(dict.fromkeys([*sets.objects_in([self.set, self.obstacles]), *marked]))

    def set_objects(self) -> list[Any]:
        return sets.objects_in(self.set) if self.set or self.obstacles else sets.visible()

    def world_options(self) -> dict[str, Any]:
        """For the calls that take all that is visible by default."""
        return {"scenery": self.set, "obstacles": self.obstacles}

    def trails(self) -> Any:
        return api.scene_trails() if self.agents.use_trails and stored.holder(self.id_data, stored.TRAILS) else None

    def map_options(self) -> dict[str, Any]:
        return properties.values(self, MAP)

    def travel_options(self) -> dict[str, Any]:
        return {
            "character": self.performer,
            "obstacles": sets.objects_in(self.obstacles),
            "scenery": self.set_objects(),
            "behaviors": [item.name for item in self.behaviors if item.use],
            **properties.values(self, TRAVEL),
        }

    def way_options(self) -> dict[str, Any]:
        targets, options = [*(via.target for via in self.vias if via.target), self.goal()], self.travel_options()
        marks = [
            item for item in (*targets, self.follow) if item != self.target or getattr(item, "type", "") == "CURVE"
        ]
        options["scenery"] = [item for item in options["scenery"] if item not in marks]
        if self.follow and not self.target:
            targets.pop()
        if options["behaviors"] == default_behaviors([item.name for item in self.behaviors]):
            options["behaviors"] = []  # so that it may run to be in time
        return {**options, "targets": targets, "trails": self.trails(), **properties.values(self, WAY, CONTROL)}

    def key_options(self) -> dict[str, Any]:
        return {"keying": api.KeyOptions(root_motion=self.travel == "root", **properties.values(self, KEYING))}

    def goal(self) -> Any:
        active = bpy.context.active_object
        if self.target or (active and active.type == "EMPTY" and active.select_get()):
            return self.target or active
        return tuple(scene.current().cursor.location * scene.metres_per_unit())


def needs_source(settings: Any) -> str:
    return "" if settings.source else "Import takes, or choose an animated armature as the actor"


def needs_clips(settings: Any) -> str:
    """As `needs_source`, for the steps that can take a character's own clips."""
    return "" if settings.source or takes.animated_character() else needs_source(settings)


def needs_performer(settings: Any) -> str:
    return "" if settings.performer else "Choose a character"


def needs_graph(settings: Any) -> str:
    if not stored.holder(settings.source, stored.GRAPH):
        return needs_source(settings) or "Build the graph first"
    return needs_takes(settings)


def needs_takes(settings: Any) -> str:
    """Why a step that builds its own graph cannot run, or ""."""
    is_unticked = len(settings.behaviors) > 0 and not any(item.use for item in settings.behaviors)
    return needs_clips(settings) or ("Tick at least one behaviour" if is_unticked else "")


def needs_map(settings: Any) -> str:
    return "" if spheres.find(settings.performer) else "Make a cost map first"


CLASSES = (UnderstudyBehavior, UnderstudyStop, UnderstudyWeights, UnderstudySettings)
