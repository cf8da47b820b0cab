"""Columns of a product file that are kept as attributes. They are text, unless the header says otherwise."""

import re
from typing import Literal

from app.platform.notices import notice
from app.readers.cells import quoted, text_of, unguard
from app.readers.headers import Header, position_of
from app.readers.options import ProductFileOptions
from app.readers.report import refusal

ATTRIBUTE = "attributes."
Kind = Literal["text", "number", "yes/no"]

_MARKED = re.compile(r"attributes?[.:] ?(.+)", re.IGNORECASE)
_WITH_KIND = re.compile(r"(.+) \((text|number|yes/no)\)")


def kind_of(value: str | float) -> Kind:
    return "text" if isinstance(value, str) else "yes/no" if isinstance(value, bool) else "number"


def attribute_header(name: str, kind: Kind) -> str:
    plain = kind == "text" and not _WITH_KIND.fullmatch(name)
    return ATTRIBUTE + (name if plain else f"{name} ({kind})")


def name_and_kind(field: str) -> tuple[str, str]:
    """Undoes `attribute_header`."""
    name = field.removeprefix(ATTRIBUTE)
    return (found[1], found[2]) if (found := _WITH_KIND.fullmatch(name)) else (name, "text")


def map_attributes(header: Header, options: ProductFileOptions) -> None:
    used = set(header.positions.values())
    spare = [i for i, cell in enumerate(header.cells) if i not in used and text_of(cell)]
    kept = [i for i in spare if "*" in options.attributes or _MARKED.fullmatch(header.names[i])]
    for given in options.attributes:
        for wanted in [given] if position_of(given, header.names) is not None else given.split(","):
            if wanted == "*":
                continue
            if (position := position_of(wanted.strip(), header.names)) is None:
                raise refusal(header.lacks(wanted, "to keep"), parameter="attributes")
            kept.append(position)
    for position in kept:
        name = (
            re.sub(r"\s*[\r\n]\s*", " ", unguard(text_of(header.cells[position]))) or header.names[position]
        )
        name = marked[1] if (marked := _MARKED.fullmatch(name)) else name
        if header.positions.setdefault(ATTRIBUTE + name, position) != position:
            detail = f"Two columns are called {quoted(name)}. Rename one."
            raise refusal(notice("attribute_repeated", detail, header=name), row=header.row, column=name)
