"""Getting somewhere on time, and without meeting anybody: by going round, or by waiting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..costmap.routes.natural import FASTEST
from ..costmap.routes.planner import Aim
from ..costmap.routes.route import MoveOptions, Route
from ..errors import UnderstudyError
from ..motion import ground
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.ground import Placement
from ..progress import Job, Progress
from ..world.blockage import Blocked
from ..world.places import presence
from ..world.places.presence import PERSON, Encounter, Presence
from ..world.world import World
from .memory import recalled, recalled_job
from .posture import sitting
from .posture.sitting import Sitter
from .stage import Obstructed
from .timeline import Timeline, going_on
from .walker import SHUFFLE_UP_TO, Walker, point_of

_THERE, _TURNED = 0.02, np.radians(3)  # metres and radians within which a body is on a spot
_QUICKEST, _SLOWEST = 0.6, 2.5  # times its own duration that an action may take
_LENGTHS = (1.25, 1.0, 0.8)  # times its natural duration that a walk with time to spare may take, the best first
_DETOURS = 4  # attempts to go round
_WAIT_STEP = 0.2  # seconds
_PASSING = (0.0, 0.5, -0.5)  # seconds round an encounter at which the other's places are gone round
_DETOUR_MARGIN = 0.08  # metres
_WALKING_SPEED = 1.2  # m/s for an adult, to weigh a way against a spot's awkwardness
_FORWARDS = np.radians(50)  # from straight ahead, within which a short way is walked
_MOST_TRIALS = 16  # spots at which an action is tried out; each costs a posture solve


@dataclass(frozen=True, eq=False)
class Destination:
    """Where to end, and how."""

    aim: Aim
    face: float | None = None
    behavior: str | None = None
    then: Array | None = None  # (3,) where the hips go next, which must be free too

    @staticmethod
    def at(
        spot: Placement, behavior: str | None = None, faces: bool = True, then: Array | None = None
    ) -> "Destination":
        return Destination(Aim(spot.origin[None]), spot.heading if faces else None, behavior, then)


class TooSoon(UnderstudyError):
    """A step cannot be done by its deadline."""


def too_soon(timeline: Timeline, earliest: int) -> TooSoon:
    asked, soonest = (timeline.deadline or 0) / timeline.fps, earliest / timeline.fps
    problem = f"It cannot be done by {asked:.2f} s. The earliest is about {soonest:.2f} s."
    return TooSoon(problem, "Allow more time, or shorten what comes before.")


def in_time(timeline: Timeline, frames: int, slowest: float = _SLOWEST) -> int:
    """The frames that an action of this natural length takes to end on the deadline. It idles first if need be."""
    timeline.settle()
    if timeline.deadline is None:
        return frames
    if timeline.deadline - timeline.now < (least := int(np.ceil(_QUICKEST * frames))):
        raise too_soon(timeline, timeline.now + least)
    timeline.wait(timeline.deadline - timeline.now - round(slowest * frames))
    return timeline.deadline - timeline.now


def stand_up(timeline: Timeline, frames: int | None = None) -> Job[None]:
    """The posture precondition of all that needs the legs: a body that sits rises first."""
    if (sitter := timeline.sitter) is not None:
        yield from timeline.commit()
        style = timeline.rising or sitting.UP
        count = frames or timeline.frames_of(sitting.seconds_of(timeline.body, style))
        timeline.lay(going_on(timeline.base, recalled(Sitter.stand_up, sitter, count + 1, style)))
        timeline.sitter = None
        del timeline.stage.sitters[timeline.name]


def _route(walker: Walker, before: Clip, spot: Placement, goal: Destination, frames: int | None) -> Job[Route]:
    seconds = None if frames is None else frames / walker.fps
    options = MoveOptions([goal.behavior] if goal.behavior else (), face=goal.face, arrive=seconds)
    return (yield from walker.route(before, spot, goal.aim, options))


def _walk(
    walker: Walker, before: Clip, spot: Placement, goal: Destination, frames: int | None
) -> Job[tuple[Clip, Placement]]:
    route = yield from recalled_job(_route, walker, before, spot, goal, frames)
    clip, (x, y, floor) = (yield from walker.walk(spot, route)), spot.to_world(route.way[-1]).tolist()
    if frames is not None and len(clip) != frames + 1:
        clip = clip.sampled(np.linspace(0, len(clip) - 1, frames + 1), clip.fps)
    return clip, Placement(x, y, spot.heading + float(route.headings[-1]) if goal.face is None else goal.face, floor)


def _track(timeline: Timeline, route: Route, goal: Destination, frames: int) -> Array:
    """(F, 3) about where the hips are, if a route takes so many frames."""
    way, times = timeline.spot.to_world(route.way), np.linspace(0, route.seconds, frames + 1)
    track = np.stack([np.interp(times, route.frame_times, values) for values in way.T], axis=1)
    if goal.then is None:
        return track
    return np.concatenate([track, np.linspace(track[-1], goal.then, timeline.frames_of(1.0))])


def _round_them(world: World, walker: Walker, met: Encounter, ends: Array) -> World | None:
    """The world with a pillar where somebody is met; None if that is where the walk begins or ends."""
    radius = met.other.radius + PERSON + _DETOUR_MARGIN - walker.size.least_radius
    places = met.other.at(met.frame + np.rint(np.array(_PASSING) * walker.fps).astype(int))
    room = np.abs(ground.flat(places)[:, None] - ground.flat(ends)).min(axis=1) - walker.size.least_radius - 0.04
    rim = np.exp(2j * np.pi * np.arange(13) / 12)
    lids = [
        place + ground.lifted(min(radius, most) * np.stack([0 * rim[1:], rim[:-1], rim[1:]], axis=1), height)
        for place, most in zip(places, room, strict=True)
        if most > radius / 2
        for height in np.array([0.1, 0.4]) * walker.body.height
    ]
    return world + World.of([(met.other.name, np.concatenate(lids))], as_obstacles=True) if lids else None


def _timings(natural: int, allowed: int) -> list[tuple[int, int]]:
    """Ways to spend so many frames on a walk, the best first: the frames of waiting before it, and its own."""
    lengths = dict.fromkeys(min(round(share * natural), allowed) for share in _LENGTHS)
    return [(round(share * (allowed - length)), length) for share in (1, 0.5, 0) for length in lengths]


def _free_way(
    timeline: Timeline, goal: Destination, others: list[Presence], allowed: int | None
) -> Job[tuple[Walker, int, int | None]]:
    """The walker whose world leads round the others, the frames to wait first, and those of the walk if it is timed."""
    walker, found, met = timeline.walker, [], None
    for _ in range(_DETOURS + 1):
        try:
            route = yield from recalled_job(_route, walker, timeline.before, timeline.spot, goal, None)
        except Blocked:
            if met is None:
                raise
            break
        natural = timeline.frames_of(route.seconds)
        timings = [(0, natural)] if allowed is None else _timings(natural, allowed)
        tracks = [presence.delayed(_track(timeline, route, goal, length), wait) for wait, length in timings]
        meetings = [presence.first_encounter(others, track, timeline.now) for track in tracks]
        if None in meetings:
            wait, length = timings[meetings.index(None)]
            found.append((length, walker, wait, None if allowed is None else length))
            break
        if allowed is None and (
            delay := presence.least_wait(others, tracks[0], timeline.now, timeline.frames_of(_WAIT_STEP))
        ):
            found.append((delay + natural, walker, delay, None))
        met = meetings[0]
        if met is None or (world := _round_them(walker.world, walker, met, tracks[0][[0, -1]])) is None:
            break
        walker = replace(walker, world=world)
    if not found:
        who = met.other.name if met else "Somebody"
        raise Obstructed(
            f"{who} is in the way, and there is no room or time to pass.", f"Move a mark, or send {who} on."
        )
    return min(found, key=lambda choice: choice[0])[1:]


def is_at(timeline: Timeline, goal: Destination) -> bool:
    if goal.aim.curve is not None or len(goal.aim.targets) != 1:
        return False
    offset, turn = (
        goal.aim.targets[0] - timeline.spot.origin,
        0.0 if goal.face is None else goal.face - timeline.spot.heading,
    )
    is_level = not abs(offset[2]) > timeline.bare_walker.size.step
    return bool(abs(ground.flat(offset)) < _THERE and is_level and abs(rot.wrap(np.array(turn))) < _TURNED)


def _shuffle(timeline: Timeline, goal: Destination, then: int) -> int:
    """A few steps, for a body that has no graph."""
    timeline.settle()
    (x, y, _), walker = goal.aim.targets[0], timeline.bare_walker
    end = Placement(x, y, timeline.spot.heading if goal.face is None else goal.face, timeline.spot.floor)
    steps = walker.shuffle(timeline.before, walker.stand(end), end.floor)
    frames = in_time(timeline, len(steps) - 1 + then, 1.0)
    own = round(frames * (len(steps) - 1) / (len(steps) - 1 + then))
    timeline.lay(going_on(timeline.base, steps.sampled(np.linspace(0, len(steps) - 1, own + 1), steps.fps)))
    timeline.spot = end
    return frames - own


def go(timeline: Timeline, goal: Destination, then: int = 0, partners: Sequence[str] = ()) -> Job[int]:
    """Gets to a goal, after which an action of `then` frames follows. Returns the frames that this is to take.

    With a deadline, the walk and the action together end on it. `partners` are not avoided.
    """
    if is_at(timeline, goal) and not timeline.sitter:
        return in_time(timeline, then)
    yield from stand_up(timeline)
    if is_at(timeline, goal):
        return in_time(timeline, then)
    is_near = abs(ground.flat(goal.aim.targets) - point_of(timeline.spot)) < SHUFFLE_UP_TO * timeline.body.scale
    if timeline.bare_walker.graph is None and is_near.any():
        return _shuffle(timeline, goal, then)
    allowed, others = None, timeline.stage.others(timeline.name, *partners)
    try:
        route = yield from recalled_job(_route, timeline.walker, timeline.before, timeline.spot, goal, None)
    except Blocked as blocked:
        if doors := sorted(set(blocked.objects) & set(timeline.stage.doors)):
            raise Obstructed(f"{doors[0]} is in the way.", f"Add the step `open {doors[0]}` before.") from blocked
        raise
    if timeline.deadline is not None:
        left, natural = timeline.deadline - timeline.now, timeline.frames_of(route.seconds)
        least_walk, least_action = int(np.ceil(natural / FASTEST)) + 1, int(np.ceil(_QUICKEST * then))
        then = max(min(then, round(then * left / (natural + then)), left - least_walk), least_action)
        if (allowed := left - then) < least_walk:
            try:  # by a faster gait
                yield from recalled_job(_route, timeline.walker, timeline.before, timeline.spot, goal, max(allowed, 2))
            except UnderstudyError as error:
                raise too_soon(timeline, timeline.now + least_walk + then) from error
    walker, wait, frames = yield from _free_way(timeline, goal, others, allowed)
    end = timeline.now + (allowed or 0)
    timeline.wait(wait)
    clip, timeline.spot = yield from recalled_job(_walk, walker, timeline.before, timeline.spot, goal, frames)
    timeline.lay(clip)
    timeline.wait(end - timeline.now)
    return then


def _costs(walker: Walker, start: Placement, spots: list[tuple[Placement, float]]) -> tuple[list[Placement], Array]:
    settled = [walker.settled(spot) for spot, _ in spots]
    points, floors = np.array([point_of(spot) for spot in settled]), np.array([spot.floor for spot in settled])
    seconds = walker.distances(start, points, floors) / (_WALKING_SPEED * np.sqrt(walker.body.scale))
    if walker.graph is None:  # it may not need one
        seconds[np.abs(points - point_of(start)) >= SHUFFLE_UP_TO * walker.body.scale] += 1e3
    return settled, seconds + [awkwardness for _, awkwardness in spots]


def best_spot(
    timeline: Timeline,
    spots: list[tuple[Placement, float]],
    name: str,
    works: Callable[[Placement], bool] = lambda _: True,
    partners: Sequence[str] = (),
) -> Job[Placement]:
    """The cheapest free spot for which `works` is true. Each is given with its awkwardness in seconds of walking.

    Raises if there is none; `name` is that of what they are for.
    """
    yield Progress(0.0, f"Finding a spot at {name}")
    settled, costs = recalled(_costs, timeline.walker, timeline.spot, spots)
    points, taken_by = np.array([spot.origin for spot in settled]), np.full(len(spots), "", object)
    for other in timeline.stage.others(timeline.name, *partners):
        taken_by[other.gaps(points, np.array(len(other.points))) < PERSON + _DETOUR_MARGIN / 2] = other.name
    order = [number for number in np.argsort(costs, kind="stable") if np.isfinite(costs[number])]
    for number in [number for number in order if not taken_by[number]][:_MOST_TRIALS]:
        yield Progress(1.0, f"Trying a spot at {name}")
        if works(settled[number]):
            return settled[number]
    if who := next((taken_by[number] for number in order if taken_by[number]), None):
        raise Obstructed(f"{who} stands where it could be reached from.", f"Send {who} on first.", name)
    kind = Obstructed if timeline.stage.doors else UnderstudyError
    raise kind(
        "It cannot be reached from any free spot.", "Move it nearer an edge, lower it, or clear a way to it.", name
    )


def _steps_between(walker: Walker, before: Clip, start: Placement, end: Placement) -> Job[tuple[Clip, Placement]]:
    shift = complex(ground.flat(start.to_local(end.origin))) / ground.AHEAD
    is_side_step = (
        abs(shift) < SHUFFLE_UP_TO * walker.body.scale
        and abs(rot.wrap(np.array(end.heading - start.heading))) < _FORWARDS
    )
    if walker.graph is not None and (abs(np.angle(shift)) < _FORWARDS or is_side_step) and abs(shift) > _THERE:
        return (yield from _walk(walker, before, start, Destination.at(end), None))
    return walker.shuffle(before, walker.stand(end), end.floor), end


def steps_between(walker: Walker, before: Clip, start: Placement, end: Placement) -> Job[tuple[Clip, Placement]]:
    """A short way on which the body never turns its back: it walks forwards, and steps backwards or aside."""
    return recalled_job(_steps_between, walker, before, start, end)
