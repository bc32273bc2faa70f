"""Moods, idle gestures and crowds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..core.errors import UnderstudyError, require_range
from ..core.formats.files import PathLike
from ..core.options import CROWD, LIFE, VARIETY, KeyOptions
from ..core.par.actionary import Actionary
from ..core.pedestrian import moods as mood_styles
from ..core.pedestrian import rates as rate_tables
from ..core.pedestrian import repertoire
from ..core.pedestrian.conduct import Manners
from ..core.pedestrian.setting import CrowdOptions
from ..core.pedestrian.traits import ADJECTIVES, Traits
from ..core.progress import Job, Stepped
from ..core.results import Layered, Populated
from .acting import actionary
from .aliases import (
    Character,
    GraphSource,
    Object,
    Objects,
    Scenery,
    Styles,
    TraitValues,
)
from .given import armature_of, listed_items, need_blender, objects_of, surroundings_of
from .graphs import graph_of
from .keywords import KEYS, filled, key_options, with_options

_TRAIT_NAMES = (*ADJECTIVES, *vars(Traits()))


def gesture_rates() -> dict[str, float]:
    """How many times a minute a neutral person makes each built-in gesture."""
    return dict(rate_tables.RATES)


def walking_styles() -> dict[str, dict[str, Any]]:
    """The values that make up each mood's built-in walk."""
    return {mood: mood_styles.as_values(style) for mood, style in mood_styles.STYLES.items()}


def load_rates(
    path: PathLike, source: Actionary | None = None, warnings: list[str] | None = None, *, encoding: str | None = None
) -> dict[str, float]:
    """Computes gestures' rates, in times a minute, from observations.

    Args:
        path: A CSV file of action, count, seconds watched and, if there were several, subject.
        source: An Actionary whose actions the table may name, beside the built-in gestures.
        warnings: A list to which notes about the file are added.
        encoding: The code page of a file that is not Unicode, such as shift_jis.
    """
    known = repertoire.with_gestures(source or Actionary()).composed
    return rate_tables.from_observations(path, known, [] if warnings is None else warnings, encoding)


def set_mood(
    character: Character,
    frame: float | None = None,
    *,
    happiness: float | None = None,
    sadness: float | None = None,
    anger: float | None = None,
    fear: float | None = None,
    boredom: float | None = None,
    tiredness: float | None = None,
    itch: float | None = None,
    happy: float | None = None,
    sad: float | None = None,
    angry: float | None = None,
    afraid: float | None = None,
    bored: float | None = None,
    tired: float | None = None,
    itchy: float | None = None,
    role: str | None = None,
    handedness: str | None = None,
    tiring: float | None = None,
    traits: TraitValues | None = None,
    hand_preference: float | None = None,
) -> None:
    """Sets a character's mood. Levels run from 0 to 1, and what is not given stays as it is.

    Args:
        character: Whose mood it is.
        frame: A frame at which to key the values.
        happiness: How happy it is.
        sadness: How sad it is.
        anger: How angry it is.
        fear: How afraid it is.
        boredom: How bored it is.
        tiredness: How tired it is.
        itch: How itchy it is.
        happy: The same as `happiness`.
        sad: The same as `sadness`.
        angry: The same as `anger`.
        afraid: The same as `fear`.
        bored: The same as `boredom`.
        tired: The same as `tiredness`.
        itchy: The same as `itch`.
        role: "walking", "speaking" or "listening". Speakers gesture more.
        handedness: "right" or "left".
        tiring: The tiredness that it gains in an hour.
        traits: Any of the above by name, for names that come from data.
        hand_preference: How strongly it prefers its hand, from 0 for not at all to 1.
    """
    named = {name: value for name, value in locals().items() if name in _TRAIT_NAMES and value is not None}
    armature = armature_of(character)
    from ..bridge import crowds
    from ..bridge.scene import moods

    person = crowds.person_of(armature)
    moods.set_traits(armature, {**(traits or {}), **named}, frame, person.traits if person else Traits())


@Stepped
def mood_layer(
    character: Character,
    traits: TraitValues | None = None,
    planned: Sequence[tuple[float, str]] = (),
    sights: Objects | None = None,
    rates: Mapping[str, float] | None = None,
    styles: Styles | None = None,
    source: Actionary | None = None,
    seed: int = 0,
) -> Job[Layered]:
    """Lays a mood and idle gestures over what a character plays, as an NLA track.

    Args:
        character: Who gets the layer.
        traits: The mood. By default it is the character's own, from `set_mood`.
        planned: Gestures to make for sure, each as its second and its name.
        sights: What it may look at. By default that is all that is visible.
        rates: Times a minute by gesture, in place of those of `gesture_rates`.
        styles: Changes to the walking styles.
        source: Where the actions are. By default it is the open file's Actionary.
        seed: The same seed gives the same gestures.
    """
    armature, manners = armature_of(character), Manners(rates or {}, styles or {}, source or actionary())
    require_range("seed", seed, 0, 2**63)
    from ..bridge.keys import layers

    given, things = None if traits is None else Traits().changed(traits), layers.sights_of(objects_of(sights))
    return (yield from layers.lay_over(armature, given, manners, things, planned, seed))


def remove_mood_layer(character: Character) -> None:
    """Takes a mood layer off, so that the motion under it plays as before.

    Args:
        character: Who has the layer.
    """
    armature = armature_of(character)
    from ..bridge.keys import overlay

    overlay.remove(armature)


def preview_style(traits: TraitValues, styles: Styles | None = None) -> Object:
    """Shows a mannequin that walks on the spot, in place of the last one's walk, and returns its armature.

    Args:
        traits: The mood to walk in.
        styles: Changes to the walking styles.
    """
    need_blender()
    from ..bridge.keys import layers

    return layers.show_style(Traits().changed(traits), Manners(styles=styles or {}))


def add_floor(width: float, depth: float | None = None) -> Object:
    """Adds a level floor round the origin, and returns it.

    Args:
        width: Its side along X, in metres.
        depth: Its side along Y. By default it is square.
    """
    need_blender()
    from ..bridge.display import stage as staging

    for side in (width, depth or width):
        require_range("floor's side", side, 0.1, 10_000)
    return staging.add_floor(width, depth or width)


@Stepped
@with_options(CROWD, VARIETY, LIFE, KEYS)
def crowd(
    count: int = 20,
    seconds: float = 20.0,
    characters: Character | Sequence[Character] = (),
    floor: Objects | None = None,
    curves: Objects = (),
    goals: Objects = (),
    obstacles: Objects | None = None,
    sights: Objects | None = None,
    graph: GraphSource | None = None,
    rates: Mapping[str, float] | None = None,
    styles: Styles | None = None,
    source: Actionary | None = None,
    name: str = "Crowd",
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    *,
    scenery: Scenery | None = None,
    behaviors: Sequence[str] = (),
    moods: Mapping[str, float] | None = None,
    speaking: float = 0.15,
    left_handed: float = 0.1,
    size_spread: float = 0.05,
    speed_spread: float = 0.1,
    width: float = 3.0,
    seed: int = 0,
    keying: KeyOptions | None = None,
    entrances: Objects = (),
    exits: Objects = (),
    avoid: Character | Sequence[Character] | None = None,
    background: float = 0.0,
    inflow: float = 1.0,
    groups: float = 0.0,
    resting: float = 0.0,
) -> Job[Populated]:
    """Bakes people who cross a floor, follow curves, go between goals, or go to exits.

    Args:
        characters: The rigs to copy. By default the people are mannequins.
        floor: The mesh to walk on. By default it is a square of the set's floor, or a level one.
        curves: Curves to follow.
        goals: Objects to go between.
        obstacles: What to go round, and never to climb. With a floor, it is by default all else that is visible.
        scenery: The set to walk in. By default it is all that is visible, unless a floor or obstacles are given.
        sights: What people may look at. By default that is all that is visible.
        graph: A motion graph to walk by. By default the walk is procedural.
        rates: Times a minute by gesture, in place of those of `gesture_rates`.
        styles: Changes to the walking styles.
        source: Where the actions are. By default it is the open file's Actionary.
        name: The crowd's name. It replaces an earlier crowd of that name.
        entrances: Objects at which people come in, until there have been `count`. Without any, all start on the floor.
        exits: Objects at which people leave.
        avoid: Characters to make way for. By default they are those who play a baked result and are not copied.
    """
    settings, keying = filled(CrowdOptions, locals()), key_options(locals())
    manners = Manners(rates or {}, styles or {}, source or actionary())
    need_blender()
    from ..bridge import crowds, streets

    around = surroundings_of(scenery, obstacles)
    if floor and scenery is None:
        around = replace(around, scenery=(), obstacles=around.objects)
    chosen = [objects_of(given) for given in (floor or (), curves, goals)]
    cast = [armature_of(item) for item in listed_items(characters)]
    if avoid is None:
        avoid = [item for item in streets.directed_characters() if item not in cast]
    street = streets.Street(
        *(chosen[0], chosen[1], chosen[2], around.obstacles, objects_of(sights), around.scenery),
        entrances=objects_of(entrances),
        exits=objects_of(exits),
        avoided=[armature_of(item) for item in listed_items(avoid)],
    )
    return (yield from crowds.make(name, cast, street, settings, manners, graph_of(graph) if graph else None, keying))


@Stepped
def update_person(
    character: Character,
    size: float | None = None,
    pace: float | None = None,
    source: Actionary | None = None,
    *,
    planned: Sequence[tuple[float, str]] | None = None,
) -> Job[Populated]:
    """Walks one person of a crowd anew, with the mood that it has now. The result lists all who had to be moved.

    Args:
        character: The person.
        size: Its size, in times its original's. By default it is kept.
        pace: Its speed, in times its usual one. By default it is kept.
        source: Where the actions are. By default it is the open file's Actionary.
        planned: Gestures to make for sure, each as its second and its name, in place of those booked before. If
            nothing else has changed, the person keeps its track, and nobody else changes.
    """
    armature = armature_of(character)
    from ..bridge import crowds

    return (yield from crowds.update(armature, source or actionary(), size, pace, planned))


@Stepped
def make_full(
    number: int | None = None, near: Sequence[float] | None = None, name: str = "Crowd", source: Actionary | None = None
) -> Job[Populated]:
    """Makes a background person a full one, with its own rig, mood and gestures, on the same track.

    Args:
        number: The person's number, from 1.
        near: Without a number, the person is the one nearest this point in the current frame, or the 3D cursor.
        name: The crowd's name.
        source: Where the actions are. By default it is the open file's Actionary.
    """
    need_blender()
    from ..bridge import crowds

    if near is not None and (len(near) not in (2, 3) or not all(map(math.isfinite, near))):
        raise UnderstudyError("The point is not two or three numbers.", "Give x and y, in metres.")
    return (yield from crowds.promote(name, number, near, source or actionary()))
