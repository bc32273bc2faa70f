"""What goes into an FBX or glTF file and for which program, and where a loop is cut."""

from dataclasses import dataclass

from .option import Group, Kind, Option, Unit

EXPORT = Group(
    "export",
    Option(
        "engine",
        Kind.CHOICE,
        None,
        "The game engine that will read the file: deforming bones only, under one root at the origin",
        label="Engine",
        choices={
            "unity": ("Unity", "Metres, Y up, and no turn or scale on any object; FBX is usual"),
            "unreal": ("Unreal", "Centimetres, Z up, and no extra bone above the root; FBX is usual"),
            "godot": ("Godot", "Metres and Y up; glTF is usual"),
        },
        otherwise="the character stays where it is in the scene",
        unset="NONE",
    ),
    Option(
        "root_motion",
        Kind.SWITCH,
        False,
        "Put the travel, turning and rise on the root bone, also for actions that were baked without that",
        label="Root Motion",
    ),
    Option("props", Kind.SWITCH, True, "Include the props that the motion moves", label="Props"),
    Option(
        "foot_events",
        Kind.SWITCH,
        False,
        "Write when each foot lands and lifts, as is always done for an engine",
        label="Foot Events",
    ),
)

LOOP = Group(
    "loop",
    Option("earliest", Kind.NUMBER, 0.0, "Look for the loop from this time of the take", "From", Unit.TIME, low=0),
    Option(
        "latest",
        Kind.NUMBER,
        None,
        "Look for the loop up to this time of the take",
        "To",
        Unit.TIME,
        low=0,
        otherwise="it is looked for up to the take's end",
        unset=0.0,
        usual=5.0,
    ),
)


@dataclass(frozen=True)
class ExportOptions:
    engine: str | None = None
    root_motion: bool = False
    props: bool = True
    foot_events: bool = False

    def __post_init__(self) -> None:
        EXPORT.check(vars(self))
