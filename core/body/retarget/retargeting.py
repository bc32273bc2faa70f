"""Putting a take onto another body."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Clip
from ...progress import Job, Progress, Stepped, stage
from .. import contacts, quality
from ..body import Body
from ..ik import planting, two_bone
from ..mannequin import skin_of
from ..roles import SIDES
from ..soles import lowest, outermost
from ..volume import clearing, crossing
from . import looping, touches
from .despiking import despiked, smoothed_where
from .root_motion import steady_travel
from .transfer import transfer, travel_scale

_BEARING_PARTS = ("hips", "spine", "chest", "thigh.L", "thigh.R", "shin.L", "shin.R")
_KNEE = 0.03  # metres for an adult; a knee joint that is lower than this is in the floor
_SETTLING_ROUNDS = 3
_KNEE_SNAP = 1.5  # times the usual acceleration
_CALM = 1.02  # times the allowed acceleration
_CALMING_PASSES = 12  # an elbow that swings round a very short arm needs several
_ACCELERATION_ALLOWED = 1.3  # times the source's usual one
_BOOT_TOP = 0.25  # of the leg's length above the ankle
_RISE_SECONDS = 0.25  # over which a body eases up out of the floor
_LOOP_MARGIN = 2.0  # seconds; further than any correction reaches


@dataclass(frozen=True)
class RetargetOptions:
    plant_feet: bool = True
    keep_touches: bool = True
    in_place: bool = False


@lru_cache(maxsize=64)
def _girth(body: Body, role: str) -> Array:
    """(P, 3) the outermost skin of a part, from its joint."""
    points = skin_of(body).of(body.own_joints(role))
    # Skin round the ankle rises and falls with the foot, which the planter places.
    return outermost(points[points[:, 2] > body.ankle_height + _BOOT_TOP * body.leg_length]) - body.at(role)


def _off_the_floor(body: Body, clip: Clip) -> Clip:
    """Raises a body that kneels, sits or lies until its own girth rests on the floor."""
    poses, sunk = clip.poses, np.zeros(len(clip))
    for role in _BEARING_PARTS:
        if body.has(role) and body.has("foot.L"):
            joint, points = body.roles[role], _girth(body, role)
            sunk = np.maximum(sunk, -poses.positions[:, joint, 2] - lowest(poses.orientations[:, joint], points))
    return (
        clip.with_root(clip.translations[0] + signals.envelope(sunk, _RISE_SECONDS * clip.fps)[:, None] * rot.UP)
        if sunk.any()
        else clip
    )


def _knees_off_the_floor(body: Body, clip: Clip) -> Clip:
    """Planting a crawler's feet can press its knees down again. The body rises, and the feet stay."""
    if not all(body.has(f"{part}.{side}") for part in ("shin", "foot") for side in SIDES):
        return clip
    legs, poses = [body.leg(side) for side in SIDES], clip.poses
    for _ in range(2):
        if clip.poses.positions[:, [leg[1] for leg in legs], 2].min() > _KNEE * body.scale:
            break
        clip = _off_the_floor(body, clip)
        for leg in legs:
            clip = two_bone.reach(body, clip, leg, poses.positions[:, leg[2]], poses.orientations[:, leg[2]])
    return clip


@Stepped
def grounded(
    body: Body, clip: Clip, planted: Array, usual_acceleration: float, allowed: float = _ACCELERATION_ALLOWED
) -> Job[Clip]:
    """With planted feet and no pops. The root's path over the floor stays as it is."""
    usual_acceleration = max(usual_acceleration, quality.LEAST_ACCELERATION * body.scale)
    yield Progress(0.3, "Planting the feet")
    clip = _off_the_floor(body, despiked(clip, usual_acceleration, keep_track=True))
    yield Progress(0.5, "Planting the feet")
    clip = _knees_off_the_floor(body, planting.plant(body, clip, planted))
    if body.skin is not None:
        clip = crossing.kept_apart(body, clip, planted)
    limit = allowed * usual_acceleration
    for _ in range(_SETTLING_ROUNDS):  # lifting a smoothed foot out of the floor can snap its knee again
        clip = planting.unsunk(body, despiked(clip, limit, keep_root=True))
        if quality.accelerations(clip.poses.positions).max(initial=0) * (clip.fps / quality.RATE) ** 2 < 1.08 * limit:
            break
    return clip


def with_touches(source: Body, source_clip: Clip, target: Body, clip: Clip, usual_acceleration: float) -> Clip:
    if source.skeleton.matches(target.skeleton) and not touches.is_hand_sunk(target, clip):
        return clip
    return _calmed(target, touches.keep(source, source_clip, target, clip), usual_acceleration)


def _roughness(clip: Clip) -> float:
    """The largest second difference of any joint, at 30 fps."""
    return float(quality.accelerations(clip.poses.positions).max(initial=0)) * (clip.fps / quality.RATE) ** 2


def with_volume(
    source: Body, target: Body, clip: Clip, usual_acceleration: float, held: Array | float = 0.0
) -> Job[Clip]:
    """The clip with its arms out of the target's body. A hand on the floor stays, and so does a take on its actor.

    Both hands also stay by the shares `held` (F,).
    """
    if target.skin is None and source.skeleton.matches(target.skeleton):
        return clip
    stays = {side: np.maximum(own, held) for side, own in touches.bearing_weight(target, clip).items()}
    cleared = yield from stage(clearing.kept_out.steps(target, clip, stays), 0.9, 0.9)
    if cleared is clip:
        return clip
    arms = [joint for side in SIDES if target.arm(side) for joint in target.skeleton.subtree(target.arm(side)[0])]
    limit = _ACCELERATION_ALLOWED * max(usual_acceleration, quality.LEAST_ACCELERATION * target.scale)
    for _ in range(_CALMING_PASSES):
        if _roughness(cleared) < _CALM * limit:
            break
        # Smoothing the arms alone fails where they make up for a spike of the trunk, and the reverse holds too.
        tries = (cleared, _calmed(target, cleared, usual_acceleration), despiked(cleared, limit, only=arms))
        if (calmest := min(tries, key=_roughness)) is cleared:
            break
        cleared = calmest
    return cleared


def _calmed(target: Body, touching: Clip, usual_acceleration: float) -> Clip:
    """Without spikes in the upper body. The legs stay as they are planted."""
    calmed = despiked(
        touching,
        _ACCELERATION_ALLOWED * max(usual_acceleration, quality.LEAST_ACCELERATION * target.scale),
        keep_root=True,
    )
    legs = [joint for side in SIDES for joint in target.skeleton.lineage(target.leg(side)[2])]
    legs += [joint for side in SIDES for joint in target.skeleton.subtree(target.leg(side)[2])]
    rotations = calmed.rotations.copy()
    rotations[:, legs] = touching.rotations[:, legs]
    return replace(calmed, rotations=rotations)


def usual_acceleration_of(body: Body, clip: Clip) -> float:
    return max(
        quality.usual_acceleration([clip.resampled(quality.RATE).poses.positions]),
        quality.LEAST_ACCELERATION * body.scale,
    )


def _grounded_calmly(body: Body, clip: Clip, planted: Array, usual_acceleration: float) -> Job[Clip]:
    """A small glitch of the pelvis snaps a straight knee over a pinned foot. There the take is smoothed first."""
    result = yield from grounded.steps(body, clip, planted, usual_acceleration)
    legs = [joint for side in SIDES for joint in body.skeleton.subtree(body.leg(side)[1])]

    def snaps(one: Clip) -> Array:
        worst = quality.accelerations(one.poses.positions[:, legs]).max(axis=1) * (clip.fps / quality.RATE) ** 2
        return np.where(planted[1:-1].all(axis=1), worst, 0.0)

    is_snapping = snaps(result) > _KNEE_SNAP * usual_acceleration
    if not is_snapping.any():
        return result
    again = yield from grounded.steps(body, smoothed_where(clip, np.pad(is_snapping, 1)), planted, usual_acceleration)
    return min(result, again, key=_roughness)


def _carried_over(source: Body, clip: Clip, target: Body, options: RetargetOptions) -> Job[Clip]:
    scale, usual_acceleration = travel_scale(source, target), usual_acceleration_of(source, clip)
    if options.plant_feet:
        clip = despiked(clip, usual_acceleration)
    yield Progress(0.1, "Turning the bones")
    result = transfer(source, clip, target)
    if options.plant_feet:
        result = yield from _grounded_calmly(target, result, contacts.find(source, clip), usual_acceleration * scale)
    if options.keep_touches:
        yield Progress(0.7, "Placing the hands")
        result = with_touches(source, clip, target, result, usual_acceleration * scale)
    return (yield from with_volume(source, target, result, usual_acceleration * scale))


@Stepped
def retarget(source: Body, clip: Clip, target: Body, options: RetargetOptions | None = None) -> Job[Clip]:
    """The target's clip for one of the source's. A loop stays a loop, and one that is played in place stays so."""
    options = options or RetargetOptions()
    # A loop is worked on between copies of itself, so that its seam is treated like any other frame.
    margin = round(_LOOP_MARGIN * clip.fps) if looping.is_loop(clip) else 0
    belt_velocity, own = contacts.treadmill_velocity(source, clip), slice(margin, margin + len(clip))
    if margin:
        clip = looping.repeated(looping.closed(clip), margin)
    belt = (np.arange(len(clip))[:, None] - margin) / clip.fps * belt_velocity
    result = yield from _carried_over(source, clip.with_root(clip.translations[0] + belt), target, options)
    travel = steady_travel(result) if options.in_place else belt * travel_scale(source, target)
    result = result.with_root(result.translations[0] - travel)
    return looping.closed(result.frames(own)) if margin else result
