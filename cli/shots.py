"""The commands steps, preview, finish and library."""

import math
from argparse import Namespace
from typing import Any

from .. import api
from . import arguments, flags


def _steps(options: Namespace) -> dict[str, Any]:
    agent = api.open_rig(options.scene, options.agent)
    for place in options.mark:
        if not 2 <= len(place) <= 4:
            raise api.UnderstudyError("A mark has two to four numbers.", "Give X Y, X Y DEGREES or X Y DEGREES Z.")
        api.add_mark(agent, [*place[:2], *place[3:]], math.radians(place[2]) if place[2:] else None)
    ways = [
        {"step": way.step, "seconds": None if way.problem else round(way.seconds, 2), "problem": way.problem}
        for way in api.sketch(agent, options.graph or next(iter(api.graph_holders()), None))
    ]
    if options.out:
        api.save_blend(options.out)
    suggested = {name: api.suggest_steps(agent, name) for name in options.suggest}
    return {
        "steps": api.steps(agent),
        "ways": ways,
        "suggested": suggested,
        "files": [str(options.out)] if options.out else [],
    }


def _preview(options: Namespace) -> dict[str, Any]:
    api.open_scene(options.scene)
    return {"files": [str(api.preview(options.out, options.armature, **flags.values(options, api.options.PREVIEW)))]}


def _finish(options: Namespace) -> dict[str, Any]:
    api.open_scene(options.scene)
    removed = api.finish_shot()
    api.save_blend(options.out)
    return {"removed": removed, "files": [str(options.out)]}


def _library(options: Namespace) -> dict[str, Any]:
    api.new_file()
    imported = api.import_takes(arguments.load_takes(options), mannequin=False)
    api.save_library(options.out, imported.armatures)
    return {"takes": imported.takes, "files": [str(options.out)], "warnings": imported.warnings}


def add_commands(commands: Any) -> None:
    steps = commands.add_parser("steps", help="add marks, list the ways of a character's steps, and suggest more")
    steps.add_argument("scene", metavar="SCENE.blend", help="the scene with the characters and props")
    steps.add_argument("--agent", metavar="OBJECT", help="whose steps they are")
    steps.add_argument(
        "--graph", metavar="G.npz", help="the graph that gives the times (default: one in the scene's file)"
    )
    steps.add_argument(
        "--mark", nargs="+", type=float, action="append", default=[], metavar="N", help="go to X Y [DEGREES [Z]]"
    )
    steps.add_argument("--suggest", action="append", default=[], metavar="OBJECT", help="list the steps that suit it")
    arguments.add_out(steps, ".blend", required=False)
    steps.set_defaults(run=_steps)

    preview = commands.add_parser("preview", help="write a video or a contact sheet of a result")
    preview.add_argument("scene", metavar="SCENE", help="a .blend, .fbx, .glb or .gltf file")
    preview.add_argument("--armature", metavar="NAME", help="whom to follow (default: all who move are in view)")
    flags.add(preview, api.options.PREVIEW)
    arguments.add_out(preview, ".mp4", ".png")
    preview.set_defaults(run=_preview)

    finish = commands.add_parser("finish", help="remove all of ours that the render does not need")
    finish.add_argument("scene", metavar="SCENE.blend", help="the shot")
    arguments.add_out(finish, ".blend")
    finish.set_defaults(run=_finish)

    library = commands.add_parser("library", help="write takes and their graph as a .blend that shots can link")
    arguments.add_takes(library)
    arguments.add_out(library, ".blend")
    library.set_defaults(run=_library)
