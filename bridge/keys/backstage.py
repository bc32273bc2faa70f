"""Keeping the mannequins of actors and demonstrators out of renders, once somebody else plays the shot."""

from collections.abc import Iterable
from typing import Any

from ..rigs.skin import MANNEQUIN, OFFSTAGE
from ..scene import scene
from . import nla, ownership, takes


def _mannequins(armatures: Iterable[Any]) -> list[Any]:
    return [item for one in armatures for item in one.children if MANNEQUIN in item and not item.library]


def plays_result(armature: Any) -> bool:
    return any(map(ownership.is_result, nla.heard_actions(armature)))


def send_off(armatures: Iterable[Any]) -> None:
    for item in _mannequins(armatures):
        if not item.hide_render:
            item.hide_render = item[OFFSTAGE] = True


def is_off(armature: Any) -> bool:
    return any(OFFSTAGE in item and item.hide_render for item in armature.children)


def bring_on(armature: Any) -> None:
    """For a character that gets a result: its own mannequin renders, and those of actors who only hold takes do not."""
    for item in _mannequins([armature]):
        if item.pop(OFFSTAGE, False):
            item.hide_render = False
    others = (item for item in scene.current().objects if item.type == "ARMATURE" and item != armature)
    send_off(item for item in others if takes.is_imported(item) and not plays_result(item))
