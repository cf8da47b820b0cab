"""Random till journals, cut into overlapping files and posted in any order, with repeats and undos."""

import random
from collections import Counter
from itertools import product
from typing import NamedTuple

import pytest

from tests.shop import MARGINS, ok, week

STORES, DAYS = ("Lisbon", "Porto"), range(5, 9)


class Line(NamedTuple):
    store: str
    day: int
    till: str
    receipt: int
    number: int
    sku: str
    units: int
    is_cancelled_later: bool


def random_journal(rng):
    """Each till numbers its receipts from 1 every day, and a refund carries the number of its sale."""
    lines = []
    for day, receipt, store, till in product(DAYS, (1, 2, 3), STORES, ("Front", "Back")):
        is_cancelled = rng.random() < 0.2
        for number in range(1, rng.randint(1, 4)):
            sale = Line(store, day, till, receipt, number, rng.choice("ABC"), rng.randint(1, 2), is_cancelled)
            lines += [sale, sale._replace(units=-1)] if rng.random() < 0.2 else [sale]
    return lines


def random_export(rng, journal):
    """{line: whether it shows as cancelled}, for a run of receipts, of one till or kind or of all."""
    first, last = sorted((rng.choice(DAYS), rng.randint(1, 3)) for _ in range(2))
    keeps = rng.choice(
        [
            lambda line: True,
            lambda line: True,
            lambda line: line.till == "Front",
            lambda line: line.store == "Porto",
            lambda line: line.units < 0,
            lambda line: line.units > 0,
            lambda line: line.sku == "A",
        ]
    )
    is_recent = rng.random() < 0.5
    chosen = [line for line in journal if first <= (line.day, line.receipt) <= last and keeps(line)]
    return {line: is_recent and line.is_cancelled_later for line in chosen}


def request_for(rng, export):
    """As a file or as JSON, with or without the numbers of lines."""
    rows = [
        {"store": line.store, "date": week(1, line.day), "till": line.till, "receipt": f"{line.receipt:03}"}
        | {"line": line.number, "sku": line.sku, "units": line.units, "cancelled": is_cancelled}
        for line, is_cancelled in export.items()
    ]
    headers = ["Store", "Date", "Till", "Receipt Number", "Line ID", "SKU", "Qty", "Cancelled"]
    if rng.random() < 0.5:
        headers.remove("Line ID")
        rows = [{name: value for name, value in row.items() if name != "line"} for row in rows]
    if rng.random() < 0.3:
        return {"json": {"sales": rows}}
    content = "\n".join(",".join(map(str, row)) for row in [headers, *map(dict.values, rows)])
    return {"content": content, "params": {"sales_sign": "positive"}}


def true_totals(exports):
    """Each line once, unless any export has its receipt's sale or refund of that product as cancelled."""
    cancelled = {(*line[:4], line.sku) for export in exports for line, is_void in export.items() if is_void}
    totals = Counter()
    for line in {line for export in exports for line in export}:
        if (*line[:4], line.sku) not in cancelled:
            totals[line.store, line.sku, week(1 + line.day // 7)] += line.units
    return dict(totals)


@pytest.mark.parametrize(("backend", "seed"), [("sqlite", 0), ("sqlite", 1), ("postgresql", 2)])
def test_any_order_of_overlapping_exports_gives_the_true_totals(shop, seed):
    rng, shelf = random.Random(seed), shop.shelf(slots=len(MARGINS))
    journal = random_journal(rng)
    exports = [export for _ in range(9) if (export := random_export(rng, journal))]
    requests, standing = [request_for(rng, export) for export in exports], {}
    for _ in range(16):
        if standing and rng.random() < 0.3:
            del standing[undone := rng.choice(list(standing))]
            ok(shop.client.post(f"/v1/imports/{undone}/undo"))
        else:
            chosen = rng.randrange(len(exports))
            reply = shop.client.post("/v1/sales", **requests[chosen])
            standing[ok(reply)["import_id"]] = exports[chosen]
        assert shop.sales() == true_totals(standing.values())
    learned = Counter()
    for (store, sku, _), units in true_totals(standing.values()).items():
        learned[sku] += max(units, 0) * (store == shelf.store)
    assert +Counter({sku: units for sku, (units, _) in shelf.learned().items()}) == +learned
    for import_id in rng.sample(list(standing), len(standing)):
        ok(shop.client.post(f"/v1/imports/{import_id}/undo"))
    assert (shop.sales(), shelf.learned()) == ({}, {})
