"""Graphs, cost maps and Move To for the characters of a scene."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Array
from ..core.body.ik import planting
from ..core.body.retarget.transfer import travel_scale
from ..core.body.take import Take
from ..core.costmap.agent import Agent
from ..core.costmap.costmap import CostMap
from ..core.costmap.routes import baking as route_baking
from ..core.costmap.routes.route import Route
from ..core.errors import UnderstudyError
from ..core.graph import building, report, storage
from ..core.graph.building import GraphOptions
from ..core.graph.graph import MotionGraph
from ..core.motion import ground
from ..core.motion.clip import concatenate
from ..core.motion.ground import Placement
from ..core.progress import Job, Progress, run, stage
from ..core.results import Moved
from .display import spheres
from .keys import baking, keys, measuring, sampling, takes
from .keys.baking import KeyOptions
from .rigs import armature as armatures
from .rigs import rig
from .scene import scene, stored

_SPOT = "understudy_spot"
_WALKS_ONLY = "walks_only"  # on what holds a graph
_REDRAW = 0.5  # seconds of work between updates of the spheres; by the clock, slow redraws would starve the search


def store_graph(armature: Any, graph: MotionGraph) -> None:
    stored.save(armature, stored.GRAPH, storage.to_bytes(graph), graph, report.report(graph))


def graph_of(armature: Any) -> MotionGraph:
    graph = stored.load(armature, stored.GRAPH, storage.from_bytes)
    if graph is None:
        raise UnderstudyError("There is no motion graph yet.", "Build one from the takes first.", armature.name)
    return graph


def takes_of(sources: list[Any]) -> Job[list[Take]]:
    """The first tenth of a job."""
    found, share = [], 0.1 / len(sources)
    for number, source in enumerate(sources):
        found += yield from stage(takes.read(source), share * number, share * (number + 1))
    return found


def build_graph(sources: list[Any], options: GraphOptions) -> Job[MotionGraph]:
    """From the takes of some armatures. It is stored on the first."""
    graph = yield from stage(building.build((yield from takes_of(sources)), options), 0.1, 0.98)
    yield Progress(0.98, "Storing the graph")
    store_graph(sources[0], graph)
    stored.holder(sources[0], stored.GRAPH)[_WALKS_ONLY] = options.walks_only
    return graph


def has_walks_only(armature: Any) -> bool:
    """Whether its graph was built from the walks alone, so that the takes may hold more."""
    return bool((stored.holder(armature, stored.GRAPH) or {}).get(_WALKS_ONLY))


def add_actor(graph: MotionGraph) -> Any:
    """The graph's own skeleton as a mannequin."""
    with scene.all_or_nothing():
        return armatures.mannequin_of("Actor", graph.frames.body)


def agent_for(graph: MotionGraph, character: rig.Rig, at: Sequence[float] | None, radius: float | None) -> Agent:
    """`at` is x, y, heading and perhaps the floor's height, in place of where the armature stands."""
    placement = character.placement if at is None else Placement(*(*at, character.placement.floor)[:4])
    return Agent(placement, travel_scale(graph.frames.body, character.body), character.body.height, radius)


def places_of(targets: Iterable[Any]) -> Array:
    """(N, 3) in metres, from objects or coordinates. Where only x and y are given, z is NaN."""
    scene.refresh()
    places = [
        scene.in_metres(item.matrix_world)[:3, 3] if isinstance(item, bpy.types.Object) else (*item, np.nan)[:3]
        for item in targets
    ]
    return np.array(places, dtype=float).reshape(-1, 3)


def is_spot(item: Any) -> bool:
    return _SPOT in item


def mark_spot(name: str, x: float, y: float, z: float = 0.0) -> Any:
    """An empty of ours, made once and moved after."""
    item = next((item for item in scene.current().objects if item.get(_SPOT) == name), None) or scene.add_object(
        name, None
    )
    item[_SPOT], item.empty_display_type = name, "SINGLE_ARROW"
    item.location = np.array([x, y, z]) / scene.metres_per_unit()
    return item


def stance_of(item: Any) -> tuple[float, float, float, float]:
    """An object's x, y, heading and height."""
    scene.refresh()
    matrix = scene.in_metres(item.matrix_world)
    return float(matrix[0, 3]), float(matrix[1, 3]), float(np.arctan2(matrix[1, 0], matrix[0, 0])), float(matrix[2, 3])


def state_now(character: rig.Rig) -> tuple[tuple[float, float, float, float], str]:
    """The hips' x, y and heading on this frame with the soles' height, and whether the body is moving."""
    frames = scene.current().frame_current + np.array([0.0, 0.2 * scene.fps()])
    clip = run(sampling.world_clip(character, frames, 5.0))
    (points, headings), soles = ground.track(clip), float(planting.clearances(character.body, clip)[0].min())
    is_moving = abs(points[1] - points[0]) > 0.06 * character.body.scale
    return (float(points[0].real), float(points[0].imag), float(headings[0]), soles), "moving" if is_moving else "stand"


def show(cost_map: CostMap, armature: Any, ramp: str) -> Any:
    with spheres.growing(armature, ramp) as display:
        spheres.finish(display, cost_map)
    return display


def shown_growing(job: Job[CostMap], armature: Any, ramp: str) -> Job[CostMap]:
    """Computes a map while its spheres fill in."""
    worked = _REDRAW
    with spheres.growing(armature, ramp) as display:
        while True:
            started = time.perf_counter()
            try:
                step = next(job)
            except StopIteration as finished:
                spheres.finish(display, finished.value)
                result: CostMap = finished.value
                return result
            worked += time.perf_counter() - started
            if step.partial is not None and worked > _REDRAW:
                spheres.fill(display, step.partial)
                worked = 0.0
            yield step


def show_path(display: Any, place: Array) -> float:
    """Returns the seconds that the path takes."""
    cost_map = spheres.cost_map_of(display)
    cell = cost_map.cell_at(*place)
    spheres.show_path(display, cost_map, cell)
    return float(cost_map.costs[cell])


def _keyed(character: rig.Rig, route: Route, placement: Placement, options: KeyOptions, start: float) -> Job[Moved]:
    """Its action is not yet played."""
    keys.require_keyable(character.armature)
    yield Progress(0.9, "Planting the feet")
    made = yield from stage(route_baking.animate(route, character.body, scene.fps()), 0.9, 0.95)
    clip = made.clip if route.before is None else concatenate([route.before.frames(slice(-1)), made.clip])
    kept = len(clip) - len(made.clip)
    action = yield from stage(baking.key(character, clip, placement, options, start - kept, refitted=kept), 0.95, 1.0)
    scale = travel_scale(route.graph.frames.body, character.body)
    measuring.keep_acceleration(action, route.usual_acceleration * scale)
    notes = [*route.notes, *rig.notes(character)]
    return Moved(
        character.armature, [action], character.body.bone_map, clip.seconds, notes, made.generated, route.cuts, start
    )


def bake_routes(
    routes: Sequence[tuple[rig.Rig, Route, Placement]],
    options: KeyOptions,
    start: float | None = None,
    as_strips: bool = False,
) -> Job[list[Moved]]:
    """Nobody's action changes until all are keyed. They set off at a frame, by default the scene's first."""
    made = []
    with scene.all_or_nothing():
        for one in routes:
            made.append((yield from _keyed(*one, options, scene.current().frame_start if start is None else start)))
    for (character, _, _), moved in zip(routes, made, strict=True):
        baking.deliver(character, {"Move": moved.action}, as_strips)
    return made


def bake_cell(
    graph: MotionGraph, character: rig.Rig, cost_map: CostMap, place: Array, options: KeyOptions
) -> Job[Moved]:
    keys.require_keyable(character.armature)
    if abs(travel_scale(graph.frames.body, character.body) / cost_map.scale - 1) > 0.01:
        raise UnderstudyError(
            "The cost map was made for a body of another size.", "Make one for this character.", character.armature.name
        )
    route = route_baking.route_to_cell(graph, cost_map, cost_map.cell_at(*place))
    # A map that holds anywhere is played at the character's own height.
    floor = cost_map.placement.floor if cost_map.world else character.placement.floor
    placement = replace(cost_map.placement, floor=floor)
    return (yield from bake_routes([(character, route, placement)], options))[0]
