"""The quality of what an armature plays, and what an action keeps so that it can be measured later."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.body import quality, underfoot
from ...core.body.body import Body
from ...core.body.ik import planting
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.motion.ground import Placement
from ...core.par.learn.demonstration import effector_points
from ...core.par.perform.performing import HandContact
from ...core.par.props import MOBILE
from ...core.progress import Job, Progress
from ...core.world.world import World
from ..rigs import rig
from ..scene import props, scene, sets
from . import sampling, skin_checks

_ACCELERATION, _CONTACTS = "understudy_usual_jolt", "understudy_contacts"
_CHECKS = 12  # frames of each contact


def keep_acceleration(action: Any, usual_acceleration: float) -> None:
    """That of the source takes, at the character's size."""
    action[_ACCELERATION] = usual_acceleration


def keep_contacts(action: Any, contacts: Iterable[HandContact], miss: float) -> None:
    """The contacts name objects. `miss` is by how much the action was known to miss when it was made."""
    action[_CONTACTS] = json.dumps({"contacts": list(contacts), "miss": miss})


def contacts_of(action: Any) -> list[HandContact]:
    return [HandContact(*fields) for fields in json.loads((action or {}).get(_CONTACTS, "{}")).get("contacts", ())]


def copy_contacts(action: Any, successor: Any) -> None:
    if _CONTACTS in action:
        successor[_CONTACTS] = action[_CONTACTS]


def contact_names(action: Any) -> set[str]:
    """The names of the objects that an action handles."""
    return {contact.tag for contact in contacts_of(action)}


def _contact_error(character: rig.Rig, action: Any, clip: Clip, frames: Array) -> Job[tuple[float, int]]:
    """From each palm to its object, where that is now."""
    kept, first = json.loads(action[_CONTACTS]), action.frame_range[0]
    contacts = [HandContact(*fields) for fields in kept["contacts"]]
    worst = [(kept["miss"], round(sum(action.frame_range) / 2))]
    place = Placement() if sampling.object_moves(character.armature) else character.placement
    for contact in contacts:
        yield Progress(1.0, "Checking the contacts")
        start, end = (first + seconds * scene.fps() for seconds in (contact.start, contact.end))
        at = np.unique(np.linspace(np.ceil(start - 1e-3), max(end + 1e-3, np.ceil(start)), _CHECKS).astype(int))
        if (item := bpy.data.objects.get(contact.tag)) and item.type != "ARMATURE":
            with scene.same_frame():
                prop = props.read(item, MOBILE, at, place, [])
            shown = clip.sampled(np.interp(at, frames, np.arange(len(frames))), quality.RATE)
            palms = prop.to_local(effector_points(character.body, shown, contact.effector))
            gaps = rot.length(palms - prop.shape.nearest(palms))
            worst.append((float(gaps.max()), int(at[gaps.argmax()])))
    return max(worst)


def _floors(character: rig.Rig, clip: Clip, scenery: Iterable[Any]) -> World:
    """The set in the clip's frame, with the floor on which the motion starts."""
    place = Placement() if sampling.object_moves(character.armature) else character.placement
    first = clip.poses.positions[0]
    feet = place.to_world(np.append(first[0, :2], planting.clearances(character.body, clip.frames(slice(1))).min()))
    still = [item for item in scenery if not sampling.object_moves(item)]
    world = sets.read(still, (), character.armature).under(feet, character.body.height)
    # A motion that starts sunk or afloat must not take the plane with it.
    return (world if world.plane is None else replace(world, plane=place.floor)).seen_from(place)


def frames_to_measure(armature: Any) -> Array:
    """The scene's frames that it plays, at `quality.RATE`."""
    played, step = sampling.played_frames(armature), scene.fps() / quality.RATE
    return played[0] + step * np.arange(int((played[-1] - played[0]) / step + 1e-6) + 1)


def usual_acceleration(body: Body, clip: Clip, action: Any) -> float:
    """That of an action's source takes. Where it has none, it is that of the rougher of the motion's own frames."""
    own = float(np.percentile(quality.accelerations(clip.poses.positions).max(axis=1), 90)) if len(clip) > 2 else 0.0
    return float(max((action or {}).get(_ACCELERATION) or own, quality.LEAST_ACCELERATION * body.scale))


def _skin_measures(
    character: rig.Rig, action: Any, frames: Array, scenery: Sequence[Any]
) -> Job[dict[str, quality.Measure]]:
    """The set is the scenery that stands still, less the props that the action handles."""
    if (skinned := (yield from skin_checks.evaluate(character, frames))) is None:
        return {}
    moving = contact_names(action) | {item.name for item in scenery if sampling.object_moves(item)}
    still = [item for item in sets.solid(scenery, [character.armature]) if item.name not in moving]
    buried = yield from skin_checks.buried.steps(skinned)
    return {"buried": buried, "inside": (yield from skin_checks.inside_set(skinned, still))}


def measure(armature: Any, scenery: Sequence[Any] = ()) -> Job[dict[str, Any]]:
    """Each measure of what the armature plays, and the scene's frame at which it is worst."""
    character, frames, action = rig.read(armature), frames_to_measure(armature), sampling.sole_action(armature) or {}
    clip = yield from sampling.body_clip(character, frames, quality.RATE)
    positions, world = clip.poses.positions, _floors(character, clip, scenery)
    measures = {
        "slide": quality.slide(character.body, underfoot.levelled(character.body, positions, world)),
        "sink": underfoot.sink(character.body, clip, world),
        "pop": quality.pop(positions, usual_acceleration(character.body, clip, action)),
        "frozen": quality.frozen(character.body, positions),
    }
    found: dict[str, Any] = {}
    for name, one in measures.items():
        found |= {name: one.value, f"{name}_frame": round(frames[one.worst_frame])}
    for name, one in (yield from _skin_measures(character, action, frames, scenery)).items():
        found |= {name: one.value, f"{name}_frame": one.worst_frame}
    if _CONTACTS in action:
        found["contact"], found["contact_frame"] = yield from _contact_error(character, action, clip, frames)
    return found
