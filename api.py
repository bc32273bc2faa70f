"""What scripts call. Operators and commands call the same.

Lengths are metres and angles radians. An armature may be given as an object or by name. Functions
marked `Stepped` also have `.steps(...)`, a generator that yields progress and returns the result.
Functions that need no scene work without Blender, so the bridge is imported only where it is used.
"""

import importlib.util
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from . import __version__
from .core.agents import choices, figures, logs, opponents, plans, scenarios, teams
from .core.agents import population as populations
from .core.agents import storage as population_files
from .core.agents.choices import Choice, Layer
from .core.agents.opponents import SafeCell
from .core.agents.population import Cull, Population
from .core.batch import running
from .core.batch import workers as pools
from .core.batch.tasks import Receipts, Task
from .core.body import label_suggestions, loading, mapping, presets
from .core.body.calibration import ImportOptions
from .core.body.loading import Library
from .core.body.retargeting import RetargetOptions
from .core.costmap import costmap, navigation
from .core.costmap import storage as map_storage
from .core.costmap.costmap import Agent, CostMap, MapOptions, Stop
from .core.costmap.navigation import MoveOptions
from .core.costmap.obstacles import Obstacles
from .core.costmap.regions import Region
from .core.costmap.trails import Trails
from .core.errors import UnderstudyError, require_range, unknown
from .core.formats import labels as label_files
from .core.formats import limits
from .core.formats import text as text_files
from .core.formats.files import PathLike
from .core.formats.labels import Label
from .core.gait import samples
from .core.graph import building, report
from .core.graph import storage as graph_storage
from .core.graph.building import GraphOptions
from .core.graph.frames import FPS
from .core.graph.graph import MotionGraph
from .core.motion import ground
from .core.motion.ground import Placement
from .core.par import actionary as actionary_files
from .core.par import observing, sample_actions, script
from .core.par.actionary import Actionary
from .core.par.events import Event
from .core.par.instantiation import Request
from .core.par.learning import Lesson, UnnamedSteps
from .core.par.together import HANDOVER
from .core.pedestrian import moods as mood_styles
from .core.pedestrian import rates as rate_tables
from .core.pedestrian import repertoire
from .core.pedestrian.conduct import Manners
from .core.pedestrian.crowd import CrowdOptions
from .core.pedestrian.traits import Traits
from .core.progress import Job, Progress, Stepped, stage
from .core.results import Baked, Directed, Imported, Layered, Performed, Populated

__all__ = [
    "HANDOVER", "SAMPLE_ACTIONS", "Actionary", "Baked", "Choice", "CostMap", "Cull", "Directed", "Event", "Imported",
    "Label", "Layered", "Lesson", "Library", "MotionGraph", "Performed", "Placement", "Populated", "Population",
    "Progress", "Region", "SafeCell", "Stop", "Trails", "UnderstudyError", "UnnamedSteps", "actionary", "add_actor",
    "add_demonstration", "add_event", "add_floor", "add_mannequin", "add_mouth", "add_obstacles", "add_region",
    "add_rig", "add_take", "add_to_graph", "assign_team", "bake_cell", "batch", "bone_map", "build_graph", "choose",
    "compare_plans", "cost_map", "cost_map_of", "cost_maps_at", "cover_layer", "crowd", "danger_layer", "demo",
    "direct", "draw_figures", "export_motion", "find_events", "find_way", "gesture_rates", "graph_holders", "graph_of",
    "graph_report", "imitate", "import_takes", "individual_graph", "labels", "learn", "load_actionary", "load_bone_map",
    "load_cost_map", "load_graph", "load_layer", "load_population", "load_rates", "load_script", "load_takes",
    "load_trails", "mark_region", "mood_layer", "move_team", "move_to", "new_file", "open_rig", "open_scene", "perform",
    "perform_together", "population", "population_of", "preview_style", "quality", "quick_map", "record_trails",
    "remove_mood_layer", "remove_rigs", "retarget", "safe_cell", "sample_takes", "save_actionary", "save_blend",
    "save_bone_map", "save_cost_map", "save_graph", "save_labels", "save_population", "save_trails", "scenario",
    "scene_trails", "set_bone_map", "set_labels", "set_mood", "set_reference_pose", "set_script", "set_steps",
    "show_contest", "show_cost_map", "show_path", "solve_trackers", "steps", "store_actionary", "store_graph",
    "store_trails", "suggest_labels", "take_best_plan", "update_person", "walking_styles",
]  # fmt: skip
# The command line, which imports nothing but this module, also uses these.
__all__ += ["CrowdOptions", "GraphOptions", "ImportOptions", "MapOptions", "Task", "require_range", "unknown"]
WORKER_MARK = pools.MARK
SAMPLE_ACTIONS = tuple(sample_actions.SCRIPTS)


def _need_blender() -> None:
    if "bpy" not in sys.modules and importlib.util.find_spec("bpy") is None:
        raise UnderstudyError(
            "This needs Blender.", "Install the `blender` extra with pip, or run `blender --command understudy`."
        )


def _armature(given: Any, what: str = "character") -> Any:
    _need_blender()
    from .bridge import scene

    return scene.require_armature(given, what)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _in_scene(given: Any) -> bool:
    """Whether something stands for an armature, and not for files."""
    if isinstance(given, str) and "bpy" in sys.modules and not os.path.exists(given):
        return given in sys.modules["bpy"].data.objects
    return hasattr(given, "bl_rna")


def _scenery(given: Any) -> list[Any]:
    """The objects of a collection or a list, or else all that show."""
    from .bridge import props, scene

    if hasattr(given, "all_objects"):
        return list(given.all_objects)
    return scene.visible_scenery() if given is None else [props.object_named(item) for item in _listed(given)]


# Takes


def _read_scene_file(path: Path) -> list[loading.RawTake]:
    _need_blender()
    from .bridge import scene_files

    return scene_files.read_takes(path)


@Stepped
def load_takes(paths: PathLike | Sequence[PathLike] | Library, **overrides: Any) -> Job[Library]:
    """Reads files and folders without touching the scene. `overrides` are those of `ImportOptions`."""
    if isinstance(paths, Library):
        return paths
    return (yield from loading.load(_listed(paths), ImportOptions(**overrides), _read_scene_file))


def sample_takes() -> Library:
    """The built-in, generated walks, runs and sneaks."""
    return Library([samples.actor()], [])


@Stepped
def import_takes(
    paths: PathLike | Sequence[PathLike] | Library, mannequin: bool = True, **overrides: Any
) -> Job[Imported]:
    """An armature for each skeleton, with an action for each take."""
    _need_blender()
    from .bridge import takes

    library = yield from stage(load_takes.steps(paths, **overrides), 0.0, 0.5)
    armatures = yield from stage(takes.create(library, mannequin), 0.5, 1.0)
    return Imported(armatures, takes.describe(library, armatures), library.warnings)


def add_take(armature: Any, action: Any, labels: Iterable[Label] = ()) -> None:
    """Lists an action of the user's own as a take of its armature."""
    owner = _armature(armature)
    from .bridge import takes

    takes.add(owner, action, labels)


def labels(armature: Any, in_file_time: bool = False) -> dict[str, tuple[Label, ...]]:
    """By take. `in_file_time` counts from the files' first frames, dropped or not, as labels.csv does."""
    owner = _armature(armature)
    from .bridge import takes

    listed = [entry for entry in takes.entries(owner) if entry.action]
    return {
        e.action.name: label_files.shifted(takes.labels_of(e), in_file_time * takes.dropped_seconds(e.action))
        for e in listed
    }


def set_labels(armature: Any, take_labels: Mapping[str, Iterable[Label]], suggested: bool = False) -> None:
    """Replaces the labels of the named takes. Suggested ones wait in the panel to be accepted."""
    owner = _armature(armature)
    from .bridge import takes

    for entry, new in [(takes.entry_named(owner, name), new) for name, new in take_labels.items()]:
        entry.labels.clear()
        takes.add_labels(entry, new, suggested)


@Stepped
def suggest_labels(source: Any) -> Job[dict[str, tuple[Label, ...]]]:
    """Labels for the takes that have none, from those that do. `source` is an armature, files or a library."""
    if not _in_scene(source):
        return label_suggestions.suggest((yield from load_takes.steps(source)).takes())
    from .bridge import takes

    return label_suggestions.suggest((yield from takes.read(_armature(source), only_used=False)))


def save_labels(path: PathLike, take_labels: Mapping[str, Sequence[Label]]) -> None:
    label_files.write(path, take_labels)


# Graphs


@Stepped
def build_graph(
    source: Any,
    behaviors: Sequence[str] = (),
    mirror: bool = True,
    window: int | None = None,
    threshold: float | None = None,
    weights: Mapping[str, float] | None = None,
) -> Job[MotionGraph]:
    """From files, a library, or armatures with takes; the first armature then stores it."""
    options = GraphOptions(behaviors, mirror, window, threshold, weights or {})
    if any(map(_in_scene, _listed(source))):
        from .bridge import moving

        return (
            yield from moving.build_graph([_armature(item, "source of takes") for item in _listed(source)], options)
        )
    library = yield from stage(load_takes.steps(source), 0.0, 0.1)
    return (yield from stage(building.build(library.takes(), options), 0.1, 1.0))


@Stepped
def add_to_graph(graph: Any, source: Any, behaviors: Sequence[str] = ()) -> Job[MotionGraph]:
    """The graph with those takes that it lacks by name; old pairs are not compared again. An armature stores it."""
    old = graph_of(graph)
    if any(map(_in_scene, _listed(source))):
        from .bridge import moving

        found = yield from moving.takes_of([_armature(item, "source of takes") for item in _listed(source)])
    else:
        found = (yield from stage(load_takes.steps(source), 0.0, 0.1)).takes()
    grown = yield from stage(building.extend(old, found, behaviors), 0.1, 1.0)
    if _in_scene(graph):
        store_graph(graph, grown)
    return grown


def graph_of(source: Any) -> MotionGraph:
    """The graph of an armature or a .npz file."""
    if isinstance(source, MotionGraph):
        return source
    if not _in_scene(source):
        return load_graph(source)
    from .bridge import moving

    return moving.graph_of(_armature(source))


def graph_report(graph: Any) -> dict[str, Any]:
    return report.report(graph_of(graph))


def save_graph(path: PathLike, graph: Any) -> None:
    graph_storage.write(path, graph_of(graph))


def load_graph(path: PathLike) -> MotionGraph:
    return graph_storage.read(path)


def store_graph(armature: Any, graph: Any) -> None:
    """Keeps a graph in the .blend, on any armature."""
    owner = _armature(armature)
    from .bridge import moving

    moving.store_graph(owner, graph_of(graph))


def add_actor(graph: Any) -> Any:
    """A mannequin with the graph's own skeleton."""
    _need_blender()
    from .bridge import moving

    return moving.add_actor(graph_of(graph))


# Cost maps and moving


def _situation(
    graph: Any, character: Any, obstacles: Any, regions: Any, at: Sequence[float] | None, radius: float | None
) -> tuple[Any, Agent, Obstacles, list[Region]]:
    """The character's rig if there is one, its size and place, and what surrounds it."""
    character = graph if character is None and _in_scene(graph) else character
    agent = Agent(Placement(*(at or ())), radius=radius)
    given = [obstacles] if _in_scene(obstacles) else [*(obstacles or ()), *(regions or ())]
    if character is None and not any(map(_in_scene, given)):
        return None, agent, Obstacles.from_boxes(obstacles or ()), list(regions or ())
    _need_blender()
    from .bridge import moving, rig
    from .bridge import regions as marked

    body = character and rig.read(_armature(character))
    agent = moving.agent_for(graph_of(graph), body, at, radius) if body else agent
    floor = agent.placement.floor
    return body, agent, moving.obstacles_from(obstacles, body and body.armature, floor), marked.read(regions, floor)


def _places(given: Any) -> Any:
    """(N, 2) from one object or (x, y), or from several."""
    is_one = _in_scene(given) or (len(given) > 0 and not (_in_scene(given[0]) or hasattr(given[0], "__len__")))
    items = [given] if is_one else list(given)
    if not any(map(_in_scene, items)):
        return np.array([tuple(item)[:2] for item in items], float).reshape(-1, 2)
    from .bridge import moving, props

    return moving.places_of(map(props.object_named, items))


@Stepped
def cost_map(
    graph: Any,
    character: Any = None,
    obstacles: Any = (),
    at: Sequence[float] | None = None,
    radius: float | None = None,
    show: str | None = None,
    stop: Stop | None = None,
    regions: Any = None,
    **options: Any,
) -> Job[CostMap]:
    """`options` are those of `MapOptions`. `show` is a ramp, "colour" or "grey", for spheres in the scene.

    `regions` are by default the marked meshes of the character's scene.
    """
    settings, motion = MapOptions(**options), graph_of(graph)
    body, agent, blocking, zones = _situation(graph, character, obstacles, regions, at, radius)
    job = costmap.compute(motion, settings, agent, blocking, stop, zones)
    if show is None:
        return (yield from job)
    _need_blender()
    from .bridge import moving

    return (yield from moving.shown_growing(job, body and body.armature, show))


@Stepped
def quick_map(graph: Any, character: Any = None, **options: Any) -> Job[CostMap]:
    """A small, rough `cost_map` round where the character is on the current frame."""
    armature = _armature(graph if character is None else character)
    from .bridge import moving, rig

    at, start = moving.state_now(rig.read(armature))
    settings: dict[str, Any] = {"size": 6.0, "cells": 12, "rounds": 1, "at": at, "start": start} | options
    return (yield from cost_map.steps(graph, armature, **settings))


@Stepped
def cost_maps_at(graph: Any, points: Sequence[Any], show: str | None = None, **options: Any) -> Job[list[CostMap]]:
    """A `cost_map` at each object or (x, y, heading). With `show`, each object keeps its own for `cost_map_of`."""
    made = []
    for number, point in enumerate(points):
        if _in_scene(point):
            from .bridge import moving, props

            point = moving.stance_of(props.object_named(point))
        job = cost_map.steps(graph, at=point, **options)
        made.append((yield from stage(job, number / len(points), (number + 1) / len(points))))
    for point, one in zip(points, made, strict=True):
        if show and _in_scene(point):
            show_cost_map(one, point, show)
    return made


def _owner(given: Any) -> Any:
    """A map belongs to a character, or to the empty that it was made at."""
    from .bridge import props

    return given and (item if (item := props.object_named(given)).type == "EMPTY" else _armature(item))


def show_cost_map(shown: CostMap, character: Any = None, ramp: str = "colour") -> Any:
    """The spheres' object, which also stores the map. It replaces the character's last one."""
    _need_blender()
    from .bridge import moving

    return moving.show(shown, _owner(character), ramp)


def _display(owner: Any) -> Any:
    _need_blender()
    from .bridge import spheres

    return owner if hasattr(owner, "bl_rna") and spheres.is_display(owner) else spheres.find(_owner(owner))


def cost_map_of(owner: Any = None) -> CostMap:
    """The map that a character or a spheres object has in the scene."""
    display = _display(owner)
    from .bridge import spheres

    return spheres.cost_map_of(display)


def show_path(owner: Any, target: Any) -> float:
    """Draws the map's path to the cell under a target, and returns its seconds."""
    display = _display(owner)
    from .bridge import moving

    return moving.show_path(display, moving.places_of([target])[0])


def save_cost_map(path: PathLike, saved: CostMap, ramp: str = "colour") -> None:
    """As .csv, .npz, .json or .png."""
    map_storage.write(path, saved, ramp)


def load_cost_map(path: PathLike) -> CostMap:
    return map_storage.read(path)


def add_obstacles(boxes: Iterable[Sequence[float]], height: float = 1.2) -> Any:
    """A collection of box meshes, from footprints (x0, y0, x1, y1)."""
    _need_blender()
    from .bridge import obstacles

    return obstacles.add_boxes(boxes, height)


@Stepped
def find_way(
    graph: Any,
    targets: Any,
    character: Any = None,
    obstacles: Any = (),
    at: Sequence[float] | None = None,
    radius: float | None = None,
    regions: Any = None,
    trails: Trails | None = None,
    **options: Any,
) -> Job[tuple[Any, float]]:
    """The way that `move_to` would bake, as points (N, 3) on the floor, and its seconds. Nothing is changed."""
    _, agent, blocking, zones = _situation(graph, character, obstacles, regions, at, radius)
    job = navigation.navigate(graph_of(graph), _places(targets), MoveOptions(**options), agent, blocking, zones, trails)
    route = yield from job
    return agent.placement.to_world(ground.lifted(route.points)), route.path.length / FPS


@Stepped
def move_to(
    graph: Any,
    targets: Any,
    character: Any = None,
    obstacles: Any = (),
    at: Sequence[float] | None = None,
    radius: float | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
    regions: Any = None,
    trails: Trails | None = None,
    **options: Any,
) -> Job[Baked]:
    """Bakes a way through targets, each an object or (x, y). `options` are those of `MoveOptions`."""
    armature, motion = _armature(graph if character is None else character), graph_of(graph)
    from .bridge import baking, keys, moving

    keys.require_keyable(armature)
    keying, settings = baking.KeyOptions(root_motion, rigify, tolerance), MoveOptions(**options)
    body, agent, blocking, zones = _situation(motion, armature, obstacles, regions, at, radius)
    route = yield from stage(
        navigation.navigate(motion, _places(targets), settings, agent, blocking, zones, trails), 0, 0.9
    )
    return (yield from moving.bake_routes([(body, route, agent.placement)], keying))[0]


@Stepped
def bake_cell(
    graph: Any,
    source: CostMap,
    target: Any,
    character: Any = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
) -> Job[Baked]:
    """Bakes the map's own path to the cell under a target. It enters the cell at the promised time."""
    armature = _armature(graph if character is None else character)
    from .bridge import baking, moving, rig

    place, key_options = moving.places_of([target])[0], baking.KeyOptions(root_motion, rigify, tolerance)
    return (yield from moving.bake_cell(graph_of(graph), rig.read(armature), source, place, key_options))


# Agents


def mark_region(item: Any, kind: str | None, behavior: str = "") -> None:
    """Makes a mesh a "gap", a "crawlway", or a zone "only" or "never" for a behaviour. None makes it a mesh again."""
    _need_blender()
    from .bridge import props, regions

    regions.mark(props.object_named(item), kind, behavior)


def add_region(region: Region) -> Any:
    """A marked mesh for a region such as `Region.box("gap", (x0, y0, x1, y1))`."""
    _need_blender()
    from .bridge import regions

    return regions.add(region)


def _compared(
    graph: Any, targets: Any, named: Mapping[str, Sequence[str]], situation: tuple[Any, ...], options: dict[str, Any]
) -> Job[tuple[list[plans.Plan], list[dict[str, Any]]]]:
    job = plans.compare(graph_of(graph), _places(targets), named, MoveOptions(**options), *situation[1:])
    found = yield from stage(job, 0.0, 0.9)
    return found, [{"plan": p.name, "seconds": p.route and round(p.seconds, 3), "problem": p.problem} for p in found]


@Stepped
def compare_plans(
    graph: Any,
    targets: Any,
    named: Mapping[str, Sequence[str]],
    character: Any = None,
    obstacles: Any = (),
    regions: Any = None,
    at: Sequence[float] | None = None,
    radius: float | None = None,
    **options: Any,
) -> Job[list[dict[str, Any]]]:
    """The seconds of each plan, cheapest first. A plan is a name with the behaviours that it may use."""
    situation = _situation(graph, character, obstacles, regions, at, radius)
    return (yield from _compared(graph, targets, named, situation, options))[1]


@Stepped
def take_best_plan(
    graph: Any,
    targets: Any,
    named: Mapping[str, Sequence[str]],
    character: Any = None,
    obstacles: Any = (),
    regions: Any = None,
    at: Sequence[float] | None = None,
    radius: float | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
    **options: Any,
) -> Job[tuple[Baked, list[dict[str, Any]]]]:
    """Bakes the cheapest of `compare_plans`, and also returns the comparison."""
    situation = _situation(graph, _armature(graph if character is None else character), obstacles, regions, at, radius)
    from .bridge import baking, moving

    keying = baking.KeyOptions(root_motion, rigify, tolerance)
    found, table = yield from _compared(graph, targets, named, situation, options)
    routes = [(situation[0], plan.route, situation[1].placement) for plan in found[:1] if plan.route]
    return (yield from moving.bake_routes(routes, keying))[0], table


@Stepped
def population(
    graph: Any,
    count: int,
    culls: Sequence[Cull] = (Cull(),),
    spread: float = 0.15,
    character: Any = None,
    obstacles: Any = (),
    regions: Any = None,
    at: Sequence[float] | None = None,
    radius: float | None = None,
    **options: Any,
) -> Job[Population]:
    """Individuals with culled graphs, and a map for each behaviour. An armature that has the graph also stores them."""
    _, agent, blocking, zones = _situation(graph, character, obstacles, regions, at, radius)
    made = yield from populations.make(
        graph_of(graph), count, culls, spread, MapOptions(**options), agent, blocking, zones
    )
    if _in_scene(graph):
        from .bridge import stored

        summary = {"individuals": made.summary()}
        stored.save(_armature(graph), stored.POPULATION, population_files.to_bytes(made), made, summary)
    return made


def population_of(armature: Any) -> Population:
    owner = _armature(armature)
    from .bridge import stored

    if (found := stored.load(owner, stored.POPULATION, population_files.from_bytes)) is None:
        raise UnderstudyError("There is no population yet.", "Make one first.", owner.name)
    return found


def individual_graph(graph: Any, people: Population, which: int | str) -> MotionGraph:
    """One individual's own graph, by its name or its place from 0, for any function that takes a graph."""
    return people.graph_of(which, graph_of(graph))


def save_population(path: PathLike, people: Population) -> None:
    population_files.write(path, people)


def load_population(path: PathLike) -> Population:
    return population_files.read(path)


def _point(given: Any) -> complex:
    return complex(*_places(given)[0])


def cover_layer(threat: Any, obstacles: Any, height: float = 1.0, floor: float = 0.0) -> Layer:
    """Accepts only what is close behind an obstacle that is so high, out of the threat's line of sight."""
    return choices.cover(_situation(None, None, obstacles, (), None, None)[2], _point(threat), floor, height)


def danger_layer(threat: Any, seconds: float, radius: float = 5.0) -> Layer:
    return choices.danger(_point(threat), seconds, radius)


def load_layer(path: PathLike) -> Layer:
    """From a CSV of x, y and seconds."""
    return choices.from_table(path, [])


def choose(
    source: CostMap, layers: Sequence[Layer] = (), strategy: str = "cheapest", seed: int = 0, among: Any = None
) -> Choice:
    """A layer is any function of arrays x and y that gives seconds to add, or flags of what is acceptable."""
    return choices.choose(source, layers, strategy, seed, None if among is None else _places(among) @ [1, 1j])


def assign_team(maps: Sequence[CostMap], positions: Any, objective: str = "total") -> list[int]:
    """Each member's place among the positions, for the least "total" or "latest" arrival."""
    points = _places(positions) @ [1, 1j]
    return teams.assign(np.array([one.seconds_at(points) for one in maps]).reshape(len(maps), len(points)), objective)


@Stepped
def move_team(
    graph: Any,
    characters: Sequence[Any],
    targets: Sequence[Any],
    obstacles: Any = (),
    regions: Any = None,
    radius: float | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
    **options: Any,
) -> Job[list[Baked]]:
    """`move_to` for each character and its target. If one fails, nobody's action changes."""
    team, routes = [_armature(item) for item in characters], []
    from .bridge import baking, moving

    for number, (member, target) in enumerate(zip(team, targets, strict=True)):
        body, agent, blocking, zones = _situation(graph, member, obstacles, regions, None, radius)
        job = navigation.navigate(graph_of(graph), _places(target), MoveOptions(**options), agent, blocking, zones)
        routes.append((body, (yield from stage(job, number / len(team), (number + 0.9) / len(team))), agent.placement))
    return (yield from moving.bake_routes(routes, baking.KeyOptions(root_motion, rigify, tolerance)))


def show_contest(own: CostMap, opponent: CostMap) -> Any:
    """Spheres whose `seconds` attribute is how much sooner one is there than the opponent."""
    _need_blender()
    from .bridge import spheres

    return spheres.show_contest(own, opponents.leads(own, opponent))


def safe_cell(own: CostMap, opponent: CostMap, goal: Any, seconds: float = 0.6, margin: float = 0.2) -> SafeCell:
    """The cell nearest a goal at which one can act for some seconds before the opponent arrives."""
    return opponents.safe_cell(own, opponent, _point(goal), seconds, margin)


def load_trails(path: PathLike, unit: float = 1.0, up: str = "Z", warnings: list[str] | None = None) -> Trails:
    return logs.read(path, unit, up, [] if warnings is None else warnings)


def save_trails(path: PathLike, trails: Trails) -> None:
    logs.write(path, trails)


@Stepped
def record_trails(objects: Any) -> Job[Trails]:
    """Where objects are every half second of the scene's frame range."""
    _need_blender()
    from .bridge import recording

    return (yield from recording.record(_scenery(objects)))


def store_trails(trails: Trails) -> list[Any]:
    """Keeps them in the scene, and returns the curves that show them."""
    _need_blender()
    from .bridge import recording

    return recording.store(trails)


def scene_trails() -> Trails:
    _need_blender()
    from .bridge import recording

    if (found := recording.stored_trails()) is None:
        raise UnderstudyError("The scene has no trails.", "Import or record some.")
    return found


def _graph_or_samples(graph: Any) -> Job[MotionGraph]:
    return graph_of(graph) if graph else (yield from stage(build_graph.steps(sample_takes()), 0.0, 0.1))


@Stepped
def scenario(
    name: str,
    folder: PathLike | None = None,
    graph: Any = None,
    trials: int | None = None,
    seed: int = 0,
    threat: float = -2.0944,
) -> Job[dict[str, Any]]:
    """Builds "basketball" or "cover" in the current scene. With a folder, also writes a .blend, results and traces."""
    _need_blender()
    from .bridge import scenarios as staging

    motion = yield from _graph_or_samples(graph)
    played = yield from stage(scenarios.play(name, motion, trials, seed, threat), 0.1, 0.95)
    armatures = yield from stage(staging.build(played, motion.frames.body), 0.95, 1.0)
    written = [staging.write(played, Path(folder)), *played.write(Path(folder))] if folder else []
    return {"results": played.results, "armatures": armatures, "files": written}


@Stepped
def draw_figures(graph: Any, folder: PathLike, seed: int = 0) -> Job[list[Path]]:
    """The cost map papers' figures as PNG files, from a graph or else from the built-in takes."""
    motion = yield from _graph_or_samples(graph)
    return (yield from stage(figures.draw(motion, Path(folder), seed), 0.1, 1.0))


# Rigs and retargeting


def bone_map(armature: Any, redetect: bool = False) -> dict[str, str]:
    """Role to bone name: the stored map, or else the detected one."""
    owner = _armature(armature)
    from .bridge import rig

    return rig.bone_map_of(owner, redetect)


def set_bone_map(armature: Any, roles: Mapping[str, str], merge: bool = True) -> dict[str, str]:
    """Stores a map with the armature. With `merge`, roles that are not given stay as they are."""
    owner = _armature(armature)
    from .bridge import bones, rig

    chosen = mapping.overridden(bone_map(owner) if merge else {}, roles)
    mapping.resolve(bones.read(owner).skeleton(bones.world_matrix(owner)), chosen, owner.name)
    rig.store_bone_map(owner, chosen)
    return chosen


def save_bone_map(path: PathLike, roles: Mapping[str, str]) -> None:
    presets.write(path, dict(roles))


def load_bone_map(path: PathLike) -> dict[str, str]:
    return presets.read(path)


def set_reference_pose(armature: Any, use_current: bool = True) -> None:
    """Aligns by the armature's current pose in place of its rest pose, or stops doing so."""
    owner = _armature(armature)
    from .bridge import bones

    bones.set_reference_pose(owner, use_current)


def add_mannequin(armature: Any) -> Any:
    owner = _armature(armature)
    from .bridge import armature as armatures

    return armatures.add_mannequin(owner)


@Stepped
def retarget(
    source: Any,
    character: Any,
    takes: Sequence[str] | None = None,
    plant_feet: bool = True,
    keep_touches: bool = True,
    in_place: bool = False,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
    as_strips: bool = False,
) -> Job[Baked]:
    """From files, a library or an armature. Of an armature, the named `takes`, or else what it plays now."""
    armature = _armature(character)
    from .bridge import baking, retargeting

    options, key_options = (
        RetargetOptions(plant_feet, keep_touches, in_place),
        baking.KeyOptions(root_motion, rigify, tolerance),
    )
    if _in_scene(source):
        reading = retargeting.sources_in_scene(
            _armature(source, "source"), None if takes is None else _listed(takes), plant_feet
        )
        sources = yield from stage(reading, 0.0, 0.3)
    else:
        sources = retargeting.sources_in_library(
            (yield from stage(load_takes.steps(source), 0.0, 0.3)), None if takes is None else _listed(takes)
        )
    return (yield from stage(retargeting.retarget(sources, armature, options, key_options, as_strips), 0.3, 1.0))


@Stepped
def quality(armature: Any) -> Job[dict[str, Any]]:
    """Slide (m/s), sink (m), pop and, for a performed action, contact (m); each with its worst frame."""
    owner = _armature(armature)
    from .bridge import measuring

    return (yield from measuring.measure(owner))


# Actions. `tags` maps objects, or the names of objects and body parts, to "mobile", "fixed" or "self".


def actionary() -> Actionary:
    """The open file's. Change it with its own methods, which return a new one, and `store_actionary`."""
    _need_blender()
    from .bridge import acting

    return acting.stored_actionary()


def store_actionary(stored: Actionary) -> None:
    _need_blender()
    from .bridge import acting

    acting.store_actionary(stored)


def load_actionary(path: PathLike) -> Actionary:
    return actionary_files.read(path)


def save_actionary(path: PathLike, saved: Actionary) -> None:
    actionary_files.write(path, saved)


def add_demonstration(name: str, at: Sequence[float] = (0.0, 0.0, 0.0)) -> tuple[Any, dict[Any, str]]:
    """A mannequin that shows one of `SAMPLE_ACTIONS` at x, y and a heading, and the tags of its props."""
    _need_blender()
    from .bridge import sample_scenes

    return sample_scenes.add_demonstration(name, Placement(*at))


def add_mouth(character: Any) -> Any:
    """An empty at the estimated mouth. Wherever it is moved counts as the mouth."""
    armature = _armature(character)
    from .bridge import rig, sites

    return sites.add_mouth(rig.read(armature))


@Stepped
def find_events(
    agent: Any, tags: Mapping[Any, str], effectors: Sequence[str] = (), frames: Sequence[float] | None = None
) -> Job[list[Event]]:
    """The events of what the agent plays. They become timeline markers, which `learn` then uses as they stand."""
    armature = _armature(agent, "agent")
    from .bridge import acting

    seen = yield from acting.see(armature, tags, frames)
    events = observing.observe(seen.demo, effectors)
    acting.show_events(seen, events)
    return events


def add_event(agent: Any, frame: int, kind: str, effector: str, tag: str) -> None:
    armature = _armature(agent, "agent")
    from .bridge import markers

    markers.add(armature, frame, kind, effector, tag)


@Stepped
def learn(
    agent: Any,
    tags: Mapping[Any, str],
    name: str,
    into: Actionary | None = None,
    effectors: Sequence[str] = (),
    frames: Sequence[float] | None = None,
    step_names: Sequence[str] = (),
    with_partner: bool = False,
) -> Job[Lesson]:
    """Adds an action to the open file's Actionary, or to a copy of `into`. New kinds of step need `step_names`."""
    armature, known = _armature(agent, "agent"), into or actionary()
    from .bridge import acting

    lesson = acting.learn(
        (yield from acting.see(armature, tags, frames)), name, known, effectors, step_names, with_partner
    )
    if into is None:
        store_actionary(lesson.actionary)
    return lesson


@Stepped
def perform(
    action: str,
    character: Any,
    bindings: Mapping[str, Any] | None = None,
    source: Actionary | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
    graph: Any = None,
    obstacles: Any = None,
    **manner: Any,
) -> Job[Performed]:
    """Bakes an action and its props' motion. `bindings` gives each tag's object; `manner` is that of `Request`.

    With a graph, a character that cannot reach walks up first. `obstacles` are by default all visible meshes.
    """
    armature, known, request = _armature(character), source or actionary(), Request(action, **manner)
    from .bridge import acting, baking, directing

    options, scenery, bound = baking.KeyOptions(root_motion, rigify, tolerance), _scenery(obstacles), bindings or {}

    def walk_up(shown: Any) -> Job[Performed]:
        return directing.walk_up(shown, armature, request, bound, graph_of(graph), known, scenery, options)

    return (yield from acting.perform(known, request, armature, bound, options, scenery, walk_up if graph else None))


@Stepped
def perform_together(
    action: str,
    character: Any,
    partner: Any,
    item: Any = None,
    source: Actionary | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
    **manner: Any,
) -> Job[list[Performed]]:
    """An action learned `with_partner`, or `HANDOVER` of an item, by two characters who stand face to face."""
    pair = [_armature(character), _armature(partner, "partner")]
    from .bridge import baking, partners, props

    options, request = baking.KeyOptions(root_motion, rigify, tolerance), Request(action, **manner)
    return (
        yield from partners.perform(
            source or actionary(), request, pair, props.object_named(item), _scenery(None), options
        )
    )


@Stepped
def imitate(
    agent: Any,
    tags: Mapping[Any, str],
    character: Any,
    style: str = "path",
    effectors: Sequence[str] = (),
    frames: Sequence[float] | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
) -> Job[Performed]:
    """Puts the agent's take itself onto a character, among the same props, with every contact kept."""
    armature = _armature(character)
    from .bridge import acting, baking

    seen = yield from stage(acting.see(_armature(agent, "agent"), tags, frames), 0.0, 0.1)
    return (
        yield from acting.imitate(seen, armature, style, effectors, baking.KeyOptions(root_motion, rigify, tolerance))
    )


# Directing


def steps(character: Any) -> list[str]:
    armature = _armature(character)
    from .bridge import directing

    return directing.steps_of(armature)


def _store_steps(scripts: Mapping[Any, list[str]], graph: Any, source: Actionary | None) -> None:
    from .bridge import directing

    for statements in scripts.values():
        directing.parsed(statements, graph and graph_of(graph), source or actionary())
    for armature, statements in scripts.items():
        directing.set_steps(armature, statements)


def set_steps(
    character: Any, commands: str | Sequence[str], graph: Any = None, source: Actionary | None = None
) -> None:
    """Replaces a character's steps, if all are understood. The graph's behaviours are among the known words."""
    _store_steps({_armature(character): script.statements("\n".join(_listed(commands)))}, graph, source)


def load_script(path: PathLike) -> str:
    return text_files.read(path, [], limit=limits.MAX_SCRIPT_BYTES)


def set_script(text: str, character: Any = None, graph: Any = None, source: Actionary | None = None) -> list[Any]:
    """As `set_steps`, for each character that the text names in a line such as `Child:`. Returns those."""
    by_name = script.by_character(text, character and _armature(character).name)
    if not by_name:
        raise UnderstudyError("The script has no steps.", "Write one, such as `go to Table`.")
    scripts = {_armature(name): statements for name, statements in by_name.items()}
    _store_steps(scripts, graph, source)
    return list(scripts)


def graph_holders() -> list[Any]:
    """The scene's armatures that have a graph."""
    _need_blender()
    from .bridge import scene, stored

    return [item for item in scene.current().objects if item.type == "ARMATURE" and stored.holder(item, stored.GRAPH)]


@Stepped
def direct(
    graph: Any = None,
    source: Actionary | None = None,
    obstacles: Any = None,
    seed: int = 0,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
) -> Job[list[Directed]]:
    """Bakes the steps of all the scene's characters, and their props. `obstacles` are by default all visible meshes."""
    known, motion = source or actionary(), graph and graph_of(graph)
    _need_blender()
    from .bridge import baking, directing

    scripts = {who: directing.parsed(directing.steps_of(who), motion, known) for who in directing.cast()}
    if not scripts:
        raise UnderstudyError("No character has steps.", "Give one some, such as `go to Table`.")
    options = baking.KeyOptions(root_motion, rigify, tolerance)
    return (yield from directing.direct(scripts, motion, known, _scenery(obstacles), seed, options))


@Stepped
def solve_trackers(
    trackers: PathLike | Sequence[Any],
    character: Any,
    frame: int | None = None,
    roles: Mapping[str, str] | None = None,
    unit: float = 1.0,
    up: str = "Z",
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
) -> Job[Baked]:
    """A take from 6 to 11 animated objects, or a CSV in some `unit` and `up`. The wearer stands upright in `frame`."""
    armature, warnings = _armature(character), list[str]()
    from .bridge import baking, props
    from .bridge import trackers as solving

    if isinstance(trackers, str | os.PathLike):
        found = solving.from_table(Path(trackers), unit, up, warnings)
    else:
        found = yield from stage(solving.from_objects([props.object_named(item) for item in trackers]), 0.0, 0.5)
    done = yield from solving.solve(
        armature, found, frame, roles or {}, baking.KeyOptions(root_motion, rigify, tolerance)
    )
    done.notes.extend(warnings)
    return done


# Moods and crowds. `rates` are times a minute by gesture, and `styles` are values by mood; both change ours.


def gesture_rates() -> dict[str, float]:
    return dict(rate_tables.RATES)


def walking_styles() -> dict[str, dict[str, Any]]:
    return {mood: mood_styles.as_values(style) for mood, style in mood_styles.STYLES.items()}


def load_rates(path: PathLike, source: Actionary | None = None, warnings: list[str] | None = None) -> dict[str, float]:
    """From a CSV of observations: action, count, seconds and, if there were several, subject."""
    known = repertoire.with_gestures(source or Actionary()).composed
    return rate_tables.from_observations(path, known, [] if warnings is None else warnings)


def set_mood(character: Any, frame: float | None = None, **traits: Any) -> None:
    """Moods and `itch` from 0 to 1, `role`, `handedness` and `tiring`. With a frame they are keyed there."""
    armature = _armature(character)
    from .bridge import crowds, moods

    person = crowds.person_of(armature)
    moods.set_traits(armature, traits, frame, person.traits if person else Traits())


@Stepped
def mood_layer(
    character: Any,
    traits: Mapping[str, Any] | None = None,
    planned: Sequence[tuple[float, str]] = (),
    sights: Any = None,
    rates: Mapping[str, float] | None = None,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
    source: Actionary | None = None,
    seed: int = 0,
) -> Job[Layered]:
    """Lays the character's mood, or `traits`, over what it plays. `planned` are seconds with a gesture for each."""
    armature, manners = _armature(character), Manners(rates or {}, styles or {}, source or actionary())
    require_range("seed", seed, 0, 2**63)
    from .bridge import layers

    given, things = None if traits is None else Traits().changed(traits), layers.sights_of(_scenery(sights))
    return (yield from layers.lay_over(armature, given, manners, things, planned, seed))


def remove_mood_layer(character: Any) -> None:
    armature = _armature(character)
    from .bridge import overlay

    overlay.remove(armature)


def preview_style(traits: Mapping[str, Any], styles: Mapping[str, Mapping[str, Any]] | None = None) -> Any:
    """A mannequin that walks on the spot. It replaces the last one's walk."""
    _need_blender()
    from .bridge import layers

    return layers.show_style(Traits().changed(traits), Manners(styles=styles or {}))


def add_floor(width: float, depth: float | None = None) -> Any:
    _need_blender()
    from .bridge import stage as staging

    for side in (width, depth or width):
        require_range("floor's side", side, 0.1, 10_000)
    return staging.add_floor(width, depth or width)


@Stepped
def crowd(
    count: int = 20,
    seconds: float = 20.0,
    characters: Any = (),
    floor: Any = None,
    curves: Any = (),
    goals: Any = (),
    obstacles: Any = None,
    sights: Any = None,
    graph: Any = None,
    rates: Mapping[str, float] | None = None,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
    source: Actionary | None = None,
    name: str = "Crowd",
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float = 0.0,
    **options: Any,
) -> Job[Populated]:
    """Copies of the characters, or mannequins, who cross a floor, follow curves or go between goals.

    `options` are those of `CrowdOptions`. `obstacles` and `sights` are by default all that is visible.
    """
    settings, manners = (
        CrowdOptions(count, seconds, **options),
        Manners(rates or {}, styles or {}, source or actionary()),
    )
    _need_blender()
    from .bridge import baking, crowds

    street = crowds.Street(*(_scenery(given) for given in (floor or (), curves, goals, obstacles, sights)))
    cast, keying = [_armature(item) for item in _listed(characters)], baking.KeyOptions(root_motion, rigify, tolerance)
    return (yield from crowds.make(name, cast, street, settings, manners, graph and graph_of(graph), keying))


@Stepped
def update_person(
    character: Any, size: float | None = None, pace: float | None = None, source: Actionary | None = None
) -> Job[Populated]:
    """Walks one of a crowd anew, with the mood it has now. The result lists everybody who had to be moved."""
    armature = _armature(character)
    from .bridge import crowds

    return (yield from crowds.update(armature, source or actionary(), size, pace))


# Batches


def _program() -> Sequence[str]:
    """What starts another copy of the command line."""
    if blender := getattr(getattr(sys.modules.get("bpy"), "app", None), "binary_path", ""):
        return blender, "--background", "--addons", __name__.rpartition(".")[0], "--command", "understudy"
    return pools.PYTHON_PROGRAM


@Stepped
def batch(
    jobs: PathLike,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    tasks: Sequence[Task] | None = None,
) -> Job[dict[str, Any]]:
    """Runs a job file in other processes. Counts what is `done`, `skipped` and `failed`, and lists the `failures`.

    `tasks` are those of the file, for a caller that has read it.
    """
    path, count = Path(os.path.abspath(jobs)), (os.cpu_count() or 1) if workers is None else workers
    require_range("number of workers", count, 1, 256)
    with closing(pools.Processes(_program(), count)) as local:
        if tasks is None:
            listed = yield from running.answer(local, ["batch", "--dry-run", str(path)], os.getcwd())
            tasks = [Task(**task) for task in listed["tasks"]]
        pool: pools.Pool = pools.Cluster(scheduler) if scheduler else local
        return (yield from running.run_all(tasks, Receipts(path, __version__), pool, force))


# Files


def export_motion(path: PathLike, armature: Any, actions: Sequence[Any] = ()) -> list[Path]:
    """Some actions, or else what the armature plays now, as .bvh, .fbx or .glb. Returns the files."""
    owner = _armature(armature)
    from .bridge import scene_files

    return scene_files.write_motion(path, owner, list(actions))


def new_file() -> None:
    """Replaces the open file with an empty scene at 30 fps."""
    _need_blender()
    from .bridge import scene_files

    scene_files.new_file()


def open_scene(path: PathLike) -> None:
    """Opens a .blend, or imports .fbx, .glb or .gltf into a new file."""
    new_file()
    from .bridge import scene_files

    scene_files.load(Path(path))


def add_rig(path: PathLike) -> Any:
    """Brings a file's character into the open scene."""
    _need_blender()
    from .bridge import scene_files

    if Path(path).suffix.lower() in loading.TEXT_SUFFIXES:
        return import_takes(path).armatures[0]
    return scene_files.add_rig(Path(path))


def remove_rigs(characters: Sequence[Any]) -> None:
    """With their meshes."""
    armatures = [_armature(item) for item in characters]
    from .bridge import scene, skin

    scene.remove_objects([item for armature in armatures for item in (armature, *skin.meshes_of(armature))])


def open_rig(path: PathLike, armature: str | None = None) -> Any:
    """Opens a .blend, or imports .fbx, .glb, .gltf or .bvh into a new file. Returns the character's armature."""
    new_file()
    from .bridge import scene_files

    if Path(path).suffix.lower() in loading.TEXT_SUFFIXES:
        return import_takes(path).armatures[0]
    return scene_files.main_armature(scene_files.import_objects(Path(path)), armature)


def save_blend(path: PathLike, fit_to: Any = None) -> None:
    """Writes a copy of the open file. With `fit_to`, the frame range is first set to that armature's motion."""
    _need_blender()
    from .bridge import sampling, scene, scene_files

    if fit_to is not None:
        frames = sampling.played_frames(_armature(fit_to))
        scene.fit_frame_range(frames[0], frames[-1])
    scene_files.save_blend(path)


@Stepped
def demo(
    folder: PathLike | None = None, takes: PathLike | Sequence[PathLike] | None = None, seed: int = 0
) -> Job[dict[str, Any]]:
    """Builds the demo in the current scene. With a folder, also writes a .blend and a rendered picture there."""
    _need_blender()
    from .bridge import demo as demos

    library = (yield from stage(load_takes.steps(takes), 0.0, 0.05)) if takes else sample_takes()
    built = yield from stage(demos.build(library, seed), 0.05, 0.9)
    yield Progress(0.9, "Rendering the picture")
    return {**vars(built), "files": demos.write(built, Path(folder)) if folder else []}
