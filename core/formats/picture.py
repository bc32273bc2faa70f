"""Simple pictures as SVG or PNG. Blender ships no plotting library, and these must work without Blender too."""

import base64
import struct
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from xml.sax.saxutils import escape

import numpy as np

from ..arrays import Array
from . import files, pixel_font

Colour = tuple[float, float, float]  # sRGB from 0 to 1
Lettering = Callable[[str], Array]  # the share (rows, columns) of each pixel that some words cover
INK: Colour = (0.1, 0.1, 0.1)
SUFFIXES = (".png", ".svg")
TEXT_SIZE = 17  # pixels


def _hex(colour: Colour) -> str:
    return "#" + "".join(f"{round(255 * part):02x}" for part in colour)


def _png(pixels: Array) -> bytes:
    height, width, _ = pixels.shape
    rows = np.pad(np.rint(pixels * 255).astype(np.uint8).reshape(height, -1), ((0, 0), (1, 0)))
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"IDAT" + zlib.compress(rows.tobytes()),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
    )


def _blend(pixels: Array, rows: Array, columns: Array, colour: Colour, shares: Array | float = 1.0) -> None:
    inside = (rows >= 0) & (rows < pixels.shape[0]) & (columns >= 0) & (columns < pixels.shape[1])
    at, shares = (rows[inside], columns[inside]), np.broadcast_to(shares, inside.shape)[inside, None]
    pixels[at] += shares * (colour - pixels[at])


@dataclass(frozen=True, eq=False)
class _Box:
    x: float
    y: float
    width: int
    height: int
    colour: Colour | Array

    def paint(self, pixels: Array, _: Lettering) -> None:
        pixels[round(self.y) :, round(self.x) :][: self.height, : self.width] = self.colour

    def svg(self) -> str:
        place = f'x="{self.x:.1f}" y="{self.y:.1f}" width="{self.width}" height="{self.height}"'
        if not isinstance(self.colour, np.ndarray) or self.colour.ndim == 1:
            return f'<rect {place} fill="{_hex(tuple(self.colour))}"/>'
        data = base64.b64encode(_png(np.broadcast_to(self.colour, (self.height, self.width, 3)))).decode()
        return f'<image {place} image-rendering="pixelated" xlink:href="data:image/png;base64,{data}"/>'


@dataclass(frozen=True, eq=False)
class _Strokes:
    x: float
    segments: Array  # (n, 2) complex ends, from (x, 0); a dot has both alike
    width: int
    colour: Colour

    def paint(self, pixels: Array, _: Lettering) -> None:
        starts, ends = self.segments.T
        dots = np.linspace(starts, ends, 2 * int(np.abs(ends - starts).max(initial=0)) + 1).ravel() + self.x
        nib = np.arange(self.width) - self.width // 2
        dots = np.unique(np.round(dots)[:, None, None] + nib + 1j * nib[:, None])
        _blend(pixels, dots.imag.astype(int), dots.real.astype(int), self.colour)

    def svg(self) -> str:
        ends = (self.segments + self.x).tolist()
        path = "".join(f"M{a.real:.1f} {a.imag:.1f}L{b.real:.1f} {b.imag:.1f}" for a, b in ends)
        return f'<path d="{path}" stroke="{_hex(self.colour)}" stroke-width="{self.width}" stroke-linecap="round"/>'


@dataclass(frozen=True)
class _Text:
    x: float
    y: float
    words: str
    anchor: float
    colour: Colour

    def paint(self, pixels: Array, lettering: Lettering) -> None:
        ink = lettering(self.words)
        rows, columns = np.indices(ink.shape)
        top, left = round(self.y - ink.shape[0] / 2), round(self.x - self.anchor * ink.shape[1])
        _blend(pixels, rows + top, columns + left, self.colour, ink)

    def svg(self) -> str:
        words = escape("".join(letter if letter.isprintable() else " " for letter in self.words))
        anchor = ("start", "middle", "end")[round(2 * self.anchor)]
        place = f'x="{self.x:.1f}" y="{self.y + TEXT_SIZE / 3:.1f}" text-anchor="{anchor}"'
        return f'<text {place} fill="{_hex(self.colour)}">{words}</text>'


class Picture:
    """In pixels, with y running down."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height, self._marks = width, height, list[_Box | _Strokes | _Text]()

    @staticmethod
    def side_by_side(pictures: Sequence["Picture"]) -> "Picture":
        whole = Picture(0, max(picture.height for picture in pictures))
        for picture in pictures:
            whole._marks += [replace(mark, x=mark.x + whole.width) for mark in picture._marks]
            whole.width += picture.width
        return whole

    def fill(self, x: float, y: float, width: int, height: int, colour: Colour | Array = INK) -> None:
        """`colour` may also be a whole (height, width, 3) image."""
        self._marks.append(_Box(x, y, width, height, colour))

    def strokes(self, segments: Array, width: int, colour: Colour) -> None:
        """Lines between pairs (n, 2) of points x + iy."""
        self._marks.append(_Strokes(0.0, segments, width, colour))

    def text(self, x: float, y: float, words: str, anchor: float = 0.5, colour: Colour = INK) -> None:
        """Centred on y. `anchor` is the share of its width that lies left of x: 0, 0.5 or 1."""
        self._marks.append(_Text(x, y, words, anchor, colour))

    def to_png(self, lettering: Lettering | None = None) -> bytes:
        pixels = np.ones((self.height, self.width, 3))
        for mark in self._marks:
            mark.paint(pixels, lettering or pixel_font.coverage)
        return _png(pixels)

    def to_svg(self) -> bytes:
        spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
        size = f'width="{self.width}" height="{self.height}" viewBox="0 0 {self.width} {self.height}"'
        marks = _Box(0, 0, self.width, self.height, (1.0, 1.0, 1.0)), *self._marks
        head = f'<svg {spaces} {size} font-family="sans-serif" font-size="{TEXT_SIZE}">'
        return "\n".join([head, *(mark.svg() for mark in marks), "</svg>\n"]).encode()

    def write(self, path: files.PathLike, lettering: Lettering | None = None) -> None:
        """In the format of its suffix."""
        files.write(path, self.to_svg() if files.require_suffix(path, *SUFFIXES) == ".svg" else self.to_png(lettering))


def round_steps(low: float, high: float, most: int = 8) -> Array:
    """Round numbers that cover a range, for an axis."""
    rough = max(high - low, 1e-9) / most
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[steps >= rough][0]
    return np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) * step + 0.0
