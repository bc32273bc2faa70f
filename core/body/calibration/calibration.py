"""Making the raw takes of one skeleton stand upright, in metres, on a level floor at z = 0."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Array
from ...errors import UnderstudyError
from ...motion import ground
from ...motion import rotations as rot
from ...motion.clip import Clip, posed, rebased
from ...motion.skeleton import JointLimit, Skeleton
from ...options import IMPORT
from ...progress import Job, Progress, Stepped, each
from .. import t_pose
from ..body import Body
from ..extraction import extract, standing_frame, trunk_axis
from ..mapping import mapping
from ..pruning import without_fingers
from ..roles import REQUIRED, SIDES, BoneMap, Roles
from . import cleaning, conventions, denoising, floor

_BUSY, _CLEANING = Progress(0.0, "Finding the floor"), Progress(0.0, "Cleaning up")
_USUAL_BALL_HEIGHT, _BALL_HEIGHTS = 0.025, (0.012, 0.05)  # of a planted toe joint, metres for an adult


@dataclass(frozen=True)
class ImportOptions:
    """Overrides of what is detected. None leaves a choice to detection."""

    unit: float | None = None  # metres in one unit of the file
    up: str | None = None  # X, Y, Z, -X, -Y or -Z in the file
    facing: str | None = None  # the axis that the rest pose faces in the file
    floor: float | None = None  # height of a level floor in metres, in place of a fitted one
    skip_frames: int | None = None  # leading frames to drop
    fps: float | None = None  # in place of the file's rate
    roles: Mapping[str, str] = field(default_factory=dict)  # role to bone name
    center: bool = False  # start each take at the origin, facing -Y
    encoding: str | None = None  # of text that is not Unicode
    clean_up: str | None = None  # "on" or "off" for all takes, in place of only those that jitter or float

    def __post_init__(self) -> None:
        IMPORT.check(vars(self))
        if self.up and self.facing and conventions.axis(self.up) @ conventions.axis(self.facing):
            raise UnderstudyError("The up and facing axes are the same line.", "Choose two different axes.")


@dataclass(frozen=True, eq=False)
class Stated:
    """What a format tells about its takes, so that it need not be detected."""

    unit: float | None = None
    up: str | None = None  # with it, zero on that axis is taken for the floor of one who never stands
    bone_map: BoneMap = field(default_factory=dict)
    joint_limits: list[JointLimit] = field(default_factory=list)
    is_foreign_body: bool = False  # the proportions are not the actor's, so the feet do not hold by themselves


@dataclass(frozen=True, eq=False)
class Calibrated:
    clips: list[Clip]  # all on one skeleton
    bone_map: BoneMap
    unit: float
    up: str
    joint_limits: list[JointLimit]
    skipped: list[int] = field(default_factory=list)  # frames dropped from each take's start
    notes: list[list[str]] = field(default_factory=list)  # for each take, what was changed unasked

    @property
    def skeleton(self) -> Skeleton:
        return self.clips[0].skeleton


def _on_rest_pose(result: Calibrated, orientations: Array) -> Calibrated:
    """The same motion over a rest pose turned by (J, 4) world orientations."""
    skeleton = posed(result.skeleton, orientations)
    joint_limits = []
    for limit in result.joint_limits:
        above = orientations[max(skeleton.parents[limit.joint], 0)]
        used = float(rot.twist_angle(rot.relative(above, orientations[limit.joint]), limit.axis))
        joint_limits.append(JointLimit(limit.joint, rot.rotate(above, limit.axis), limit.low - used, limit.high - used))
    return replace(
        result, clips=[rebased(clip, skeleton, orientations) for clip in result.clips], joint_limits=joint_limits
    )


def _turned_rest(result: Calibrated, turn: Array) -> Calibrated:
    if rot.angle(turn) < 1e-9:
        return result
    return _on_rest_pose(result, np.tile(turn, (len(result.skeleton), 1)))


def _on_rig(body: Body, skeleton: Skeleton, turns: dict[int, Array]) -> Array:
    """(J, 4) for the whole rig, from turns of the body's joints; the other joints follow their parents."""
    by_origin = {body.origins[joint]: turn for joint, turn in turns.items()}
    orientations = rot.identity(len(skeleton))
    for joint, parent in enumerate(skeleton.parents):
        orientations[joint] = by_origin.get(joint, orientations[parent] if parent >= 0 else rot.IDENTITY)
    return orientations


def _mean_pose(result: Calibrated, roles: Roles) -> Calibrated:
    """The takes' mean pose, stood up, for a skeleton whose own rest pose is not a person."""
    local = rot.mean(np.concatenate([clip.rotations[:: 1 + len(clip) // 200] for clip in result.clips]))
    pose = Clip(result.skeleton, 1.0, local[None], {0: result.skeleton.heads[:1]}).poses
    heads = pose.positions[0]
    stand = rot.align(trunk_axis(heads, roles), heads[roles["thigh.L"]] - heads[roles["thigh.R"]], rot.UP, rot.LEFT)
    return _on_rest_pose(result, rot.multiply(stand, pose.orientations[0]))


def _upright(result: Calibrated, roles: Roles, options: ImportOptions, stated: Stated, stands: bool) -> Calibrated:
    rest_frame = standing_frame(result.skeleton, roles) if stands else None
    rest_up = None if rest_frame is None else conventions.AXES[conventions.axis_name(rot.unrotate(rest_frame, rot.UP))]
    if options.up:
        up = conventions.axis(options.up)
    else:
        up = conventions.up_axis(result.clips, roles, rest_up, conventions.axis(stated.up) if stated.up else None)
    result = _in_world(result, up, options)
    return _turned_rest(result, standing_frame(result.skeleton, roles)) if stands else _mean_pose(result, roles)


def _in_world(result: Calibrated, up: Array, options: ImportOptions) -> Calibrated:
    """In metres with Z up. A stated facing turns the takes with it; otherwise they stay where they were."""
    turn = (
        rot.align(up, conventions.axis(options.facing), rot.UP, rot.FORWARD)
        if options.facing
        else rot.between(up, rot.UP)
    )
    skeleton = result.skeleton.transformed(turn, result.unit)
    clips = [replace(clip.transformed(turn, result.unit), skeleton=skeleton) for clip in result.clips]
    joint_limits = [replace(limit, axis=rot.rotate(turn, limit.axis)) for limit in result.joint_limits]
    return replace(result, clips=clips, up=conventions.axis_name(up), joint_limits=joint_limits)


def _standing_at(result: Calibrated, shift: Array) -> Calibrated:
    """With the rest pose shifted; the motion stays where it is."""
    clips = [clip.moved() for clip in result.clips]  # gives every root a translation of its own
    skeleton = result.skeleton.transformed(rot.IDENTITY, 1.0, shift)
    return replace(result, clips=[replace(clip, skeleton=skeleton) for clip in clips])


def _levelled(result: Calibrated, body: Body, options: ImportOptions, has_floor: bool) -> Job[tuple[Calibrated, float]]:
    """The takes on a floor at z = 0, and the height of a planted ball of the foot above it."""
    fits = yield from each(result.clips, lambda clip: floor.fit(body, body.adopt(clip)), _BUSY)
    ball_height = float(np.median([height for _, height in fits])) - (options.floor or 0.0)
    # Where the file's own zero is a believable floor, it tells how thick the soles are.
    if not _BALL_HEIGHTS[0] <= ball_height / body.scale <= _BALL_HEIGHTS[1]:
        ball_height = _USUAL_BALL_HEIGHT * body.scale
    if options.floor is not None:
        fits = [(rot.IDENTITY, options.floor + ball_height)] * len(fits)
    elif has_floor:
        fits = [
            (rot.IDENTITY, ball_height) if floor.is_held_up(body, body.adopt(clip), fit[1]) else fit
            for clip, fit in zip(result.clips, fits, strict=True)
        ]
    clips = [
        clip.moved(level, (ball_height - height) * rot.UP)
        for clip, (level, height) in zip(result.clips, fits, strict=True)
    ]
    return replace(result, clips=clips), ball_height


def _on_floor(result: Calibrated, options: ImportOptions, stands: bool, has_floor: bool, where: str) -> Job[Calibrated]:
    """Level takes, over a rest pose that stands on the floor with straight legs and flat feet."""
    hips = result.skeleton.heads[result.skeleton.index[result.bone_map["hips"]]]
    result = _standing_at(result, np.array([-hips[0], -hips[1], -result.skeleton.tails[:, 2].min()]))
    body = without_fingers(extract(result.skeleton, result.bone_map, where))
    result, ball_height = yield from _levelled(result, body, options, has_floor)
    alignment, clips = t_pose.alignment(body), [body.adopt(clip) for clip in result.clips]
    yield from each(clips, lambda clip: clip.poses, _BUSY)
    turns = {}
    for side in SIDES:
        yield _BUSY
        for joint in body.leg(side) + ([] if stands else body.arm(side)):
            turns[joint] = alignment[joint]
        foot = body.roles[f"foot.{side}"]
        turns[foot] = floor.flat_foot(body, clips, side, ball_height, alignment[foot])
    straight = posed(
        body.skeleton, _on_rig(replace(body, origins=tuple(range(len(body.origins)))), body.skeleton, turns)
    )
    balls = [
        straight.heads[j] + rot.rotate(turns[j], body.ball(s) - body.skeleton.heads[j])
        for s in SIDES
        for j in body.leg(s)[2:]
    ]
    yield _BUSY
    result = _on_rest_pose(result, _on_rig(body, result.skeleton, turns))
    yield _BUSY
    return _standing_at(result, (ball_height - np.mean(balls, axis=0)[2]) * rot.UP)


def _centred(clip: Clip, body: Body) -> Clip:
    points, headings = ground.track(body.adopt(clip.frames(slice(1))))
    turn = rot.about(rot.UP, -headings[0])
    return clip.moved(turn, -rot.rotate(turn, ground.lifted(points[0])))


def _trimmed(clip: Clip, roles: Roles, options: ImportOptions, where: str) -> tuple[Clip, int, list[str]]:
    """A take without its calibration poses, how many leading frames went, and a note of any trailing ones."""
    skip = conventions.leading_frames(clip, roles) if options.skip_frames is None else options.skip_frames
    if skip >= len(clip):
        raise UnderstudyError(f"Skipping {skip} frames leaves none of {len(clip)}.", "Skip fewer frames.", where)
    clip = replace(clip.frames(slice(skip, None)), fps=options.fps or clip.fps)
    trailing = conventions.trailing_frames(clip, roles) if options.skip_frames != 0 else 0
    note = f"it ends with a jump into a T-pose; {trailing} {'frame was' if trailing == 1 else 'frames were'} dropped."
    return clip.frames(slice(len(clip) - trailing)).moved(), skip, [note] if trailing else []


def _cleaned(
    body: Body, plain: Body, clip: Clip, is_shaky: bool, options: ImportOptions, stated: Stated
) -> tuple[Clip, list[str]]:
    """A levelled take without floating and drift, and a note where Clean Up was not asked for.

    `plain` is the body without fingers.
    """
    if is_shaky or stated.is_foreign_body:
        cleaned, fault = (
            cleaning.anchored(body, body.adopt(clip)),
            "jitters" if is_shaky and options.clean_up is None else "",
        )
    elif options.floor is None and cleaning.floats(plain, plain.adopt(clip)):
        cleaned, fault = cleaning.landed(body, body.adopt(clip)), "floats"
    else:
        return clip, []
    note = f"it {fault}, so it was cleaned up. Switch Clean Up off to keep it as it is."
    return cleaning.on_rig(body, cleaned, clip), [note] if fault else []


def _denoised(result: Calibrated, roles: Roles, options: ImportOptions) -> Job[tuple[Calibrated, list[bool]]]:
    """The takes without jitter, and which of them had it."""
    if options.clean_up is None:
        shaky = yield from each(result.clips, lambda clip: cleaning.jitters(clip, roles), _CLEANING)
    else:
        shaky = [options.clean_up == "on"] * len(result.clips)
    pairs = zip(result.clips, shaky, strict=True)
    clips = yield from each(pairs, lambda pair: denoising.denoised(pair[0]) if pair[1] else pair[0], _CLEANING)
    return replace(result, clips=clips), shaky


@Stepped
def calibrate(raw: list[Clip], options: ImportOptions, where: str, stated: Stated) -> Job[Calibrated]:
    """Takes of one skeleton, in a file's unit and axes. A skeleton that is no humanoid is only scaled and turned."""
    skeleton = raw[0].skeleton
    bone_map = mapping.overridden(stated.bone_map or mapping.detect(skeleton), options.roles)
    humanoid = bool(options.roles) or all(role in bone_map for role in REQUIRED)
    roles = mapping.resolve(skeleton, bone_map, where) if humanoid else {}
    unit = options.unit or conventions.metres_per_unit(conventions.stature(skeleton, roles), stated.unit)
    trimmed = yield from each(raw, lambda clip: _trimmed(clip, roles, options, where), _BUSY)
    clips, skipped, notes = (list(column) for column in zip(*trimmed, strict=True))
    clips = [replace(clip, skeleton=skeleton) for clip in clips]
    result = Calibrated(clips, bone_map, unit, "Y", stated.joint_limits, skipped, notes)
    if not humanoid:
        return _in_world(result, conventions.axis(options.up or stated.up or "Y"), options)
    stands = conventions.stands_at_rest(skeleton, roles)
    result = _upright(result, roles, options, stated, stands)
    if not stands:
        result = replace(result, bone_map=mapping.overridden(mapping.detect(result.skeleton), options.roles))
    result, shaky = yield from _denoised(result, roles, options)
    has_floor = result.up == stated.up and not stated.is_foreign_body
    result = yield from _on_floor(result, options, stands, has_floor, where)
    body, clips = extract(result.skeleton, result.bone_map, where), list(result.clips)
    plain = without_fingers(body)
    for number in range(len(clips)) if options.clean_up != "off" else ():
        yield _CLEANING
        clips[number], said = _cleaned(body, plain, clips[number], shaky[number], options, stated)
        notes[number] += said
    return replace(result, clips=[_centred(clip, body) for clip in clips] if options.center else clips)
