"""Declared options as Blender properties, and those properties' values as the api's keywords."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from ..bridge.scene import scene
from ..core.options import Group, Kind, Option, Unit

Owner = TypeVar("Owner", bound=type)

_UNITS = {Unit.LENGTH: "LENGTH", Unit.SPEED: "VELOCITY", Unit.TIME: "TIME_ABSOLUTE", Unit.ANGLE: "ROTATION"}
_IN_SCENE_UNITS = (Unit.LENGTH, Unit.SPEED)
_LARGEST_INTEGER = 2**31 - 1  # that a property holds
_SINGLE_PRECISION = 1e-6  # the share by which a property can miss a limit


def shown(group: Group) -> list[Option]:
    """The options that have a property."""
    return [option for option in group if option.label]


def tick_box_of(option: Option) -> str:
    """The name of the property that turns an optional number on, or "" if it needs none."""
    return f"use_{option.name}" if option.is_number and option.default is None and option.unset is None else ""


def automatic_of(option: Option) -> str:
    """The name of the tick box that stands for a number's `unset` value, or "" if it has none."""
    return f"auto_{option.name}" if option.is_number and option.unset is not None else ""


def automatic_names(group: Group) -> list[str]:
    return [name for option in shown(group) if (name := automatic_of(option))]


def _automatic(option: Option) -> Any:
    """It stores nothing itself, so scripts and files that set the number alone are read as ever."""

    def is_on(owner: Any) -> bool:
        return bool(getattr(owner, option.name) == option.unset)

    def switch(owner: Any, on: bool) -> None:
        if on != is_on(owner):
            usual = option.usual / scene.metres_per_unit() if option.unit in _IN_SCENE_UNITS else option.usual
            setattr(owner, option.name, option.unset if on else usual)

    description = f"{option.help}. When this is ticked, {option.otherwise}"
    return BoolProperty(
        name="Automatic", description=description, get=is_on, set=switch, options={"HIDDEN", "SKIP_SAVE", "SKIP_PRESET"}
    )


def _number(option: Option, keywords: dict[str, Any]) -> Any:
    low = option.low if option.unset is None else min(option.low, option.unset)
    default = next((value for value in (option.default, option.unset) if value is not None), max(low, 0))
    if option.kind is Kind.INTEGER:
        least, most = int(max(low, -_LARGEST_INTEGER)), int(min(option.high, _LARGEST_INTEGER))
        return IntProperty(**{"default": int(default), "min": least, "max": most} | keywords)
    # A limit in metres is no limit in the scene's units, so the api checks it.
    upper = "soft_max" if option.unit in _IN_SCENE_UNITS else "max"
    limits = {name: limit for name, limit in (("min", low), (upper, option.high)) if math.isfinite(limit)}
    return FloatProperty(**{"default": default, "unit": _UNITS.get(option.unit, "NONE")} | limits | keywords)


def _choice(option: Option, keywords: dict[str, Any]) -> Any:
    items = [(name, *texts) for name, texts in option.choices.items()]
    if option.default is None:
        items.insert(
            0,
            (option.unset or "AUTO", "None" if option.unset == "NONE" else "Automatic", option.otherwise.capitalize()),
        )
    return EnumProperty(**{"items": items, "default": option.default or items[0][0]} | keywords)


def _property(option: Option, extra: dict[str, Any]) -> Any:
    tooltip = option.help
    if option.otherwise and not option.choices:
        is_marked = option.is_number and option.unset is not None
        tooltip += f". {f'At {option.unset:g}' if is_marked else 'Without it'}, {option.otherwise}"
    keywords = {"name": option.label, "description": tooltip, **option.panel, **extra}
    if option.is_number:
        return _number(option, keywords)
    if option.choices:
        return _choice(option, keywords)
    if option.kind is Kind.SWITCH:
        return BoolProperty(**{"default": option.default} | keywords)
    if option.kind is Kind.TEXT:
        return StringProperty(**{"default": option.default or ""} | keywords)
    if option.kind is Kind.COLLECTION:
        return PointerProperty(type=bpy.types.Collection, **keywords)
    if option.kind is Kind.OBJECT:
        return PointerProperty(
            type=bpy.types.Object, poll=lambda _owner, item: option.object_type in ("", item.type), **keywords
        )
    raise TypeError(f"The option {option.name} cannot have a label, as no property holds its kind.")


def holds(*groups: Group, **extras: dict[str, Any]) -> Callable[[Owner], Owner]:
    """Gives a property group or an operator a property for each option that has a label.

    `extras` are further keywords by option, for callbacks such as `search` and `update`.
    """

    def add(owner: Owner) -> Owner:
        for option in (option for group in groups for option in shown(group)):
            if option.name in owner.__annotations__:
                raise TypeError(f"{owner.__name__} already has a property {option.name}.")
            if tick_box := tick_box_of(option):
                owner.__annotations__[tick_box] = BoolProperty(name=f"Use {option.label}", description=option.help)
            if automatic := automatic_of(option):
                owner.__annotations__[automatic] = _automatic(option)
            owner.__annotations__[option.name] = _property(option, extras.get(option.name, {}))
        return owner

    return add


def _value(owner: Any, option: Option) -> Any:
    value = getattr(owner, option.name)
    if tick_box := tick_box_of(option):
        if not getattr(owner, tick_box):
            return None
    elif option.default is None and value in (option.unset, "", "AUTO" if option.choices else None):
        return None
    if option.kind is not Kind.NUMBER:
        return value
    if option.unit in _IN_SCENE_UNITS:
        value *= scene.metres_per_unit()
    if option.unset is not None and option.unset < value < 0 <= option.low:  # it was dragged part of the way there
        return None
    nearest = min(max(value, option.low), option.high)
    return nearest if math.isclose(value, nearest, rel_tol=_SINGLE_PRECISION) else value


def values(owner: Any, *groups: Group) -> dict[str, Any]:
    """The api's keywords for what the properties hold."""
    return {option.name: _value(owner, option) for group in groups for option in shown(group)}


def names(*groups: Group) -> list[str]:
    """Of all the groups' properties, tick boxes included."""
    options = [option for group in groups for option in shown(group)]
    return [name for option in options for name in (tick_box_of(option), option.name) if name]


def draw(layout: Any, owner: Any, *groups: Group) -> Any:
    """A column with the groups' properties, which it returns. A number that can be off has its tick box beside it."""
    column = layout.column()
    for option in (option for group in groups for option in shown(group)):
        if tick_box := tick_box_of(option):
            row = column.row(heading=option.label, align=True)
            row.prop(owner, tick_box, text="")
            field = row.row(align=True)
            field.active = getattr(owner, tick_box)
            field.prop(owner, option.name, text="")
        elif automatic := automatic_of(option):
            row = column.row(heading=option.label, align=True)
            row.prop(owner, automatic, text="Automatic" if getattr(owner, automatic) else "")
            if not getattr(owner, automatic):
                row.prop(owner, option.name, text="")
        else:
            column.prop(owner, option.name)
    return column
