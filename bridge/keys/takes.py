"""Takes in the scene: an armature with an action and labels for each."""

import json
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...core.body.calibration import floor
from ...core.body.calibration.loading import Actor, Library
from ...core.body.take import Take
from ...core.errors import UnderstudyError, unknown
from ...core.formats.labels import Label, behavior_name
from ...core.gait.labelling import GAITS
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.progress import Job, Progress, stage
from ...core.shot.resources import Busy
from .. import compat
from ..rigs import armature as armatures
from ..rigs import bones, rig, skin
from ..scene import properties, scene
from . import keys, ownership, posing, sampling

_BUSY = "understudy_busy"
_LEVELLED = "understudy_levelled"  # on an action whose floor is already at zero
_ROOT_MOTION = "understudy_root_motion"  # on an action that was baked with it
_DROPPED = "understudy_dropped_seconds"  # on an imported action
_OFF_THE_FLOOR = 0.015  # metres for an adult
_TILTED = np.radians(0.3)


def entries(armature: Any) -> Any:
    return properties.lists_of(armature).takes


def entry_named(armature: Any, name: str) -> Any:
    named = {entry.action.name: entry for entry in entries(armature) if entry.action}
    if name not in named:
        raise unknown("take", name, named, armature.name)
    return named[name]


def action_named(name: str) -> Any:
    if name not in bpy.data.actions:
        raise unknown("action", name, bpy.data.actions.keys())
    return bpy.data.actions[name]


def add_labels(entry: Any, labels: Iterable[Label], suggested: bool = False) -> None:
    for label in labels:
        item = entry.labels.add()
        # An end of 0 means the end of the take, so a range that ends at its very start stays just above.
        item.behavior, item.start, item.end = (
            label.behavior,
            label.start,
            0.0 if label.end is None else max(label.end, 1e-6),
        )
        item.suggested = suggested


def labels_of(entry: Any) -> tuple[Label, ...]:
    accepted = [item for item in entry.labels if item.behavior.strip() and not item.suggested]
    return tuple(Label(behavior_name(item.behavior), item.start, item.end or None) for item in accepted)


def add(armature: Any, action: Any, labels: Iterable[Label] = ()) -> None:
    """A take that is already listed keeps its labels."""
    if all(entry.action != action for entry in entries(armature)):
        entry = properties.lists_to_change(armature).takes.add()
        entry.name, entry.action = action.name, action
        add_labels(entry, labels)


def mark_levelled(action: Any) -> None:
    action[_LEVELLED] = True


def mark_root_motion(action: Any) -> None:
    """So that an export adds a root, if the rig has none."""
    action[_ROOT_MOTION] = True


def has_root_motion(action: Any) -> bool:
    return _ROOT_MOTION in action


def mark_busy(action: Any, busy: Iterable[Busy]) -> None:
    """So that a layer leaves those limbs alone."""
    action[_BUSY] = json.dumps(list(busy))


def busy_limbs(armature: Any, first_frame: float) -> list[Busy]:
    """In seconds from a frame, for the armature's action and its strips."""
    animation, fps = armature.animation_data, scene.fps()
    strips = [s for track in animation.nla_tracks if not track.mute for s in track.strips] if animation else []
    playing = [
        (s.action, s.frame_start + (s.action.frame_range[0] - s.action_frame_start) * s.scale, s.scale)
        for s in strips
        if s.action
    ]
    playing += [(animation.action, animation.action.frame_range[0], 1.0)] if animation and animation.action else []
    return [
        Busy(name, *((frame - first_frame) / fps + time * scale for time in times))
        for action, frame, scale in playing
        for name, *times in json.loads(action.get(_BUSY, "[]"))
    ]


def _create_actor(actor: Actor, mannequin: bool) -> Job[Any]:
    motion = actor.motion
    yield Progress(0.0, f"Adding {actor.name}")
    armature, names = armatures.create(actor.name, motion.skeleton, motion.bone_map, motion.joint_limits)
    if mannequin and actor.is_humanoid:
        armatures.add_mannequin(armature)
    all_bones, unit = bones.read(armature), scene.metres_per_unit()
    to_metres = np.diag([unit, unit, unit, 1.0])
    for number, (name, clip, labels) in enumerate(zip(actor.take_names, motion.clips, actor.labels, strict=True)):
        yield Progress(number / len(motion.clips), f"Keying {name}")
        shifts = posing.joint_shifts(clip, to_metres, np.linalg.inv(to_metres))
        channels = posing.channels_of(
            armature, all_bones, {all_bones.index[bone]: shift for bone, shift in zip(names, shifts, strict=True)}, unit
        )
        action = keys.write(armature, name, channels, keys.frames_for(len(clip), clip.fps))
        mark_levelled(action)
        action[_DROPPED] = actor.dropped_seconds.get(name, 0.0)
        add(armature, action, labels)
    keys.play(armature, entries(armature)[0].action)
    return armature


def create(library: Library, mannequin: bool) -> Job[list[Any]]:
    """One armature for each skeleton."""
    made, count = [], len(library.actors)
    with scene.all_or_nothing():
        for number, actor in enumerate(library.actors):
            made.append((yield from stage(_create_actor(actor, mannequin), number / count, (number + 1) / count)))
    return made


def describe(library: Library, made: list[Any]) -> list[dict[str, Any]]:
    """Plain data on each imported take, with the names that Blender gave."""
    return [
        {
            "name": entry.action.name,
            "armature": armature.name,
            "seconds": round(clip.seconds, 4),
            "fps": clip.fps,
            "height": round(actor.body.height, 3) if actor.is_humanoid else None,
            "unit": actor.motion.unit,
            "up": actor.motion.up,
            "roles": rig.stored_bone_map(armature),
            "labels": [label.behavior for label in labels_of(entry)],
        }
        for actor, armature in zip(library.actors, made, strict=True)
        for entry, clip in zip(entries(armature), actor.motion.clips, strict=True)
    ]


def behaviors_named() -> list[str]:
    """Those that a graph of the scene's takes may come to have: their labels, and the gaits that are guessed."""
    listed = (entry for item in scene.current().objects if item.type == "ARMATURE" for entry in entries(item))
    return sorted({*GAITS, *(label.behavior for entry in listed for label in labels_of(entry))})


def is_imported(armature: Any) -> bool:
    """Whether it was made for takes from a file."""
    return any(entry.action and _DROPPED in entry.action for entry in entries(armature))


def imported_actors() -> list[Any]:
    """The scene's humanoid armatures that have a ticked take from a file."""
    return [
        item
        for item in scene.current().objects
        if item.type == "ARMATURE"
        and any(entry.use and entry.action and _DROPPED in entry.action for entry in entries(item))
        and "hips" in rig.stored_bone_map(item)
    ]


def waiting_character() -> Any:
    """The user's rig that takes are being imported for: the selected one, or else the scene's only skinned one."""
    found = [item for item in scene.current().objects if item.type == "ARMATURE" and item.visible_get()]
    found = [item for item in found if not is_imported(item)]
    chosen = {item.find_armature() or item for item in bpy.context.selected_objects} & set(found)
    chosen = chosen or {item for item in found if skin.meshes_of(item)}
    return chosen.pop() if len(chosen) == 1 else None


def dropped_seconds(action: Any) -> float:
    """How much later than its file a take starts."""
    return float(action.get(_DROPPED, 0.0))


def actions_for(armature: Any, among: Iterable[Any]) -> list[Any]:
    """The actions that key bones of this armature."""
    paths = tuple(keys.bone_path(bone.name) for bone in armature.data.bones)
    return [
        action
        for action in among
        if any(curve.data_path.startswith(paths) for curve in compat.curves_of(action, armature))
    ]


def on_floor(character: rig.Rig, clip: Clip, action: Any) -> Clip:
    """Motion that came by another importer may float, sink or slope."""
    if action and _LEVELLED in action:
        return clip
    body = character.body
    level, height = floor.fit(body, clip)
    if floor.is_held_up(body, clip, height):
        return clip
    rise = (body.ball("L")[2] + body.ball("R")[2]) / 2 - height
    return (
        clip.moved(level, rise * rot.UP)
        if abs(rise) > _OFF_THE_FLOOR * body.scale or rot.angle(level) > _TILTED
        else clip
    )


def _held_actions(armature: Any) -> list[Any]:
    """Those that it plays or has on NLA tracks, muted or not, less our results."""
    animation = armature.animation_data
    held = [animation.action, *(s.action for track in animation.nla_tracks for s in track.strips)] if animation else []
    return [action for action in dict.fromkeys(held) if action and not ownership.is_result(action)]


def _plays_a_mix(armature: Any) -> bool:
    """Whether the user has layered some of its actions over others, so that none is a whole motion."""
    tracks = armature.animation_data.nla_tracks if armature.animation_data else ()
    return any(strip.blend_type != "REPLACE" for track in tracks if not track.mute for strip in track.strips)


def own_clips(armature: Any) -> list[Any]:
    """The actions that came with a character: those it holds, and those of its bones that no other armature holds."""
    others = [item for item in bpy.data.objects if item.type == "ARMATURE" and item != armature]
    taken = {action for item in others for action in (*_held_actions(item), *(entry.action for entry in entries(item)))}
    loose = [action for action in bpy.data.actions if action not in taken and not ownership.is_result(action)]
    return actions_for(armature, dict.fromkeys([*_held_actions(armature), *loose]))


def animated_character() -> Any:
    """The selected character, or the scene's only one, if it came with clips."""
    found = waiting_character()
    return found if found and _held_actions(found) else None


def list_own_clips(armature: Any) -> None:
    """Makes them its takes, which can then be labelled and switched off, unless it has takes already."""
    for action in [] if entries(armature) else own_clips(armature):
        add(armature, action)


def read(armature: Any, only_used: bool = True) -> Job[list[Take]]:
    """The listed takes with the user's edits. With none listed, its own clips, or else whatever it plays."""
    character = rig.read(armature)
    listed = [
        (entry.action, labels_of(entry)) for entry in entries(armature) if entry.action and (entry.use or not only_used)
    ]
    if not entries(armature) and not _plays_a_mix(armature):
        listed = [(action, ()) for action in own_clips(armature)]
    if not entries(armature) and not listed:
        clip = yield from sampling.body_clip(character, sampling.played_frames(armature), scene.fps())
        return [Take(armature.name, character.body, on_floor(character, clip, None))]
    if not listed:
        raise UnderstudyError("Every take is switched off.", "Tick some in the list of takes.", armature.name)
    found = []
    for number, (action, labels) in enumerate(listed):
        yield Progress(number / len(listed), f"Reading {action.name}")
        reading = sampling.body_clip(character, *sampling.action_frames(armature, action), action)
        clip = yield from stage(reading, number / len(listed), (number + 1) / len(listed))
        found.append(Take(action.name, character.body, on_floor(character, clip, action), labels))
    return found
