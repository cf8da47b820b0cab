"""A notice is something that a reply tells its reader: a warning, or the cause of a refusal.

Its `detail` is worded for the API where the notice is raised. The pages word it again from its code and
values, in `app.web.wording`.
"""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, computed_field, model_validator
from pydantic_core import to_jsonable_python

MOST_LISTED = 100
"""A value that lists things holds no more than this many of them."""
UNCODED = "uncoded"
"""The code of what 0.1.0 stored: its job results, plans and file reports have none."""


class Notice(BaseModel):
    """Further fields hold the values that `detail` speaks of."""

    model_config = ConfigDict(extra="allow", frozen=True)

    code: str = Field(description="A stable identifier, such as `sales_missing`.")
    detail: str = Field(description="The cause and the cure, in words that may change.")

    @property
    def values(self) -> dict[str, Any]:
        return self.model_extra or {}

    def __str__(self) -> str:
        return self.detail

    def __lt__(self, other: "Notice") -> bool:
        return self.detail < other.detail


def notice(code: str, detail: str, /, **values: Any) -> Notice:
    """The values take their JSON form at once, so that a stored notice reads as a fresh one does."""
    capped = {name: one[:MOST_LISTED] if isinstance(one, list) else one for name, one in values.items()}
    return Notice(code=code, detail=detail, **to_jsonable_python(capped))


def of_field(field: str, cause: Notice) -> Notice:
    """`cause`, led by the field's name. A page, which shows it at the field, takes `bare` instead."""
    return cause.model_copy(update={"detail": f"{field}: {cause}", "field": field, "bare": cause.detail})


def cause_of(error: ValueError) -> Notice:
    """A parser raises `ValueError` with a sentence, or with a notice where that needs a code of its own."""
    given = error.args[0] if error.args else None
    return given if isinstance(given, Notice) else notice("invalid_value", str(error))


class Warned(BaseModel):
    """A reply that can carry warnings."""

    notices: list[Notice] = Field(description="One for each of `warnings`, in their order.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        return [one.detail for one in self.notices]

    @model_validator(mode="before")
    @classmethod
    def _from_bare_warnings(cls, data: Any) -> Any:
        if isinstance(data, dict) and "notices" not in data and "warnings" in data:
            return data | {"notices": [Notice(code=UNCODED, detail=text) for text in data["warnings"]]}
        return data
