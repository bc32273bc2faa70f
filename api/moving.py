"""Ways to a target, for one character or a team, and plans that are compared."""

from collections.abc import Mapping, Sequence

from ..core.agents import plans
from ..core.arrays import Array
from ..core.costmap.costmap import CostMap
from ..core.costmap.routes.route import MoveOptions
from ..core.options import CONTROL, TRAVEL, WAY, KeyOptions
from ..core.progress import Job, Stepped, stage
from ..core.results import Moved
from ..core.world.trails import Trails
from .aliases import (
    Character,
    GraphSource,
    Object,
    ObstacleSource,
    Place,
    Places,
    Regions,
    Report,
    SceneObject,
    Scenery,
    Stance,
)
from .given import armature_of
from .graphs import graph_of
from .keywords import KEYS, filled, key_options, with_options
from .planning import planned
from .situation import places_of, situation_of


@Stepped
@with_options(TRAVEL, WAY, CONTROL)
def find_way(
    graph: GraphSource,
    targets: Places,
    character: Character | None = None,
    obstacles: ObstacleSource = (),
    at: Stance | None = None,
    radius: float | None = None,
    regions: Regions | None = None,
    trails: Trails | None = None,
    *,
    scenery: Scenery | None = None,
    behaviors: Sequence[str] = (),
    top_speed: float | None = None,
    start: str = "stand",
    seed: int = 0,
    borrow: bool = True,
    captured_only: bool = False,
    stop: bool = True,
    face: float | None = None,
    face_object: SceneObject | None = None,
    follow: SceneObject | None = None,
    start_frame: int | None = None,
    arrive_frame: int | None = None,
    arrive: float | None = None,
    pace: float | None = None,
    go_on: bool = False,
    quickest: bool = False,
) -> Job[tuple[Array, float]]:
    """The way that `move_to` would bake with the same options, as points (N, 3) on the floor, and its seconds.

    Args:
        graph: The motion graph to move by.
        targets: The places to pass over, the last of which is the goal. If that is a mesh, the walk ends beside it;
            a curve is followed, and an arrow gives the facing.
        character: Who moves. By default it is the armature that stores the graph.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        at: Where it starts. By default that is where the character stands.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
        trails: Players' trails, whose ways are preferred.
    """
    found = yield from planned(graph, character, locals())
    return found.placement.to_world(found.route.way), found.route.seconds


@Stepped
@with_options(TRAVEL, WAY, CONTROL, KEYS)
def move_to(
    graph: GraphSource,
    targets: Places,
    character: Character | None = None,
    obstacles: ObstacleSource = (),
    at: Stance | None = None,
    radius: float | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    regions: Regions | None = None,
    trails: Trails | None = None,
    *,
    scenery: Scenery | None = None,
    behaviors: Sequence[str] = (),
    top_speed: float | None = None,
    start: str = "stand",
    seed: int = 0,
    borrow: bool = True,
    captured_only: bool = False,
    stop: bool = True,
    face: float | None = None,
    face_object: SceneObject | None = None,
    follow: SceneObject | None = None,
    start_frame: int | None = None,
    arrive_frame: int | None = None,
    arrive: float | None = None,
    pace: float | None = None,
    go_on: bool = False,
    quickest: bool = False,
    keying: KeyOptions | None = None,
    strips: bool = False,
) -> Job[Moved]:
    """Bakes a natural walk to a target, as an action with planted feet.

    Args:
        graph: The motion graph to move by.
        targets: The places to pass over, the last of which is the goal. If that is a mesh, the walk ends beside it;
            a curve is followed, and an arrow gives the facing.
        character: Who moves. By default it is the armature that stores the graph.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        at: Where it starts. By default that is where the character stands.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
        trails: Players' trails, whose ways are preferred.
        strips: Lay the walk on an NLA track, in place of making it the active action.
    """
    given, armature = dict(locals()), _mover(graph, character)
    from ..bridge import moving
    from ..bridge.keys import keys

    keys.require_keyable(armature)
    found = yield from stage(planned(graph, armature, given), 0, 0.9)
    routes = [(found.rig, found.route, found.placement)]
    return (yield from moving.bake_routes(routes, key_options(given), found.start_frame, strips))[0]


@Stepped
@with_options(KEYS)
def bake_cell(
    graph: GraphSource,
    source: CostMap,
    target: Place,
    character: Character | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    *,
    keying: KeyOptions | None = None,
) -> Job[Moved]:
    """Bakes a cost map's own path to a cell, which it enters at the time that the map gives.

    Args:
        graph: The motion graph that the map was made from.
        source: The cost map.
        target: A place in the cell.
        character: Who moves. By default it is the armature that stores the graph.
    """
    armature, keying = _mover(graph, character), key_options(locals())
    from ..bridge import moving
    from ..bridge.rigs import rig

    place = moving.places_of([target])[0]
    return (yield from moving.bake_cell(graph_of(graph), rig.read(armature), source, place, keying))


@Stepped
@with_options(TRAVEL, WAY, CONTROL.only("quickest"), KEYS)
def move_team(
    graph: GraphSource,
    characters: Sequence[Character],
    targets: Sequence[Places],
    obstacles: ObstacleSource = (),
    regions: Regions | None = None,
    radius: float | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    *,
    scenery: Scenery | None = None,
    behaviors: Sequence[str] = (),
    top_speed: float | None = None,
    start: str = "stand",
    seed: int = 0,
    borrow: bool = True,
    captured_only: bool = False,
    stop: bool = True,
    quickest: bool = False,
    keying: KeyOptions | None = None,
) -> Job[list[Moved]]:
    """Bakes a way for each of several characters, as `move_to` does. If one fails, nobody's action changes.

    Args:
        graph: The motion graph to move by.
        characters: The team.
        targets: Where each of them goes.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
    """
    given, keying = dict(locals()), key_options(locals())
    team, routes = [armature_of(item) for item in characters], []
    from ..bridge import moving

    for number, (member, target) in enumerate(zip(team, targets, strict=True)):
        job = planned(graph, member, given | {"targets": target})
        found = yield from stage(job, number / len(team), (number + 0.9) / len(team))
        routes.append((found.rig, found.route, found.placement))
    return (yield from moving.bake_routes(routes, keying))


@Stepped
@with_options(TRAVEL, WAY)
def compare_plans(
    graph: GraphSource,
    targets: Places,
    named: Mapping[str, Sequence[str]],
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
    stop: bool = True,
) -> Job[list[Report]]:
    """Finds a way by each plan, and lists each `plan` with its `seconds` or its `problem`, the quickest first.

    Args:
        graph: The motion graph to move by.
        targets: The places to pass over, the last of which is the goal.
        named: The plans: for each name, the behaviours that it may use.
        character: Who moves. By default it is the armature that stores the graph.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
        at: Where it starts. By default that is where the character stands.
    """
    settings = filled(MoveOptions, locals())
    _, agent, world = situation_of(graph, character, obstacles, regions, at, radius, scenery)
    job = plans.compare(graph_of(graph), places_of(targets), named, settings, agent, world)
    return _table((yield from stage(job, 0.0, 0.9)))


@Stepped
@with_options(TRAVEL, WAY, KEYS)
def take_best_plan(
    graph: GraphSource,
    targets: Places,
    named: Mapping[str, Sequence[str]],
    character: Character | None = None,
    obstacles: ObstacleSource = (),
    regions: Regions | None = None,
    at: Stance | None = None,
    radius: float | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    *,
    scenery: Scenery | None = None,
    behaviors: Sequence[str] = (),
    top_speed: float | None = None,
    start: str = "stand",
    seed: int = 0,
    borrow: bool = True,
    captured_only: bool = False,
    stop: bool = True,
    keying: KeyOptions | None = None,
) -> Job[tuple[Moved, list[Report]]]:
    """Bakes the quickest of the plans that `compare_plans` would list, and also returns that list.

    Args:
        graph: The motion graph to move by.
        targets: The places to pass over, the last of which is the goal.
        named: The plans: for each name, the behaviours that it may use.
        character: Who moves. By default it is the armature that stores the graph.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in, with its floors and stairs. By default the floor is endless and level.
        regions: Gaps, crawlways and zones. By default they are the scene's marked meshes.
        at: Where it starts. By default that is where the character stands.
    """
    settings, keying = filled(MoveOptions, locals()), key_options(locals())
    body, agent, world = situation_of(graph, _mover(graph, character), obstacles, regions, at, radius, scenery)
    from ..bridge import moving

    job = plans.compare(graph_of(graph), places_of(targets), named, settings, agent, world)
    found = yield from stage(job, 0.0, 0.9)
    routes = [(body, plan.route, agent.placement) for plan in found[:1] if plan.route]
    return (yield from moving.bake_routes(routes, keying))[0], _table(found)


def _mover(graph: GraphSource, character: Character | None) -> Object:
    return armature_of(graph if character is None else character)


def _table(found: Sequence[plans.Plan]) -> list[Report]:
    return [
        {"plan": plan.name, "seconds": round(plan.seconds, 3) if plan.route else None, "problem": plan.problem}
        for plan in found
    ]
