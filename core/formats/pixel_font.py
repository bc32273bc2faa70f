"""Capitals for a PNG that is written without Blender, where no font can be read."""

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
_SCALE = 2


def coverage(words: str) -> Array:
    """(rows, columns) 1 where a pixel is ink."""
    letters = "".join(_FONT.get(letter, _FONT["?"]) + "00" for letter in words.upper())
    columns = np.frombuffer(bytes.fromhex(letters), np.uint8)
    return np.kron((columns >> np.arange(7)[:, None]) & 1, np.ones((_SCALE, _SCALE)))
