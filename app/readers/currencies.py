"""A price minus a cost is no margin if they are in different currencies."""

from functools import cache

import numpy as np

from app.readers.cells import Cell, quoted, text_of
from app.readers.header_names import HeaderName
from app.readers.headers import Header
from app.readers.numbers import readings
from app.readers.side_columns import set_aside
from app.readers.table import Table, Values
from app.readers.vocabulary import currency_signs, spellings

_SIDE_COLUMNS = {"unit_price": "price_currency", "unit_cost": "cost_currency"}


def find_currency_columns(header: Header) -> None:
    for name in _SIDE_COLUMNS.values():
        set_aside(header, name, range(len(header.names)), name)


def check_currencies(table: Table, fields: dict[str, Values]) -> None:
    if not fields.keys() >= _SIDE_COLUMNS.keys():
        return
    prices, costs = _currencies(table, "unit_price"), _currencies(table, "unit_cost")
    has_both = ~np.isnan(fields["unit_price"].astype(float) + fields["unit_cost"].astype(float))
    table.fault(
        has_both & np.fromiter(map(_differ, prices, costs), bool, len(prices)),
        "unit_cost",
        lambda index: (
            f"The price is in {quoted(prices[index])} and the cost in {quoted(costs[index])}, and currencies "
            "are not converted. Convert one of them, or ignore the costs with ?column=unit_cost:."
        ),
    )


def _currencies(table: Table, name: str) -> Values:
    """Each row's currency, or "": that of the cell, else of its column of currencies, else of the header."""
    column = table.columns[name]
    in_header = HeaderName.of(column.header).currency
    found = column.spread(table.readable(name, _currency_of), default="")
    if side := table.side_columns.get(_SIDE_COLUMNS[name]):
        known = spellings("currency") | currency_signs().keys()
        named = {cell: text for cell in side.values if (text := text_of(cell).lower()) in known}
        found = np.where(found == "", side.spread(named, default=""), found)
    return np.where(found == "", in_header, found)


def _currency_of(cell: Cell) -> str:
    return next(iter(readings(cell).values())).unit


@cache
def _differ(one: str, other: str) -> bool:
    return bool(one and other) and _codes(one).isdisjoint(_codes(other))


def _codes(currency: str) -> set[str]:
    """What a code or a sign may stand for."""
    return set(currency_signs().get(currency, [currency]))
