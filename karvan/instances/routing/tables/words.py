"""How headings and names are compared, as no two people type them alike."""

# ruff: noqa: RUF001

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from karvan.instances.text import numerals
from karvan.instances.validation import spelling

# Arabic keyboards and code pages have other forms of these Persian letters.
_PERSIAN = str.maketrans({"ي": "ی", "ى": "ی", "ك": "ک", "ة": "ه", "ـ": None, "\u200c": " "})
_BLANKS = {"", "-", "--", "–", "—", "n/a", "na", "none", "null", "ندارد"}
_BLANKS |= {"any", "all", "anytime", "any time", "all day", "همه"}
_BLANKS |= {"unlimited", "no limit", "inf", "∞", "نامحدود"}


def folded(text: str) -> str:
    """In small letters without accents, with plain digits and single spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", numerals.plain(text)).translate(_PERSIAN)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def words(text: str) -> list[str]:
    """Parted at spaces, signs and the humps of camelCase."""
    return re.findall(r"[^\W_]+|#", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    return "".join(words(text))


def is_blank(cell: str) -> bool:
    return folded(cell) in _BLANKS


def loose(name: object) -> str:
    """What is left of a name once a spreadsheet has had it: 007 is 7, 1.50 is 1.5, and 'x is x."""
    text = folded(str(name)).lstrip("' ")
    if number := re.fullmatch(r"\+?0*(\d+)(?:[.,](\d*?)0*)?", text[:100]):
        return f"{number[1]}.{number[2]}" if number[2] else number[1]
    return text


class Finder:
    """Finds a name among known ones: as it is written, or else by the only one that is loosely the same."""

    def __init__(self, names: Iterable[object]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names):
            self._exact[spelling(name)].append(position)
            self._loose[loose(name)].append(position)

    def __call__(self, name: object) -> int | None:
        found = self._exact.get(spelling(name)) or self._loose.get(loose(name), [])
        return found[0] if len(found) == 1 else None
