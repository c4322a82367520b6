"""Decodes a file's bytes, in whatever encoding they were saved."""

import codecs
import re
import unicodedata
import warnings
from itertools import islice

from karvan.instances.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1256", "cp1251", "cp1250", "cp932", "gb18030"]
_SAMPLE_BYTES = 1 << 16
_END_OF_DOS_FILE = "\x1a"
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_PERSIAN_WORD = re.compile("(?<![A-Za-z])[\u0600-\u06ff\u200c]{2,}+(?![A-Za-z])|(?<= )\u0648(?= )")
_FENCED = re.compile(r"(\s*)```\w*[ \t]*(\n.*\n)```\s*", re.DOTALL)


def decode(content: bytes, source: object, encoding: str | None = None) -> str:
    """Decode to text with plain line ends and composed accents. `source` names the file in warnings."""
    text = _decode_as(content, encoding) if encoding else _detect_and_decode(content, source)
    text = text.replace("\ufeff", "").rstrip(_END_OF_DOS_FILE).replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"this is not a text file: line {line} holds a NUL character")
    if pasted := _FENCED.fullmatch(text):
        text = pasted[1] + pasted[2]
    return unicodedata.normalize("NFC", text)


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        # A file that marks its own encoding keeps it, as one option serves several files.
        marked = "utf-8" if content.startswith(codecs.BOM_UTF8) else _wide_encoding(content)
        return content.decode(marked or encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or cp1256") from None
    except UnicodeError as error:
        raise InputError(f"this is not {encoding}: {error}") from None


def _detect_and_decode(content: bytes, source: object) -> str:
    encoding = _wide_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding or b"\0" in content:
            raise InputError("this is not a text file, or it is cut off within a character") from None
    # The few words with names would drown among the numbers.
    words = (word for word in re.finditer(rb"[^\0-\x1f,;\"]+", content) if not word[0].isascii())
    sample = b"\n".join(word[0][:_SAMPLE_BYTES] for word in islice(words, 1000))
    if _is_mostly_utf8(sample):
        text, encoding = content.decode(errors="surrogateescape"), "UTF-8 with some letters of cp1252"
        text = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
    else:
        encoding = _code_page(sample)
        text = content.decode(encoding, errors="replace")
    warnings.warn(
        f"{source} is not UTF-8 and was read as {encoding}; check its names, or give --encoding", stacklevel=2
    )
    return text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of digits and spaces give UTF-16 away.
    head = content[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    return sum(not letter.isascii() for letter in text) - strays >= 2 * strays


def _code_page(sample: bytes) -> str:
    # A few Persian words are too little for statistics, but no other page gives whole words of that script.
    if _PERSIAN_WORD.sub("", sample.decode("cp1256")).isascii():
        return "cp1256"
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None:
        return _CODE_PAGES[0]
    equals = {name for match in matches if match.chaos <= best.chaos for name in match.could_be_from_charset}
    return _CODE_PAGES[0] if _CODE_PAGES[0] in equals else best.encoding
