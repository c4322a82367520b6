"""Parses numbers in any script, with a decimal point or comma, and with grouped thousands."""

import re
from collections.abc import Iterable

from karvan.instances.errors import InputError

_SIGNS = {0x2212: "-", 0x066B: ".", 0x066C: "'", 0x2019: "'", 0x060C: ",", 0x061B: ";"}
_SPACES = dict.fromkeys([0x00A0, 0x2007, 0x2009, 0x202F, 0x3000], " ")
_INVISIBLE = dict.fromkeys([0x061C, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), *range(0x2066, 0x206A)])
_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_PLAIN = {**_SIGNS, **_SPACES, **_INVISIBLE, **_FULL_WIDTH}
_FOREIGN_DIGIT = re.compile(r"[^\D0-9]")
# Persian has a decimal sign of its own, for which a slash is often typed.
_PERSIAN_DECIMAL = re.compile("\u066b|(?<=[\u0660-\u0669\u06f0-\u06f9])/")
_USUAL = re.compile(r"-?[0-9]+(?:\.(?![0-9]{3}$)[0-9]+)?")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)([1-9]\d{{0,2}}([{group}' ]\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def plain(text: str) -> str:
    """Convert digits, signs and spaces to ASCII, and drop invisible marks."""
    if text.isascii():
        return text
    return _FOREIGN_DIGIT.sub(lambda digit: str(int(digit[0])), text.translate(_PLAIN))


def readings(word: str) -> dict[str, float]:
    """Return the value of `word` under each decimal mark that fits it."""
    if _USUAL.fullmatch(word):  # a short cut for large tables
        return {".": float(word)} if "." in word else dict.fromkeys(".,", float(word))
    if _PERSIAN_DECIMAL.search(word):
        value = readings(_PERSIAN_DECIMAL.sub(".", word)).get(".")
        return {} if value is None else {".": value}
    word = plain(word).strip()
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", word).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(word)
    }


def decimal_mark(words: Iterable[str]) -> str:
    """Infer the decimal mark, which 1,5 and 1.234,5 show and 1,234 does not. Return "" if unclear."""
    marks = {mark for word in set(words) if len(fits := readings(word)) == 1 for mark in fits}
    return marks.pop() if len(marks) == 1 else ""


def number(word: str, mark: str = "") -> float | None:
    """Parse a number, or return None. `mark` only decides for one that can be read in two ways."""
    fits = readings(word)
    if len(set(fits.values())) < 2:
        return next(iter(fits.values()), None)
    if not mark:
        small, large = sorted(fits.values())
        raise InputError(f"{word!r} may mean {small:g} or {large:.0f}")
    return fits[mark]
