"""The person or program behind a request."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from sqlalchemy import ColumnElement, true

from app.platform.errors import Forbidden
from app.platform.phrases import listed

Role = Literal["read-only", "planner", "admin"]


@dataclass(frozen=True)
class Caller:
    name: str
    """Recorded with commitments and sales."""
    role: Role
    stores: frozenset[str] | None = None
    """The stores that the caller is confined to, if any."""

    def has_role(self, role: Role) -> bool:
        return get_args(Role).index(self.role) >= get_args(Role).index(role)

    def require_role(self, role: Role) -> None:
        if not self.has_role(role):
            raise Forbidden(
                f"This needs the role {role}, and the key {self.name!r} has the role {self.role}."
            )

    def require_stores(self, stores: Iterable[str]) -> None:
        if self.stores is not None and not self.stores.issuperset(stores):
            raise Forbidden(
                f"The key {self.name!r} is confined to {listed(sorted(self.stores))}, "
                "and this concerns another store."
            )

    def require_chain(self) -> None:
        """For what affects every store: products, seasons and the calendar."""
        if self.stores is not None:
            raise Forbidden(f"This affects every store, and the key {self.name!r} is confined to some.")

    def sees(self, store_name: ColumnElement[str]) -> ColumnElement[bool]:
        """A filter that keeps a list to the caller's stores."""
        return true() if self.stores is None else store_name.in_(sorted(self.stores))


LOCAL = Caller("local", "admin")
"""Whoever uses the command line, or loopback while no key exists."""
