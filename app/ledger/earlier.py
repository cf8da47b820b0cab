"""A category's sales in the year before a shelf's season, and the versions that say when they change."""

from collections.abc import Callable, Hashable
from datetime import date, timedelta
from functools import cached_property, partial
from typing import Any

from sqlalchemy import BindParameter, bindparam, func, select

from app.ledger.reading import EARLIER_WEEKS, Ledger, Reading
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.fits import week_versions
from app.records.shelves import Shelf
from app.records.tables import reports, seasons, shelves
from core._demand.offer import History
from core._learners.priors import EarlierSales

_MOST_STORES = 20

_ORIGINS: BindParameter[int] = bindparam("origins", expanding=True)
_EARLIER = reports.c.category_id.in_(_ORIGINS) & reports.c.week.between(bindparam("first"), bindparam("last"))
# A shelf's version covers its commitments.
_EARLIER_SHELVES = (
    select(func.sum(shelves.c.version))
    .join(seasons)
    .where(shelves.c.category_id.in_(_ORIGINS), seasons.c.first_week <= bindparam("last"))
)
_CATEGORY_VERSION = select(func.sum(week_versions.c.version), _EARLIER_SHELVES.scalar_subquery()).where(
    week_versions.c.category_id.in_(_ORIGINS),
    week_versions.c.week.between(bindparam("first"), bindparam("last")),
)
_STORE_VERSIONS = (
    select(
        reports.c.store_id,
        func.sum(reports.c.version),
        _EARLIER_SHELVES.where(shelves.c.store_id == reports.c.store_id).scalar_subquery(),
    )
    .where(_EARLIER, reports.c.store_id.in_(bindparam("store_ids", expanding=True)))
    .group_by(reports.c.store_id)
    .order_by(reports.c.store_id)
)
_ALL_STORES = select(reports.c.store_id).where(_EARLIER).distinct()
_LATEST_WEEK = select(func.max(reports.c.week)).where(_EARLIER).scalar_subquery().correlate(None)
_LATEST_STORES = (
    select(reports.c.store_id)
    .where(reports.c.category_id.in_(_ORIGINS), reports.c.week == _LATEST_WEEK)
    .distinct()
    .order_by(reports.c.store_id)
    .limit(_MOST_STORES)
)


class YearBefore:
    """The `Past` of a shelf. Nothing is read until a learner asks."""

    def __init__(self, tx: Transaction, shelf: Shelf, catalog: Catalog) -> None:
        self._tx, self._shelf, self._catalog = tx, shelf, catalog
        self._subject = shelf.category_id, catalog.demand_stamp, shelf.season.first_week, Reading.of(shelf)

    @property
    def store(self) -> int:
        return self._shelf.store_id

    def own(self) -> EarlierSales | None:
        return self._own

    def chain(self) -> list[EarlierSales]:
        """Some of the stores that reported the category's latest week before the season."""
        return self._tx.once(
            ("earlier sales", self._subject),
            lambda: self._of_stores(self._tx.scalars(_LATEST_STORES, self._parameters)),
        )

    def version(self) -> Hashable:
        """It changes with the earlier sales of any store, and is None until there have been any."""

        def read() -> Hashable:
            sales, commitments = self._tx.first(_CATEGORY_VERSION, self._parameters)
            return None if sales is None else (int(sales), int(commitments or 0))

        return self._tx.once(("earlier version", self._subject), read)

    def of_every_store(self) -> dict[int, Callable[[], History]]:
        """By store. They are read alike, as no shelf's slots can speak for the others."""
        reading, first_week = Reading.of(self._shelf)._replace(slots=0), self._shelf.season.first_week
        return {
            store: partial(read_year_before, self._tx, store, self._catalog, reading, first_week)
            for store in self._tx.scalars(_ALL_STORES, self._parameters)
        }

    @cached_property
    def _own(self) -> EarlierSales | None:
        return next(iter(self._of_stores([self._shelf.store_id])), None)

    @cached_property
    def _parameters(self) -> dict[str, Any]:
        start_of = self._shelf.season.start_of
        return {"origins": self._catalog.origins, "first": start_of(-EARLIER_WEEKS), "last": start_of(-1)}

    def _of_stores(self, store_ids: list[int]) -> list[EarlierSales]:
        tx, shelf = self._tx, self._shelf
        return [
            EarlierSales(
                (self._subject, *row),
                partial(
                    read_year_before, tx, row[0], self._catalog, Reading.of(shelf), shelf.season.first_week
                ),
            )
            for row in (
                tx.all(_STORE_VERSIONS, self._parameters | {"store_ids": store_ids}) if store_ids else ()
            )
        ]


def read_year_before(
    tx: Transaction, store_id: int, catalog: Catalog, reading: Reading, season_start: date
) -> History:
    first = season_start - timedelta(weeks=EARLIER_WEEKS)
    ledger = Ledger.of_store(tx, store_id, [catalog], first, season_start - timedelta(weeks=1))
    return ledger.history(store_id, catalog, reading, first, season_start)
