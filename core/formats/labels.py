"""Behaviour labels on time ranges, and their table `labels.csv`."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..errors import UnderstudyError
from . import files, tables

FILE_NAME = "labels.csv"
_COLUMNS = {
    "take": ("file", "filename", "clip", "takename"),
    "label": ("behavior", "behaviour"),
    "start": ("from", "begin", "starttime", "starts"),
    "end": ("to", "stop", "endtime", "ends"),
}


@dataclass(frozen=True)
class Label:
    behavior: str
    start: float = 0.0
    end: float | None = None  # None for the end of the take


def shifted(labels: Sequence[Label], seconds: float) -> tuple[Label, ...]:
    """Later by some seconds. A label that starts with its take still does."""
    return tuple(
        Label(
            item.behavior,
            item.start and max(item.start + seconds, 0.0),
            None if item.end is None else max(item.end + seconds, 0.0),
        )
        for item in labels
    )


def behavior_name(name: str) -> str:
    """Behaviours are the same whatever their case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).lower().split())


def take_key(name: str) -> str:
    """Takes are named with or without their folder and extension, in any case."""
    return re.sub(r"\.(bvh|amc|fbx|glb|gltf)$", "", behavior_name(re.split(r"[/\\]", name)[-1]))


def from_rows(rows: Sequence[tables.Row]) -> dict[str, list[Label]]:
    labels: dict[str, list[Label]] = {}
    for row in rows:
        if not row.text("label"):
            continue
        if not row.text("take"):
            raise UnderstudyError("The row names no take.", "Fill in the take column.", row.where)
        start, end = row.number("start") or 0.0, row.number("end")
        if start < 0 or (end is not None and end <= start):
            cure = "Give seconds from the start of the take, or leave both empty for the whole take."
            raise UnderstudyError("The label's range is negative or ends before it starts.", cure, row.where)
        labels.setdefault(take_key(row.text("take")), []).append(Label(behavior_name(row.text("label")), start, end))
    return labels


def read(path: files.PathLike, warnings: list[str], encoding: str | None = None) -> dict[str, list[Label]]:
    """The labels of each take, by `take_key`."""
    return from_rows(tables.read(path, _COLUMNS, ("take", "label"), warnings, encoding))


def write(path: files.PathLike, labels: Mapping[str, Sequence[Label]]) -> None:
    rows = [(take, item.behavior, item.start or None, item.end) for take, items in labels.items() for item in items]
    tables.write(path, list(_COLUMNS), rows)
