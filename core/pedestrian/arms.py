"""Gestures of one arm. Goals are relative to a part of the body, and solved in every frame (section 4.2)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..body import hands, surface
from ..body.body import Body
from ..body.ik import reaching
from ..body.roles import SIDE_SIGN
from ..body.volume import clearing
from ..motion import rotations as rot
from ..motion import signals
from ..motion.clip import Clip
from ..progress import Job, Progress, each
from ..shot.gestures import BEAT, SCRATCH, TOUCH
from . import self_contact
from .limb_goals import LimbGoal

_STROKES, _STROKE = 3.4, 0.011  # of a scratch: strokes a second, and metres each way for an adult
_BEATS, _BEAT = 1.6, 0.09  # of a speaker's hand: beats a second, and arm's lengths up and down
_ADULT_SHOULDER = 0.34  # arm's lengths from the middle; places are moved by it, so that broad shoulders keep them
_OPEN = 0.08  # the fingers' closure of a hand that is shown
_IGNORED_LEAN = 0.5  # share of the chest's lean that a hand in the air does not follow
_BEAT_TILT = -0.25  # radians that the hand tips with a beat


def contact_of(body: Body, side: str, goal: LimbGoal) -> self_contact.SelfContact:
    return self_contact.contact_for(body, side, goal.move.part, goal.place(side), goal.move.kind)


def _wave(goal: LimbGoal, per_second: float) -> Array:
    """(N,) a sine from -1 to 1 while the goal is held."""
    return goal.held * np.sin(2 * np.pi * per_second * goal.seconds)


def _target(body: Body, clip: Clip, side: str, goal: LimbGoal) -> tuple[Array, Array, Array]:
    """For the goal's frames: the points (N, 3) and turns (N, 4) of the hand, and the pad (3,) to put there."""
    poses, frames, arm, kind = clip.poses, goal.frames, body.arm(side), goal.move.kind
    if kind in (TOUCH, SCRATCH):
        contact = contact_of(body, side, goal)
        centre, frame = (values[frames] for values in surface.parts(body)[goal.move.part].frame(clip))
        fingers = rot.unit(rot.reject(rot.rotate(contact.turn, SIDE_SIGN[side] * rot.X), contact.normal))
        stroke = _wave(goal, _STROKES if kind == SCRATCH else 0.0)
        local = contact.point + (_STROKE * min(body.scale, 1) * stroke)[:, None] * fingers
        return centre + rot.rotate(frame, local), rot.multiply(frame, contact.turn), contact.pad
    place, chest = goal.place(side), poses.orientations[frames, body.roles.get("chest", 0)]
    upright = rot.slerp(chest, rot.about(rot.UP, rot.twist_angle(chest, rot.UP)), _IGNORED_LEAN)
    beat = _wave(goal, _BEATS if kind == BEAT else 0.0)
    local = place.position - _ADULT_SHOULDER * SIDE_SIGN[side] * rot.X + _BEAT * beat[:, None] * rot.UP
    turns = rot.multiply(rot.multiply(upright, rot.about(rot.X, _BEAT_TILT * beat)), np.array(place.orientation))
    points = poses.positions[frames, arm[0]] + rot.rotate(upright, local * body.limb_length(arm))
    return points, turns, hands.hand_of(body, side).palm


def joints_of(body: Body, side: str) -> list[int]:
    """The joints that an arm's gesture moves, from the collar down."""
    return body.skeleton.subtree(body.roles.get(f"shoulder.{side}", body.arm(side)[0]))


def perform(body: Body, clip: Clip, side: str, goals: Sequence[LimbGoal]) -> Job[Clip]:
    """The clip with one arm's goals laid over it, and that arm kept out of the body.

    All goals are solved at once, and then blended in joint space, so that the hand travels in arcs.
    """
    on_skin = np.zeros(len(clip))
    if goals:
        sizes, progress = [len(goal.frames) for goal in goals], Progress(0.0, "Adding gestures")
        targets = yield from each(goals, partial(_target, body, clip, side), progress)
        points, turns = (np.concatenate([target[part] for target in targets]) for part in (0, 1))
        pads = np.repeat([pad for _, _, pad in targets], sizes, axis=0)
        closures = np.repeat([self_contact.CLOSURES.get(goal.move.kind, _OPEN) for goal in goals], sizes)
        stacked = self_contact.with_collar(
            body, clip.frames(np.concatenate([goal.frames for goal in goals])), side, points
        )
        solved = reaching.place_palm(body, stacked, side, points, turns, np.ones(len(points)), pads).clip
        solved, joints = hands.closed(body, solved, side, closures), joints_of(body, side)
        rotations = clip.rotations.copy()
        for goal, posed in zip(goals, np.split(solved.rotations[:, joints], np.cumsum(sizes)), strict=False):
            own = (goal.frames[:, None], joints)
            rotations[own] = rot.slerp(rotations[own], posed, goal.weights[:, None])
            if goal.move.kind in (TOUCH, SCRATCH):
                on_skin[goal.frames] = np.maximum(on_skin[goal.frames], signals.ease(2 * goal.held - 1))
        clip = replace(clip, rotations=rotations)
    yield Progress(0.0, "Adding gestures")
    return (yield from clearing.kept_out.steps(body, clip, {side: on_skin}, (side,)))
