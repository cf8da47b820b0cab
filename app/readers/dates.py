"""Dates in their usual spellings. The order of day and month is decided from a whole column."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from app.platform import clock
from app.platform.calendar import FIRST_YEAR, LAST_YEAR
from app.platform.notices import Notice
from app.platform.remembering import remembering
from app.readers.cells import Cell, excerpt, in_plain_signs, quoted, text_of, unguard
from app.readers.options import DateOrder
from app.readers.report import asking
from app.readers.vocabulary import month_number

Readings = dict[DateOrder, date]
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

TIME = re.compile(
    r"(?:T|,? (?:at |- |kl\.? |à )?|_)(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\.?)?"
    r"(?: ?(?:[A-Z]{1,4}|Uhr))?(?: ?[-+]\d\d?(?::?\d\d)?)?(?: \([^()]+\))?(?= \d{4}$|$)",
    re.IGNORECASE,
)
# `23.30` in Finland and Italy, `23h30` in France, and `-23.30.00.000000` in Db2.
_TIME_WITHOUT_COLON = re.compile(
    r"(?<=[-/.\d]{6})[ -]([01]?\d|2[0-3])[.h]([0-5]\d)(?:\.([0-5]\d)(?:\.\d+)?)?$"
)
_WEEKDAY = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(mo|di|mi|do|fr|sa|so)(\.,?|,) ", re.IGNORECASE
)
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/.]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20|21)\d\d)(\d\d)(\d\d)(?:\.0)?", re.ASCII)
_COMPACT_TIME = re.compile(r"((?:19|20|21)\d{6})T?(\d\d)(\d\d)(\d\dZ?)", re.ASCII)
_COMPACT_YEAR_LAST = re.compile(r"(\d\d)(\d\d)(20\d\d)", re.ASCII)
_YEAR_WORD = re.compile(r"(?<=\d{4}) ?[гr]\.?$")
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_SERIAL = re.compile(r"(\d{5})([.,]\d+)?", re.ASCII)
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", re.IGNORECASE)
_SERIAL_ZERO = date(1899, 12, 30)
_DAYS_TO_1904 = (date(1904, 1, 1) - _SERIAL_ZERO).days
# 1990 to 2079: lower numbers are more likely a count or a week than a day.
_SERIALS = range(32874, 65746)


class NotADateError(ValueError):
    """A cell has the form of no date, as against that of a date which does not exist."""


@dataclass
class DoubtfulOrderError(Exception):
    cell: Cell
    cause: Notice


def date_readings(cell: Cell) -> Readings:
    """What a cell means under each order that can read it. Equal answers share one dictionary."""
    if isinstance(cell, date):
        cell = (cell.date() if isinstance(cell, datetime) else cell).isoformat()
    return _day_readings(without_time(text_of(cell))[0])


def counted_from_1900(cell: Cell) -> Cell:
    """A cell of a workbook that counts its days from 1904, as any other workbook would hold it."""
    if isinstance(cell, int | float) and int(cell) + _DAYS_TO_1904 in _SERIALS:
        return cell + _DAYS_TO_1904
    return cell


def without_time(text: str) -> tuple[str, str]:
    """A timestamp's day, and its time with any zone. The zone is not applied."""
    text = in_plain_signs(text)
    if ":" not in text:
        text = _TIME_WITHOUT_COLON.sub(lambda found: f" {found[1]}:{found[2]}:{found[3] or '00'}", text)
    if compact := _COMPACT_TIME.fullmatch(text):
        return compact[1], f"{compact[2]}:{compact[3]}:{compact[4]}"
    found = TIME.search(text) if ":" in text else None
    return (text[: found.start()] + text[found.end() :], found[0]) if found else (text[:60], "")


@remembering(8192)
def _day_readings(text: str) -> Readings:
    bare = _WEEKDAY.sub("", " ".join(unguard(text).split()), 1)
    if (serial := _SERIAL.fullmatch(bare)) and int(serial[1]) in _SERIALS:
        return dict.fromkeys(ORDERS, _SERIAL_ZERO + timedelta(int(serial[1])))
    spelled = _spelled_parts(_YEAR_WORD.sub("", bare))
    if not spelled:
        raise NotADateError(f"{quoted(text)} is not a date. Write it as 2026-03-02.")
    found: Readings = {}
    for order, (year, month, day) in spelled.items():
        with suppress(ValueError):
            found[order] = date(_full_year(year), int(month), int(day))
    if not found:
        raise ValueError(f"The date {quoted(text)} does not exist.")
    if any(not FIRST_YEAR <= day.year <= LAST_YEAR for day in found.values()):
        raise ValueError(
            f"{quoted(text)} lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Check the year."
        )
    return found


def _spelled_parts(text: str) -> dict[DateOrder, tuple[str, str, str]]:
    """Year, month and day, under each order."""
    if parts := _COMPACT_YEAR_LAST.fullmatch(text):
        return {"dmy": (parts[3], parts[2], parts[1]), "mdy": (parts[3], parts[1], parts[2])}
    if parts := _COMPACT.fullmatch(text) or _EAST_ASIAN.fullmatch(text):
        return dict.fromkeys(ORDERS, (parts[1], parts[2], parts[3]))
    if parts := _NUMERIC.fullmatch(text):
        first, second, third = parts[1], parts[3], parts[4]
        if len(first) == 4 and len(third) <= 2:
            return dict.fromkeys(ORDERS, (first, second, third))
        if len(first) > 2 or len(third) not in (2, 4):
            return {}
        found: dict[DateOrder, tuple[str, str, str]] = {
            "dmy": (third, second, first),
            "mdy": (third, first, second),
        }
        if len(first) == len(third) == 2:
            found["ymd"] = (first, second, third)
        return found
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", text))
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    if len(tokens) != 3 or len(numbers) != 2:
        return {}
    month = month_number(next(token for token in tokens if token not in numbers))
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if not month or len(day) > 2 or len(year) not in (2, 4):
        return {}
    found = dict.fromkeys(ORDERS, (year, str(month), day))
    if len(year) == 2 and tokens[1] not in numbers:  # `26-Mar-15` may start with its year.
        del found["ymd"]
        if len(day) == 2:
            found["ymd"] = (day, str(month), year)
    return found


def _full_year(year: str) -> int:
    return int(year) + (0 if len(year) > 2 else 1900 if int(year) >= 70 else 2000)


def decide_order(
    possible: dict[Cell, Readings], fits: Callable[[list[date]], bool] | None, *, continental: bool
) -> tuple[DateOrder | None, bool]:
    """The order that a column's values prove, or None if it makes no difference; and whether it was assumed.

    `fits` is more evidence: a test that the column's dates must pass under the right order.
    A `continental` file, with semicolons or German headers, never has the month first between dots.
    """
    sample = {id(found): cell for cell, found in reversed(possible.items())}
    doubtful = {
        cell: possible[cell]
        for cell in reversed(sample.values())
        if len(possible[cell]) < len(ORDERS) or len(set(possible[cell].values())) > 1
    }
    if not doubtful:
        return None, False
    orders = [order for order in ORDERS if all(order in found for found in doubtful.values())]
    if not orders:
        first = next(cell for cell, found in doubtful.items() if not {"dmy", "mdy"} <= found.keys())
        other = next(
            (cell for cell in doubtful if not doubtful[cell].keys() & doubtful[first].keys() - {"ymd"}), first
        )
        cause = f"{quoted(first)} and {quoted(other)} have day and month in different orders."
        cure = "Write all dates alike, best as 2026-03-02, or name the right order with {option:date_order}."
        raise DoubtfulOrderError(other, asking("date_orders_mixed", cause, cure, cell=excerpt(other)))
    days = {order: [found[order] for found in doubtful.values()] for order in orders}
    if "ymd" in orders and len(orders) > 1 and not _year_may_come_first(days):
        orders.remove("ymd")
    if fits:
        orders = [order for order in orders if fits([found[order] for found in possible.values()])] or orders
    disputed = [cell for cell, found in doubtful.items() if len({found[order] for order in orders}) > 1]
    if not disputed:
        return orders[0], False
    dotted = all(re.match(r"\D*\d+\.", text_of(cell)) for cell in doubtful)
    if continental and dotted and orders == ["dmy", "mdy"]:
        return "dmy", True
    if {"dmy", "mdy"} <= set(orders) and days["dmy"] == days["mdy"]:
        orders.remove("mdy")
    cell = disputed[0]
    choices = " and ".join(f"{doubtful[cell][order]} with {{option:date_order={order}}}" for order in orders)
    cure = f"is {choices}. No other date in the column shows which is meant, so add one."
    raise DoubtfulOrderError(cell, asking("date_order_unclear", quoted(cell), cure, cell=excerpt(cell)))


def _year_may_come_first(days: dict[DateOrder, list[date]]) -> bool:
    """Read wrongly, days become years: the dates scatter, or lie long ago or far ahead."""

    def implausibility(dates: Iterable[date]) -> int:
        return max(abs(day.year - clock.today().year) for day in dates)

    return implausibility(days["ymd"]) <= min(implausibility(days[order]) for order in days if order != "ymd")
