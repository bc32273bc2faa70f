"""A floor, light and camera, and a rendered picture of them."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
from mathutils import Vector

from ...core.errors import UnderstudyError
from ...core.formats import files
from .. import compat
from ..rigs import skin
from ..scene import scene
from . import materials

_FLOOR = (0.8, 0.8, 0.78)
_DENOISING_GAIN, _GRAINY_GAIN = 4, 2  # how many of the samples asked for one stands for, with a denoiser and without
_SKY = (0.85, 0.9, 1.0, 1.0)


def add_floor(width: float, depth: float, name: str = "Floor", colour: Sequence[float] = _FLOOR) -> Any:
    mesh, half = bpy.data.meshes.new(name), 0.5 / scene.metres_per_unit()
    corners = [(x * width * half, y * depth * half, 0) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    mesh.from_pydata(corners, [], [(0, 1, 2, 3)])
    mesh.materials.append(materials.plain(name, colour, 0.9))
    return scene.add_object(name, mesh)


def set_sky(world: Any, strength: float) -> None:
    for node in compat.shader_nodes(world):
        if node.type == "BACKGROUND":
            node.inputs["Color"].default_value, node.inputs["Strength"].default_value = _SKY, strength


def add_floor_and_light(size: float) -> Any:
    """Returns the floor."""
    floor = add_floor(2 * size, 2 * size)
    floor.hide_select = True
    sun: Any = bpy.data.lights.new("Sun", "SUN")
    sun.energy, sun.angle = 2.6, 0.12
    light = scene.add_object("Sun", sun)
    light.location, light.rotation_euler = (0, 0, 12), (0.75, 0.0, -0.7)
    scene.current().world = bpy.data.worlds.new("Sky")
    set_sky(scene.current().world, 0.55)
    scene.current().view_settings.view_transform = "Standard"
    return floor


def add_camera(position: Sequence[float], subject: Sequence[float], lens: float) -> Any:
    camera = scene.add_object("Camera", bpy.data.cameras.new("Camera"))
    camera.location, camera.data.lens = position, lens
    camera.rotation_euler = (Vector(subject) - Vector(position)).to_track_quat("-Z", "Y").to_euler()
    scene.current().camera = camera
    return camera


@contextmanager
def afterimages(armature: Any, frames: Sequence[int]) -> Iterator[None]:
    """Still copies of a character at some frames, which show a whole movement in one picture."""
    now = scene.current().frame_current
    with scene.all_or_nothing(keep=False):
        for frame in frames:
            scene.current().frame_set(frame)
            for item in skin.meshes_of(armature):
                evaluated = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
                scene.add_object(
                    "Afterimage", bpy.data.meshes.new_from_object(evaluated)
                ).matrix_world = evaluated.matrix_world
        scene.current().frame_set(now)
        yield


@contextmanager
def quietly() -> Iterator[None]:
    """Without a window, Cycles prints hundreds of lines for each picture."""
    saved = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def use_cycles(shown: Any, samples: int) -> None:
    """On the processor, which needs no screen or graphics driver."""
    if not hasattr(shown, "cycles"):
        raise UnderstudyError("The picture needs Cycles.", "Enable it in Preferences > Add-ons.")
    shown.render.engine, shown.cycles.device = "CYCLES", "CPU"
    shown.cycles.samples, shown.cycles.max_bounces, shown.cycles.use_denoising = samples, 2, False
    shown.cycles.use_light_tree = False  # which pays only among many lights


def render(path: files.PathLike, width: int, height: int, samples: int) -> None:
    """With a denoiser, a picture as clean as one of so many samples for each pixel. Some builds have none."""
    has_denoiser = getattr(sys.modules.get("_cycles"), "with_openimagedenoise", False)
    use_cycles(scene.current(), -(-samples // (_DENOISING_GAIN if has_denoiser else _GRAINY_GAIN)))
    if has_denoiser:
        cycles = scene.current().cycles
        cycles.use_denoising, cycles.denoising_quality, cycles.denoising_prefilter = True, "FAST", "NONE"
    settings = scene.current().render
    settings.resolution_x, settings.resolution_y, settings.resolution_percentage = width, height, 100
    with quietly():
        bpy.ops.render.render()
    with files.replacing(path) as draft:
        bpy.data.images["Render Result"].save_render(str(draft))
