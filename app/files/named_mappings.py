"""Saving a mapping without a file, as an ERP's set-up does."""

from pydantic import ConfigDict, Field, ValidationError

from app.files.imports import ProductsOptions, SalesOptions
from app.files.mappings import NO_MAPPING, MappedOptions, to_remember
from app.files.stock import StockOptions
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, invalid_input
from app.platform.fields import Input, Name, Text
from app.platform.notices import notice
from app.retail.imports.mappings import FileMapping, save_mapping
from app.retail.imports.schemas import ImportKind

QUERIES: dict[ImportKind, type[MappedOptions]] = {
    "sales": SalesOptions,
    "stock": StockOptions,
    "products": ProductsOptions,
}


class MappingIn(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "kind": "sales",
                    "name": "Front till",
                    "options": {"column": ["sku:PLU"], "date_order": "dmy"},
                }
            ]
        }
    )

    kind: ImportKind
    name: Name
    options: dict[str, Text | int | float | list[Text]] = Field(
        description="As in the query of a file's upload."
    )
    headers: list[Text] = Field(
        [], max_length=1000, description="If given, it also reads every file that has exactly these."
    )


def save_named(tx: Transaction, posted: MappingIn) -> FileMapping:
    tx.caller.require_chain()
    if posted.name == NO_MAPPING:
        detail = f"{NO_MAPPING!r} stands for no mapping. Choose another name."
        raise InvalidInput.at("name", notice("mapping_name_reserved", detail))
    try:
        parsed = QUERIES[posted.kind].model_validate(posted.options)
    except ValidationError as error:
        raise invalid_input([one | {"loc": ("options", *one["loc"])} for one in error.errors()]) from None
    options = to_remember(parsed)
    for name in parsed.model_dump(exclude_defaults=True).keys() - options.keys():
        detail = f"{name} is said of one file, and cannot be remembered. Leave it out."
        raise InvalidInput.at(f"options/{name}", notice("option_not_remembered", detail, name=name))
    return save_mapping(tx, None, **dict(posted, options=options, is_confirmed=True))
