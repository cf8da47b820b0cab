"""The columns of a product file that make its rows variants. They are read only if grouping is asked for."""

import re

from app.readers.attributes import ATTRIBUTE
from app.readers.cells import text_of
from app.readers.headers import Header, position_of
from app.readers.options import ProductFileOptions
from app.readers.report import asking, refusal
from app.readers.vocabulary import fold

GROUP, OPTION_NAME = "group_by.", "option_name."
"""Prefixes of side columns: `group_by.0` is the first to group by, and `option_name.size` labels `size`."""

_SUPPLY = ("display_minimum", "salvage_value", "made_to_order")
# Shopify's `Option1 Value`, WooCommerce's `Attribute 1 value(s)` and Square's `Option Value 1`.
_OPTION_VALUE = re.compile(r"(option|attribute)(\dvalues?|value\d)")


def find_variant_columns(header: Header, options: ProductFileOptions) -> None:
    """Call it before attributes are chosen, so that `*` leaves these fields alone."""
    if options.group_by:
        header.positions.pop("variant_of", None)
    is_grouped = bool(options.group_by) or "variant_of" in header.positions
    if not is_grouped and (options.size or "size" in header.positions):
        cure = "Sizes are read only where rows are grouped into products. {Add:group_by}, naming the column "
        cure += "that the sizes of one product share."
        raise refusal(asking("size_needs_grouping", "", cure), parameter="group_by")
    named = {f"{GROUP}{number}": wanted for number, wanted in enumerate(options.group_by)}
    for name, wanted in (named | ({"size": options.size} if options.size else {})).items():
        if (position := position_of(wanted.strip(), header.names)) is None:
            purpose = "for sizes" if name == "size" else "to group by"
            raise refusal(header.lacks(wanted, purpose), row=header.row or None, parameter=name.split(".")[0])
        header.side_positions[name] = position
    if (position := header.positions.pop("size", None)) is not None:
        header.side_positions.setdefault("size", position)
    if is_grouped:
        _find_by_header(header, options)
    for name, position in list(header.side_positions.items()):
        if (label := option_name_column(header, position)) is not None:
            header.side_positions[OPTION_NAME + name] = label


def find_supply_columns(header: Header, options: ProductFileOptions) -> None:
    """Without grouping, only a column that has the field's very name and is not kept as an attribute."""
    for name in _SUPPLY:
        if (
            name in header.names
            and not options.names_column(name)
            and ATTRIBUTE + name not in header.positions
        ):
            header.positions.setdefault(name, header.names.index(name))


def _find_by_header(header: Header, options: ProductFileOptions) -> None:
    free = [position for position in header.unused if position not in header.side_positions.values()]
    for name in ("size", "pack_size", *_SUPPLY):
        found = [position for position in free if name in header.hints(position)]
        if found and not options.names_column(name):
            (header.side_positions if name == "size" else header.positions).setdefault(name, found[0])


def option_name_column(header: Header, position: int) -> int | None:
    """For a shop's column of option values, the one that says of each row which option they are of."""
    if not _OPTION_VALUE.fullmatch(folded := fold(header.names[position])):
        return None
    wanted = re.sub("values?", "name", folded)
    return next((i for i, cell in enumerate(header.cells) if fold(text_of(cell)) == wanted), None)
