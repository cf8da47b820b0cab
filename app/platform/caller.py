"""The person or program behind a request."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from sqlalchemy import ColumnElement, true

from app.platform.errors import Forbidden
from app.platform.notices import notice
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
            detail = f"This needs the role {role}, and the key {self.name!r} has the role {self.role}."
            raise Forbidden(notice("role_needed", detail, role=role, key=self.name))

    def require_stores(self, stores: Iterable[str]) -> None:
        if self.stores is not None and not self.stores.issuperset(stores):
            own = sorted(self.stores)
            detail = f"The key {self.name!r} is confined to {listed(own)}, and this concerns another store."
            raise Forbidden(notice("store_forbidden", detail, key=self.name, stores=own, count=len(own)))

    def require_chain(self) -> None:
        """For what affects every store: products, seasons and the calendar."""
        if self.stores is not None:
            detail = f"This affects every store, and the key {self.name!r} is confined to some."
            raise Forbidden(notice("chain_forbidden", detail, key=self.name))

    def sees(self, store_name: ColumnElement[str]) -> ColumnElement[bool]:
        """A filter that keeps a list to the caller's stores."""
        return true() if self.stores is None else store_name.in_(sorted(self.stores))


LOCAL = Caller("local", "admin")
"""Whoever uses the command line, or loopback while no key exists."""
