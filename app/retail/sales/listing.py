"""The ledger as lists: weekly totals, and every version of a row."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Integer, Row, Select, Table, cast, func, literal, select, tuple_

from app.ledger.totals import of_weekly_row, week_units
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.platform.paging import NO_CURSOR, Item, Page, Paging
from app.records.products import product_ids, with_variants
from app.records.stores import own_name
from app.records.tables import WHOLE_WEEK, categories, imports, products, sales, sales_revisions, stores
from app.retail.sales.schemas import Revision, SalesFilter, WeeklySales


def list_sales(tx: Transaction, paging: Paging, wanted: SalesFilter) -> Page[WeeklySales]:
    return weekly_totals(
        tx, paging, wanted, lambda row: WeeklySales.model_validate(row, from_attributes=True)
    )


def weekly_totals(
    tx: Transaction, paging: Paging, wanted: SalesFilter, item: Callable[[Any], Item]
) -> Page[Item]:
    """A week's total where one was posted, and else the sum of its days."""
    key = (sales.c.store_id, sales.c.week, sales.c.product_id)
    promoted = cast(sales.c.promoted, Integer)
    totals = select(
        *key,
        week_units(),
        of_weekly_row(sales.c.days_on_shelf).label("days_on_shelf"),
        func.coalesce(of_weekly_row(promoted), func.max(promoted)).label("promoted"),
    )
    totals = totals.where(*_conditions(tx, sales, wanted), *_after(paging, key))
    rows = _with_names(tx, totals.group_by(*key).order_by(*key).limit(paging.limit + 1), ())
    return paging.page(rows, item, _cursor)


def list_revisions(tx: Transaction, paging: Paging, wanted: SalesFilter) -> Page[Revision]:
    rows: list[Row[Any]] = []
    for table in (sales, sales_revisions):
        key = (table.c.store_id, table.c.week, table.c.product_id, table.c.day, table.c.import_id)
        query = select(
            table,
            literal(table is sales).label("current"),
            imports.c.posted_at,
            imports.c.posted_by,
            imports.c.undone_at,
        ).join(imports, imports.c.id == table.c.import_id)
        query = query.where(*_conditions(tx, table, wanted), *_after(paging, key)).order_by(*key)
        rows += _with_names(tx, query.limit(paging.limit + 1), ("day", "import_id"))
    rows.sort(key=lambda row: (row.store_id, row.week, row.product_id, row.day, row.import_id))
    return paging.page(rows, _revision, lambda row: f"{_cursor(row)}.{row.day}.{row.import_id}")


def _revision(row: Row[Any]) -> Revision:
    day = None if row.day == WHOLE_WEEK else row.week + timedelta(row.day)
    return Revision.model_validate({**row._asdict(), "date": day, "undone": row.undone_at is not None})


def _with_names(
    tx: Transaction, page: Select[*tuple[Any, ...]], further_order: tuple[str, ...]
) -> list[Row[Any]]:
    rows = page.subquery()
    query = (
        select(rows, stores.c.name.label("store"), products.c.sku)
        .join(stores, stores.c.id == rows.c.store_id)
        .join(products, products.c.id == rows.c.product_id)
        .order_by(*(rows.c[name] for name in ("store_id", "week", "product_id", *further_order)))
    )
    return list(tx.all(query))


def _conditions(tx: Transaction, table: Table, wanted: SalesFilter) -> list[ColumnElement[bool]]:
    conditions = []
    if wanted.store is not None:
        name = own_name(tx, wanted.store)
        conditions.append(table.c.store_id == select(stores.c.id).filter_by(name=name).scalar_subquery())
    elif tx.caller.stores is not None:
        conditions.append(table.c.store_id.in_(select(stores.c.id).where(tx.caller.sees(stores.c.name))))
    if wanted.sku is not None:
        named = [id for id, _ in product_ids(tx, [wanted.sku]).values()]
        conditions.append(table.c.product_id.in_(with_variants(tx, named)))
    if wanted.category is not None:
        members = select(products.c.id).join(categories).where(categories.c.name == wanted.category)
        conditions.append(table.c.product_id.in_(members))
    if wanted.week is not None:
        conditions.append(table.c.week == tx.parse_week("week", wanted.week))
    if wanted.first_week is not None:
        conditions.append(table.c.week >= tx.parse_week("first_week", wanted.first_week))
    if wanted.last_week is not None:
        conditions.append(table.c.week <= tx.parse_week("last_week", wanted.last_week))
    return conditions


def _cursor(row: Row[Any]) -> str:
    return f"{row.store_id}.{row.week.toordinal()}.{row.product_id}"


def _after(paging: Paging, key: tuple[ColumnElement[Any], ...]) -> list[ColumnElement[bool]]:
    if (numbers := paging.after_numbers(len(key))) is None:
        return []
    store, week, *rest = numbers
    if not 1 <= week <= date.max.toordinal():
        raise InvalidInput.at("after", NO_CURSOR)
    return [tuple_(*key) > tuple_(*map(literal, (store, date.fromordinal(week), *rest)))]
