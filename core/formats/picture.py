"""Simple pictures as PNG. Blender ships no plotting library, and these must work without Blender too."""

import struct
import zlib

import numpy as np

from ..arrays import Array

# Five columns of seven bits for each character, the lowest bit at the top.
_FONT = {
    "0": "3e4141413e", "1": "00427f4000", "2": "6251494946", "3": "2241494936", "4": "0f08087f08",
    "5": "2f49494931", "6": "3e49494932", "7": "0101710d03", "8": "3649494936", "9": "264949493e",
    "A": "7e0909097e", "B": "7f49494936", "C": "3e41414122", "D": "7f4141413e", "E": "7f49494941",
    "F": "7f09090901", "G": "3e4149493a", "H": "7f0808087f", "I": "00417f4100", "J": "304040403f",
    "K": "7f08142241", "L": "7f40404040", "M": "7f0204027f", "N": "7f0204087f", "O": "3e4141413e",
    "P": "7f09090906", "Q": "3e4151215e", "R": "7f09090976", "S": "2649494932", "T": "01017f0101",
    "U": "3f4040403f", "V": "0f3040300f", "W": "7f2010207f", "X": "6314081463", "Y": "0304780403",
    "Z": "6151494543", "-": "0808080808", ".": "0060600000", ",": "0040300000", "(": "001c224100",
    ")": "0041221c00", " ": "0000000000", "?": "0201510906",
}  # fmt: skip
_TEXT_SCALE = 2
Colour = tuple[float, float, float]
INK: Colour = (0.1, 0.1, 0.1)


class Picture:
    """Colours are sRGB from 0 to 1; y runs down."""

    def __init__(self, width: int, height: int) -> None:
        self.pixels = np.ones((height, width, 3))

    def fill(self, x: float, y: float, width: int, height: int, colour: Colour | Array = INK) -> None:
        """`colour` may also be a whole (height, width, 3) image."""
        self.pixels[round(y) : round(y) + height, round(x) : round(x) + width] = colour

    def text(self, x: float, y: float, words: str, anchor: float = 0.5, colour: Colour = INK) -> None:
        """Centred on y. `anchor` is the share of its width that lies left of x."""
        columns = np.frombuffer(
            bytes.fromhex("".join(_FONT.get(letter, _FONT["?"]) + "00" for letter in words.upper())), np.uint8
        )
        rows, across = np.nonzero(np.kron((columns >> np.arange(7)[:, None]) & 1, np.ones((_TEXT_SCALE,) * 2)))
        rows, across = rows + round(y - 3.5 * _TEXT_SCALE), across + round(x - anchor * len(columns) * _TEXT_SCALE)
        inside = (rows >= 0) & (rows < self.pixels.shape[0]) & (across >= 0) & (across < self.pixels.shape[1])
        self.pixels[rows[inside], across[inside]] = colour

    def to_png(self) -> bytes:
        height, width, _ = self.pixels.shape
        rows = np.pad(np.rint(self.pixels * 255).astype(np.uint8).reshape(height, -1), ((0, 0), (1, 0)))
        chunks = (
            b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
            b"IDAT" + zlib.compress(rows.tobytes()),
            b"IEND",
        )
        return b"\x89PNG\r\n\x1a\n" + b"".join(
            struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
        )


def round_steps(low: float, high: float, most: int = 8) -> Array:
    """Round numbers that cover a range, for an axis."""
    rough = max(high - low, 1e-9) / most
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[steps >= rough][0]
    return np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) * step + 0.0
