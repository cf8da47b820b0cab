"""From a file on disk to a `Table` of the columns that are used. The others are never kept."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from app.platform.notices import notice
from app.readers.cells import Cell, Row, Source, text_of
from app.readers.delimited import text_sources
from app.readers.edi import edi_source
from app.readers.headers import Header, Refine, check_header, doubts_of_qualifiers, find_header
from app.readers.options import FileOptions, Limits
from app.readers.report import FileRefused, FileReport, too_many_rows
from app.readers.stock_lists import check_subject
from app.readers.stray_rows import MAYBE_TOTAL, kind_without_sku, skip_stray_rows
from app.readers.table import Column, Mask, Table
from app.readers.vocabulary import Subject
from app.readers.workbook import workbook_format, workbook_sources

# Most cells of a table with one column a week may be blank; even so they take memory.
_CELLS_A_ROW = 10
_AFTER_A_COMMA = re.compile(r"\d{1,3}(\.\d+)?")
_SHIFTED = notice(
    "row_too_long",
    "The row has more cells than the header, so its values may be in the wrong columns. "
    "Put quotes around a value that holds the separator, such as 1,5.",
)


@contextmanager
def _sources(
    path: Path, subject: Subject, options: FileOptions, limits: Limits, known_skus: Collection[str] = ()
) -> Iterator[list[Source]]:
    with TemporaryDirectory(prefix="nextshelf-") as scratch:
        if kind := workbook_format(path, limits):
            yield workbook_sources(path, kind, Path(scratch), options, limits)
        elif edi := edi_source(path, subject, options, limits, known_skus):
            yield [edi]
        else:
            yield text_sources(path, options, limits)


def header_cells(path: Path, subject: Subject, options: FileOptions, limits: Limits) -> list[str]:
    """The headers as `FileReport.headers` has them, even if columns are missing or unclear.

    Those that name a week or a day are left out, as the same export has others next week.
    """
    with _sources(path, subject, options, limits) as sources:
        header = find_header(sources, subject, options)
    return [name for position, name in enumerate(header.names) if position not in header.periods]


@contextmanager
def opened(
    path: Path,
    subject: Subject,
    options: FileOptions,
    limits: Limits,
    refine: Refine | None = None,
    known_skus: Collection[str] = (),
) -> Iterator[tuple[Header, FileReport]]:
    """The file's header, and a report that any refusal from here on carries with it."""
    with _sources(path, subject, options, limits, known_skus) as sources:
        header = find_header(sources, subject, options, refine)
        report = FileReport(**header.source.facts, header_row=header.row, headers=header.names)
        report.mapping = header.mapping
        try:
            check_subject(header, subject, options, report)
            check_header(header, subject)
            report.notices += doubts_of_qualifiers(header, subject, options)
            yield header, report
        except FileRefused as refused:
            refused.with_report(report)
            raise


@dataclass
class _Encoder:
    cell_of: Callable[[Row], Cell]
    numbers: dict[Cell, int] = field(default_factory=lambda: defaultdict(count().__next__))
    codes: "array[int]" = field(default_factory=lambda: array("i"))

    def add(self, batch: list[Row]) -> None:
        self.codes.fromlist(list(map(self.numbers.__getitem__, map(self.cell_of, batch))))


def load_table(header: Header, report: FileReport, limits: Limits) -> Table:
    """Reads the used columns. Those of periods are named `#0`, `#1`, … and share one list of values."""
    named = header.positions | header.side_positions
    by_position = {position: _Encoder(itemgetter(position)) for position in named.values()}
    encoders = {name: by_position[position] for name, position in named.items()}
    shared: dict[Cell, int] = defaultdict(count().__next__)
    encoders |= {f"#{n}": _Encoder(itemgetter(position), shared) for n, position in enumerate(header.periods)}
    distinct_encoders = list({id(encoder): encoder for encoder in encoders.values()}.values())
    width, sku_position = len(header.names), header.positions["sku"]
    used_width, padded = 1 + max([*named.values(), *header.periods]), 0
    spare_cells_allowed, spill = _spare_cells_allowed(header), _spill_column(header)
    marked: dict[str, array[int]] = defaultdict(lambda: array("i"))
    blank_skus: set[Cell] = set()
    skus, size, to_pass = encoders["sku"].numbers, 0, header.row
    for batch in header.source.batches():
        if to_pass:
            batch, to_pass = batch[to_pass:], max(to_pass - len(batch), 0)
        if set(map(len, batch)) != {width}:
            for index, row in enumerate(batch, size):
                if len(row) < width:
                    marked["short"].append(index)
                    padded += max(used_width - len(row), 0)
                    row += [""] * (used_width - len(row))
                elif len(row) > width and (any(map(text_of, row[width:])) or not spare_cells_allowed):
                    marked["shifted"].append(index)
        for index, row in enumerate(batch, size) if spill else ():
            if len(row) > spill and _AFTER_A_COMMA.fullmatch(text_of(row[spill])):
                marked["shifted"].append(index)
        known = len(skus)
        for encoder in distinct_encoders:
            encoder.add(batch)
        blank_skus.update(
            sku for sku, _ in zip(reversed(skus), range(len(skus) - known), strict=False) if not text_of(sku)
        )
        if batch and batch.count([""] * width) == len(batch):
            marked["empty"].extend(range(size, size + len(batch)))
        elif blank_skus:
            for index, row in enumerate(batch, size):
                if row[sku_position] in blank_skus and (kind := kind_without_sku(row)):
                    marked[kind].append(index)
        size += len(batch)
        if size > limits.max_rows or max(size * len(header.periods), padded) > _CELLS_A_ROW * limits.max_rows:
            raise too_many_rows(limits.max_rows)

    report.rows_read, report.mapping = size, header.mapping
    positions, values = [*named.values(), *header.periods], list(shared)
    columns = {
        name: Column(
            header.names[position],
            values if e.numbers is shared else list(e.numbers),
            np.array(e.codes, np.int32),
        )
        for (name, e), position in zip(encoders.items(), positions, strict=True)
    }
    rows = np.arange(size, dtype=np.int32) + header.row + 1
    table = Table(
        report,
        rows,
        columns,
        header.source.guessed_encoding,
        header.source.number_formats_known,
        header.source.counts_from_1904,
    )
    table.side_columns = {name: columns.pop(name) for name in header.side_positions}
    short, shifted = (_mask(marked.pop(kind, array("i")), size) for kind in ("short", "shifted"))
    table.called_totals = _mask(marked.pop(MAYBE_TOTAL, array("i")), size)
    for reason, indices in marked.items():
        table.skip(_mask(indices, size), reason)
    skip_stray_rows(table, header)
    table.fault(shifted, None, _SHIFTED)
    if (short := short & table.live).any() and not short[table.live].all():
        first = int(rows[short][0])
        detail = f"Row {first} has fewer cells than the header; the last ones were taken as empty. "
        table.warn(notice("row_too_short", f"{detail}Check that the file was not cut short.", row=first))
    return table


def _mask(indices: "array[int]", size: int) -> Mask:
    mask = np.zeros(size, bool)
    mask[np.array(indices, np.int32)] = True
    return mask


def _spill_column(header: Header) -> int:
    """Where lines end in a comma, the column without a header that takes the 204 of `1,204`. Else 0."""
    spill = max((i + 1 for i, cell in enumerate(header.cells) if text_of(cell)), default=0)
    if header.source.facts.get("separator") != "comma" or spill not in header.unused:
        return 0
    return spill if any(not text_of(row[spill]) for row in header.first_rows) else 0


def _spare_cells_allowed(header: Header) -> bool:
    """Empty cells past the header are harmless, unless one may be a last value that was pushed along."""
    width = len(header.names)
    rows = [row for row in header.source.head[header.row :] if any(map(text_of, row))]
    usual = Counter(map(len, rows)).most_common(1)
    return (bool(usual) and usual[0][0] > width) or all(text_of(row[-1]) for row in rows if len(row) == width)
