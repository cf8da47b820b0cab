"""The book of orders: what is committed now, one row a product, against the week before."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import fields
from datetime import date
from itertools import chain, islice
from typing import Any

from sqlalchemy import ColumnElement, Select, and_, or_, select, tuple_

from app.platform.database.bulk import days_before
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.platform.paging import NO_CURSOR, Page, Paging
from app.records.labels import load_labels
from app.records.seasons import find_season, season_of
from app.records.tables import assortments, categories, products, seasons, shelves, stores
from app.retail.orders.filters import matching
from app.retail.orders.schemas import BookRow, OrderFilter, ProductChange

COLUMNS = [column.name for column in fields(BookRow)]
Line = tuple[str, str, date, str, str | None, ProductChange]
"""A row's values, in the order of `COLUMNS`."""

# The shelves' unique index has this order, so a page starts without sorting the whole book.
_ORDER = (shelves.c.store_id, shelves.c.category_id, shelves.c.season_id, assortments.c.week)
_WEEKS = (
    select(*_ORDER, stores.c.name, categories.c.name, categories.c.version, assortments.c.product_ids)
    .select_from(shelves.join(stores).join(categories).join(assortments))
    .order_by(*_ORDER)
)
_EARLIER = assortments.alias().c
_WEEKS_AT_A_TIME = 1000
_USUAL_ROWS_A_WEEK = 25


def book_lines(tx: Transaction, wanted: OrderFilter, upcoming: bool = False) -> Iterator[Line]:
    """The whole book, read as it is consumed."""
    weeks = _weeks(tx, _query(tx, wanted, upcoming), _WEEKS_AT_A_TIME)
    return (line for _, lines in weeks for line in lines)


def list_book(tx: Transaction, paging: Paging, wanted: OrderFilter, upcoming: bool = False) -> Page[BookRow]:
    query, (start, last_sku) = _query(tx, wanted, upcoming), _position(tx, paging)
    if start:
        query = query.where(tuple_(*_ORDER[:3]) >= start[:3], tuple_(*_ORDER) >= start)
    with closing(_weeks(tx, query, paging.limit // _USUAL_ROWS_A_WEEK + 2)) as weeks:
        following = (
            (key, line) for key, lines in weeks for line in lines if key != start or line[3] > last_sku
        )
        rows = list(islice(following, paging.limit + 1))

    def cursor(row: tuple[tuple[Any, ...], Line]) -> str:
        (*shelf, week), line = row
        product_id = tx.scalar(select(products.c.id).where(products.c.sku == line[3]))
        return ".".join(map(str, (*shelf, week.toordinal(), product_id)))

    return paging.page(rows, lambda row: BookRow(*row[1]), cursor)


def _position(tx: Transaction, paging: Paging) -> tuple[tuple[Any, ...], str]:
    """The shelf's week that the last page ended in, and its last SKU. If that is gone, the week restarts."""
    if (numbers := paging.after_numbers(5)) is None:
        return (), ""
    *shelf, day, product_id = numbers
    if not 1 <= day <= date.max.toordinal():
        raise InvalidInput.at("after", NO_CURSOR)
    sku = tx.scalar(select(products.c.sku).where(products.c.id == product_id))
    return (*shelf, date.fromordinal(day)), sku or ""


def _query(tx: Transaction, wanted: OrderFilter, upcoming: bool) -> Select[*tuple[Any, ...]]:
    week = assortments.c.week
    is_week_before = and_(_EARLIER.shelf_id == shelves.c.id, _EARLIER.week == days_before(tx, week, 7))
    query = _WEEKS.add_columns(select(_EARLIER.product_ids).where(is_week_before).scalar_subquery())
    if wanted.season is not None:
        query = query.where(shelves.c.season_id == find_season(tx, wanted.season).id)
    if upcoming:
        query = query.where(_is_upcoming(tx))
    return query.where(*matching(tx, wanted, week))


def _is_upcoming(tx: Transaction) -> ColumnElement[bool]:
    """From the chain's current week on, or else after the shelf's latest reported."""
    week, reported = assortments.c.week, shelves.c.reported_until
    chains = [season_of(tx, row) for row in tx.all(select(seasons).filter_by(schedule="chain"))]
    return or_(
        shelves.c.season_id.not_in([one.id for one in chains]) & (reported.is_(None) | (week > reported)),
        *((shelves.c.season_id == one.id) & (week >= one.start_of(one.chain_week)) for one in chains),
    )


def _weeks(
    tx: Transaction, query: Select[*tuple[Any, ...]], at_a_time: int
) -> Generator[tuple[tuple[Any, ...], list[Line]], None, None]:
    """Each shelf's week: its place in `_ORDER`, and its lines by SKU."""
    with tx.execute(query.execution_options(yield_per=at_a_time)) as result:
        for row in chain.from_iterable(result.partitions(at_a_time)):
            yield row[:4], _lines(tx, row)


def _lines(tx: Transaction, row: Sequence[Any]) -> list[Line]:
    _, category_id, _, week, store, category, version, shown, before = row
    labels = load_labels(tx, category_id, version)
    changes: dict[int, ProductChange] = dict.fromkeys(before or (), "drop")
    for id in shown:
        changes[id] = "keep" if id in changes else "add"
    by_sku = sorted(changes, key=labels.__getitem__)
    return [(store, category, week, *labels[id], changes[id]) for id in by_sku]
