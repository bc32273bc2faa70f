"""Arguments that several commands share."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .. import api


def pairs(words: list[str], flag: str) -> dict[str, str]:
    for word in words:
        if "=" not in word:
            raise api.UnderstudyError(f"{flag} {word!r} has no value.", "Write it as NAME=VALUE.")
    return dict(word.split("=", 1) for word in words)


def number(word: str, flag: str) -> float:
    try:
        return float(word)
    except ValueError as error:
        raise api.UnderstudyError(f"{word!r} in {flag} is not a number.", "Write one such as 0.5.") from error


def numbers(words: list[str], flag: str) -> dict[str, float]:
    return {name: number(value, flag) for name, value in pairs(words, flag).items()}


def add_obstacles(command: ArgumentParser) -> None:
    box = ("X0", "Y0", "X1", "Y1")
    command.add_argument(
        "--obstacle", nargs=4, type=float, action="append", default=[], metavar=box, help="a box on the floor"
    )


def add_out(command: ArgumentParser, *suffixes: str, required: bool = True) -> None:
    """The extension is checked before any work starts."""

    def checked(path: str) -> Path:
        if Path(path).suffix.lower() not in suffixes:
            raise api.UnderstudyError(
                "This command cannot write that kind of file.", f"Use {', '.join(suffixes)}.", path
            )
        return Path(path)

    command.add_argument("--out", required=required, type=checked, help=f"file to write: {', '.join(suffixes)}")


def add_takes(command: ArgumentParser) -> None:
    command.add_argument("takes", nargs="+", metavar="TAKES", help="BVH, AMC, FBX or glTF files, or folders of them")
    group = command.add_argument_group("overrides of what is detected")
    group.add_argument("--unit", type=float, metavar="M", help="metres in one unit of the files")
    group.add_argument("--up", metavar="AXIS", help="the files' up axis, such as Y or Z")
    group.add_argument("--facing", metavar="AXIS", help="the axis that the rest pose faces, such as Z or --facing=-Y")
    group.add_argument("--floor", type=float, metavar="M", help="height of a level floor, in place of a fitted one")
    group.add_argument("--skip-frames", type=int, metavar="N", help="leading frames to drop; 0 keeps a T-pose")
    group.add_argument("--fps", type=float, help="the takes' true rate")
    group.add_argument("--role", action="append", default=[], metavar="ROLE=BONE", help="the takes' bone for a role")
    group.add_argument("--center", action="store_true", help="start each take at the origin, facing -Y")
    group.add_argument("--encoding", help="code page of text that is not Unicode")


def load_takes(options: Namespace) -> api.Library:
    names = ("unit", "up", "facing", "floor", "skip_frames", "fps", "center", "encoding")
    return api.load_takes(
        options.takes, roles=pairs(options.role, "--role"), **{name: getattr(options, name) for name in names}
    )


def add_behaviors(command: ArgumentParser, default: str) -> None:
    command.add_argument(
        "--behavior",
        "--behaviour",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help=f"behaviours to use (default: {default})",
    )


def add_rig(command: ArgumentParser, required: bool) -> None:
    command.add_argument(
        "--rig", required=required, metavar="FILE", help="the character: .blend, .fbx, .glb, .gltf or .bvh"
    )
    command.add_argument("--armature", metavar="NAME", help="which armature of the rig's file")
    command.add_argument("--bone-map", metavar="JSON", help="a bone map preset for the rig")


def open_rig(options: Namespace) -> Any:
    armature = api.open_rig(options.rig, options.armature)
    if options.bone_map:
        api.set_bone_map(armature, api.load_bone_map(options.bone_map), merge=False)
    return armature


def add_keying(command: ArgumentParser, suffixes: tuple[str, ...] = (".blend", ".bvh", ".fbx", ".glb")) -> None:
    command.add_argument("--root-motion", action="store_true", help="put the travel on the root bone")
    command.add_argument(
        "--rigify", choices=("keep", "fk", "ik"), default="keep", help="which controls of a Rigify rig to key"
    )
    command.add_argument(
        "--tolerance", type=float, default=0.0, metavar="M", help="drop keys that move no joint by more than this"
    )
    add_out(command, *suffixes)


def keying(options: Namespace) -> dict[str, Any]:
    return {"root_motion": options.root_motion, "rigify": options.rigify, "tolerance": options.tolerance}


def write_motion(path: Path, armature: Any, actions: list[Any]) -> list[str]:
    if path.suffix.lower() == ".blend":
        api.save_blend(path, fit_to=armature)
        return [str(path)]
    return [str(file) for file in api.export_motion(path, armature, actions)]


def baked_result(baked: api.Baked, out: Path, warnings: list[str]) -> dict[str, Any]:
    return {
        "armature": baked.armature.name,
        "roles": baked.roles,
        "seconds": round(baked.seconds, 4),
        "actions": [action.name for action in baked.actions],
        "files": write_motion(out, baked.armature, baked.actions),
        "warnings": warnings + baked.notes,
    }
