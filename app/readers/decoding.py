"""Which encoding a text file has. Statistical detectors garble Western files, so only marks are trusted."""

import codecs
import re
from dataclasses import dataclass
from functools import partial
from io import TextIOWrapper
from pathlib import Path

from app.platform.notices import notice
from app.readers.report import refusal

_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FALL_BACK = "nextshelf-cp1252"
_INVALID_BYTE = re.compile("[\udc80-\udcff]")
_VALID_SEQUENCE = re.compile("[^\x00-\x7f\udc80-\udcff]")
# What other code pages look like when read as cp1252: runs of accents, symbols inside words, a capital
# after a small letter, and characters that Western text has no use for.
_GARBLED = re.compile(
    r"[\x80-\x9fƒ†‡ˆ‰˜¤¦¨¬¯¸]|[^\x00-\x7f\xa0«»„“”’…–—€]{3}|[ÃÂ][^\x00-\x7fÀ-ÿ]|â€|[a-z][À-ÖØ-ÞŠŽŒŸ]"
    r"|[^\W\d][¡-©«¯±-³µ¶¹-¿‚„‹›•][^\W\d]|[£¥¢][^\W\d]|[a-z]{2}[¹¿]|[¡-¿][À-ÿ]|^[À-ÿ]{2}$"
)


@dataclass(frozen=True)
class Encoding:
    name: str
    guessed: bool = False

    def open(self, path: Path) -> TextIOWrapper:
        name = "utf-8-sig" if self.name == "utf-8" else self.name
        return path.open(encoding=name, errors=_FALL_BACK if self.guessed else "strict", newline="")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_FALL_BACK, _as_cp1252)


def detect_encoding(path: Path, named: str | None) -> Encoding:
    """The byte-order mark's, else the named one, else UTF-8 if it is valid, else cp1252."""
    with path.open("rb") as file:
        head = file.read(4096)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return Encoding(name)
    if named and not head.startswith(codecs.BOM_UTF8) and named not in ("utf-16", "utf-32"):
        return Encoding(named)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 10:
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    if re.search(rb"[\x01-\x08\x0e-\x19]", head[:512]):
        detail = "This is neither text nor a workbook. Send a CSV, TSV or Excel file."
        raise refusal(notice("format_unsupported", detail))
    valid, invalid = _count_utf8(path)
    if not invalid:
        return Encoding("utf-8")
    return Encoding("utf-8" if valid >= invalid or head.startswith(codecs.BOM_UTF8) else "cp1252", True)


def _count_utf8(path: Path) -> tuple[int, int]:
    """Valid and invalid sequences beyond ASCII, up to the first chunk that has an invalid one."""
    decoder, valid = codecs.getincrementaldecoder("utf-8")("surrogateescape"), 0
    with path.open("rb") as file:
        for chunk in iter(partial(file.read, _CHUNK), b""):
            text = decoder.decode(chunk)
            if text.isascii():
                continue
            if _INVALID_BYTE.search(text):
                return valid + len(_VALID_SEQUENCE.findall(text)), len(_INVALID_BYTE.findall(text))
            valid += len(text) - len(text.encode("ascii", "ignore"))
    return valid, len(decoder.decode(b"", final=True))


def looks_garbled(text: str) -> bool:
    return not text.isascii() and _GARBLED.search(text) is not None
