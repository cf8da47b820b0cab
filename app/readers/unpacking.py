"""The process that unpacks a workbook's sheets into batches of rows. It imports nothing of the service."""

import json
import pickle
import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_BATCH_CELLS = 10_000
_TITLE_ROWS = 1100
_WIDE = 256
_ODD_TYPES = frozenset({bool, time, timedelta})
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)(?<!/)>(?:(?!c>).)*?v>(#[^<]*)<', re.DOTALL)
_NEVER_CALCULATED = re.compile(
    rb'<c ((?:(?!t="str")[^>])*)><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>',
)
_CACHED_NUMBER = re.compile(rb'<c ((?:(?!t=")[^>])*)><f[^>]*(?:/>|>[^<]*</f>)<v>([^<]+)</v>')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_REFERENCE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')

# By row and column: the text of an error, or the number format that changes what a number means.
Shown = dict[int, dict[int, str]]


def main() -> None:
    request = json.load(sys.stdin)
    _cap_memory(2**30 + 10 * request["max_bytes"])
    path = Path(request["path"])
    if request["kind"] != "xls":
        with zipfile.ZipFile(path) as archive:
            if archive.testzip():  # The sizes that were measured could be false.
                sys.exit(1)
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    chosen = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if (wanted := request["sheet"]) is not None:
        chosen = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        chosen = chosen or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    unpacked, too_long = {}, False
    for number, name in enumerate(chosen):
        sheet = workbook.get_sheet_by_name(name)
        if too_long := sheet.height > request["max_rows"] + _TITLE_ROWS:
            break
        rows = _rows(sheet, _shown_otherwise(path, name) if request["kind"] == "xlsx" else {})
        width = sheet.width
        if width > _WIDE:
            kept = _columns_worth_keeping(sheet)
            rows, width = ([row[column] for column in kept] for row in rows), len(kept)
        unpacked[name] = str(Path(request["folder"]) / str(number))
        with Path(unpacked[name]).open("wb") as target:
            while batch := list(islice(rows, 1 + _BATCH_CELLS // (width + 1))):
                pickle.dump(batch, target)
    from_1904 = request["kind"] == "xlsx" and _counts_from_1904(path)
    json.dump(
        {"sheets": names, "unpacked": unpacked, "too_long": too_long, "from_1904": from_1904}, sys.stdout
    )


def _counts_from_1904(path: Path) -> bool:
    """The parser allows for it only in cells that are formatted as dates."""
    with zipfile.ZipFile(path) as archive:
        book = archive.read(_parts(archive)["xl/workbook.xml"])
    properties = ElementTree.fromstring(book).find("{*}workbookPr")
    return properties is not None and properties.get("date1904") in ("1", "true")


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    return {name.lower().replace("\\", "/"): name for name in archive.namelist()}


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # A lower cap is already in force, or the system has none.
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _columns_worth_keeping(sheet: CalamineSheet) -> list[int]:
    """All but the far columns that are empty, of which one stray cell can make thousands."""
    first = sheet.start[1] if sheet.start else 0
    used = set(range(first + _WIDE))
    for row in sheet.iter_rows():
        if (far := row[_WIDE:]).count("") < len(far):
            used.update(first + _WIDE + column for column, cell in enumerate(far) if cell != "")
    return sorted(used)


def _rows(sheet: CalamineSheet, shown: Shown) -> Iterator[list[Any]]:
    if sheet.start is None or sheet.end is None:
        return
    margin = [""] * sheet.start[1]
    merged_down = defaultdict(list)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for number in range(top + 1, min(bottom, sheet.end[0]) + 1):
            merged_down[number].append(left)
    above: list[Any] = []
    for number, row in enumerate(sheet.iter_rows()):
        row = margin + row
        if not _ODD_TYPES.isdisjoint(map(type, row)):
            row = [str(cell) if type(cell) in _ODD_TYPES else cell for cell in row]
        for column in merged_down.get(number, ()):
            # A merged label holds for each of its rows; a merged number must not count twice.
            if column < len(above) and not isinstance(above[column], int | float):
                row[column] = above[column]
        if number in shown:
            row += [""] * (max(shown[number]) + 1 - len(row))
            for column, form in shown[number].items():
                row[column] = _as_shown(row[column], form)
        yield (above := row)


def _as_shown(cell: Any, form: str) -> Any:
    if form.startswith("#"):
        return form
    if not isinstance(cell, int | float):
        return cell
    if form == "%":
        return f"{cell * 100:.10f}".rstrip("0").rstrip(".") + "%"
    return str(int(cell)).zfill(len(form)) if 0 <= cell < 1e15 and cell == int(cell) else cell


def _shown_otherwise(path: Path, sheet_name: str) -> Shown:
    """The parser gives `#N/A` as empty, `50%` as 0.5 and `0042` as 42. These are the cells of those kinds."""
    with zipfile.ZipFile(path) as archive:
        parts = _parts(archive)
        book = archive.read(parts["xl/workbook.xml"])
        sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
        sheet = next(sheet for sheet in sheets if sheet.get("name") == sheet_name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
        target = next(item.attrib["Target"] for item in links if item.get("Id") == link).lower()
        cells = archive.read(parts[target[1:] if target.startswith("/") else f"xl/{target}"])
        styles = _telling_styles(archive.read(parts["xl/styles.xml"])) if "xl/styles.xml" in parts else {}
    shown: Shown = defaultdict(dict)

    def note(attributes: bytes, form: str) -> None:
        if reference := _REFERENCE.search(attributes):
            column = sum((letter - 64) * 26**place for place, letter in enumerate(reference[1][::-1]))
            shown[int(reference[2]) - 1][column - 1] = form

    if styles:
        for styled in re.finditer(rb'<(?:\w+:)?c [^>]*\bs="(%b)"[^>/]*>' % b"|".join(styles), cells):
            note(styled[0], styles[styled[1]])
    for error in _ERROR_CELL.finditer(cells) if b't="e"' in cells else ():
        note(error[1], error[2].decode())
    for formula in _NEVER_CALCULATED.finditer(cells) if b"><f" in cells else ():
        note(formula[1], "#UNCALCULATED!")
    for attributes in _placeholders(cells) if b"><f" in cells and _TO_BE_CALCULATED.search(book) else ():
        note(attributes, "#UNCALCULATED!")
    return shown


def _placeholders(cells: bytes) -> list[bytes]:
    """The formulas of columns in which all give 0. Writers that calculate nothing store that for each."""
    zeros, calculated = defaultdict(list), set()
    for formula in _CACHED_NUMBER.finditer(cells):
        if reference := _REFERENCE.search(formula[1]):
            if formula[2] == b"0":
                zeros[reference[1]].append(formula[1])
            else:
                calculated.add(reference[1])
    return [attributes for column, own in zeros.items() if column not in calculated for attributes in own]


def _telling_styles(document: bytes) -> dict[bytes, str]:
    styles = ElementTree.fromstring(document)
    codes = {"9": "0%", "10": "0.00%"}
    codes |= {f.attrib["numFmtId"]: f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
    telling = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", ""), "")
        if "%" in _LITERALS.sub("", code):
            telling[b"%d" % number] = "%"
        elif re.fullmatch("00+", code):
            telling[b"%d" % number] = code
    return telling


if __name__ == "__main__":
    main()
