"""Small categories and shelves."""

import numpy as np

from core._stock.chain import Chain
from core._stock.rolling import Dated
from core._stock.shelf import ShelfStock
from core._stock.variants import Variants
from core.belief import Beliefs
from core.shelf import ShelfState


def variants_of(counts, margins=10.0, packs=1, minimums=1, salvage=np.nan, made_to_order=False):
    """Products with so many sizes each."""
    products = np.repeat(np.arange(len(counts)), counts)
    return Variants(
        products=products,
        sizes=np.concatenate([np.arange(count) if count > 1 else [-1] for count in counts]),
        margins=np.full(len(counts), margins, dtype=float)[products],
        packs=np.full(len(products), packs),
        minimums=np.full(len(products), minimums),
        salvage_gains=np.full(len(counts), salvage, dtype=float),
        made_to_order=np.full(len(counts), made_to_order),
    )


def even(variants):
    return 1 / variants.counts[variants.products]


def dated(*rows):
    """(day, variant, units)."""
    return Dated(*np.array(rows, dtype=np.int64).reshape(-1, 3).T)


def shelf_of(variants, free, means=10.0, on_hand=0, slots=2, lead_time=0, weeks=8, committed=None, **rest):
    count = variants.product_count
    state = ShelfState(
        margins=variants.totals(variants.margins * even(variants)),
        beliefs=Beliefs(np.full(count, 4.0), 4 / np.full(count, means, dtype=float)),
        slots=slots,
        weeks=weeks,
        lead_time=lead_time,
        committed=committed or {},
    )
    on_hand, free = np.full(len(variants), on_hand), np.full(len(variants), free)
    return ShelfStock(
        variants=variants, curve=even(variants), state=state, on_hand=on_hand, free=free, **rest
    )


def chain_of(variants, free, stores=4, means=10.0, slots=9, weeks=8, stock=0.0, **rest):
    shape = stores, variants.product_count
    return Chain(
        variants=variants,
        curve=even(variants),
        means=np.full(shape, means, dtype=float),
        shapes=np.full(shape, 50.0),
        slots=np.full(stores, slots),
        stock=np.full((stores, len(variants)), stock),
        available=np.ones((weeks, shape[1]), dtype=bool),
        free=np.full(len(variants), free),
        **rest,
    )
