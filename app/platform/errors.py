"""The one family of errors that services raise. `app.api.problems` maps it to HTTP."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, ClassVar, NamedTuple
from urllib.parse import quote

from pydantic import Field

from app.platform.notices import UNCODED, Notice, notice, of_field

MOST_FAULTS_LISTED = 100


class Fault(Notice):
    """One thing wrong with the input, and where it is."""

    code: str = Field(UNCODED, description="A stable identifier, such as `product_unknown`.")
    pointer: str | None = Field(None, description="The field, as a JSON pointer.")
    row: int | None = Field(None, description="The row of a file, counted from 1.")
    column: str | None = Field(None, description="The header of a file's column.")

    @staticmethod
    def of(cause: Notice, **place: str | int | None) -> "Fault":
        return Fault.model_validate(dict(cause) | place)

    @staticmethod
    def at(field: str, cause: Notice) -> "Fault":
        """Without a `field`, the fault is one of the whole body."""
        return Fault.of(cause, pointer=f"#/{field}" if field else "#")


class _FirstOfMany(list[Fault]):
    """The search ended with these, so nobody knows how many there are."""


def first_faults(faults: Iterable[Fault]) -> list[Fault]:
    """Those that a refusal lists, and one to show that there are more. The rest are never made."""
    found = list(islice(faults, MOST_FAULTS_LISTED + 1))
    return _FirstOfMany(found) if len(found) > MOST_FAULTS_LISTED else found


class RowFault(NamedTuple):
    """A fault in a list of rows, before it is known whether they came as JSON or as a file."""

    position: int
    field: str
    cause: Notice


class Problem(Exception):
    """A refusal that names the cause and the cure. Its notice and `extras` make the problem document."""

    status: ClassVar[int] = 400

    def __init__(self, cause: Notice, *, headers: dict[str, str] | None = None, **extras: Any) -> None:
        super().__init__(cause.detail)
        self.notice, self.detail, self.headers, self.extras = cause, cause.detail, headers or {}, extras


class Unauthorized(Problem):
    status = 401


class Forbidden(Problem):
    status = 403


class NotFound(Problem):
    status = 404


class Conflict(Problem):
    status = 409


class Gone(Problem):
    status = 410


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

    def __init__(
        self,
        faults: Sequence[Fault],
        *,
        total: int | None = None,
        summary: Notice | None = None,
        **extras: Any,
    ) -> None:
        """Without a `summary`, the first fault speaks for all."""
        self.faults, self.summary = list(faults[:MOST_FAULTS_LISTED]), summary
        first, others = faults[0], (total or len(faults)) - 1
        count = f"at least {others:,}" if isinstance(faults, _FirstOfMany) else f"{others:,}"
        more = f" There {'is 1 more fault' if others == 1 else f'are {count} more faults'}."
        self.more = more if others else ""
        cause = summary or Notice(code=first.code, detail=first.detail + self.more, **first.values)
        super().__init__(cause, errors=self.faults, **extras)

    @staticmethod
    def at(field: str, cause: Notice) -> "InvalidInput":
        """One fault, in a field such as `slots` or `skus/3`."""
        return InvalidInput([Fault.at(field, cause)])


class InvalidRows(InvalidInput):
    """Faults in the rows of the list `collection`."""

    def __init__(self, collection: str, faults: Sequence[RowFault]) -> None:
        self.row_faults = sorted(faults)
        listed = [
            Fault.at(f"{collection}/{position}/{field}".rstrip("/"), cause)
            for position, field, cause in self.row_faults[:MOST_FAULTS_LISTED]
        ]
        super().__init__(listed, total=len(faults))


def pointer_step(key: str) -> str:
    """`key`, as one step of a JSON pointer in a URI's fragment (RFC 6901, section 6)."""
    return quote(key.replace("~", "~0").replace("/", "~1"), "!$&'()*+,;=:@?", errors="surrogatepass")


_CURES = {
    "missing": "This field is required. Add it",
    "extra_forbidden": "There is no such field. Check its spelling, or leave it out",
    "string_type": "This must be text. Put it in quotes",
    "float_type": "This must be a number, without quotes",
    "int_type": "This must be a whole number, without quotes",
    "list_type": "This must be a list, in square brackets",
    "dict_type": "This must be an object, in braces",
    "model_type": "This must be an object, in braces",
    "model_attributes_type": "Send a JSON object, with Content-Type: application/json",
}


def explain(field: str, error: Mapping[str, Any]) -> Notice:
    """One of pydantic's errors, as a sentence about `field`."""
    raised = error.get("ctx", {}).get("error")
    if isinstance(raised, ValueError) and raised.args and isinstance(raised.args[0], Notice):
        return of_field(field, raised.args[0])
    return _invalid_value(field, _CURES.get(error["type"], error["msg"].removeprefix("Value error, ")))


@lru_cache(256)  # The rows of a file that have the same fault share one notice.
def _invalid_value(field: str, reason: str) -> Notice:
    return of_field(field, notice("invalid_value", reason.rstrip(".") + "."))


def invalid_input(errors: Iterable[Mapping[str, Any]]) -> InvalidInput:
    """Pydantic's errors, with their locations as JSON pointers."""
    return InvalidInput(first_faults(map(_fault, errors)))


def _fault(error: Mapping[str, Any]) -> Fault:
    if error["type"] == "json_invalid":
        cause = error.get("ctx", {}).get("error", "")
        return Fault.at("", notice("json_invalid", f"The body is not valid JSON: {cause}."))
    path = [str(step)[:100] for step in error["loc"]]
    field = next((step[:100] for step in reversed(error["loc"]) if isinstance(step, str)), "body")
    pointer = "".join("/" + pointer_step(step) for step in path)
    return Fault.of(explain(field, error), pointer=f"#{pointer}")
