"""Smoothing away spikes of acceleration, such as a lost marker, and leaving the rest of the motion as it is."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Clip, blend
from .. import quality

_ROUNDS = 8
_MARGIN = 18  # frames each way, at 30 fps, to which smoothing a spike may spread
_SPIKE_WIDTH = 4  # frames each way, at 30 fps, over which a glitch is smoothed away


def despiked(
    clip: Clip,
    largest_acceleration: float,
    keep_track: bool = False,
    keep_root: bool = False,
    keep_first: int = 1,
    only: list[int] | None = None,
) -> Clip:
    """`largest_acceleration` is a second difference in metres at 30 fps.

    `keep_track` leaves the root's path over the floor alone. `keep_root` leaves all its motion
    alone, so that mending one limb moves no other. The last frame stays, and so many first ones as `keep_first`.
    With `only`, no other joints change.
    """
    if len(clip) < 5:
        return clip
    limit, reach = largest_acceleration * (quality.RATE / clip.fps) ** 2, max(1.0, clip.fps / quality.RATE)
    is_free = np.ones(len(clip.skeleton), bool) if only is None else np.isin(np.arange(len(clip.skeleton)), only)
    is_spike = np.pad(quality.accelerations(clip.poses.positions) > limit, ((1, 1), (0, 0))) & is_free
    # Only the frames round spikes are worked on, end to end.
    rows = np.flatnonzero(signals.widen(is_spike.max(axis=1), _MARGIN * np.ceil(reach)))
    if not len(rows):
        return clip
    whole, clip, is_cut = clip, clip.frames(rows), np.diff(rows, prepend=-1, append=len(clip)) > 1
    is_inner = ~(is_cut[:-1] | is_cut[1:]) & (rows > 0) & (rows < len(whole) - 1)
    may_change = (
        ~signals.widen(is_cut[:-1] | is_cut[1:], np.ceil(reach)) & (rows >= keep_first) & (rows < len(whole) - 1)
    )
    spiking = is_spike[rows]
    for _ in range(_ROUNDS):
        for joint in range(len(clip.skeleton) - 1, 0, -1):
            spiking[:, clip.skeleton.parents[joint]] |= spiking[:, joint]
        share = signals.envelope(spiking.astype(float), reach) * np.outer(may_change, is_free)
        if keep_root:
            share[:, 0] = 0
        rotations = rot.continuous(clip.rotations)
        rotations = rot.unit(rotations + share[..., None] * (signals.smooth(rotations, reach) - rotations))
        root = clip.translations[0]
        root_change = share[:, :1] * (signals.smooth(root, reach) - root) * (rot.UP if keep_track else 1)
        clip = replace(clip, rotations=rotations).with_root(root + root_change)
        spiking = np.pad(quality.accelerations(clip.poses.positions) > limit, ((1, 1), (0, 0))) & np.outer(
            is_inner, is_free
        )
        if not spiking.any():
            break
    return whole.with_frames(rows, clip)


def smoothed_where(clip: Clip, frames: Array) -> Clip:
    """The whole body low-pass filtered round some frames, given as flags (F,)."""
    reach = _SPIKE_WIDTH * max(1.0, clip.fps / quality.RATE)
    rotations = rot.unit(signals.smooth(rot.continuous(clip.rotations), reach))
    smoothed = replace(clip, rotations=rotations).with_root(signals.smooth(clip.translations[0], reach))
    return blend(clip, smoothed, signals.envelope(frames.astype(float), reach))
