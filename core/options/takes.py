"""Overrides of what is detected when takes are read."""

from ..formats.limits import MAX_FPS, MIN_FPS
from .option import Group, Kind, Option

# A text, and not a choice, as a script may also write "y" or "+Y".
_AXES = {name: (name, f"The file's {name} axis") for name in ("X", "-X", "Y", "-Y", "Z", "-Z")}
_DETECTED = "it is detected"

IMPORT = Group(
    "import",
    Option("center", Kind.SWITCH, False, "Start each take at the origin, facing -Y", label="Start at Origin"),
    Option(
        "unit",
        Kind.NUMBER,
        None,
        "Metres in one unit of the files",
        label="Unit",
        low=1e-6,
        high=1e3,
        otherwise=_DETECTED,
        unset=0.0,
        usual=0.01,
        placeholder="M",
        panel={"precision": 4},
    ),
    Option(
        "up",
        Kind.TEXT,
        None,
        "The files' up axis",
        label="Up",
        choices=_AXES,
        otherwise=_DETECTED,
        unset="AUTO",
        placeholder="AXIS",
    ),
    Option(
        "facing",
        Kind.TEXT,
        None,
        "The axis that the rest pose faces in the files",
        label="Facing",
        choices=_AXES,
        otherwise=_DETECTED,
        unset="AUTO",
        placeholder="AXIS",
    ),
    Option(
        "floor",
        Kind.NUMBER,
        None,
        "The height of a level floor in metres",
        low=-1e6,
        high=1e6,
        otherwise="the floor and its tilt are found from the feet",
        placeholder="M",
    ),
    Option(
        "skip_frames",
        Kind.INTEGER,
        None,
        "Leading frames to drop",
        label="Skip Frames",
        low=0,
        high=1e9,
        otherwise="a T-pose is detected and dropped",
        unset=-1,
        noun="number of frames to skip",
    ),
    Option(
        "fps",
        Kind.NUMBER,
        None,
        "The takes' true frame rate",
        label="Frame Rate",
        low=MIN_FPS,
        high=MAX_FPS,
        otherwise="it is the files' own",
        unset=0.0,
        usual=30.0,
        noun="frame rate",
    ),
    Option(
        "roles",
        Kind.TEXTS_BY_NAME,
        None,
        "The takes' bone for a role",
        otherwise=_DETECTED,
        flags=("--role",),
        placeholder="ROLE=BONE",
    ),
    Option(
        "encoding", Kind.TEXT, None, "The code page of text that is not Unicode, such as shift_jis", label="Encoding"
    ),
    Option(
        "clean_up",
        Kind.CHOICE,
        None,
        "Remove jitter, floating and drift, and keep sharp moves sharp",
        label="Clean Up",
        choices={"on": ("On", "Clean up every take"), "off": ("Off", "Keep every take as it is")},
        otherwise="only takes that jitter or float are cleaned up, and SMPL's feet are planted",
    ),
)
ENCODING = IMPORT.only("encoding")  # for every other reader of users' text
