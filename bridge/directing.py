"""Characters' lists of steps: kept on their armatures, and baked together with the props."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from ..core.graph.graph import MotionGraph
from ..core.motion.ground import Placement
from ..core.par.actionary import Actionary
from ..core.par.perform import performing
from ..core.par.perform.instantiation import Request
from ..core.par.perform.performing import Performance
from ..core.par.props import MOBILE
from ..core.pedestrian import feelings
from ..core.progress import Job, Progress, stage
from ..core.results import Directed, Performed
from ..core.shot import director, preparation, script
from ..core.shot.commands import Act, Command, Go, Timing
from ..core.shot.memory import recalled
from ..core.shot.steps.handling import tags_in_order
from ..core.shot.steps.playing import Lock
from ..core.shot.timeline import Timeline
from ..core.shot.walker import Walker
from ..core.world.world import World
from . import acting
from .keys import keys
from .keys.baking import KeyOptions
from .rigs import rig, sites
from .scene import properties, props, regions, scene
from .scene.sets import Surroundings
from .shots import keying, marks, reading, strips
from .shots.keying import Role


def steps_of(armature: Any) -> list[str]:
    """The statements stored on an armature, in order."""
    return [statement for step in properties.lists_of(armature).steps for statement in script.statements(step.text)]


def remove_step(armature: Any, number: int) -> None:
    steps = properties.lists_to_change(armature).steps
    marks.remove(steps[number])
    steps.remove(number)


def set_steps(armature: Any, statements: Iterable[str]) -> None:
    """Replaces the statements stored on an armature. One that was there already keeps its lock and its mark."""
    steps, wanted = properties.lists_to_change(armature).steps, list(statements)
    for place, statement in enumerate(wanted):
        found = next((number for number in range(place, len(steps)) if steps[number].text == statement), len(steps))
        if found == len(steps):
            steps.add().text = statement
        steps.move(found, place)
    while len(steps) > len(wanted):
        remove_step(armature, len(steps) - 1)


def cast() -> list[Any]:
    """The scene's characters that have steps."""
    return [item for item in scene.current().objects if item.type == "ARMATURE" and steps_of(item)]


def parsed(
    statements: Sequence[str], graph: MotionGraph | None, actionary: Actionary, gaits: Sequence[str] = ()
) -> list[Command]:
    """Statements as commands, with their names checked against the scene, the graph and the Actionary.

    Without a graph, `gaits` are the behaviours that a step may name.
    """
    objects = scene.current().objects
    known = script.Vocabulary(
        graph.frames.behaviors if graph else gaits,
        actionary.learned,
        [item.name for item in objects if not marks.is_mark(item)],
        [item.name for item in objects if item.type == "ARMATURE"],
        reading.take_names(),
        feelings.MOOD_WORDS,
        list(recalled(feelings.gesture_seconds)),
        scene.fps(),
        scene.current().frame_start,
    )
    return [script.parse(statement, known) for statement in statements]


def _with_partners(scripts: Mapping[Any, list[Command]], actionary: Actionary) -> dict[Any, list[Command]]:
    """A character that is only another's partner is in the cast too."""
    names = [preparation.partner_of(command, actionary) for own in scripts.values() for command in own]
    partners = [scene.require_armature(props.object_named(name), "partner") for name in names if name]
    return {**scripts, **{armature: [] for armature in partners if armature not in scripts}}


def _marked(armature: Any, own: list[Command], floor: Placement) -> list[Command]:
    """The commands, with the marks that the user has moved or given a facing."""
    moved = [
        marks.moved_to(step) if step.text == step.baked_text else None for step in properties.lists_of(armature).steps
    ]
    moved = moved if len(moved) == len(own) else [None] * len(own)
    targets = [
        scene.current().objects.get(one.target) if isinstance(one, Go) and isinstance(one.target, str) else None
        for one in own
    ]
    moved = [
        marks.placement_of(item) if marks.has_facing(item) else at for item, at in zip(targets, moved, strict=True)
    ]
    return [
        replace(one, mark=reading.in_frame_of(floor, at)) if at else one for one, at in zip(own, moved, strict=True)
    ]


def _seen_from(world: World, floor: Placement) -> World:
    return world.seen_from(floor)


def direct(
    scripts: Mapping[Any, list[Command]],
    graph: MotionGraph | None,
    actionary: Actionary,
    around: Surroundings,
    seed: int,
    options: KeyOptions,
    name: str | None = None,
    as_strips: bool = False,
) -> Job[list[Directed]]:
    """Plays each armature's commands from where everything is on the scene's first frame, and keys the result.

    They walk and reach in what is `around`. With a `name` for the actions, the commands are not the stored steps.
    """
    scripts, start = _with_partners(scripts, actionary), scene.current().frame_start
    kinds = reading.named((command for own in scripts.values() for command in own), actionary)
    moved = [props.object_named(tag) for tag, kind in kinds.items() if kind == MOBILE]
    for item in (*scripts, *moved):
        keys.require_keyable(item)
    props.keep_moves(moved)
    by_name = {armature.name: own for armature, own in scripts.items()}
    with scene.same_frame():
        scene.current().frame_set(start)
        characters = {armature.name: rig.read(armature) for armature in scripts}
        spots = {
            who: strips.start_of(one.armature, one.placement) or acting.where_it_stands(one)
            for who, one in characters.items()
        }
        staged = yield from stage(reading.read(by_name, characters, spots, actionary, around), 0.0, 0.05)
        timelines, locks = {}, dict[tuple[str, int], Lock]()
        for who, character in characters.items():
            yield Progress(0.05, f"Standing {who} up")
            world = recalled(
                _seen_from, regions.added(staged.world.under(spots[who].origin, character.body.height)), staged.floor
            )
            walker = Walker(character.body, graph, world, scene.fps(), seed)
            spot = walker.settled(reading.in_frame_of(staged.floor, spots[who]))
            yield Progress(0.05, f"Standing {who} up")
            timelines[who] = Timeline(who, sites.of(character), walker, spot, staged.stage)
            yield Progress(0.05, f"Standing {who} up")
            if name is None:
                by_name[who] = _marked(character.armature, by_name[who], staged.floor)
                locks |= yield from keying.locks_of(character, staged, options)
    parts = yield from stage(director.direct(timelines, by_name, locks, recalled(feelings.gesture_seconds)), 0.05, 0.85)
    roles = [
        Role(characters[who], spots[who], timelines[who], part, by_name[who], staged.floor, options, seed)
        for who, part in parts.items()
    ]
    with scene.all_or_nothing():
        keyed = []
        for role in roles:
            keyed.append((yield from stage(keying.key_steps(role) if as_strips else keying.key_whole(role), 0.85, 1.0)))
        tracks = {tag: staged.stage.props[tag] for tag in staged.stage.free_from}
        moves = props.key_all(staged.objects, staged.stood, tracks, staged.floor, start, options)
    props.play(moves, name or "Steps")
    done = []
    for role, own in zip(roles, keyed, strict=True):
        armature, part = role.character.armature, role.part
        new = sum(one.is_new for one in own)
        notes = keying.deliver(role, own, name or "Steps", as_strips)
        if name is None:
            set_steps(armature, steps_of(armature))
            keying.note_steps(role, as_strips)
        notes += part.notes + acting.out_of_reach(part.misses, staged.objects) + rig.notes(role.character)
        error, actions = max(part.misses.values(), default=0.0), [one.action for one in own]
        reached, roles_of = error <= performing.REACHED, role.character.body.bone_map
        done.append(Directed(armature, actions, roles_of, part.clip.seconds, notes, reached, error, part.ends, new))
    return done


def walk_up(
    shown: Performance,
    armature: Any,
    request: Request,
    bindings: Mapping[str, Any],
    graph: MotionGraph,
    actionary: Actionary,
    around: Surroundings,
    options: KeyOptions,
) -> Job[Performed]:
    """Performs an action again after a walk to a spot where it works. `shown` is the attempt that fell short."""
    objects = acting.bound_objects(actionary, request.action, bindings)
    tags = takewhile(objects.__contains__, tags_in_order(actionary.action(request.action)))
    command = Act(request.action, tuple(objects[tag].name for tag in tags), request=request)
    done, *_ = yield from direct({armature: [command]}, graph, actionary, around, 0, options, request.action)
    planned = acting.result(rig.read(armature), done.actions, shown, objects).steps
    walked = round(max(done.ends[0] - shown.ipar.seconds, 0.0), 3)
    steps = [{"action": "Walk", "effector": "body", "start": 0.0, "end": walked, "inserted": True}]
    steps += [step | {key: round(step[key] + walked, 3) for key in ("start", "end")} for step in planned]
    return Performed(
        armature,
        done.actions,
        done.roles,
        done.seconds,
        done.notes,
        done.reached,
        done.contact_error,
        shown.gaze_error,
        steps,
    )


def change_posture(
    armature: Any,
    request: Request,
    bindings: Mapping[str, Any],
    graph: MotionGraph | None,
    actionary: Actionary,
    around: Surroundings,
    options: KeyOptions,
) -> Job[Performed]:
    """Performs a learned Posture Change, as a shot of one step."""
    seats = tuple(item.name for item in acting.bound_objects(actionary, request.action, bindings).values())
    command = Act(request.action, seats, timing=Timing(duration=request.duration))
    done, *_ = yield from direct({armature: [command]}, graph, actionary, around, 0, options, request.action)
    steps = [{"action": "SitDown", "effector": "hips", "start": 0.0, "end": done.ends[0], "inserted": False}]
    return Performed(armature, done.actions, done.roles, done.seconds, done.notes, True, 0.0, 0.0, steps)
