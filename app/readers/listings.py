"""What a shop's export says of its products' status, ID, parents and further categories."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection

import numpy as np

from app.platform.notices import notice
from app.readers.cells import Cell, is_missing, quoted, quoted_list, text_of
from app.readers.headers import Header, candidates
from app.readers.identities import code_of
from app.readers.options import ProductFileOptions
from app.readers.report import asking
from app.readers.side_columns import set_all_aside
from app.readers.table import Column, Table, Values
from app.readers.transactions import fill_down
from app.readers.vocabulary import fold, header_hints, words

_OTHER_CATEGORY, _FLAG = "other_category", "status."
_MONEY = ("unit_price", "unit_cost", "unit_margin")
# WooCommerce escapes a comma that is part of a name.
_BETWEEN_CATEGORIES = re.compile(r"(?<!\\)[,;|] *")


def find_listing_columns(header: Header, options: ProductFileOptions) -> None:
    set_all_aside(
        header,
        options,
        status=("status_of_product",),
        source_id=("row_id",),
        parent=("parent_sku", "parent_line"),
    )
    for position in filter(header.labels.__contains__, header.unused):
        # Shopify's `Published` is about one sales channel, and its `Status` about all.
        is_overruled = "status" in header.side_positions and fold(header.names[position]) == "published"
        if header.hints(position) & {"is_on_sale", "is_off_sale"} and not (
            is_overruled or options.names_column("status")
        ):
            header.side_positions[f"{_FLAG}{position}"] = position
    if options.names_column("category") or (own := header.positions.get("category")) is None:
        return
    if "parent" in header.side_positions and _holds_kinds(header, own):
        del header.positions["category"]
    elif not options.category:
        for position in candidates(header, "products", "category")[:1]:
            if not _holds_kinds(header, position):
                header.side_positions[_OTHER_CATEGORY] = position


def _holds_kinds(header: Header, position: int) -> bool:
    """WooCommerce's `Type` says simple or variable, which is no category."""
    return {fold(text.split(",")[0]) for text in header.first_texts(position)} <= words("product_kind")


def parent_rows(table: Table) -> dict[int, list[int]]:
    """For each row that others name as their parent, by its SKU or its ID, those rows."""
    if (parents := table.side_columns.get("parent")) is None:
        return {}
    rows, row_of = np.flatnonzero(table.live).tolist(), {}
    if ids := table.side_columns.get("source_id"):
        row_of = {f"{prefix}{code_of(ids[row])}": row for row in rows for prefix in ("", "id:")}
    row_of |= {text_of(table.columns["sku"][row]): row for row in reversed(rows)}
    families = defaultdict(list)
    for row in rows:
        if (named := text_of(parents[row])) and (
            top := row_of.get(named, row_of.get(code_of(named) or "", row))
        ) != row:
            families[top].append(row)
    if families:
        table.report.mapping["parent"] = parents.header
    return families


def skip_rows_of_a_family(table: Table, families: dict[int, list[int]]) -> None:
    """Skips a parent that has no SKU, and variations that sell under their parent's."""
    skus, shared = table.columns["sku"], np.zeros(len(table.rows), bool)
    nameless = shared.copy()
    for top, own in families.items():
        sku = text_of(skus[top])
        nameless[top] = not sku
        shared[own] = [bool(sku) and text_of(skus[row]) in ("", sku) for row in own]
    table.skip(nameless, "parent without a SKU")
    table.skip(shared, "variation under its parent's SKU")


def share_within_families(table: Table, families: dict[int, list[int]]) -> None:
    """A variation takes a blank category from its parent, and lends its price if it sells under that SKU."""
    skus = table.columns["sku"]
    categories = [table.columns.get("category"), table.side_columns.get(_OTHER_CATEGORY)]
    money = [one for name in _MONEY if (one := table.columns.get(name))]
    for top, own in families.items():
        for column in filter(None, categories):
            column.codes[[row for row in own if not text_of(column[row])]] = column.codes[top]
        lenders = [row for row in own if text_of(skus[row]) in ("", text_of(skus[top]))]
        lenders = [row for row in lenders if any(text_of(column[row]) for column in money)]
        if lenders and not (money and text_of(money[0][top])):
            prices = [tuple(column.codes[row] for column in money) for row in lenders]
            usual = lenders[prices.index(Counter(prices).most_common(1)[0][0])]
            for column in filter(None, [*money, table.side_columns.get("markdown_price")]):
                column.codes[top] = column.codes[usual] if text_of(column[usual]) else column.codes[top]


def read_listings(
    table: Table,
    fields: dict[str, Values],
    families: dict[int, list[int]],
    known_skus: Collection[str],
    options: ProductFileOptions,
) -> None:
    """Adds `active` and `source_id` to `fields`, and settles their categories and names."""
    fill_down(
        table, "handle", [name for name in table.side_columns if name.startswith(("status", _OTHER_CATEGORY))]
    )
    if "category" in fields and not options.names_column("category"):
        _settle_categories(table, fields, known_skus)
    if (active := _read_statuses(table)) is not None:
        for top, own in families.items():
            active[own] = False if active[top] is False else active[own]
        fields["active"] = active
    if ids := table.side_columns.get("source_id"):
        codes = {cell: code[:200] for cell in ids.values if (code := code_of(cell)) and code.isprintable()}
        fields["source_id"] = ids.spread(codes)
        table.report.mapping["source_id"] = ids.header
    _join_listings(table, fields)


def _settle_categories(table: Table, fields: dict[str, Values], known_skus: Collection[str]) -> None:
    column, categories = table.columns["category"], fields["category"]
    if "category_list" in header_hints(column.header):
        categories[:] = _one_of_each_list(table, column, categories)
    if (other := table.side_columns.get(_OTHER_CATEGORY)) is None:
        return
    # A blank keeps a stored product's category.
    is_new = np.array([sku not in known_skus for sku in fields["sku"]], bool)
    if (rows := table.live & is_new & ~column.filled() & other.filled()).any():
        texts = np.where(
            rows,
            other.spread({cell: " ".join(text_of(cell).split()) for cell in other.values}),
            np.array(None),
        )
        is_list = "category_list" in header_hints(other.header)
        categories[rows] = (_one_of_each_list(table, other, texts) if is_list else texts)[rows]
        table.report.mapping[_OTHER_CATEGORY], row = other.header, table.first_row(rows)
        detail = f"New products without a {column.header} took their {other.header}, the first in row {row}."
        table.warn(notice("category_from_other_column", detail, row=row))


def _one_of_each_list(table: Table, column: Column, texts: Values) -> Values:
    """Of several categories, the first that some product has alone, or else the first."""
    lists = {
        text: [one for one in _BETWEEN_CATEGORIES.split(text) if one]
        for text in dict.fromkeys(texts[table.live])
        if text
    }
    alone = {own[0] for own in lists.values() if len(own) == 1}
    chosen = {
        text: next((one for one in own if one in alone), own[0]).replace("\\,", ",")
        for text, own in lists.items()
        if own
    }
    if several := [text for text, own in lists.items() if len(own) > 1]:
        cause = "One category was taken from each list, "
        cause += f"such as {quoted(chosen[several[0]])} from {quoted(several[0])}."
        cure = "If each cell is one name, {send:column=category:{header}}."
        table.warn(asking("category_chosen_from_list", cause, cure, header=column.header))
    return np.array([chosen.get(text) for text in texts], object)


def _read_statuses(table: Table) -> Values | None:
    """Whether each row is on sale, or None. Any column can take it off."""
    active = np.full(len(table.rows), None)
    for name, column in table.side_columns.items():
        if not name.startswith("status"):
            continue
        found = {cell: _is_on_sale(cell, column.header) for cell in column.values if not is_missing(cell)}
        if known := {cell: state for cell, state in found.items() if state is not None}:
            own = column.spread(known)
            active = np.where((active == False) | (own == None), active, own)  # noqa: E711, E712
            table.report.mapping["status" if "status" not in table.report.mapping else name] = column.header
        if unknown := [cell for cell in column.distinct(table.live) if cell in found.keys() - known.keys()]:
            detail = f"{column.header} holds {quoted_list(unknown)}, which took no product off sale. "
            table.warn(notice("product_status_unknown", f"{detail}If it should, write archived instead."))
    return active if "status" in table.report.mapping else None


def _is_on_sale(cell: Cell, header: str) -> bool | None:
    word, hints = fold(text_of(cell)), header_hints(header)
    if word in words("on_sale") | words("off_sale"):
        return word in words("on_sale")
    # A bare status of 1 or 0 may mean either.
    if word not in words("yes") | words("no") or "status_of_product" in hints:
        return None
    # WooCommerce's drafts are published as -1.
    return (word in words("yes") and "-" not in text_of(cell)) != ("is_off_sale" in hints)


def _join_listings(table: Table, fields: dict[str, Values]) -> None:
    """A SKU that is listed twice has its first name and ID, and is on sale if either listing is."""
    rows_of = defaultdict(list)
    for row in np.flatnonzero(table.counted()).tolist():
        rows_of[fields["sku"][row]].append(row)
    renamed = []
    for sku, rows in rows_of.items():
        for name in fields.keys() & {"name", "source_id", "active"} if len(rows) > 1 else ():
            if len(set(given := [value for value in fields[name][rows] if value is not None])) > 1:
                fields[name][rows] = True if name == "active" else given[0]
                renamed += [sku] if name == "name" else []
    if renamed:
        detail = (
            f"These SKUs are listed under several names, of which the first was kept: {quoted_list(renamed)}."
        )
        table.warn(notice("names_repeated", detail, skus=renamed, count=len(renamed)))
