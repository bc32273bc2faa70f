"""A quick video or contact sheet of the scene. It is rendered in a copy, so the user's settings stay as they are."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...core.arrays import Array
from ...core.errors import UnderstudyError
from ...core.formats import files
from ...core.formats.picture import Picture
from ...core.motion import rotations as rot
from ...core.motion import signals
from ...core.options.previews import PreviewOptions
from ...core.progress import Job, Progress, stage
from .. import background, compat
from ..keys import backstage, evaluating, nla
from ..rigs import rig
from ..scene import scene, sets
from . import lettering, materials, parts
from . import stage as staging

SUFFIXES = (".mp4", ".png")
_TOWARDS_THE_CAMERA = rot.unit(np.array([0.8, -0.6, 0.36]))
_FROM_ABOVE = rot.unit(np.array([0.5, -0.8, 0.8]))
_MARGIN = 1.5  # times the extent of the bones, which is the height of the view
_CUT_AWAY = 1.5  # radii in front of the subject, beyond which nothing is drawn
_STEADYING = 0.7  # seconds over which a following camera is smoothed
_TRACKED = 60  # frames at which a character's place is read
_COLUMNS, _CAPTION = 6, 26  # of a sheet; pixels under each picture
_MOST_FRAMES = 20_000
_BRIGHTER = 0.8  # stops, as the studio's light is dim
_SAMPLES = 6  # for each pixel, in Cycles
_SQUARE, _SHADES = 1.0, (0.6, 0.75)  # metres and greys of the floor's chequer, against which feet can be judged


def _bounds(armature: Any, frames: Array) -> Job[Array]:
    """(F, 2, 3) round its joints, in the scene's units. A root bone or a control may stay far behind."""
    mapped = rig.stored_bone_map(armature) or rig.bone_map_of(armature)
    names = [name for name in mapped.values() if name in armature.data.bones] or list(armature.data.bones.keys())
    matrices, worlds = yield from evaluating.pose_matrices(armature, names, frames)
    heads = (worlds[:, None] @ matrices)[..., :3, 3]
    return np.stack([heads.min(axis=1), heads.max(axis=1)], axis=1)


def _subject(armature: Any, frames: Array) -> Job[tuple[Array, float, Array]]:
    """What the camera looks at in each frame (F, 3), the radius that it must hold, and the way (3,) to the camera."""
    shown = [item for item in scene.current().objects if item.visible_get() and not item.hide_render]
    movers = [
        item for item in shown if item.type == "ARMATURE" and nla.heard_actions(item) and not backstage.is_off(item)
    ]
    spread = [
        item for item in shown if item.type == "MESH" and (parts.is_display(item) or background.is_background(item))
    ]
    if armature or (len(movers) == 1 and not spread):
        some = np.unique(np.linspace(frames[0], frames[-1], _TRACKED).round())
        bounds = yield from _bounds(armature or movers[0], some)
        middles = np.column_stack(
            [np.interp(np.arange(some[0], some[-1] + 1), some, axis) for axis in bounds.mean(axis=1).T]
        )
        steady = signals.smooth(middles, _STEADYING * scene.fps())[(frames - some[0]).astype(int)]
        return steady, _MARGIN * float(np.ptp(bounds, axis=1).max()) / 2, _TOWARDS_THE_CAMERA
    points = [scene.apply(np.array(item.matrix_world), scene.read(item.data.vertices, "co", 3)) for item in spread]
    for mover in movers:
        points.append((yield from _bounds(mover, np.linspace(frames[0], frames[-1], 4).round())).reshape(-1, 3))
    if not sum(map(len, points)):
        raise UnderstudyError("Nothing in the scene moves, and it has no cost map.", "Bake something first.")
    low, high = np.concatenate(points).min(axis=0), np.concatenate(points).max(axis=0)
    return np.tile((low + high) / 2, (len(frames), 1)), 1.1 * float(rot.length(high - low)) / 2, _FROM_ABOVE


def _add_floor(copy: Any, middles: Array, radius: float) -> None:
    """Where the scene has none of its own."""
    square, mesh = _SQUARE / scene.metres_per_unit(), bpy.data.meshes.new("Floor")
    low, high = (
        np.floor(middles[:, :2].min(axis=0) / square - 5 * radius / square),
        np.ceil(middles[:, :2].max(axis=0) / square + 5 * radius / square),
    )
    squares = np.stack(np.meshgrid(*map(np.arange, low, high)), axis=-1).reshape(-1, 2)[:100_000]
    corners = (squares[:, None] + [(0, 0), (1, 0), (1, 1), (0, 1)]).reshape(-1, 2) * square
    mesh.from_pydata(
        np.column_stack([corners, np.full(len(corners), -0.002 * square)]),
        [],
        np.arange(len(corners)).reshape(-1, 4).tolist(),
    )
    for shade in _SHADES:
        mesh.materials.append(materials.plain(f"Preview {shade}", (shade,) * 3, 1.0))
    mesh.polygons.foreach_set("material_index", (squares.sum(axis=1) % 2).astype(np.int32))
    copy.collection.objects.link(bpy.data.objects.new("Floor", mesh))


def _prepared(options: PreviewOptions, width: int) -> Any:
    copy = scene.current().copy()
    render = copy.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = width, options.height // 2 * 2, 100
    render.use_compositing = render.use_sequencer = render.use_border = render.use_stamp = False
    render.film_transparent = render.use_motion_blur = render.use_multiview = False
    copy.view_settings.view_transform, copy.world = "Standard", bpy.data.worlds.new("Preview")
    copy.world.color = (0.45, 0.47, 0.5)
    compat.set_output_format(copy, "PNG")
    render.image_settings.color_depth, render.image_settings.compression = "8", 0
    if options.renderer == "cycles":
        staging.use_cycles(copy, _SAMPLES)
        staging.set_sky(copy.world, 1.0)
    else:
        render.engine, copy.display.render_aa, copy.display.shading.color_type = "BLENDER_WORKBENCH", "FXAA", "MATERIAL"
        copy.display.shading.light, copy.view_settings.exposure = "STUDIO", _BRIGHTER
    return copy


def _rendered(copy: Any, armature: Any, frames: Array, options: PreviewOptions, folder: Path) -> Job[list[Path]]:
    places = None
    if options.view == "follow":
        middles, radius, way = yield from stage(_subject(armature, frames), 0.0, 0.05)
        lens: Any = bpy.data.cameras.new("Preview")
        lens.type, lens.sensor_fit, lens.ortho_scale, lens.clip_start, lens.clip_end = (
            "ORTHO",
            "VERTICAL",
            2 * radius,
            0.01 * radius,
            100 * radius,
        )
        copy.camera, places = bpy.data.objects.new("Preview", lens), middles + _CUT_AWAY * radius * way
        copy.camera.rotation_euler = Vector(way).to_track_quat("Z", "Y").to_euler()
        copy.collection.objects.link(copy.camera)
        copy.timeline_markers.clear()  # which may switch cameras
        if not any(max(item.dimensions[:2]) > 2 * radius for item in sets.visible()):
            _add_floor(copy, middles, radius)
    written = [folder / f"{number:05d}.png" for number in range(len(frames))]
    for number, path in enumerate(written):
        yield Progress(0.05 + 0.95 * number / len(frames), f"Rendering frame {frames[number]:.0f}")
        copy.frame_current, copy.render.filepath = int(frames[number]), str(path)
        if places is not None:
            copy.camera.location = places[number]
        scene.current().frame_set(copy.frame_current)  # which a render of another scene takes its frame from
        with staging.quietly():
            bpy.ops.render.render(write_still=True, scene=copy.name)
    return written


def _sheet(pictures: Sequence[Path], frames: Array, width: int, height: int) -> Job[Picture]:
    columns = min(_COLUMNS, len(pictures))
    sheet = Picture(columns * width, -(-len(pictures) // columns) * (height + _CAPTION))
    for number, path in enumerate(pictures):
        yield Progress(1.0, "Laying out the sheet")
        pixels = np.empty((height, width, 4), np.float32)
        bpy.data.images.load(str(path)).pixels.foreach_get(pixels.ravel())  # type: ignore[attr-defined]
        x, y = number % columns * width, number // columns * (height + _CAPTION)
        sheet.fill(x, y, width - 2, height, pixels[::-1, 2:, :3])
        sheet.text(x + width / 2, y + height + _CAPTION / 2, f"{frames[number]:.0f}")
    return sheet


def _encode(pictures: Sequence[Path], like: Any, path: Path) -> None:
    film: Any = bpy.data.scenes.new("Preview")
    for name in ("resolution_x", "resolution_y", "resolution_percentage", "fps", "fps_base"):
        setattr(film.render, name, getattr(like.render, name))
    strip = compat.video_strips(film).new_image("Preview", str(pictures[0]), 1, 1)
    for picture in pictures[1:]:
        strip.elements.append(picture.name)
    compat.set_output_format(film, "FFMPEG")
    film.frame_end, film.view_settings.view_transform = len(pictures), "Standard"
    film.render.ffmpeg.format, film.render.ffmpeg.codec = "MPEG4", "H264"
    film.render.filepath = str(encoded := pictures[0].with_name("film.mp4"))
    with staging.quietly():
        bpy.ops.render.render(animation=True, scene=film.name)
    files.write(path, encoded.read_bytes())


def write(path: Path, armature: Any, options: PreviewOptions) -> Job[None]:
    """Of the scene's frame range. Without an armature it shows all who move."""
    is_video, shown = files.require_suffix(path, *SUFFIXES) == ".mp4", scene.current()
    if options.view == "camera" and not shown.camera:
        raise UnderstudyError("The scene has no camera.", "Add one, or have the view follow the character.")
    frames = np.arange(shown.frame_start, shown.frame_end + 1.0)
    if is_video and len(frames) > _MOST_FRAMES:
        raise UnderstudyError(f"A preview may have {_MOST_FRAMES:,} frames.", "Shorten the scene's frame range.")
    frames = frames if is_video else np.unique(np.linspace(frames[0], frames[-1], options.pictures).round())
    wide = (
        shown.render.resolution_x / shown.render.resolution_y
        if options.view == "camera"
        else 16 / 9
        if is_video
        else 0.9
    )
    width, height = max(round(options.height * wide / 2), 2) * 2, options.height // 2 * 2
    with tempfile.TemporaryDirectory() as folder, scene.same_frame(), scene.all_or_nothing(keep=False):
        copy = _prepared(options, width)
        pictures = yield from _rendered(copy, armature, frames, options, Path(folder))
        if is_video:
            yield Progress(1.0, "Writing the video")
            _encode(pictures, copy, path)
        else:
            (yield from _sheet(pictures, frames, width, height)).write(path, lettering.coverage)
