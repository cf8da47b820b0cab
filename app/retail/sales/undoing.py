"""Undo an import of sales: its rows, lines, gaps and closures."""

from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Row, delete

from app.ledger.line_sums import LineSums
from app.ledger.lines import load_journal
from app.ledger.rows import add_rows, keys, load_rows, matches, remove_rows, scope_of, store_week, store_weeks
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice
from app.records.tables import sale_lines, sales, sales_gaps, sales_revisions
from app.retail.sales.changes import same_sales
from app.retail.sales.closures import take_back_closures
from app.retail.sales.notices import shelf_warnings
from app.retail.sales.recording import settle


class TakenBack(NamedTuple):
    restored: int
    removed: int
    overwritten: int
    """Its rows that later imports had replaced."""
    warnings: list[Notice]


def take_back_sales(tx: Transaction, record: Row[Any], store_ids: list[int]) -> TakenBack:
    """The import is marked as undone already, and its stores are locked."""
    import_id = record.id
    weeks = np.arange(record.first_week.toordinal(), record.last_week.toordinal() + 1, 7)
    scope = store_week(np.array(store_ids)[:, None], weeks).ravel()
    own = [
        load_rows(tx, scope, table.c.import_id == import_id, table=table)
        for table in (sales, sales_revisions)
    ]
    closures = take_back_closures(tx, import_id)
    touched = [store_week([place[0] for place in closures], [place[1] for place in closures])]
    for table in (sale_lines, sales_gaps):
        statement = delete(table).where(table.c.import_id == import_id)
        touched.append(scope_of(map(tuple, tx.all(statement.returning(table.c.store_id, table.c.week)))))
    scope = np.unique(np.concatenate([*touched, *map(store_weeks, own)]))

    current = load_rows(tx, scope)
    wanted = LineSums(tx, scope, current[current["import_id"] != import_id], load_journal(tx, scope)).rows
    found, at = matches(keys(wanted, scope), keys(current, scope))
    is_summed = wanted["is_summed"][found]
    wanted["category_id"][found & wanted["is_summed"]] = current["category_id"][at[is_summed]]
    stays = np.zeros(len(current), dtype=bool)
    stays[at] = same_sales(wanted[found], current[at]) & (current["import_id"][at] != import_id)
    is_needed = ~found
    is_needed[found] = ~stays[at]
    restored, outgoing = wanted[is_needed], current[~stays]
    returning, at = matches(keys(outgoing, scope), keys(restored, scope))
    # A sum that is still credited to the same import is corrected in place.
    is_version = ~returning
    is_version[returning] = outgoing["import_id"][returning] != restored["import_id"][at]
    remove_rows(tx, sales, outgoing)
    remove_rows(tx, sales_revisions, restored)
    add_rows(tx, sales_revisions, outgoing[is_version])
    add_rows(tx, sales, restored)
    refreshed = settle(tx, scope, np.concatenate([current[stays], restored]), restored=closures)
    overwritten = np.count_nonzero(~np.isnan(own[1]["units"]) & ~own[1]["is_summed"])
    return TakenBack(
        len(restored), int(np.count_nonzero(~returning)), int(overwritten), shelf_warnings(refreshed)
    )
