"""How a result is shown as a video or a contact sheet."""

from dataclasses import dataclass

from .option import Group, Kind, Option

PREVIEW = Group(
    "preview",
    Option(
        "view",
        Kind.CHOICE,
        "follow",
        "Where it is seen from",
        label="View",
        choices={
            "follow": ("Follow", "Beside the character, or from above all who move, with nearer walls cut away"),
            "camera": ("Camera", "Through the scene's camera"),
        },
    ),
    Option("pictures", Kind.INTEGER, 12, "Pictures on a contact sheet", label="Pictures", low=1, high=120),
    Option(
        "height", Kind.INTEGER, 360, "Pixels from the top of a picture to its bottom", label="Height", low=32, high=2160
    ),
    Option(
        "renderer",
        Kind.CHOICE,
        "workbench",
        "What draws it",
        label="Renderer",
        choices={
            "workbench": ("Workbench", "Quick, as in Solid view. It needs OpenGL, which may be emulated"),
            "cycles": ("Cycles", "Slower and grainy, but it needs no graphics driver"),
        },
    ),
)


@dataclass(frozen=True)
class PreviewOptions:
    view: str = "follow"
    pictures: int = 12
    height: int = 360
    renderer: str = "workbench"
