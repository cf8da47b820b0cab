"""Posted sales, from JSON or from a file, as ledger rows and the faults of those that make none."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields
from functools import partial
from itertools import count
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from app.ledger.rows import NO_DAY, ROW, Rows
from app.platform.calendar import Calendar, is_week_label, parse_date
from app.platform.database.transaction import Transaction
from app.platform.errors import MOST_FAULTS_LISTED, RowFault
from app.platform.fields import HIGHEST_UNITS, clean_name
from app.platform.notices import Notice, cause_of, notice, of_field
from app.records.products import UnknownSkus, product_ids
from app.records.stores import other_names
from app.records.tables import WHOLE_WEEK
from app.retail.sales.schemas import SalesRow
from core.arrays import Bools, Ints

Value = TypeVar("Value", bound=Hashable)

# Less is a spreadsheet's rounding error, and a weekly rate divided by it can overflow.
_SHORTEST_DAYS = 1e-6
# Faults past those that a reply lists are only counted, so they share one notice.
_UNLISTED = notice("invalid_value", "This is not valid.")
NO_STORE = -1
TOO_HIGH = notice("units_too_high", "This is over a billion. Check the number.")


@dataclass(frozen=True)
class SalesColumns:
    """Parallel lists, one entry a row."""

    store: Sequence[str]
    sku: Sequence[str]
    week: Sequence[str | None]
    date: Sequence[str | None]
    units: Sequence[float]
    days_on_shelf: Sequence[float | None]
    promoted: Sequence[bool | None]
    returned: Sequence[float | None] | None = None
    till: Sequence[str | int | None] | None = None
    receipt: Sequence[str | int | None] | None = None
    line: Sequence[str | int | None] | None = None
    time: Sequence[str | None] | None = None
    """The time of day, which tells a file's lines apart where it has no receipts."""
    cancelled: Sequence[bool | None] | None = None

    @classmethod
    def of(cls, rows: Sequence[SalesRow]) -> Self:
        return cls.given({name: [row.get(name) for row in rows] for name in set().union(*rows)}, len(rows))

    @classmethod
    def given(cls, columns: Mapping[str, Any], count: int) -> Self:
        """From those of the columns that any row has."""
        needed = {field.name for field in fields(cls) if field.default is MISSING}
        blank: dict[str, Any] = dict.fromkeys(needed, [None] * count)
        return cls(**blank | dict(columns))

    def __len__(self) -> int:
        return len(self.units)


class Faults:
    """The faults found so far, and which rows have none."""

    def __init__(self, count: int) -> None:
        self.found: list[RowFault] = []
        self.good = np.ones(count, dtype=bool)

    def add(self, positions: Ints, field: str, cause: Notice) -> None:
        self.found += [RowFault(position, field, cause) for position in positions.tolist()]
        self.good[positions] = False

    def where(self, faulty: Bools, field: str, cause: Notice) -> None:
        self.add(np.flatnonzero(faulty), field, cause)

    def each(
        self, field: str, values: Sequence[Value], read: Callable[[Value], Any], faulty: Any
    ) -> NDArray[Any]:
        """`read` of each value, called once for each distinct one. Its ValueError is a fault of `field`."""
        if _is_blank(values):
            numbers, which = {values[0]: 0}, np.zeros(len(values), dtype=np.int64)
        else:
            numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
            which = np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))
        results, causes = [], dict[int, Notice]()
        for number, value in enumerate(numbers):
            try:
                results.append(read(value))
            except ValueError as error:
                results.append(faulty)
                is_listed = len(causes) < MOST_FAULTS_LISTED
                causes[number] = of_field(field, cause_of(error)) if is_listed else _UNLISTED
        positions = np.flatnonzero(np.isin(which, list(causes)))
        self.found += [RowFault(at, field, causes[which[at]]) for at in positions.tolist()]
        self.good[positions] = False
        return np.array([*results, faulty], dtype=np.int32)[which]


def _is_blank(values: Sequence[object]) -> bool:
    """Whether a column is left out, which is far quicker to see than to convert it."""
    return bool(values) and values[0] is None and values.count(None) == len(values)


def checked_rows(tx: Transaction, columns: SalesColumns, faults: Faults) -> tuple[Rows, list[str]]:
    """A row for each entry, faulty or not, and the stores' names: a `store_id` is a position among them."""
    rows, stores = np.zeros(len(columns), ROW), dict[str, int]()
    spellings = other_names(tx)

    def store(text: str) -> int:
        name = clean_name(text)
        return stores.setdefault(spellings.get(name, name), len(stores))

    rows["store_id"] = faults.each("store", columns.store, store, NO_STORE)
    rows["product_id"], rows["category_id"] = faults.each(
        "sku", columns.sku, product_reader(tx, columns.sku), (0, 0)
    ).T
    _read_periods(rows, columns, tx.calendar, faults)
    rows["units"] = np.array(columns.units, dtype=float)
    rows["days_on_shelf"] = (
        np.nan if _is_blank(columns.days_on_shelf) else np.array(columns.days_on_shelf, float)
    )
    rows["promoted"] = False if _is_blank(columns.promoted) else np.array(columns.promoted, dtype=bool)
    rows["returned"] = np.array(columns.returned, dtype=float)
    units, days, returned = rows["units"], rows["days_on_shelf"], rows["returned"]
    if columns.cancelled is not None and (cancelled := np.array(columns.cancelled, dtype=bool)).any():
        units[cancelled], days[cancelled], returned[cancelled] = 0, np.nan, np.nan
        at, receipts = np.flatnonzero(cancelled).tolist(), columns.receipt
        lacking = [
            one for one in at if receipts is None or receipts[one] is None or not str(receipts[one]).strip()
        ]
        cause = notice("receipt_missing", "A cancelled line needs the receipt that it was sold on.")
        faults.add(np.array(lacking, dtype=np.int64), "receipt", of_field("receipt", cause))
    days[np.abs(days) < _SHORTEST_DAYS] = 0
    faults.where(~(np.abs(units) <= HIGHEST_UNITS), "units", of_field("units", TOO_HIGH))
    faults.where(returned > HIGHEST_UNITS, "returned", of_field("returned", TOO_HIGH))
    cause = notice("returns_negative", "Returns are counted from 0 up. Leave out the minus sign.")
    faults.where(returned < 0, "returned", of_field("returned", cause))
    for wrong, detail in [
        ((days < 0) | (days > 7), "A week has 0 to 7 days on the shelf. Check the number."),
        (
            (days > 1) & (days <= 7) & (rows["day"] != WHOLE_WEEK),
            "A row with a date covers one day. Give 0 to 1.",
        ),
        (
            (days == 0) & (units > 0),
            "Units were sold in 0 days on the shelf. Correct the days, or leave them out.",
        ),
    ]:
        faults.where(wrong, "days_on_shelf", of_field("days_on_shelf", notice("days_impossible", detail)))
    return rows, list(stores)


def product_reader(tx: Transaction, skus: Sequence[str]) -> Callable[[str], tuple[int, int]]:
    names = set()
    for text in set(skus):
        with suppress(ValueError):
            names.add(clean_name(text))
    known, unknown = product_ids(tx, names), UnknownSkus(tx)
    refused = count()

    def product(text: str) -> tuple[int, int]:
        if (sku := clean_name(text)) not in known:
            raise ValueError(unknown(sku) if next(refused) < MOST_FAULTS_LISTED else _UNLISTED)
        return known[sku]

    return product


def _read_periods(rows: Rows, columns: SalesColumns, calendar: Calendar, faults: Faults) -> None:
    unreadable = (-1, NO_DAY)
    week, named_day = faults.each("week", columns.week, partial(_week, calendar), unreadable).T
    week_of_day, day = faults.each("date", columns.date, partial(_day, calendar), unreadable).T
    weekly, daily = week != 0, week_of_day != 0
    detail = "This row has both week and date. Keep week for a total, date for a day."
    faults.where(weekly & daily, "date", notice("week_and_date", detail))
    detail = "This row has neither week nor date. Give one."
    faults.where(~weekly & ~daily, "week", notice("period_missing", detail))
    rows["week"] = np.where(weekly, week, week_of_day)
    rows["day"] = np.where(daily, day, WHOLE_WEEK)
    rows["named_day"] = named_day


def _week(calendar: Calendar, text: str | None) -> tuple[int, int]:
    if text is None:
        return 0, NO_DAY
    first = calendar.parse_week(text)
    return first.toordinal(), NO_DAY if is_week_label(text) else (parse_date(text) - first).days


def _day(calendar: Calendar, text: str | None) -> tuple[int, int]:
    if text is None:
        return 0, NO_DAY
    day = parse_date(text)
    first = calendar.week_of(day)
    return first.toordinal(), (day - first).days
