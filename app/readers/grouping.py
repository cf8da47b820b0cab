"""Group a file's rows into products: each row's size, and the SKU of the product that it is a variant of."""

from collections import Counter
from collections.abc import Collection
from functools import partial
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from app.platform.remembering import remembering
from app.readers.cells import Cell, is_missing, text_of
from app.readers.table import Column, Table, Values
from app.readers.transactions import fill_down
from app.readers.variant_columns import GROUP, OPTION_NAME
from app.readers.vocabulary import fold, header_hints, words


class Group(NamedTuple):
    """What a product's name needs besides its variants' names."""

    title: str | None
    """The name in a row that stands for the whole style."""
    options: tuple[str, ...]
    """What sets it apart within that style, such as a colour."""


def adopt_columns(table: Table) -> None:
    """Now that stray rows are known, the grouping columns become ordinary ones."""
    for name in list(table.side_columns):
        if name == "size" or name.startswith((GROUP, OPTION_NAME)):
            table.columns[name] = column = table.side_columns.pop(name)
            if not name.startswith(OPTION_NAME):
                table.report.mapping[name] = column.header
    if f"{GROUP}0" in table.columns:
        for name, column in table.columns.items():
            if name == "handle" or name.startswith(GROUP):
                _join_spellings(column)
    fill_down(table, f"{GROUP}0", tuple(name for name in table.columns if name.startswith(OPTION_NAME)))
    if "source_id" in table.side_columns and f"{GROUP}0" in table.columns:
        _name_parents(table)


def _join_spellings(column: Column) -> None:
    """`Red` and `red ` are one group, under the commonest spelling."""
    keys = [" ".join(normalize("NFKC", text_of(cell)).casefold().split()) for cell in column.values]
    by_use = np.argsort(-np.bincount(column.codes, minlength=len(keys)), kind="stable")
    commonest = {keys[code]: code for code in reversed(by_use.tolist())}
    codes = [commonest[key] for key in keys]
    column.codes = np.array(codes, np.int32)[column.codes]


def _name_parents(table: Table) -> None:
    """WooCommerce calls a parent without a SKU `id:12`, which then serves as its SKU."""
    skus, ids = table.columns["sku"], table.side_columns["source_id"]
    named = set(map(text_of, table.columns[f"{GROUP}0"].values))
    for index in np.flatnonzero(table.live & ~skus.filled()).tolist():
        if (reference := f"id:{text_of(ids[index])}") in named:
            skus.codes[index] = len(skus.values)
            skus.values.append(reference)


def read_sizes(table: Table, parents: Values) -> Values:
    """A row that is no variant has no size: a parent's cell lists those of all its variants."""
    return _of_variants(_texts(table, "size"), parents)


def _of_variants(sizes: Values, parents: Values) -> Values:
    sizes[~parents.astype(bool)] = None
    return sizes


def group_rows(table: Table, fields: dict[str, Values], known_skus: Collection[str]) -> dict[str, Group]:
    """Add `variant_of` and `size` to `fields`. A row whose first grouping cell is blank stays a product."""
    skus, (keys, sizes) = fields["sku"], _keys_and_sizes(table)
    rows = np.flatnonzero(table.live).tolist()
    row_of, members = {skus[row]: row for row in rows}, Counter(keys[row] for row in rows)
    parents, groups = np.full(len(skus), None), {}
    for row in rows:
        if not (key := keys[row]) or (sku := " / ".join(key)) == skus[row]:
            continue
        head = row_of.get(key[0])
        if len(key) == members[key] == 1 and not sizes[row] and head is None and sku not in known_skus:
            continue
        parents[row] = sku
        groups[sku] = Group(None, key[1:])
        if head is None or keys[head]:
            continue
        if "name" in fields:
            groups[sku] = Group(fields["name"][head], key[1:])
        if "category" in fields:
            fields["category"][row] = fields["category"][row] or fields["category"][head]
    # A style that splits into colours is no product itself.
    styles = {keys[row][0] for row in rows if parents[row]} - groups.keys()
    is_style = [sku in styles and not key for sku, key in zip(skus, keys, strict=True)]
    table.skip(np.array(is_style, bool), "parent of several products")
    fields["variant_of"], table.columns["variant_of"] = parents, table.columns[f"{GROUP}0"]
    fields["size"] = _of_variants(np.array(sizes, object), parents)
    return groups


def _keys_and_sizes(table: Table) -> tuple[list[tuple[str, ...]], list[str | None]]:
    """One product's first option may be its size and another's its colour, so the options' names decide."""
    names = [name for name in table.columns if name.startswith(GROUP)]
    cells = {name: _texts(table, name) for name in (*names, "size")}
    labels = {
        name: _texts(table, OPTION_NAME + name) for name in cells if OPTION_NAME + name in table.columns
    }
    # Where the column for sizes is never called one, the caller knows better.
    heeds_labels = "size" in labels and any(names_a_size(one) for own in labels.values() for one in set(own))
    keys, sizes = [], []
    for row in range(len(table.rows)):
        sized = "size"
        if heeds_labels:
            sized = next((name for name, own in labels.items() if names_a_size(own[row])), "")
        key = tuple(own[row] for name, own in cells.items() if name != sized and own[row])
        keys.append(key if cells[names[0]][row] else ())
        sizes.append(cells[sized][row] if sized else None)
    return keys, sizes


@remembering(256)
def names_a_size(label: str | None) -> bool:
    """`Size`, `Größe` or `Shoe size`."""
    return bool(label) and any(fold(word) in words("size") for word in str(label).replace("_", " ").split())


def _texts(table: Table, name: str) -> Values:
    if name not in table.columns:
        return np.full(len(table.rows), None)
    texts = table.columns[name].spread(table.parse(name, partial(_text, table, name)))
    # Square calls an item's only variation `Regular`, which is a size only beside others.
    first = table.columns.get(f"{GROUP}0")
    if name == "size" and first and "variation" in header_hints(table.columns[name].header):
        is_alone = np.bincount(first.codes[table.live], minlength=len(first.values))[first.codes] == 1
        texts[is_alone & (texts == "Regular")] = None
    return texts


def _text(table: Table, name: str, cell: Cell) -> str | None:
    text = " ".join(table.text(name, cell).split())
    return None if is_missing(cell) or fold(text) in words("no_option") else text or None
