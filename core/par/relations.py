"""Where a thing that was put down is, against the prop that it met: on, in or under it."""

from ..arrays import Array
from ..motion import rotations as rot
from .props import Prop

ON, IN, UNDER = "on", "in", "under"
KINDS = (ON, IN, UNDER)
_AT_TOP = 0.04  # metres
_EXTENDED = 0.3  # half the length from which a prop is a line or a plane, to be touched anywhere


def is_overhead(prop: Prop, base: Array) -> bool:
    still = prop.at(0)
    return still.shape.first_hit(still.to_local(base)[0] + 2 * _AT_TOP * rot.UP, rot.UP) is not None


def relation(prop: Prop, base: Array) -> str:
    if prop.at(0).to_local(base)[0, 2] > prop.shape.bounds[1, 2] - _AT_TOP:
        return ON
    if base[2] < 2 * _AT_TOP and is_overhead(prop, base):
        return UNDER
    return IN if prop.shape.surrounds(prop.at(0).to_local(base + _AT_TOP / 2 * rot.UP)).all() else ON


def is_extended(prop: Prop) -> bool:
    return bool((prop.shape.extent * [1, 1, 0.5]).max() > _EXTENDED)
