"""A column of margins holds amounts, or shares of the price."""

import re

import numpy as np

from app.readers.cells import Cell, quoted
from app.readers.numbers import Number, read_numbers
from app.readers.options import ProductFileOptions
from app.readers.table import Table, Values

_PERCENT_HEADER = re.compile(r"%|percent|pct|rate|taux", re.IGNORECASE)


def read_margins(table: Table, fields: dict[str, Values], options: ProductFileOptions) -> Values:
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
    table.fault(
        is_share & np.isnan(prices) & ~table.faulty,
        "unit_margin",
        lambda index: f"{quoted(column[index])} is a share of the price, and the row has no price.",
    )
    table.fault(
        shares > 1, "unit_margin", lambda index: f"{quoted(column[index])} is more than the whole price."
    )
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
        raise table.refusal(
            "unit_margin",
            bare[0],
            f"{quoted(bare[0])} under {header} may be an amount or a share of the price. Say which with "
            "?margin_as=money, ?margin_as=percent (50 is half) or ?margin_as=fraction (0.5 is half).",
            "margin_as",
        )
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
