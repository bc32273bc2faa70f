"""Telling our own untouched results, which a new bake may replace, from those that the user has edited or used."""

import zlib
from typing import Any

import bpy
import numpy as np

from .. import compat
from ..scene import scene

_RESULT = "understudy_result"  # on an action: the name that we asked for, and the name that it got
_SEAL = "understudy_seal"  # on a new action, until it is named: its checksum
_CHECKSUM = "understudy_checksum"  # on an action: of its curves as we left them
_STRIP = "understudy_strip"  # on an action: the settings of the strip that we made for it
# Dragging an automatic handle changes its type, which is quicker to read than its place. A free one has only its place.
_KEY_SETTINGS = ("interpolation", "handle_left_type", "handle_right_type")
_STRIP_SETTINGS = (
    "frame_start", "frame_end", "action_frame_start", "action_frame_end", "scale", "repeat", "blend_in", "blend_out",
    "blend_type", "extrapolation", "use_reverse", "use_animated_influence", "use_animated_time",
)  # fmt: skip


def _curve_checksum(curve: Any) -> int:
    points = curve.keyframe_points
    settings = curve.data_path, curve.array_index, curve.mute, curve.extrapolation, len(curve.modifiers)
    checksum = zlib.crc32(scene.read(points, "co", 2).data, zlib.crc32(ascii(settings).encode()))
    if len(points) < 2:
        return checksum
    is_fitted = points[0].handle_right_type == "FREE"
    for name in _KEY_SETTINGS[: 1 if is_fitted else None]:
        checksum = zlib.crc32(scene.read(points, name, kind=np.uint8).data, checksum)
    for name in ("handle_left", "handle_right") if is_fitted else ():
        checksum = zlib.crc32(scene.read(points, name, 2).data, checksum)
    return checksum


def _checksum(action: Any) -> str:
    """A sum, as the order of the curves is not the same in all versions of Blender."""
    curves = sum(map(_curve_checksum, compat.all_curves(action)))
    return f"{curves:x} {len(action.pose_markers)} {action.use_frame_range:d}"


def is_result(action: Any) -> bool:
    return action is not None and _RESULT in action


def is_untouched(action: Any) -> bool:
    """Whether it is a result with the name and the keys that we gave it. One with no checksum may have been edited."""
    if not is_result(action) or action.library or action.asset_data:
        return False
    return bool(action[_RESULT][1] == action.name and action.get(_CHECKSUM) == _checksum(action))


def has_other_users(action: Any, owner: Any) -> bool:
    """Whether anything uses the action but the owner, as its active action and in its list of takes."""
    own = int(action.use_fake_user)
    if owner.animation_data and owner.animation_data.action == action:
        own += 1
    if hasattr(owner, "understudy"):
        own += sum(take.action == action for take in scene.home_of(owner).understudy.takes)
    return bool(action.users > own)


def seal(action: Any) -> None:
    """For a finished action: does the slow part of `name_result` ahead, which must not hold the interface."""
    action[_SEAL] = _checksum(action)


def name_result(action: Any, name: str, owner: Any) -> None:
    """Names a new action. It takes the place of an earlier result that the user has neither edited nor used."""
    for old in list(bpy.data.actions):
        is_namesake = old != action and is_result(old) and old[_RESULT][0] == name
        if is_namesake and not has_other_users(old, owner) and is_untouched(old):
            old.user_remap(action)
            bpy.data.actions.remove(old)
    action.name, action.use_fake_user = name, True
    action[_RESULT], action[_CHECKSUM] = [name, action.name], action.pop(_SEAL, None) or _checksum(action)


def _settings_of(strip: Any) -> str:
    return ascii([getattr(strip, name) for name in _STRIP_SETTINGS] + [len(strip.modifiers)])


def mark_strip(strip: Any) -> None:
    strip.action[_STRIP] = _settings_of(strip)


def is_untouched_track(track: Any) -> bool:
    """Whether it holds only strips that we laid, as we laid them."""
    return all(
        strip.action and strip.action.get(_STRIP) == _settings_of(strip) and is_untouched(strip.action)
        for strip in track.strips
    )
