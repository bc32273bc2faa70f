"""The poses that background people share: a stride at each of a few paces, one up and one down stairs, and a stand."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...body.body import Body
from ...body.ik import planting
from ...body.roles import SIDES
from ...errors import UnderstudyError
from ...motion import ground, signals
from ...motion import rotations as rot
from ...motion.clip import Clip, concatenate
from ...progress import Job, stage
from ...world.triangles import rectangle
from ...world.world import World
from .. import walking
from ..setting import CrowdOptions, Person, Setting, behaviors_of, speeds_of
from ..traits import Traits

PHASES = 32  # poses to a stride, which is about one for each frame
PACES = np.array([0.12, 0.35, 0.65, 1.0])  # shares of the usual speed for which a stride is kept
UP, DOWN = len(PACES), len(PACES) + 1  # the strides on stairs come after those
_SAMPLE_SECONDS = 6.0  # of steady walking, from the middle of which a stride is cut
_RISER, _TREAD, _STAIR_SPEED = 0.17, 0.28, 0.5  # metres and m/s, for an adult
_STILL_FOOT = 0.2  # of the body's speed, under which a foot is planted
_CROTCH = 0.07  # legs below the hip joints, at which the legs part from the trunk
_HEEL_DOWN = 0.005  # metres by which the ball must be higher for the foot to roll about its heel


@dataclass(frozen=True, eq=False)
class PoseSet:
    """The P shared poses of one kind of person, in place. The last is the stand."""

    clip: Clip
    speed: float  # the usual m/s
    strides: Array  # metres for each stride of PHASES poses
    crotch: float  # the height about which the legs lean
    feet: Array  # (P, 2, 2, 3) each side's ankle and ball
    pivots: Array  # (P, 2) which of the two a foot rolls about
    planted: Array  # (P, 2)
    soles: Array  # (P, 2) the heights of their lowest points


def kind_of(setting: Setting, options: CrowdOptions, person: Person) -> tuple[int, int]:
    """People of one kind share their poses: those of the same body and the same behaviour."""
    return person.cast, person.leader % len(behaviors_of(setting, options))


def _feet(body: Body, clip: Clip) -> Array:
    ankles = [body.leg(side)[2] for side in SIDES]
    rests = [np.array([body.skeleton.heads[joint], body.ball(side)]) for joint, side in zip(ankles, SIDES, strict=True)]
    return np.stack([clip.poses.carry(body.skeleton, *foot) for foot in zip(ankles, rests, strict=True)], axis=1)


def _flight(riser: float, tread: float, length: float) -> World:
    """Stairs under a walk ahead from the origin, which is in the middle of a tread."""
    reach = int(length / tread) + 12
    treads = [rectangle((-1, -(n + 0.5) * tread, 1, -(n - 0.5) * tread), n * riser) for n in range(-12, reach)]
    return replace(World.of([("Stairs", np.concatenate(treads))]), plane=None)


def _stride(body: Body, clip: Clip, track: Array) -> tuple[Clip, Array, float]:
    """From a walk along a track (F, 3): a stride in place, its contacts and its metres. It begins as the feet pass."""
    feet, speed = _feet(body, clip), float(rot.length(track[1] - track[0]))
    lead = (feet[:, 0, 0] - feet[:, 1, 0]) @ rot.FORWARD
    passes = np.flatnonzero((lead[:-1] < 0) & (lead[1:] >= 0))
    if len(passes) < 2:
        raise UnderstudyError("In this gait the feet do not pass each other.", "Use full people, or a forward walk.")
    first, last = (passes + lead[passes] / (lead[passes] - lead[passes + 1]))[(len(passes) - 2) // 2 :][:2]
    frames = np.linspace(first, last, PHASES, endpoint=False)
    slowest = rot.length(signals.velocity(feet, 1.0)).min(axis=2)
    planted = signals.interpolate(slowest, frames) < _STILL_FOOT * speed
    in_place = clip.with_root(clip.translations[0] - track).sampled(frames, clip.fps)
    return in_place, planted, float(abs(ground.flat(track[1] - track[0])) * (last - first))


def poses_of(setting: Setting, options: CrowdOptions, person: Person, with_stairs: bool) -> Job[PoseSet]:
    """For the kind that a person is of."""
    plain, body = replace(person, size=1.0, pace=1.0, traits=Traits()), setting.bodies[person.cast]
    speed = float(speeds_of(setting, options, plain, np.zeros(1))[0])
    times, tread = np.arange(_SAMPLE_SECONDS * setting.fps) / setting.fps, _TREAD * body.scale
    walks = [(pace * speed, 0.0) for pace in PACES]
    walks += [(_STAIR_SPEED * body.scale, way * _RISER * body.scale) for way in (1, -1) if with_stairs]
    cuts = []
    for number, (own_speed, riser) in enumerate(walks):
        track = ground.lifted(ground.AHEAD * own_speed * times, own_speed * times * riser / tread)
        floor = _flight(riser, tread, own_speed * _SAMPLE_SECONDS) if riser else World()
        job = walking.straight_ahead(setting, options, plain, track, floor)
        cuts.append(_stride(body, (yield from stage(job, number / len(walks), (number + 1) / len(walks))), track))
    stand = yield from stage(walking.straight_ahead(setting, options, plain, 0 * track, World()), 1.0, 1.0)
    clips, planted, strides = zip(*cuts, strict=True)
    clip = concatenate([*clips, stand.frames(np.array([len(stand) // 2]))])
    feet = _feet(body, clip)
    rises = feet[..., 2] - feet[-1, :, :, 2]
    return PoseSet(
        clip,
        speed,
        np.array(strides),
        float(body.pelvis_track(clip.poses)[:, 2].mean() - _CROTCH * body.leg_length),
        feet,
        (rises[..., 1] < rises[..., 0] + _HEEL_DOWN).astype(int),
        np.concatenate([*planted, [[True, True]]]),
        planting.clearances(body, clip),
    )
