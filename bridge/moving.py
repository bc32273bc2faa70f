"""Graphs, cost maps and Move To for the characters of a scene."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Array
from ..core.body.transfer import travel_scale
from ..core.costmap import baking as route_baking
from ..core.costmap import costmap, navigation
from ..core.costmap.costmap import Agent, CostMap, MapOptions, Stop
from ..core.costmap.navigation import MoveOptions, Route
from ..core.costmap.obstacles import Obstacles
from ..core.errors import UnderstudyError
from ..core.graph import building, report, storage
from ..core.graph.building import GraphOptions
from ..core.graph.graph import MotionGraph
from ..core.motion.ground import Placement
from ..core.progress import Job, Progress, stage
from ..core.results import Baked
from . import armature as armatures
from . import baking, keys, obstacles, rig, scene, spheres, stored, takes
from .baking import KeyOptions

_REDRAW = 0.5  # seconds between updates of the growing spheres


def store_graph(armature: Any, graph: MotionGraph) -> None:
    stored.save(armature, stored.GRAPH, storage.to_bytes(graph), graph, report.report(graph))


def graph_of(armature: Any) -> MotionGraph:
    graph = stored.load(armature, stored.GRAPH, storage.from_bytes)
    if graph is None:
        raise UnderstudyError("There is no motion graph yet.", "Build one from the takes first.", armature.name)
    return graph


def build_graph(sources: list[Any], options: GraphOptions) -> Job[MotionGraph]:
    """From the takes of some armatures. It is stored on the first."""
    all_takes = []
    for number, source in enumerate(sources):
        all_takes += yield from stage(
            takes.read(source), 0.1 * number / len(sources), 0.1 * (number + 1) / len(sources)
        )
    graph = yield from stage(building.build(all_takes, options), 0.1, 0.98)
    store_graph(sources[0], graph)
    return graph


def add_actor(graph: MotionGraph) -> Any:
    """The graph's own skeleton as a mannequin."""
    with scene.all_or_nothing():
        return armatures.mannequin_of("Actor", graph.frames.body)


def agent_for(graph: MotionGraph, character: rig.Rig, at: Sequence[float] | None, radius: float | None) -> Agent:
    """`at` is x, y and heading, in place of where the armature stands."""
    placement = character.placement if at is None else Placement(at[0], at[1], at[2], character.placement.floor)
    return Agent(placement, travel_scale(graph.frames.body, character.body), character.body.height, radius)


def obstacles_from(given: Any, armature: Any, floor: float) -> Obstacles:
    """From a collection, or from objects and boxes (x0, y0, x1, y1) in any mix."""
    items = list(given.all_objects if isinstance(given, bpy.types.Collection) else given or ())
    objects = [item for item in items if isinstance(item, bpy.types.Object)]
    return obstacles.read(objects, armature) + Obstacles.from_boxes(
        [item for item in items if item not in objects], floor
    )


def places_of(targets: Iterable[Any]) -> Array:
    """(N, 2) in metres, from objects or coordinates."""
    scene.refresh()
    places = [
        scene.in_metres(item.matrix_world)[:2, 3] if isinstance(item, bpy.types.Object) else tuple(item)[:2]
        for item in targets
    ]
    return np.array(places, dtype=float).reshape(-1, 2)


def show(cost_map: CostMap, armature: Any, ramp: str) -> Any:
    with spheres.growing(armature, ramp) as display:
        spheres.finish(display, cost_map, ramp)
    return display


def cost_map_shown(
    graph: MotionGraph,
    options: MapOptions,
    agent: Agent,
    blocking: Obstacles,
    armature: Any,
    ramp: str,
    stop: Stop | None,
) -> Job[CostMap]:
    """Computes a map while its spheres fill in."""
    job, drawn = costmap.compute(graph, options, agent, blocking, stop), 0.0
    with spheres.growing(armature, ramp) as display:
        while True:
            try:
                step = next(job)
            except StopIteration as finished:
                spheres.finish(display, finished.value, ramp)
                result: CostMap = finished.value
                return result
            if step.partial is not None and time.perf_counter() - drawn > _REDRAW:
                spheres.fill(display, step.partial)
                drawn = time.perf_counter()
            yield step


def show_path(display: Any, place: Array) -> float:
    """Returns the seconds that the path takes."""
    cost_map = spheres.cost_map_of(display)
    cell = cost_map.cell_at(*place)
    spheres.show_path(display, cost_map.tracks[cell], cost_map.grid.spacing)
    return float(cost_map.costs[cell])


def _bake(character: rig.Rig, route: Route, placement: Placement, options: KeyOptions) -> Job[Baked]:
    yield Progress(0.9, "Planting the feet")
    clip = route_baking.bake(route, character.body, scene.fps())
    with scene.all_or_nothing():
        action = yield from stage(baking.key(character, clip, placement, options), 0.95, 1.0)
    actions = baking.deliver(character, {"Move": action})
    return Baked(
        character.armature, actions, character.body.bone_map, clip.seconds, [*route.notes, *rig.notes(character)]
    )


def move_to(
    graph: MotionGraph,
    character: rig.Rig,
    agent: Agent,
    places: Array,
    blocking: Obstacles,
    options: MoveOptions,
    key_options: KeyOptions,
) -> Job[Baked]:
    keys.require_keyable(character.armature)
    route = yield from stage(navigation.navigate(graph, places, options, agent, blocking), 0.0, 0.9)
    return (yield from _bake(character, route, agent.placement, key_options))


def bake_cell(
    graph: MotionGraph, character: rig.Rig, cost_map: CostMap, place: Array, options: KeyOptions
) -> Job[Baked]:
    keys.require_keyable(character.armature)
    if abs(travel_scale(graph.frames.body, character.body) / cost_map.scale - 1) > 0.01:
        raise UnderstudyError(
            "The cost map was made for a body of another size.", "Make one for this character.", character.armature.name
        )
    route = route_baking.route_to_cell(graph, cost_map, cost_map.cell_at(*place))
    return (yield from _bake(character, route, replace(cost_map.placement, floor=character.placement.floor), options))
