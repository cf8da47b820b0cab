"""A shelf's season, product by week: what sold, what is committed, and what is proposed."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from app.decisions.deciding import decide, remaining_pipeline
from app.learning.learners import load_outlook
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.records.shelves import find_shelf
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
    seen = facts.observations[facts.observations.weeks >= 0]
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
    flags = (week in weeks for weeks in (facts.reported, facts.open_weeks, facts.committed))
    return WeekColumn(facts.shelf.season.start_of(week), stage, *flags)


def proposals(tx: Transaction, facts: ShelfFacts) -> dict[int, Ints]:
    outlook = load_outlook(tx, facts)
    try:
        if facts.is_decided:
            return dict(enumerate(remaining_pipeline(tx, outlook), facts.current_week))
        plan = decide(tx, outlook).plan
    except InvalidInput:
        # Rules in conflict leave nothing to propose, but the past can still be shown.
        return {}
    return dict(enumerate([*plan.pipeline, plan.selection.products], facts.current_week))
