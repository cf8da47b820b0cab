"""Lists of SKUs and stores as people type them: one a line, or with commas between them."""

import csv
from collections.abc import Collection, Sequence

from app.platform.database.transaction import Transaction
from app.records.products import product_ids
from app.records.stores import store_ids


def skus_in(tx: Transaction, lines: Sequence[str]) -> list[str]:
    """A line is split at its commas or semicolons, unless it is a known SKU."""
    return _split(lines, product_ids(tx, _searchable(lines)))


def stores_in(tx: Transaction, lines: Sequence[str], *, may_be_new: bool = False) -> list[str]:
    """As `skus_in`. But in a column of new stores, a comma is part of a name such as "Paris, Rivoli"."""
    return _split(lines, set(lines) if may_be_new and len(lines) > 1 else store_ids(tx, _searchable(lines)))


def _searchable(lines: Sequence[str]) -> list[str]:
    """The lines are not validated yet, and PostgreSQL fails on a NUL."""
    return [line for line in lines if "\0" not in line]


def _split(lines: Sequence[str], whole: Collection[str]) -> list[str]:
    names = (name.strip() for line in lines for name in ([line] if line in whole else _parts(line)))
    return list(dict.fromkeys(filter(None, names)))


def _parts(line: str) -> list[str]:
    """Quotes keep a name together."""
    try:
        return next(csv.reader([line], delimiter=";" if ";" in line else ",", skipinitialspace=True))
    except csv.Error:
        return [line]
