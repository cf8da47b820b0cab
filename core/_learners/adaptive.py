"""The adaptive demand model as a learner. Its priors and beliefs are about the week being decided."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from core._demand.chain import Chain
from core._demand.fit import NEW_STORE
from core._demand.opening import Opening
from core._demand.outlook import Outlook
from core._demand.policy import ChainIndex
from core._demand.priors import FEWEST_PRODUCTS
from core._demand.season import Follower, settle, settled_weeks
from core._demand.stores import StoreSeason
from core._learners.censored import CensoredLearner
from core._learners.members import digest
from core._learners.poisson import PaperLearner
from core._learners.pooled import listed_by
from core._learners.priors import CommonPrior, Priors, ProductSource
from core._learners.protocol import Forecast, Group, Learned, Learner, Pooling, Remark, Store
from core.arrays import Bools, Floats, Ints
from core.belief import Beliefs
from core.observations import Observations
from core.pooling.store import Fallback

FitSource = Literal["earlier_sales", "other_stores", "first_weeks"]

_OPENINGS_KEPT, _CHAINS_KEPT = 32, 64
_REMARKS: dict[FitSource, tuple[Remark, ...]] = {
    "earlier_sales": (),
    "other_stores": ("adaptive_from_other_stores",),
    "first_weeks": ("adaptive_from_first_weeks",),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class _Member(StoreSeason):
    id: int
    """The store's, in the chain's fit."""
    own_sales: Observations
    """As `Learned` has them in the store's `current_week`."""
    current_week: int
    on_record: Bools
    """The products of the range of which it has sales, in the season or before."""
    has_sold: bool
    uses_earlier_sales = True

    @property
    def digest(self) -> bytes:
        return self.digest_before(self.until)

    def digest_before(self, week: int) -> bytes:
        if week not in self._digests:
            count = self.sales.weeks.searchsorted(week)
            given = [] if self.given_priors is None else [self.given_priors]
            sales = (column[:count] for column in vars(self.sales).values())
            self._digests[week] = digest(np.array([self.id, self.history_weeks]), self.listed, *given, *sales)
        return self._digests[week]

    @cached_property
    def _digests(self) -> dict[int, bytes]:
        return {}


class _Together(NamedTuple):
    chain: Chain
    carriers: Floats
    """For each product, the sizes of the stores that list it."""
    shown_by: Ints
    """For each product, the stores that have sales of it on record."""
    selling: int
    """The stores that have sold anything."""
    outlook: Callable[[int], Outlook]
    """By the store's position. The latest is kept, as people look at one shelf several times in a row."""


@dataclass(frozen=True)
class AdaptiveModelLearner:
    fallback: Learner
    """For a range or sales too small to fit from."""
    pooled: bool = False
    """Whether the season's sales of the whole group count. Earlier sales of every store always do."""
    shares_trials: bool = True

    def learn(self, group: Group, store: Store) -> Learned:
        key, fit = group.chain_fit()
        # A chain starts cold, so as to share out its first trials. One store waits for sales of its own.
        sold = store.seen.products[store.seen.units > 0]
        known = len(store.given_priors) if self.pooled else len(np.unique(sold))
        if max(len(fit.products), known) < FEWEST_PRODUCTS:
            return self.fallback.learn(group, store)
        key = key, group.key, group.weeks, tuple(group.week_factors or ())

        def open_season() -> Opening:
            return Opening(
                fit=fit,
                traits=group.traits(),
                likes=group.likes(),
                weeks=group.weeks,
                week_factors=group.week_factors,
            )

        opening = group.memory.get("adaptive openings", key, open_season, _OPENINGS_KEPT, slot=group.name)
        if self.pooled:
            members = group.members(partial(_member, group, opening))
            together = members.fitted(partial(_together, group, opening, key), key)
            member = members.all[position := members.positions[store.id]]
        else:
            member, position = _member(group, opening, store), 0
            together = _together(group, opening, key, [member])
        outlook = together.outlook(position)
        is_current = member.current_week == store.current_week
        own_sales = member.own_sales if is_current else _own_sales(group, opening, store)
        learned = self._learned(group, store, together, outlook, own_sales)
        if not self.pooled:
            return learned
        pooling = self._pooling(store, member, together, outlook)
        remarks = (*learned.remarks, "learns_alone") if pooling.fallback else learned.remarks
        return replace(learned, pooling=pooling, remarks=remarks)

    def _learned(
        self, group: Group, store: Store, together: _Together, outlook: Outlook, own_sales: Observations
    ) -> Learned:
        week, products, opening = store.decision_week, store.products, outlook.chain.opening
        source: FitSource = "first_weeks"
        if len(opening.fit.products) >= FEWEST_PRODUCTS:
            source = "earlier_sales" if outlook.store.past.evidence else "other_stores"
        remarks = _REMARKS[source] if together.selling else ()
        if opening.fit.effects.lift is None and outlook.store.sales.promoted.any():
            remarks += ("promotions_unreadable",)
        sales, shares = outlook.sales, self.shares_trials and len(outlook.chain.sizes) > 1
        exposure = sales.exposure / opening.multipliers[week, sales.products]
        policy = ChainIndex(
            outlook=outlook,
            products=products,
            carriers=together.carriers,
            others=group.trials_elsewhere(store) if shares else None,
            current_week=store.current_week,
            last_shown=store.seen.products[store.seen.weeks == store.current_week - 1],
        )
        return Learned(
            priors=_priors(outlook, source if together.selling else None, store),
            own_sales=own_sales,
            counted=replace(sales, products=products.searchsorted(sales.products), exposure=exposure),
            beliefs=outlook.beliefs(week)[products],
            policy=policy,
            model=AdaptiveSales(outlook, source),
            remarks=remarks,
        )

    def _pooling(self, store: Store, member: _Member, together: _Together, outlook: Outlook) -> Pooling:
        chain, stores = together.chain, len(together.chain.sizes)
        fallback: Fallback | None = "one_store" if stores == 1 else None
        if not fallback and together.selling <= member.has_sold:
            fallback = "no_sales"
        if fallback:
            return Pooling(fallback, stores, None, chain.likeness, self.shares_trials and stores > 1, None)
        elsewhere = together.shown_by - member.on_record
        return Pooling(
            None, stores, outlook.size, chain.likeness, self.shares_trials, elsewhere[store.products]
        )


def _given_priors(store: Store) -> Floats:
    return np.where(np.isnan(store.given_priors), store.shelf_prior or np.nan, store.given_priors)


def _own_sales(group: Group, opening: Opening, store: Store) -> Observations:
    """While in stock, and without the shoppers who came for another product. Both take a rough prior."""
    if not store.shortages and store.substitution is None:
        return store.seen
    priors = _given_priors(store)
    if len(opening.fit.products):
        size = opening.fit.stores.get(store.past.store, NEW_STORE).size
        priors = np.where(np.isnan(priors), opening.rough_priors / [1, size], priors)
    return CensoredLearner(PaperLearner()).learn(group, replace(store, given_priors=priors)).own_sales


def _member(group: Group, opening: Opening, store: Store) -> _Member:
    own_sales, given = _own_sales(group, opening, store), _given_priors(store)
    sales = own_sales[own_sales.weeks >= 0] if store.history_weeks else own_sales
    # Most stores of a group give the same priors, and hold one array between them.
    shared = None if np.isnan(given).all() else group.memory.get("given", given.tobytes(), lambda: given)
    past, on_record = opening.fit.stores.get(store.past.store, NEW_STORE), np.zeros(len(given), dtype=bool)
    on_record[opening.fit.products[past.sold_here]] = on_record[store.products[sales.products]] = True
    return _Member(
        id=store.past.store,
        own_sales=own_sales,
        current_week=store.current_week,
        on_record=on_record,
        has_sold=bool(past.evidence or sales.units.any()),
        past=past,
        sales=replace(sales, products=store.products[sales.products]),
        listed=listed_by(group, store),
        given_priors=shared,
        history_weeks=store.history_weeks,
    )


def _together(group: Group, opening: Opening, key: Hashable, members: Sequence[_Member]) -> _Together:
    weeks = settled_weeks(members)
    key = key, weeks, b"".join(one.digest_before(weeks) for one in members)

    def settled() -> tuple[Follower, Floats]:
        chain, carriers = settle(opening, members, weeks), np.zeros(len(opening.traits))
        for one, size in zip(members, chain.sizes.tolist(), strict=True):
            carriers[one.listed] += size
        return Follower(chain), carriers

    # The first store's views of its own sales must not push out its group's chain.
    slot = group.name, members[0].id, len(members) > 1
    follower, carriers = group.memory.get("adaptive chains", key, settled, _CHAINS_KEPT, slot=slot)
    shown_by = np.array([one.on_record for one in members]).sum(axis=0)
    selling = sum(one.has_sold for one in members) + len(
        opening.fit.stores.keys() - {one.id for one in members}
    )
    chain = follower.follow(members)
    outlook = lru_cache(maxsize=1)(lambda at: Outlook(chain, members[at], float(chain.sizes[at])))
    return _Together(chain, carriers, shown_by, selling, outlook)


def _priors(outlook: Outlook, source: FitSource | None, store: Store) -> Priors:
    """`source` is None while nothing has sold."""
    opening, products = outlook.chain.opening, store.products
    beliefs = outlook.priors(store.decision_week)[products]
    is_given = ~np.isnan(store.given_priors[products, 0])
    if not (store.listed & ~is_given).any():
        return Priors(beliefs, is_given, None)
    if store.shelf_prior:
        return Priors(beliefs, is_given, CommonPrior("shelf", *store.shelf_prior))
    covered = store.candidates & ~is_given
    covered = beliefs[covered if covered.any() else store.listed & ~is_given]
    mean, variance = float(covered.mean.mean()), float(covered.variance.mean() + covered.mean.var())
    common = CommonPrior(
        source or "default", mean**2 / variance, mean / variance, "blend" if source else None
    )
    here = np.zeros(len(opening.traits), dtype=bool)
    here[opening.fit.products[outlook.store.past.sold_here]] = True
    informed_by: dict[ProductSource, Bools] = {
        "own_sales": here[products],
        "other_stores": opening.has_history[products],
        "like": opening.borrows(~np.isnan(outlook.chain.given.means))[products],
    }
    return Priors(beliefs, is_given, common, informed_by, correct_themselves=True)


@dataclass(frozen=True, eq=False)
class AdaptiveSales:
    outlook: Outlook
    source: FitSource
    follows_drift = True

    @property
    def dispersion(self) -> Callable[[Floats, Ints], Floats]:
        dynamics = self.outlook.chain.dynamics
        movement = dynamics.drift / 2 + dynamics.passing * (1 - dynamics.persistence)
        return lambda rates, products: 1 + rates * (self.outlook.noise(np.maximum(rates, 1e-9)) + movement)

    def forecast(self, beliefs: Beliefs, products: Ints, week: int) -> Forecast:
        return Forecast(beliefs.mean, *self.outlook.sales_range(beliefs, week))

    def settings(self) -> dict[str, Any]:
        chain = self.outlook.chain
        opening, dynamics, curve = chain.opening, chain.dynamics, np.exp(chain.opening.fit.effects.log_curve)
        return {
            "source": self.source,
            "products": np.count_nonzero(chain.rates.tracked),
            "labels": opening.likeness.label_count,
            "dispersion": dynamics.dispersion,
            "noise_scale": dynamics.shock + chain.variation.noise,
            "noise_power": 2,
            "weekly_drift": np.sqrt(dynamics.drift),
            "passing_drift": np.sqrt(dynamics.passing),
            "persistence": dynamics.persistence,
            "reset_chance": dynamics.reset,
            "taste": np.sqrt(chain.variation.taste),
            "promotion_lift": opening.fit.effects.lift,
            "novelty": curve[0] / curve[-1],
            "age_curve": curve.tolist(),
            "prior_scale": np.median(chain.prior.means / opening.prior.means),
            "week_factors": opening.seasonal.tolist(),
            "season_level": chain.level.value,
        }
