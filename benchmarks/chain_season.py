"""A simulated season of a chain whose demand follows the model of `core.pooling`."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from core._learners import learner_for
from core.arrays import Floats, Ints
from core.backtest._chain_replay import replay_chain
from core.backtest._chain_season import ChainSeason
from core.belief import Beliefs
from core.observations import Observations
from core.planning import plan
from core.policies import IndexPolicy, Policy
from core.pooling.fit import fit_pool
from core.pooling.policy import CoordinatedIndex
from core.pooling.sales import StoreSales
from core.pooling.store import pooled_store
from core.pooling.trials import Trials
from core.shelf import ShelfState

Method = Literal["alone", "shared sales", "pooling", "adaptive"]


@dataclass(frozen=True)
class Chain:
    stores: int = 40
    products: int = 720
    slots: int = 30
    weeks: int = 20
    lead_time: int = 2
    mean: float = 10.0
    appeal_shape: float = 2.0
    kappa: float = 10.0
    size_deviation: float = 0.3
    """Of the logarithm of a store's size."""
    unrelated: int = 0
    """The stores whose demand is drawn on its own."""
    weekly_spread: float = 0.0

    @property
    def prior(self) -> Beliefs:
        """The true mean and variance of a rate in a store of average size. Every method starts from it."""
        spread = (1 + 1 / self.appeal_shape) * (1 + 1 / self.kappa) - 1
        means = np.full(self.products, self.mean)
        return Beliefs.from_moments(means, spread * means**2)


@dataclass(frozen=True)
class Market:
    chain: Chain
    margins: Floats
    rates: Floats
    """[store, product]"""
    sales: Ints
    """[week, store, product]: what would sell if shown."""
    tie_orders: Ints

    @property
    def full_information(self) -> float:
        best = np.sort(self.margins * self.rates)[:, -self.chain.slots :]
        return float(best.sum() * self.chain.weeks)


def draw_market(chain: Chain, seed: int) -> Market:
    rng, shape = np.random.default_rng(seed), (chain.stores, chain.products)
    margins = rng.uniform(2, 8, chain.products)
    appeal = rng.gamma(chain.appeal_shape, 1 / chain.appeal_shape, shape)
    appeal[chain.unrelated :] = appeal[-1]
    sizes = rng.lognormal(-(chain.size_deviation**2) / 2, chain.size_deviation, (chain.stores, 1))
    rates = chain.mean * sizes * appeal * rng.gamma(chain.kappa, 1 / chain.kappa, shape)
    weekly = np.broadcast_to(rates, (chain.weeks, *shape))
    if chain.weekly_spread:
        weekly = rng.gamma(1 / chain.weekly_spread, weekly * chain.weekly_spread)
    return Market(chain, margins, rates, rng.poisson(weekly), rng.random(shape).argsort())


def season_margin(market: Market, method: Method) -> float:
    """The expected margin of what the stores show. They decide in turn, and see only their own sales."""
    if method == "adaptive":
        return _adaptive_margin(market)
    chain, priors, products = market.chain, market.chain.prior, np.arange(market.chain.products)
    stores = range(chain.stores)
    shown: list[list[Ints]] = [[] for _ in stores]
    units, exposure = np.zeros((2, chain.stores, chain.products))
    for current in range(chain.weeks - chain.lead_time):
        trials = Trials(chain.products)
        if method != "alone":
            seen = [_observations(market, store, shown[store][:current]) for store in stores]
            sales = [StoreSales.observed(products, priors, own) for own in seen]
            pool = fit_pool(sales, chain.products)
            for store in np.flatnonzero(~pool.unlike):
                trials = trials.adding(_from_week(current, shown[store]))
        for store in stores:
            pooled = (
                pooled_store(pool, store, priors, units[store], exposure[store])
                if method != "alone"
                else None
            )
            state = ShelfState(
                margins=market.margins,
                beliefs=pooled.beliefs if pooled else priors.updated(units[store], exposure[store]),
                slots=chain.slots,
                weeks=chain.weeks - current,
                lead_time=chain.lead_time,
                committed=dict(enumerate(shown[store][current:])),
                tie_order=market.tie_orders[store],
            )
            policy: Policy = IndexPolicy()
            if method == "pooling" and pooled and pooled.sharing:
                trials = trials.removing(_from_week(current, shown[store]))
                policy = CoordinatedIndex(pooled.sharing, trials, current)
            decided = plan(state, policy)
            shown[store][current:] = [*decided.pipeline, decided.selection.products]
            if isinstance(policy, CoordinatedIndex):
                trials = trials.adding(_from_week(current, shown[store]))
        for store in stores:
            reported = shown[store][current]
            units[store, reported] += market.sales[current, store, reported]
            exposure[store, reported] += 1
    earned = market.margins * market.rates
    return float(sum(earned[store, week].sum() for store in stores for week in shown[store]))


def _adaptive_margin(market: Market) -> float:
    """With pooling. It is not told that these sales are steady."""
    chain = market.chain
    season = ChainSeason.of(
        demand=market.sales.transpose(1, 2, 0).astype(float),
        history=np.zeros((chain.stores, chain.products, 0)),
        margins=market.margins,
        slots=chain.slots,
        lead_time=chain.lead_time,
    )
    season = replace(
        season, given_priors=np.c_[chain.prior.shape, chain.prior.rate], tie_order=market.tie_orders
    )
    shown = replay_chain(season, learner_for("adaptive", pooled=True)).shown
    return float((market.margins * market.rates * shown.sum(axis=2)).sum())


def _from_week(first: int, assortments: list[Ints]) -> dict[int, Ints]:
    return dict(enumerate(assortments[first:], first))


def _observations(market: Market, store: int, reported: list[Ints]) -> Observations:
    products = np.array(reported, dtype=np.int64).ravel()
    weeks = np.arange(len(reported)).repeat(market.chain.slots)
    units = market.sales[weeks, store, products].astype(float)
    return Observations(weeks, products, units, np.ones(len(units)), np.zeros(len(units), dtype=bool))
