"""Products by their attributes. Values compare as text: a file's "38" is the size that JSON sends as 38."""

from collections.abc import Iterable

from app.platform.errors import Fault, InvalidInput
from app.platform.phrases import listed, suggestion
from app.records.catalog import Catalog


def value_text(value: str | bool | int | float) -> str:
    return value if isinstance(value, str) else str(value).lower().removesuffix(".0")


def attribute_values(catalog: Catalog, attribute: str) -> list[str | None]:
    """Each product's value, or None."""
    return [value_text(attributes.get(attribute, "")) or None for attributes in catalog.attributes]


def check_attributes(catalog: Catalog, named: Iterable[tuple[str, str]]) -> None:
    """Each (field, attribute) must name an attribute that some product of the category has."""
    known = sorted(set[str]().union(*catalog.attributes))
    cure = f" They have {listed(known)}." if known else " Post their `attributes` to /v1/products first."
    if faults := [
        Fault(
            detail=f"No product in this category has attribute {name!r}.{suggestion(name, known) or cure}",
            pointer=f"#/{field}",
        )
        for field, name in named
        if name not in known
    ]:
        raise InvalidInput(faults)
