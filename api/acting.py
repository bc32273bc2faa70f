"""Learning actions from a demonstration, and performing them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..core.costmap.routes import baking, planner
from ..core.costmap.routes.route import MoveOptions
from ..core.formats.files import PathLike
from ..core.motion.clip import Clip
from ..core.motion.ground import Placement
from ..core.options import MANNER, KeyOptions
from ..core.par import actionary_file
from ..core.par.actionary import Actionary
from ..core.par.learn import observing
from ..core.par.learn.events import Event
from ..core.par.learn.learning import Lesson
from ..core.par.perform.instantiation import Request
from ..core.progress import Job, Progress, Stepped, stage
from ..core.results import Performed
from .aliases import (
    Character,
    GraphSource,
    Object,
    Objects,
    SceneObject,
    Scenery,
    Stance,
    Tags,
)
from .given import armature_of, need_blender, objects_of, surroundings_of
from .graphs import graph_of
from .keywords import KEYS, filled, key_options, with_options
from .situation import situation_of


def actionary() -> Actionary:
    """The open file's Actionary. Its methods return a changed copy, which `store_actionary` keeps."""
    need_blender()
    from ..bridge import acting

    return acting.stored_actionary()


def store_actionary(stored: Actionary) -> None:
    """Keeps an Actionary in the open file, in place of the one that is there.

    Args:
        stored: The Actionary.
    """
    need_blender()
    from ..bridge import acting

    acting.store_actionary(stored)


def load_actionary(path: PathLike) -> Actionary:
    """Reads an Actionary from a file.

    Args:
        path: The .json file.
    """
    return actionary_file.read(path)


def save_actionary(path: PathLike, saved: Actionary) -> None:
    """Writes an Actionary to a file.

    Args:
        path: The .json file to write.
        saved: The Actionary.
    """
    actionary_file.write(path, saved)


def add_demonstration(name: str, at: Stance = (0.0, 0.0, 0.0)) -> tuple[Object, dict[Object, str]]:
    """Adds a mannequin that shows a generated action with props. Returns its armature, and the tags for `learn`.

    Args:
        name: One of `SAMPLE_ACTIONS`.
        at: Where it stands.
    """
    need_blender()
    from ..bridge import sample_scenes

    return sample_scenes.add_demonstration(name, Placement(*at))


def add_mouth(character: Character) -> Object:
    """Adds an empty at the estimated mouth, and returns it. Wherever it is moved then counts as the mouth.

    Args:
        character: Whose mouth it is.
    """
    armature = armature_of(character)
    from ..bridge.rigs import rig, sites

    return sites.add_mouth(rig.read(armature))


@Stepped
def find_events(
    agent: Character, tags: Tags, effectors: Sequence[str] = (), frames: Sequence[float] | None = None
) -> Job[list[Event]]:
    """Finds when a demonstrator touches what, and sets timeline markers there, which `learn` uses as they stand.

    Args:
        agent: The demonstrator, playing the take.
        tags: The objects and body parts that take part.
        effectors: The limbs to watch, such as "hand.R". By default they are those that touch something.
        frames: The first and last frame of the part to use. By default all are used.
    """
    armature = armature_of(agent, "agent")
    from ..bridge import demonstrations

    seen = yield from demonstrations.see(armature, tags, frames)
    events = observing.observe(seen.demo, effectors)
    demonstrations.show_events(seen, events)
    return events


def add_event(agent: Character, frame: int, kind: str, effector: str, tag: str) -> None:
    """Adds an event that `find_events` missed, as a timeline marker.

    Args:
        agent: The demonstrator.
        frame: When it happens.
        kind: What happens, as the `kind` of an `Event`.
        effector: The limb, such as "hand.R".
        tag: The name of the object or body part that it happens with.
    """
    armature = armature_of(agent, "agent")
    from ..bridge.scene import markers

    markers.add(armature, frame, kind, effector, tag)


@Stepped
def learn(
    agent: Character,
    tags: Tags,
    name: str,
    into: Actionary | None = None,
    effectors: Sequence[str] = (),
    frames: Sequence[float] | None = None,
    step_names: Sequence[str] = (),
    with_partner: bool = False,
) -> Job[Lesson]:
    """Learns an action from one demonstration, and adds it to the open file's Actionary.

    Args:
        agent: The demonstrator, playing the take.
        tags: The objects and body parts that take part.
        name: What to call the action.
        into: Add it to a copy of this Actionary, which the result holds, and leave the open file's as it is.
        effectors: The limbs to watch, such as "hand.R". By default they are those that touch something.
        frames: The first and last frame of the part to use. By default all are used.
        step_names: A name for each new kind of step. Where they are missing, `UnnamedSteps` is raised.
        with_partner: The demonstrator holds out a hand to someone, as in a handshake.
    """
    armature, known = armature_of(agent, "agent"), into or actionary()
    from ..bridge import demonstrations

    seen = yield from demonstrations.see(armature, tags, frames)
    yield Progress(0.9, f"Learning {name}")
    lesson = demonstrations.learn(seen, name, known, effectors, step_names, with_partner)
    if into is None:
        store_actionary(lesson.actionary)
    return lesson


@Stepped
@with_options(MANNER, KEYS)
def perform(
    action: str,
    character: Character,
    bindings: Mapping[str, SceneObject] | None = None,
    source: Actionary | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    graph: GraphSource | None = None,
    obstacles: Objects | None = None,
    *,
    scenery: Scenery | None = None,
    duration: float | None = None,
    style: str = "path",
    style_of: str | None = None,
    purpose: str | None = None,
    side: str | None = None,
    contacts: tuple[tuple[str, str], ...] = (),
    material: Mapping[str, float] | None = None,
    keying: KeyOptions | None = None,
) -> Job[Performed]:
    """Bakes an action and the motion of its props. It takes the manner and keying options.

    Args:
        action: The action's name.
        character: Who performs it.
        bindings: The object for each of the action's tags. By default it is the one of that name. The tag "to"
            is where a push or a pull ends.
        source: Where the actions are. By default it is the open file's Actionary.
        graph: A motion graph by which to walk up to what is out of reach.
        obstacles: What to keep clear of, and never to climb.
        scenery: The set to walk in. By default it is all that is visible, unless obstacles are given.
    """
    request, options = filled(Request, locals()), key_options(locals())
    armature, known = armature_of(character), source or actionary()
    from ..bridge import acting, directing
    from ..bridge.scene import scene

    around, bound = surroundings_of(scenery, obstacles), bindings or {}

    if known.action(request.action).postures:
        motion = graph_of(graph) if graph else None
        return (yield from directing.change_posture(armature, request, bound, motion, known, around, options))

    def walk_up(shown: Any) -> Job[Performed]:
        return directing.walk_up(shown, armature, request, bound, graph_of(graph), known, around, options)

    def walk_to(start: Placement, end: Placement) -> Job[Clip]:
        walks, at = graph_of(graph), (start.x, start.y, start.heading, start.floor)
        rig, agent, world = situation_of(walks, armature, around.obstacles, None, at, None, list(around.scenery))
        route = yield from planner.plan(
            walks, planner.Aim(end.origin[None]), MoveOptions(face=end.heading), agent, world
        )
        return (yield from baking.animate(route, rig.body, scene.fps())).clip

    ways = (walk_up, walk_to) if graph else (None, None)
    return (yield from acting.perform(known, request, armature, bound, options, around.objects, *ways))


@Stepped
@with_options(MANNER, KEYS)
def perform_together(
    action: str,
    character: Character,
    partner: Character,
    item: SceneObject | None = None,
    source: Actionary | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    *,
    duration: float | None = None,
    style: str = "path",
    style_of: str | None = None,
    purpose: str | None = None,
    side: str | None = None,
    contacts: tuple[tuple[str, str], ...] = (),
    material: Mapping[str, float] | None = None,
    keying: KeyOptions | None = None,
) -> Job[list[Performed]]:
    """Bakes an action for two characters who stand face to face. It takes the manner and keying options.

    Args:
        action: One that was learned `with_partner`, or `HANDOVER`.
        character: The one who begins it, or who gives.
        partner: The other.
        item: What changes hands in a handover.
        source: Where the actions are. By default it is the open file's Actionary.
    """
    request, options = filled(Request, locals()), key_options(locals())
    pair, known = [armature_of(character), armature_of(partner, "partner")], source or actionary()
    from ..bridge import partners
    from ..bridge.scene import props

    return (yield from partners.perform(known, request, pair, props.object_named(item), objects_of(None), options))


@Stepped
@with_options(MANNER.only("style"), KEYS)
def imitate(
    agent: Character,
    tags: Tags,
    character: Character,
    style: str = "path",
    effectors: Sequence[str] = (),
    frames: Sequence[float] | None = None,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    *,
    keying: KeyOptions | None = None,
) -> Job[Performed]:
    """Puts a demonstrator's take itself onto a character, among the same props, with every contact kept.

    Args:
        agent: The demonstrator, playing the take.
        tags: The objects and body parts that take part.
        character: Who imitates it.
        effectors: The limbs to watch, such as "hand.R". By default they are those that touch something.
        frames: The first and last frame of the part to use. By default all are used.
    """
    armature, options = armature_of(character), key_options(locals())
    from ..bridge import acting, demonstrations

    seen = yield from stage(demonstrations.see(armature_of(agent, "agent"), tags, frames), 0.0, 0.1)
    return (yield from acting.imitate(seen, armature, style, effectors, options))
