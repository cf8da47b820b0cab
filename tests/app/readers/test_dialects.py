"""Random sales, written in random dialects by code apart from the reader, come back the same."""

import csv
import io
import random
from collections import Counter
from datetime import date, timedelta

import pytest

from app.platform.errors import Problem
from tests.app.readers.reader import products, sales_file, workbook

SKUS = ["A-1", "0815", "815", "12.10", "12.1", "5E3", "Café", 'Pot 12"', "a,b;c", "Total-X", "5012345678900"]
STORES = ["007", "Zürich HB", "North, East", "Total Wine"]
HEADERS = {
    "store": ["store", "Location Code", "Werk", "store_nbr"],
    "sku": ["sku", "Item No.", "Material", "Product variant SKU"],
    "week": ["week", "KW", "Fiscal Week"],
    "date": ["date", "Posting Date", "Created at"],
    "units": ["units", "Qty", "Menge", "Net items sold"],
}
DATES = [
    "%Y-%m-%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y-%m-%d 23:59 -0800",
]
WEEKS = ["%G-W%V", "%G%V", "%V.%G", "%V/%G", "Week %V %G", "%Y-%m-%d", "%d/%m/%Y"]
# A Monday past the 12th and a Tuesday, with a fraction: what settles a column's order, grain and mark.
TELLING = [("007", "A-1", date(2026, 12, 28), 0.5), ("007", "0815", date(2026, 3, 17), 2)]


def random_sales(rng, grain):
    days = [date(2026, 11, 1) + timedelta(rng.randrange(120)) for _ in range(rng.randrange(1, 30))]
    amounts = [0, 1, 2, 7, 40, 1250, 1_234_567, 2.25, -1, -1500]
    rows = TELLING + [(rng.choice(STORES), rng.choice(SKUS), day, rng.choice(amounts)) for day in days]
    rng.shuffle(rows)
    return [(*key, day - timedelta(day.weekday() * (grain == "week")), units) for *key, day, units in rows]


def number_writer(rng):
    group, mark = rng.choice([("", "."), ("", ","), (",", "."), (".", ","), ("\xa0", ","), ("'", ".")])
    negative, digits = rng.choice(["-{}", "{}-", "({})"]), rng.choice([2, 3])

    def write(value):
        text = f"{abs(value):,.{digits if value % 1 or digits == 3 else 0}f}"
        return (negative if value < 0 else "{}").format(text.translate({44: group, 46: mark}))

    return write


def laid_out(rng, header, rows, total):
    header = [rng.choice([str, str.upper, str.lower, " {} ".format])(name) for name in header]
    body = list(rows)
    for stray in rng.choices([[], [""] * len(header), header], k=rng.randrange(3)):
        body.insert(rng.randrange(len(body) + 1), stray)
    titles = rng.choice([[], [["Sales; by item, store"], []], [["Printed", "2027-03-01"], ["User", "kim"]]])
    return [*titles, header, *body, *rng.choice([[], [total]])]


def as_text(rng, rows):
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def random_file(rng, grain, rows, excel=False):
    number, form = number_writer(rng), rng.choice(WEEKS if grain == "week" else DATES)
    fields = rng.sample(["store", "sku", grain, "units", "other"], 5)
    cells = [
        {
            "store": store,
            "sku": sku,
            grain: day if excel else day.strftime(form),
            "units": units if excel else number(units),
            "other": rng.choice(["", "Kim", "1,5", "Total"]),
        }
        for store, sku, day, units in rows
    ]
    total = {"sku": "Total", "units": number(sum(row[3] for row in rows))}
    header = [rng.choice(HEADERS.get(field, ["Customer"])) for field in fields]
    *body, total_row = ([row.get(field, "") for field in fields] for row in [*cells, total])
    table = laid_out(rng, header, body, total_row)
    return workbook(Sales=table) if excel else as_text(rng, table)


def read_back(content):
    columns = sales_file(content, skus=SKUS, stores=STORES).columns
    days = [
        date.fromisoformat(day or (f"{week}-1" if "W" in week else week))
        for week, day in zip(columns["week"], columns["date"], strict=True)
    ]
    return list(zip(columns["store"], columns["sku"], days, columns["units"], strict=True))


@pytest.mark.parametrize("grain", ["week", "date"])
@pytest.mark.parametrize(("excel", "seeds"), [(False, 250), (True, 4)])
def test_rows_come_back(grain, excel, seeds):
    for seed in range(seeds):
        rng = random.Random(seed)
        rows = random_sales(rng, grain)
        assert read_back(random_file(rng, grain, rows, excel)) == rows, f"seed {seed}"


def test_one_column_a_week_comes_back():
    for seed in range(100):
        rng, cells = random.Random(seed), Counter()
        for *key, units in random_sales(rng, "week"):
            cells[tuple(key)] += units
        weeks = [date(2026, 3, 16) + timedelta(weeks=n) for n in range(52)]
        number, form = number_writer(rng), rng.choice(WEEKS)
        rows = [
            [*key, *(number(cells[*key, week]) if (*key, week) in cells else "" for week in weeks)]
            for key in dict.fromkeys(key[:2] for key in cells)
        ]
        header = ["store", "sku", *(week.strftime(form) for week in weeks)]
        content = as_text(rng, laid_out(rng, header, rows, ["Total", "", *["1"] * 52]))
        assert {row[:3]: row[3] for row in read_back(content)} == cells, f"seed {seed}"


@pytest.mark.parametrize("read", [sales_file, products])
def test_a_mangled_file_is_read_or_refused(read):
    outcomes = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        content = bytearray(random_file(rng, "date", random_sales(rng, "date")))
        for _ in range(rng.randrange(1, 6)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.choice([0, 1, 9, 999])] = rng.choices(b'\0\n\r",;\t-.09eW\xff\xc3', k=2)
        try:
            read(bytes(content), skus=SKUS)
            outcomes["read"] += 1
        except Problem:
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 10
