"""An option is declared once. Its range check, flag, batch key, Blender property and documentation follow from that."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from ..errors import UnderstudyError, require_range, unknown


class Kind(Enum):
    NUMBER = auto()
    INTEGER = auto()
    SWITCH = auto()  # true or false
    TEXT = auto()
    CHOICE = auto()
    OBJECT = auto()  # of the scene; its name on the command line
    COLLECTION = auto()  # likewise
    # The rest have no derived Blender property.
    NAMES = auto()  # a list of texts
    NUMBERS_BY_NAME = auto()  # NAME=NUMBER on the command line
    TEXTS_BY_NAME = auto()  # NAME=TEXT on the command line
    OTHER = auto()  # only documented; it has no derived flag either


class Unit(Enum):
    """The api's unit. A panel shows lengths and speeds in the scene's units; panels and flags show degrees."""

    NONE = ""
    LENGTH = "metres"
    SPEED = "metres a second"
    TIME = "seconds"
    ANGLE = "radians"


@dataclass(frozen=True)
class Option:
    """A default of None makes it optional. A panel then shows `unset` for None, or else a tick box `use_<name>`."""

    name: str  # of the api's keyword and the Blender property
    kind: Kind
    default: Any
    help: str  # one or more sentences, without the last full stop
    label: str = ""  # in a panel; without one it has no property
    unit: Unit = Unit.NONE
    low: float = -math.inf
    high: float = math.inf
    choices: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # label and help; files keep their order
    otherwise: str = ""  # what happens if it is None or empty
    unset: Any = None  # such as 0, for a number that cannot be 0
    usual: float = 0  # what a number with an `unset` value becomes when a panel stops choosing it automatically
    noun: str = ""  # what errors call it, if not by its name
    flags: tuple[str, ...] | None = None  # if not --name, or --no-name for a switch that is on; () for no flag
    placeholder: str = ""  # for the flag's value in --help, if not the unit's
    object_type: str = ""  # that an OBJECT must have, such as "CURVE"
    panel: Mapping[str, Any] = field(default_factory=dict)  # further keywords of its property, such as soft_max

    @property
    def is_number(self) -> bool:
        return self.kind in (Kind.NUMBER, Kind.INTEGER)

    def check(self, value: Any, in_degrees: bool = False) -> None:
        """Raises if a value is out of range, or not among the choices."""
        noun = self.noun or self.name.replace("_", " ")
        if value is None:
            return
        if self.is_number:
            low, high = map(math.degrees, (self.low, self.high)) if in_degrees else (self.low, self.high)
            try:
                require_range(noun, value, low, high)
            except TypeError as error:
                raise UnderstudyError(f"The {noun} is {value!r:.40}.", "Give a number.") from error
        elif self.kind is Kind.CHOICE and value not in self.choices:
            raise unknown(noun, str(value), self.choices)

    def describe(self) -> str:
        """For the api's docstrings."""
        facts = [self.unit.value] if self.unit.value else []
        if math.isfinite(self.low) and math.isfinite(self.high):
            facts.append(f"from {self.low:g} to {self.high:g}")
        if self.choices:
            facts.append(" or ".join(f'"{name}"' for name in self.choices))
        text = f"{self.help} ({', '.join(facts)})." if facts else f"{self.help}."
        return f"{text} By default {self.otherwise}." if self.otherwise else text


class Group:
    """The options of one job, in the order in which a panel shows them. Add new ones at the end."""

    def __init__(self, title: str, *options: Option) -> None:
        self.title, self._by_name = title, {option.name: option for option in options}

    def __iter__(self) -> Iterator[Option]:
        return iter(self._by_name.values())

    def __getitem__(self, name: str) -> Option:
        return self._by_name[name]

    def only(self, *names: str) -> "Group":
        return Group(self.title, *(self[name] for name in names))

    def without(self, *names: str) -> "Group":
        return Group(self.title, *(option for option in self if option.name not in names))

    def check(self, values: Mapping[str, Any]) -> None:
        """Checks those values that are this group's."""
        for option in self:
            option.check(values.get(option.name))


def seed(meaning: str) -> Option:
    return Option("seed", Kind.INTEGER, 0, meaning, "Seed", low=0, high=2**63)


def behaviors(otherwise: str) -> Option:
    return Option(
        "behaviors",
        Kind.NAMES,
        (),
        "The behaviours to use",
        otherwise=otherwise,
        flags=("--behavior", "--behaviour"),
    )
