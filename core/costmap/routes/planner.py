"""Move To: choosing the planner, the gait and the pace for what was asked."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...body.body import Body
from ...body.retarget.transfer import travel_scale
from ...errors import UnderstudyError, require_range
from ...gait.labelling import GAITS, RUN, WALK
from ...graph.frames import FPS, UNLABELLED
from ...graph.gaits import gait_of
from ...graph.graph import MotionGraph, behaviors_to_move_by, default_behaviors
from ...motion import ground
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...motion.ground import Placement
from ...progress import Job, Progress
from ...world.blockage import Blocked
from ...world.size import Size
from ...world.trails import Trails
from ...world.world import World
from ..agent import Agent
from . import beside, guides, natural, navigation
from .natural import FASTEST, Errand, WalkPlanner
from .route import MoveOptions, Route
from .walks import PlannedWalk

_WORTH_A_RUN = 0.7  # seconds that a faster gait must save
_SLOWEST = 0.3  # of a gait's speed
_USUAL_SPEED, _STARTING_AND_STOPPING = 1.2, 1.2  # m/s for an adult, and seconds: where there are no takes to tell
_MOST_DELAY = 1.4  # times its own time, for a path that is played as it is


@dataclass(frozen=True, eq=False)
class Aim:
    """Where to go, in the world."""

    targets: Array  # (N, 3) to pass in turn; z is NaN where it is not given
    curve: Array | None = None  # (M, 3) to follow after them
    thing: tuple[str, Array] | None = None  # the name and the triangles of something to end beside
    look_at: complex | None = None  # a point to face at the end
    heading: float | None = None  # that the last target suggests


def _gaits(graph: MotionGraph, options: MoveOptions) -> list[str]:
    """The chosen behaviours. Of all unlabelled takes it means the plain gaits among them."""
    known = graph.frames.behaviors
    chosen = behaviors_to_move_by(graph.frames, options.behaviors)
    if UNLABELLED not in chosen:
        return chosen
    guessed = [name for name in known if name in GAITS and (graph.showing([name]) & graph.showing([UNLABELLED])).any()]
    return (
        list(dict.fromkeys([*(name for name in chosen if name != UNLABELLED), *default_behaviors(guessed)])) or chosen
    )


def _errand(
    actor: Body, aim: Aim, options: MoveOptions, agent: Agent, world: World, before: tuple[Body, Clip] | None
) -> Errand:
    placement, targets, facing = agent.placement, aim.targets, aim.heading if options.face is None else options.face
    size = Size.of(agent.height or actor.height * agent.scale, agent.radius)
    if aim.thing is not None and beside.is_flat(aim.thing[1], size):
        corners = aim.thing[1].reshape(-1, 3)
        targets = np.concatenate([targets, (corners.min(axis=0) + corners.max(axis=0))[None] / 2])
    elif aim.thing is not None:
        if aim.thing[0] not in world.names:
            world += World.of([aim.thing], as_obstacles=True)
        start = np.append(targets[-1, :2], np.nan_to_num(targets[-1, 2], nan=placement.floor)) if len(targets) else None
        place, towards = beside.spot(
            world, size, placement.origin if start is None else start, aim.thing[1], aim.thing[0]
        )
        targets, facing = np.concatenate([targets, place[None]]), towards if facing is None else facing
    places = np.concatenate([placement.origin[None], targets, *([] if aim.curve is None else [aim.curve])])
    if len(places) == 1 or not np.isfinite(places[:, :2]).all():
        raise UnderstudyError("There is no target to move to.", "Give at least one place as X and Y.")
    distance = float(np.abs(np.diff(ground.flat(places))).sum())
    longest = navigation.MAX_DISTANCE * agent.scale * actor.scale
    require_range("distance to go, in metres,", distance, 0, longest)
    if aim.look_at is not None and options.face is None:
        facing = float(np.angle((aim.look_at - ground.flat(places[-1])) / ground.AHEAD))
    ends = facing if options.stop else None, options.stop, options.start == "moving"
    return Errand(world, size, agent.scale, placement.origin, placement.heading, targets, aim.curve, *ends, before)


def _route(graph: MotionGraph, walk: PlannedWalk, agent: Agent, notes: tuple[str, ...] = ()) -> Route:
    placement = agent.placement
    way = placement.to_local(ground.lifted(walk.stretch.points * agent.scale, walk.surroundings.floors))
    headings, walk = walk.stretch.headings - placement.heading, replace(walk, placement=placement)
    return Route(graph, None, ground.flat(way), headings, notes, way[:, 2], walk=walk)


def _too_soon(asked: float, earliest: float, how: str, cure: str) -> UnderstudyError:
    return UnderstudyError(
        f"It cannot be there in {asked:.2f} s. The earliest, {how}, is after {np.ceil(100 * earliest) / 100:.2f} s.",
        f"Allow more time, move the target nearer{cure}.",
    )


def _timed(planners: list[WalkPlanner], options: MoveOptions, seconds: float) -> Job[PlannedWalk]:
    """By the slowest gait that makes it."""
    earliest = {}
    for planner in planners:
        usual = (yield from planner.at_pace(planner.usual_pace(options.top_speed))).stretch.seconds
        limit = min(FASTEST, planner.top_pace(options.top_speed) / planner.usual_pace(options.top_speed))
        earliest[planner.behavior] = np.ceil(usual / limit * FPS) / FPS
        if seconds >= earliest[planner.behavior] - 1e-6:
            return replace((yield from planner.in_time(seconds, usual)), seconds=seconds)
    name = min(earliest, key=lambda name: earliest[name])
    raise _too_soon(seconds, earliest[name], f"at a {name}", "" if RUN in earliest else ", or give it a run to use")


def _paced(planners: list[WalkPlanner], options: MoveOptions, speed: float) -> Job[PlannedWalk]:
    for planner in planners:
        if _SLOWEST <= planner.pace_for(speed) <= min(FASTEST, planner.top_pace(options.top_speed)):
            return (yield from planner.at_pace(planner.pace_for(speed)))
    ranges = [
        f"{one.behavior} from {_SLOWEST / one.pace_for(1):.2f} to {FASTEST / one.pace_for(1):.2f}" for one in planners
    ]
    raise UnderstudyError(f"The takes cannot go at {speed:g} m/s.", f"They {' and '.join(ranges)} m/s.")


def _natural(planners: list[WalkPlanner], options: MoveOptions) -> Job[PlannedWalk]:
    """`planners` are in the order of their speeds."""
    if options.arrive is not None:
        return (yield from _timed(planners, options, options.arrive))
    if options.pace is not None:
        return (yield from _paced(planners, options, options.pace))
    best = planners[0]
    for planner in planners[1:]:
        if planner.generated(1.0).seconds < best.generated(1.0).seconds - _WORTH_A_RUN:
            best = planner
    return (yield from best.at_pace(best.usual_pace(options.top_speed)))


def _planners(graph: MotionGraph, errand: Errand, options: MoveOptions) -> Job[list[WalkPlanner]]:
    """Empty where only the search can serve: a gait without a cycle, or a region on the way that needs a feat."""
    names, found = _gaits(graph, options), []
    if not options.behaviors and (options.arrive or options.pace) and RUN in graph.frames.behaviors:
        names = list(dict.fromkeys([*names, RUN]))
    for name in names:
        yield Progress(0.0, "Finding the way")
        barring = [region for region in errand.world.regions if region.bars([name])]
        try:
            planner = WalkPlanner.of(graph, name, errand, options.seed, options.captured_only)
        except Blocked:
            if barring:
                return []  # a jump or a crawl may get through
            raise
        if planner and planner.meets(barring):
            return []
        if planner and planner.top_pace(options.top_speed) >= _SLOWEST:
            found.append(planner)
    return sorted(found, key=lambda planner: planner.gait.speed)


def _with_facing(route: Route, errand: Errand, agent: Agent, options: MoveOptions) -> Job[Route]:
    """A searched route, followed by a turn on the spot."""
    heading, graph = float(route.headings[-1]) + agent.placement.heading, route.graph
    if errand.facing is None or abs(rot.wrap(errand.facing - heading)) < np.radians(1):
        return route
    end = agent.placement.to_world(route.way[-1])
    spot = replace(errand, start=end, heading=heading, targets=end[None], starts_moving=False, before=None)
    for name in [*_gaits(graph, options), *(name for name in (WALK, RUN) if name in graph.frames.behaviors)]:
        if planner := WalkPlanner.of(graph, name, spot, options.seed, options.captured_only):
            return replace(route, turn=_route(graph, (yield from planner.at_pace(1.0)), agent).walk)
    raise UnderstudyError("The takes have no steps with which to turn at the target.", "Add a walk, or ask no facing.")


def _searched(
    graph: MotionGraph, errand: Errand, options: MoveOptions, agent: Agent, trails: Trails | None
) -> Job[Route]:
    """By the quickest path through the graph, with as much of the control as that allows."""
    if errand.curve is not None or options.pace is not None:
        raise UnderstudyError(
            "A curve and a pace need a gait with a stride that repeats, and no region on the way that it cannot cross.",
            "Choose a walk or a run, or use marks to pass over.",
        )
    if errand.before and natural.is_in_stride(*errand.before):
        raise UnderstudyError(
            "This way needs a search through the takes, which cannot begin in the middle of a stride.",
            "Continue from a frame on which the character stands.",
        )
    route = yield from navigation.navigate(graph, errand.targets, options, agent, errand.world, trails)
    route = yield from _with_facing(route, errand, agent, options)
    if options.arrive is None:
        return route
    rest = route.seconds - route.frame_times[-1]
    stretch = (options.arrive - rest) / route.frame_times[-1]
    if stretch < 1 / FASTEST:
        raise _too_soon(options.arrive, rest + route.frame_times[-1] / FASTEST, "by these takes", "")
    if stretch > _MOST_DELAY:
        latest = rest + _MOST_DELAY * route.frame_times[-1]
        raise UnderstudyError(f"These takes cannot take longer than {latest:.2f} s.", "Start later.")
    return replace(route, clock=route.frame_times * stretch)


def _searched_or_planned(graph: MotionGraph, errand: Errand, options: MoveOptions, agent: Agent) -> Job[Route]:
    """The takes' own turns may be too wide for a narrow place, through which planned footsteps still lead."""
    try:
        return (yield from _searched(graph, errand, options, agent, errand.trails))
    except UnderstudyError as error:
        if "cannot be joined" in error.problem and not any(
            gait_of(graph.frames, name) for name in _gaits(graph, options)
        ):
            error.cure += " With one whole, steady stride in a take, turns and stops would be generated."
        may_plan = options.quickest and not options.captured_only and graph.barred is None
        if not (planners := (yield from _planners(graph, errand, options)) if may_plan else []):
            raise
    note = "The search found no way, so this walk is planned and may not be the quickest."
    return _route(graph, (yield from _natural(planners, options)), agent, (note,))


def plan(
    graph: MotionGraph,
    aim: Aim,
    options: MoveOptions,
    agent: Agent | None = None,
    world: World | None = None,
    trails: Trails | None = None,
    before: tuple[Body, Clip] | None = None,
) -> Job[Route]:
    """The route in the agent's frame. `before` is the end, in the world, of a motion that it is to continue."""
    agent = agent or Agent()
    if options.arrive is not None and options.pace is not None:
        raise UnderstudyError("An arrival time and a pace were both given.", "Give one of them.")
    _gaits(graph, options)  # takes with no walk are refused before anything is planned
    errand = replace(
        _errand(graph.frames.body, aim, options, agent, world or World(plane=agent.placement.floor), before),
        trails=trails,
    )
    is_controlled = errand.curve is not None or options.arrive or options.pace or before
    is_searched = options.quickest or (options.captured_only and errand.facing is None)
    # An individual of a population differs from the others only by the parts of the graph that it lacks.
    planners = (
        []
        if (is_searched and not is_controlled) or graph.barred is not None
        else (yield from _planners(graph, errand, options))
    )
    if planners:
        route = _route(graph, (yield from _natural(planners, options)), agent)
    else:
        route = yield from _searched_or_planned(graph, errand, options, agent)
    if before is None:
        return route
    return replace(route, before=ground.seen_from(before[1], agent.placement))


def sketch(
    graph: MotionGraph | None, body: Body, aim: Aim, behavior: str | None, start: Placement, world: World
) -> tuple[Array, float, Placement]:
    """A way (N, 3) in the world, about how many seconds it takes, and where it ends. No motion is searched for."""
    actor, options = graph.frames.body if graph else body, MoveOptions(behaviors=[behavior] if behavior else [])
    errand = _errand(actor, aim, options, Agent(start, travel_scale(actor, body), body.height), world, None)
    planner = WalkPlanner.of(graph, _gaits(graph, options)[0], errand, 0, False) if graph else None
    places = errand.start, errand.targets, errand.size.height / 2
    guide = planner.guide if planner else guides.through(errand.world, errand.size, *places, curve=errand.curve)
    if guide is None:
        return (
            start.origin[None],
            0.0,
            replace(start, heading=start.heading if errand.facing is None else errand.facing),
        )
    points, last = ground.lifted(guide.line.points, guide.floors), np.diff(guide.line.points[-2:])[0]
    usual = guide.line.length / (_USUAL_SPEED * np.sqrt(body.scale)) + _STARTING_AND_STOPPING
    seconds = planner.generated(1.0).seconds / planner.usual_pace(None) if planner else float(usual)
    x, y, floor = points[-1].tolist()
    return (
        points,
        seconds,
        Placement(x, y, float(np.angle(last / ground.AHEAD)) if errand.facing is None else errand.facing, floor),
    )


def require_a_way(aim: Aim, size: Size, placement: Placement, world: World) -> None:
    """The quick part of planning, which needs no graph. It raises if nothing could get through."""
    if not world.regions and np.isfinite(aim.targets[:, :2]).all() and (len(aim.targets) or aim.curve is not None):
        guides.through(world, size, placement.origin, aim.targets, size.height, curve=aim.curve)
