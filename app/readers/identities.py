"""What tells one transaction line from another: its till, its receipt or order, and its number on that."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from app.readers.cells import Cell, is_missing, text_of, unguard
from app.readers.headers import Header
from app.readers.options import SalesFileOptions
from app.readers.report import asking
from app.readers.table import Column, Indices, Mask, Table
from app.readers.vocabulary import fold, header_hints, words

IDENTITIES = ("till", "receipt", "line")
_SPARE = "spare_receipt"
"""A side column that serves where a line has no order."""
_SCOPE = ("store", "till", "date")

# An address, an amount, a share or a day.
_NO_CODE = re.compile(
    r".*[@%$€£].*|[-+]?\d+[.,](\d\d|[1-9])|-\d+|\d{4}-\d\d-\d\d( .*)?|\d\d?[./]\d\d?[./]\d{4}( .*)?"
)
_WHOLE_NUMBER = re.compile(r"(?=\d)0*+(\d*+)([.,]0)?")
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?e\+\d+", re.IGNORECASE)


@dataclass(frozen=True)
class CodedTexts(Sequence[str | None]):
    """A text or None for each entry, held as `values[codes[entry]]`. Code 0 is None, and no text repeats."""

    values: list[str | None]
    codes: Indices

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int | np.integer):
            return self.values[self.codes[index]]
        return CodedTexts(self.values, self.codes[index])

    def __iter__(self) -> Iterator[str | None]:
        return map(self.values.__getitem__, self.codes.tolist())


def find_identities(header: Header, options: SalesFileOptions) -> None:
    """Makes side columns of those whose first values bear their headers out. An order serves as a receipt."""
    found = {name: header.positions.pop(name) for name in IDENTITIES if name in header.positions}
    if header.periods:
        return
    found = {
        name: position
        for name, position in found.items()
        if options.names_column(name) or _holds_codes(header, name, position)
    }
    order = header.positions.get("order")
    if order is not None and not options.names_column("receipt") and _holds_codes(header, "receipt", order):
        # An order keeps its number when it is invoiced. A bare `Order` may be a mere sequence.
        if "receipt" not in found:
            found["receipt"] = order
        elif fold(header.names[order]) != "order":
            found[_SPARE], found["receipt"] = found["receipt"], order
    if "line" in found and not (
        "receipt" in found and (options.names_column("line") or _numbers_lines(header, found))
    ):
        del found["line"]
    header.side_positions |= found


def _holds_codes(header: Header, name: str, position: int) -> bool:
    texts = set(header.first_texts(position))
    if any(map(_NO_CODE.fullmatch, texts)):
        return False
    if "may_be_no_code" not in header_hints(header.names[position]):
        return True
    if name == "till":
        return not {fold(text) for text in texts} <= (words("yes") | words("no")) - {"1"}
    # A bare `Order` or `Receipt` may hold a name, a yes or no, or units beside a week's sales.
    is_numbered = all(re.search(r"\d", text) for text in texts)
    return is_numbered and "date" in header.positions and "0" not in texts


def _numbers_lines(header: Header, found: dict[str, int]) -> bool:
    """A count of the file's rows runs on from one receipt to the next, and differs in the next export."""
    if "line_id" in header_hints(header.names[found["line"]]):
        return True
    numbers = header.first_texts(found["line"])
    keys = [
        found["receipt"],
        found["line"],
        *(at for name, at in (header.positions | found).items() if name in _SCOPE),
    ]
    sku, rows = header.positions["sku"], [row for row in header.first_rows if text_of(row[found["line"]])]
    lines = {(*(row[key] for key in keys), row[sku]) for row in rows}
    if len(lines) > len({line[:-1] for line in lines}):
        return False  # Two products cannot share a line, so `POS` is a till.
    return len(set(numbers)) < len(numbers) or len(set(header.first_texts(found["receipt"]))) < 2


def read_identities(table: Table) -> dict[str, CodedTexts]:
    """For each of the table's rows. Call it once an order's later lines have been given its number."""
    found = {}
    for name in IDENTITIES:
        if (column := table.side_columns.get(name)) is None:
            continue
        if name == "receipt" and (order := table.columns.get("order")) and order.header == column.header:
            column = order
        if damaged := _rounded_code(column):
            cause = f"{column.header} was not used: a spreadsheet has rounded its codes, as in {damaged!r}."
            cure = "Send the original export, so that its lines can be told from those of other files."
            table.warn(asking("identities_rounded", cause, cure, header=column.header))
            return {}
        numbers: dict[str | None, int] = defaultdict(count(1).__next__, {None: 0})
        codes = np.array([numbers[code_of(cell)] for cell in column.values], np.int32)
        by_row = codes[column.codes]
        if name == "receipt" and (spare := table.side_columns.get(_SPARE)) and not _rounded_code(spare):
            lacking = by_row == 0
            by_cell = {cell: numbers[code_of(cell)] for cell in spare.distinct(lacking)}
            by_row[lacking] = spare.spread(by_cell, int, 0)[lacking]
            table.report.mapping |= {_SPARE: spare.header} if by_row[lacking].any() else {}
        if len(numbers) > 1:
            found[name] = CodedTexts(list(numbers), by_row)
            table.report.mapping[name] = column.header
    return found


def has_receipt(identities: dict[str, CodedTexts], rows: int) -> Mask:
    return identities["receipt"].codes > 0 if "receipt" in identities else np.zeros(rows, bool)


def _rounded_code(column: Column) -> str | None:
    return next(filter(_SCIENTIFIC.fullmatch, map(text_of, column.values[:100])), None)


def code_of(cell: Cell) -> str | None:
    """The same whether or not the file went through a program that took the code for a number."""
    if isinstance(cell, str) and cell[:1] > "0" and cell[-1].isdigit() and cell.isalnum():
        return cell
    text = unguard(text_of(cell))
    if is_missing(text) or "@" in text:
        return None
    number = _WHOLE_NUMBER.fullmatch(text)
    return (number[1] or None) if number else text.replace("\0", "")
