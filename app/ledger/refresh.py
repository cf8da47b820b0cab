"""Keep `observations` and stock equal to a replay of the ledger, by redoing the store-weeks a write touched.

The caller holds the stores' locks, or the catalog's.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby
from operator import attrgetter

import numpy as np
from sqlalchemy import delete, func, select, update

from app.ledger.chain_week import renew_marks
from app.ledger.commitments import weeks_holding
from app.ledger.reading import Ledger, WeekObservations, history_start
from app.ledger.reports import Place
from app.ledger.rows import Rows, load_rows, parts_of, scope_of, stores_in
from app.ledger.stock_renewal import NO_DAY_CHANGED, forget_stock, renew_stock
from app.platform.database.bulk import batches, delete_rows, insert_rows, ordinal
from app.platform.database.schema import configuration, new_version
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog, load_catalog
from app.records.shelves import Shelf, find_shelves
from app.records.stock_tables import stock_stamps
from app.records.tables import observations, reports, sales, seasons, shelves
from core.arrays import Ints

_STORES_AT_A_TIME = 100
HISTORIES_OUTDATED = "histories_outdated"
"""The name of the row that a migration leaves in `configuration`."""


@dataclass
class Refreshed:
    shelves: list[tuple[Shelf, Shelf]] = field(default_factory=list)
    """Each shelf whose observations changed, before and after."""
    uncommitted: list[tuple[Shelf, date]] = field(default_factory=list)
    """The season's weeks among those changes that are reported without a commitment."""
    used: set[Place] = field(default_factory=set)
    """The places that some shelf learns from."""


def refresh(tx: Transaction, scope: Ints, rows: Rows | None = None) -> Refreshed:
    """`rows` saves reading the scope's ledger again."""
    refreshed = Refreshed()
    if rows is not None:
        rows = rows[np.argsort(rows["store_id"], kind="stable")]
    for part in parts_of(scope, _STORES_AT_A_TIME):
        store_ids = stores_in(part)
        if found := find_shelves(tx, shelves.c.store_id.in_(store_ids)):
            if rows is None:
                own = load_rows(tx, part)
            else:
                own = rows[slice(*np.searchsorted(rows["store_id"], [store_ids[0], store_ids[-1] + 1]))]
            _refresh_part(tx, part, found, Ledger(tx, part, own), refreshed)
    seasons = renew_marks(tx, [after for _, after in refreshed.shelves])
    refreshed.shelves = [
        (before, replace(after, season=seasons[after.season_id]) if after.season_id in seasons else after)
        for before, after in refreshed.shelves
    ]
    return refreshed


def refresh_stores(tx: Transaction, store_ids: Iterable[int], first_week: date, last_week: date) -> None:
    query = select(reports.c.store_id, reports.c.week).where(reports.c.week.between(first_week, last_week))
    for batch in batches(sorted(set(store_ids))):
        found = tx.all(query.where(reports.c.store_id.in_(batch)).distinct())
        refresh(tx, scope_of((row.store_id, row.week) for row in found))


def rebuild_shelves(tx: Transaction, changed: Sequence[Shelf]) -> None:
    """After a change in which weeks count for these shelves, or in how their rows do."""
    for batch in batches(shelf.id for shelf in changed):
        tx.execute(delete(observations).where(observations.c.shelf_id.in_(batch)))
        tx.execute(update(shelves).where(shelves.c.id.in_(batch)).values(reported_until=None))
    if changed:
        forget_stock(tx, (shelf.id for shelf in changed))
        first = min(
            history_start(shelf) if shelf.history_weeks else shelf.season.first_week for shelf in changed
        )
        last = max(shelf.season.last_week for shelf in changed)
        refresh_stores(tx, (shelf.store_id for shelf in changed), first, last)
        renew_stock(tx, [(shelf, NO_DAY_CHANGED) for shelf in changed])
        renew_marks(tx, changed)


def refresh_moved_products(tx: Transaction, product_ids: Collection[int]) -> None:
    query = select(sales.c.store_id, sales.c.week).distinct()
    sold = [
        row for batch in batches(product_ids) for row in tx.all(query.where(sales.c.product_id.in_(batch)))
    ]
    refresh(tx, scope_of([*((row.store_id, row.week) for row in sold), *weeks_holding(tx, product_ids)]))
    refresh_stocked_variants(tx)


def refresh_stocked_variants(tx: Transaction) -> None:
    """Redo the stock of the shelves whose products or sizes have changed. The catalog must be locked."""
    stocked = find_shelves(tx, shelves.c.id.in_(select(stock_stamps.c.shelf_id)))
    renew_stock(tx, [(shelf, NO_DAY_CHANGED) for shelf in stocked])


def refresh_outdated_histories(tx: Transaction) -> None:
    """Read again the shelves whose rules have changed since the release, if a migration has asked for it."""
    tx.lock_catalog()
    if tx.execute(delete(configuration).where(configuration.c.name == HISTORIES_OUTDATED)).rowcount:
        adaptive = select(seasons.c.id).where(seasons.c.demand_model == "adaptive").correlate(None)
        rebuild_shelves(
            tx, find_shelves(tx, (shelves.c.history_weeks > 0) | shelves.c.season_id.in_(adaptive))
        )


def read_observations(tx: Transaction, shelf: Shelf, catalog: Catalog) -> dict[int, WeekObservations]:
    """What a rebuild would store for a shelf with these settings, by the week's ordinal."""
    season = shelf.season
    first = history_start(shelf) if shelf.history_weeks else season.first_week
    ledger = Ledger.of_stores(tx, [shelf.store_id], [catalog], first, season.last_week)
    weeks = range(season.first_week.toordinal(), season.last_week.toordinal() + 1, 7)
    found = ledger.history_weeks(shelf, catalog) if shelf.history_weeks else {}
    found |= {week: ledger.season_week(shelf, week) for week in weeks}
    return {week: observed for week, observed in found.items() if observed}


def _refresh_part(
    tx: Transaction, scope: Ints, found: Sequence[Shelf], ledger: Ledger, refreshed: Refreshed
) -> None:
    weeks_of: dict[int, list[int]] = {}
    for store_week in scope.tolist():
        weeks_of.setdefault(store_week >> 32, []).append(store_week & 0xFFFFFFFF)
    by_shelf = _histories(tx, [shelf for shelf in found if _reaches_history(shelf, weeks_of[shelf.store_id])])
    for shelf in found:
        first, last = shelf.season.first_week.toordinal(), shelf.season.last_week.toordinal()
        weeks = (week for week in weeks_of[shelf.store_id] if first <= week <= last)
        by_shelf.setdefault(shelf.id, {}).update({week: ledger.season_week(shelf, week) for week in weeks})
    stored = _stored(tx, stores_in(scope), {week for weeks in by_shelf.values() for week in weeks})
    outgoing, incoming, changed = [], [], {}
    for shelf in found:
        for week, new in by_shelf[shelf.id].items():
            refreshed.used.add(place := (shelf.store_id, week, shelf.category_id))
            if new == (old := stored.get((shelf.id, week))):
                continue
            changed[shelf.id], day = shelf, date.fromordinal(week)
            if old:
                outgoing.append((shelf.id, day.isoformat()))
            if new:
                incoming.append((shelf.id, day.isoformat(), *new))
                is_in_season = day >= shelf.season.first_week
                if is_in_season and new.is_reported and ledger.committed(place, shelf.id) is None:
                    refreshed.uncommitted.append((shelf, day))
    if changed:
        delete_rows(tx, observations, outgoing)
        insert_rows(tx, observations, [column.name for column in observations.c], incoming)
        refreshed.shelves += _advance(tx, changed)
    renew_stock(tx, [(shelf, weeks_of[shelf.store_id][0]) for shelf in found])


def _reaches_history(shelf: Shelf, weeks: Sequence[int]) -> bool:
    if not shelf.history_weeks:
        return False
    first, end = history_start(shelf).toordinal(), shelf.season.first_week.toordinal()
    return any(first <= week < end for week in weeks)


def _histories(tx: Transaction, found: Sequence[Shelf]) -> dict[int, dict[int, WeekObservations | None]]:
    """One sale can turn many blank weeks into zeros, so a shelf's history is read again as a whole."""
    histories: dict[int, dict[int, WeekObservations | None]] = {}
    for store_id, group in groupby(sorted(found, key=attrgetter("store_id")), attrgetter("store_id")):
        own = list(group)
        catalogs = [load_catalog(tx, shelf.category_id, shelf.category_version) for shelf in own]
        first, last = min(map(history_start, own)), max(shelf.season.start_of(-1) for shelf in own)
        ledger = Ledger.of_stores(tx, [store_id], catalogs, first, last)
        histories |= {
            shelf.id: ledger.history_weeks(shelf, catalog)
            for shelf, catalog in zip(own, catalogs, strict=True)
        }
    return histories


def _stored(
    tx: Transaction, store_ids: list[int], weeks: set[int]
) -> dict[tuple[int, int], WeekObservations]:
    columns = observations.c
    query = select(
        columns.shelf_id,
        ordinal(tx, columns.week),
        columns.is_reported,
        columns.is_open,
        columns.entries,
        columns.missing_days,
        columns.absent,
    )
    query = query.join(shelves).where(
        shelves.c.store_id.in_(store_ids),
        columns.week.in_([date.fromordinal(week) for week in sorted(weeks)]),
    )
    return {(shelf_id, week): WeekObservations(*rest) for shelf_id, week, *rest in tx.all(query)}


def _advance(tx: Transaction, changed: dict[int, Shelf]) -> list[tuple[Shelf, Shelf]]:
    latest = select(func.max(observations.c.week)).where(
        observations.c.shelf_id == shelves.c.id, observations.c.is_reported, ~observations.c.is_open
    )
    statement = update(shelves).values(reported_until=latest.scalar_subquery(), version=new_version())
    statement = statement.returning(shelves.c.id, shelves.c.reported_until)
    return [
        (changed[shelf_id], replace(changed[shelf_id], reported_until=week))
        for batch in batches(changed)
        for shelf_id, week in sorted(map(tuple, tx.all(statement.where(shelves.c.id.in_(batch)))))
    ]
