"""A take: one performance by one body, with its behaviour labels."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..formats.labels import Label
from ..motion.clip import Clip
from .body import Body


@dataclass(frozen=True, eq=False)
class Take:
    name: str
    body: Body
    clip: Clip  # on the body's skeleton
    labels: tuple[Label, ...] = ()

    def behaviors(self) -> dict[str, Array]:
        """For each behaviour, the (F,) frames that show it."""
        times = np.arange(len(self.clip)) / self.clip.fps
        found: dict[str, Array] = {}
        for label in self.labels:
            inside = (times >= label.start - 1e-6) & (times <= (np.inf if label.end is None else label.end + 1e-6))
            found[label.behavior] = found.get(label.behavior, False) | inside
        return found
