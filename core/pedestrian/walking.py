"""Turns one member's track into motion, on the unscaled body and in the frame of the spot where it starts."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..body.body import Body
from ..errors import require_range
from ..gait.footsteps import Track
from ..gait.walker import walk
from ..gait.warp import stooping
from ..gait.warp.carriage import Manner
from ..graph.frames import FPS
from ..motion import ground, signals
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.ground import Placement
from ..progress import Job, Progress, Stepped, stage
from ..shot.execution import ScheduledGesture
from ..world.world import World
from . import conduct, layering, moods
from .conduct import Manners
from .crowd import LEAD, Crowd
from .flow.errands import RATE
from .flow.steering import AMPLE_ROOM
from .people import company, seating, striding
from .people.lanes import Lane
from .people.striding import Strider
from .setting import MOTION_STREAM, STEPS_STREAM, CrowdOptions, Person, Setting, gait_for, random_for, world_of
from .traits import Traits

_RUN_UP = 1.6  # seconds of walking before the first frame and after the last, so that both are in full stride
_EYE_LEVEL = 1.5  # metres above the floor at which other people are looked at
_STRIDE_SECONDS = 1.1  # about one gait cycle, by a share of which the run-up is lengthened to vary the phase
_LEVEL = 1e-4  # metres
_WITHIN_A_STRIDE = 3.0  # metres from a track within which a foot may come down, also in the run-up
_AMPLE_HEADROOM = 10.0  # metres; crowds keep to where they can walk upright
_BY_A_SEAT = 0.5  # metres from its front edge within which one stands to sit down
_MOST_WATCHED = 40  # people whose places serve as sights


@dataclass(frozen=True, eq=False)
class Walk:
    """A person's motion, where in the world it starts, and the gestures in it."""

    clip: Clip
    start: Placement
    schedule: list[ScheduledGesture]
    first: int = 0  # the frame of the crowd with which the clip begins


def _extended(points: Array, headings: Array, before: int, after: int) -> tuple[Array, Array]:
    """A track's points (F,) and headings (F,), continued straight on for so many frames before and after."""
    lead, tail = np.arange(-before, 0) * (points[1] - points[0]), np.arange(1, after + 1) * (points[-1] - points[-2])
    return np.concatenate([points[0] + lead, points, points[-1] + tail]), np.pad(headings, (before, after), mode="edge")


def _stepping(
    body: Body, track: Track, traits: Traits, manners: Manners, chance: float, pace: float, size: float
) -> tuple[Clip, Array]:
    """The clip of `in_stride`, and its foot contacts (F, 2)."""
    count, after = len(track.points), round(_RUN_UP * track.fps)
    before = after + round(_STRIDE_SECONDS * chance * track.fps)
    levels = {name: np.pad(at, (before, after), mode="edge") for name, at in traits.levels(count, track.fps).items()}
    style = moods.style_for(levels, manners.gaits)
    style = replace(
        style, speed=style.speed * pace / np.sqrt(size), steps_per_second=style.steps_per_second * np.sqrt(pace / size)
    )
    longer = Track(*_extended(track.points, track.headings, before, after), track.fps, track.floor)
    made, shown = walk(body, longer, style), slice(before, before + count)
    return made.clip.frames(shown), made.contacts[shown]


def in_stride(
    body: Body,
    track: Track,
    traits: Traits,
    manners: Manners,
    chance: float = 0.0,
    pace: float = 1.0,
    size: float = 1.0,
) -> Clip:
    """A procedural walk along a track in the traits' style, in full stride from the first frame to the last.

    `chance`, from 0 to 1, sets the phase at the start. `pace` and `size` are the person's factors on speed and height.
    """
    return _stepping(body, track, traits, manners, chance, pace, size)[0]


def on_the_spot(body: Body, traits: Traits, manners: Manners, seconds: float, fps: float) -> Clip:
    """A walk as on a treadmill, for previewing a style."""
    count = round(seconds * fps) + 1
    speeds = moods.style_for(traits.levels(count, fps), manners.gaits).speed * np.sqrt(body.scale)
    points = ground.AHEAD * np.cumsum(speeds) / fps
    clip = in_stride(body, Track(points, np.zeros(count), fps), traits, manners)
    clip = clip.with_root(clip.translations[0] - ground.lifted(points))
    return conduct.perform(body, clip, [], np.zeros((0, 3)))


def _sights(setting: Setting, crowd: Crowd, start: Placement) -> Array:
    """(N, 3) points to look at: the scene's sights, or else where other people are at a few moments."""
    others = crowd.points[:: max(len(crowd.points) // 3, 1), :_MOST_WATCHED].ravel()
    return setting.sights if len(setting.sights) else ground.lifted(others, start.floor + _EYE_LEVEL)


def _lane(setting: Setting, crowd: Crowd, person: Person, times: Array) -> tuple[Lane, Placement]:
    """At some seconds, seen from its start and in the lengths of the unscaled body; and that start in the world."""
    world, own, stay = world_of(setting, crowd.options.count), crowd.tracks.of(person.number), crowd.stay(person.number)
    points, headings = crowd.track(person.number, times)
    way = ground.lifted(own.points, np.nan_to_num(own.floors))[stay]
    floors = world.floor_beside(way, points)
    floors = np.where(np.isnan(floors), crowd.sampled(np.nan_to_num(own.floors), person.number, times), floors)
    start = Placement(points[0].real, points[0].imag, float(headings[0]), float(floors[0]))
    # A foot may come down on a step beside the track.
    is_level = max(np.ptp(floors), np.ptp(way[:, 2])) < _LEVEL
    near = World() if is_level else world.only(world.near(way, _WITHIN_A_STRIDE)).seen_from(start)
    room = crowd.sampled(own.side_room, person.number, times)
    lane = Lane(
        replace(near, triangles=near.triangles / person.size),
        (floors - floors[0]) / person.size,
        room / person.size,
        np.full(len(times), _AMPLE_HEADROOM),
        is_level,
        points=(points - points[0]) * np.exp(-1j * headings[0]) / person.size,
        headings=headings - headings[0],
    )
    return lane, start


def _locomotion(setting: Setting, options: CrowdOptions, person: Person, lane: Lane) -> Job[Clip]:
    """A person's steps along a lane at the scene's rate, by the setting's takes if it has any."""
    body, fps, count = setting.bodies[person.cast], setting.fps, len(lane.points)
    random = random_for(options, person.number, STEPS_STREAM)
    if setting.graph and (found := gait_for(setting, options, person)):
        run_up = round(_RUN_UP * fps)
        points, headings = _extended(lane.points, lane.headings, run_up, run_up)
        frames = np.arange(int((len(points) - 1) / fps * FPS) + 1) * fps / FPS
        track = signals.interpolate(ground.lifted(points, headings), frames)
        longer = replace(lane.at(frames - run_up), points=ground.flat(track), headings=track[:, 2])
        strider = Strider(body, setting.graph.frames, *found, replace(Manner.drawn(random), pace=1.0))
        clip = yield from striding.walk(strider, longer, random.random())
        return clip.sampled((np.arange(count) + run_up) * FPS / fps, fps)
    heights = None if lane.is_level else partial(lane.world.floor_beside, ground.lifted(lane.points, lane.floors))
    course = Track(lane.points, lane.headings, fps, heights)
    clip, planted = _stepping(body, course, person.traits, setting.manners, random.random(), person.pace, person.size)
    yield Progress(0.0, "Making room")
    return (yield from stooping.squeezed(body, clip, planted, lane.side_room, lane.room, np.ones(count)))


def straight_ahead(setting: Setting, options: CrowdOptions, person: Person, track: Array, floor: World) -> Job[Clip]:
    """A person's steps along a track (F, 3) at the scene's rate, with no gestures. An empty floor is level."""
    zeros, points = np.zeros(len(track)), ground.flat(track)
    room = zeros + AMPLE_ROOM, zeros + _AMPLE_HEADROOM
    lane = Lane(floor, track[:, 2], *room, floor.is_empty, points=points, headings=zeros)
    return _locomotion(setting, options, person, lane)


def _with_seats(setting: Setting, crowd: Crowd, person: Person, clip: Clip, start: Placement, since: float) -> Clip:
    """A clip that begins at the second `since`, with the person's rests on seats. A seat that is gone is left out."""
    for rest in (rest for rest in crowd.rests if rest.person == person.number and rest.seat >= 0):
        seats, here = seating.seats_in(world_of(setting, crowd.options.count)), crowd.points[rest.start, person.number]
        if seats := [seat for seat in seats if abs(ground.flat(seat.front.origin) - here) < _BY_A_SEAT]:
            facing = crowd.tracks.facings[min(rest.end, len(crowd.points)) - 1, person.number] + np.pi / 2
            seat = min(
                seats,
                key=lambda seat: (
                    abs(ground.flat(seat.front.origin) - here) + abs(rot.wrap(seat.front.heading - facing))
                ),
            )
            arrival, departure = ((step - LEAD) / RATE - since for step in (rest.start, rest.end))
            own = seating.seen_from(seat, start, person.size)
            clip = seating.seated(setting.bodies[person.cast], clip, own, arrival, departure)
    return clip


@Stepped
def walk_of(setting: Setting, crowd: Crowd, person: Person) -> Job[Walk]:
    """One person's walk with its rests, talk and gestures, for the frames in which it is seen."""
    body, fps, shown = setting.bodies[person.cast], setting.fps, crowd.shown(person.number, setting.fps)
    times = np.array(shown) / fps
    traits = company.in_conversation(crowd, person, times, person.traits.during(shown, fps))
    lane, start = _lane(setting, crowd, person, times)
    clip = yield from stage(_locomotion(setting, crowd.options, replace(person, traits=traits), lane), 0.0, 0.5)
    clip = company.looking(body, _with_seats(setting, crowd, person, clip, start, times[0]), crowd, person, times)
    yield Progress(0.5, "Adding gestures")
    for second, name in person.planned:
        require_range(f"second at which to {name}", second, float(times[0]), float(times[-1]))
    planned = [(float(second - times[0]), name) for second, name in person.planned]
    sights = start.to_local(_sights(setting, crowd, start)) / person.size
    random = random_for(crowd.options, person.number, MOTION_STREAM)
    if setting.graph:
        job = layering.lay_over.steps(body, clip, traits, setting.manners, sights, random, planned)
        clip, schedule = yield from stage(job, 0.5, 1.0)
    else:
        schedule = conduct.decide(body, traits, setting.manners, len(clip), fps, random, planned)
        clip = yield from stage(conduct.perform.steps(body, clip, schedule, sights), 0.5, 1.0)
    return Walk(clip, start, schedule, shown.start)
