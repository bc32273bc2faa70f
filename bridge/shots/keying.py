"""Keying a character's part in a shot: as one action, or as one for each step, of which only the changed are new."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.errors import UnderstudyError, require_range
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.motion.ground import Placement
from ...core.options import KeyOptions
from ...core.par.props import MOBILE
from ...core.pedestrian import feelings
from ...core.progress import Job
from ...core.shot import commands
from ...core.shot.commands import Act, Command, Go, Sit
from ...core.shot.director import DirectedClip
from ...core.shot.memory import digest
from ...core.shot.resources import Busy
from ...core.shot.script import statements
from ...core.shot.stage import is_mark
from ...core.shot.steps.playing import Lock
from ...core.shot.timeline import Piece, Timeline, signature_of
from ..keys import baking, measuring, sampling, takes
from ..rigs import rig
from ..scene import properties, props, scene
from . import marks, strips
from .reading import Staged
from .strips import StripRecord


@dataclass(frozen=True, eq=False)
class Role:
    """One character's part in a shot that has been planned."""

    character: rig.Rig
    start: Placement  # in the world
    timeline: Timeline
    part: DirectedClip
    script: list[Command]
    floor: Placement
    options: KeyOptions
    seed: int

    @cached_property
    def clip(self) -> Clip:
        """With its moods and gestures."""
        own = self.timeline
        return feelings.felt(self.character.body, self.part.clip, own.moods, own.gestures, own.busy, self.seed)


@dataclass(frozen=True)
class Keyed:
    name: str
    action: Any
    is_new: bool
    record: StripRecord | None = None


def _keyed_with(character: rig.Rig, floor: Placement, options: KeyOptions) -> str:
    """A digest of what keys depend on besides the motion."""
    place = np.array(character.armature.matrix_world).round(5) + 0.0
    return digest((place, round(floor.floor, 5), options, scene.fps(), character.body.bone_map)).hex()


def _locked(armature: Any) -> dict[int, tuple[Any, StripRecord]]:
    """By the number of each locked step, its strip and record."""
    laid, found = strips.laid(armature), {}
    for number, step in enumerate(properties.lists_of(armature).steps):
        own = [one for one in laid if (one[1].text, one[1].first) == (step.baked_text, step.first_frame)]
        if step.is_locked and own:
            found[number] = own[0]
    return found


def lock(armature: Any, number: int, locked: bool) -> None:
    """`number` counts from 1."""
    steps = properties.lists_to_change(armature).steps
    require_range("step's number", number, 1, len(steps))
    was, steps[number - 1].is_locked = steps[number - 1].is_locked, locked
    if locked and number - 1 not in _locked(armature):
        steps[number - 1].is_locked = was
        raise UnderstudyError(f"Step {number} has no strip to keep.", "Bake the steps as strips first.", armature.name)


def locks_of(character: rig.Rig, staged: Staged, options: KeyOptions) -> Job[Mapping[tuple[str, int], Lock]]:
    """The locked steps as they play now. It leaves the scene on its first frame."""
    armature, start, floor, found = character.armature, scene.current().frame_start, staged.floor, {}
    for number, (strip, record) in _locked(armature).items():
        frames, placement = np.arange(record.first, record.last + 1.0), character.placement
        clip = yield from sampling.body_clip(character, frames, scene.fps(), strip.action)
        clip = clip.moved(placement.rotation, placement.origin - floor.origin)
        is_in_place = record.keyed_with.startswith(_keyed_with(character, floor, options))
        tracks = {}
        for name in (name for name in record.moved if name in staged.objects):
            # Its shape is as it stood on the first frame, so its track is read from there.
            track = props.read(
                staged.objects[name], MOBILE, np.append(start, frames), floor, list(staged.objects.values())
            )
            track = track.lasting(len(frames) + 1)
            tracks[name] = replace(track, positions=track.positions[1:], orientations=track.orientations[1:])
        signature = np.array(record.signature if is_in_place else [])
        found[armature.name, number] = Lock(record.first - start, clip, signature, record.stands_free, tracks)
    return found


def _key(role: Role, first: int, last: int) -> Job[Any]:
    """A new action of some frames, which knows its contacts and the limbs that it needs."""
    own, start = role.timeline, scene.current().frame_start
    clip = role.clip.frames(slice(first, last + 1))
    begin, end = first / own.fps, last / own.fps
    contacts = [
        one._replace(start=max(one.start, begin) - begin, end=min(one.end, end) - begin)
        for one in own.contacts
        if one.start < end and one.end > begin
    ]
    action = yield from baking.key(role.character, clip, role.floor, role.options, start + first, contacts)
    takes.mark_busy(action, [Busy(name, a - begin, b - begin) for name, a, b in own.busy if a <= end and b >= begin])
    missed = [
        gap
        for name, gap in role.part.misses.items()
        if last - first + 1 == len(role.clip) or name in {one.tag for one in contacts}
    ]
    measuring.keep_contacts(action, contacts, max(missed, default=0.0))
    return action


def key_whole(role: Role) -> Job[list[Keyed]]:
    return [Keyed("", (yield from _key(role, 0, len(role.clip) - 1)), True)]


def _record(role: Role, piece: Piece, text: str) -> StripRecord:
    own, start, frames = role.timeline, scene.current().frame_start, slice(piece.first, piece.last + 1)
    keyed_with = _keyed_with(role.character, role.floor, role.options)
    if any(second * own.fps < piece.last for second, _ in (*own.moods, *own.gestures)):
        keyed_with += digest(signature_of(own.body, role.clip.frames(frames)).round(3)).hex()
    handled = {one.tag for one in own.contacts if one.start * own.fps < piece.last and one.end * own.fps > piece.first}
    moved = sorted(handled & set(own.stage.free_from))
    place = strips.relative(role.start, role.character.placement)
    return StripRecord(
        text,
        start + piece.first,
        start + piece.last,
        piece.signature.tolist(),
        keyed_with,
        piece.stands_free,
        moved,
        place,
    )


def key_steps(role: Role) -> Job[list[Keyed]]:
    """An action for each step that takes time. A locked one, or one whose motion is the same, keeps its own."""
    armature, keyed = role.character.armature, []
    laid, locked = strips.laid(armature), _locked(armature)
    texts = [text for step in properties.lists_of(armature).steps for text in statements(step.text)]
    for piece in (piece for piece in role.part.pieces if piece.last > piece.first):
        text = piece.label if piece.step is None else texts[piece.step]
        name, record = text if piece.step is None else f"{piece.step + 1} {text}", _record(role, piece, text)
        kept = next((strip for strip, old in laid if old.matches(record)), None)
        if piece.step in locked:
            kept, old = locked[piece.step]
            record = replace(old, start=record.start)
        action = kept.action if kept else (yield from _key(role, piece.first, piece.last))
        keyed.append(Keyed(name, action, kept is None, record))
    return keyed


def deliver(role: Role, keyed: list[Keyed], name: str, as_strips: bool) -> list[str]:
    """Has the character play its actions, and returns notes. Nothing here can fail halfway."""
    if not as_strips:
        baking.deliver(role.character, {name: keyed[0].action})
        return []
    baking.prepare(role.character, [one.action for one in keyed])
    return strips.lay(role.character.armature, [(one.name, one.action, one.record) for one in keyed if one.record])


def _has_mark(role: Role, command: Command, piece: Piece, before: Placement) -> bool:
    """A step that goes to an empty has that for its mark."""
    command = commands.parts(command)[-1]
    target = (
        role.timeline.stage.props.get(command.target)
        if isinstance(command, Go) and isinstance(command.target, str)
        else None
    )
    has_moved = bool(rot.length(piece.spot.origin - before.origin) > 0.01) or command.mark is not None
    return isinstance(command, Go | Act | Sit) and has_moved and not (target and is_mark(target))


def note_steps(role: Role, with_marks: bool) -> None:
    """Writes each step's frames into the list, and puts its mark in the viewport."""
    armature, start = role.character.armature, scene.current().frame_start
    steps, before = properties.lists_to_change(armature).steps, role.start
    for piece in role.part.pieces:
        if piece.step is not None:
            step = steps[piece.step]
            is_marked = with_marks and _has_mark(role, role.script[piece.step], piece, before)
            if step.text != step.baked_text or not (is_marked or marks.moved_to(step)):
                marks.remove(step)
            step.baked_text, step.first_frame, step.last_frame = step.text, start + piece.first, start + piece.last
            if is_marked:
                spot = replace(piece.spot, floor=piece.spot.floor + role.floor.floor)
                marks.place(step, f"{armature.name} {piece.step + 1}", spot)
        before = piece.spot
