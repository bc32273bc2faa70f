"""The manner in which an action is performed."""

from .option import Group, Kind, Option, Unit

MANNER = Group(
    "manner",
    Option(
        "duration",
        Kind.NUMBER,
        None,
        "How long it takes",
        label="Duration",
        unit=Unit.TIME,
        low=0.2,
        high=600,
        otherwise="it takes as long as it was shown",
        unset=0.0,
        usual=4.0,
        panel={"soft_max": 30.0},
    ),
    Option(
        "style",
        Kind.CHOICE,
        "path",
        "What is kept of the way it was shown",
        label="Style",
        choices={
            "path": ("Path", "The shape of the hand's path, and its speed"),
            "velocity": ("Speed", "Only the speed profile, on a direct path"),
        },
    ),
    Option(
        "style_of",
        Kind.TEXT,
        None,
        "The agent of the Actionary whose style is used",
        label="Style Of",
        otherwise="it is the demonstrator",
        placeholder="AGENT",
    ),
    Option("purpose", Kind.TEXT, None, "What a primitive action is for, such as ToMouth", label="Purpose"),
    Option("side", Kind.OTHER, None, 'The hand that leads, "L" or "R"', otherwise="it is the demonstrator's"),
    Option("contacts", Kind.OTHER, (), "Pairs of tags that touch at the start, beyond what rests on what"),
    Option(
        "material",
        Kind.OTHER,
        None,
        "The `restitution`, `damping`, `mass` or `bounce` of what is hit, thrown or lifted",
    ),
)
