"""A decision, as the numbers behind its items and as the reply that people and programs read."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from itertools import zip_longest
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.decisions.deciding import Decision, rules_cost
from app.decisions.notices import decision_notices, noise_notices
from app.decisions.reasons import Figures, ItemStock, Owed, explain
from app.decisions.schemas import Candidate, Item, PipelineWeek, Recommendation, Send, Solver
from app.decisions.steadiness import kept_still
from app.decisions.stock_figures import item_stocks, stock_columns
from app.ledger.shelf_facts import ShelfFacts
from core.arrays import Ints
from core.policies import pending_weeks
from core.selection.top import ranked

_STORED_AS: dict[Any, str] = {float: "<f8", int: "<i8", bool: "?"}
FIGURES = np.dtype(
    [(one.name, one.metadata.get("stored_as", _STORED_AS[one.type])) for one in fields(Figures)]
)
"""Plans store this layout, so changing it takes a migration."""

# Three times the 80% range is over seven standard deviations.
_ERRATIC_RANGES = 3


def candidate_columns(decision: Decision, products: Ints) -> dict[str, NDArray[Any]]:
    """The numbers of a `Candidate`, for any `products` in the week being decided."""
    if decision.stocked:
        return stock_columns(decision, decision.stocked, products)
    facts, own = decision.facts, decision.learned.beliefs.mean[products]
    demand = decision.demand[products]
    units, low, high = decision.learned.model.forecast(demand, products, facts.decision_week)
    switched = units * (1 - own / demand.mean)
    margins, scores = facts.margins[products], decision.plan.scores[products]
    return {
        "index": scores,
        "expected_margin": margins * units,
        "exploration_bonus": scores - margins * own,
        "unit_margin": margins,
        "expected_units": units,
        "units_low": low,
        "units_high": high,
        "substitution_units": switched,
        "substitution_margin": margins * switched,
    }


def item_figures(decision: Decision, brought_in: list[str]) -> NDArray[np.void]:
    facts, learned, plan = decision.facts, decision.learned, decision.plan
    chosen, count = plan.selection.products, decision.state.count
    columns, figures = candidate_columns(decision, chosen), np.zeros(len(chosen), FIGURES)
    worst, best = (column[chosen] for column in facts.observations.extremes(count))
    columns |= {
        "units": learned.totals[0][chosen],
        "weeks": learned.totals[1][chosen],
        "weeks_planned": pending_weeks(count, plan.pipeline)[chosen],
        "doubt": learned.beliefs.shape[chosen] ** -0.5,
        "worst_week": worst,
        "best_week": best,
        "is_erratic": best - worst > _ERRATIC_RANGES * (columns["units_high"] - columns["units_low"] + 1.0),
    }
    if learned.pooling and (elsewhere := learned.pooling.shown_elsewhere) is not None:
        columns["other_stores"] = elsewhere[chosen]
    if plan.previous is not None:
        columns["is_kept"] = np.bincount(plan.previous, minlength=count)[chosen]
    if (has_history := learned.priors.informed_by.get("own_sales")) is not None:
        carried_over = (has_history & ~learned.priors.given)[chosen] & (columns["weeks"] == 0)
        figures["owed_to"][carried_over] = Owed.EARLIER_SALES
    if brought_in:
        by_rule = facts.catalog.mask(brought_in)[chosen]
        figures["owed_to"][by_rule] = Owed.RULES
        if decision.selector and len(launches := decision.selector.rulebook.launches_in(facts.decision_week)):
            figures["owed_to"][by_rule & np.isin(chosen, launches)] = Owed.LAUNCH
    if decision.planner:
        for_stay, for_cost = kept_still(decision)
        figures["owed_to"][for_stay], figures["owed_to"][for_cost] = Owed.MINIMUM_STAY, Owed.COST_OF_CHANGE
    for name, column in columns.items():
        figures[name] = column
    return figures


class Draft(NamedTuple):
    """A recommendation whose items are still numbers. A plan keeps it so, and words what is asked for."""

    heading: Recommendation
    """Everything but the items."""
    skus: list[str]
    names: list[str | None]
    figures: NDArray[np.void]
    stocks: Sequence[ItemStock] = ()
    """Empty where supply has no limit."""

    def worded(self) -> Recommendation:
        items = []
        for sku, name, row, stock in zip_longest(self.skus, self.names, self.figures.tolist(), self.stocks):
            figures = Figures(*row)
            kind, reason = explain(figures, stock)
            change: Literal["add", "keep"] = "keep" if figures.is_kept else "add"
            items.append(Item(sku=sku, name=name, change=change, kind=kind, reason=reason, **vars(figures)))
            if stock:
                items[-1].on_hand = stock.on_hand
                items[-1].send = [Send(sku=size, units=units) for size, units in stock.send]
        return self.heading.model_copy(update={"items": items})


def present(decision: Decision, near_misses: int = 0) -> Recommendation:
    return draft(decision, near_misses).worded()


def draft(decision: Decision, near_misses: int = 0) -> Draft:
    facts, plan = decision.facts, decision.plan
    shelf, skus_at = facts.shelf, facts.catalog.skus_at
    chosen, committed = plan.selection.products, facts.committed.get(facts.decision_week)
    previous = plan.previous if plan.previous is not None else chosen[:0]
    report, cost = plan.selection.solver, rules_cost(decision)
    figures, skus = item_figures(decision, cost.brought_in if cost else []), skus_at(chosen)
    erratic = int(np.count_nonzero(figures["is_erratic"]))
    heading = Recommendation(
        shelf_id=shelf.id,
        season=shelf.season.code,
        store=shelf.store,
        category=shelf.category,
        week=shelf.season.start_of(facts.decision_week),
        current_week=shelf.season.start_of(facts.current_week),
        policy=shelf.policy,
        items=[],
        dropped=sorted(set(skus_at(previous)).difference(skus)),
        near_misses=_near_misses(decision, near_misses) if near_misses else [],
        committed=None if committed is None else skus_at(committed),
        committed_instead=[] if committed is None else _committed_instead(decision, committed),
        pipeline=pipeline_weeks(facts, plan.pipeline),
        solver=Solver(**asdict(report), gap=report.gap, rules_cost=cost) if report else None,
        prior=decision.learned.common_prior,
        pooling=decision.learned.pooled,
        notices=decision_notices(decision) + noise_notices(shelf, erratic, len(skus)),
    )
    stocks = (
        item_stocks(decision, decision.stocked, figures["expected_units"].tolist())
        if decision.stocked
        else ()
    )
    return Draft(
        heading, skus, [facts.catalog.names[product] for product in chosen.tolist()], figures, stocks
    )


def pipeline_weeks(facts: ShelfFacts, pipeline: Sequence[Ints]) -> list[PipelineWeek]:
    return [
        PipelineWeek(
            week=facts.shelf.season.start_of(week),
            status="committed" if week in facts.committed else "proposed",
            skus=facts.catalog.skus_at(products),
        )
        for week, products in enumerate(pipeline, facts.current_week)
        if week in facts.shelf.trading_weeks or week in facts.committed
    ]


def candidates(decision: Decision, products: Ints) -> list[Candidate]:
    """The figures of any `products` for the week being decided."""
    catalog, columns = decision.facts.catalog, candidate_columns(decision, products)
    rows = zip(products.tolist(), *(column.tolist() for column in columns.values()), strict=True)
    return [
        Candidate(
            sku=catalog.skus[product], name=catalog.names[product], **dict(zip(columns, row, strict=True))
        )
        for product, *row in rows
    ]


def _committed_instead(decision: Decision, committed: Ints) -> list[Candidate]:
    others = sorted(set(committed.tolist()).difference(decision.plan.selection.products.tolist()))
    if not others:
        return []
    products, facts = np.array(others), decision.facts
    products = products[facts.available(facts.decision_week)[products]]
    return candidates(decision, products) if len(products) else []


def _near_misses(decision: Decision, count: int) -> list[Candidate]:
    state = decision.state
    left_out = np.setdiff1d(
        np.flatnonzero(state.availability[state.lead_time]), decision.plan.selection.products
    )
    return candidates(decision, ranked(state, left_out, decision.merits)[:count])
