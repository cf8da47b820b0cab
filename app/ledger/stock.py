"""Reading stock counts, and the one function in which every change of them ends.

Places and days are numbers, as `app.ledger.stock_rows` describes.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Table, bindparam, select

from app.ledger.stock_renewal import renew_places
from app.ledger.stock_rows import PLACES_A_QUERY, STOCK_ROW, StockRows, latest_rows, load_stock
from app.platform.database.bulk import batches, delete_rows, insert_rows
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.stock_tables import full_counts, stock_counts, tracked_places

COUNT = np.dtype(
    [
        ("place_id", "i4"),
        ("product_id", "i4"),
        ("day", "i4"),
        ("on_hand", "f8"),
        ("incoming", "f8"),
        ("incoming_day", "i4"),
    ]
)
"""`on_hand` is never negative. `incoming` is NaN where none was given, and `incoming_day` NO_DATE."""

StockChanges = Mapping[tuple[int, int], int]
"""By place and category, the earliest day that changed."""


class Tracked(NamedTuple):
    """A place that has counts in a category."""

    first_day: int
    last_day: int
    version: int
    """Random, and renewed by every change of these counts."""


@dataclass(frozen=True)
class Counts:
    rows: StockRows
    """An array of `COUNT`, in order of place, product and day."""
    tracked: dict[int, Tracked]
    """A place that is missing here has no counts in the category."""
    full_days: dict[int, list[int]]
    """For each tracked place, in order, the days on which every SKU without a row was 0."""


def tracked_in(tx: Transaction, category_id: int) -> dict[int, Tracked]:
    """Every place that is tracked in the category, in one query."""
    query = select(tracked_places).where(tracked_places.c.category_id == category_id)
    return tx.once(
        ("tracked places", category_id),
        lambda: {
            row.place_id: Tracked(row.first_day.toordinal(), row.last_day.toordinal(), row.version)
            for row in tx.all(query)
        },
    )


def load_counts(
    tx: Transaction,
    places: Iterable[int],
    category_id: int,
    first: int | None = None,
    last: int | None = None,
) -> Counts:
    """The counts of the days `first` to `last`, and each SKU's latest before them. Without `first`, the
    latest up to `last` alone.

    The latest full count before the range is among `full_days`, and the rows that it outdates are left out.
    """
    known = tracked_in(tx, category_id)
    tracked = {place: known[place] for place in sorted(set(places)) if place in known}
    last = date.max.toordinal() if last is None else last
    before = last if first is None else min(first - 1, last)
    full_days = load_full_days(tx, tracked, category_id, last)
    # Places are mostly counted on the same days, so few queries serve them all.
    spans: dict[tuple[int, int], list[int]] = {}
    for place, one in tracked.items():
        earlier = [day for day in full_days[place] if day <= before]
        full_days[place] = full_days[place][max(len(earlier) - 1, 0) :]
        spans.setdefault((max(earlier, default=one.first_day), min(before, one.last_day)), []).append(place)
    parts, columns = [np.zeros(0, STOCK_ROW)], stock_counts.c
    for (since, until), group in spans.items():
        for batch in batches(group, PLACES_A_QUERY):
            own = columns.place_id.in_(batch), columns.category_id == category_id
            if since == until:
                parts.append(load_stock(tx, stock_counts, *own, _between(since, until)))
            elif since < until:
                parts.append(latest_rows(tx, *own, _between(since, until)))
            if before < last:
                parts.append(load_stock(tx, stock_counts, *own, _between(before + 1, last)))
    stored = np.concatenate(parts)
    rows = stored[list(COUNT.names or ())].astype(COUNT)
    rows["on_hand"] = rows["on_hand"].clip(0)
    return Counts(rows[np.lexsort((rows["day"], rows["product_id"], rows["place_id"]))], tracked, full_days)


def _between(first: int, last: int) -> ColumnElement[bool]:
    return stock_counts.c.day.between(date.fromordinal(first), date.fromordinal(last))


def load_full_days(
    tx: Transaction, places: Collection[int], category_id: int, last: int
) -> dict[int, list[int]]:
    """For each place, in order, the days of its full counts up to `last`."""
    found: dict[int, list[int]] = {place: [] for place in places}
    columns = full_counts.c
    for batch in batches(places, PLACES_A_QUERY):
        own = columns.place_id.in_(batch), columns.category_id == category_id
        rows = load_stock(tx, full_counts, *own, columns.day <= date.fromordinal(last))
        for place, day in sorted(set(rows[["place_id", "day"]].tolist())):
            found[place].append(day)
    return found


def changes_in(*arrays: StockRows) -> StockChanges:
    """What changes when these rows and full counts come or go."""
    places, categories, days = (
        np.concatenate([rows[name] for rows in arrays]) for name in ("place_id", "category_id", "day")
    )
    pairs, which = np.unique(places.astype(np.int64) << 32 | categories, return_inverse=True)
    earliest = np.full(len(pairs), date.max.toordinal(), days.dtype)
    np.minimum.at(earliest, which, days)
    return {(p >> 32, p & 0xFFFFFFFF): day for p, day in zip(pairs.tolist(), earliest.tolist(), strict=True)}


def settle_stock(tx: Transaction, changes: StockChanges) -> None:
    """Every change of counts ends here, once they are written. The places, or the catalog, must be locked."""
    for batch in batches(sorted((category_id, place) for place, category_id in changes), PLACES_A_QUERY):
        _track(tx, batch)
    renew_places(tx, {(place, category): day for (place, category), day in changes.items() if place > 0})


def _end(table: Table, order: str) -> ColumnElement[date]:
    places = tracked_places.c
    query = select(table.c.day).filter_by(place_id=places.place_id, category_id=places.category_id)
    return query.order_by(getattr(table.c.day, order)()).limit(1).scalar_subquery()


_ENDS = select(
    *tracked_places.c["category_id", "place_id"],
    *(_end(table, order) for table in (stock_counts, full_counts) for order in ("asc", "desc")),
).where(
    *(tracked_places.c[name].in_(bindparam(name, expanding=True)) for name in ("category_id", "place_id"))
)


def _track(tx: Transaction, keys: list[tuple[int, int]]) -> None:
    """`keys` are categories and places."""

    def store(rows: Iterable[tuple[int, int, str, str]]) -> None:
        delete_rows(tx, tracked_places, keys)
        insert_rows(tx, tracked_places, tracked_places.c.keys(), ((*row, new_version()) for row in rows))

    # With a row for each place to start from, each end is one step into an index, however long the history.
    store((*key, str(date.min), str(date.min)) for key in keys)
    around = {"category_id": sorted({key[0] for key in keys}), "place_id": sorted({key[1] for key in keys})}
    found = {(category, place): [*filter(None, days)] for category, place, *days in tx.all(_ENDS, around)}
    store((*key, str(min(found[key])), str(max(found[key]))) for key in keys if found[key])
