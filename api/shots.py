"""Laying a shot out, looking at it, and finishing it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.errors import UnderstudyError, require_range
from ..core.formats.files import PathLike
from ..core.options import PREVIEW
from ..core.options.previews import PreviewOptions
from ..core.par.actionary import Actionary
from ..core.progress import Job, Stepped, stage
from ..core.results import Sketched
from .acting import actionary
from .aliases import Character, GraphSource, Object, Objects, Report, SceneObject, Scenery
from .directing import add_steps
from .given import armature_of, need_blender, surroundings_of
from .graphs import graph_of
from .keywords import filled, with_options

_FARTHEST = 1e6  # metres


def add_mark(character: Character, at: Sequence[float], facing: float | None = None) -> Object:
    """Adds a mark on the floor and a step that goes to it, and returns the mark.

    Args:
        character: Who gets the step.
        at: The mark's x and y in metres, and its z where the floor is not at 0.
        facing: The heading in which to end, in radians. By default it is the way that the character came.
    """
    armature = armature_of(character)
    from ..bridge.scene import scene
    from ..bridge.shots import marks

    if len(at) not in (2, 3):
        raise UnderstudyError(f"A mark at {list(at)} is not a place.", "Give X and Y, or X, Y and Z.")
    for value in (*at, facing or 0.0):
        require_range("mark's place and facing", value, -_FARTHEST, _FARTHEST)
    with scene.all_or_nothing():
        mark = marks.add(np.array([*at, 0.0][:3], float), facing)
        add_steps(f"go to {mark.name}", armature)
    return mark


def suggest_steps(character: Character, thing: SceneObject, source: Actionary | None = None) -> list[str]:
    """The steps that suit an object, with the likeliest first. Its shape tells a seat, a door, a cup and a table apart.

    Args:
        character: Who would take them, after the steps that it has.
        thing: A prop, a piece of furniture, a mark, a curve or another character.
        source: Where the actions are. By default it is the open file's Actionary.
    """
    armature = armature_of(character)
    from ..bridge.scene import props
    from ..bridge.shots import suggesting

    return suggesting.steps_for(props.object_named(thing), armature, source or actionary())


@Stepped
def sketch(
    character: Character,
    graph: GraphSource | None = None,
    source: Actionary | None = None,
    *,
    scenery: Scenery | None = None,
    obstacles: Objects | None = None,
) -> Job[list[Sketched]]:
    """The way of each of a character's steps that goes somewhere, and about how long it takes. Nothing is baked.

    Args:
        character: Whose steps they are.
        graph: The motion graph whose gaits give the times. Without one they are those of an average walker.
        source: Where the actions are. By default it is the open file's Actionary.
        scenery: The set to walk in. By default it is all that is visible, unless obstacles are given.
        obstacles: What to go round, and never to climb.
    """
    armature, known = armature_of(character), source or actionary()
    from ..bridge.scene import scene
    from ..bridge.shots import sketching

    scene.refresh()
    ground = yield from stage(sketching.ground_of(armature, surroundings_of(scenery, obstacles), known), 0.0, 0.5)
    return (yield from stage(sketching.ways(armature, graph_of(graph) if graph else None, ground, known), 0.5, 1.0))


@Stepped
@with_options(PREVIEW)
def preview(
    path: PathLike,
    character: Character | None = None,
    *,
    view: str = "follow",
    pictures: int = 12,
    height: int = 360,
    renderer: str = "workbench",
) -> Job[Path]:
    """Writes a video or a contact sheet of the scene's frame range, and returns its path.

    Args:
        path: A .mp4 file for a video, or a .png file for a contact sheet.
        character: Whom to follow. By default all who move are in view, with any cost map.
    """
    options = filled(PreviewOptions, locals())
    need_blender()
    from ..bridge.display import preview as previews

    yield from previews.write(Path(path), None if character is None else armature_of(character), options)
    return Path(path)


def finish_shot() -> Report:
    """Removes all of ours that the render does not need, and returns how many things of each kind went.

    Those are `actors` who only showed takes, `aids` such as marks and spheres, `actions` that nothing plays, `steps`,
    `stored` data such as graphs, and linked `libraries`. What plays stays, as do results that you have edited.
    """
    need_blender()
    from ..bridge import finishing

    return finishing.finish()
