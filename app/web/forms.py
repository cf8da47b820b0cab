"""What pages receive: query parameters, and forms on their way into the models that the API takes."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Query, Request
from pydantic import AfterValidator, BaseModel, ValidationError

from app.platform.errors import InvalidInput, invalid_input
from app.platform.fields import LONGEST_NAME, clean_name, clean_text
from app.platform.notices import cause_of
from app.platform.paging import Paging

Words = Annotated[str, Query(max_length=LONGEST_NAME), AfterValidator(clean_text)]
"""Unlike a `Name`, it may be empty: forms send their empty fields too."""
PageNumber = Annotated[int, Query(ge=1)]

WHOLE_LIST = Paging(100_000)


Model = TypeVar("Model", bound=BaseModel)

# A chain's stores are a box to tick each, and an assortment's SKUs are the lines of one field.
_MOST_FIELDS, _LONGEST_FIELD = 50_000, 20_000_000


class Form:
    def __init__(self, fields: Iterable[tuple[str, object]]) -> None:
        self._fields: dict[str, list[str]] = {}
        for name, value in fields:
            if isinstance(value, str):
                self._fields.setdefault(name, []).append(value)

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def items(self) -> list[tuple[str, str]]:
        return [(name, value) for name, values in self._fields.items() for value in values]

    @property
    def filled(self) -> set[str]:
        return {name for name in self._fields if self.text(name)}

    def text(self, name: str) -> str:
        return self._fields.get(name, [""])[-1].strip()

    def lines(self, name: str) -> list[str]:
        """The names in all fields of this name, one a line. A row pasted from a spreadsheet has tabs."""
        lines = re.split(r"[\r\n\t]+", "\n".join(self._fields.get(name, [])))
        try:
            return [clean_name(line) for line in lines if line.strip()]
        except ValueError as error:
            raise InvalidInput.at(name, cause_of(error)) from None

    def is_ticked(self, name: str, value: str) -> bool:
        return value in self._fields.get(name, ())

    def parsed(self, model: type[Model], **others: Any) -> Model:
        """`model` from the filled fields that it knows, and from `others`."""
        filled = {name: text for name in model.model_fields if (text := self.text(name))}
        return validated(model, filled | others)


def validated(model: type[Model], values: dict[str, Any]) -> Model:
    """A form has only text, so numbers are read from it where JSON would refuse them."""
    try:
        return model.model_validate(values, strict=False)
    except ValidationError as error:
        raise invalid_input(error.errors()) from None


async def _posted(request: Request) -> Form:
    async with request.form(max_files=0, max_fields=_MOST_FIELDS, max_part_size=_LONGEST_FIELD) as fields:
        return Form(fields.multi_items())


Posted = Annotated[Form, Depends(_posted)]
