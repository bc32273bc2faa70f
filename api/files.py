"""Opening, saving, making loops and exporting, and the demo."""

from collections.abc import Sequence
from pathlib import Path

from ..core.body.calibration import loading
from ..core.errors import require_range
from ..core.formats.files import PathLike
from ..core.options import KeyOptions
from ..core.options.exporting import EXPORT, LOOP, ExportOptions
from ..core.progress import Job, Progress, Stepped, stage
from ..core.results import Baked
from .aliases import (
    Action,
    Character,
    Object,
    Report,
    Takes,
)
from .given import armature_of, need_blender
from .keywords import filled, with_options
from .takes import import_takes, load_takes, sample_takes


@with_options(EXPORT)
def export_motion(
    path: PathLike,
    armature: Character,
    actions: Sequence[Action | str] = (),
    *,
    engine: str | None = None,
    root_motion: bool = False,
    props: bool = True,
    foot_events: bool = False,
    warnings: list[str] | None = None,
) -> list[Path]:
    """Writes a character's motion for another program, reads it back to check it, and returns the files.

    Args:
        path: A .bvh, .fbx or .glb file. Several actions as BVH go to files that are named after them.
        armature: The character.
        actions: The actions to write, or their names; each becomes a clip. By default it is what the character plays.
        warnings: A list to which notes are added of what the format could not hold.
    """
    owner, options = armature_of(armature), filled(ExportOptions, locals())
    from ..bridge.files import exporting
    from ..bridge.keys import takes

    chosen = [takes.action_named(action) if isinstance(action, str) else action for action in actions]
    return exporting.write_motion(path, owner, chosen, options, [] if warnings is None else warnings)


@Stepped
@with_options(LOOP)
def make_loop(
    armature: Character,
    take: str | None = None,
    *,
    earliest: float = 0.0,
    latest: float | None = None,
    in_place: bool = False,
    keying: KeyOptions | None = None,
) -> Job[Baked]:
    """Cuts a seamless cycle from a take, as a new take of the same armature. A gait gives one straight stride.

    Args:
        armature: Whose take it is.
        take: The name of a take or an action. By default it is what the armature plays now.
        in_place: Take the travel out.
        keying: How the loop is written as keys, with root motion say.
    """
    owner = armature_of(armature)
    from ..bridge.keys import loops

    return (yield from loops.make(owner, take, earliest, latest, in_place, keying or KeyOptions()))


def new_file() -> None:
    """Replaces the open file with an empty scene at 30 fps."""
    need_blender()
    from ..bridge.files import scene_files

    scene_files.new_file()


def open_scene(path: PathLike) -> None:
    """Replaces the open file with another.

    Args:
        path: A .blend to open, or a .fbx, .glb, .gltf or .vrm file to import into an empty scene.
    """
    new_file()
    from ..bridge.files import scene_files

    scene_files.load(Path(path))


def add_rig(path: PathLike) -> Object:
    """Brings a file's character into the open scene, and returns its armature.

    Args:
        path: A .blend, .fbx, .glb, .gltf, .vrm or .bvh file.
    """
    need_blender()
    from ..bridge.files import scene_files

    if Path(path).suffix.lower() in loading.OWN_SUFFIXES:
        return import_takes(path).armatures[0]
    return scene_files.add_rig(Path(path))


def remove_rigs(characters: Sequence[Character]) -> None:
    """Deletes characters, with their meshes.

    Args:
        characters: The ones to delete.
    """
    armatures = [armature_of(item) for item in characters]
    from ..bridge.rigs import skin
    from ..bridge.scene import scene

    scene.remove_objects([item for armature in armatures for item in (armature, *skin.meshes_of(armature))])


def open_rig(path: PathLike, armature: str | None = None) -> Object:
    """Replaces the open file with a character's, and returns its armature.

    Args:
        path: A .blend to open, or a .fbx, .glb, .gltf, .vrm or .bvh file to import into an empty scene.
        armature: The armature's name, where the file has several.
    """
    new_file()
    from ..bridge.files import scene_files

    if Path(path).suffix.lower() in loading.OWN_SUFFIXES:
        return import_takes(path).armatures[0]
    return scene_files.main_armature(scene_files.import_objects(Path(path)), armature)


def save_blend(path: PathLike, fit_to: Character | None = None, *, seconds: float | None = None) -> None:
    """Writes a copy of the open file.

    Args:
        path: The .blend to write.
        fit_to: A character to whose motion the scene's frame range is first set.
        seconds: Or else, the length to which the range is set.
    """
    need_blender()
    from ..bridge.files import scene_files
    from ..bridge.keys import sampling
    from ..bridge.scene import scene

    if fit_to is not None:
        frames = sampling.played_frames(armature_of(fit_to))
        scene.fit_frame_range(frames[0], frames[-1])
    elif seconds is not None:
        scene.fit_frame_range(scene.current().frame_start, scene.current().frame_start + round(seconds * scene.fps()))
    scene_files.save_blend(path)


@Stepped
def demo(folder: PathLike | None = None, takes: Takes | None = None, seed: int = 0, samples: int = 24) -> Job[Report]:
    """Builds the demo in the current scene. Returns its `armature`, `obstacles` and `target`, and the `files`.

    Args:
        folder: Where to write a .blend and rendered pictures. By default nothing is written.
        takes: Real takes, in place of the generated samples.
        seed: The seed of the demo's random choices.
        samples: The pictures' quality. A quarter as many are rendered for each pixel and denoised, or else half.
    """
    need_blender()
    from ..bridge import demo as demos

    require_range("number of samples", samples, 1, 4096)
    library = (yield from stage(load_takes.steps(takes), 0.0, 0.05)) if takes else sample_takes()
    built = yield from stage(demos.build(library, seed), 0.05, 0.9)
    yield Progress(0.9, "Rendering the picture")
    return {**vars(built), "files": demos.write(built, Path(folder), samples) if folder else []}
