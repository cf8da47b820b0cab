"""Read and write ledger rows in bulk."""

import numpy as np
from sqlalchemy import ColumnElement, Table, func, select

from app.ledger.rows import NO_DAY, ROW, Rows, keys, parts_of, store_weeks, stores_in, weeks_in
from app.platform.database.arrays import as_tuples, insert_array
from app.platform.database.bulk import delete_rows, ordinal, read_array
from app.platform.database.transaction import Transaction
from app.records.sales_tables import sales
from core.arrays import Ints


def load_rows(tx: Transaction, scope: Ints, *conditions: ColumnElement[bool], table: Table = sales) -> Rows:
    """The rows of `scope`, in order of their keys."""
    computed = {"week": ordinal(tx, table.c.week), "named_day": func.coalesce(table.c.named_day, NO_DAY)}
    query = select(*(computed.get(column.name, column) for column in table.c)).where(*conditions)
    parts = [np.zeros(0, ROW)]
    for part in parts_of(scope):
        around = query.where(table.c.store_id.in_(stores_in(part)), table.c.week.in_(weeks_in(part)))
        rows = read_array(tx, around, ROW)
        parts.append(rows[np.isin(store_weeks(rows), part)])
    rows = np.concatenate(parts)
    return rows[np.argsort(keys(rows, scope), kind="stable")]


def add_rows(tx: Transaction, table: Table, rows: Rows) -> None:
    if len(rows):
        nulls = {name: np.isnan(rows[name]) for name in ("units", "days_on_shelf")}
        insert_array(tx, table, rows, nulls | {"named_day": rows["named_day"] == NO_DAY})


def remove_rows(tx: Transaction, table: Table, rows: Rows) -> None:
    if len(rows):
        delete_rows(tx, table, as_tuples(list(table.primary_key), rows, {}))
