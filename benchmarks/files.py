"""Time and memory of reading, loading and downloading sales, at two sizes.

Each case runs in its own process. Time is CPU time and memory is the growth of the peak resident size. Both
include all of the process that unpacks a workbook. The baselines parse the same file and interpret
nothing: `list(csv.reader(...))` for text, and calamine's `to_python()` for a workbook.
"""

import argparse
import csv
import io
import json
import os
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from python_calamine import CalamineWorkbook

from app.api.downloads import download
from app.files.imports import ProductsOptions, SalesOptions, take_products, take_sales
from app.files.sheets import sales_sheet
from app.files.upload import Upload
from app.files.workbook import write_xlsx
from app.files.writing import Sheet
from app.opening import open_database
from app.platform.calendar import Calendar
from app.platform.caller import LOCAL
from app.platform.database.engine import Context
from app.platform.settings import Settings
from app.readers.sales import read_sales
from app.retail.sales.schemas import SalesFilter

SKUS = [f"{number:05}" for number in range(1000)]
FIELDS = ["store", "sku", "week", "units"]
# A case and the one that it is compared with.
BASELINES = {
    "read clean.csv": "parse clean.csv",
    "read till.csv": "parse till.csv",
    "read clean.xlsx": "parse clean.xlsx",
    "load clean.csv": "load clean.json",
    "download clean.csv": "load clean.json",
}


def sales(count: int) -> Iterator[tuple[str, str, date, int]]:
    for n in range(count):
        yield f"Store {n // 10_000}", SKUS[n % 1000], date(2026, 3, 2) + timedelta(n // 1000 % 10 * 7), n % 37


def write_workbook(path: Path, count: int) -> None:
    """The rows go in as XML, because a writer would take longer than everything that is measured."""
    text = '<c t="inlineStr"><is><t>{}</t></is></c>'
    row = f"<row>{text * 3}<c><v>{{}}</v></c></row>"
    write_xlsx(empty := io.BytesIO(), Sheet("Sales", FIELDS, []))
    rows = "".join(row.format(*sale) for sale in sales(count)) + "</sheetData>"
    with ZipFile(empty) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).decode().replace("</sheetData>", rows))


def write_files(folder: Path, count: int) -> None:
    with (folder / "clean.csv").open("w", newline="") as file:
        csv.writer(file).writerows([FIELDS, *sales(count)])
    write_workbook(folder / "clean.xlsx", count)
    rows = [dict(zip(FIELDS, row, strict=True)) for row in sales(count)]
    (folder / "clean.json").write_text(json.dumps({"sales": rows}, default=str))
    (folder / "products.csv").write_text("sku,category,margin\n" + "".join(f"{s},Tops,1\n" for s in SKUS))
    # The hard case: every line has a timestamp of its own, so nothing is parsed once for many rows.
    with (folder / "till.csv").open("w", encoding="cp1252", newline="") as file:
        writer = csv.writer(file, delimiter=";")
        writer.writerows([["Umsätze"], [], ["Filiale", "Artikel", "Datum", "Typ", "Menge", "Kunde"]])
        for n, (store, sku, _, units) in enumerate(sales(count)):
            moment = f"{datetime(2026, 3, 2) + timedelta(seconds=7 * n):%d.%m.%Y %H:%M:%S}"
            writer.writerow([store, sku, moment, "Verkauf" if n % 20 else "Retoure", f"{units},00", f"K{n}"])


def prepared(action: str, path: Path) -> Callable[[], object]:
    if action == "parse" and path.suffix == ".xlsx":
        return lambda: CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    if action == "parse":
        separator = ";" if path.stem == "till" else ","
        return lambda: list(csv.reader(path.open(encoding="cp1252", newline=""), delimiter=separator))
    context = Context(open_database(Settings(database_url=f"sqlite:///{path}.db")), LOCAL)
    take_products(context, Upload(path.with_name("products.csv")), ProductsOptions())
    if action == "load":
        return lambda: take_sales(context, Upload(path), SalesOptions())
    if action == "download":
        return lambda: download(context, "csv", sales_sheet, SalesFilter())
    return lambda: read_sales(path, SalesOptions(), Calendar(), set(SKUS)).settle()


def measure(case: str, folder: Path) -> tuple[float, float]:
    """Seconds and megabytes."""

    def used() -> tuple[float, float]:
        peaks = [
            resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        ]
        return sum(os.times()[:4]), sum(peaks) / (1e6 if sys.platform == "darwin" else 1e3)

    action, name = case.split()
    run = prepared(action, folder / name)
    seconds, megabytes = used()
    run()
    return used()[0] - seconds, used()[1] - megabytes


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs=2, default=[100_000, 1_000_000], metavar=("FEW", "MANY"))
    few, many = parser.parse_args().rows
    cases = dict.fromkeys(case for pair in BASELINES.items() for case in reversed(pair))
    results = {}
    for count in (few, many):
        with TemporaryDirectory() as folder:
            apart(write_files, Path(folder), count)
            results[count] = {case: apart(measure, case, Path(folder)) for case in cases}
    print(
        f"{'case':20}{f'{few:,} rows':>20}{f'{many:,} rows':>20}{'growth':>16}  time and memory ÷ baseline's"
    )
    for case in cases:
        small, large = results[few][case], results[many][case]
        line = f"{case:20}" + "".join(f"{s:9.2f} s{mb:6.0f} MB" for s, mb in (small, large))
        line += f"{ratios(large, small):>16}"
        if baseline := BASELINES.get(case):
            line += f"  {ratios(large, results[many][baseline])} of {baseline}"
        print(line)


def ratios(own: tuple[float, float], other: tuple[float, float]) -> str:
    return " ".join(f"{a / b:5.2f}×" if b else "     –" for a, b in zip(own, other, strict=True))


if __name__ == "__main__":
    main()
