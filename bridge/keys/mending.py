"""Mending what a character plays, as a new action."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.body import mending, quality
from ...core.errors import UnderstudyError
from ...core.motion import signals
from ...core.motion.ground import Placement
from ...core.options import KeyOptions
from ...core.progress import Job, Progress, stage
from ...core.results import Baked
from .. import compat
from ..rigs import rig
from ..scene import scene
from . import baking, carried, keys, measuring, paths, sampling

_FEWEST_FRAMES = 5
_LETTING_GO = 0.2  # seconds round a contact over which a hand is freed
_MENDED = "mended"


def _held_hands(action: Any, count: int) -> dict[str, Array]:
    seconds, held = np.arange(count) / quality.RATE, dict[str, Array]()
    for contact in measuring.contacts_of(action):
        during = (seconds >= contact.start) & (seconds <= contact.end)
        held[contact.effector[-1]] = np.maximum(held.get(contact.effector[-1], 0.0), during)
    return {side: signals.envelope(shares, _LETTING_GO * quality.RATE) for side, shares in held.items()}


def _keep_other_curves(character: rig.Rig, old: Any, new: Any, frames: Array) -> None:
    """Copies what the old action animates besides the body, such as a face, a tail or a custom property."""
    armature = character.armature
    keyed = {paths.split(curve.data_path)[0] for curve in compat.curves_of(new, armature)}
    done = {curve.data_path for curve in compat.curves_of(new, armature)}
    for curve in compat.curves_of(old, armature):
        is_custom = curve.data_path.endswith('"]')
        if curve.data_path not in done and (is_custom or paths.split(curve.data_path)[0] not in {*keyed, None, ""}):
            keys.add_curve(new, curve.data_path, curve.array_index, frames, np.array([*map(curve.evaluate, frames)]))


def mend(armature: Any, faults: Sequence[str], options: KeyOptions) -> Job[Baked]:
    """Keys what the armature plays without some of `mending.FAULTS`, and plays that. The old action is kept."""
    keys.require_keyable(armature)
    character, old = rig.read(armature), sampling.sole_action(armature)
    frames = measuring.frames_to_measure(armature)
    if len(frames) < _FEWEST_FRAMES:
        raise UnderstudyError("It plays too few frames to mend.", "Choose a character with an action.", armature.name)
    clip = yield from stage(sampling.body_clip(character, frames, quality.RATE), 0.0, 0.3)
    yield Progress(0.3, "Mending")
    usual, body = measuring.usual_acceleration(character.body, clip, old), replace(character.body, has_volume=True)
    clip = mending.mended(body, clip, faults, usual, _held_hands(old, len(clip)))
    placement = Placement() if sampling.object_moves(armature) else character.placement
    with scene.all_or_nothing():
        job = baking.key(character, clip, placement, options, float(frames[0]), measuring.contacts_of(old))
        action = yield from stage(job, 0.5, 1.0)
        measuring.keep_acceleration(action, usual)
        if old:
            measuring.copy_contacts(old, action)
            carried.share(old, action)
            _keep_other_curves(character, old, action, frames)
    name = old.name.removeprefix(armature.name).strip() if old else ""
    made = baking.deliver(character, {f"{name} {_MENDED}".strip(): action})
    return Baked(armature, made, character.body.bone_map, clip.seconds, rig.notes(character))
