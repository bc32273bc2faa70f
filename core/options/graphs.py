"""How takes are joined into a motion graph."""

from .option import Group, Kind, Option, Unit, behaviors

GRAPH = Group(
    "graph",
    behaviors("all"),
    Option(
        "mirror",
        Kind.SWITCH,
        True,
        "Also use each take mirrored, which hides the actor's own handedness",
        label="Mirror Takes",
    ),
    Option(
        "window",
        Kind.INTEGER,
        None,
        "Frames at 30 fps that a transition lasts",
        label="Blend",
        low=2,
        high=30,
        otherwise="it is chosen from the takes",
        unset=0,
        usual=8,
        placeholder="FRAMES",
    ),
    Option(
        "threshold",
        Kind.NUMBER,
        None,
        "The largest RMS distance between poses that are joined",
        label="Tolerance",
        unit=Unit.LENGTH,
        low=0.0001,
        high=1.0,
        otherwise="it is chosen from the takes",
        unset=0.0,
        usual=0.08,
    ),
    Option(
        "weights",
        Kind.NUMBERS_BY_NAME,
        None,
        "How much a part of the body, such as foot, counts when poses are compared",
        flags=("--weight",),
        placeholder="PART=W",
    ),
    Option(
        "walks_only",
        Kind.SWITCH,
        False,
        "Use only what a plain walk needs, which is far quicker for a mixed library: the walks, stands and stairs",
    ),
)
