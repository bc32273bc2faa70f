"""Planning a walk as a person would make it: along a smooth line, at the usual pace, with few cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...body.body import Body
from ...errors import UnderstudyError
from ...gait import cycles
from ...gait.warp import pacing
from ...gait.warp.carriage import Manner
from ...gait.warp.lines import Line
from ...gait.warp.pacing import FULL_STRIDE, Departure, Gait
from ...gait.warp.stretches import Stretch
from ...graph.frames import CAPTURED, FPS
from ...graph.gaits import gait_of, stair_carriages
from ...graph.graph import MotionGraph
from ...graph.network import network
from ...motion import ground, signals
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...progress import Job, Progress
from ...world.regions import Region
from ...world.size import Size
from ...world.trails import Trails
from ...world.world import World
from ..moves import Moves, moves_of
from . import guides, splicing
from .guides import Guideline
from .splicing import Brief, Spliced
from .walks import PlannedWalk, Surroundings, on_body

# Metres for an adult.
_SHUFFLE, _SIDE_STEP = 0.5, 1.0  # up to which a body does not turn to its way; if it is to face as it does now
_LEAST_SPEED = 0.3  # a second, under which a body counts as standing
_CLIMBING_SPEEDS = {False: (0.36, 0.55), True: (0.6, 0.9)}  # m/s in a walk and a run of any body: one tread to a step

_ASKEW = np.radians(60)
_ROUNDING_SECONDS = 0.75  # of travel each way, over which a corner is rounded
_STRIDES = (0.4, 1.17)  # of the cycle's own
_STRIDE_POWER = 0.6  # of a change of pace that goes into the stride; the rest goes into the cadence
FASTEST, _SLOWEST_CADENCE = 1 / 0.73, 0.72  # of the natural pace
_PEAK_SPEED = 1.15  # of a gait's mean, within each step


class AlreadyThere(UnderstudyError):
    """A walk would have no step."""


@dataclass(frozen=True, eq=False)
class Errand:
    """Who goes where. All is in the world, in metres."""

    world: World
    size: Size
    scale: float  # the body's legs over the actor's
    start: Array  # (3,)
    heading: float
    targets: Array  # (N, 3)
    curve: Array | None = None
    facing: float | None = None
    stops: bool = True
    starts_moving: bool = False
    before: tuple[Body, Clip] | None = None  # the last moments of the motion that it continues
    trails: Trails | None = None


@dataclass(frozen=True, eq=False)
class WalkPlanner:
    """An errand for one gait, along the guide that suits it."""

    graph: MotionGraph
    behavior: str
    gait: Gait
    errand: Errand
    guide: Guideline | None
    departure: Departure
    seed: int
    captured_only: bool

    @staticmethod
    def of(graph: MotionGraph, behavior: str, errand: Errand, seed: int, captured_only: bool) -> "WalkPlanner | None":
        """None for a behaviour without a cycle."""
        gait = gait_of(graph.frames, behavior)
        if gait is None:
            return None
        departure, velocity = _departure(graph.frames.body, gait, errand, np.random.default_rng([seed, 1]))
        run_out = 0j
        if velocity:
            braking = abs(velocity) ** 2 / (2 * gait.acceleration * errand.scale)
            run_out = velocity / abs(velocity) * (braking + 0.25 * abs(velocity))
        rounding = max(_ROUNDING_SECONDS * gait.speed * errand.scale, 0.3 * errand.size.height)
        places = errand.start, errand.targets, rounding, run_out, errand.curve, errand.trails
        guide = guides.through(errand.world, errand.size, *places)
        if guide is None and (errand.facing is None or abs(rot.wrap(errand.facing - errand.heading)) < 0.01):
            raise AlreadyThere("The character already stands at the target.", "Move the target away from it.")
        return WalkPlanner(graph, behavior, gait, errand, guide, departure, seed, captured_only)

    @property
    def manner(self) -> Manner:
        return Manner.drawn(np.random.default_rng([self.seed, 2]))

    def _shuffle(self) -> tuple[complex, float] | None:
        """The shift in the actor's own frame and the turn, if the target is too near to walk to."""
        errand, guide = self.errand, self.guide
        turn = 0.0 if errand.facing is None else float(rot.wrap(errand.facing - errand.heading))
        if guide is None:
            return 0j, turn
        shift = (guide.line.points[-1] - guide.line.points[0]) * np.exp(-1j * errand.heading) / errand.scale
        is_ahead = abs(np.angle(shift / ground.AHEAD)) < _ASKEW and abs(shift) > 0.7 * _SHUFFLE * self.gait.scale
        keeps_facing = errand.facing is not None and abs(turn) < _ASKEW
        is_direct = guide.line.length / errand.scale < 1.05 * abs(shift) and errand.curve is None
        is_near = abs(shift) < (_SIDE_STEP if keeps_facing else _SHUFFLE) * self.gait.scale
        is_standing = errand.stops and not self.departure.speed and not self.captured_only
        return (complex(shift), turn) if is_near and is_direct and is_standing and not is_ahead else None

    def _brief(self, guide: Guideline, stride: float) -> Brief:
        gait, scale = replace(self.gait, stride=stride), self.errand.scale
        line = Line(guide.line.points / scale)
        speeds = guide.paces * gait.speed
        on_stairs = signals.fade(guide.grades, 0.45, 0.25) * ~guide.plain
        speeds += on_stairs * (
            np.clip(speeds, *(np.array(_CLIMBING_SPEEDS[gait.cycle.is_run]) / scale)).clip(0, gait.speed) - speeds
        )
        limits = np.minimum(pacing.speed_limits(gait, line), speeds)
        course = pacing.Course(line, limits, self.errand.facing, self.errand.stops, guide.floor_for(scale))
        return Brief(gait, course, guide.plain)

    def generated(self, stride: float) -> Stretch:
        """Without captured motion, which is quick to plan."""
        shuffle = self._shuffle()
        if shuffle is None and self.guide is not None:
            return self._brief(self.guide, stride).generated(self.departure)
        stretch, errand = pacing.shuffled(self.gait, *(shuffle or (0j, 0.0))), self.errand
        points = ground.flat(errand.start) / errand.scale + stretch.points * np.exp(1j * errand.heading)
        return replace(stretch, points=points, headings=stretch.headings + errand.heading)

    def _captured_moves(self) -> Job[Moves | None]:
        """None where the takes are no more than cycles."""
        frames = self.graph.frames
        own = self.graph.showing([self.behavior]) & (frames.kinds == CAPTURED)
        if np.bincount(frames.take_of[own], minlength=1).max() < 2 * len(self.gait.cycle) or self.gait.cycle.bearing:
            return None
        yield Progress(0.0, "Choosing the moves")
        try:
            return (yield from moves_of.steps(network(self.graph.as_captured, [self.behavior])))
        except UnderstudyError:  # they form no loop
            return None

    def _spliced(self, stride: float, may_capture: bool = True) -> Job[Spliced]:
        if self.guide is None or self._shuffle() is not None:
            if self.captured_only:
                raise _not_captured(self.behavior)
            return Spliced(self.generated(stride), 0)
        moves = (yield from self._captured_moves()) if may_capture and stride >= FULL_STRIDE else None
        brief, random = self._brief(self.guide, stride), np.random.default_rng([self.seed, 3])
        found = yield from splicing.spliced(moves, brief, self.departure, self.captured_only, random)
        if found is None:
            raise _not_captured(self.behavior)
        return found

    def _walk(self, found: Spliced, stretch: Stretch) -> PlannedWalk:
        frames, errand, guide = self.graph.frames, self.errand, self.guide
        if guide is None:
            room = np.full(len(stretch), 2 * errand.size.height)
            around = Surroundings(
                errand.world, np.full(len(stretch), errand.start[2]), room, room, errand.world.is_empty
            )
        else:
            along = stretch.along * errand.scale
            around = guide.surroundings(along)
            stretch = replace(stretch, careful=np.maximum(stretch.careful, guide.at(guide.tightness > 0, along)))
        usual = float(frames.usual_accelerations[frames.behaviors.index(self.behavior)])
        return PlannedWalk(
            frames.body, stretch, self.gait.stand, usual, around, self.manner, found.cuts, stair_carriages(frames)
        )

    def pace_for(self, speed: float) -> float:
        """Metres a second as a share of the gait's own."""
        return speed / (self.gait.speed * self.errand.scale)

    def top_pace(self, top_speed: float | None) -> float:
        return self.pace_for((top_speed or np.inf) / _PEAK_SPEED)

    def usual_pace(self, top_speed: float | None) -> float:
        return min(self.manner.pace, self.top_pace(top_speed))

    def meets(self, regions: Sequence[Region]) -> bool:
        """Whether the body would touch one of them."""
        if self.guide is None:
            return False
        line, floors = self.guide.line, self.guide.floors
        beside = line.points[:, None] + np.exp(1j * line.directions)[:, None] * [-1, 0, 1] * self.errand.size.radius
        return any(region.contains(ground.lifted(beside, floors[:, None]).reshape(-1, 3)).any() for region in regions)

    def at_pace(self, pace: float, may_capture: bool = True) -> Job[PlannedWalk]:
        """At a share of the gait's own speed."""
        stride = float(np.clip(min(pace**_STRIDE_POWER, pace / _SLOWEST_CADENCE), *_STRIDES))
        found = yield from self._spliced(stride, may_capture)
        return self._walk(found, _lasting(found.stretch, found.stretch.seconds * stride / pace))

    def in_time(self, seconds: float, natural: float) -> Job[PlannedWalk]:
        """Lasting so long, where it would take `natural` seconds. With more time than it can use, it waits."""
        pace = natural / seconds
        cadence, usual = max(pace ** (1 - _STRIDE_POWER), _SLOWEST_CADENCE), self.generated(1.0).seconds
        strides = np.linspace(*_STRIDES, 5)
        times = np.minimum.accumulate([self.generated(stride).seconds for stride in strides])
        stride = float(np.interp(-usual * cadence / pace, -times, strides)) if np.ptp(times) > 0.1 else 1.0
        found = yield from self._spliced(stride)
        if not _SLOWEST_CADENCE <= found.stretch.seconds / seconds <= FASTEST and not self.captured_only:
            found = yield from self._spliced(stride, may_capture=False)
        stretch = _lasting(found.stretch, min(seconds, found.stretch.seconds / _SLOWEST_CADENCE))
        waiting = round(seconds * FPS) + 1 - len(stretch)
        if stretch.vigour[[0, -1]].all():
            return self._walk(found, _lasting(stretch, seconds))
        frames = np.arange(len(stretch) + waiting) - (waiting if stretch.vigour[0] == 0 else 0)
        return self._walk(found, stretch.at(frames.clip(0, len(stretch) - 1)))


def _not_captured(behavior: str) -> UnderstudyError:
    problem = f"The captured {behavior} takes cannot start, turn and stop as this way needs."
    return UnderstudyError(problem, "Turn off Captured Only, or add takes of those moves.")


def _lasting(stretch: Stretch, seconds: float) -> Stretch:
    return stretch.at(np.linspace(0, len(stretch) - 1, max(round(seconds * FPS), 2) + 1))


def is_in_stride(body: Body, clip: Clip) -> bool:
    """At the end of a clip."""
    points = ground.track(clip)[0]
    return len(clip) > 1 and bool(abs(points[-1] - points[-2]) * clip.fps > _LEAST_SPEED * body.scale)


def _departure(actor: Body, gait: Gait, errand: Errand, random: np.random.Generator) -> tuple[Departure, complex]:
    """How the walk begins, and the body's velocity in the world then."""
    standing = Departure(errand.heading, left_first=bool(random.integers(2)))
    if errand.before is None:
        if not errand.starts_moving:
            return standing, 0j
        velocity = gait.cycle.velocity * errand.scale * np.exp(1j * errand.heading)
        return Departure(speed=gait.speed, frame=int(gait.cycle.landings[int(standing.left_first)])), velocity
    body, clip = errand.before
    if not is_in_stride(body, clip):
        return standing, 0j
    frames = len(clip) - 1 - np.arange(FPS // 4, -1, -1) * clip.fps / FPS
    recent, cycle = on_body(body, clip.sampled(frames[frames >= 0], FPS), actor), gait.cycle
    frame = cycles.likest_frame(actor, cycle, recent)
    # The hips sway about their course as the cycle's do.
    (points, headings), (sway, twists) = ground.track(recent), ground.track(cycle.clip)
    heading = headings[-1] - twists[frame]
    swayed = (sway[frame] - sway[(frame - len(recent) + 1) % len(cycle)]) * np.exp(1j * heading)
    velocity = complex(points[-1] - points[0] - swayed) / max(recent.seconds, 1 / FPS)
    is_askew = abs(np.angle(velocity * np.exp(-1j * heading) * np.conj(cycle.velocity))) > _ASKEW
    if abs(velocity) < _LEAST_SPEED * actor.scale or is_askew:
        return standing, 0j
    return Departure(speed=abs(velocity), frame=frame), velocity * errand.scale
