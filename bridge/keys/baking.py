"""Keying a body's clip on its rig, as fitted curves or on every frame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.motion.ground import Placement
from ...core.options import KeyOptions
from ...core.par.perform.performing import HandContact
from ...core.progress import Job, Progress, stage
from .. import compat
from ..rigs import control_rig, controls, rig, rigify, wiring
from ..rigs.wiring import Wiring
from . import allowances, backstage, carried, checking, keys, measuring, nla, ownership, paths, posing, sampling, takes
from .allowances import Allowance

_FIRST_SHARE = 0.5  # of the tolerance for each channel; errors along a limb seldom all add up
_TIGHTENINGS = 6  # tries, each with a smaller share
_TIGHTER = 0.6  # than the try before
_SEEN_SCALE = 0.01  # a scale nearer 1 than this cannot be seen


def within_controls(character: rig.Rig, clip: Clip) -> Clip:
    """The clip with only those turns that a Rigify rig's controls can show."""
    orientations = np.array(clip.poses.orientations)
    for joint in rigify.rigid_joints(character.body):
        orientations[:, joint] = orientations[:, clip.skeleton.parents[joint]]
    return replace(
        clip, rotations=Clip.from_orientations(clip.skeleton, clip.fps, clip.translations[0], orientations).rotations
    )


def _thinned(
    character: rig.Rig, full: Any, channels: list[keys.Channel], frames: Array, allowance: Allowance, tolerance: float
) -> Job[Any]:
    """An action with fewer keys that Blender shows within the tolerance of the full one, or else that."""
    armature, joints = character.armature, [bone for bone in character.body.origins if bone >= 0]
    exact = yield from sampling.bone_poses(armature, character.bones, frames, full)
    for step in range(_TIGHTENINGS):
        own = allowance.within(_FIRST_SHARE * _TIGHTER**step * tolerance)
        thin = yield from keys.write.steps(armature, "Understudy", channels, frames, own)
        shown = yield from sampling.bone_poses(armature, character.bones, frames, thin)
        is_close = rot.length((shown.positions - exact.positions)[:, joints]).max() <= tolerance
        bpy.data.actions.remove(full if is_close else thin)
        if is_close:
            return thin
    return full


def _held(armature: Any, wired: Wiring, channels: list[keys.Channel]) -> list[keys.Channel]:
    """Channels that keep the NLA strips under a new action from showing through where it has no keys of its own."""
    keyed, found = {channel.data_path() for channel in channels}, {}
    tracks = armature.animation_data.nla_tracks if armature.animation_data else ()
    for action in {strip.action for track in tracks if not track.mute for strip in track.strips if strip.action}:
        for path in {curve.data_path for curve in compat.curves_of(action, armature)} - keyed:
            value = paths.value_of(armature, path)
            if paths.split(path)[0] in wired.reads and isinstance(value, (int, float, tuple)):
                found[path] = control_rig.constant(path, value)
    return [found[path] for path in sorted(found)]


def _notes(character: rig.Rig, wired: Wiring, channels: list[keys.Channel]) -> list[str]:
    """On what the action changes besides the pose."""
    armature, name, found = character.armature, character.armature.name, []
    if wired.outside:
        owners = ", ".join(list(dict.fromkeys(bone for bone, _ in wired.outside))[:3])
        targets = {item.name for _, one in wired.outside for item, _ in wiring.targets_of(one)} - {name}
        found.append(
            f"{name}: the action turns off the constraints on {owners}, which follow other objects"
            f" ({', '.join(sorted(targets)[:3])}). Key their influence to bring them back."
        )
    scaled = [channel for channel in channels if channel.property == ".scale"]
    scaled = [one for one in scaled if not np.allclose(paths.value_of(armature, one.data_path()), 1, atol=_SEEN_SCALE)]
    if scaled:  # a scale that another action set is still in that action
        keyed = {
            curve.data_path for action in nla.heard_actions(armature) for curve in compat.curves_of(action, armature)
        }
        if by_hand := [str(channel.bone) for channel in scaled if channel.data_path() not in keyed]:
            found.append(f"{name}: the action takes the uneven scale off {', '.join(by_hand[:3])}.")
    return found


def key(
    character: rig.Rig,
    clip: Clip,
    placement: Placement,
    options: KeyOptions,
    start: float | None = None,
    touches: Sequence[HandContact] = (),
    refitted: int = 0,
) -> Job[Any]:
    """A new action that is not yet named or assigned, and that Blender has been seen to play as the clip.

    A plain skeleton is keyed directly, and so are Rigify's usual controls where that comes out right. Any other
    rig is probed for its controls. Call it inside `scene.all_or_nothing`, as it raises if the rig cannot follow.
    Fitted curves keep still feet where they are, and the hands during their `touches`. The first `refitted`
    frames were keyed before, and are kept more closely.
    """
    armature, wired = character.armature, rig.wiring_of(character)
    to_armature, frames = posing.armature_from(character, placement), keys.frames_for(len(clip), clip.fps, start)
    yield Progress(0.0, f"Keying {armature.name}")
    allowance = None if options.tolerance == 0 else allowances.of(character, wired, clip, touches, refitted)

    def written(channels: list[keys.Channel], meant: Clip) -> Job[tuple[Any, checking.Difference]]:
        """The action, and how far Blender's evaluation of it is from the clip."""
        channels, own = channels + _held(armature, wired, channels), None if options.tolerance else allowance
        action = yield from keys.write.steps(armature, "Understudy", channels, frames, own)
        return action, (yield from checking.difference(character, wired, action, meant, to_armature, frames))

    action, notes = None, list[str]()
    has_root = character.bones.parents[character.body.origins[0]] >= 0
    is_rigify = controls.is_usual_rigify(armature)
    if is_rigify or not wired.has_controls:
        meant = within_controls(character, clip) if is_rigify else clip
        channels = posing.rig_channels(character, meant, placement, options.root_motion, options.rigify)
        channels += control_rig.released(wired)
        action, gap = yield from written(channels, meant)
        if is_rigify and not gap.is_small:
            bpy.data.actions.remove(action)
            action = None
    if action is None:
        found = yield from stage(controls.find(character, wired, options.rigify), 0.0, 0.3)
        travel = posing.root_travel(character, clip, to_armature) if options.root_motion else None
        channels = yield from stage(controls.solve(found, clip, to_armature, travel), 0.3, 0.9)
        action, gap = yield from written(channels, clip)
        notes, has_root = found.notes(), found.drives is not None and found.drives.root is not None
    wiring.require_working_drivers(armature, wired)
    notes += checking.verdict(character, wired, gap) + _notes(character, wired, channels)
    if allowance and options.tolerance:
        channels += _held(armature, wired, channels)
        action = yield from _thinned(character, action, channels, frames, allowance, options.tolerance)
    takes.mark_levelled(action)
    if options.root_motion:
        takes.mark_root_motion(action)
        if not has_root:
            notes.append(f"{armature.name} has no root bone, so the travel is on its hips. An export adds a root.")
    rig.keep_notes(action, notes)
    return action


def prepare(character: rig.Rig, actions: list[Any]) -> None:
    """Before new actions play: their props follow them, and the rig keeps its bone map and shows its pose."""
    armature = character.armature
    for action in actions:
        handled = [bpy.data.objects.get(name) for name in measuring.contact_names(action)]
        props = [item for item in handled if item and item.type != "ARMATURE" and keys.plays_result(item)]
        carried.attach(action, [item.animation_data.action for item in props])
    rig.store_bone_map(armature, character.body.bone_map)
    backstage.bring_on(armature)
    if armature.data.pose_position != "POSE":
        armature.data.pose_position = "POSE"


def deliver(character: rig.Rig, actions: dict[str, Any], as_strips: bool = False) -> list[Any]:
    """Names the actions and plays them. Nothing here can fail halfway."""
    armature = character.armature
    named = {f"{armature.name} {name}": action for name, action in actions.items()}
    made = list(actions.values())
    prepare(character, made)
    if as_strips:
        keys.lay_strips(armature, named)
    else:
        first, *others = named
        keys.play(armature, named[first], first)
        for name in others:
            ownership.name_result(named[name], name, armature)
    return made
