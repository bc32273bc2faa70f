"""The commands demo, import, export, loop and labels."""

import sys
from argparse import Namespace
from typing import Any

from .. import api
from . import arguments, flags

_IN_PLACE = api.options.RETARGET.only("in_place")


def _demo(options: Namespace) -> dict[str, Any]:
    api.new_file()
    print("Building the demo and rendering its pictures, which takes a minute or two ...", file=sys.stderr, flush=True)
    return {
        "files": [str(file) for file in api.demo(options.out, options.takes, options.seed, options.samples)["files"]]
    }


def _import(options: Namespace) -> dict[str, Any]:
    api.new_file()
    imported, out = api.import_takes(arguments.load_takes(options), mannequin=not options.no_mannequin), options.out
    files = []
    for number, armature in enumerate(imported.armatures[: 1 if out.suffix.lower() == ".blend" else None], 1):
        # These formats hold one skeleton.
        path = (
            out.with_stem(f"{out.stem} {number}")
            if len(imported.armatures) > 1 and out.suffix.lower() != ".blend"
            else out
        )
        own, actions = Namespace(**vars(options) | {"out": path}), [take.action for take in armature.understudy.takes]
        files += arguments.write_motion(own, armature, actions, imported.warnings, options.root_motion)
    return {"takes": imported.takes, "files": files, "warnings": imported.warnings}


def _export(options: Namespace) -> dict[str, Any]:
    armature, warnings = api.open_rig(options.scene, options.armature), list[str]()
    files = arguments.write_motion(options, armature, options.action, warnings, options.root_motion)
    return {"armature": armature.name, "files": files, "warnings": warnings}


def _loop(options: Namespace) -> dict[str, Any]:
    armature = api.open_rig(options.scene, options.armature)
    chosen = flags.values(options, api.options.LOOP, _IN_PLACE) | arguments.keying(options)
    return arguments.baked_result(api.make_loop(armature, options.take, **chosen), options, [])


def _labels(options: Namespace) -> dict[str, Any]:
    library = arguments.load_takes(options)
    suggested = library.in_file_time(api.suggest_labels(library))
    # The table also keeps the labels that there are, as it may be written over their file.
    given = library.in_file_time({take.name: take.labels for take in library.takes()})
    api.save_labels(options.out, given | suggested)
    rows = [
        {"take": take, "label": item.behavior, "start": item.start, "end": item.end}
        for take, items in suggested.items()
        for item in items
    ]
    return {"suggested": rows, "files": [str(options.out)], "warnings": library.warnings}


def add_commands(commands: Any) -> None:
    demo = commands.add_parser("demo", help="write a demo scene and a picture of it")
    demo.add_argument("--takes", nargs="+", metavar="TAKES", help="real takes, in place of the generated samples")
    demo.add_argument("--out", required=True, metavar="FOLDER", help="folder to write to")
    demo.add_argument("--samples", type=int, default=24, metavar="N", help="the pictures' quality; fewer are quicker")
    demo.set_defaults(run=_demo)

    importing = commands.add_parser("import", help="turn takes into an armature with an action for each")
    arguments.add_takes(importing)
    importing.add_argument("--no-mannequin", action="store_true", help="leave the armature without a body")
    arguments.add_out(importing, ".blend", ".bvh", ".fbx", ".glb")
    importing.set_defaults(run=_import)

    export = commands.add_parser("export", help="write a scene's character with its clips, for a game engine say")
    export.add_argument("scene", metavar="FILE", help="the .blend, or another file with an animated character")
    export.add_argument("--armature", metavar="NAME", help="which armature of the file")
    export.add_argument(
        "--action", action="append", default=[], metavar="NAME", help="a clip to write (default: what it plays)"
    )
    arguments.add_out(export, ".bvh", ".fbx", ".glb")
    export.set_defaults(run=_export)
    for command in (importing, export):
        flags.add(command, api.options.EXPORT.only("root_motion"))

    loop = commands.add_parser("loop", help="cut a seamless cycle from a take")
    loop.add_argument("scene", metavar="FILE", help="a take, or a file with an animated character")
    loop.add_argument("--armature", metavar="NAME", help="which armature of the file")
    loop.add_argument("--take", metavar="NAME", help="the take or action to cut from (default: what it plays)")
    flags.add(loop, api.options.LOOP, _IN_PLACE)
    arguments.add_keying(loop)
    loop.set_defaults(run=_loop)

    labels = commands.add_parser("labels", help="suggest labels for the takes that labels.csv leaves out")
    arguments.add_takes(labels)
    arguments.add_out(labels, ".csv")
    labels.set_defaults(run=_labels)
