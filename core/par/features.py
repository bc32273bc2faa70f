"""The semantic features of a segment, and the tree that names them (sections 4.4.1 and 4.5)."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Features:
    """With n objects, a contact string has n bits for the effector, then n - 1 for the held object."""

    start: str  # EEObjRelStart
    end: str  # EEObjRelEnd
    moved: str  # ObjChangeLoc, a bit for each object
    effector: str = "hand"
    force: bool = False
    course: str = ""  # "down" for a thing lowered from the air

    @property
    def objects(self) -> int:
        return len(self.moved)

    def levels(self) -> tuple[str, ...]:
        return self.start, self.end, self.moved, self.effector, str(int(self.force)), self.course

    def __str__(self) -> str:
        return f"{self.effector} {self.start} to {self.end}, moving {self.moved}"


class FeatureTree:
    """One level for each feature, the most telling first."""

    def __init__(self, known: dict[str, Features]) -> None:
        self._root: dict[str, Any] = {}
        for name, features in known.items():
            node = self._root
            for level in features.levels()[:-1]:
                node = node.setdefault(level, {})
            node.setdefault(features.course, name)

    def find(self, features: Features) -> tuple[str | None, list[str]]:
        """The action with these features or None, and all actions that agree as far as any does."""
        node = self._root
        for level in features.levels()[:-1]:
            if level not in node:
                return None, _leaves(node)
            node = node[level]
        return node.get(features.course, node.get("")), _leaves(node)


def _leaves(node: dict[str, Any]) -> list[str]:
    return [name for child in node.values() for name in ([child] if isinstance(child, str) else _leaves(child))]
