"""A product's margin: an amount, a share of the price, or a price less a cost in the same currency."""

import re
from collections.abc import Callable, Collection, Mapping

import numpy as np

from app.platform.notices import Notice, notice
from app.platform.remembering import remembering
from app.readers.cells import Cell, excerpt, quoted, text_of
from app.readers.header_names import HeaderName
from app.readers.headers import Header
from app.readers.numbers import Number, read_numbers, readings
from app.readers.options import ProductFileOptions
from app.readers.report import asking
from app.readers.side_columns import set_aside
from app.readers.table import Mask, Table, Values
from app.readers.vocabulary import currency_signs, spellings

StoredPrices = Callable[[Collection[str]], Mapping[str, float | None]]
"""Looks up the prices of those SKUs that are known."""

_SIDE_COLUMNS = {"unit_price": "price_currency", "unit_cost": "cost_currency"}
_PERCENT_HEADER = re.compile(r"%|percent|pct|rate|taux", re.IGNORECASE)


def read_margins(
    table: Table, fields: dict[str, Values], options: ProductFileOptions, prices_of: StoredPrices
) -> Values:
    """A share is of the row's price, or else of the product's stored one."""
    column = table.columns["unit_margin"]
    numbers = read_numbers(table, "unit_margin", options.decimal_mark, money=True, percent=True)
    meaning = options.margin_as or _meaning_of_bare_margins(table, numbers, fields)
    scale = {"money": None, "percent": 100, "fraction": 1}[meaning]
    scales = {cell: 100 if n.unit == "%" else None if n.unit else scale for cell, n in numbers.items()}
    margins = column.spread({cell: n.value for cell, n in numbers.items() if not scales[cell]})
    shares = column.spread(
        {cell: n.value / by for cell, n in numbers.items() if (by := scales[cell])}, float, np.nan
    )
    prices = fields.get("unit_price", np.full(len(table.rows), None)).astype(float)
    is_share = ~np.isnan(shares)
    if (unpriced := is_share & np.isnan(prices) & ~table.faulty).any():
        stored = prices_of(set(skus := fields["sku"][unpriced]))
        prices[unpriced] = np.array([stored.get(sku) for sku in skus], float)

    def fault(rows: Mask, wrong: str) -> None:
        table.fault(rows, "unit_margin", lambda at: notice("share_invalid", f"{quoted(column[at])} {wrong}"))

    fault(
        is_share & np.isnan(prices) & ~table.faulty,
        "is a share of the price, and no price is given or stored.",
    )
    fault(shares > 1, "is more than the whole price.")
    with np.errstate(over="ignore", invalid="ignore"):
        margins[is_share] = (shares * prices).round(10)[is_share].tolist()
    return margins


def _meaning_of_bare_margins(table: Table, numbers: dict[Cell, Number], fields: dict[str, Values]) -> str:
    bare = [cell for cell, number in numbers.items() if not number.unit and number.value]
    if not bare:
        return "money"
    small = all(abs(numbers[cell].value) <= 1 for cell in bare)
    header = table.columns["unit_margin"].header
    in_percent = _PERCENT_HEADER.search(header) is not None
    beside_percent = any(number.unit == "%" for number in numbers.values())
    format_hidden = not table.number_formats_known and "unit_price" in table.columns
    like_shares = beside_percent or _fit_prices_only_as_shares(table, {c: numbers[c] for c in bare}, fields)
    if (small and (in_percent or format_hidden)) or (like_shares and not in_percent):
        cause = f"{quoted(bare[0])} under {header} may be an amount or a share of the price."
        cure = "Say which with {option:margin_as=money}, {option:margin_as=percent} (50 is half) or "
        cure += "{option:margin_as=fraction} (0.5 is half)."
        doubt = asking("margin_unclear", cause, cure, cell=excerpt(bare[0]), header=header)
        raise table.refusal("unit_margin", bare[0], doubt, "margin_as")
    return "percent" if in_percent else "money"


def _fit_prices_only_as_shares(table: Table, numbers: dict[Cell, Number], fields: dict[str, Values]) -> bool:
    """Whether a margin exceeds its price, or most are what price and cost give as a share."""
    column = table.columns["unit_margin"]
    if "unit_price" not in fields or column.header == "unit_margin":
        return False
    margins = column.spread({cell: number.value for cell, number in numbers.items()}, float, np.nan)
    prices = fields["unit_price"].astype(float)
    amounts = prices - (fields["unit_cost"].astype(float) if "unit_cost" in fields else np.nan)
    with np.errstate(all="ignore"):
        shares = amounts / prices
        as_share = (np.abs(margins - shares) < 0.006) | (np.abs(margins - 100 * shares) < 0.6)
        doubtful = (margins > prices) | (as_share & (np.abs(margins - amounts) > 0.006))
        if ((margins > prices) & (prices > 0)).any() and not (margins > 100).any():
            return True
        return bool(2 * doubtful.sum() > (~np.isnan(margins + prices)).sum())


def find_currency_columns(header: Header) -> None:
    for name in _SIDE_COLUMNS.values():
        set_aside(header, name, range(len(header.names)), name)


def check_currencies(table: Table, fields: dict[str, Values]) -> None:
    if not fields.keys() >= _SIDE_COLUMNS.keys():
        return
    prices, costs = _currencies(table, "unit_price"), _currencies(table, "unit_cost")
    has_both = ~np.isnan(fields["unit_price"].astype(float) + fields["unit_cost"].astype(float))

    def mismatch(index: int) -> Notice:
        cause = f"The price is in {quoted(prices[index])} and the cost in {quoted(costs[index])}, and"
        cure = "currencies are not converted. Convert one of them, or ignore the costs with "
        return asking("currencies_differ", cause, cure + "{option:column=unit_cost:}.")

    table.fault(has_both & np.fromiter(map(_differ, prices, costs), bool, len(prices)), "unit_cost", mismatch)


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


@remembering(1024)
def _differ(one: str, other: str) -> bool:
    return bool(one and other) and _codes(one).isdisjoint(_codes(other))


def _codes(currency: str) -> set[str]:
    """What a code or a sign may stand for."""
    return set(currency_signs().get(currency, [currency]))
