"""Characters' steps, scripts, and takes from trackers."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..core.errors import UnderstudyError
from ..core.formats import limits
from ..core.formats import text as text_files
from ..core.formats.files import PathLike
from ..core.options import KeyOptions
from ..core.par.actionary import Actionary
from ..core.progress import Job, Stepped, stage
from ..core.results import Baked, Directed
from ..core.shot import script
from .acting import actionary
from .aliases import (
    Character,
    GraphSource,
    Object,
    Objects,
    SceneObject,
    Scenery,
)
from .given import armature_of, listed_items, need_blender, surroundings_of
from .graphs import graph_of
from .keywords import KEYS, key_options, with_options


def steps(character: Character) -> list[str]:
    """A character's steps, as the texts that the Direct panel lists.

    Args:
        character: Whose steps they are.
    """
    armature = armature_of(character)
    from ..bridge import directing

    return directing.steps_of(armature)


def _store_steps(scripts: Mapping[Object, list[str]], graph: GraphSource | None, source: Actionary | None) -> None:
    from ..bridge import directing
    from ..bridge.keys import takes

    for statements in scripts.values():
        directing.parsed(statements, graph_of(graph) if graph else None, source or actionary(), takes.behaviors_named())
    for armature, statements in scripts.items():
        directing.set_steps(armature, statements)


def set_steps(
    character: Character,
    commands: str | Sequence[str],
    graph: GraphSource | None = None,
    source: Actionary | None = None,
) -> None:
    """Replaces a character's steps, if all of the new ones are understood.

    Args:
        character: Whose steps they are.
        commands: The steps, such as "go to Table; pick up Box".
        graph: A motion graph, whose behaviours are then among the known words.
        source: Where the actions are. By default it is the open file's Actionary.
    """
    _store_steps({armature_of(character): script.statements("\n".join(listed_items(commands)))}, graph, source)


def lock_step(character: Character, number: int, locked: bool = True) -> None:
    """Keeps a step's strip as it is in later bakes, or frees it again.

    Args:
        character: Whose step it is.
        number: Its place in the list, from 1.
        locked: False unlocks it.
    """
    armature = armature_of(character)
    from ..bridge.shots import keying

    keying.lock(armature, number, locked)


def load_script(path: PathLike, warnings: list[str] | None = None, *, encoding: str | None = None) -> str:
    """Reads a script's text for `set_script`.

    Args:
        path: The text file.
        warnings: A list to which notes about the file are added.
        encoding: The code page of a file that is not Unicode, such as shift_jis.
    """
    return text_files.read(path, [] if warnings is None else warnings, encoding, limit=limits.MAX_SCRIPT_BYTES)


def set_script(
    text: str, character: Character | None = None, graph: GraphSource | None = None, source: Actionary | None = None
) -> list[Object]:
    """Replaces the steps of each character that a script names, and returns their armatures.

    Args:
        text: The script, in which a line such as `Child:` says whose steps follow.
        character: Whose steps they are where the script does not say.
        graph: A motion graph, whose behaviours are then among the known words.
        source: Where the actions are. By default it is the open file's Actionary.
    """
    by_name = script.by_character(text, armature_of(character).name if character else None)
    if not by_name:
        raise UnderstudyError("The script has no steps.", "Write one, such as `go to Table`.")
    scripts = {armature_of(name): statements for name, statements in by_name.items()}
    _store_steps(scripts, graph, source)
    return list(scripts)


def add_steps(
    text: str, character: Character | None = None, graph: GraphSource | None = None, source: Actionary | None = None
) -> list[Object]:
    """Adds steps after those that the characters have, and returns their armatures.

    Args:
        text: The steps, in which `Child:` says whose follow.
        character: Whose steps they are where the text does not say.
        graph: A motion graph, whose behaviours are then among the known words.
        source: Where the actions are. By default it is the open file's Actionary.
    """
    by_name = script.by_character(text, armature_of(character).name if character else None)
    scripts = {armature_of(name): [*steps(name), *statements] for name, statements in by_name.items()}
    _store_steps(scripts, graph, source)
    return list(scripts)


def graph_holders() -> list[Object]:
    """The scene's armatures that store a motion graph, and then those of linked libraries."""
    need_blender()
    from ..bridge.files import libraries
    from ..bridge.scene import scene, stored

    own = [item for item in scene.current().objects if item.type == "ARMATURE" and stored.holder(item, stored.GRAPH)]
    return list(dict.fromkeys([*own, *libraries.actors()]))


@Stepped
@with_options(KEYS)
def direct(
    graph: GraphSource | None = None,
    source: Actionary | None = None,
    obstacles: Objects | None = None,
    seed: int = 0,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    *,
    scenery: Scenery | None = None,
    keying: KeyOptions | None = None,
    strips: bool | None = None,
) -> Job[list[Directed]]:
    """Bakes the steps of all the scene's characters, and the motion of their props.

    Args:
        graph: The motion graph to move by, if anybody goes anywhere.
        source: Where the actions are. By default it is the open file's Actionary.
        obstacles: What to go round, and never to climb.
        scenery: The set to walk in. By default it is all that is visible, unless obstacles are given.
        seed: Another seed finds other, equally good paths.
        strips: Whether each step is an NLA strip with a mark, in place of one action for all. Only the steps that
            have changed are then keyed again. By default a shot that plays as strips stays so.
    """
    known, motion, options = source or actionary(), graph_of(graph) if graph else None, key_options(locals())
    need_blender()
    from ..bridge import directing
    from ..bridge.shots.strips import is_playing

    scripts = {who: directing.parsed(directing.steps_of(who), motion, known) for who in directing.cast()}
    if not scripts:
        raise UnderstudyError("No character has steps.", "Give one some, such as `go to Table`.")
    as_strips, around = any(map(is_playing, scripts)) if strips is None else strips, surroundings_of(scenery, obstacles)
    return (yield from directing.direct(scripts, motion, known, around, seed, options, as_strips=as_strips))


@Stepped
@with_options(KEYS)
def solve_trackers(
    trackers: PathLike | Sequence[SceneObject],
    character: Character,
    frame: int | None = None,
    roles: Mapping[str, str] | None = None,
    unit: float = 1.0,
    up: str = "Z",
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    *,
    encoding: str | None = None,
    keying: KeyOptions | None = None,
) -> Job[Baked]:
    """Bakes a take from the poses of 6 to 11 trackers. The character may be of another size than their wearer.

    Args:
        trackers: Animated objects, or a CSV file of their poses.
        character: Who gets the take.
        frame: A frame in which the wearer stands upright. By default it is the first.
        roles: The tracker's name for a role, in place of the detected one.
        unit: Metres in one unit of the file.
        up: The file's up axis, "Z" or "Y".
        encoding: The code page of a file that is not Unicode, such as shift_jis.
    """
    armature, warnings, options = armature_of(character), list[str](), key_options(locals())
    from ..bridge.rigs import trackers as solving
    from ..bridge.scene import props

    if isinstance(trackers, str | os.PathLike):
        found = solving.from_table(Path(trackers), unit, up, warnings, encoding)
    else:
        found = yield from stage(solving.from_objects([props.object_named(item) for item in trackers]), 0.0, 0.5)
    done = yield from solving.solve(armature, found, frame, roles or {}, options)
    done.notes.extend(warnings)
    return done
