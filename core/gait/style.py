"""What makes one gait differ from another. The values are our own choices."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array
from ..body.hands import RELAXED

Value: TypeAlias = float | Array  # one number, or one for each frame


class Wave(NamedTuple):
    """R = A sin(a t + b)^p + B, in degrees. t runs 2 pi a cycle, from the left foot's mid-stance."""

    amplitude: Value = 0.0
    frequency: Value = 1.0
    phase: Value = 0.0
    power: Value = 1.0
    offset: Value = 0.0

    def swing(self, t: Array) -> Array:
        """The oscillating part, in radians. The sine keeps its sign under a fractional power."""
        sine = np.sin(self.frequency * t + np.radians(self.phase))
        return np.radians(self.amplitude) * np.sign(sine) * np.abs(sine) ** self.power


@dataclass(frozen=True)
class UpperBody:
    """The 11 degrees of freedom of Ashida et al. Arms are given for the left side."""

    elbow: Wave = Wave(10, 1, -15, 1, 24)
    shoulder_swing: Wave = Wave(17, 1, 0, 1, -3)  # forward
    shoulder_spread: Wave = Wave(1.5, 1, 180, 1, 8)
    clavicle_raise: Wave = Wave(0.7, 2, 90, 1, -2)
    clavicle_forward: Wave = Wave(2, 1, 0, 1, 0)
    upper_bend: Wave = Wave(0.6, 2, 0, 1, 1)  # forward
    upper_tilt: Wave = Wave(0.8, 1, 90, 1, 0)  # to the left
    upper_twist: Wave = Wave(4, 1, 180, 1, 0)  # to the left
    lower_bend: Wave = Wave(0.4, 2, 0, 1, 2)
    lower_tilt: Wave = Wave(0.5, 1, 90, 1, 0)
    lower_twist: Wave = Wave(1, 1, 180, 1, 0)

    def waves(self) -> dict[str, Wave]:
        return {item.name: getattr(self, item.name) for item in fields(self)}


@dataclass(frozen=True)
class Style:
    """Lengths are metres and speeds m/s, for an adult; other bodies scale them."""

    speed: Value = 1.34
    steps_per_second: Value = 1.85
    stance: Value = 0.62  # share of a cycle that a foot is down; under a half there is flight
    step_width: Value = 0.15
    swing_height: Value = 0.035
    swing_peak: Value = 0.35  # where in the swing the foot is highest
    heel_strike: Value = 18.0  # degrees
    toe_off: Value = 48.0
    crouch: Value = 0.008
    bounce: Value = 0.012  # positive is highest over the planted foot, as in walking
    sway: Value = 0.02
    pelvis_turn: Value = 5.0
    head_bend: Value = 2.0
    arm_turn: Value = math.degrees(0.2)  # degrees inward, which brings a bent forearm across the body
    fist: Value = RELAXED
    upper: UpperBody = field(default_factory=UpperBody)

    def at(self, frames: Array) -> "Style":
        """A style that changes in time, at some frames."""
        return _combined([self], lambda values: values[0][frames] if np.ndim(values[0]) else values[0])


NUMBERS = tuple(item.name for item in fields(Style) if item.name != "upper")
WAVES = tuple(UpperBody().waves())


def _combined(styles: Sequence[Style], combine: Callable[[list[Any]], Value]) -> Style:
    waves = {
        name: Wave(*(combine(list(values)) for values in zip(*(getattr(s.upper, name) for s in styles), strict=True)))
        for name in WAVES
    }
    return Style(**{name: combine([getattr(s, name) for s in styles]) for name in NUMBERS}, upper=UpperBody(**waves))


def barycentre(styles: Sequence[Style], weights: Array) -> Style:
    """By weights (styles,) or (F, styles) that sum to 1."""
    mixed = _combined(styles, lambda values: weights @ np.array(values, float))
    # A curve stays in step with the legs only with a whole number of swings to a cycle.
    waves = {
        name: wave._replace(frequency=float(np.rint(np.mean(wave.frequency))))
        for name, wave in mixed.upper.waves().items()
    }
    return replace(mixed, upper=UpperBody(**waves))


WALK = Style()
RUN = replace(
    WALK, speed=3.3, steps_per_second=2.75, stance=0.35, step_width=0.1, swing_height=0.24, swing_peak=0.36,
    heel_strike=6.0, toe_off=52.0, crouch=0.045, bounce=-0.03, sway=0.008, pelvis_turn=7.0,
    upper=UpperBody(
        elbow=Wave(12, 1, 0, 1, 88), shoulder_swing=Wave(32, 1, 10, 1, -14), shoulder_spread=Wave(3, 1, 180, 1, 13),
        upper_twist=Wave(9, 1, 180, 1, 0), lower_bend=Wave(1, 2, 90, 1, 8),
    ),
)  # fmt: skip
SNEAK = replace(
    WALK, speed=0.65, steps_per_second=1.25, stance=0.66, step_width=0.2, swing_height=0.09, swing_peak=0.45,
    heel_strike=4.0, toe_off=32.0, crouch=0.17, bounce=0.012, sway=0.04, head_bend=4.0,
    upper=UpperBody(
        elbow=Wave(6, 1, 0, 1, 75), shoulder_swing=Wave(9, 1, 0, 1, 22), shoulder_spread=Wave(2, 1, 180, 1, 20),
        clavicle_raise=Wave(1, 2, 90, 1, 4), upper_bend=Wave(1, 2, 0, 1, 10), lower_bend=Wave(1, 2, 0, 1, 20),
    ),
)  # fmt: skip
