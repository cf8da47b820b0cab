"""What the shelves earned in the latest week with sales, beside its forecast and the week before."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import select

from app.ledger.reading import ENTRY
from app.platform.database.transaction import Transaction
from app.records.catalog import load_catalog
from app.records.seasons import Season
from app.records.shelves import named
from app.records.tables import observations, shelves, stores
from app.studies.scorecard.scoring import forecast_sums
from app.studies.scorecard.weeks import SeasonReader, unpacked
from app.web.views.gradual import Category, Gradual, Workshop
from core.arrays import Floats, Ints

_BEST_SELLERS = 5


class Seller(NamedTuple):
    margin: float
    units: float
    stores: int
    sku: str
    name: str | None


class Comparison(NamedTuple):
    """Over the shelves that have both figures."""

    margin: float
    other: float
    shelves: int

    @property
    def change(self) -> float | None:
        return self.margin / self.other - 1 if self.other > 0 else None


@dataclass(frozen=True)
class Takings:
    by_shelf: dict[int, float]
    """The margin of each shelf whose sales are complete, at today's margins."""
    units: float
    forecast: Comparison
    week_before: Comparison
    best_sellers: list[Seller]

    @property
    def margin(self) -> float:
        return sum(self.by_shelf.values())


def takings_in(workshop: Workshop, week: date) -> Gradual[Takings]:
    return workshop.each("takings", lambda one: _takings(workshop.tx, workshop.season, one, week), about=week)


def added_up(parts: Iterable[Takings]) -> Takings:
    parts = list(parts)

    def total(comparisons: list[Comparison]) -> Comparison:
        return Comparison(*map(sum, zip((0, 0, 0), *comparisons, strict=True)))

    return Takings(
        by_shelf={id: margin for one in parts for id, margin in one.by_shelf.items()},
        units=sum(one.units for one in parts),
        forecast=total([one.forecast for one in parts]),
        week_before=total([one.week_before for one in parts]),
        best_sellers=_best(seller for one in parts for seller in one.best_sellers),
    )


def _takings(tx: Transaction, season: Season, category: Category, week: date) -> Takings:
    catalog, number = load_catalog(tx, category.id, category.version), season.number_of(week)
    own = [shelves.c.season_id == season.id, shelves.c.category_id == category.id, *named(tx)]
    complete = select(shelves.c.id, observations.c.entries).select_from(
        observations.join(shelves).join(stores)
    )
    complete = complete.where(*own, observations.c.is_reported, ~observations.c.is_open)

    def sold_in(number: int) -> tuple[dict[int, float], Ints, Floats]:
        rows = tx.all(complete.where(observations.c.week == season.start_of(number))) if number >= 0 else []
        entries, owners = unpacked([row[1] for row in rows], ENTRY)
        products = catalog.positions(entries["product_id"])
        margins = np.bincount(owners, entries["units"] * unit_margins[products], len(rows))
        return dict(zip((row[0] for row in rows), margins.tolist(), strict=True)), products, entries["units"]

    unit_margins = np.nan_to_num(catalog.margins)
    (by_shelf, products, units), before = sold_in(number), sold_in(number - 1)[0]
    both, judged = (
        by_shelf.keys() & before.keys(),
        forecast_sums(SeasonReader(tx, season, own).week(number).lines),
    )
    totals, reach = np.bincount(products, units, len(catalog)), Counter(products.tolist())
    return Takings(
        by_shelf=by_shelf,
        units=float(units.sum()),
        forecast=Comparison(
            float(judged["margin"]), float(judged["expected_margin"]), int(judged["shelves"])
        ),
        week_before=Comparison(sum(by_shelf[id] for id in both), sum(before[id] for id in both), len(both)),
        best_sellers=_best(
            Seller(totals[at] * unit_margins[at], totals[at], count, catalog.skus[at], catalog.names[at])
            for at, count in reach.items()
        ),
    )


def _best(sellers: Iterable[Seller]) -> list[Seller]:
    earning = (one for one in sellers if one.margin > 0)
    return sorted(earning, key=lambda one: (-one.margin, one.sku))[:_BEST_SELLERS]
