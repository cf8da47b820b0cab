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
    own: dict[str, Any] = {
        field: reduce(getitem, ranks.split("."), table) if isinstance(ranks, str) else ranks
        for field, ranks in table[subject].items()
    }
    return {field: [_spelled_out(rank) for rank in ranks] for field, ranks in own.items()}


def _spelled_out(rank: list[str]) -> list[tuple[str, str]]:
    before = [number + of for number in ("n", *words("number")) for of in ("", *words("of"))]
    found = []
    for entry in rank:
        name, _, beside = entry.partition("+")
        keys = [key := fold(name)]
        if entry.startswith("#"):
            keys = [word + key for word in before] + [key + word for word in words("number")]
        found += [(key, fold(beside)) for key in keys]
    return found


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


@cache
def _kinds_by_word(section: str) -> dict[str, frozenset[str]]:
    found: dict[str, set[str]] = {}
    for kind, names in _table()[section].items():
        for name in names:
            found.setdefault(fold(name), set()).add(kind)
    return {word: frozenset(kinds) for word, kinds in found.items()}


def header_hints(header: str) -> frozenset[str]:
    return _kinds_by_word("header_hints").get(fold(header), frozenset())


def qualifiers() -> dict[str, frozenset[str]]:
    """The kinds of each folded qualifier."""
    return _kinds_by_word("qualifiers")


def qualifiers_in(text: str) -> frozenset[str]:
    """The kinds of those qualifiers that stand in a text as whole words."""
    parts = [fold(part) for part in _NOT_A_LETTER_OR_DIGIT.split(text[:200]) if part]
    runs = ("".join(parts[start : start + size]) for start in range(len(parts)) for size in (1, 2, 3))
    return frozenset().union(*(qualifiers().get(run, ()) for run in runs))


@cache
def qualifiers_of(field: str) -> tuple[frozenset[str], frozenset[str]] | None:
    """For a field of numbers: the kinds of qualifier that it prefers, and all that it takes."""
    if (own := _table()["qualified"].get(field)) is None:
        return None
    preferred = frozenset(own.get("preferred", ()))
    return preferred, preferred | frozenset(own["allowed"])


@cache
def known_headers(subject: Subject, field: str) -> frozenset[str]:
    return frozenset(key for rank in header_ranks(subject)[field] for key, _ in rank)


@cache
def month_number(name: str) -> int | None:
    """The month that `name` spells or abbreviates, if there is exactly one."""
    name = fold(name)
    months = _table()["dates"]["months"]
    found = [n for n, names in enumerate(months, 1) if any(full.startswith(name) for full in names)]
    return found[0] if len(found) == 1 and len(name) >= 3 else None
