"""A decision, as the reply that people and programs read."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.decisions.comparing import rules_cost
from app.decisions.deciding import Decision
from app.decisions.figures import candidate_columns, item_figures
from app.decisions.notices import noise_warnings, warnings_for
from app.decisions.reasons import Figures, explain
from app.decisions.schemas import Candidate, Item, PipelineWeek, Recommendation, Solver
from app.ledger.shelf_facts import ShelfFacts
from core.arrays import Ints
from core.selection.top import ranked


class Draft(NamedTuple):
    """A recommendation whose items are still numbers. A plan keeps it so, and words what is asked for."""

    heading: Recommendation
    """Everything but the items."""
    skus: list[str]
    names: list[str | None]
    figures: NDArray[np.void]

    def worded(self) -> Recommendation:
        items = []
        for sku, name, row in zip(self.skus, self.names, self.figures.tolist(), strict=True):
            figures = Figures(*row)
            kind, reason = explain(figures)
            change: Literal["add", "keep"] = "keep" if figures.is_kept else "add"
            items.append(Item(sku=sku, name=name, change=change, kind=kind, reason=reason, **vars(figures)))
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
        pipeline=pipeline_weeks(facts, plan.pipeline),
        solver=Solver(**asdict(report), gap=report.gap, rules_cost=cost) if report else None,
        prior=decision.outlook.priors.common,
        pooling=decision.outlook.pooling,
        warnings=warnings_for(decision) + noise_warnings(shelf, erratic, len(skus)),
    )
    return Draft(heading, skus, [facts.catalog.names[product] for product in chosen.tolist()], figures)


def pipeline_weeks(facts: ShelfFacts, pipeline: Sequence[Ints]) -> list[PipelineWeek]:
    return [
        PipelineWeek(
            week=facts.shelf.season.start_of(week),
            status="committed" if week in facts.committed else "proposed",
            skus=facts.catalog.skus_at(products),
        )
        for week, products in enumerate(pipeline, facts.current_week)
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


def _near_misses(decision: Decision, count: int) -> list[Candidate]:
    state = decision.state
    left_out = np.setdiff1d(
        np.flatnonzero(state.availability[state.lead_time]), decision.plan.selection.products
    )
    return candidates(decision, ranked(state, left_out, decision.merits)[:count])
