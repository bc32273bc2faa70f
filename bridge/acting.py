"""The file's Actionary, and performing its actions in a scene."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import bpy
import numpy as np

from ..core.body.body import Body
from ..core.body.stance import stance
from ..core.motion import rotations as rot
from ..core.motion.clip import Clip, concatenate
from ..core.motion.ground import Placement
from ..core.par import actionary_file
from ..core.par.actionary import Actionary
from ..core.par.perform import direct_mapping, instantiation, performing, stepping, timing
from ..core.par.perform.instantiation import Ipar, Request
from ..core.par.perform.performing import Performance
from ..core.par.props import MOBILE, SELF, Prop
from ..core.progress import Job, run, stage
from ..core.results import Performed
from ..core.shot import resources
from .demonstrations import Seen, events_of
from .keys import baking, keys, measuring, sampling, takes
from .keys.baking import KeyOptions
from .rigs import rig, sites
from .scene import props, scene, sets

TEXT = "Understudy Actionary.json"
# Leg lengths and radians within which a pose stands at its object, as a mere shift of weight does.
_AT_OBJECT, _FACING_OBJECT = 0.3, 0.6


@lru_cache(maxsize=2)
def _parsed(source: str) -> Actionary:
    return actionary_file.from_json(source, TEXT)


def stored_actionary() -> Actionary:
    """The file's Actionary. It is a text of the .blend, so it can be read, and appended to another file."""
    text: Any = bpy.data.texts.get(TEXT)
    return _parsed(text.as_string()) if text else Actionary()


def store_actionary(actionary: Actionary) -> None:
    source = actionary_file.to_json(actionary)
    text = bpy.data.texts[TEXT] if TEXT in bpy.data.texts else bpy.data.texts.new(TEXT)
    text.from_string(source)


def where_it_stands(character: rig.Rig) -> Placement:
    """The character's placement: its object's, unless its animation has it somewhere else on this frame."""
    body, placement, frame = character.body, character.placement, np.array([float(scene.current().frame_current)])
    (centre,), (facing,) = stance(body, run(sampling.body_clip(character, frame, scene.fps())))
    turn = float(rot.twist_angle(facing, rot.UP))
    if sampling.object_moves(character.armature) or (
        rot.length(centre) < _AT_OBJECT * body.leg_length and abs(turn) < _FACING_OBJECT
    ):
        return placement
    x, y, floor = placement.to_world(centre).tolist()
    return Placement(x, y, placement.heading + turn, floor)


def mark(action: Any, shown: Performance, objects: Mapping[str, Any]) -> None:
    """Stores on an action what a mood layer and the quality report need: the busy limbs and the contacts."""
    takes.mark_busy(action, resources.used_by(shown.ipar.steps))
    names = {tag: item.name for tag, item in objects.items() if item}
    measuring.keep_contacts(action, shown.contacts(names), shown.contact_error)


def _deliver(
    character: rig.Rig,
    shown: Performance,
    placement: Placement,
    objects: Mapping[str, Any],
    stood: Mapping[str, Prop],
    name: str,
    options: KeyOptions,
    start: float,
) -> Job[Performed]:
    """Keys the character and the props from frame `start`, all or nothing. `stood` has the props as they were read."""
    with scene.all_or_nothing():
        action = yield from baking.key(character, shown.clip, placement, options, start, shown.touches)
        mark(action, shown, objects)
        moves = props.key_all(objects, stood, shown.props, placement, start, options)
    props.play(moves, name)
    return result(character, baking.deliver(character, {name: action}), shown, objects)


def out_of_reach(misses: Mapping[str, float], objects: Mapping[str, Any]) -> list[str]:
    """A note for the user on each tag that was missed."""
    return [
        f"{getattr(objects.get(tag), 'name', tag)} is {100 * gap:.0f} cm out of reach."
        for tag, gap in misses.items()
        if gap > performing.REACHED
    ]


def result(character: rig.Rig, actions: list[Any], shown: Performance, objects: Mapping[str, Any]) -> Performed:
    notes = out_of_reach(shown.misses, objects) + list(dict.fromkeys(one.message for one in shown.unmet))[:1]
    steps = [
        {
            "action": s.action,
            "effector": s.effector,
            "start": round(s.start, 3),
            "end": round(s.end, 3),
            "inserted": s.inserted,
        }
        for s in shown.ipar.steps
    ]
    baked = (character.armature, actions, character.body.bone_map, shown.clip.seconds, notes + rig.notes(character))
    return Performed(*baked, shown.reached, shown.contact_error, shown.gaze_error, steps)


def bound_objects(actionary: Actionary, action: str, bindings: Mapping[str, Any]) -> dict[str, Any]:
    """The object for each tag. One that is not bound keeps the object of its own name, if the scene has one."""
    needed = [tag for tag, kind in actionary.action(action).participants.items() if kind != SELF]
    own = {tag: tag for tag in (*needed, *actionary.optional_tags(action)) if tag in scene.current().objects}
    return {tag: props.object_named(given) for tag, given in {**own, **bindings}.items()}


def _hauling(
    body: Body,
    ipar: Ipar,
    haul: stepping.Haul,
    at: Placement,
    walk_to: Callable[[Placement, Placement], Job[Clip]] | None,
) -> Job[tuple[Ipar, Clip]]:
    """The IPAR and base motion of a push or a pull, with the way to its spot before it."""
    ipar, base = stepping.walked(ipar, haul, body, scene.fps())
    way = performing.standing(body, 0.0, base.fps)
    if walk_to:
        x, y, floor = at.to_world(haul.spot.origin).tolist()
        way = yield from walk_to(at, Placement(x, y, at.heading + haul.spot.heading, floor))
    name = ipar.props[haul.step.objects[0]].name
    last_steps = stepping.stepped_up(body, way.frames(slice(-1, None)), base.frames(slice(1)), name)
    return stepping.after(concatenate([way.frames(slice(-1)), last_steps]), ipar, base)


def perform(
    actionary: Actionary,
    request: Request,
    armature: Any,
    bindings: Mapping[str, Any],
    options: KeyOptions,
    scenery: Sequence[Any] = (),
    walk_up: Callable[[Performance], Job[Performed]] | None = None,
    walk_to: Callable[[Placement, Placement], Job[Clip]] | None = None,
) -> Job[Performed]:
    """Performs and keys an action from where everything is on the scene's first frame.

    If it falls short and there is a `walk_up`, that takes over. Before a push or a pull, `walk_to` gives the motion
    from one placement in the world to another, in the frame of the first.
    """
    objects, start = bound_objects(actionary, request.action, bindings), np.array([float(scene.current().frame_start)])
    keys.require_keyable(armature)
    props.keep_moves(objects.values())
    optional = actionary.optional_tags(request.action)
    with scene.same_frame():
        scene.current().frame_set(int(start[0]))
        character = rig.read(armature)
        placement, own_sites = where_it_stands(character), sites.of(character)
        stood = {
            tag: props.mark(item, placement)
            if tag in optional and not sets.is_solid(item)
            else props.read(item, MOBILE, start, placement, list(objects.values()))
            for tag, item in objects.items()
        }
        around = props.scenery(scenery, placement, list(objects.values()), [np.zeros(3)])
    ipar = instantiation.instantiate(actionary, request, character.body, stood, armature.name)
    if request.duration is None:
        ipar = replace(ipar, steps=timing.paced(ipar.steps, ipar.props, character.body, Placement(), ipar.materials))
    reach = (
        np.inf
        if any(step.features.force or step.features.is_stepping for step in ipar.steps)
        else character.body.height
    )
    # The prefix keeps the scenery's names apart from the action's tags.
    near = {f"scenery {name}": prop for name, prop in around.items() if prop.distance_from(np.zeros((1, 3))) < reach}
    ipar = replace(ipar, props=near | ipar.props)
    base: Clip = performing.standing(character.body, ipar.seconds, scene.fps())
    if haul := stepping.haul_of(ipar, character.body, Placement()):
        ipar, base = yield from _hauling(character.body, ipar, haul, placement, walk_to)
    shown = yield from stage(performing.perform(ipar, own_sites, base), 0.1, 0.9)
    if walk_up and not haul and not shown.reached:
        return (yield from walk_up(shown))
    return (yield from _deliver(character, shown, placement, objects, stood, request.action, options, float(start[0])))


def imitate(seen: Seen, armature: Any, style: str, effectors: Sequence[str], options: KeyOptions) -> Job[Performed]:
    """Direct mapping: the character does the take itself, among the same props."""
    keys.require_keyable(armature)
    character = rig.read(armature)
    job = direct_mapping.perform(
        seen.demo, sites.of(character), armature.name, scene.fps(), style, events_of(seen, effectors)
    )
    shown = yield from stage(job, 0.1, 0.9)
    name = getattr(sampling.sole_action(seen.character.armature), "name", "Take")
    return (
        yield from _deliver(
            character, shown, seen.placement, seen.objects, seen.demo.recorded_props, name, options, seen.first_frame
        )
    )
