"""What each import said of a week's closure, so that an undo can take that back too."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from sqlalchemy import delete, select, update

from app.ledger.reports import Place, load_reports
from app.ledger.rows import parts_of, scope_of, stores_in, weeks_in
from app.platform.database.bulk import insert_rows
from app.platform.database.transaction import Transaction
from app.records.tables import closures
from core.arrays import Ints


class Statement(NamedTuple):
    earlier: bool | None
    """The place's closure, as `reports.complete` has it."""
    said: bool | None
    """The post's `complete`."""

    @property
    def outcome(self) -> bool | None:
        """A post that says nothing ends the wait for more chunks, and leaves a closed week closed."""
        return False if self.said is False else self.said or self.earlier or None


def record_closures(
    tx: Transaction, import_id: int, scope: Ints, statements: Mapping[Place, Statement]
) -> None:
    """Most imports say nothing of a week of which nothing was ever said, and that needs no record."""
    recorded = _statements(tx, scope, 0)
    rows = [
        (store, date.fromordinal(week).isoformat(), category, import_id, *statement)
        for (store, week, category), statement in statements.items()
        if statement != (None, None) or (store, week, category) in recorded
    ]
    if rows:
        insert_rows(tx, closures, closures.c.keys(), rows)


def take_back_closures(tx: Transaction, import_id: int) -> dict[Place, bool | None]:
    """The closures as they would be without that import. A week that was closed by hand since stays so."""
    own = closures.c.import_id == import_id
    scope = scope_of(map(tuple, tx.all(select(closures.c.store_id, closures.c.week).where(own))))
    standing, restored = load_reports(tx, scope), {}
    for place, log in _statements(tx, scope, import_id).items():
        if (undone := log.pop(import_id, None)) is None:
            continue
        actual, without = undone.outcome, undone.earlier
        key = {"store_id": place[0], "week": date.fromordinal(place[1]), "category_id": place[2]}
        for later_id, later in log.items():
            if later.earlier != actual:
                break
            tx.execute(update(closures).filter_by(**key, import_id=later_id).values(earlier=without))
            actual, without = later.outcome, Statement(without, later.said).outcome
        else:
            if place not in standing or standing[place].complete == actual:
                restored[place] = without
    tx.execute(delete(closures).where(own))
    return restored


def _statements(tx: Transaction, scope: Ints, since: int) -> dict[Place, dict[int, Statement]]:
    """By place, and then by import from the id `since` on, in order."""
    found: dict[Place, dict[int, Statement]] = {}
    query = select(closures).where(closures.c.import_id >= since).order_by(closures.c.import_id)
    for part in parts_of(scope):
        around = query.where(closures.c.store_id.in_(stores_in(part)), closures.c.week.in_(weeks_in(part)))
        for store, week, category, import_id, *statement in tx.all(around):
            found.setdefault((store, week.toordinal(), category), {})[import_id] = Statement(*statement)
    return found
