"""A category's sales in the year before a shelf's season, and the versions that say when they change."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property, lru_cache, partial
from itertools import accumulate, groupby
from typing import Any

from sqlalchemy import BindParameter, bindparam, func, select

from app.ledger.reading import EARLIER_WEEKS, Ledger, Reading
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.shelves import Shelf
from app.records.tables import reports, seasons, shelves
from app.records.versions import history_version, version_before
from core._demand.fit import reading_order
from core._demand.offer import History
from core._learners.priors import EarlierSales
from core._learners.protocol import MOST_SAMPLED_STORES

_ROWS_A_BATCH, _STORES_A_BATCH = 100_000, 50

_ORIGINS: BindParameter[int] = bindparam("origins", expanding=True)
_EARLIER = reports.c.category_id.in_(_ORIGINS) & reports.c.week.between(bindparam("first"), bindparam("last"))
# A shelf's version covers its commitments.
_EARLIER_SHELVES = (
    select(func.sum(shelves.c.version))
    .join(seasons)
    .where(shelves.c.category_id.in_(_ORIGINS), seasons.c.first_week <= bindparam("last"))
)
_CATEGORY_VERSION = version_before(_ORIGINS, bindparam("day"))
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
_ROWS_BY_STORE = (
    select(reports.c.store_id, func.sum(reports.c.row_count)).where(_EARLIER).group_by(reports.c.store_id)
)
_LATEST_WEEK = select(func.max(reports.c.week)).where(_EARLIER).scalar_subquery().correlate(None)
_LATEST_STORES = (
    select(reports.c.store_id)
    .where(reports.c.category_id.in_(_ORIGINS), reports.c.week == _LATEST_WEEK)
    .distinct()
    .order_by(reports.c.store_id)
    .limit(MOST_SAMPLED_STORES)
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
            tx, shelf, origins = self._tx, self._shelf, self._catalog.origins
            if origins[1:] or (version := history_version(tx, shelf.id)) is None:
                version = tx.scalar(_CATEGORY_VERSION, {"origins": origins, "day": shelf.season.first_week})
            return None if version is None else int(version)

        return self._tx.once(("earlier version", self._subject), read)

    def of_every_store(self) -> dict[int, Callable[[], History]]:
        """By store. They are read alike, as no shelf's slots can speak for the others."""
        reading, first_week = Reading.of(self._shelf)._replace(slots=0), self._shelf.season.first_week
        rows, catalog = dict(map(tuple, self._tx.all(_ROWS_BY_STORE, self._parameters))), self._catalog
        # The fit asks for one store after another, so the ledger of their batch is the only one in memory.
        ledger_of = lru_cache(maxsize=1)(partial(_year_before, self._tx, catalog, first_week))

        def history(store: int, batch: tuple[int, ...]) -> History:
            return ledger_of(batch).history(store, catalog, reading, _year_start(first_week), first_week)

        return {
            store: partial(history, store, batch)
            for batch in _batches(reading_order(rows, len(catalog)), rows)
            for store in batch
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
    ledger = _year_before(tx, catalog, season_start, [store_id])
    return ledger.history(store_id, catalog, reading, _year_start(season_start), season_start)


def _year_start(season_start: date) -> date:
    return season_start - timedelta(weeks=EARLIER_WEEKS)


def _year_before(tx: Transaction, catalog: Catalog, season_start: date, store_ids: Sequence[int]) -> Ledger:
    return Ledger.of_stores(
        tx, store_ids, [catalog], _year_start(season_start), season_start - timedelta(weeks=1)
    )


def _batches(store_ids: list[int], rows: Mapping[int, int]) -> Iterator[tuple[int, ...]]:
    """Stores that follow each other, with about `_ROWS_A_BATCH` rows between them."""
    totals = accumulate(rows[id] + _ROWS_A_BATCH // _STORES_A_BATCH for id in store_ids)
    for _, batch in groupby(zip(totals, store_ids, strict=True), lambda one: one[0] // _ROWS_A_BATCH):
        yield tuple(id for _, id in batch)
