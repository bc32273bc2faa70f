"""Transitions, and the root motion of their blends."""

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array
from ..motion import signals
from .frames import Frames


@dataclass(frozen=True, eq=False)
class Transitions:
    """Each blends frames source..source + window into target..target + window."""

    source: Array
    target: Array
    window: Array
    distance: Array  # root mean square between matching joints, in metres

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, which: Array) -> "Transitions":
        return Transitions(self.source[which], self.target[which], self.window[which], self.distance[which])

    @property
    def arrival(self) -> Array:
        return self.target + self.window

    def in_order(self) -> "Transitions":
        return self[np.argsort(self.source * 2**32 + self.target, kind="stable")]

    @staticmethod
    def joined(parts: list["Transitions"]) -> "Transitions":
        if not parts:
            return Transitions(np.zeros(0, int), np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        return Transitions(
            *(np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(Transitions))
        )


def mixed_steps(frames: Frames, first: Array, second: Array, share: Array) -> tuple[Array, Array]:
    """The root's shift and turn over one frame of a blend.

    Mixing steps, not positions, keeps a blend from moving or turning faster than either take.
    Costs and baked motion both come from here.
    """
    shifts, turns = frames.steps
    return shifts[first] + share * (shifts[second] - shifts[first]), turns[first] + share * (
        turns[second] - turns[first]
    )


def step_share(step: Array, window: Array) -> Array:
    """The blend's weight midway through one of its steps."""
    return signals.ease((step + 0.5) / window)


def integrated(shifts: Array, turns: Array) -> tuple[Array, Array]:
    """The points and headings after each step on the last axis, from the origin at heading 0."""
    headings = np.cumsum(turns, axis=-1)
    return np.cumsum(shifts * np.exp(1j * (headings - turns)), axis=-1), headings


def root_motion(frames: Frames, first: Array, lead: Array, target: Array, window: Array) -> tuple[Array, Array]:
    """Play `lead` frames from `first`, then blend into `target` over `window`, which may be 0.

    Returns the points and headings (n, longest), held after each one's end.
    """
    step = np.arange(int((lead + window).max(initial=1)))
    within = step < (lead + window)[:, None]
    blend_step = step - lead[:, None]
    playing = np.where(within, first[:, None] + step, 0)
    entering = np.where(within & (blend_step >= 0), target[:, None] + blend_step, playing)
    shifts, turns = mixed_steps(frames, playing, entering, step_share(blend_step, np.maximum(window, 1)[:, None]))
    return integrated(shifts * within, turns * within)
