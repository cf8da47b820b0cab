"""The table of known headers and words, and the spelling-blind way in which text is looked up in it."""

import re
import tomllib
import unicodedata
from functools import cache, reduce
from importlib.resources import files
from operator import getitem
from typing import Any, Literal

Subject = Literal["sales", "products", "stock"]

_NOT_A_LETTER_OR_DIGIT = re.compile(r"[\W_]+")


def fold(text: str) -> str:
    """`Item No.`, `item_no` and `ITEMNO` all give `itemno`."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text)
    return _NOT_A_LETTER_OR_DIGIT.sub("", text.casefold())


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(files("app.readers").joinpath("vocabulary.toml").read_text("utf-8"))


@cache
def header_ranks(subject: Subject) -> dict[str, list[list[tuple[str, str]]]]:
    """For each field and rank: folded headers, each with the header that must stand beside it (or "")."""
    table = _table()
    # "sales.sku", in place of a field's ranks, stands for those of that field.
    own = {
        field: reduce(getitem, ranks.split("."), table) if isinstance(ranks, str) else ranks
        for field, ranks in table[subject].items()
    }
    return {
        field: [[(fold(n.partition("+")[0]), fold(n.partition("+")[2])) for n in rank] for rank in ranks]
        for field, ranks in own.items()
    }


@cache
def spellings(kind: str) -> frozenset[str]:
    return frozenset(_table()["words"][kind])


@cache
def words(kind: str) -> frozenset[str]:
    return frozenset(map(fold, spellings(kind)))


@cache
def headers_of_units() -> frozenset[str]:
    return frozenset(key for rank in header_ranks("sales")["units"] for key, beside in rank if not beside)


def currency_signs() -> dict[str, list[str]]:
    signs: dict[str, list[str]] = _table()["currency_signs"]
    return signs


def header_hints(header: str) -> set[str]:
    return {hint for hint, names in _table()["header_hints"].items() if fold(header) in map(fold, names)}


@cache
def month_number(name: str) -> int | None:
    """The month that `name` spells or abbreviates, if there is exactly one."""
    name = fold(name)
    months = _table()["dates"]["months"]
    found = [n for n, names in enumerate(months, 1) if any(full.startswith(name) for full in names)]
    return found[0] if len(found) == 1 and len(name) >= 3 else None
