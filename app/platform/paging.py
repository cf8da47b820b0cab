"""Lists come a page at a time. A cursor names the last item seen, so concurrent writes skip nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import ConfigDict, Field

from app.platform.errors import InvalidInput
from app.platform.fields import HIGHEST_ID
from app.platform.notices import Notice, Warned, notice

Item = TypeVar("Item")

NO_CURSOR = notice("cursor_invalid", "This is no cursor of this list. Follow the `next` of a page.")


class Page(Warned, Generic[Item]):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    items: list[Item]
    next: str | None = Field(description="The URL of the next page, or null on the last.")
    notices: list[Notice] = Field(default_factory=list, description="One for each of `warnings`.")


@dataclass(frozen=True)
class Paging:
    limit: int = 1000
    after: str | None = None
    link: Callable[[str], str] = str
    """From a cursor to a page's `next`. By default that is the cursor itself."""

    def after_numbers(self, count: int) -> tuple[int, ...] | None:
        """The cursor of a list that is ordered by `count` whole numbers."""
        if self.after is None:
            return None
        parts = self.after.split(".")
        if len(parts) != count or not all(part.isdecimal() and int(part) <= HIGHEST_ID for part in parts):
            raise InvalidInput.at("after", NO_CURSOR)
        return tuple(int(part) for part in parts)

    def page(
        self, rows: Sequence[Any], item: Callable[[Any], Item], cursor: Callable[[Any], object]
    ) -> Page[Item]:
        """The page of `rows`, which were fetched with one more than `limit` to see whether more follow."""
        following = self.link(str(cursor(rows[self.limit - 1]))) if len(rows) > self.limit else None
        return Page(items=[item(row) for row in rows[: self.limit]], next=following)
