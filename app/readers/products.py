"""A file of products, as one dictionary a row with the fields that it gives."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from app.platform.errors import RowFault
from app.platform.notices import notice
from app.platform.phrases import did_you_mean, near_matches
from app.readers.attributes import ATTRIBUTE, map_attributes, name_and_kind
from app.readers.cells import Cell, is_missing, text_of
from app.readers.codes import EMPTY_SKU, KnownCodes
from app.readers.grouping import Group, adopt_columns, group_rows, read_sizes
from app.readers.listings import (
    find_listing_columns,
    parent_rows,
    read_listings,
    share_within_families,
    skip_rows_of_a_family,
)
from app.readers.loading import load_table, opened
from app.readers.margins import StoredPrices, check_currencies, find_currency_columns, read_margins
from app.readers.numbers import read_flag, read_numbers
from app.readers.options import DEFAULT_LIMITS, Limits, ProductFileOptions
from app.readers.periods import read_days, week_number
from app.readers.prices import convert_prices, find_price_columns
from app.readers.report import asking
from app.readers.size_hints import size_hint
from app.readers.stray_rows import TOTAL, has_total_word, is_total_word
from app.readers.table import Entries, Table, Values
from app.readers.totals import row_sums
from app.readers.transactions import fill_down
from app.readers.variant_columns import find_supply_columns, find_variant_columns

_MOST_SKUS_MATCHED = 10
_PRIOR = ("prior_mean", "prior_variance", "prior_shape", "prior_rate")


@dataclass(frozen=True)
class ProductsFile(Entries):
    fields: dict[str, Values]
    groups: dict[str, Group]
    """By SKU, the products that `group_by` makes."""
    may_name_category: bool
    """Whether `?category=` would fill the blanks without moving a stored product."""
    known_skus: Collection[str]

    def settle(self, faults: Sequence[RowFault] = ()) -> None:
        super().settle(
            [
                self._with_cure(one, rank < _MOST_SKUS_MATCHED)
                if one.cause.code == "category_missing"
                else one
                for rank, one in enumerate(faults)
            ]
        )

    def _with_cure(self, fault: RowFault, may_search: bool) -> RowFault:
        sku = fault.cause.values["sku"]
        # A file without categories is most often one of prices or margins, for products that are known.
        if may_search and "category" not in self.fields and (matches := near_matches(sku, self.known_skus)):
            detail = f"There is no product {sku!r}.{did_you_mean(matches)} If it is new, it needs a category."
            return fault._replace(field="sku", cause=notice("category_missing", detail, sku=sku))
        cure = "Fill it in, or name that of such rows with {option:category}."
        if not self.may_name_category:
            cure = "Fill it in, or check the SKU if the product should be known."
        return fault._replace(
            cause=asking("category_missing", f"{sku!r} is new and needs a category.", cure, sku=sku)
        )

    def products(self) -> Iterator[dict[str, Any]]:
        """As JSON would hold them. An empty cell gives no field."""
        for cells in zip(*(values[self.indices].tolist() for values in self.fields.values()), strict=True):
            product: dict[str, Any] = {}
            for name, value in zip(self.fields, cells, strict=True):
                if value is None:
                    continue
                if name.startswith(ATTRIBUTE):
                    product.setdefault("attributes", {})[name_and_kind(name)[0]] = value
                elif name in _PRIOR:
                    product.setdefault("prior", {})[name.removeprefix("prior_")] = value
                else:
                    product[name] = value
            yield product


def read_products(
    path: Path,
    options: ProductFileOptions,
    known_skus: Collection[str] = (),
    limits: Limits = DEFAULT_LIMITS,
    prices_of: StoredPrices = dict.fromkeys,
) -> ProductsFile:
    """The file's products. Faults of single rows wait for `settle`, so that validation can add its own."""
    with opened(path, "products", options, limits) as (header, report):
        find_variant_columns(header, options)
        find_listing_columns(header, options)
        find_price_columns(header, options)
        if not options.group_by and "variant_of" not in header.positions and (hint := size_hint(header)):
            report.notices.append(hint)
        map_attributes(header, options)
        find_supply_columns(header, options)
        find_currency_columns(header)
        table = load_table(header, report, limits)
        adopt_columns(table)
        families = parent_rows(table)
        share_within_families(table, families)
        skip_rows_of_a_family(table, families)
        _skip_rows_without_a_product(table, known_skus)
        table.require_rows()
        fill_down(table, "handle", ("category", "name"))
        fields = {"sku": _read_skus(table, "sku", known_skus)}
        table.fault(~table.columns["sku"].filled(), "sku", EMPTY_SKU)
        for name, column in table.columns.items():
            if name.startswith(ATTRIBUTE):
                fields[name] = column.spread(_read_attribute(table, name, options))
            elif name in ("category", "name"):
                fields[name] = column.spread(table.parse(name, partial(_one_line, table, name)))
            elif name in ("unit_price", "unit_cost", "salvage_value", "space", *_PRIOR):
                numbers = read_numbers(
                    table, name, options.decimal_mark, money=name.startswith(("unit", "salvage"))
                )
                fields[name] = column.spread({cell: number.value for cell, number in numbers.items()})
            elif name in ("available_from", "available_until"):
                fields[name] = _read_weeks(table, name, options)
            elif name in ("pack_size", "display_minimum"):
                fields[name] = column.spread(_read_numbers(table, name, options))
            elif name == "made_to_order":
                fields[name] = column.spread(table.parse(name, _flag_if_given))
            elif name in ("like", "variant_of"):
                fields[name] = _read_skus(table, name, known_skus)
        read_listings(table, fields, families, known_skus, options)
        convert_prices(table, header, fields, options)
        check_currencies(table, fields)
        if "unit_margin" in table.columns:
            fields["unit_margin"] = read_margins(table, fields, options, prices_of)
        groups = group_rows(table, fields, known_skus) if options.group_by else {}
        if "variant_of" in fields and not options.group_by:
            # Many exports make a product its own parent.
            fields["variant_of"][fields["variant_of"] == fields["sku"]] = None
            fields["size"] = read_sizes(table, fields["variant_of"])
        if given := (options.category or "").strip():
            own = fields.get("category", np.full(len(table.rows), None))
            fields["category"] = np.where(own.astype(bool), own, given)
        if "unit_cost" in fields and (free := (fields["unit_cost"] == 0) & table.live).any():
            row = table.first_row(free)
            detail = f"The cost is 0 in row {row}, so the whole price counts as margin. "
            table.warn(notice("cost_is_zero", f"{detail}Leave a cost empty if it is unknown.", row=row))
    blank = table.live & ~fields.get("category", np.zeros(len(table.rows))).astype(bool)
    moves_none = not any(sku in known_skus for sku in fields["sku"][blank])
    return ProductsFile(table, table.usable(), options.skip_invalid, fields, groups, moves_none, known_skus)


def _skip_rows_without_a_product(table: Table, known_skus: Collection[str]) -> None:
    skus, nowhere = table.columns["sku"], np.zeros(len(table.rows), bool)
    no_sku = ~skus.filled()
    labels = [table.columns[name] for name in ("category", "name") if name in table.columns]
    described = np.logical_or.reduce([nowhere, *(column.filled() for column in labels)])
    totals = skus.where(lambda cell: text_of(cell) not in known_skus and is_total_word(text_of(cell)))
    table.skip(totals & ~described, TOTAL)
    _skip_closing_total(table, known_skus)
    for column in labels if (no_sku & table.live).any() else ():
        if "handle" not in table.columns:
            table.skip(no_sku & column.where(lambda cell: has_total_word(text_of(cell))), TOTAL)
    if "handle" in table.columns:
        priced = table.columns["unit_price"].filled() if "unit_price" in table.columns else nowhere
        table.skip(no_sku & ~priced & ~described, "image only")
        if (unlisted := no_sku & table.live).any():
            detail = f"Variants without a SKU were skipped, the first in row {table.rows[unlisted][0]}."
            table.warn(notice("variants_without_sku", detail, row=table.first_row(unlisted)))
            table.skip(unlisted, "no SKU")


def _skip_closing_total(table: Table, known_skus: Collection[str]) -> None:
    """`Total` or `Total products` in the last row, with a category, is no product if it adds up the rest."""
    rows = np.flatnonzero(table.live)
    label = text_of(table.columns["sku"][rows[-1]]) if len(rows) > 2 else ""
    if label in known_skus or not has_total_word(label):
        return
    amounts = [column for name, column in table.columns.items() if name.startswith("unit_")]
    for values in (row_sums([column], mark)[rows] for column in amounts for mark in ("point", "comma")):
        if values[-1] and abs(values[:-1].sum() - values[-1]) < 1e-6:
            table.skip(np.arange(len(table.rows)) == rows[-1], TOTAL)


def _one_line(table: Table, name: str, cell: Cell) -> str | None:
    """A cell's text, without the line breaks that wrapping put into it."""
    return re.sub(r" *[\t\r\n]+ *", " ", table.text(name, cell)) or None


def _read_attribute(table: Table, name: str, options: ProductFileOptions) -> dict[Cell, Any]:
    _, kind = name_and_kind(name)
    if kind != "number":
        return table.parse(name, partial(_one_line, table, name) if kind == "text" else read_flag)
    return _read_numbers(table, name, options)


def _read_numbers(table: Table, name: str, options: ProductFileOptions) -> dict[Cell, Any]:
    """Whole ones as integers."""
    numbers = read_numbers(table, name, options.decimal_mark)
    return {cell: n.value if n.value % 1 else int(n.value) for cell, n in numbers.items()}


def _flag_if_given(cell: Cell) -> bool | None:
    return read_flag(cell) if text_of(cell) else None


def _read_skus(table: Table, name: str, known_skus: Collection[str]) -> Values:
    known = KnownCodes(known_skus)
    in_file = {text_of(cell) for cell in table.distinct("sku")}

    def sku(cell: Cell) -> str | None:
        text = table.text(name, cell)
        if text.startswith("[") and table.columns[name].header.lower() in ("sku", "like", "variant_of"):
            return text
        return known.resolve(cell, text, also_in_file=in_file) or None

    return table.columns[name].spread(table.parse(name, sku))


def _read_weeks(table: Table, name: str, options: ProductFileOptions) -> Values:
    cells = [cell for cell in table.distinct(name) if not is_missing(cell)]
    weeks: dict[Cell, str] = {
        cell: f"{week.year}-W{week.number:02}"
        for cell in cells
        if (week := week_number(cell)) and week.year and "w" in text_of(cell).lower()
    }
    days = read_days(
        table, name, [cell for cell in cells if cell not in weeks], options.date_order, as_weeks=True
    )
    return table.columns[name].spread(weeks | {cell: day.isoformat() for cell, day in days.items()})
