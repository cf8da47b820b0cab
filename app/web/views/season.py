"""A shelf's season: product by week as a picture, and what is on record for any one week."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from app.decisions.deciding import decide, remaining_pipeline
from app.files.writing import Sheet, Value
from app.learning.shelf import learn
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.records.shelves import find_shelf
from app.retail.assortments import Assortment, get_assortment
from app.web.views.slices import Slice, matches, slice_of
from core.arrays import Ints

Stage = Literal["past", "pipeline", "deciding", "later"]
_PRODUCTS_A_PAGE = 60
_SHADES = 4


class WeekColumn(NamedTuple):
    week: date
    stage: Stage
    is_reported: bool
    is_open: bool
    is_committed: bool


class Cell(NamedTuple):
    kind: Literal["sold", "committed", "proposed"]
    units: float = 0
    shade: int = 0
    """From 0 for nothing sold to 4 for the top quarter of the weekly sales in view."""


class ProductRow(NamedTuple):
    sku: str
    name: str | None
    cells: list[Cell | None]


@dataclass(frozen=True)
class SeasonPicture:
    weeks: list[WeekColumn]
    products: Slice[ProductRow]


def picture_season(tx: Transaction, shelf_id: int, search: str = "", page: int = 1) -> SeasonPicture:
    """The products shown latest come first, and among them those shown longest."""
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    catalog, season = facts.catalog, facts.shelf.season
    seen = facts.net_sales(tx)
    shape = (len(catalog), season.weeks)
    sold, planned = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    sold[seen.products, seen.weeks] = seen.units
    for week, products in {**proposals(tx, facts), **facts.committed}.items():
        planned[products, week] = True
    shown = planned | ~np.isnan(sold)
    last_week = (shown * np.arange(season.weeks)).max(axis=1)
    order = np.lexsort((-np.nansum(sold, axis=1), -shown.sum(axis=1), -last_week))
    found = [
        product
        for product in order[shown.any(axis=1)[order]].tolist()
        if matches(search, catalog.skus[product], catalog.names[product])
    ]
    in_view = slice_of(found, page, _PRODUCTS_A_PAGE)
    selling = sold[in_view.items][sold[in_view.items] > 0]
    steps = [0, *(np.quantile(selling, np.arange(1, _SHADES) / _SHADES) if len(selling) else ())]

    def cell(product: int, week: int) -> Cell | None:
        if not np.isnan(units := sold[product, week]):
            return Cell("sold", float(units), int(np.searchsorted(steps, units)))
        if planned[product, week]:
            return Cell("committed" if week in facts.committed else "proposed")
        return None

    def row(product: int) -> ProductRow:
        cells = [cell(product, week) for week in range(season.weeks)]
        return ProductRow(catalog.skus[product], catalog.names[product], cells)

    weeks = [week_column(facts, week) for week in range(season.weeks)]
    return SeasonPicture(weeks, in_view.mapped(row))


def week_column(facts: ShelfFacts, week: int) -> WeekColumn:
    stage: Stage = "past" if week < facts.current_week else "pipeline"
    if week >= facts.decision_week:
        stage = "deciding" if week == facts.decision_week else "later"
    flags = (
        week in weeks
        for weeks in (facts.reported, facts.open_weeks.union(facts.missing_days), facts.committed)
    )
    return WeekColumn(facts.shelf.season.start_of(week), stage, *flags)


def proposals(tx: Transaction, facts: ShelfFacts) -> dict[int, Ints]:
    learned = learn(tx, facts)
    try:
        if facts.is_decided:
            return dict(enumerate(remaining_pipeline(tx, learned), facts.current_week))
        return decide(tx, learned).proposals
    except InvalidInput:
        # Rules in conflict leave nothing to propose, but the past can still be shown.
        return {}


class ShownProduct(NamedTuple):
    sku: str
    name: str | None
    units: float | None


@dataclass(frozen=True)
class WeekRecord:
    column: WeekColumn
    commitment: Assortment | None
    products: list[ShownProduct]
    """As committed, or else as the week's sales suggest, or else as proposed."""
    is_proposed: bool


def week_record(tx: Transaction, shelf_id: int, week: str) -> WeekRecord:
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    number = facts.shelf.season.number_within(tx.parse_week("week", week), "week")
    commitment = get_assortment(tx, shelf_id, week) if number in facts.committed else None
    seen, catalog = facts.net_sales(tx), facts.catalog
    seen = seen[seen.weeks == number]
    sold = dict(zip(seen.products.tolist(), seen.units.tolist(), strict=True))
    column, shown = week_column(facts, number), facts.committed.get(number, seen.products)
    is_undecided = not (commitment or column.is_reported) and column.stage in ("pipeline", "deciding")
    if is_undecided:
        shown = proposals(tx, facts).get(number, shown)
    products = [
        ShownProduct(catalog.skus[product], catalog.names[product], sold.get(product))
        for product in sorted(shown.tolist())
    ]
    return WeekRecord(column, commitment, products, is_undecided and bool(products))


def week_sheet(tx: Transaction, shelf_id: int, week: str) -> Sheet:
    """For the weeks before the one being decided, which a recommendation's sheet leaves out."""
    shelf, record = find_shelf(tx, shelf_id), week_record(tx, shelf_id, week)
    status = "committed" if record.commitment else "proposed" if record.is_proposed else "sold"
    headers = ["season", "store", "category", "week", "status", "sku", "name", "units"]
    shared: list[Value] = [shelf.season.code, shelf.store, shelf.category, record.column.week, status]
    rows = [[*shared, *product] for product in record.products]
    return Sheet("Assortment", headers, rows, [shelf.store, shelf.category, str(record.column.week)])
