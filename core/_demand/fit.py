"""All that the year before a season says of a category, fitted once for every store.

It depends on sales and on products' dates alone. Names, attributes and prices come in later, through the
priors, so editing them never repeats it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np

from core._blas import use_one_blas_thread
from core._demand.effects import Effects, fit_effects
from core._demand.offer import History, Lives, Offer, StoreWeeks
from core._demand.rates import USUAL_DYNAMICS, ChainWeeks, Dynamics, fit_dynamics
from core._demand.taste import MEMORY, Entries, Surprises, Variation
from core.arrays import Floats, Ints

FORMAT = 2
"""Raise it with any change to what a fit holds or how it is made, so that kept ones are made again."""

# Stores are held in memory, to be compared with each other, up to this many product-weeks. Every store counts
# in the chain's sums.
_MOST_CELLS, _FEWEST_HELD, _MOST_HELD = 1_500_000, 8, 100
_YEAR = 52
# Sizes change, so a history is worth no more than this many units to the season.
_MOST_SIZE_EVIDENCE = 150


class StorePast(NamedTuple):
    size: float
    """Against the average store."""
    evidence: float
    """The units that the size rests on."""
    products: Ints
    sold: Floats
    expected: Floats
    """Fading sums for each of `products`: what the store sold, and what its size led us to expect."""

    @property
    def sold_here(self) -> Ints:
        return self.products[self.sold > 0]


NEW_STORE = StorePast(1.0, 0.0, np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


@dataclass(frozen=True, kw_only=True, eq=False)
class ChainFit:
    products: Ints
    """Those with a history, as positions in the range. The arrays below have a column for each."""
    launches: Floats
    units: Floats
    exposure: Floats
    local_spread: Floats
    """The `ChainWeeks`, up to the week before the season."""
    effects: Effects
    dynamics: Dynamics
    surprises: Surprises
    stores: Mapping[int, StorePast]
    """By id. Their `products` are columns too."""

    @classmethod
    def without_sales(cls) -> Self:
        nothing = np.zeros((0, 0))
        return cls(
            products=np.zeros(0, dtype=np.int64),
            launches=np.zeros(0),
            units=nothing,
            exposure=nothing,
            local_spread=nothing,
            effects=Effects(),
            dynamics=USUAL_DYNAMICS,
            surprises=Surprises(),
            stores={},
        )

    def arrays(self) -> dict[str, Any]:
        """Everything, as `of_arrays` takes it back."""
        effects, pasts = self.effects, [NEW_STORE, *self.stores.values()]
        return {one.name: getattr(self, one.name) for one in fields(self)} | {
            "effects": np.r_[effects.log_curve, effects.trend, effects.lift or np.nan],
            "week_factors": np.reshape(list(effects.week_factors.items()), (-1, 2)),
            "stores": np.reshape(
                [(id, *one[:2], len(one.products)) for id, one in self.stores.items()], (-1, 4)
            ),
            **{
                f"store_{name}": np.concatenate([getattr(one, name) for one in pasts]) for name in _BY_PRODUCT
            },
        }

    @classmethod
    def of_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        curve, (trend, lift) = arrays["effects"][:-2], arrays["effects"][-2:].tolist()
        factors = {int(week): factor for week, factor in arrays["week_factors"].tolist()}
        stores = arrays["stores"]
        parts = (np.split(arrays[f"store_{name}"], stores[:, 3].cumsum().astype(int)) for name in _BY_PRODUCT)
        pasts = zip(stores.tolist(), *parts, strict=False)
        return cls(
            **{name: arrays[name] for name in ("products", "launches", *ChainWeeks._fields)},
            effects=Effects(curve, trend, factors, None if np.isnan(lift) else lift),
            dynamics=Dynamics(*arrays["dynamics"]),
            surprises=Surprises(*arrays["surprises"].tolist()),
            stores={int(id): StorePast(size, evidence, *own) for (id, size, evidence, _), *own in pasts},
        )


_BY_PRODUCT = ("products", "sold", "expected")


def fit_chain(histories: Mapping[int, Callable[[], History]], arrivals: Floats, ends: Floats) -> ChainFit:
    """`histories` are by store, and each is asked for once.

    `arrivals` and `ends` are each product's first and last week on offer as given, or NaN.
    """
    held, others = _sample(histories, ends)
    if not held:
        return ChainFit.without_sales()
    use_one_blas_thread()
    offer = Offer.of(list(held.values()), arrivals, ends)
    surprises = Surprises.of(_entries(offer, list(held.values())))
    # Stores that share no product's week each stand alone.
    variation = surprises.variation_among(1)
    units, exposure = np.zeros((2, 2, *offer.units.shape))
    (squares, sales), pasts = np.zeros((2, *offer.units.shape)), {}
    for id, store in chain(held.items(), others):
        size, offered, _ = offer.read(store)
        offered *= size
        for both, cells in ((units, store.units), (exposure, offered)):
            both[0] += cells * ~store.promoted
            both[1] += cells * store.promoted
        squares += size * offered
        sales += store.sales
        pasts[id] = _past(store, size, offered, offer, variation, is_held=id in held)

    # With promoted weeks alone there is no lift, and so nothing to say of an ordinary week.
    if not exposure[0].any():
        return ChainFit.without_sales()
    products, reported = np.flatnonzero(sales.any(axis=0)), exposure.any(axis=(0, 2))
    launches = Lives.of(sales, reported, arrivals, ends).launches[products]
    units, exposure, squares = (
        cells[..., reported.argmax() :, products] for cells in (units, exposure, squares)
    )
    effects, weeks = fit_effects(units, exposure, launches), np.arange(-len(squares), 0)[:, None]
    # Without a lift, a promoted week says nothing about an ordinary one.
    lifts = np.array([1, effects.lift or 0])[:, None, None]
    history = ChainWeeks(
        (units * (lifts > 0)).sum(axis=0),
        (exposure * lifts).sum(axis=0)
        * effects.factors(len(weeks))[:, None]
        * effects.ageing(weeks, launches),
        sum(variation) * squares / np.maximum(exposure.sum(axis=0), 1e-9) ** 2,
    )
    return ChainFit(
        products=products,
        launches=launches,
        **history._asdict(),
        effects=effects,
        dynamics=fit_dynamics(history),
        surprises=surprises,
        stores={id: one._replace(products=products.searchsorted(one.products)) for id, one in pasts.items()},
    )


def reading_order(stores: Iterable[int], products: int) -> list[int]:
    """The order in which `fit_chain` asks for histories. The first are an even sample of all."""
    ids = sorted(stores)
    every = max(len(ids) // _held(products), 1)
    return [id for start in range(every) for id in ids[start::every]]


def _held(products: int) -> int:
    return int(np.clip(_MOST_CELLS // (_YEAR * max(products, 1)), _FEWEST_HELD, _MOST_HELD))


def _sample(
    histories: Mapping[int, Callable[[], History]], ends: Floats
) -> tuple[dict[int, StoreWeeks], Iterator[tuple[int, StoreWeeks]]]:
    """An even sample of the stores that have sold anything, and the rest one at a time."""
    loaded = ((id, histories[id]()) for id in reading_order(histories, len(ends)))
    selling = ((id, StoreWeeks.of(one, _YEAR, ends)) for id, one in loaded)
    selling = ((id, one) for id, one in selling if one.units.any())
    return dict(one for _, one in zip(range(_held(len(ends))), selling, strict=False)), selling


def _entries(offer: Offer, stores: list[StoreWeeks]) -> Entries:
    """A promotion in one store is not its taste, so promoted weeks are left out."""
    parts = []
    for number, store in enumerate(stores):
        size, offered, _ = offer.read(store)
        cells = np.nonzero((offered > 0.05) & ~store.promoted)
        parts.append((np.full(len(cells[0]), number), *cells, store.units[cells], size * offered[cells]))
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _past(
    store: StoreWeeks, size: float, offered: Floats, offer: Offer, variation: Variation, is_held: bool
) -> StorePast:
    units, exposure = offer.units, offer.exposure
    if not is_held:
        units, exposure = units + store.units, exposure + offered
    means = offered * units / np.maximum(exposure, 1e-6)
    weights = variation.weights(means.sum(axis=0) / np.maximum(np.count_nonzero(offered, axis=0), 1))
    fading = MEMORY ** np.arange(len(means), 0, -1)
    sold, expected = (fading @ (cells * ~store.promoted) * weights for cells in (store.units, means))
    products = np.flatnonzero((sold > 0) | (expected > 0.05))
    evidence = min(int(np.count_nonzero(store.units)), _MOST_SIZE_EVIDENCE)
    return StorePast(size, evidence, products, sold[products], expected[products])
