"""Cost maps: how long a body, or each individual of a population, needs to reach each spot."""

from collections.abc import Sequence
from typing import Any

from ..core.agents import population as populations
from ..core.agents import storage as population_files
from ..core.agents.population import Cull, Population
from ..core.costmap import costmap
from ..core.costmap import storage as map_storage
from ..core.costmap.costmap import CostMap, MapOptions, Stop
from ..core.formats.files import PathLike
from ..core.options import MAP, TRAVEL
from ..core.progress import Job, Stepped, stage
from .aliases import (
    Character,
    GraphSource,
    Object,
    ObstacleSource,
    Place,
    Regions,
    SceneObject,
    Scenery,
    Stance,
)
from .given import armature_of, is_in_scene, lettering_for, need_blender
from .graphs import graph_of
from .keywords import filled, passed_on, with_options
from .situation import situation_of


@Stepped
@with_options(TRAVEL, MAP)
def cost_map(
    graph: GraphSource,
    character: Character | None = None,
    obstacles: ObstacleSource = (),
    at: Stance | None = None,
    radius: float | None = None,
    show: str | None = None,
    stop: Stop | None = None,
    regions: Regions | None = None,
    *,
    scenery: Scenery | None = None,
    behaviors: Sequence[str] = (),
    top_speed: float | None = None,
    start: str = "stand",
    seed: int = 0,
    borrow: bool = True,
    captured_only: bool = False,
    size: float = 15.24,
    cells: int = 30,
    method: str = "search",
    alpha: float = 0.0,
    seconds: float | None = None,
    walks: int | None = None,
    depth: float | None = None,
    rounds: int | None = None,
) -> Job[CostMap]:
    """Finds how long a character needs to reach each cell round it. It takes the travel and cost map options.

    Args:
        graph: The motion graph to move by.
        character: Who moves. By default it is the armature that stores the graph.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        at: Where it starts. By default that is where the character stands.
        show: "colour" or "grey", to show the map as spheres in the scene while it grows.
        stop: Set its `requested` between steps to end the search and keep the map so far.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
    """
    settings, motion = filled(MapOptions, locals()), graph_of(graph)
    body, agent, world = situation_of(graph, character, obstacles, regions, at, radius, scenery)
    job = costmap.compute(motion, settings, agent, world, stop)
    if show is None:
        return (yield from job)
    need_blender()
    from ..bridge import moving

    return (yield from moving.shown_growing(job, body.armature if body else None, show))


@Stepped
@with_options(TRAVEL, MAP)
def quick_map(
    graph: GraphSource,
    character: Character | None = None,
    *,
    scenery: Scenery | None = None,
    obstacles: ObstacleSource = (),
    regions: Regions | None = None,
    at: Stance | None = None,
    radius: float | None = None,
    show: str | None = None,
    stop: Stop | None = None,
    behaviors: Sequence[str] = (),
    top_speed: float | None = None,
    start: str | None = None,
    seed: int = 0,
    borrow: bool = True,
    captured_only: bool = False,
    size: float = 6.0,
    cells: int = 12,
    method: str = "search",
    alpha: float = 0.0,
    seconds: float | None = None,
    walks: int | None = None,
    depth: float | None = None,
    rounds: int | None = 1,
) -> Job[CostMap]:
    """A small, rough `cost_map` round where a character is on the current frame, standing or moving as it is there.

    Args:
        graph: The motion graph to move by.
        character: Who moves. By default it is the armature that stores the graph.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
        at: Where it starts, in place of where it is on the current frame.
        show: As for `cost_map`.
        stop: As for `cost_map`.
    """
    options = passed_on(locals(), TRAVEL, MAP)
    armature = armature_of(graph if character is None else character)
    from ..bridge import moving
    from ..bridge.rigs import rig

    stance_now, start_now = moving.state_now(rig.read(armature))
    options |= {"at": _on_its_floor(stance_now, scenery) if at is None else at, "start": start or start_now}
    return (
        yield from cost_map.steps(
            graph, armature, obstacles, show=show, stop=stop, regions=regions, scenery=scenery, **options
        )
    )


@Stepped
@with_options(TRAVEL, MAP)
def cost_maps_at(
    graph: GraphSource,
    points: Sequence[SceneObject | Stance],
    show: str | None = None,
    *,
    scenery: Scenery | None = None,
    character: Character | None = None,
    obstacles: ObstacleSource = (),
    regions: Regions | None = None,
    radius: float | None = None,
    stop: Stop | None = None,
    behaviors: Sequence[str] = (),
    top_speed: float | None = None,
    start: str = "stand",
    seed: int = 0,
    borrow: bool = True,
    captured_only: bool = False,
    size: float = 15.24,
    cells: int = 30,
    method: str = "search",
    alpha: float = 0.0,
    seconds: float | None = None,
    walks: int | None = None,
    depth: float | None = None,
    rounds: int | None = None,
) -> Job[list[CostMap]]:
    """A `cost_map` from each of several starts.

    Args:
        graph: The motion graph to move by.
        points: The starts. At an object, the character faces that object's -Y.
        show: "colour" or "grey", to show each object's map as spheres and keep it for `cost_map_of`.
        character: Who moves. By default it is the armature that stores the graph.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
        stop: As for `cost_map`.
    """
    options, made = passed_on(locals(), TRAVEL, MAP), []
    for number, point in enumerate(points):
        job = cost_map.steps(
            graph, character, obstacles, _stance(point, scenery), stop=stop, regions=regions, scenery=scenery, **options
        )
        made.append((yield from stage(job, number / len(points), (number + 1) / len(points))))
    for point, one in zip(points, made, strict=True):
        if show and is_in_scene(point):
            show_cost_map(one, point, show)
    return made


def _owner(given: Any) -> Any:
    """A map belongs to a character, or to the empty that it was made at."""
    from ..bridge.scene import props

    if not given:
        return None
    item = props.object_named(given)
    return item if item.type == "EMPTY" else armature_of(item)


def show_cost_map(shown: CostMap, character: SceneObject | None = None, ramp: str = "colour") -> Object:
    """Shows a map as spheres, and returns their object, which also stores the map.

    Args:
        shown: The map.
        character: The character or empty that it belongs to, whose last map it replaces.
        ramp: "colour" or "grey".
    """
    need_blender()
    from ..bridge import moving

    return moving.show(shown, _owner(character), ramp)


def display_of(owner: Any) -> Any:
    """The spheres' object that a character or an empty has, or that is itself given, or None."""
    need_blender()
    from ..bridge.display import spheres
    from ..bridge.scene import props

    item = props.object_named(owner) if owner else None
    return item if item and spheres.is_display(item) else spheres.find(_owner(item))


def cost_map_of(owner: SceneObject | None = None) -> CostMap:
    """A map that is shown in the scene.

    Args:
        owner: The character or empty that it belongs to, or the spheres' object.
    """
    display = display_of(owner)
    from ..bridge.display import spheres

    return spheres.cost_map_of(display)


def show_path(owner: SceneObject | None, target: Place) -> float:
    """Draws a shown map's path to a cell, and returns its seconds.

    Args:
        owner: The character or empty that the map belongs to, or the spheres' object.
        target: A place in the cell.
    """
    display = display_of(owner)
    from ..bridge import moving

    return moving.show_path(display, moving.places_of([target])[0])


def save_cost_map(path: PathLike, saved: CostMap, ramp: str = "colour") -> None:
    """Writes a map to a file.

    Args:
        path: A .csv, .json, .png or .svg file, or a .npz file, which can be loaded again.
        saved: The map.
        ramp: "colour" or "grey", for a picture.
    """
    map_storage.write(path, saved, ramp, lettering_for(path))


def load_cost_map(path: PathLike) -> CostMap:
    """Reads a map from a file.

    Args:
        path: The .npz file.
    """
    return map_storage.read(path)


@Stepped
@with_options(TRAVEL, MAP)
def population(
    graph: GraphSource,
    count: int,
    culls: Sequence[Cull] = (Cull(),),
    spread: float = 0.15,
    character: Character | None = None,
    obstacles: ObstacleSource = (),
    regions: Regions | None = None,
    at: Stance | None = None,
    radius: float | None = None,
    *,
    scenery: Scenery | None = None,
    behaviors: Sequence[str] = (),
    top_speed: float | None = None,
    start: str = "stand",
    seed: int = 0,
    borrow: bool = True,
    captured_only: bool = False,
    size: float = 15.24,
    cells: int = 30,
    method: str = "search",
    alpha: float = 0.0,
    seconds: float | None = None,
    walks: int | None = None,
    depth: float | None = None,
    rounds: int | None = None,
) -> Job[Population]:
    """Makes individuals who each lack some of a graph's transitions, with a `cost_map` for each behaviour.

    Args:
        graph: The whole motion graph. An armature that stores it also stores the population.
        count: How many individuals to make.
        culls: The rules by which they lose transitions.
        spread: The share by which each one's limits differ from the rules'.
        character: Who moves. By default it is the armature that stores the graph.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
        at: Where it starts. By default that is where the character stands.
    """
    settings = filled(MapOptions, locals())
    _, agent, world = situation_of(graph, character, obstacles, regions, at, radius, scenery)
    made = yield from populations.make(graph_of(graph), count, culls, spread, settings, agent, world)
    if is_in_scene(graph):
        from ..bridge.scene import stored

        summary = {"individuals": made.summary()}
        stored.save(armature_of(graph), stored.POPULATION, population_files.to_bytes(made), made, summary)
    return made


def _on_its_floor(stance: Stance, scenery: Scenery | None) -> Stance:
    """Without a set there is one floor, which is the character's own."""
    return stance if scenery else stance[:3]


def _stance(point: Any, scenery: Scenery | None) -> Stance:
    if not is_in_scene(point):
        return point
    from ..bridge import moving
    from ..bridge.scene import props

    return _on_its_floor(moving.stance_of(props.object_named(point)), scenery)
