"""Move To: a path through targets at any distance, by chaining searches."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import UnderstudyError, require_range
from ...graph.frames import FPS
from ...graph.graph import MotionGraph
from ...graph.network import network
from ...motion import ground, signals
from ...motion.ground import Placement
from ...progress import Job, Progress, stage
from ...world import lines
from ...world.free_space import Distances, FreeSpace, follow
from ...world.size import SILL, Size
from ...world.trails import Trails
from ...world.ways import find_way
from ...world.world import World
from .. import passing
from ..agent import Agent, space_round, start_in, turning_room
from ..moves import moves_of
from ..passing import Passage
from ..states import States, Tree
from .pursuit import Arrivals, Goal, pursue
from .route import MoveOptions, Route, in_world

MAX_DISTANCE = 2000.0  # metres, for an adult, as are the lengths below
_LEG = 12.0  # that one search covers
_ON_TRAIL = 0.2  # of that
_TOLERANCE, _WAYPOINT_TOLERANCE = 0.22, 0.8  # by which a search may miss
_BEND_OVER = 4.0  # the length of path that takes up a miss
_ELBOW_ROOM = 1.6  # times the radius: kept from obstacles where there is space, for swinging limbs
_TIGHT = 1.35  # radii of clearance: a way keeps more than this wherever it can
_SAME_PLACE = 0.006  # of the body's height
_CLIMB_COUNTS = 3.0  # metres of level way that take as long as a metre up or down stairs
_DETOUR, _TURNING = 1.4, 2.0  # times the free way, and the length more, beyond which a wider search is tried
_EFFORTS = (0, 2, 4)
_TRIES = 30  # arrivals that are checked against the obstacles once bent


@dataclass(frozen=True)
class _Leg:
    way: Array  # (N, 3) in the agent's frame
    is_target: bool


def _length(points: Array) -> Array:
    return np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])


def _cuts(way: Array, longest: float, trails: Trails | None) -> Array:
    """The distances along a way at which its legs meet."""
    along = lines.lengths_along(way)
    cuts = np.linspace(0, along[-1], int(along[-1] / longest) + 2)
    if trails is None:
        return cuts
    # Short legs hold the search to a trail. Elsewhere it is free to find the quickest way.
    marks = np.linspace(0, along[-1], int(along[-1] / (_ON_TRAIL * longest)) + 2)[1:-1]
    marks = marks[trails.is_trodden(np.interp(marks, along, ground.flat(way)))]
    return np.union1d(marks, [cut for cut in cuts if cut in cuts[[0, -1]] or not (abs(marks - cut) < 2).any()])


def _legs(
    world: World, size: Size, placement: Placement, targets: Array, longest: float, trails: Trails | None
) -> list[_Leg]:
    legs, start = [], start_in(world, size, placement)
    for number, target in enumerate(targets, 1):
        way = find_way(world, size, start, target, trails, f"Target {number}" if len(targets) > 1 else "").points
        if np.linalg.norm(way[-1] - start) > _SAME_PLACE * size.height:
            along, cuts, local = lines.lengths_along(way), _cuts(way, longest, trails), placement.to_local(way)
            for near, far in pairwise(cuts):
                part = np.stack([np.interp(np.linspace(near, far, 50), along, values) for values in local.T], axis=1)
                legs.append(_Leg(part, bool(far == cuts[-1])))
            start = way[-1]
    if not legs:
        raise UnderstudyError("The character already stands at the target.", "Move the target away from it.")
    return legs


def _with_elbow_room(space: FreeSpace, leg: _Leg) -> FreeSpace:
    """Keeps further from walls, except near the places where the way itself does not."""
    surfaces, radius = space.surfaces, space.surfaces.size.radius
    if space.is_open:
        return space
    is_end = np.isin(np.arange(len(leg.way)), (0, len(leg.way) - 1))
    tight = leg.way[surfaces.clearance_at(leg.way) < np.where(is_end, 1.1 * _ELBOW_ROOM, _TIGHT) * radius]
    gaps = surfaces.gaps_to(surfaces.spans_at(ground.flat(tight), tight[:, 2]), 4 * radius)
    return replace(space, needs=np.where(gaps < np.inf, space.needs, np.maximum(space.needs, _ELBOW_ROOM * radius)))


def _goal_distances(space: FreeSpace, leg: _Leg) -> Distances:
    line, end = lines.evenly(leg.way[[0, -1]], space.surfaces.size.radius / 2), leg.way[-1]
    is_in_plain_sight = (space.room_at(ground.flat(line), end[2]) >= space.surfaces.size.radius).all()
    if is_in_plain_sight and np.ptp(leg.way[:, 2]) < SILL * space.surfaces.size.height:
        return Distances(space, complex(ground.flat(end)), None)
    return space.distances_from(end, minds_steps=True)


def _bent(points: Array, frames: list[int], targets: Array, over: float) -> Array:
    """The track with each miss spread over the way before and after it."""
    along = _length(points) + 1e-9 * np.arange(len(points))
    knots, misses = [0.0], [0j]
    for frame, target in zip(frames, targets, strict=True):
        if along[frame] - knots[-1] > 2 * over:
            knots, misses = [*knots, knots[-1] + over, along[frame] - over], [*misses, 0j, 0j]
        knots, misses = [*knots, along[frame]], [*misses, target - points[frame]]
    place = np.interp(along, knots, np.arange(len(knots)))
    return points + np.interp(np.floor(place) + signals.ease(place % 1), np.arange(len(knots)), misses)


def _route(tree: Tree, arrivals: list[Arrivals], number: int, targets: Array, stop: bool, over: float) -> Route:
    """The route that ends with one of the last arrivals, bent through every target."""
    net, last = tree.moves.net, arrivals[-1]
    state, length = last.states[np.array([number])], int(last.frame[number])
    path = tree.path(int(state.parent[0]), int(state.move[0]), length)
    if stop:
        path = replace(
            path,
            transitions=(*path.transitions, *net.stops.follow(net.graph, int(tree.moves.frames[state.node[0]]))[1]),
        )
    points, headings = net.graph.track(path)
    points, frames = points * net.scale, [0]
    for passed, target in zip(arrivals[:-1], targets, strict=False):
        # The path went through one of these arrivals, so its nearest frame is among theirs.
        choices = np.clip(passed.frame, frames[-1], length)
        frames.append(int(choices[np.abs(points[choices] - target).argmin()]))
    return Route(net.graph, path, _bent(points, [*frames[1:], length], targets, over), headings)


def _on_the_floor(route: Route, spaces: list[FreeSpace], legs: list[_Leg], passage: Passage) -> Route | None:
    """The route with its floors and its clock, unless bending has made it meet a wall or break a rule."""
    is_clear, floors, delays = (values[0] for values in follow(spaces, route.points[None], legs[0].way[0, 2]))
    if not is_clear.all() or abs(floors[-1] - legs[-1].way[-1, 2]) > spaces[-1].surfaces.size.step:
        return None
    playing, entering = route.graph.timeline(route.searched)[:2]
    if (
        passage.rules
        and passage.rules.broken(playing, entering, route.points, np.exp(1j * route.headings), floors).any()
    ):
        return None
    return replace(route, floors=floors, clock=(np.arange(len(delays)) + np.cumsum(delays)) / FPS)


def _attempt(
    passage: Passage, spaces: list[FreeSpace], legs: list[_Leg], stop: bool, effort: int, seed: int
) -> Job[Route | None]:
    net = passage.net
    moves, size = (yield from moves_of.steps(net)), net.scale * net.graph.frames.body.scale
    tree, random = Tree(moves), np.random.default_rng(seed)
    states, at_targets = States.at_origin(moves.start_nodes, legs[0].way[0, 2]), []
    for number, (leg, whole) in enumerate(zip(legs, spaces, strict=True)):
        space = _with_elbow_room(whole, leg) if effort < _EFFORTS[-1] else whole
        length, ways = float(lines.lengths_along(leg.way)[-1]), _goal_distances(space, leg)
        tolerance = (
            min(_TOLERANCE * size, 0.04 * size + 0.05 * length) * (1 + effort / 4)
            if leg.is_target
            else _WAYPOINT_TOLERANCE * size
        )
        climbing = _CLIMB_COUNTS * float(np.abs(np.diff(leg.way[:, 2])).sum())
        longest = 3 * (length + climbing) / net.speed + 12 + passage.seconds
        goal = Goal(ways, leg.way[-1, 2], tolerance, stop and leg is legs[-1], longest)
        arrivals = yield from stage(
            pursue(tree, space, states, goal, effort, random), number / len(legs), (number + 1) / len(legs)
        )
        if not len(arrivals.score):
            return None
        states = arrivals.states
        if leg.is_target:
            at_targets.append(arrivals)
    targets = ground.flat(np.array([leg.way[-1] for leg in legs if leg.is_target]))
    for number in range(min(_TRIES, len(states))):
        bent = _route(tree, at_targets, number, targets, stop, _BEND_OVER * size)
        if route := _on_the_floor(bent, spaces, legs, passage):
            return route
    return None


def _is_roundabout(route: Route, legs: list[_Leg], scale: float) -> bool:
    """A narrow search can miss the target at speed, and come round again."""
    direct = sum(float(lines.lengths_along(leg.way)[-1]) for leg in legs)
    return bool(_length(route.points)[-1] > _DETOUR * direct + _TURNING * scale)


def navigate(
    graph: MotionGraph,
    targets: Array,
    options: MoveOptions,
    agent: Agent | None = None,
    world: World | None = None,
    trails: Trails | None = None,
) -> Job[Route]:
    """The quickest way through `targets` (N, 2 or 3), which are places in the world, as `ways.on_floor` takes them."""
    agent = agent or Agent()
    world, placement = world or World(plane=agent.placement.floor), agent.placement
    require_range("seed", options.seed, 0, 2**63)
    if len(targets) == 0 or not np.isfinite(targets[:, :2]).all():
        raise UnderstudyError("There is no target to move to.", "Give at least one place as X and Y.")
    yield Progress(0.0, "Choosing the moves")
    graph = graph.captured_only if options.captured_only else graph
    net = network(graph, options.behaviors, agent.scale, options.top_speed, options.start)
    size, scale = agent.size(net, world), agent.scale * graph.frames.body.scale
    distance = float(_length(np.append(complex(placement.x, placement.y), ground.flat(targets)))[-1])
    require_range("distance to go, in metres,", distance, 0, MAX_DISTANCE * scale)
    yield Progress(0.0, "Finding the free floor")
    passage = passing.passage(net, world, placement, options.borrow)
    with passage.explaining():
        legs = _legs(passage.world, size, placement, targets, _LEG * scale, trails)
    margin, spaces = turning_room(passage.net) + _WAYPOINT_TOLERANCE * scale, []
    for leg in legs:
        yield Progress(0.0, "Finding the free floor")
        spaces.append(replace(space_round(passage.world, size, placement, leg.way, margin), rules=passage.rules))
    can_stop = options.stop and bool(np.isfinite(net.stops.cost[net.loop.nodes]).any())
    for stop in dict.fromkeys([can_stop, False]):
        for effort in _EFFORTS:
            route = yield from _attempt(passage, spaces, legs, stop, effort, options.seed)
            if route is None and effort == _EFFORTS[0] and passage.seconds:
                # Few ways lead into a jump or a crawl, and other draws find one sooner than a wider search does.
                route = yield from _attempt(passage, spaces, legs, stop, effort, options.seed + 1)
            if route is not None:
                if effort == _EFFORTS[0] and _is_roundabout(route, legs, scale):
                    wider = yield from _attempt(passage, spaces, legs, stop, _EFFORTS[1], options.seed)
                    route = wider if wider and wider.seconds < route.seconds else route
                notes = ["It starts in mid-stride: the takes have no start from a stand."] * (
                    options.start == "stand" and not net.starts_standing
                )
                notes += ["It ends in mid-stride: the takes have no stop that fits there."] * (
                    options.stop and not stop
                )
                return in_world(replace(route, notes=tuple(notes)), passage.world.seen_from(placement))
    cure = "Give it more room, choose a slower behaviour, or add takes with tighter turns."
    if passage.rules:
        cure = f"Make {' or '.join(rule.region.title for rule in passage.rules.rules)} easier to pass. {cure}"
    raise UnderstudyError(f"The {' and '.join(net.behaviors)} takes cannot be joined into a way to the target.", cure)
