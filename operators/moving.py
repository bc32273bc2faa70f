"""Graphs, cost maps and Move To."""

from typing import Any

from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from .. import api
from ..bridge import aiming, moving
from ..bridge.display import spheres
from ..bridge.keys import takes
from ..bridge.scene import scene, stored
from ..core.graph.distance import WEIGHTS
from ..core.options import CONTROL, GRAPH
from ..core.progress import Job
from . import inputs, properties
from .base import Base, Long
from .settings import needs_clips, needs_graph, needs_map, needs_takes

_MUCH_MOTION = 150.0  # seconds of takes from which the walks are built first


def _adopt_character(settings: Any) -> None:
    """Without an actor, the clips that the character came with are the takes."""
    if not settings.source:
        settings.source = takes.animated_character()
        takes.list_own_clips(settings.source)


def _build(settings: Any, walks_only: bool = False) -> Job[api.MotionGraph]:
    _adopt_character(settings)
    graph = yield from api.build_graph.steps(
        settings.actors(),
        **properties.values(settings, GRAPH),
        weights={part: getattr(settings.weights, part) for part in WEIGHTS},
        walks_only=walks_only,
    )
    inputs.mark(stored.holder(settings.source, stored.GRAPH), inputs.of_graph(settings))
    return graph


def _is_large(settings: Any) -> bool:
    listed = [
        entry.action for actor in settings.actors() for entry in takes.entries(actor) if entry.use and entry.action
    ]
    return sum(action.frame_range[1] - action.frame_range[0] for action in listed) / scene.fps() > _MUCH_MOTION


def with_graph(settings: Any, operator: Any = None, is_plain: bool = False) -> Job[None]:
    """Builds the graph if there is none, or none that will do. It stays even if the step after it fails.

    A click that needs only a plain walk gets a graph of a large library's walks alone. A script always gets it whole.
    """
    _adopt_character(settings)
    is_enough = is_plain and not any(item.understudy.region != "none" for item in settings.scenery())
    if not settings.graph_source or (moving.has_walks_only(settings.source) and not is_enough):
        yield from _build(settings, is_enough and operator.options.is_invoke and _is_large(settings))
        settings.list_behaviors()


def _say_built(operator: Base, settings: Any) -> None:
    settings.list_behaviors()
    settings.agents.individual = 0
    report = stored.summary(settings.graph_source, stored.GRAPH)
    operator.say(f"Kept {report['kept_frames'] / report['frames']:.0%} of the frames; {report['transitions']:,} joins")


class UNDERSTUDY_OT_build_graph(Long):
    """Find where the takes can be joined smoothly"""

    bl_idname, bl_label = "understudy.build_graph", "Build Graph"
    obstacle = staticmethod(needs_clips)

    def job(self, settings: Any) -> Job[None]:
        yield from _build(settings)
        _say_built(self, settings)


class UNDERSTUDY_OT_add_to_graph(Long):
    """Join the takes that the graph lacks into it, which is quicker than building it anew"""

    bl_idname, bl_label = "understudy.add_to_graph", "Add New Takes"
    obstacle = staticmethod(needs_graph)

    def job(self, settings: Any) -> Job[None]:
        yield from api.add_to_graph.steps(settings.source, settings.actors())
        inputs.mark(stored.holder(settings.source, stored.GRAPH), inputs.of_graph(settings))
        _say_built(self, settings)


class UNDERSTUDY_OT_export_graph(Base, ExportHelper):
    """Save the graph as a file, for the command line or another scene"""

    bl_idname, bl_label, filename_ext = "understudy.export_graph", "Export Graph", ".npz"
    obstacle = staticmethod(needs_graph)

    def act(self, settings: Any) -> None:
        api.save_graph(self.filepath, settings.source)


class UNDERSTUDY_OT_import_graph(Base, ImportHelper):
    """Load a graph from a file, with a mannequin of its actor"""

    bl_idname, bl_label = "understudy.import_graph", "Import Graph"

    filter_glob: StringProperty(default="*.npz", options={"HIDDEN"})

    def act(self, settings: Any) -> None:
        graph = api.load_graph(self.filepath)
        actor = api.add_actor(graph)
        api.store_graph(actor, graph)
        settings.source = actor


class UNDERSTUDY_OT_cost_map(Long):
    """Show how long the character needs to reach each spot. Enter keeps the map so far; Esc cancels"""

    bl_idname, bl_label = "understudy.cost_map", "Cost Map"
    hint = "Enter keeps the map so far, Esc cancels"
    obstacle = staticmethod(needs_takes)

    def on_key(self, key: str) -> None:
        if key in ("RET", "NUMPAD_ENTER") and hasattr(self, "_stop"):
            self._stop.requested = True

    def job(self, settings: Any) -> Job[None]:
        yield from with_graph(settings, self, is_plain=True)
        self._stop = api.Stop()
        options = {**settings.travel_options(), **settings.map_options()}
        made = yield from api.cost_map.steps(settings.graph(), show=settings.ramp, stop=self._stop, **options)
        inputs.mark(spheres.find(settings.performer), inputs.of_map(settings))
        self.say("Reached {reached_cells} of {free_cells} free cells".format(**made.summary()), made.missing)


class UNDERSTUDY_OT_show_path(Base):
    """Draw the cost map's path to the cell under the target"""

    bl_idname, bl_label = "understudy.show_path", "Show Path"
    obstacle = staticmethod(needs_map)

    def act(self, settings: Any) -> None:
        self.say(f"{api.show_path(settings.performer, settings.goal()):.2f} s to that cell")


class UNDERSTUDY_OT_bake_cell(Long):
    """Bake the cost map's own path, which ends in full stride as it enters the target's cell"""

    bl_idname, bl_label = "understudy.bake_cell", "Bake Path"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return needs_graph(settings) or needs_map(settings)

    def job(self, settings: Any) -> Job[None]:
        baked = yield from api.bake_cell.steps(
            settings.graph(),
            api.cost_map_of(settings.performer),
            settings.goal(),
            settings.performer,
            **settings.key_options(),
        )
        self.show_until(baked.action.frame_range[1])
        self.say(f"Baked {baked.seconds:.2f} s", baked.notes)


class UNDERSTUDY_OT_export_cost_map(Base, ExportHelper):
    """Save the cost map as a table, as data with its paths, or as a picture"""

    bl_idname, bl_label = "understudy.export_cost_map", "Export Cost Map"
    obstacle = staticmethod(needs_map)

    kind: EnumProperty(
        name="Format",
        description="What to write",
        items=[
            (".csv", "CSV", "x, y, seconds and z of each cell"),
            (".json", "JSON", "With each cell's path"),
            (".npz", "NPZ", "The whole map, to load again"),
            (".png", "PNG", "A picture with axes and a legend"),
            (".svg", "SVG", "The same picture, with text that can be edited"),
        ],
    )
    filename_ext = property(lambda self: self.kind)

    def act(self, settings: Any) -> None:
        api.save_cost_map(self.filepath, api.cost_map_of(settings.performer), settings.ramp)


class UNDERSTUDY_OT_import_cost_map(Base, ImportHelper):
    """Show a cost map from a file"""

    bl_idname, bl_label = "understudy.import_cost_map", "Import Cost Map"

    filter_glob: StringProperty(default="*.npz", options={"HIDDEN"})

    def act(self, settings: Any) -> None:
        api.show_cost_map(api.load_cost_map(self.filepath), settings.performer, settings.ramp)


class UNDERSTUDY_OT_move_to(Long):
    """Bake a walk to the target as an action, with planted feet"""

    bl_idname, bl_label = "understudy.move_to", "Move To"
    obstacle = staticmethod(needs_takes)

    def job(self, settings: Any) -> Job[None]:
        if not settings.graph_source and not settings.go_on:
            aiming.require_a_way(settings.performer or takes.animated_character(), settings.way_options())
        control = properties.values(settings, CONTROL)
        yield from with_graph(
            settings, self, all(control.get(name) is None for name in ("arrive", "arrive_frame", "pace"))
        )
        options = settings.way_options() | settings.key_options()
        baked = yield from api.move_to.steps(settings.graph(), strips=settings.as_strips, **options)
        inputs.mark(baked.action, inputs.of_way(settings), "_move")
        self.show_until(baked.action.frame_range[1])
        seconds = (baked.action.frame_range[1] - baked.start_frame) / scene.fps()
        self.say(f"{baked.armature.name} gets there in {seconds:.1f} s; {baked.generated:.0%} generated", baked.notes)


class UNDERSTUDY_OT_add_via(Base):
    """Add a place to pass over on the way to the target"""

    bl_idname, bl_label = "understudy.add_via", "Add Via"

    def act(self, settings: Any) -> None:
        settings.vias.add()


class UNDERSTUDY_OT_remove_via(Base):
    """Remove this place from the way"""

    bl_idname, bl_label = "understudy.remove_via", "Remove Via"

    index: IntProperty(name="Index", description="Which place", min=0)

    def act(self, settings: Any) -> None:
        if self.index < len(settings.vias):
            settings.vias.remove(self.index)


CLASSES = (
    UNDERSTUDY_OT_build_graph,
    UNDERSTUDY_OT_add_to_graph,
    UNDERSTUDY_OT_export_graph,
    UNDERSTUDY_OT_import_graph,
    UNDERSTUDY_OT_cost_map,
    UNDERSTUDY_OT_show_path,
    UNDERSTUDY_OT_bake_cell,
    UNDERSTUDY_OT_export_cost_map,
    UNDERSTUDY_OT_import_cost_map,
    UNDERSTUDY_OT_move_to,
    UNDERSTUDY_OT_add_via,
    UNDERSTUDY_OT_remove_via,
)
