"""The edge where a route or a page opens its one transaction and calls a service function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Concatenate, ParamSpec, TypeVar

from app.platform.caller import Caller
from app.platform.database.engine import Database
from app.platform.database.transaction import Transaction

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Context:
    database: Database
    caller: Caller
    before_commit: Callable[[Transaction, object], None] | None = None
    """Sees the result of a write inside its transaction, so that both are stored or neither is."""

    def read(
        self,
        service: Callable[Concatenate[Transaction, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        with self.database.reading(self.caller) as tx:
            return service(tx, *args, **kwargs)

    def write(
        self,
        service: Callable[Concatenate[Transaction, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        self.caller.require_role("planner")
        with self.database.writing(self.caller) as tx:
            result = service(tx, *args, **kwargs)
            if self.before_commit:
                self.before_commit(tx, result)
            return result
