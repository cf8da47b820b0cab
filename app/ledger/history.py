"""A store's recorded sales of a category, as `core` takes them."""

from datetime import date, timedelta

import numpy as np

from app.ledger.commitments import load_commitments
from app.ledger.reports import load_frontiers, load_reports
from app.ledger.rows import load_rows, scope_of
from app.ledger.totals import WeekTotals
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.tables import sales
from core.adaptive.history import SalesTable
from core.exposure import on_shelf


def load_table(
    tx: Transaction,
    store_id: int,
    category_id: int,
    catalog: Catalog,
    first_week: date,
    weeks: int,
    *,
    with_commitments: bool,
) -> SalesTable:
    """Open weeks are left blank. `with_commitments` lets committed assortments say what was on the shelf."""
    scope = scope_of((store_id, first_week + timedelta(weeks=week)) for week in range(weeks))
    totals = WeekTotals(load_rows(tx, scope, sales.c.category_id == category_id), scope)
    commitments = load_commitments(tx, scope) if with_commitments else {}
    frontier = load_frontiers(tx, [store_id]).get(store_id)
    shape = weeks, len(catalog)
    table = SalesTable(np.zeros(shape), np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(shape, bool))
    for place, report in load_reports(tx, scope).items():
        if place[2] != category_id or report.is_open(place[1], frontier):
            continue
        week, rows = (place[1] - first_week.toordinal()) // 7, totals.at(place, 7)
        cells = week, catalog.positions(rows.products)
        table.units[cells], table.exposure[cells] = np.maximum(rows.units, 0), rows.days_on_shelf / 7
        table.recorded[cells], table.promoted[cells] = True, rows.promoted
        if by_shelf := commitments.get(place):
            committed = by_shelf[min(by_shelf)]
            shown = on_shelf(rows, committed, len(committed))
            table.exposure[week] = 0
            table.exposure[week, catalog.positions(shown.products)] = shown.exposure
    return table
