"""Reads CSV and other delimited text into batches of rows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, cast

from app.platform.notices import notice
from app.readers.cells import BATCH_ROWS, HEAD_ROWS, PADDING, Row, Source
from app.readers.decoding import Encoding, detect_encoding
from app.readers.options import SEPARATORS, FileOptions, Limits
from app.readers.report import FileRefused, asking, refusal, too_many_rows

_CHUNK = 1 << 20
_HEAD_CHARACTERS = 1 << 18
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\W*$', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|head|meta|body|style|div)", re.IGNORECASE)
_JSON = re.compile(r'(^|```\w*|\*/)[ \t]*(\[\s*)?\{\s*"\w+"\s*:', re.MULTILINE)
_LINE_BREAK = re.compile(r"\r\n|\r|\n")


def text_sources(path: Path, options: FileOptions, limits: Limits) -> list[Source]:
    """The text split at each separator that it may have. The header decides between them."""
    encoding = detect_encoding(path, options.encoding)
    batch_rows = _measure(path, encoding, limits)
    with encoding.open(path) as file:
        head = file.read(_HEAD_CHARACTERS)
    if _MARKUP.match(head):
        detail = "This is HTML or XML, whatever its name says. Open it in Excel and save it as .xlsx or CSV."
        raise refusal(notice("format_unsupported", detail))
    if (
        (inside := _JSON.search(head, 0, 4096))
        and '"sku"' in head.lower()
        and not head.count('"', 0, inside.start())
    ):
        detail = "There is text before the JSON, such as a comment or a code fence. Send the JSON alone."
        raise refusal(notice("json_behind_text", detail))
    if head.strip(PADDING) and not _LINE_BREAK.search(head) and options.header_row != 0:
        detail = "The file is a single line, with no rows below a header. "
        detail += "With curl, send it by --data-binary, as -d drops line breaks."
        raise refusal(notice("single_line", detail))
    declared = _DECLARED_SEPARATOR.match(_LINE_BREAK.split(head, 1)[0])
    names = [name for name, sign in SEPARATORS.items() if declared and declared[1] == sign]
    csv.field_size_limit(max(csv.field_size_limit(), 2 * _CHUNK))
    return [
        Source(
            head=_first_rows(head, SEPARATORS[name]),
            batches=partial(_batches, path, encoding, SEPARATORS[name], batch_rows),
            facts={"encoding": encoding.name, "separator": name},
            guessed_encoding=encoding.guessed,
        )
        for name in ([options.separator] if options.separator else names or SEPARATORS)
    ]


def _measure(path: Path, encoding: Encoding, limits: Limits) -> int:
    """Refuse what is too long or undecodable before any of it is kept. Returns the rows for one batch."""
    rows, quotes, batch_rows = 0, 0, BATCH_ROWS
    with encoding.open(path) as file:
        try:
            for chunk in iter(partial(file.read, _CHUNK), ""):
                breaks = max(chunk.count("\n"), chunk.count("\r"))
                # Line breaks inside quotes start no row.
                unquoted = "".join((pieces := chunk.split('"'))[quotes % 2 :: 2])
                quotes += len(pieces) - 1
                rows += max(unquoted.count("\n"), unquoted.count("\r"))
                if rows > limits.max_rows + HEAD_ROWS:
                    raise too_many_rows(limits.max_rows)
                if len(chunk) == _CHUNK:
                    if not breaks:
                        detail = "The file has a line of over a million characters, so it is no table."
                        raise refusal(notice("line_too_long", detail))
                    batch_rows = min(batch_rows, breaks)
        except UnicodeError:
            cause = f"The file is not valid {encoding.name}: it has another encoding, or was cut short."
            cure = "Name the right one with {option:encoding}, or save the file as CSV UTF-8."
            wrong = asking("encoding_wrong", cause, cure, encoding=encoding.name)
            raise refusal(wrong, parameter="encoding") from None
    return batch_rows


def _reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _first_rows(text: str, separator: str) -> list[Row]:
    return _unwrapped(list(islice(_reader(io.StringIO(text, newline=""), separator), HEAD_ROWS)), separator)


def _unwrapped(rows: list[list[str]], separator: str) -> list[Row]:
    """Excel, expecting another separator, keeps a whole line in one cell and saves it in quotes."""
    for index, row in enumerate(rows) if 1 in map(len, rows) else ():
        if len(row) == 1 and row[0].count(separator) > 1 and not _LINE_BREAK.search(row[0]):
            rows[index] = next(_reader(row, separator))
    return cast(list[Row], rows)


def _batches(path: Path, encoding: Encoding, separator: str, size: int) -> Iterator[list[Row]]:
    with encoding.open(path) as file:
        reader, rows, lines, width = _reader(file, separator), 0, 0, 0
        try:
            while batch := list(islice(reader, size)):
                width = width or max(map(len, batch))
                if reader.line_num - lines > len(batch):
                    _check_quotes(batch, rows, separator, width)
                rows, lines = rows + len(batch), reader.line_num
                yield _unwrapped(batch, separator)
        except csv.Error:
            raise _open_quote(rows + 1, "at or soon after") from None


def _check_quotes(batch: list[list[str]], rows_before: int, separator: str, width: int) -> None:
    """A stray quote makes one cell of the rows below it. Such a cell's lines have a row's separators."""
    for number, row in enumerate(batch, rows_before + 1):
        for position, cell in enumerate(row):
            if ("\n" in cell or "\r" in cell) and separator in cell:
                counts = [line.count(separator) for line in _LINE_BREAK.split(cell) if line]
                counts[0] += position
                counts[-1] += len(row) - 1 - position
                if len(counts) > 1 and counts[0] == width - 1 and counts[1] in (width - 1, width):
                    raise _open_quote(number, "in")


def _open_quote(row: int, where: str) -> FileRefused:
    detail = f'A quote (") opens {where} row {row} and is not closed, so it swallows the rows below. '
    detail += "Remove or close it."
    return refusal(notice("quote_unclosed", detail), row=row)
