"""Charts of points and lines."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from .picture import Picture, round_steps

_WIDTH, _HEIGHT, _LEFT, _TOP = 720, 440, 80, 60
_COLOURS = ((0.15, 0.32, 0.6), (0.85, 0.4, 0.1), (0.2, 0.6, 0.35), (0.4, 0.4, 0.4))


def chart(title: str, axes: tuple[str, str], series: Mapping[str, Array], joined: bool, log_x: bool = False) -> Picture:
    """Each series is (n, 2). Values that are not finite are left out."""
    picture = Picture(_WIDTH + _LEFT + 30, _HEIGHT + _TOP + 70)
    shown = {name: points[np.isfinite(points).all(axis=1)] for name, points in series.items()}
    shown = {name: np.column_stack([np.log10(p[:, 0]) if log_x else p[:, 0], p[:, 1]]) for name, p in shown.items()}
    top = 1.08 * np.concatenate([np.ones((1, 2)), *shown.values()]).max(axis=0)
    for value in np.arange(top[0] // 1 + 1) if log_x else round_steps(0, top[0]):
        picture.fill(_LEFT + value / top[0] * _WIDTH, _TOP, 1, _HEIGHT + 6, (0.88, 0.88, 0.88))
        picture.text(_LEFT + value / top[0] * _WIDTH, _TOP + _HEIGHT + 20, f"{10**value if log_x else value:g}")
    for value in round_steps(0, top[1]):
        picture.fill(_LEFT - 6, _TOP + _HEIGHT * (1 - value / top[1]), _WIDTH + 6, 1, (0.88, 0.88, 0.88))
        picture.text(_LEFT - 10, _TOP + _HEIGHT * (1 - value / top[1]), f"{value:g}", anchor=1)
    for number, ((name, points), colour) in enumerate(zip(shown.items(), _COLOURS, strict=False)):
        dots = _LEFT + 1j * (_TOP + _HEIGHT) + points / top @ [_WIDTH, -1j * _HEIGHT]
        ends = (dots[:-1], dots[1:]) if joined and len(dots) > 1 else (dots, dots)
        picture.strokes(np.column_stack(ends), 3, colour)
        picture.text(_LEFT + _WIDTH * (number + 0.5) / len(shown), _TOP - 14, name, colour=colour)
    picture.text(_LEFT + _WIDTH / 2, 16, title)
    picture.text(_LEFT + _WIDTH / 2, _TOP + _HEIGHT + 48, axes[0])
    picture.text(6, 16, axes[1], anchor=0)
    return picture
