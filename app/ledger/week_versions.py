"""A version of each category's week over all stores, so that checking history takes one row a week."""

from collections.abc import Iterable, Sequence
from datetime import date

from sqlalchemy import select

from app.platform.database.bulk import insert_into
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.fits import week_versions
from app.records.tables import reports

CategoryWeek = tuple[int, date]


def renew_weeks(tx: Transaction, changed: Iterable[CategoryWeek]) -> None:
    """Stores share these rows, so they are written just before the commit, and in one order."""
    tx.defer(_write, set(changed), early=True)


def renew_weeks_of_stores(tx: Transaction, store_ids: Sequence[int]) -> None:
    query = select(reports.c.category_id, reports.c.week).where(reports.c.store_id.in_(store_ids))
    renew_weeks(tx, map(tuple, tx.all(query.distinct())))


def _write(tx: Transaction, changes: Sequence[set[CategoryWeek]]) -> None:
    if weeks := sorted(set[CategoryWeek]().union(*changes)):
        insert = insert_into(tx, week_versions)
        renewal = insert.on_conflict_do_update(
            index_elements=week_versions.primary_key, set_={"version": insert.excluded.version}
        )
        tx.execute(
            renewal, [{"category_id": id, "week": week, "version": new_version()} for id, week in weeks]
        )
