"""A natural walk as planned, and as motion on a body."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Array
from ...body import contacts
from ...body.body import Body
from ...body.quality import LEAST_ACCELERATION
from ...body.retarget.despiking import despiked
from ...body.retarget.retargeting import grounded
from ...body.retarget.transfer import transfer, travel_scale
from ...gait import stairs
from ...gait.warp import footholds, standing, stooping, warping
from ...gait.warp.carriage import Manner
from ...gait.warp.footholds import Ground
from ...gait.warp.stretches import Stretch
from ...motion import ground, signals
from ...motion.clip import Clip
from ...motion.ground import Placement
from ...progress import Job, Progress, stage
from ...world.surfaces import Surfaces
from ...world.world import World

_ACCELERATION_ALLOWED, _ACCELERATION_ON_STEPS = 1.15, 1.4  # times the takes' usual one
_CREEPING = 0.1  # m/s for an adult, which keeps a grade finite where the body stands
_DROP = 0.5  # metres
_EASE_SECONDS = 0.5  # at the ends, in which turned shoulders square up again


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What the body meets at each of a walk's F frames, in metres."""

    world: World
    floors: Array
    side_room: Array
    headroom: Array
    is_level: bool
    surfaces: Sequence[Surfaces] = ()

    def room(self, points: Array, frames: Array) -> Array:
        """Metres from points (n, ...) to the nearest wall at some frames (n,). A drop is no wall to an arm."""
        levels, rooms = signals.per_frame(self.floors[frames], points), [np.zeros(points.shape)]
        for one in self.surfaces:
            spans = one.spans_at(points, levels)
            rooms.append(
                np.where(one.is_by_drop[spans] & (spans != one.nowhere), one.reach, one.clearance_in(spans, points))
            )
        over_nothing = ~(self.world.floor_at(ground.lifted(points, levels)) > levels - _DROP)
        return np.where(over_nothing, np.inf, np.max(rooms, axis=0))

    def grades(self, body: Body, clip: Clip) -> Array:
        """(F,) rise over run under a clip's hips, with stairs smoothed to a ramp."""
        speeds = np.abs(signals.velocity(ground.track(clip)[0], clip.fps)) + _CREEPING * body.scale
        rises = signals.velocity(signals.smooth(self.floors, 0.7 * clip.fps), clip.fps)
        return signals.smooth(rises / speeds, 0.5 * clip.fps).clip(-1, 1)

    def at(self, frames: Array) -> "Surroundings":
        floors, side_room, headroom = (
            np.interp(frames, np.arange(len(self.floors)), one) for one in (self.floors, self.side_room, self.headroom)
        )
        return Surroundings(self.world, floors, side_room, headroom, self.is_level, self.surfaces)


@dataclass(frozen=True, eq=False)
class PlannedWalk:
    """The stretch and the stand are the actor's. A body of another size scales their travel."""

    actor: Body
    stretch: Stretch
    stand: Clip
    usual_acceleration: float
    surroundings: Surroundings
    manner: Manner = field(default_factory=Manner)
    cuts: int = 0
    on_stairs: Mapping[int, Clip] = field(default_factory=dict)  # `stairs.carriage` by way, from the takes
    seconds: float | None = None  # that it lasts exactly, where an arrival falls between two of its frames
    placement: Placement = field(default_factory=Placement)  # of the agent, in the world that it was planned in
    overrun: int = 0  # of the stretch's frames, which are planned past the end so that its last swing has a foothold


def on_body(actor: Body, clip: Clip, body: Body) -> Clip:
    """With the hips over the same points, scaled, whatever the body."""
    result = transfer(actor, clip, body)
    points = ground.track(clip)[0] * travel_scale(actor, body)
    return result.with_root(ground.lifted(points, result.translations[0][:, 2]))


def scene_seconds(seconds: float, fps: float) -> Array:
    """When a scene's frames show a motion: a whole number of them, stretched so that the last is the arrival."""
    return np.linspace(0, seconds, max(round(seconds * fps), int(seconds > 0)) + 1)


def sampled_contacts(planted: Array, frames: Array, fps: float) -> Array:
    return contacts.without_flicker(signals.interpolate(planted.astype(float), frames) >= 0.5, fps)


def in_surroundings(
    body: Body, clip: Clip, planted: Array, usual: float, around: Surroundings, may_duck: bool = True
) -> Job[Clip]:
    """Motion over a level floor at height 0, fitted to the room that there is and planted on the real floor."""
    yield Progress(0.2, "Making room")
    frames = np.arange(len(clip))
    inside = signals.ease(np.minimum(frames, frames[::-1]) / (_EASE_SECONDS * clip.fps))
    clip = yield from stage(stooping.squeezed(body, clip, planted, around.side_room, around.room, inside), 0.2, 0.2)
    if may_duck:
        clip = stooping.ducked(body, clip, around.headroom, inside)
    clip = yield from grounded.steps(body, clip, planted, usual, _ACCELERATION_ALLOWED)
    if around.is_level:
        return clip.moved(shift=np.array([0, 0, around.floors[0]]))
    yield Progress(0.8, "Finding footholds")
    clip = footholds.on_ground(body, clip, planted, Ground.under(body, around.world, around.floors))
    return despiked(clip, _ACCELERATION_ON_STEPS * max(usual, LEAST_ACCELERATION * body.scale), keep_root=True)


def animate(walk: PlannedWalk, body: Body, fps: float) -> Job[tuple[Clip, Array]]:
    """The motion in the frame of the walk's placement, and its foot contacts (F, 2)."""
    scale, source = travel_scale(walk.actor, body), walk.stretch.source
    yield Progress(0.0, "Planning the footsteps")
    source = replace(source, clip=on_body(walk.actor, source.clip, body), points=source.points * scale)
    stretch = replace(walk.stretch, source=source, points=walk.stretch.points * scale)
    stand = standing.centred(on_body(walk.actor, walk.stand, body))
    yield Progress(0.1, "Planning the footsteps")
    clip, planted = warping.warp(body, stretch, stand, walk.manner)
    last = len(clip) - 1 - walk.overrun
    shown = np.linspace(0, last, len(scene_seconds(walk.seconds or last / clip.fps, fps)))
    frames = np.append(shown, np.arange(last, len(clip) - 1, clip.fps / fps)[1:])
    clip, planted = clip.sampled(frames, fps), sampled_contacts(planted, frames, fps)
    usual, around = walk.usual_acceleration * scale, walk.surroundings.at(frames)
    grades = around.grades(body, clip)
    for way, cycle in walk.on_stairs.items():
        clip = stairs.carried_as(body, clip, on_body(walk.actor, cycle, body), way * grades)
    if stairs.UP not in walk.on_stairs:
        clip = stooping.leaning(body, clip, grades)
    clip = yield from in_surroundings(body, clip, planted, usual, around)
    return ground.seen_from(clip.frames(slice(len(shown))), walk.placement), planted[: len(shown)]
