"""The one key writer: channels become an action, in bulk."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.errors import UnderstudyError
from ...core.motion import key_reduction
from ...core.motion.key_reduction import Fit
from ...core.progress import Job, Progress, Stepped
from .. import compat
from ..scene import scene
from . import carried, nla, overlay, ownership, paths

RATE = "understudy_keys_per_frame"  # on an action: the samples that its curves were made from
_TRACK = "Understudy"  # the NLA track that takes results as strips
_CONSTANT, LINEAR = 0, 1  # Blender's numbers for those interpolations
_FREE_HANDLE, _AUTO_HANDLE = 0, 1
_STILL = 1e-7  # within which a channel is constant
_FITTED_AT_ONCE = 200_000  # frames of all curves, which take about 30 ms
_LEAST_ACROSS = 0.1  # the share of its error that counts for a quaternion's largest part
_LEFT_STILL = 0.3  # of its tolerance, by which a curve may move and still get one key

_Fits = dict[tuple["Channel", int], Fit]


@dataclass(frozen=True, eq=False)
class Channel:
    """The values of one property over the frames."""

    bone: str | None  # None for the object itself
    property: str  # such as ".location" or '["IK_FK"]'
    values: Array  # (F, N), or (1, N) for a constant
    leverage: float = 1.0  # metres that a joint can move for each unit of error

    def data_path(self) -> str:
        """The data path from the object."""
        return self.property.removeprefix(".") if self.bone is None else paths.of_bone(self.bone) + self.property


def bone_path(name: str) -> str:
    return paths.of_bone(name)


def _fill(curve: Any, frames: Array, values: Array, interpolation: int | None) -> None:
    """Blender copies arrays of its own types in one go, and converts any other item by item."""
    points, places = curve.keyframe_points, np.empty(2 * len(frames), np.float32)
    places[0::2], places[1::2] = frames, values
    points.add(len(frames))
    points.foreach_set("co", places)
    if interpolation is not None:
        points.foreach_set("interpolation", np.full(len(frames), interpolation, np.uint8))
    else:
        # Clamped handles flatten every peak, which moves a planted foot between the keys.
        for side in ("left", "right"):
            points.foreach_set(f"handle_{side}_type", np.full(len(frames), _AUTO_HANDLE, np.uint8))
    curve.update()


def _fill_fitted(curve: Any, frames: Array, values: Array, fit: Fit) -> None:
    times, keys, points = frames[fit.frames], values[fit.frames], curve.keyframe_points
    places, thirds = np.empty((3, len(times), 2), np.float32), (times[1:] - times[:-1]) / 3
    places[..., 0], places[..., 1] = times, (keys, keys + fit.before, keys + fit.after)
    places[1, 1:, 0] -= thirds
    places[2, :-1, 0] += thirds
    places[1, 0, 0], places[2, -1, 0] = times[0] - thirds[0], times[-1] + thirds[-1]
    points.add(len(times))
    for name in ("handle_left_type", "handle_right_type"):
        points.foreach_set(name, np.full(len(times), _FREE_HANDLE, np.uint8))
    for name, own in zip(("co", "handle_left", "handle_right"), places, strict=True):
        points.foreach_set(name, own.ravel())


def _tolerances(channel: Channel, metres: Array) -> Array:
    """(N, F) for its columns. Blender normalises a quaternion, so an error along it does not count."""
    is_turn = channel.property == ".rotation_quaternion"
    across = (
        np.sqrt(np.maximum(1 - channel.values.T**2, _LEAST_ACROSS**2)) if is_turn else np.ones(channel.values.T.shape)
    )
    return metres / (channel.leverage * across)


def _fits(channels: list[Channel], allowance: Callable[[Channel], Array], fps: float, progress: Progress) -> Job[_Fits]:
    """By channel and column. A column that keeps within its tolerance of its first value has none."""
    found: _Fits = {}
    at_once = max(_FITTED_AT_ONCE // max((channel.values.size for channel in channels), default=1), 1)
    for some in (channels[start : start + at_once] for start in range(0, len(channels), at_once)):
        yield progress
        values = np.concatenate([channel.values.T for channel in some])
        tolerances = np.concatenate([_tolerances(channel, allowance(channel)) for channel in some])
        moving = np.flatnonzero((np.abs(values - values[:, :1]) > _LEFT_STILL * tolerances).any(axis=1)).tolist()
        columns = [(channel, index) for channel in some for index in range(channel.values.shape[1])]
        fits = key_reduction.fit(values[moving], tolerances[moving], fps) if moving else []
        found.update(zip((columns[row] for row in moving), fits, strict=True))
    return found


@Stepped
def write(
    armature: Any,
    name: str,
    channels: list[Channel],
    frames: Array,
    allowance: Callable[[Channel], Array] | None = None,
) -> Job[Any]:
    """A new action, not yet assigned, with a key on every frame. A constant channel gets one key.

    With an `allowance`, the metres (F,) by which a channel may move a joint from its place, curves are fitted instead.
    """
    moving = [channel for channel in channels if np.abs(channel.values - channel.values[0]).max() >= _STILL]
    rate = float((len(frames) - 1) / (frames[-1] - frames[0])) if len(frames) > 1 else 1.0  # samples to a frame
    fits = (
        (yield from _fits(moving, allowance, rate * scene.fps(), Progress(0.0, f"Keying {armature.name}")))
        if allowance
        else {}
    )
    action: Any = bpy.data.actions.new(name)
    curves, by_bone = compat.new_curves(action, armature), dict[str, list[Any]]()
    for number, channel in enumerate(channels):
        if number % 8 == 0:
            yield Progress(number / len(channels), f"Keying {armature.name}")
        keys: Array | slice = slice(None) if channel in moving and not allowance else slice(1)
        if number == 0 and len(channel.values) > 1 and not (fits if allowance else moving):
            keys = np.array([0, -1])  # where nothing moves, the action still has its length
        path, is_switch = channel.data_path(), channel.property.startswith("[") and channel not in moving
        for index, column in enumerate(channel.values.T):
            curve = curves.new(path, index=index)
            by_bone.setdefault(channel.bone or "Object Transforms", []).append(curve)
            if fit := fits.get((channel, index)):
                _fill_fitted(curve, frames, column, fit)
            else:
                _fill(curve, frames[keys], column[keys], _CONSTANT if is_switch else None)
    for bone, members in by_bone.items():
        compat.group_curves(action, bone, members)
    if len(frames) > 1:
        action[RATE] = rate
    return action


def add_curve(action: Any, path: str, index: int, frames: Array, values: Array) -> None:
    """One more curve in an action that `write` made."""
    _fill(compat.first_curves(action).new(path, index=index), frames, values, LINEAR)


def frames_for(count: int, fps: float, start: float | None = None) -> Array:
    """The scene's frame numbers for keys at some rate."""
    return (scene.current().frame_start if start is None else start) + np.arange(count) * (scene.fps() / fps)


def require_keyable(item: Any) -> None:
    if item.library:
        raise UnderstudyError("A linked object cannot be keyed.", "Make a library override of it.", item.name)


def _make_way(item: Any, action: Any) -> None:
    """Takes off the mood layer, and keeps the action that is about to be displaced from being lost on saving."""
    scene.make_editable(item)
    if item.animation_data:
        item.animation_data.use_tweak_mode = False
    overlay.remove(item)
    nla.clear_the_way(item)
    previous = item.animation_data.action
    if previous and previous != action and previous.users == 1 and not previous.library:
        previous.use_fake_user = True


def play(item: Any, action: Any, name: str | None = None) -> None:
    """Has an object play an action as it is, or None. With a name it is a new result, as in `ownership.name_result`."""
    had_props = carried.moves_props(nla.heard_actions(item))
    _make_way(item, action)
    if name is not None:
        ownership.name_result(action, name, item)
    compat.assign_action(item, action)
    if had_props or carried.moves_props(nla.heard_actions(item)):
        carried.follow()


def plays_result(item: Any) -> bool:
    return bool(item.animation_data) and ownership.is_result(item.animation_data.action)


def plays_own_result(item: Any) -> bool:
    """One that the user has not edited or renamed, and that nothing else plays."""
    if not plays_result(item):
        return False
    action = item.animation_data.action
    return ownership.is_untouched(action) and not ownership.has_other_users(action, item)


def lay_strips(armature: Any, actions: dict[str, Any]) -> None:
    """New results by name, end to end on the top track. It replaces an earlier one that the user has not touched."""
    had_props = carried.moves_props(nla.heard_actions(armature))
    _make_way(armature, None)
    compat.assign_action(armature, None)
    tracks = armature.animation_data.nla_tracks
    for track in list(tracks):
        is_ours = track.name.partition(".")[0] == _TRACK and not nla.is_linked(armature, track)
        if is_ours and ownership.is_untouched_track(track):
            tracks.remove(track)
    nla.switch_on(armature)
    track, start = nla.add_track(armature, _TRACK), int(next(iter(actions.values())).frame_range[0])
    for name, action in actions.items():
        ownership.name_result(action, name, armature)
        strip = compat.add_strip(track, armature, action, start)
        ownership.mark_strip(strip)
        start = int(np.ceil(strip.frame_end)) + 1
    if had_props or carried.moves_props(actions.values()):
        carried.follow()
