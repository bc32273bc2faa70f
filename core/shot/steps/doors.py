"""The steps that open and close a hinged door."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...body.body import Body
from ...body.ik import two_bone
from ...body.roles import SIDES
from ...costmap.routes.natural import FASTEST
from ...errors import UnderstudyError
from ...motion import ground, signals
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...par import grips, sample_props
from ...par.measures import standing_shoulders
from ...par.model import Place
from ...par.perform.instantiation import plain_step
from ...par.props import FIXED, Prop
from ...progress import Job, Progress
from ...world.places.doors import Door
from ...world.places.presence import Presence
from ...world.world import World
from .. import travel
from ..commands import PULL, PUSH, Swing
from ..memory import recalled, tentatively
from ..posture.flesh import flesh_of
from ..timeline import Timeline, going_on
from ..travel import Destination
from ..walker import Walker, point_of
from .door_moves import DoorMove, best_move, can_swing, leaf_angles, shut_angle

_OPEN = np.radians([88.0, 78.0, 66.0])  # how far a door is opened, where there is room
_REACH_SECONDS, _HOME_SECONDS, _EARLY_SECONDS = 0.9, 0.7, 0.5
_LEAST_SWING_SECONDS = 1.2
_KNOB = np.array([0.04, 0.04, 0.03])  # metres: what stands for the handle in the hand
_HANDLE = "door handle"
_SAFE = 0.015  # metres from the leaf, as the skin is known only by some of its points
_LOOKS_AHEAD = 2.0  # metres
# Tried in turn: metres added to each face of the leaf, and metres for an adult by which the knees lower the body.
_ATTEMPTS = ((0.0, 0.0), (0.05, 0.0), (0.0, 0.09), (0.05, 0.09), (0.0, 0.18), (0.05, 0.18))


def _swung(stood: Prop, door: Door, angles: Array) -> Prop:
    turns = rot.about(rot.UP, angles)
    positions = door.hinge + rot.rotate(turns, stood.positions[0] - door.hinge)
    return replace(stood, positions=positions, orientations=rot.multiply(turns, stood.orientations[0]))


def _knob(body: Body, door: Door, stood: Prop, way: DoorMove, clip: Clip, angles: Array) -> Prop:
    """A prop whose top is on the handle, turned so that the fingers point from the shoulder and along the leaf."""
    place = ground.lifted(
        door.to_world(complex(*door.handles[way.face, :2]), 0.0), door.hinge[2] + door.handles[way.face, 2]
    )
    tops = _swung(stood, door, angles).to_world(stood.shape.nearest(stood.to_local(place))[0])
    out = door.to_local(ground.flat(tops), angles) - door.to_local(
        ground.flat(clip.poses.positions[:, body.arm(way.side)[0]]), angles
    )
    fingers = (out.real + 0.2j * out.imag) * door.direction * np.exp(1j * angles)
    headings = signals.smooth(np.unwrap(np.angle(fingers / ground.AHEAD)), 0.3 * clip.fps)
    shape = sample_props.box(np.zeros(3), _KNOB).shape
    return Prop(_HANDLE, FIXED, shape, tops - _KNOB[2] * rot.UP, rot.about(rot.UP, headings))


def _end_angles(timeline: Timeline, command: Swing, world: World, now: float) -> list[float]:
    """Those to try, the best first; none if the door is as it should be."""
    stage, door = timeline.stage, timeline.stage.doors[command.door]
    if command.door not in stage.shut_angles:
        stage.shut_angles[command.door] = now if command.opens else shut_angle(world, door, now)
    shut = stage.shut_angles[command.door]
    if (abs(now - shut) > _OPEN[-1] / 2) == command.opens:
        return []
    if not command.opens:
        return [shut]
    away = -np.sign(door.to_local(np.array(point_of(timeline.spot)), shut).imag)
    signs = {PUSH: [away], PULL: [-away], None: [away, -away]}[command.way]
    ends = [
        float(shut + sign * angle)
        for sign in signs
        for angle in _OPEN
        if can_swing(world, door, shut, shut + sign * angle)
    ]
    if not ends:
        raise UnderstudyError(
            "Something keeps this door from swinging.", "Move it, or open the door the other way.", door.name
        )
    return ends


def _lowered(body: Body, clip: Clip, drops: Array) -> Clip:
    """With the hips lower by (F,) metres, and the feet where they were."""
    poses, lowered = clip.poses, clip.with_root(clip.translations[0] - drops[:, None] * rot.UP)
    for leg in map(body.leg, SIDES):
        lowered = two_bone.reach(body, lowered, leg, poses.positions[:, leg[2]], poses.orientations[:, leg[2]])
    return lowered


def _swing(timeline: Timeline, command: Swing, walker: Walker, door: Door, way: DoorMove, crouch: float) -> Job[None]:
    stage, body, name = timeline.stage, timeline.body, command.door
    stood = stage.props[name].at(0)
    carrying, _ = yield from travel.steps_between(
        walker, recalled(Walker.stand, walker, way.start, 3), way.start, way.end
    )
    swinging = max(len(carrying) - 1, timeline.frames_of(_LEAST_SWING_SECONDS))
    reaching, homing = timeline.frames_of(_REACH_SECONDS), timeline.frames_of(_HOME_SECONDS)
    early = timeline.frames_of(_EARLY_SECONDS) if abs(point_of(way.start) - point_of(timeline.spot)) > 0.3 else 0
    natural = reaching - early + swinging + homing
    timeline.wait(stage.free_from.get(name, 0) - timeline.now)
    share = (
        frames := (yield from travel.go(timeline, Destination.at(way.start, then=way.end.origin), natural, [name]))
    ) / natural
    start, end = timeline.now - early, timeline.now + frames
    # In a hurry the hand gives up more time than the steps do.
    swinging = min(round(swinging * max(share, 1 / FASTEST)), frames - (reaching - early + homing) // 2)
    timeline.hold(round((frames - swinging) * (reaching - early) / (reaching - early + homing)))
    grasp = timeline.now
    carrying, timeline.spot = yield from travel.steps_between(walker, timeline.before, way.start, way.end)
    timeline.lay(
        going_on(timeline.base, carrying.sampled(np.linspace(0, len(carrying) - 1, swinging + 1), timeline.fps))
    )
    held = timeline.base.frames(slice(-swinging - 1, None))
    yield Progress(0.5, f"Swinging {door.name}")
    angles = recalled(leaf_angles, body, door, way, held)
    yield Progress(0.5, f"Swinging {door.name}")
    knob, index = _knob(body, door, stood, way, held, angles), np.maximum(np.arange(start - grasp, swinging + 1), 0)
    knob = replace(knob, positions=knob.positions[index], orientations=knob.orientations[index])
    grip = Place.of("object", rot.UP, grips.hand_turn(way.side, rot.FORWARD, -rot.UP))
    times = (np.array([start, grasp, timeline.now, end]) - start) / timeline.fps
    script = zip(("Reach", "Touch", "ResumePosture"), times, times[1:], (grip, None, None), strict=False)
    if crouch:
        timeline.hold(end - timeline.now)
        frames_now = timeline.first + np.arange(len(timeline.base))
        sinking, rising = (frames_now - start) / (grasp - start), (end - frames_now) / (end - grasp - swinging)
        shares = signals.ease(np.minimum(sinking, rising))
        timeline.base = _lowered(body, timeline.base, crouch * body.scale * shares)
    timeline.stands_for[_HANDLE] = name
    # Nobody needs to look at a handle, and a bowed head would meet the leaf.
    ahead = way.start.to_world(_LOOKS_AHEAD * rot.FORWARD) + way.end.to_world(_LOOKS_AHEAD * rot.FORWARD)
    timeline.eye_contact = ahead / 2 + standing_shoulders(body)[2] * rot.UP
    timeline.add(
        [plain_step(action, f"hand.{way.side}", (_HANDLE,), *rest) for action, *rest in script], start, {_HANDLE: knob}
    )
    stage.record(name, grasp, _swung(stood, door, angles))
    # Until it has swung, the doorway is nobody else's.
    doorway = ground.lifted(door.to_world(door.width / 2, stage.shut_angles[name]), door.hinge[2])
    barred = np.full((grasp + swinging + 2, 3), np.nan)
    barred[0 if command.opens and name not in stage.presences else start : -1] = doorway
    stage.presences[name] = [*stage.presences.get(name, ()), Presence(name, barred, door.width / 2)]


def _angles_of(track: Prop) -> Array:
    """(F,) how far a leaf has swung since its first frame."""
    return rot.twist_angle(rot.multiply(track.orientations, rot.inverse(track.orientations[0])), rot.UP)


def _clearance(timeline: Timeline, door: Door, first: int) -> float:
    """The least metres between the leaf and the body, but for its arms, from a frame on. Inside it is negative."""
    clip, flesh = timeline.clip.frames(slice(first, None)), flesh_of(timeline.body)
    angles = _angles_of(timeline.stage.props[door.name].lasting(first + len(clip)))[first:]
    gaps = door.gaps(ground.flat(flesh.posed(clip, ~flesh.is_arm)), angles[:, None])
    return float(gaps.min() - (gaps == 0).mean())


def swing(timeline: Timeline, command: Swing) -> Job[None]:
    """Walks up to a door, and opens or closes it. Nothing happens to one that is so already."""
    stage, body, name = timeline.stage, timeline.body, command.door
    door, now = stage.doors[name], float(_angles_of(stage.props[name])[-1])
    walker = replace(timeline.bare_walker, world=stage.furnished(timeline.bare_walker.world, without=name))
    if not (ends := _end_angles(timeline, command, walker.world, now)):
        return
    yield Progress(0.0, f"Finding a way to open {name}")
    flesh_of(body)  # in a step of its own
    sides = [side for side in ([command.side] if command.side in SIDES else SIDES) if side and body.has(f"hand.{side}")]
    if not (sides := [side for side in sides if f"hand.{side}" not in timeline.held]):
        raise UnderstudyError("It has no free hand for the door.", "Put down what it holds first.")
    tried: list[tuple[float, Door, DoorMove, float]] = []
    for margin, crouch in _ATTEMPTS:
        # The trunk's lean is known only once the reach is solved. If it meets the leaf, another way is tried.
        thick = replace(door, faces=(door.faces[0] - margin, door.faces[1] + margin))
        with suppress(*([UnderstudyError] if tried else [])), tentatively([timeline, stage], keep=False):
            yield Progress(0.0, f"Finding a way to open {name}")
            way = recalled(best_move, walker, thick, timeline.spot, now, ends, sides)
            start = timeline.now
            yield from _swing(timeline, command, walker, thick, way, crouch)
            yield from timeline.commit()
            yield Progress(0.5, f"Swinging {name}")
            tried.append((_clearance(timeline, door, start), thick, way, crouch))
        if tried[-1][0] > _SAFE:
            break
    clear, thick, way, crouch = max(tried, key=lambda attempt: attempt[0])
    yield from _swing(timeline, command, walker, thick, way, crouch)
    if clear <= 0:
        timeline.notes.append(f"{name} brushes {timeline.name} as it swings. Give it more room.")
