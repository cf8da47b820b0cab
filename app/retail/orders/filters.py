"""The filters of the book and its history. A misspelt name is refused, as it would read as "no orders"."""

from sqlalchemy import ColumnElement

from app.platform.database.transaction import Transaction
from app.records.products import find_category
from app.records.stores import find_store
from app.records.tables import categories, stores
from app.retail.orders.schemas import OrderFilter


def matching(tx: Transaction, wanted: OrderFilter, week: ColumnElement[object]) -> list[ColumnElement[bool]]:
    """Conditions for all but the season, on a query that joins `stores` and `categories`."""
    conditions = [tx.caller.sees(stores.c.name)]
    if wanted.store is not None:
        conditions.append(stores.c.id == find_store(tx, wanted.store))
    if wanted.category is not None:
        conditions.append(categories.c.id == find_category(tx, wanted.category))
    if wanted.week is not None:
        conditions.append(week == tx.parse_week("week", wanted.week))
    return conditions
