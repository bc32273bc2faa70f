"""Moods and gestures as an NLA layer over whatever an armature plays, and a preview of a style."""

from collections.abc import Iterable, Sequence
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.errors import UnderstudyError
from ...core.gait.sample_body import sample_body
from ...core.motion.ground import Placement
from ...core.pedestrian import conduct, layering, walking
from ...core.pedestrian.conduct import Manners
from ...core.pedestrian.traits import Traits
from ...core.progress import Job, Progress, run, stage
from ...core.results import Layered
from ..rigs import armature as armatures
from ..rigs import rig
from ..scene import moods, scene
from . import allowances, baking, keys, overlay, ownership, posing, sampling, takes
from .baking import KeyOptions

_PREVIEW, _PREVIEW_SECONDS = "understudy_style_preview", 10.0
_LARGEST_SIGHT = 12.0  # metres; a floor or a sky is nothing to look at


def sights_of(objects: Iterable[Any]) -> Array:
    """(S, 3) the middle of each thing."""
    found = []
    for item in objects:
        corners = scene.apply(scene.in_metres(item.matrix_world), np.array(item.bound_box))
        if item.type not in ("LIGHT", "CAMERA") and np.ptp(corners, axis=0).max() < _LARGEST_SIGHT:
            found.append(corners.mean(axis=0))
    return np.array(found).reshape(-1, 3)


def _keyed(character: rig.Rig, clip: Any, frames: Array, has_controls: bool) -> Job[Any]:
    """An action for the upper body alone. A rig's controls do not divide so, and are all keyed."""
    if has_controls:  # on every frame, so that the legs stay exactly as they were
        return (
            yield from baking.key(character, clip, character.placement, KeyOptions(tolerance=0.0), float(frames[0]))
        )
    upper = {joint for joints in layering.joints_by_resource(character.body).values() for joint in joints}
    names = {character.body.skeleton.names[joint] for joint in upper}
    channels = [one for one in posing.rig_channels(character, clip, character.placement) if one.bone in names]
    allowance = allowances.of(character, rig.wiring_of(character), clip, ())
    return (yield from keys.write.steps(character.armature, "Understudy", channels, frames, allowance))


def lay_over(
    armature: Any,
    traits: Traits | None,
    manners: Manners,
    sights: Array,
    planned: Sequence[tuple[float, str]],
    seed: int,
) -> Job[Layered]:
    """Without `traits`, those that the character has. It replaces an earlier layer."""
    keys.require_keyable(armature)
    character, fps = rig.read(armature), scene.fps()
    has_controls = rig.wiring_of(character).has_controls
    with overlay.muted(armature) as below:
        frames, travels = sampling.played_frames(armature), sampling.object_moves(armature)
        if travels and has_controls:
            cure = "Retarget the motion onto the rig first, so that its bones carry the travel."
            raise UnderstudyError("A layer cannot lie on a control rig whose object moves.", cure, armature.name)
        clip = yield from stage(sampling.body_clip(character, frames, fps, below), 0.0, 0.5)
    if len(frames) < 3:
        raise UnderstudyError("The motion has under three frames.", "Choose a longer one.", armature.name)
    yield Progress(0.5, "Adding the mood")
    layering_job = layering.lay_over.steps(
        character.body,
        clip,
        traits or moods.traits_of(armature, frames) or Traits(),
        manners,
        (Placement() if travels else character.placement).to_local(sights),
        np.random.default_rng(seed),
        planned,
        takes.busy_limbs(armature, frames[0]),
    )
    layered, schedule = yield from stage(layering_job, 0.5, 0.5)
    yield Progress(0.9, "Keying the layer")
    with scene.all_or_nothing():
        action = yield from stage(_keyed(character, layered, frames, has_controls), 0.9, 1.0)
    overlay.remove(armature)
    ownership.name_result(action, f"{armature.name} Mood", armature)
    overlay.add(armature, action)
    notes = manners.lacking(character.body, armature.name) + rig.notes(character, [action])
    return Layered(armature, [action], character.body.bone_map, clip.seconds, notes, conduct.counts(schedule))


def preview() -> Any:
    return next((item for item in scene.current().objects if _PREVIEW in item), None)


def show_style(traits: Traits, manners: Manners) -> Any:
    """A mannequin at the 3D cursor that walks on the spot."""
    with scene.all_or_nothing():
        if (figure := preview()) is None:
            figure = armatures.mannequin_of("Style Preview", sample_body())
            figure[_PREVIEW], figure.location = True, bpy.context.scene.cursor.location
        character = rig.read(figure)
        clip = walking.on_the_spot(character.body, traits, manners, _PREVIEW_SECONDS, scene.fps())
        action = run(baking.key(character, clip, character.placement, KeyOptions()))
    baking.deliver(character, {"Walk": action})
    return figure
