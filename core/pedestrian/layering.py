"""Laying a mood and gestures over a motion from anywhere. The hips and legs stay as they are."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..body import hands, t_pose
from ..body.body import Body
from ..body.ik import reaching
from ..body.roles import SIDES
from ..gait import phase as gait_phase
from ..gait import upper_body
from ..gait.style import barycentre
from ..motion import ground, signals
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..progress import Job, Stepped
from ..shot.execution import ScheduledGesture
from ..shot.resources import HEAD, TORSO, Busy, arm
from . import arms, conduct, moods
from .conduct import Manners
from .traits import NEUTRAL, Traits

_MAKE_WAY = 0.5  # seconds over which the layer lets go of a limb before an action needs it
_RUNNING = (2.1, 2.8)  # m/s for an adult, between which the arms are handed back to the motion
_BENT_OVER = np.radians([35.0, 60.0])  # of the trunk's lean, between which the whole layer fades out
_SWAY_SMOOTHING = 0.3  # seconds, which take each step's sway out of the lean and the heading
_SPEED_SMOOTHING = 0.4  # seconds, likewise for the speed


def _is_upright(body: Body, clip: Clip) -> Array:
    """(F,) 1 while the trunk stands, and 0 in a crawl or a deep bow."""
    top = clip.poses.positions[:, body.roles.get("neck", body.roles.get("head", body.roles.get("chest", 0)))]
    lean = rot.angle_between(top - body.pelvis_track(clip.poses) + 1e-6 * rot.UP, rot.UP)
    return signals.smooth(signals.fade(lean, *_BENT_OVER), _SWAY_SMOOTHING * clip.fps)


def with_mood(body: Body, clip: Clip, levels: Mapping[str, Array], styles: moods.Styles) -> Clip:
    """The clip in the moods' style, by their `levels` (F,) from 0 to 1.

    The spine and head get an additive layer: the mood's walk less the neutral one. The arms blend to the mood's own
    swing.
    """
    shares, count = moods.weights(levels), len(clip)
    strength = (1 - shares[:, 0]) * _is_upright(body, clip)
    own = shares[:, 1:] + 1e-9
    style = barycentre(list(styles.values())[1:], own / own.sum(axis=1, keepdims=True))
    phase, vigour = gait_phase.of_walk(body, clip)
    still, facing = (
        rot.identity(count),
        rot.about(rot.UP, signals.smooth(ground.track(clip)[1], _SWAY_SMOOTHING * clip.fps)),
    )
    moody, plain = (
        upper_body.turns(body, one, still, still, phase, vigour, np.ones(count)) for one in (style, styles[NEUTRAL])
    )
    chest = body.roles.get("chest", 0)
    head = body.roles.get("head", chest)
    changed = {}
    for joint in body.skeleton.chain(0, head):
        if joint in moody:
            difference = rot.scaled(rot.multiply(moody[joint], rot.inverse(plain[joint])), strength)
            changed[joint] = rot.multiply(rot.conjugate(facing, difference), clip.poses.orientations[:, joint])
    clip = reaching.with_orientations(clip, changed)
    speed = signals.smooth(np.abs(signals.velocity(ground.track(clip)[0], clip.fps)), _SPEED_SMOOTHING * clip.fps)
    share = strength * signals.fade(speed / np.sqrt(body.scale), *_RUNNING)
    to_chest = rot.multiply(clip.poses.orientations[:, chest], rot.inverse(moody[chest]))
    alignment = t_pose.alignment(body)
    for side in (side for side in SIDES if body.arm(side)):
        joints = arms.joints_of(body, side)
        turned = {j: rot.multiply(rot.multiply(to_chest, moody[j]), alignment[j]) for j in joints if j in moody}
        rested = clip.rotations.copy()
        rested[:, joints] = rot.IDENTITY
        posed = reaching.with_orientations(replace(clip, rotations=rested), turned)
        posed = hands.closed(body, posed, side, np.zeros(count) + style.fist)
        rested[:, joints] = rot.slerp(clip.rotations[:, joints], posed.rotations[:, joints], share[:, None])
        clip = replace(clip, rotations=rested)
    return clip


def joints_by_resource(body: Body) -> dict[str, list[int]]:
    chest = body.roles.get("chest", 0)
    neck = body.skeleton.chain(chest, body.roles.get("head", chest))
    limbs = {arm(side): arms.joints_of(body, side) for side in SIDES if body.arm(side)}
    return {TORSO: body.skeleton.chain(0, chest), HEAD: body.skeleton.subtree(neck[0]) if neck else [], **limbs}


@Stepped
def lay_over(
    body: Body,
    clip: Clip,
    traits: Traits,
    manners: Manners,
    sights: Array,
    random: np.random.Generator,
    planned: Sequence[tuple[float, str]] = (),
    busy: Sequence[Busy] = (),
) -> Job[tuple[Clip, list[ScheduledGesture]]]:
    """The clip with the traits' mood and gestures, and the schedule of those gestures.

    A part of the body keeps its motion exactly while it is `busy`. `planned` is as in `conduct.decide`.
    """
    times, count = np.arange(len(clip)) / clip.fps, len(clip)
    low = signals.spans(_is_upright(body, clip) < 0.5) / clip.fps
    busy = [*busy, *(Busy(name, start, end) for start, end in low.tolist() for name in joints_by_resource(body))]
    booked = [Busy(name, start - _MAKE_WAY, end + _MAKE_WAY) for name, start, end in busy]
    schedule = conduct.decide(body, traits, manners, count, clip.fps, random, planned, booked)
    moody = with_mood(body, clip, traits.levels(count, clip.fps), manners.gaits)

    def where_free(layered: Clip) -> Clip:
        rotations = layered.rotations.copy()
        for name, joints in joints_by_resource(body).items():
            away = [np.maximum(start - times, times - end) for resource, start, end in busy if resource == name]
            if away:
                free = signals.ease(np.min(away, axis=0) / _MAKE_WAY)[:, None]
                rotations[:, joints] = rot.slerp(clip.rotations[:, joints], rotations[:, joints], free)
        return replace(clip, rotations=rotations)

    return where_free((yield from conduct.perform.steps(body, where_free(moody), schedule, sights))), schedule
