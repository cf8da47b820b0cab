"""A shelf's weekly decision, what committing it stores, and what it is worth beside another."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.decisions.holdings import with_salvage
from app.decisions.schemas import RulesCost
from app.decisions.selector import ShelfSelector, selector_for
from app.decisions.sending import SharedSupply, ShelfSupply, is_shipped, shelf_supply
from app.decisions.stocked import Stocked, plan_within, policy_within
from app.learning.shelf import LearnedShelf
from app.ledger.committing import Commitment
from app.ledger.shelf_facts import ShelfFacts
from app.ledger.stays import shown_until, steadiness_of
from app.ledger.stock_notices import stock_notices
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice
from core._steady.planning import SteadyPlanner, choose_top
from core._steady.terms import Terms
from core._stock.policy import StockPolicy
from core._stock.shelf import Sales
from core.arrays import Floats, Ints
from core.belief import Beliefs
from core.planning import Plan, fill_pipeline, plan
from core.policies import Policy
from core.selection.top import Selection
from core.shelf import ShelfState
from core.substitution import total_demand


@dataclass(frozen=True, eq=False)
class Decision:
    learned: LearnedShelf
    state: ShelfState
    selector: ShelfSelector | None
    """None where the highest scores take the slots."""
    plan: Plan
    notices: tuple[Notice, ...] = ()
    """About settings that a preview assumes."""
    planner: SteadyPlanner | None = None
    """None without a minimum stay or a cost of change."""
    overridden: Ints | None = None
    """What was recommended, where the week being decided has been chosen otherwise since."""
    stocked: Stocked | None = None
    """None where supply has no limit."""
    stock_notices: tuple[Notice, ...] = ()
    """About the counts behind it."""

    @property
    def facts(self) -> ShelfFacts:
        return self.learned.facts

    @cached_property
    def demand(self) -> Beliefs:
        """Each product's demand on the chosen shelf, with the shoppers who switch to it."""
        substitution, state = self.learned.substitution, self.state
        if substitution is None:
            return state.beliefs
        available = state.availability[state.lead_time]
        return total_demand(substitution, state.beliefs, available, self.plan.selection.products)

    @cached_property
    def merits(self) -> Floats:
        """Each product's term of the objective (26)."""
        return self.plan.scores + self.state.margins * (self.demand.mean - self.state.beliefs.mean)

    @cached_property
    def terms(self) -> Terms:
        """What the weeks before ask of the week being decided."""
        if self.planner is None:
            return Terms(self.plan.previous)
        return self.planner.terms(self.state, self.state.lead_time, self.plan.pipeline)

    @property
    def policy(self) -> Policy:
        return self.stocked.policy if self.stocked else self.learned.policy

    @property
    def sent(self) -> Ints:
        """The units of each variant for the week being decided."""
        if self.stocked is None:
            return np.zeros(len(self.facts.catalog.variants), dtype=np.int64)
        return self.stocked.sent(self.learned, self.plan, self.plan.selection.products)

    def sales(self, products: Ints) -> Sales:
        """What any `products` would sell in the week being decided."""
        model, week, demand = self.learned.model, self.facts.decision_week, self.demand[products]
        forecast = model.forecast(demand, products, week)
        if (stocked := self.stocked) is None:
            return Sales(*forecast)
        factors = np.maximum(forecast.units, 1e-9) / demand.mean

        def interval(part: Beliefs) -> tuple[Ints, Ints]:
            return model.forecast(Beliefs(part.shape, part.rate * factors), products, week)[1:]

        sent = stocked.sent(self.learned, self.plan, products)
        in_week = Beliefs(demand.shape, demand.rate / factors)
        return stocked.policy.stock.sales(self.plan.pipeline, products, sent, in_week, interval)

    @property
    def recommended(self) -> Ints:
        return self.plan.selection.products if self.overridden is None else self.overridden

    def overridden_with(self, selection: Selection) -> "Decision":
        return replace(self, plan=replace(self.plan, selection=selection), overridden=self.recommended)

    def chosen_by(self, selector: ShelfSelector) -> "Decision":
        """The same pipeline and scores, with the week being decided chosen again."""
        selection = selector.choose(self.state, self.state.lead_time, self.plan.scores, self.terms)
        planner = self.planner and replace(self.planner, choose=selector.choose)
        return replace(self.overridden_with(selection), selector=selector, planner=planner)

    @cached_property
    def proposals(self) -> dict[int, Ints]:
        """The pipeline and the week decided, by week."""
        return dict(enumerate([*self.plan.pipeline, self.plan.selection.products], self.facts.current_week))

    def commitments(self) -> list[Commitment]:
        return [self._with_sending(one) for one in commitments_for(self.facts, self.proposals)]

    def sent_for(self, week: int) -> Ints:
        """For a proposed week, or the one being decided."""
        if self.stocked is None or week == self.facts.decision_week:
            return self.sent
        return self.stocked.proposed[week - self.facts.current_week]

    def _with_sending(self, commitment: Commitment) -> Commitment:
        facts, week = self.facts, commitment.week
        if self.stocked is None or not is_shipped(facts, week):
            return commitment
        return commitment._replace(sending=self.stocked.supply.sending(facts, week, self.sent_for(week)))

    def with_committed(self, weeks: Mapping[int, Ints]) -> "Decision":
        facts = replace(self.facts, committed={**self.facts.committed, **weeks})
        return replace(self, learned=replace(self.learned, facts=facts))

    def once_committed(self) -> "Decision":
        """The same decision, after its commitments are stored."""
        return self.with_committed(
            {one.week: self.proposals[one.week] for one in commitments_for(self.facts, self.proposals)}
        )


def commitments_for(facts: ShelfFacts, proposals: Mapping[int, Ints]) -> list[Commitment]:
    """What accepting a recommendation stores, by any route.

    Committed weeks stay, and so do those that are over. So does a week of the pipeline that is already
    selling other products: its proposal is not on the shelf, and committing it would teach false zeros.
    """
    over = {week for week in facts.reported - facts.open_weeks if week < facts.shelf.first_week_ahead}
    fixed, seen, trading = facts.committed.keys() | over, facts.observations, facts.shelf.trading_weeks

    def sells_others(week: int) -> bool:
        if week not in facts.open_weeks or week == facts.decision_week:
            return False
        return not np.isin(seen.products[(seen.weeks == week) & (seen.units > 0)], proposals[week]).all()

    return [
        Commitment(facts, week, products)
        for week, products in proposals.items()
        if week in trading and week not in fixed and not sells_others(week)
    ]


def decide(tx: Transaction, learned: LearnedShelf, shared: SharedSupply | None = None) -> Decision:
    """The lead time must leave a week to decide. Shelves that are decided together have a `shared` supply."""
    if supply := shared.for_shelf(learned.facts) if shared else shelf_supply(tx, learned.facts):
        decision = _decided_within(tx, replace(learned, facts=with_salvage(learned.facts)), supply)
    else:
        decision = _decided(
            learned, learned.facts.state(learned.beliefs), selector_for(tx, learned), learned.policy
        )
    notices = tuple(stock_notices(tx, learned.facts))
    return replace(decision, stock_notices=notices) if notices else decision


def _decided(
    learned: LearnedShelf, state: ShelfState, selector: ShelfSelector | None, policy: Policy
) -> Decision:
    if planner := _steady_planner(learned.facts, selector):
        return Decision(learned, state, selector, planner.plan(state, policy), planner=planner)
    return Decision(learned, state, selector, plan(state, policy, selector, learned.facts.last_shown))


def _decided_within(tx: Transaction, learned: LearnedShelf, supply: ShelfSupply) -> Decision:
    selector, attempts = selector_for(tx, learned), list[Decision]()

    def plan_with(policy: StockPolicy) -> Plan:
        stock = policy.stock
        attempts.append(
            _decided(learned, stock.supplied_state, selector and selector.within(stock.supplied), policy)
        )
        return attempts[-1].plan

    stocked = plan_within(learned, supply, plan_with)
    # The proposed weeks were fixed only to settle their stock.
    state = replace(attempts[-1].state, committed=attempts[0].state.committed)
    return replace(attempts[-1], state=state, stocked=stocked)


def remaining_pipeline(tx: Transaction, learned: LearnedShelf) -> tuple[Ints, ...]:
    """The season's last weeks, once nothing is left to decide."""
    facts = learned.facts
    if facts.current_week >= facts.shelf.season.weeks:
        return ()
    if supply := shelf_supply(tx, facts):
        learned = replace(learned, facts=with_salvage(facts))
    state, selector, policy = facts.state(learned.beliefs), selector_for(tx, learned), learned.policy
    if supply:
        stock = supply.stock(learned, [])
        state, policy = stock.supplied_state, policy_within(learned, stock)
        selector = selector and selector.within(stock.supplied)
    if planner := _steady_planner(facts, selector):
        return planner.fill_pipeline(state, policy)
    return fill_pipeline(state, policy, selector, facts.last_shown)


def _steady_planner(facts: ShelfFacts, selector: ShelfSelector | None) -> SteadyPlanner | None:
    if (steadiness := steadiness_of(facts.shelf)).is_idle:
        return None
    return SteadyPlanner(
        steadiness,
        shown_until(facts, facts.current_week),
        selector.choose if selector else choose_top,
        facts.catalog.space,
        opening_week=max(facts.shelf.trading_weeks.start - facts.current_week, 0),
    )


class Comparison(NamedTuple):
    expected_margin: float
    objective: float
    added: list[str]
    removed: list[str]


def compare(decision: Decision, baseline: Decision) -> Comparison:
    """`decision`, less `baseline`."""
    (margin, objective, skus), (base_margin, base_objective, base_skus) = _worth(decision), _worth(baseline)
    return Comparison(
        margin - base_margin, objective - base_objective, sorted(skus - base_skus), sorted(base_skus - skus)
    )


def rules_cost(decision: Decision) -> RulesCost | None:
    """Against the best assortment for the same week and pipeline that heeds only the slots."""
    selector, report = decision.selector, decision.plan.selection.solver
    if selector is None or selector.rulebook.is_empty or report is None:
        return None
    margin, objective, kept_out, brought_in = compare(decision.chosen_by(selector.without_rules()), decision)
    # Rules that only pick among equally good assortments cost nothing.
    if (abs(objective) if decision.planner else objective) <= 1e-9 * abs(report.objective):
        return RulesCost(expected_margin=0, objective=0, brought_in=[], kept_out=[])
    # A rule may force a change that a steady shelf would have put off.
    objective = max(objective, 0)
    return RulesCost(expected_margin=margin, objective=objective, brought_in=brought_in, kept_out=kept_out)


def _worth(decision: Decision) -> tuple[float, float, set[str]]:
    # In order of SKU, so that equal assortments differ by exactly 0.
    facts, products = decision.facts, np.sort(decision.plan.selection.products)
    margins = np.nan_to_num(facts.catalog.margins) if decision.stocked else facts.margins
    margin, objective = margins[products] @ decision.sales(products).units, decision.merits[products].sum()
    return float(margin), float(objective), set(facts.catalog.skus_at(products))
