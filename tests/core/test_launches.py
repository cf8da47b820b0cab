"""Launches reach their stores evenly, and overfill none."""

from dataclasses import replace

import numpy as np
import pytest

from core._caps import Caps
from core._launches import Chain, Span, spread_launches

WEEKS = 6


def chain(slots, products, **more):
    stores = len(slots)
    plain = Chain(
        slots=np.array(slots, dtype=float),
        trading=np.ones((stores, WEEKS), dtype=bool),
        listed=np.ones((stores, products), dtype=bool),
        offered=np.ones((WEEKS, products), dtype=bool),
        space=np.ones(products),
        caps=Caps.of(products),
        most_changes=np.full(stores, np.inf),
    )
    return replace(plain, **more)


def stores_of(chain, launches, reach):
    return [np.flatnonzero(span.stores).tolist() for span in spread_launches(chain, launches, reach)]


def test_stores_take_turns_and_larger_ones_take_more():
    apart = [(product, range(product, product + 1)) for product in range(3)]
    assert stores_of(chain([5] * 3, 3), apart, 2) == [[0, 1], [0, 2], [1, 2]]
    together = [(product, range(1, 3)) for product in range(8)]
    assert np.bincount(np.ravel(stores_of(chain([4, 12], 8), together, 1))).tolist() == [2, 6]


def test_a_store_that_carries_it_anyway_counts_and_max_changes_holds():
    carried = [Span(0, np.array([False, True]), range(WEEKS))]
    assert stores_of(chain([1, 1], 1, carried=carried), [(0, range(1, 3))], 1) == [[1]]
    slow = chain([5, 5], 2, most_changes=np.array([1.0, 0.0]))
    assert stores_of(slow, [(0, range(1, 3)), (1, range(1, 3))], 2) == [[0], []]


@pytest.mark.parametrize("seed", range(50))
def test_no_rule_is_broken_and_a_short_launch_fits_nowhere_else(seed):
    rng = np.random.default_rng(seed)
    styles, red = rng.integers(3, size=10), rng.random(10) < 0.5
    banned = [Span(product, rng.random(5) < 0.2, range(2, 4)) for product in range(10)]
    given = chain(
        rng.integers(1, 5, 5),
        10,
        trading=np.arange(WEEKS) >= rng.integers(3, size=(5, 1)),
        listed=rng.random((5, 10)) < 0.8,
        space=rng.choice([1, 1, 1.5], 10),
        caps=Caps.of(10, [(styles.tolist(), 2)]),
        banned=banned,
        limits=[(red, rng.choice([1, np.inf], 5))],
    )
    launches = [(product, range(first, first + 2)) for product, first in enumerate(rng.integers(5, size=10))]
    shown = np.zeros((5, WEEKS, 10), dtype=bool)

    def fits(store, product, weeks):
        trial = shown[store, weeks] | (np.arange(10) == product)
        return (
            given.listed[store, product]
            and given.trading[store, weeks].all()
            and not (banned[product].stores[store] and {2, 3} & set(weeks))
            and (trial @ given.space <= given.slots[store]).all()
            and trial[:, styles == styles[product]].sum(axis=1).max() <= 2
            and trial[:, red].sum(axis=1).max() <= given.limits[0][1][store]
        )

    for (product, weeks), stores in zip(launches, stores_of(given, launches, 3), strict=True):
        possible = {store for store in range(5) if fits(store, product, weeks)}
        assert set(stores) <= possible and len(stores) == min(3, len(possible))
        shown[stores, weeks.start : weeks.stop, product] = True
