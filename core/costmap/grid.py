"""A square grid on the floor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Grid:
    """Cells are numbered along x first, from the corner with the lowest x and y."""

    size: float
    cells: int  # along each side
    centre: complex = 0j

    def __len__(self) -> int:
        return self.cells**2

    @property
    def spacing(self) -> float:
        return self.size / self.cells

    @property
    def corner(self) -> complex:
        return self.centre - self.size / 2 * (1 + 1j)

    def centre_of(self, cells: Array) -> Array:
        return self.corner + self.spacing * (cells % self.cells + 0.5 + 1j * (cells // self.cells + 0.5))

    @cached_property
    def centres(self) -> Array:
        return self.centre_of(np.arange(len(self)))

    def cell_of(self, points: Array | complex) -> Array:
        """The cell of each point; one past the last cell for a point outside."""
        scaled = (np.asarray(points) - self.corner) * (1 / self.spacing)
        x, y = scaled.real, scaled.imag
        inside = (x >= 0) & (y >= 0) & (x < self.cells) & (y < self.cells)
        return np.where(inside, y.astype(np.int64) * self.cells + x.astype(np.int64), len(self))

    @staticmethod
    def around(points: Array, margin: float, spacing: float, most_cells: int) -> "Grid":
        low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
        size = max((high - low).real, (high - low).imag) + 2 * margin
        return Grid(size, int(np.clip(np.ceil(size / spacing), 4, most_cells)), (low + high) / 2)
