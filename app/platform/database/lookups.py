"""Small facts that most requests need, and that can ride along with another query."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import ColumnElement, Select, bindparam

from app.platform.database.transaction import Transaction


class Lookup:
    """One value for an id, or None. A snapshot asks for it once."""

    def __init__(self, query_for: Callable[[ColumnElement[Any]], Select[Any]]) -> None:
        self._query_for, self._alone = query_for, query_for(bindparam("id"))

    def __call__(self, tx: Transaction, id: int) -> Any:
        return tx.once((self, id), lambda: tx.scalar(self._alone, {"id": id}))

    def column(self, id: ColumnElement[Any]) -> ColumnElement[Any]:
        """For another query, whose answer is then given to `note`. That saves a round trip."""
        return self._query_for(id).scalar_subquery()

    def note(self, tx: Transaction, id: int, value: Any) -> None:
        tx.once((self, id), lambda: value)
