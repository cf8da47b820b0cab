"""A large post takes two short cuts, which must give what the general rules give."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from app.ledger.reading import Ledger
from app.platform.validation import uniform_columns
from app.retail.sales.schemas import SalesIn, SalesRow
from tests.shop import Shop, ok, week


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("season", [{}, {"preset": "retail"}])
def test_a_usual_week_is_read_as_any_other(client, monkeypatch, season):
    draw, quick, pairs = random.Random(0), Ledger._usual_week, []

    def both(ledger, shelf, place):
        pairs.append((quick(ledger, shelf, place), ledger._any_week(shelf, place)))
        return pairs[-1][1]

    def row(shelf, number, sku):
        extra = draw.choice([{}] * 6 + [{"promoted": True}, {"returned": 2}, {"days_on_shelf": 3}])
        if draw.random() < 0.05:
            return shelf.day(number, 6, sku, 1)
        return shelf.row(number, sku, draw.randint(-1, 4), **extra)

    monkeypatch.setattr(Ledger, "_usual_week", both)
    shop = Shop(client, **season)
    shelves = [shop.shelf(store, slots=3) for store in ("Lisbon", "Porto")]
    ok(client.post("/v1/stores", json={"stores": [{"store": "Porto", "opens": week(1, 3)}]}))
    for number in range(1, 11):
        for shelf in shelves:
            shelf.commit(number, shown := draw.sample("ABCDE", 3))
            sold = draw.sample(shown + draw.choice([[], [], [], ["A"]]), draw.randint(1, 3))
            shelf.post(*(row(shelf, number, sku) for sku in sorted(set(sold))), complete=draw.random() < 0.9)
    usual = [pair for pair in pairs if pair[0]]
    assert 5 <= len(usual) < len(pairs) and all(quickly == fully for quickly, fully in usual)


VALUES = st.sampled_from(["A", "2026-W10", 3, 2.5, True, None, float("nan"), [], 10**400])
GOOD = {"store": "Lisbon", "sku": "A", "week": "2026-W10", "units": 3}
ROWS = st.dictionaries(st.sampled_from([*SalesRow.__annotations__, "other"]), VALUES, max_size=1).map(
    GOOD.__or__
)


@given(st.lists(ROWS | st.just(GOOD) | st.just({"sku": "A"}) | VALUES, min_size=1, max_size=2))
def test_columns_are_validated_as_rows_are(rows):
    try:
        valid = SalesIn(sales=rows).sales
    except ValidationError:
        valid = None
    expected = None
    if valid and len({frozenset(row) for row in valid}) == 1:
        expected = {name: [row[name] for row in valid] for name in valid[0]}
    assert uniform_columns(SalesRow, rows) == expected
