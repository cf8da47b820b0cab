"""A warning comes after its file is stored, so its cure must also take the first reading back."""

import pytest

from app.platform.notices import Notice
from tests.app.readers.reader import cures
from tests.shop import ok

# For each warning: the file's further headers and its rows, and the totals after each cure in turn.
CASES = {
    "refunded_lines_voided": ("Receipt No,Status", ["A,5,1,Paid", "A,2,2,Refunded"], [{"A": 3}, {"A": 7}]),
    "lines_unsettled": ("Receipt No,Status", ["A,5,1,Paid", "B,2,2,Pending"], [{"A": 5}]),
    "status_unknown": ("Status", ["A,5,Paid", "A,2,Layover", "B,1,Layover"], [{"A": 7, "B": 1}, {"A": 5}]),
    "lines_counted_once": ("Receipt No,Tax Name", ["A,2,1,State", "A,2,1,City"], [{"A": 4}]),
    "bundles_counted_once": (
        "Line kind",
        ["A,1,Bundle", "B,2,Component"],
        [{"B": 2}, {"A": 1}, {"A": 1, "B": 2}],
    ),
}


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_cure_that_is_followed_leaves_the_right_totals(shop):
    for code, (headers, rows, expected) in CASES.items():
        content = f"Store,Date,SKU,Qty,{headers}\n" + "".join(f"{code},2026-03-03,{row}\n" for row in rows)
        notices = ok(shop.client.post("/v1/sales", content=content))["notices"]
        totals = []
        for cure in cures(next(Notice(**one) for one in notices if one["code"] == code)):
            ok(shop.client.post("/v1/sales", content=content, params=cure))
            stored = ok(shop.client.get("/v1/sales", params={"store": code}))["items"]
            totals.append({row["sku"]: row["units"] for row in stored if row["units"]})
        assert (code, totals) == (code, expected)
