"""A table to download, and its CSV. Users' text stays text, and the readers take it back unchanged."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from io import TextIOWrapper
from itertools import chain
from typing import IO

from app.readers.cells import guard

Value = str | float | bool | date | None

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Sheet:
    title: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Value]]
    about: Sequence[str] = ()
    """What the file's name says after the title."""


def write_csv(file: IO[bytes], table: Sheet) -> None:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    # typed: 1.0 and True are equal, yet spelled differently.
    spell = lru_cache(maxsize=1 << 16, typed=True)(_spell)
    text = TextIOWrapper(file, "utf-8-sig", newline="")
    csv.writer(text).writerows(map(spell, row) for row in chain([table.headers], table.rows))
    text.detach()


def _spell(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return guard(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, date):
        return value.isoformat()
    text = repr(float(value)).removesuffix(".0")
    # In much of the world 1.125 is over a thousand; 1.1250 is not.
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
