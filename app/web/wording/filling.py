"""An entry is a format string over a notice's values, or a function whose parameters name some of them.

Beside Python's own formats, such as `{gap:.2%}` and `{sku!r}`, there are:

    {week:day}                         2 Mar 2026
    {weeks:days}                       2 Mar, 9 Mar 2026
    {skus:listed}                      A12, B07 and 140 more
    {count:counted:shelf:shelves}      3 shelves
    {matches:meant:Upload it first.}   Did you mean 'A12'?, or the given cure where nothing is near
    {mean:units}                       12, and likewise `money`, `whole` and `percent`
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from inspect import signature
from string import Formatter
from typing import Any

from app.platform.notices import MOST_LISTED
from app.platform.phrases import counted, did_you_mean, listed
from app.web import formats

Entry = str | Callable[..., str]


def day(text: str) -> str:
    return formats.full_day(date.fromisoformat(text))


def some(names: Sequence[object], count: int, most: int = 10) -> str:
    """`listed`, for a notice's list, which holds only the first of `count` names if it is full."""
    return listed(names, most, count if len(names) == MOST_LISTED else None)


def days(texts: Sequence[str], count: int) -> str:
    """A year is named once, after the last of its days."""
    dates = [date.fromisoformat(text) for text in texts]
    years = [one.year for one in dates[1:10]] + [0] * len(dates)
    pairs = zip(dates, years, strict=False)
    return some([(formats.day if one.year == year else formats.full_day)(one) for one, year in pairs], count)


@dataclass
class _Filler(Formatter):
    count: int

    def format_field(self, value: Any, spec: str) -> str:
        match spec.split(":", 1):
            case ["day"]:
                return day(value)
            case ["days" | "listed" as name]:
                return (days if name == "days" else some)(value, self.count)
            case ["counted", nouns]:
                return counted(value, *nouns.split(":"))
            case ["meant", cure]:
                return did_you_mean(value).lstrip() or cure
            case ["units" | "money" | "whole" | "percent" as name]:
                return str(getattr(formats, name)(value))
        return format(value, spec)


def filled(entry: Entry, values: Mapping[str, Any]) -> str:
    if isinstance(entry, str):
        return _Filler(values.get("count", MOST_LISTED)).vformat(entry, (), values)
    return entry(**{name: values.get(name) for name in signature(entry).parameters})
