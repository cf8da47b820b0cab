"""Pieces of the sentences that replies are made of."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence


def counted(count: float, singular: str, plural: str | None = None) -> str:
    number = f"{count:,.1f}".removesuffix(".0")
    return f"{number} {singular if number == '1' else plural or singular + 's'}"


def listed(names: Sequence[object], most: int = 10, count: int | None = None) -> str:
    """`count` is how many there are, where `names` are only the first."""
    shown, others = ", ".join(str(name) for name in names[:most]), (count or len(names)) - most
    return f"{shown} and {others:,} more" if others > 0 else shown


def near_matches(name: str, known: Iterable[str]) -> list[str]:
    """The known names that `name` was most likely meant to be."""
    by_folded: dict[str, list[str]] = {}
    for candidate in known:
        by_folded.setdefault(_folded(candidate), []).append(candidate)
    if same := by_folded.get(_folded(name)):
        return same[:3]
    return [by_folded[match][0] for match in difflib.get_close_matches(_folded(name), by_folded, 3, 0.75)]


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a refusal, or nothing."""
    return did_you_mean(near_matches(name, known))


def did_you_mean(matches: Sequence[str]) -> str:
    return f" Did you mean {' or '.join(repr(match) for match in matches)}?" if matches else ""


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().lstrip("0")
