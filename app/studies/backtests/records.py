"""Stored sales and products, as the record that `core` replays."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from sqlalchemy import select

from app.learning.traits import like_positions, traits_of
from app.ledger.earlier import EARLIER_WEEKS
from app.ledger.history import load_table
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.records.catalog import Catalog, load_catalog
from app.records.products import unknown_category
from app.records.stores import find_store
from app.records.tables import categories
from app.studies.backtests.schemas import BacktestDesign
from core.arrays import Bools
from core.backtest.splits import Record


def find_category(tx: Transaction, name: str) -> tuple[int, Catalog]:
    if (row := tx.first(select(categories).where(categories.c.name == name))) is None:
        raise InvalidInput.at("category", unknown_category(tx, name))
    return row.id, load_catalog(tx, row.id, row.version)


def available_products(catalog: Catalog, weeks: Sequence[date]) -> Bools:
    """[week, product], by the catalog."""
    days = np.array([week.toordinal() for week in weeks])[:, None]
    offered = (catalog.available_from <= days + 6) & (catalog.available_until >= days)
    return offered & catalog.members & (catalog.margins > 0)


def load_record(tx: Transaction, design: BacktestDesign, store: str) -> Record:
    place, first_week = (find_store(tx, store), *find_category(tx, design.category)), design.weeks[0]
    catalog, history_start = place[2], first_week - timedelta(weeks=EARLIER_WEEKS)
    history = load_table(tx, *place, history_start, EARLIER_WEEKS, with_commitments=True)
    record = Record(
        traits=traits_of(catalog, first_week),
        margins=np.fmax(catalog.margins, 0),
        given_priors=np.c_[catalog.prior_shapes, catalog.prior_rates],
        like=like_positions(catalog),
        history=history.observations(-EARLIER_WEEKS),
        season=load_table(tx, *place, first_week, len(design.weeks), with_commitments=False),
        available=available_products(catalog, design.weeks),
    )
    return record.while_selling() if design.availability == "sales" else record
