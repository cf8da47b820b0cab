"""Finding the header among a file's first rows, and each field's column in it."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import get_args

from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.platform.remembering import remembering
from app.readers.cells import Cell, Row, Source, excerpt, is_missing, quoted, text_of
from app.readers.header_names import DOUBTFUL, PLAIN, HeaderName, Reading
from app.readers.options import FileOptions
from app.readers.periods import names_a_period, without_units_word
from app.readers.report import FileRefused, asking, refusal
from app.readers.vocabulary import (
    Subject,
    fold,
    header_hints,
    header_ranks,
    known_headers,
    qualifiers,
    qualifiers_in,
    qualifiers_of,
)

_SEARCHED_ROWS = 100
_AMOUNTS = {"sales": "units", "stock": "on_hand"}
_FIRST_WILL_DO = ("status", "order", "returned", "till", "receipt", "line", "time", "days_out_of_stock")
_OTHER_FIGURES = {"other_period", "planned"}
_LOOKS_LIKE_DATA = re.compile(r"^[-+(]?\d[\d.,:/ -]*$|@")


@dataclass
class Header:
    source: Source
    row: int
    cells: list[Cell]
    names: list[str]
    positions: dict[str, int] = field(default_factory=dict)
    side_positions: dict[str, int] = field(default_factory=dict, kw_only=True)
    periods: list[int] = field(default_factory=list)
    """The columns that are headed by a week or a day, or in a file of stock by a place."""
    doubts: list[FileRefused] = field(default_factory=list)

    @property
    def first_rows(self) -> list[Row]:
        """The first rows of data that reach every used column, padded to the header's width."""
        reach, sku = max([*self.positions.values(), *self.periods]), self.positions["sku"]
        rows = (row for row in self.source.head[self.row :] if len(row) > reach and row != self.cells)
        return [row + [""] * (len(self.names) - len(row)) for row in rows if text_of(row[sku])]

    @cached_property
    def labels(self) -> dict[int, str]:
        """The headers that are not blank, each with a heading such as `Last year` that stands over it."""
        above = self.source.head[self.row - 2] if 1 < self.row <= len(self.source.head) else []
        labels, heading = {}, ""
        for position, cell in enumerate(self.cells):
            # What starts in the first column is a title.
            if 0 < position < len(above) and (text := text_of(above[position])):
                heading = f" ({text})" if qualifiers().get(fold(text), set()) & _OTHER_FIGURES else ""
            if cell != "":
                is_figure = heading and _fits_numbers(self.names[position])
                labels[position] = self.names[position] + (heading if is_figure else "")
        return labels

    def first_texts(self, position: int) -> list[str]:
        """A column's values in the first rows of data, without the blank ones."""
        return [text_of(row[position]) for row in self.first_rows if not is_missing(row[position])]

    def hints(self, position: int) -> frozenset[str]:
        return header_hints(HeaderName.of(self.names[position]).stem)

    def readings(self, subject: Subject, name: str, position: int) -> list[Reading]:
        """The ways in which a column's header names a field, whatever qualifies it."""
        known = known_headers(subject, name)
        return [one for one in HeaderName.of(self.labels.get(position, "")).readings if one.key in known]

    def qualifiers(self, subject: Subject, name: str) -> frozenset[str]:
        """The kinds of qualifier in the header of a field's column."""
        if (position := self.positions.get(name)) is None:
            return frozenset()
        found = [one.kinds for one in self.readings(subject, name, position)]
        kinds = frozenset().union(*found) if found else qualifiers_in(self.names[position])
        return kinds if all(one & DOUBTFUL for one in found) else kinds - DOUBTFUL

    def passed_over(self, subject: Subject, name: str) -> tuple[str, str] | None:
        """A header that names the field but was not taken for it, and what it means instead."""
        for position in filter(self.labels.__contains__, self.unused):
            for one in self.readings(subject, name, position):
                if "name" in one.kinds or one.meaning:
                    meaning = one.meaning if one.fit(name) is None else None
                    return self.names[position], meaning or "one of several, or something else"
        return None

    @property
    def unused(self) -> list[int]:
        return sorted(set(range(len(self.names))) - {*self.positions.values(), *self.periods})

    def missing(self, subject: Subject) -> list[str]:
        needed = ["sku", _AMOUNTS[subject]] if subject in _AMOUNTS and not self.periods else ["sku"]
        return [name for name in needed if name not in self.positions]

    def lacks(self, wanted: str, purpose: str) -> Notice:
        detail = f"The file has no column {quoted(wanted)} {purpose}. It has {listed(self.names, 30)}."
        return notice("column_unknown", detail, header=excerpt(wanted))

    @property
    def mapping(self) -> dict[str, str]:
        return {name: self.names[position] for name, position in self.positions.items()}

    @property
    def recognised(self) -> int:
        return len(self.positions) + bool(self.periods)


Refine = Callable[[Header], None]
"""Finds, in a row that may be the header, the columns that the vocabulary alone cannot."""


def find_header(
    sources: list[Source], subject: Subject, options: FileOptions, refine: Refine | None = None
) -> Header:
    """The best header of the best source. It may still lack columns, which `check_header` refuses."""
    chosen = _chosen_columns(subject, options)
    headers = [_best_header(source, subject, chosen, options.header_row, refine) for source in sources]
    complete = [header for header in headers if not header.missing(subject)]
    if len(complete) > 1 and "sheet" in sources[0].facts:
        names = ", ".join(header.source.facts["sheet"] for header in complete)
        cure = "Send the file once for each, with {option:sheet}."
        doubt = asking("sheet_unclear", f"Several sheets hold {subject}: {names}.", cure)
        complete[0].doubts.insert(0, refusal(doubt, parameter="sheet"))
        return complete[0]
    return max(complete or headers, key=lambda header: (header.recognised, len(header.names)))


def check_header(header: Header, subject: Subject) -> None:
    if not any(text_of(cell) for row in header.source.head for cell in row):
        raise refusal(notice("file_empty", "The file is empty. Check the export that made it."))
    if header.doubts:
        raise header.doubts[0]
    if missing := header.missing(subject):
        if "sheet" in header.source.facts and len(header.names) == 1 and re.search("[,;]", header.names[0]):
            detail = "The sheet has whole lines in one column. Send the CSV that it was opened from."
            raise refusal(notice("sheet_unsplit", detail))
        found = "It seems to have no header: add one, or {send:header_row=0} and number the columns, as #2."
        found = f"Row {header.row} has the headers {{found}}." if header.row else found
        encoding = " If they look garbled, {add:encoding}." if header.source.guessed_encoding else ""
        options = "".join(f"{{{'also' if i else 'option'}:column={n}:HEADER}}" for i, n in enumerate(missing))
        cure = f"The file has no column for {{wanted}}. {found}{encoding} Name it with {options}."
        wanted, names = " or ".join(missing), listed(header.names, 30)
        other = header.passed_over(subject, missing[-1])
        seen = f"{quoted(other[0])} seems to be {other[1]}." if other else ""
        cause = asking("column_missing", seen, cure, fields=missing, wanted=wanted, found=names)
        raise refusal(cause, row=header.row or None, column=missing[0], parameter="column")


def position_of(wanted: str, names: list[str]) -> int | None:
    """The column that a caller means by a header or by `#3`."""
    for matches in (
        [i for i, name in enumerate(names) if name == wanted],
        [i for i in range(len(names)) if wanted == f"#{i + 1}"],
        [i for i, name in enumerate(names) if fold(name) == fold(wanted)],
    ):
        if matches:
            return matches[0]
    return None


def _chosen_columns(subject: Subject, options: FileOptions) -> dict[str, str]:
    chosen = {}
    for choice in options.column:
        parts = re.fullmatch(r"\s*(\w+)\s*[:=](.*)", choice, re.DOTALL)
        if not parts or parts[1].lower() not in header_ranks(subject):
            cure = "Write {option:column} as field:Header, not {choice!r}. "
            cure += f"The fields are {', '.join(header_ranks(subject))}."
            cause = asking("column_option_invalid", "", cure, choice=excerpt(choice))
            raise refusal(cause, parameter="column")
        chosen[parts[1].lower()] = parts[2].strip()
    return chosen


def _best_header(
    source: Source, subject: Subject, chosen: dict[str, str], named_row: int | None, refine: Refine | None
) -> Header:
    def match(number: int, cells: Row) -> Header:
        header = _match(source, number, cells, subject, chosen)
        if refine:
            refine(header)
        return header

    rows = source.head[:_SEARCHED_ROWS]
    if named_row:
        cells = source.head[named_row - 1] if named_row <= len(source.head) else []
        return match(named_row, cells)
    widths = Counter(len(row) for row in rows if row)
    unnamed: Row = [""] * max(widths, key=lambda width: width * widths[width], default=0)
    best = _match(source, 0, unnamed, subject, chosen)
    if named_row == 0:
        return best
    best.positions, best.doubts, best_rank = {}, [], (False, 0, 0)
    for number, row in enumerate(rows, 1):
        texts = [text for text in map(text_of, row) if text]
        if best_rank[0] and best_rank[1] > 1 and any(map(_LOOKS_LIKE_DATA.search, texts)):
            break  # The table has begun; what follows cannot be its header.
        header = match(number, row)
        labels = [text_of(cell) for i, cell in enumerate(row) if i not in header.periods]
        if len(header.positions) < 2 and any(map(_LOOKS_LIKE_DATA.search, labels)):
            continue
        if header.periods and not header.positions and len(header.periods) < 3:
            continue  # A title or a row of data that holds a date.
        rank = (not header.missing(subject), header.recognised, len(texts))
        if rank > best_rank and (header.recognised or not best_rank[1]):
            best, best_rank = header, rank
    return (
        best if best.recognised or _heads_the_table(best, rows) else _match(source, 0, unnamed, subject, {})
    )


def _heads_the_table(header: Header, rows: list[Row]) -> bool:
    """Unknown headers are shown to the caller, so make sure that they are not a row of data."""
    filled = sum(1 for cell in header.cells if text_of(cell))
    return all(sum(1 for cell in row if text_of(cell)) < filled for row in rows[: max(header.row - 1, 0)])


def _match(source: Source, row: int, cells: Row, subject: Subject, chosen: dict[str, str]) -> Header:
    names = [" ".join(text_of(cell).split())[:200] or f"#{i}" for i, cell in enumerate(cells, 1)]
    header = Header(source, row, cells, names)
    for name, wanted in chosen.items():
        if wanted and (position := position_of(wanted, names)) is not None:
            header.positions[name] = position
        elif wanted:
            doubt = header.lacks(wanted, f"for {name}")
            header.doubts.append(refusal(doubt, row=row or None, parameter="column"))
    for name in header_ranks(subject):
        if name not in chosen and (found := candidates(header, subject, name)):
            header.positions[name] = _one_of(found, name, header)
    if subject == "sales":
        _find_periods(header, chosen)
    return header


def candidates(header: Header, subject: Subject, name: str) -> list[int]:
    """The free columns that fit a field best: first by what qualifies their headers, then by rank."""
    taken, found = set(header.positions.values()), dict[tuple[int, int], list[int]]()
    for position, text in header.labels.items():
        fits = [
            (fit, rank)
            for fit, rank, beside in _fits(subject, text).get(name, ())
            if not beside or any(HeaderName.of(one).stem == beside for one in header.labels.values())
        ]
        if fits and position not in taken and _bears_out(header, subject, name, position, min(fits)[0]):
            found.setdefault(min(fits), []).append(position)
    if not found:
        return []
    best = min(found)
    # Of several qualified prices, as in several shops, none is the price.
    is_one_of_many = (
        best[0] > PLAIN and subject == "products" and qualifiers_of(name) and len(found[best]) > 1
    )
    return [] if is_one_of_many else found[best]


def _bears_out(header: Header, subject: Subject, name: str, position: int, fit: int) -> bool:
    """A qualified column must hold numbers to beat a plain one, or to be read where none is needed."""
    if fit == PLAIN or not qualifiers_of(name) or (fit > PLAIN and name == _AMOUNTS.get(subject)):
        return True
    rows = header.source.head[header.row :]
    texts = [text_of(row[position]) for row in rows if position < len(row) and not is_missing(row[position])]
    return 2 * sum(any(map(str.isdigit, text)) for text in texts) > len(texts)


def _fits_numbers(text: str) -> bool:
    return any(qualifiers_of(name) for subject in get_args(Subject) for name in _fits(subject, text))


@remembering(4096)
def _fits(subject: Subject, text: str) -> dict[str, list[tuple[int, int, str]]]:
    """By field, how well a header fits it, in which rank, and which header must stand beside it."""
    found: dict[str, list[tuple[int, int, str]]] = {}
    for reading in HeaderName.of(text).readings:
        for name, ranks in header_ranks(subject).items():
            if reading.key in known_headers(subject, name) and (fit := reading.fit(name)) is not None:
                found.setdefault(name, []).extend(
                    (fit, number, beside)
                    for number, rank in enumerate(ranks)
                    for key, beside in rank
                    if key == reading.key
                )
    return found


def doubts_of_qualifiers(header: Header, subject: Subject, options: FileOptions) -> Iterator[Notice]:
    """Warnings of columns of numbers that were read despite a remark, or left unread because of one."""
    for name in filter(qualifiers_of, header_ranks(subject)):
        if options.names_column(name):
            continue
        if header.qualifiers(subject, name) & DOUBTFUL:
            text = header.mapping[name]
            cause = f"{text} was read as {name}, though its remark is not known."
            cure = "If that is right, {send:column={field}:{header}}. If not, name another column."
            yield asking("remark_unknown", cause, cure, field=name, header=text)
        elif (
            subject == "products"
            and name not in header.positions
            and (other := header.passed_over(subject, name))
        ):
            cause = f"{other[0]} was not read as {name}: it seems to be {other[1]}."
            cure = "If it is not, {send:column={field}:{header}}."
            yield asking("column_passed_over", cause, cure, field=name, header=other[0])


def _one_of(found: list[int], name: str, header: Header) -> int:
    """`Store` beside `Store ID`, or `Margin` beside `Margin %`, is in no doubt."""
    plain = [i for i in found if "%" not in header.names[i]] or found
    own = [i for i in plain if fold(header.names[i]) == fold(name)]
    found = own if len(own) == 1 and name != "units" else plain
    if len(found) > 1 and name not in _FIRST_WILL_DO:
        rivals = " and ".join(f"{header.names[i]!r} (#{i + 1})" for i in found[:5])
        cure = f"Choose with {{option:column={name}:#{found[0] + 1}}}."
        doubt = asking("column_unclear", f"The columns {rivals} could each be {name}.", cure, field=name)
        header.doubts.append(
            refusal(doubt, row=header.row, column=header.names[found[1]], parameter="column")
        )
    return found[0]


def _find_periods(header: Header, chosen: dict[str, str]) -> None:
    """Columns headed by a week or a day. Beside those, a column of units is only their total."""
    if ("units" in header.positions and {"week", "date"} & header.positions.keys()) or chosen.get("units"):
        return
    taken = {position for name, position in header.positions.items() if name != "units"}
    free = {i: cell for i, cell in enumerate(header.cells) if i not in taken and cell != ""}
    periods = [i for i, cell in free.items() if names_a_period(without_units_word(cell))]
    # Beside `Week 10 Units`, `Week 10 Sales` is another measure.
    header.periods = [i for i in periods if without_units_word(free[i]) != free[i]] or periods
    if not header.periods and "sku" in header.positions and "units" not in header.positions:
        header.periods = _bare_week_numbers(free)
    if header.periods:
        for name in ("units", "week", "date"):
            header.positions.pop(name, None)
        header.doubts = [d for d in header.doubts if d.notice.values.get("field") != "units"]


def _bare_week_numbers(cells: dict[int, Cell]) -> list[int]:
    """A pivot table by week number heads its columns 10, 11, 12."""
    texts = {i: text_of(cell) for i, cell in cells.items()}
    numbers = {i: int(text) for i, text in texts.items() if re.fullmatch("[0-5]?[0-9]", text)}
    return list(numbers) if any(numbers.get(i + 1) == number + 1 for i, number in numbers.items()) else []
