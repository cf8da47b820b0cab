"""One unit's price and cost, where a file has marked-down prices, prices with tax or costs by the case."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date

import numpy as np
from numpy.typing import NDArray

from app.platform import clock
from app.platform.notices import notice
from app.readers.cells import Cell, is_missing, text_of
from app.readers.dates import date_readings
from app.readers.headers import Header, candidates
from app.readers.numbers import loose_numbers
from app.readers.options import ProductFileOptions
from app.readers.report import asking
from app.readers.side_columns import pack_sizes, set_all_aside, set_aside
from app.readers.table import Mask, Table, Values
from app.readers.vocabulary import qualifiers_in

Amounts = NDArray[np.float64]

_AMOUNTS = ("unit_price", "unit_cost")
_RATE = re.compile(r".*%.*|\d\d?([.,]\d)?")
_DECIMALS = 6


def find_price_columns(header: Header, options: ProductFileOptions) -> None:
    price = header.positions.get("unit_price")
    if price is not None and "markdown_price" in header.hints(price):
        for position in candidates(header, "products", "unit_price")[:1]:
            # Whoever names the marked-down price means the regular one where that is blank.
            if options.names_column("unit_price"):
                header.side_positions["regular_price"] = position
            else:
                header.positions["unit_price"] = position
    set_all_aside(
        header,
        options,
        markdown_price=() if options.names_column("unit_price") or price is None else ("markdown_price",),
        tax_rate=("tax_rate",),
        per_pack=("per_pack", "per_unit_of_measure"),
    )
    for name in ("markdown_starts", "markdown_ends"):
        set_aside(header, name, header.unused, name)
    if "tax_rate" not in header.side_positions and not options.names_column("tax_rate"):
        # A bare `VAT` may be an amount.
        rates = [
            position
            for position in header.labels
            if "tax_rate_or_amount" in header.hints(position)
            if "%" in header.names[position] or all(map(_RATE.fullmatch, header.first_texts(position)))
        ]
        if rates:
            header.side_positions["tax_rate"] = rates[0]


def convert_prices(
    table: Table, header: Header, fields: dict[str, Values], options: ProductFileOptions
) -> None:
    """Converts price and cost in `fields` to one unit's, today and without tax, or else leaves them out."""
    amounts = {name: fields[name].astype(float) for name in _AMOUNTS if name in fields}
    kinds = {name: header.qualifiers("products", name) for name in amounts}
    if regular := table.side_columns.get("regular_price"):
        kinds["unit_price"] |= qualifiers_in(regular.header) & {"gross", "net"}
    if "unit_price" in amounts:
        _mark_down(table, amounts["unit_price"], options)
    if "unit_cost" in amounts and not any("pack" in own for own in kinds.values()):
        kinds["unit_cost"] |= {"pack"} if _costs_are_of_packs(table, amounts, options) else set()
    for name in amounts:
        if "pack" in kinds[name]:
            amounts[name] /= _units_in_packs(table, name, amounts[name], options)
    _take_off_tax(table, amounts, kinds, options)
    for name, values in amounts.items():
        is_changed = values != fields[name].astype(float)
        fields[name][is_changed] = np.where(np.isnan(values), np.array(None), values.round(_DECIMALS))[
            is_changed
        ]


def _first_row(table: Table, rows: Mask) -> int | None:
    return table.first_row(rows & table.live) if (rows & table.live).any() else None


def _mark_down(table: Table, prices: Amounts, options: ProductFileOptions) -> None:
    if regular := table.side_columns.get("regular_price"):
        np.copyto(prices, loose_numbers(table, regular, options.decimal_mark), where=np.isnan(prices))
        table.report.mapping["regular_price"] = regular.header
    if (column := table.side_columns.get("markdown_price")) is None:
        return
    lower, today = loose_numbers(table, column, options.decimal_mark), clock.today()
    rows = (lower > 0) & ~(lower >= prices)
    rows &= ~_dated(table, "markdown_starts", lambda day: day > today)
    rows &= ~_dated(table, "markdown_ends", lambda day: day < today)
    table.report.mapping["markdown_price"] = column.header
    if row := _first_row(table, np.isnan(lower) & ~column.where(is_missing)):
        detail = f"{column.header} holds no number in row {row}, so the regular price stands there."
        table.warn(notice("markdown_unreadable", detail, row=row))
    if row := _first_row(table, rows):
        prices[rows] = lower[rows]
        cause = f"Where {column.header} is lower, as in row {row}, it was taken as the price."
        cure = "To keep the regular price, {send:column=markdown_price:}."
        table.warn(asking("prices_marked_down", cause, cure, row=row))


def _dated(table: Table, name: str, test: Callable[[date], bool]) -> Mask:
    """The rows whose date passes the test, however its day and month are read."""

    def passes(cell: Cell) -> bool:
        with suppress(ValueError):
            return all(map(test, date_readings(cell).values()))
        return False

    if (column := table.side_columns.get(name)) is None:
        return np.zeros(len(table.rows), bool)
    table.report.mapping[name] = column.header
    return column.where(passes)


def _costs_are_of_packs(table: Table, amounts: dict[str, Amounts], options: ProductFileOptions) -> bool:
    """Only if the caller says so. A cost above its price suggests it."""
    if (column := table.side_columns.get("per_pack")) is None or options.names_column("per_pack"):
        return column is not None
    is_pack = pack_sizes(table, column, options) > 1
    if row := _first_row(table, is_pack & (amounts["unit_cost"] > amounts.get("unit_price", np.inf))):
        cure = "If costs are those of a pack, {send:column=per_pack:{header}}."
        table.warn(
            asking("cost_above_price", f"Row {row} costs more than its price.", cure, header=column.header)
        )
    return False


def _units_in_packs(
    table: Table, name: str, amounts: Amounts, options: ProductFileOptions
) -> Amounts | float:
    header, sizes = table.columns[name].header, np.full(len(amounts), np.nan)
    if column := table.side_columns.get("per_pack"):
        sizes = pack_sizes(table, column, options)
        table.report.mapping["per_pack"] = column.header
    elif options.names_column(name):
        return 1.0
    if row := _first_row(table, ~np.isnan(amounts) & np.isnan(sizes)):
        cause = f"{header} is that of a pack, and was left out where its size is unknown, as in row {row}."
        cure = "Name the column of units in a pack with {option:column=per_pack:HEADER}. "
        cure += "If a pack is what you sell, {send:column={field}:{header}}{also:column=per_pack:}."
        table.warn(asking("price_of_a_pack", cause, cure, field=name, header=header, row=row))
    return sizes


def _take_off_tax(
    table: Table, amounts: dict[str, Amounts], kinds: dict[str, frozenset[str]], options: ProductFileOptions
) -> None:
    """Tax is in a price if its header says so, or if the caller gives a rate."""
    column = table.side_columns.get("tax_rate")
    gross = [name for name in amounts if "gross" in kinds[name] and "net" not in kinds[name]]
    if "unit_price" in amounts and not kinds["unit_price"] & {"gross", "net"}:
        if options.tax_rate is not None or (column and options.names_column("tax_rate")):
            gross.append("unit_price")
        elif column and column.filled().any() and "unit_margin" not in table.columns:
            cause = f"{table.columns['unit_price'].header} was taken to be without tax."
            cure = "If it includes tax, {send:column=tax_rate:{header}}."
            table.warn(asking("prices_taken_as_net", cause, cure, header=column.header))
    rates = _tax_rates(table, options) if gross else np.array([])
    # Without a rate, a price with tax less a cost without is no margin.
    is_harmless = len(gross) == len(_AMOUNTS) or "unit_margin" in table.columns
    for name in gross:
        if row := _first_row(table, ~np.isnan(amounts[name]) & np.isnan(rates)):
            outcome = "taken as it is" if is_harmless else "left out"
            cause = f"{table.columns[name].header} includes tax, and was {outcome} "
            cause += f"where the rate is unknown, as in row {row}."
            cure = "Give it in percent, as in {option:tax_rate=19}, "
            cure += "or name its column with {option:column=tax_rate:HEADER}."
            table.warn(asking("tax_rate_unknown", cause, cure, row=row))
        amounts[name] /= 1 + (np.nan_to_num(rates) if is_harmless else rates)


def _tax_rates(table: Table, options: ProductFileOptions) -> Amounts:
    """As fractions. A column may write 19% as that, as 19 or as 0.19."""
    given = np.nan if options.tax_rate is None else options.tax_rate / 100
    if (column := table.side_columns.get("tax_rate")) is None:
        return np.full(len(table.rows), given)
    table.report.mapping["tax_rate"] = column.header
    numbers = loose_numbers(table, column, options.decimal_mark)
    rates = np.where((numbers >= 1) | column.where(lambda cell: "%" in text_of(cell)), numbers / 100, numbers)
    return np.where((rates >= 0) & (rates <= 1), rates, given)
