"""Finding which moves a behaviour's takes lack, and adding them as generated takes."""

import numpy as np

from ..arrays import Array
from ..body.body import Body
from ..body.retarget.mirroring import mirrored
from ..gait import cycles
from ..gait.cycles import Cycle
from ..gait.warp import manoeuvres, warping
from ..motion import rotations as rot
from ..motion.clip import Clip, concatenate
from ..progress import Job, Progress
from . import gaits
from .frames import CAPTURED, FPS, GENERATED, LOOPED, UNLABELLED, Frames, joined

_TURN, _ABOUT_TURN = np.radians(40), np.radians(120)
_MOVING, _SIDE_STEP = 0.2, 0.25  # metres for an adult in a second
_ON_THE_SPOT = 0.35  # metres for an adult
_LOOPS = 3
_PAUSE = 14  # frames of standing round a generated move, in which others can join it
_SYMMETRIC = 0.045  # RMS metres for an adult between a cycle and its mirror image
_SIDE_GAITS = ("backwards", "sideways")  # they get a loop, a start and a stop; turning is the forward gaits' job


def shown_moves(frames: Frames, own: Array) -> dict[str, bool]:
    """Whether some frames show each move that a body needs to get anywhere."""
    scale, (second, _), stands = frames.body.scale, frames.travel(int(FPS)), own & frames.standing
    (shift, turn), long_turn = frames.travel(int(1.5 * FPS)), frames.travel(int(3 * FPS))[1]
    moving = own & (np.abs(second) > _MOVING * scale)
    later = np.arange(len(frames)) + np.minimum(int(FPS), frames.frames_left)
    # The hips alone can swing by as much as a turn, so the way must bend too.
    bend = np.angle(shift * np.conj(frames.travel(int(FPS / 3))[0]))
    return {
        "left turn": bool((moving & (turn > _TURN) & (bend > _TURN / 3)).any()),
        "right turn": bool((moving & (turn < -_TURN) & (bend < -_TURN / 3)).any()),
        "about-turn": bool((own & (np.abs(long_turn) > _ABOUT_TURN)).any()),
        "start from a stand": bool((stands & moving[later]).any()),
        "stop to a stand": bool((moving & stands[later]).any()),
        "turn on the spot": bool((stands & (np.abs(turn) > _TURN) & (np.abs(shift) < _ON_THE_SPOT * scale)).any()),
        "side step": bool((stands & (np.abs(shift.real) > _SIDE_STEP * scale) & (np.abs(turn) < _TURN)).any()),
    }


def _missing(frames: Frames, behavior: str, is_run: bool, mirror: bool) -> list[str]:
    """Kinds of `manoeuvres`. A runner who stands shuffles as a walker does, if there is one."""
    shown = shown_moves(frames, frames.shows[:, frames.behaviors.index(behavior)] & (frames.kinds == CAPTURED))
    turns = [shown["left turn"], shown["right turn"]]
    has = {manoeuvres.START_AND_STOP: shown["start from a stand"] and shown["stop to a stand"]}
    if behavior not in _SIDE_GAITS:
        has[manoeuvres.TURN] = any(turns) if mirror else all(turns)
        has[manoeuvres.ABOUT_TURN] = shown["about-turn"]
        has[manoeuvres.TURN_ON_THE_SPOT] = shown["turn on the spot"]
        has[manoeuvres.SIDE_STEP] = shown["side step"] or is_run
    return [kind for kind, found in has.items() if not found]


def _is_symmetric(body: Body, cycle: Cycle) -> bool:
    """Whether the mirrored takes will join the others, so that turns to one side are enough."""
    clip = cycle.looped(2 * len(cycle) + 2)[0]
    own, twin = (cycles.pose_features(body, one)[1:-1] for one in (clip, mirrored(body, clip)))
    gaps = [rot.length(own[: len(cycle)] - twin[shift : shift + len(cycle)]).mean() for shift in range(len(cycle))]
    return bool(min(gaps) < _SYMMETRIC)


def _with_pauses(clip: Clip, planted: Array, ends: Array) -> tuple[Clip, Array]:
    """`ends` (2,) tell whether it begins and ends standing."""
    before, after = _PAUSE * ends
    frames = np.clip(np.arange(-before, len(clip) + after), 0, len(clip) - 1)
    return clip.frames(frames), planted[frames]


def _moves(frames: Frames, behavior: str, mirror: bool) -> Job[list[tuple[str, int, Clip, Array]]]:
    """Each one's name, kind of take, motion and contacts."""
    yield Progress(0.0, f"Finding the {behavior} cycle")
    found = gaits.cycle_of(frames, behavior)
    yield Progress(0.0, f"Finding the {behavior} cycle")
    gait = gaits.gait_of(frames, behavior)
    if gait is None or found is None:
        return []
    cycle, first = found
    missing = _missing(frames, behavior, cycle.is_run, mirror)
    if not missing:
        return []
    made = [(frames.take_names[frames.take_of[first]], LOOPED, *cycle.looped(_LOOPS * len(cycle) + 1))]
    sides = (1,) if mirror and _is_symmetric(frames.body, cycle) else (1, -1)
    for kind in missing:
        for name, stretch in manoeuvres.of_kind(gait, kind, sides):
            yield Progress(0.5, f"Generating a {kind}")
            clip, planted = warping.warp(frames.body, stretch, gait.stand)
            paused = _with_pauses(clip, planted, stretch.vigour[[0, -1]] == 0)
            made.append((f"Generated {behavior}, {name}", GENERATED, *paused))
    return made


def completed(frames: Frames, mirror: bool) -> Job[Frames]:
    """Unmirrored frames, followed by a looped cycle and the missing moves of each gait that has none yet."""
    result = frames
    for column, behavior in enumerate(frames.behaviors):
        if behavior == UNLABELLED or (frames.shows[:, column] & (frames.kinds != CAPTURED)).any():
            continue
        if not (moves := (yield from _moves(frames, behavior, mirror))):
            continue
        names, kinds, clips, planted = zip(*moves, strict=True)
        clip = concatenate(list(clips))
        clip = Clip(clip.skeleton, FPS, rot.unit(clip.rotations).astype(np.float32), clip.translations)
        # What is made from a take that the user did not label is unlabelled too.
        row = np.arange(len(frames.behaviors)) == column
        if UNLABELLED in frames.behaviors:
            unlabelled = frames.behaviors.index(UNLABELLED)
            row[unlabelled] = frames.shows[frames.shows[:, column], unlabelled].all()
        added = Frames(
            frames.body,
            clip,
            names,
            np.cumsum([0, *map(len, clips)]),
            False,
            np.concatenate(planted),
            frames.behaviors,
            np.tile(row, (len(clip), 1)),
            frames.usual_accelerations,
            kinds,
        )
        result = joined(result, added)
    return result
