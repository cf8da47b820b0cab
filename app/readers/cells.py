"""What both text files and workbooks yield: rows of cells. Only a workbook's hold numbers and dates."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from app.platform.phrases import listed
from app.readers.vocabulary import spellings

Cell = str | float | date | datetime
Row = list[Cell]
HEAD_ROWS = 1100
# Small enough that a batch's rows are freed before the garbage collector starts to track them for long.
BATCH_ROWS = 500

# Spaces of every kind, the NULs of fixed-width exports, and the byte-order marks left by joining files.
PADDING = " \t\r\n\x00\x0b\x0c\x1a\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_GUARDED = re.compile(r"'+([=+\-@\t\r]|\d+$)")


@dataclass(frozen=True)
class Source:
    """One way to see a file as a table: a sheet, or a text split at one separator."""

    head: list[Row]
    batches: Callable[[], Iterator[list[Row]]]
    facts: dict[str, Any]
    guessed_encoding: bool = False
    number_formats_known: bool = True
    counts_from_1904: bool = False


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip(PADDING)
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ", "seconds")
    if isinstance(cell, date):
        return cell.isoformat()
    return str(int(cell)) if abs(cell) < 1e15 and cell == int(cell) else f"{cell:.15g}"


def in_plain_signs(text: str) -> str:
    """Full-width digits and typographic spaces as ASCII. `2²` is left alone, as it would become 22."""
    if text.isascii() or any(unicodedata.category(sign) == "No" for sign in text):
        return text
    return unicodedata.normalize("NFKC", text)


def is_missing(cell: Cell) -> bool:
    """Whether a cell meant for a number, a date or a flag says that it has none."""
    return isinstance(cell, str) and (not (text := text_of(cell)) or text.lower() in spellings("missing"))


def is_dash(cell: Cell) -> bool:
    """Accountants write a dash for zero."""
    return text_of(cell) in ("-", "–", "—")


def guard(text: str) -> str:
    """CSV text that no spreadsheet takes for a formula, and that `unguard` restores exactly."""
    return "'" + text if _GUARDED.match(text) or text.startswith(tuple("=+-@\t\r")) else text


def unguard(text: str) -> str:
    """Undo what exports do to keep a spreadsheet from interpreting text: `'=A1`, `'0042`, `="0042"`."""
    if _GUARDED.match(text):
        return text[1:]
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return kept[1] if kept else text


def excerpt(cell: Cell) -> str:
    """A value as messages show it: short, and never more than its first line."""
    text = text_of(cell)
    shown = (text.splitlines() or [""])[0][:40]
    return shown if shown == text else shown + "…"


def quoted(cell: Cell) -> str:
    return repr(excerpt(cell))


def quoted_list(cells: Sequence[Cell]) -> str:
    return listed([quoted(cell) for cell in cells], 5)
