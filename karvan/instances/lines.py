"""Numbered lines of a text format, so that every error can name its place."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from karvan.instances.errors import InputError

# Minus sign, Arabic decimal separator, and marks of zero width. `float` knows the digits of all scripts.
_PLAIN = {0x2212: "-", 0x066B: ".", 0x200B: None, 0x200E: None, 0x200F: None}


class Line(NamedTuple):
    number: int
    text: str

    def error(self, cause: object) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def holds_numbers(self) -> bool:
        first = self.text.split(maxsplit=1)[0]
        return first[0].isdigit() or first[0] in "+-." or first.lower() in ("nan", "inf")

    def numbers(self) -> list[float]:
        return [self.value(word) for word in self.text.split()]

    def value(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            hint = "; write a decimal point, and part numbers by spaces" if "," in word or ";" in word else ""
            raise self.error(f"{shortened(word)} is not a number{hint}") from None
        if math.isnan(value):
            raise self.error(f"{word!r} is not a number (NaN)")
        return value

    def whole(self, word: str, what: str) -> int:
        value = self.value(word)
        if not value.is_integer() or value < 0:
            raise self.error(f"{what} must be a whole number of at least 0, not {shortened(word)}")
        return int(value)


def numbered_lines(text: str) -> Iterator[Line]:
    """The lines that are neither blank nor comments."""
    plain = text if text.isascii() else text.translate(_PLAIN)
    for number, line in enumerate(plain.split("\n"), 1):
        if (content := line.strip()) and not content.startswith("#"):
            yield Line(number, content)


def shortened(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}...")
