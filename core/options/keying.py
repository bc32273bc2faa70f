"""How a result is written as keys. Every call that bakes takes these as one `KeyOptions`."""

from dataclasses import dataclass

from .option import Group, Kind, Option, Unit

KEYING = Group(
    "keying",
    Option("root_motion", Kind.SWITCH, False, "Put the travel on the root bone, as game engines expect"),
    Option(
        "rigify",
        Kind.CHOICE,
        "keep",
        "Which controls are keyed on limbs that have an IK/FK switch, as Rigify's do",
        label="IK/FK",
        noun="Rigify mode",
        choices={
            "keep": ("As It Is", "Each limb stays in FK or IK"),
            "fk": ("FK", "All limbs in FK"),
            "ik": ("IK", "All limbs in IK"),
        },
    ),
    Option(
        "tolerance",
        Kind.NUMBER,
        None,
        "Fit curves that move no joint by more than this; 0 keys every frame",
        otherwise="the curves are within a few millimetres",
        unset=-1.0,
        usual=0.005,
        label="Simplify",
        unit=Unit.LENGTH,
        low=0,
        high=1,
        panel={"soft_max": 0.02, "step": 0.1, "precision": 3},
    ),
)


@dataclass(frozen=True)
class KeyOptions:
    """How a result is written as keys."""

    root_motion: bool = False
    rigify: str = "keep"
    tolerance: float | None = None

    def __post_init__(self) -> None:
        KEYING.check(vars(self))
