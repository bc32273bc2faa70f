"""Looking into cost maps, and into what can be walked on."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.costmap import inspection, plot
from ..core.costmap import storage as map_storage
from ..core.costmap.costmap import CostMap
from ..core.errors import UnderstudyError, require_range
from ..core.formats import files
from ..core.formats.files import PathLike
from ..core.world import walkable, ways
from ..core.world.blockage import Blocked
from ..core.world.size import Size
from ..core.world.world import World
from .aliases import Character, Collection, Object, ObstacleSource, Place, Report, SceneObject, Scenery
from .cost_maps import display_of
from .given import armature_of, lettering_for, need_blender
from .situation import USUAL_HEIGHT, places_of, situation_of


def add_set(path: PathLike) -> Collection:
    """Adds the meshes of a file to the scene, as a collection that can be given as `scenery`, and returns it.

    Args:
        path: A .blend, .glb, .gltf, .fbx or .obj file. In an .obj file, Y is up.
    """
    need_blender()
    from ..bridge.files import set_files

    return set_files.add(Path(path))


def _standing(
    character: Character | None, scenery: Scenery, obstacles: ObstacleSource, at: Place | None, height: float | None
) -> tuple[World, Size, Array]:
    """The world and the size of somebody who only walks, and where they stand."""
    need_blender()
    from ..bridge.rigs import rig

    place, tall = np.zeros(3), USUAL_HEIGHT
    if character is not None:
        body = rig.read(armature_of(character))
        place, tall = body.placement.origin, body.body.height
    if at is not None:
        place = np.where(np.isnan(given := places_of(at)[0]), place, given)
    for axis, value in zip("xyz", place, strict=True):
        require_range(f"start's {axis}", value, -1e6, 1e6)
    require_range("height", tall := tall if height is None else height, 0.05, 100)
    world = situation_of(None, None, obstacles, None, (place[0], place[1], 0.0, place[2]), None, scenery).world
    return world.walled([region for region in world.regions if region.bars(["walk"])]), Size.of(tall), place


def show_walkable(
    character: Character | None = None,
    scenery: Scenery = True,
    obstacles: ObstacleSource = (),
    at: Place | None = None,
    height: float | None = None,
    within: float = 10.0,
) -> Report:
    """Colours the floor on which a body's hips can be, and returns the square metres of each colour.

    Green is `walkable`, amber is `tight` (it ducks or turns its shoulders), and violet is `cut_off` from the start.

    Args:
        character: Whose size and place count. By default it is somebody 1.8 m tall at the origin.
        scenery: The set. By default it is all that is visible.
        obstacles: What is never climbed.
        at: Where it starts, in place of where the character stands.
        height: Its height in metres, in place of the character's.
        within: The metres round the start that are shown. A small set is shown whole.
    """
    require_range("distance to show", within, 0.1, 1000)
    found = walkable.walkable(*_standing(character, scenery, obstacles, at, height), within)
    from ..bridge.display import overlays

    overlays.show_walkable(found)
    return found.areas()


def free_way(
    target: Place,
    character: Character | None = None,
    scenery: Scenery = True,
    obstacles: ObstacleSource = (),
    at: Place | None = None,
    height: float | None = None,
) -> Array:
    """The line (N, 3) along which a body can walk to a place, without takes. If there is none, it raises `Blocked`.

    Args:
        target: Where to go.
        character: Whose size and place count. By default it is somebody 1.8 m tall at the origin.
        scenery: The set. By default it is all that is visible.
        obstacles: What is never climbed.
        at: Where it starts, in place of where the character stands.
        height: Its height in metres, in place of the character's.
    """
    return ways.find_way(*_standing(character, scenery, obstacles, at, height), places_of(target)[0]).points


def show_blockage(error: Blocked) -> Object:
    """Colours what blocks a way, draws the width or height that was measured, and returns that object.

    Args:
        error: What a call raised when it found no way.
    """
    need_blender()
    from ..bridge.display import overlays

    return overlays.show_blockage(error)


def clear_overlays() -> None:
    """Removes what `show_walkable`, `show_blockage`, `show_contours` and `show_difference` have drawn."""
    need_blender()
    from ..bridge.display import comparing, overlays, parts, spheres

    if parts.named(comparing.DIFFERENCE):
        for display in spheres.maps():
            parts.set_hidden(display, False)
    for part in (overlays.WALKABLE, overlays.BLOCKAGE, comparing.CONTOURS, comparing.DIFFERENCE):
        parts.remove(part)


def keep_cost_map(owner: SceneObject | None = None, name: str | None = None) -> Object:
    """Keeps a shown map, so that the next does not replace it, and returns its object. All maps share one scale.

    Args:
        owner: The character or empty that the map belongs to, or the spheres' object.
        name: What to call it. By default it is named after its character and behaviours.
    """
    display = display_of(owner)
    from ..bridge.display import comparing, spheres

    spheres.cost_map_of(display)  # raises if there is none
    comparing.keep(display, name)
    return display


def contours(source: CostMap, interval: float | None = None) -> tuple[Array, Array]:
    """A map's lines of equal time, as segments (S, 2, 3) in the world, and the seconds (S,) of each.

    Args:
        source: The map.
        interval: The seconds between lines. By default it is a round number that gives up to ten.
    """
    segments, seconds = inspection.contours(source, inspection.contour_interval(source, interval))
    return source.placement.to_world(segments), seconds


def show_contours(owner: SceneObject | None = None, interval: float | None = None) -> Object:
    """Draws a shown map's lines of equal time, and returns their object.

    Args:
        owner: The character or empty that the map belongs to, or the spheres' object.
        interval: The seconds between lines. By default it is a round number that gives up to ten.
    """
    display = display_of(owner)
    from ..bridge.display import comparing

    return comparing.show_contours(display, interval)


def difference(first: CostMap, second: CostMap) -> Array:
    """For each cell of one map, its seconds less another's at that spot. It is NaN unless both reach the spot.

    Args:
        first: The map whose cells are listed.
        second: The map to subtract.
    """
    return inspection.difference(first, second)


def show_difference(first: CostMap, second: CostMap) -> Object:
    """Shows `difference` as spheres, blue where the first is quicker and red where the second is. It hides the maps.

    Args:
        first: The map whose cells are shown.
        second: The map to subtract.
    """
    need_blender()
    from ..bridge.display import comparing

    return comparing.show_difference(first, second)


def save_difference(path: PathLike, first: CostMap, second: CostMap) -> None:
    """Writes `difference` to a file.

    Args:
        path: A .csv file, with a cost map's columns, or a .png or .svg file.
        first: The map whose cells are listed.
        second: The map to subtract.
    """
    map_storage.write_difference(path, first, inspection.difference(first, second), lettering_for(path))


def plot_cost_maps(
    path: PathLike, maps: Sequence[CostMap], ramp: str = "colour", interval: float | None = None
) -> None:
    """Draws maps side by side on one colour scale.

    Args:
        path: The .png or .svg file.
        maps: The maps.
        ramp: "colour" or "grey".
        interval: The seconds between lines of equal time. By default there are none.
    """
    files.require_suffix(path, ".png", ".svg")
    if not maps:
        raise UnderstudyError("There is no cost map to draw.", "Give at least one.")
    plot.side_by_side(maps, ramp, interval).write(path, lettering_for(path))
