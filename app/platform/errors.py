"""The one family of errors that services raise. `app.api.problems` maps it to HTTP."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel, Field

MOST_FAULTS_LISTED = 100


class Fault(BaseModel):
    """One thing wrong with the input, and where it is."""

    detail: str
    pointer: str | None = Field(None, description="The field, as a JSON pointer.")
    row: int | None = Field(None, description="The row of a file, counted from 1.")
    column: str | None = Field(None, description="The header of a file's column.")


class RowFault(NamedTuple):
    """A fault in a list of rows, before it is known whether they came as JSON or as a file."""

    position: int
    field: str
    detail: str


class Problem(Exception):
    """A refusal whose `detail` names the cause and the cure. `extras` join the problem document."""

    status: ClassVar[int] = 400

    def __init__(self, detail: str, *, headers: dict[str, str] | None = None, **extras: Any) -> None:
        super().__init__(detail)
        self.detail, self.headers, self.extras = detail, headers or {}, extras


class Unauthorized(Problem):
    status = 401


class Forbidden(Problem):
    status = 403


class NotFound(Problem):
    status = 404


class Conflict(Problem):
    status = 409


class PreconditionFailed(Problem):
    status = 412


class TooLarge(Problem):
    status = 413


class TooMany(Problem):
    status = 429


class Unavailable(Problem):
    status = 503


class InvalidInput(Problem):
    status = 422

    def __init__(self, faults: Sequence[Fault], *, total: int | None = None, **extras: Any) -> None:
        self.faults = list(faults[:MOST_FAULTS_LISTED])
        others = (total or len(faults)) - 1
        more = f" There {'is 1 more fault' if others == 1 else f'are {others:,} more faults'}."
        super().__init__(faults[0].detail + (more if others else ""), errors=self.faults, **extras)

    @staticmethod
    def at(field: str, detail: str) -> "InvalidInput":
        """One fault, in a field such as `slots` or `skus/3`."""
        return InvalidInput([Fault(detail=detail, pointer=f"#/{field}")])


class InvalidRows(InvalidInput):
    """Faults in the rows of the list `collection`."""

    def __init__(self, collection: str, faults: Sequence[RowFault]) -> None:
        self.row_faults = sorted(faults)
        listed = [
            Fault(detail=detail, pointer=f"#/{collection}/{position}/{field}".rstrip("/"))
            for position, field, detail in self.row_faults[:MOST_FAULTS_LISTED]
        ]
        super().__init__(listed, total=len(faults))
