"""The command line: `understudy ...` from pip, and `blender --command understudy ...`."""

from typing import Any

from .main import main

_registered: list[Any] = []


def register() -> None:
    import bpy

    _registered.append(bpy.utils.register_cli_command("understudy", main))


def unregister() -> None:
    import bpy

    while _registered:
        bpy.utils.unregister_cli_command(_registered.pop())
