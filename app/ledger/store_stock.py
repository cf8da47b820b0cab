"""What a shelf's store holds and awaits, from its counts, sales and shipments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from sqlalchemy import update

from app.ledger.holdings import Holding, Unpacked
from app.ledger.shelf_facts import ShelfFacts
from app.ledger.size_curves import curve_before
from app.ledger.stock_layout import layout_of
from app.ledger.stock_records import load_shipped
from app.ledger.stock_renewal import renew_places
from app.ledger.stock_replay import rolled_until
from app.ledger.stock_weeks import load_around
from app.platform.database.bulk import batches
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.tables import shelves
from core.arrays import Floats, Ints

_STORES_AT_A_TIME = 250


@dataclass(frozen=True, eq=False)
class StoreStock:
    """Arrays are over `Catalog.variants`, and weeks count from the season's first."""

    on_hand: Ints
    """As the current week begins, without what arrives then."""
    incoming: Mapping[int, Ints]
    """From the current week on: the store's own `incoming`, by the week in which it can first be sold."""
    replaced_until: Ints
    """For each unit, the day (an ordinal, or 0) on which `incoming` replaced the shipments under way."""
    curve: Floats
    """Each unit's share of its product's demand in this store."""


def load_store_stocks(tx: Transaction, many_facts: Sequence[ShelfFacts]) -> list[StoreStock]:
    """For shelves of one season and category. An untracked store holds what was sent and has not sold."""
    if not many_facts:
        return []
    layout, curve = layout_of(many_facts[0].catalog), category_curve(tx, many_facts[0])
    found: dict[tuple[int, int], tuple[bytes, bytes]] = {}
    for week in {facts.current_week for facts in many_facts}:
        alike = [facts for facts in many_facts if facts.current_week == week]
        found |= {(id, week): one for id, one in _as_week_begins(tx, alike, week).items()}
    stocks = []
    for facts in many_facts:
        packed, summary = found[facts.shelf.id, facts.current_week]
        entries, start = Unpacked.of(packed), facts.shelf.season.start_of(facts.current_week)
        holding = Holding.of_store(layout, entries).before(start.toordinal())
        own_curve = layout.runs.store_curve(layout.summary_of(summary), curve)
        on_hand = _less_unreported_sales(facts, holding.on_hand, entries.last_count, own_curve)
        stocks.append(StoreStock(on_hand, _incoming(facts, holding), holding.announced_on, own_curve))
    return stocks


def category_curve(tx: Transaction, facts: ShelfFacts) -> Floats:
    """Each unit's share of its product's demand, over the season's stores."""
    return curve_before(tx, facts.shelf, facts.catalog, facts.shelf.first_week_ahead)


def follow_shipments(tx: Transaction, changed: Mapping[int, date]) -> None:
    """Shipments have changed for these shelves, by id, from that week on. Their stores must be locked."""
    days: dict[tuple[int, int], int] = {}
    for batch in batches(changed):
        statement = update(shelves).where(shelves.c.id.in_(batch)).values(version=new_version())
        for id, store, category in tx.all(statement.returning(*shelves.c["id", "store_id", "category_id"])):
            day = changed[id].toordinal()
            days[store, category] = min(day, days.get((store, category), day))
    renew_places(tx, days, only_shipments=True)


def _as_week_begins(
    tx: Transaction, alike: Sequence[ShelfFacts], week: int
) -> dict[int, tuple[bytes, bytes]]:
    """By shelf id, what the store holds and its curve summary, both packed."""
    catalog, season = alike[0].catalog, alike[0].shelf.season
    layout, start = layout_of(catalog), season.start_of(week).toordinal()
    rows = load_around(tx, [facts.shelf for facts in alike], catalog, week)
    packed = {id: opening or last.closing for id, (last, opening) in rows.items()}
    # Shipments may have arrived since a shelf's last row.
    behind: dict[int, dict[int, int]] = {}
    for facts in alike:
        last, opening = rows[facts.shelf.id]
        if not opening and last.week < week - 1:
            behind.setdefault(last.week + 1, {})[facts.shelf.store_id] = facts.shelf.id
    for first, shelf_of in behind.items():
        for stores in batches(sorted(shelf_of), _STORES_AT_A_TIME):
            shipped = load_shipped(tx, stores, catalog, season.start_of(first).toordinal(), start - 1)
            ids = [shelf_of[store] for store in stores]
            packed |= zip(
                ids, rolled_until(layout, season, week, [packed[id] for id in ids], shipped), strict=True
            )
    return {id: (one, rows[id][0].summary) for id, one in packed.items()}


def _incoming(facts: ShelfFacts, holding: Holding) -> dict[int, Ints]:
    if not holding.incoming.any():
        return {}
    weeks = (holding.due - facts.shelf.season.first_week.toordinal()) // 7
    due = np.unique(weeks[holding.incoming > 0]).tolist()
    return {week: holding.incoming * (weeks == week) for week in due}


def _less_unreported_sales(facts: ShelfFacts, on_hand: Ints, last_count: int, curve: Floats) -> Ints:
    """In a week without sales rows since the last count, what was shown is taken to have sold as usual."""
    shelf, start = facts.shelf, facts.shelf.season.first_week.toordinal()
    weeks = range(max((last_count + 1 - start) // 7, shelf.trading_weeks.start), facts.current_week)
    missing = [week for week in weeks if week not in facts.reported and week in shelf.trading_weeks]
    if not missing or not len(facts.observations):
        return on_hand
    (units, exposure), unreported = facts.totals, np.zeros(len(facts.catalog))
    rates = np.divide(
        units, exposure, out=np.full(len(units), units.sum() / exposure.sum()), where=exposure > 0
    )
    for week in missing:
        shown = facts.committed.get(week, facts.as_of(week).last_shown)
        if shown is not None:
            unreported[shown] += min(start + 7 * week + 6 - last_count, 7) / 7
    sold = (rates * unreported)[facts.catalog.variants.products] * curve
    return np.maximum(on_hand - np.rint(sold).astype(np.int64), 0)
