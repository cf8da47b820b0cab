"""Validation that gives up once it has found as many faults as a refusal lists.

Pydantic either stops at a list's first fault or describes every one, at about a kilobyte each.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from operator import itemgetter
from typing import Annotated, Any, NotRequired, get_args, get_origin, get_type_hints

from pydantic import FailFast, TypeAdapter, ValidationError, ValidatorFunctionWrapHandler
from pydantic_core import InitErrorDetails, PydanticCustomError, PydanticKnownError, core_schema

from app.platform.errors import MOST_FAULTS_LISTED

_ITEMS_AT_ONCE = 100
# More than any object has, by more than a refusal lists.
_MOST_FIELDS = 2 * MOST_FAULTS_LISTED


def without_excess_fields(value: Any) -> Any:
    """For an object that refuses unknown fields: enough of them to have it refused."""
    return dict(islice(value.items(), _MOST_FIELDS)) if _is_too_wide(value) else value


def uniform_columns(row_type: Any, rows: Any) -> dict[str, list[Any]] | None:
    """The columns of a list of valid rows that all have the same fields, or else None.

    `row_type` is a TypedDict. It is far quicker than validating row by row, which finds the faults.
    """
    if type(rows) is not list or set(map(type, rows)) != {dict} or len(set(map(len, rows))) > 1:
        return None
    adapters = _column_adapters(row_type)
    if not row_type.__required_keys__ <= rows[0].keys() <= adapters.keys():
        return None
    try:
        return {name: adapters[name].validate_python(list(map(itemgetter(name), rows))) for name in rows[0]}
    except (KeyError, ValidationError):
        return None


@cache
def _column_adapters(row_type: Any) -> dict[str, TypeAdapter[list[Any]]]:
    adapters = {}
    for name, hint in get_type_hints(row_type, include_extras=True).items():
        item = get_args(hint)[0] if get_origin(hint) is NotRequired else hint
        column: Any = Annotated[list[item], FailFast()]  # type: ignore[valid-type]
        adapters[name] = TypeAdapter[list[Any]](column)
    return adapters


def giving_up_early(schema: Any) -> Any:
    """A model's core schema, with each of its own lists and dictionaries validated a part at a time."""
    if schema.get("metadata", {}).get("in_parts"):
        return schema
    inner = {key: giving_up_early(schema[key]) for key in ("schema", "items_schema") if key in schema}
    if schema["type"] == "model-fields":
        inner["fields"] = {name: giving_up_early(field) for name, field in schema["fields"].items()}
    schema = schema | inner
    if schema["type"] not in ("list", "dict"):
        return schema
    validate = partial(_in_parts, list if schema["type"] == "list" else dict, schema.get("max_length"))
    return core_schema.no_info_wrap_validator_function(validate, schema, metadata={"in_parts": True})


def _in_parts(kind: type, most: int | None, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if not (value and issubclass(type(value), kind)):
        return validate(value)
    if most is not None and len(value) > most:
        name = "List" if kind is list else "Dictionary"
        raise PydanticKnownError(
            "too_long", {"field_type": name, "max_length": most, "actual_length": len(value)}
        )
    valid, faults = kind(), list[InitErrorDetails]()
    items, gather = (iter(value), valid.extend) if kind is list else (iter(value.items()), valid.update)
    for start in range(0, len(value), _ITEMS_AT_ONCE):
        part = kind(islice(items, _ITEMS_AT_ONCE))
        try:
            if any(map(_is_too_wide, part)):
                validate(list(map(without_excess_fields, part)))
            gather(validate(part))
        except ValidationError as error:
            faults += _moved(error, start if kind is list else 0)
            if len(faults) > MOST_FAULTS_LISTED:
                break
    if faults:
        raise ValidationError.from_exception_data(kind.__name__, faults[: MOST_FAULTS_LISTED + 1])
    return valid


def _is_too_wide(value: Any) -> bool:
    return type(value) is dict and len(value) > _MOST_FIELDS


def _moved(error: ValidationError, positions: int) -> Iterator[InitErrorDetails]:
    """A part's faults, at their places in the whole list."""
    for one in error.errors(include_url=False):
        place: Any = one["loc"]
        yield {
            "type": PydanticCustomError(one["type"], one["msg"], one.get("ctx")),
            "loc": (place[0] + positions, *place[1:]) if positions and place else place,
            "input": one["input"],
        }
