"""Rows that are part of a report's layout, not of its data: repeated headers, titles, rules and footers."""

import re

import numpy as np

from app.platform.notices import notice
from app.readers.cells import Cell, Row, text_of
from app.readers.headers import Header
from app.readers.report import refusal
from app.readers.table import Table
from app.readers.vocabulary import fold, words

TOTAL, MAYBE_TOTAL, NOTE, NO_PRODUCT = "total", "total if it adds up", "title or note", "no product"

_RULE = re.compile(r"[-=_+|:` ]{3,}|```\w*")
_PAGE_NUMBER = re.compile(r"(page|seite|página)\s+\d+(\s*(of|von|de|/)\s*\d+)?", re.IGNORECASE)
_ON_PAGE = re.compile(rf"{_PAGE_NUMBER.pattern}|(?<=\S) {{3,}}\d+$", re.IGNORECASE)
_TAG = re.compile(r"</?\w+>")
_UNIT = re.compile(r"[(\[].*[)\]]|[^\d]{0,12}")


def is_total_word(text: str) -> bool:
    """`Total`, `<b>Grand Total:</b>`, or the stars that SAP puts on its sums."""
    return len(text) < 40 and (fold(_TAG.sub("", text)) in words("total") or set(text) == {"*"})


def has_total_word(text: str) -> bool:
    """`Total North` or `Week 10 Total`."""
    parts = text.split()
    ends = (parts[:1], parts[:2], parts[-1:], parts[-2:]) if parts else ()
    return any(is_total_word(" ".join(end)) for end in ends)


def kind_without_sku(row: Row) -> str | None:
    """Why a row with no SKU can be skipped. This is the only look at its unused columns."""
    if row.count("") == len(row) or not (texts := [text for text in map(text_of, row) if text]):
        return "empty"
    if any(map(is_total_word, texts)):
        return TOTAL
    if any(fold(text) in words("not_a_product") for text in texts):
        return NO_PRODUCT
    return MAYBE_TOTAL if any(map(has_total_word, texts)) else None


def skip_stray_rows(table: Table, header: Header) -> None:
    _skip_repeated_headers(table, header)
    filled = np.zeros(len(table.rows), np.int32)
    shared_filled = None
    for name, column in table.columns.items():
        if name.startswith("#"):
            if shared_filled is None:
                shared_filled = np.array([bool(text_of(value)) for value in column.values], bool)
            filled += shared_filled[column.codes]
        else:
            filled += column.filled()
    table.skip(filled == 0, "nothing in the used columns")
    if (rules := table.columns["sku"].where(_is_rule)).any():
        for column in table.columns.values():
            rules &= column.where(lambda cell: _is_rule(cell) or not text_of(cell))
        table.skip(rules, NOTE)

    titles = {text_of(cell) for row in header.source.head[: max(header.row - 1, 0)] for cell in row}
    page_titles = {_ON_PAGE.sub("", title) for title in titles if _ON_PAGE.search(title)}
    notes = np.zeros(len(filled), bool)
    sparse = table.live & (filled < min(3, len(table.columns)))
    has_sku = table.columns["sku"].filled()
    data = np.flatnonzero(table.live & ~sparse & has_sku)
    last_data = data[-1] if len(data) else len(filled)
    for index in np.flatnonzero(sparse).tolist():
        texts = [text for column in table.columns.values() if (text := text_of(column[index]))]
        if (
            all(map(_is_rule, texts))
            or _PAGE_NUMBER.fullmatch(texts[0])
            or (len(texts) == 1 and (_ON_PAGE.sub("", texts[0]) in page_titles or texts[0].startswith("# ")))
        ):
            notes[index] = True
        elif titles.issuperset(texts):
            notes[index] = len(texts) == 1 or not has_sku[index] or any(t.endswith(":") for t in texts)
        elif index > last_data:
            notes[index] = _is_footer(texts, bool(has_sku[index]))
    table.skip(notes, NOTE)
    _skip_row_of_units(table)


def _is_rule(cell: Cell) -> bool:
    return isinstance(cell, str) and _RULE.fullmatch(cell) is not None


def _is_footer(texts: list[str], in_sku_column: bool) -> bool:
    """A sentence or a label, as against the start of a row that was cut short."""
    if any(text.endswith(":") for text in texts):
        return True
    words_needed = 3 if in_sku_column else 2
    return len(texts) == 1 and (len(texts[0].split()) >= words_needed or ": " in texts[0])


def _skip_row_of_units(table: Table) -> None:
    """`pcs` or `[EUR]` right below the header."""
    if not len(table.rows) or not table.live[0] or table.live.sum() < 2:
        return
    texts = {name: text_of(column[0]) for name, column in table.columns.items()}
    numeric = [text for name, text in texts.items() if name.startswith(("unit", "on_hand", "#")) and text]
    if (
        numeric
        and all(map(_UNIT.fullmatch, texts.values()))
        and not fold(re.sub(r"^[(\[].*", "", texts["sku"]))
    ):
        table.skip(np.arange(len(table.rows)) == 0, NOTE)


def _skip_repeated_headers(table: Table, header: Header) -> None:
    """A header that returns unchanged starts a new page; one that differs starts another table."""
    if not header.row:
        return
    own = [
        fold(text_of(header.cells[position])) for position in (*header.positions.values(), *header.periods)
    ]
    names = {fold(text_of(cell)) for cell in header.cells} - {""} - words("total")

    def is_name(cell: Cell) -> bool:
        return isinstance(cell, str) and fold(cell) in names

    repeated = np.zeros(len(table.rows), bool)
    for index in np.flatnonzero(table.columns["sku"].where(is_name) & table.live).tolist():
        cells = [fold(text_of(column[index])) for column in table.columns.values()]
        if cells == own:
            repeated[index] = True
        elif sum(cell in names for cell in cells) >= max(
            len(header.positions) - 1, 1 if header.periods else 2
        ):
            row = int(table.rows[index])
            detail = f"Row {row} starts another table, whose columns differ from the first. "
            detail += "Send each table as a file of its own."
            raise refusal(notice("second_table", detail), row=row)
    table.skip(repeated, "repeated header")
