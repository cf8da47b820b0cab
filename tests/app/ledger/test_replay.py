"""However the ledger came about, the beliefs equal a replay of it, done here row by row."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.shop import MARGINS, ok, week

SLOTS, WEEKS, WHOLE_WEEK = 3, (1, 2, 3, 4), None


def replay(ledger, committed):
    """`ledger` is {(week, day, sku): (units, days on shelf)}. Returns what `Shelf.learned` should."""
    latest, learned = max(number for number, _, _ in ledger), {}
    for number in {number for number, _, _ in ledger}:
        rows = {(day, sku): values for (w, day, sku), values in ledger.items() if w == number}
        totals = {sku: values for (day, sku), values in rows.items() if day is WHOLE_WEEK}
        daily = {(day, sku): units for (day, sku), (units, _) in rows.items() if sku not in totals}
        elapsed = max(day for day, _ in daily) + 1 if daily and number == latest else 7
        listed = {sku for _, sku in rows}
        for sku in MARGINS:
            units, days = totals.get(sku) or (sum(n for (_, s), n in daily.items() if s == sku), None)
            if number in committed:
                shown = units > 0 or sku in committed[number]
            else:
                shown = units > 0 or (sku in listed and len(listed) <= SLOTS)
            if days is None:
                days = shown * (7 if sku in totals else elapsed)
            if days:
                before = learned.get(sku, (0, 0))
                learned[sku] = (before[0] + max(units, 0), before[1] + days)
    return learned


def random_ledger(rng):
    ledger = {}
    for _ in range(25):
        day = rng.choice([WHOLE_WEEK, rng.randrange(7)])
        # A week's total that equals the sum of its days is not stored, so keep the two apart.
        units = rng.choice([-1, 0, 0, 1, 2] if day is not WHOLE_WEEK else [-20, 20, 30])
        days = rng.choice([None, None, rng.randint(1, 7)]) if day is WHOLE_WEEK else None
        ledger[rng.choice(WEEKS), day, rng.choice(list(MARGINS))] = (units, days)
    return ledger


def as_row(shelf, key, values):
    (number, day, sku), (units, days) = key, values
    if day is WHOLE_WEEK:
        return shelf.row(number, sku, units, days_on_shelf=days)
    return shelf.day(number, day, sku, units)


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_posts_gives_the_same_beliefs(shop, seed):
    rng = random.Random(seed)
    ledger = random_ledger(rng)
    committed = {number: rng.sample(list(MARGINS), SLOTS) for number in rng.sample(WEEKS, 2)}
    clean, messy = (
        shop.shelf("Clean", slots=SLOTS),
        shop.shelf("Messy", slots=1, prior={"mean": 1, "variance": 1}),
    )
    for number, skus in committed.items():
        clean.commit(number, skus)
    clean.post(*(as_row(clean, *entry) for entry in ledger.items()))

    messy.post(*(as_row(messy, key, (99, None)) for key in rng.sample(list(ledger), 6)))
    messy.change(slots=SLOTS, prior={"shape": 2, "rate": 0.2})
    steps = [lambda entry=entry: messy.post(as_row(messy, *entry)) for entry in ledger.items()]
    steps += rng.sample(steps, 5)
    steps += [lambda entry=entry: messy.commit(*entry) for entry in committed.items()]
    rng.shuffle(steps)
    with ThreadPoolExecutor(1 + 3 * (seed % 2)) as pool:
        list(pool.map(lambda step: step(), steps))
    mistake = messy.post(messy.row(9, "A", 5), messy.row(1, "B", 77), messy.row(4, "C", 77), replace=True)
    ok(shop.client.post(f"/v1/imports/{mistake['import_id']}/undo"))

    assert messy.learned() == clean.learned() == replay(ledger, committed)
    assert messy.recommend()["week"] == clean.recommend()["week"] <= week(5)
