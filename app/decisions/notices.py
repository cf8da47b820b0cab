"""What a recommendation's reader should know, and the call that puts it right."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from app.decisions.deciding import Decision
from app.decisions.steadiness import steadiness_notices
from app.decisions.supply_notices import supply_notices
from app.learning.shelf import LearnedShelf
from app.ledger.shelf_facts import ShelfFacts
from app.platform.fields import Prior
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.records.shelves import Shelf
from app.retail.rules.notices import launch_notices, selection_warnings
from core.fitting import contradiction

# Where even the slowest of many products sold more than this, few can have sold nothing.
_FEW_UNITS = 2


def decision_notices(decision: Decision) -> list[Notice]:
    learned, facts, selector = decision.learned, decision.facts, decision.selector
    return [
        *prior_notices(learned),
        *learned.notices,
        *decision.notices,
        *week_notices(facts),
        *_of_pipeline(facts),
        *product_notices(facts),
        *_of_commitment(decision),
        *(selection_warnings(selector.rulebook, decision.plan.selection) if selector else ()),
        *(launch_notices(selector.rulebook, decision.proposals) if selector else ()),
        *steadiness_notices(decision),
        *supply_notices(decision),
        *decision.stock_notices,
    ]


def prior_notices(learned: LearnedShelf) -> Iterator[Notice]:
    priors, patch = learned.priors, f"PATCH /v1/shelves/{learned.facts.shelf.id}"
    if priors.common and priors.common.source == "default":
        assumed = Prior.of(priors.common.shape, priors.common.rate)
        yield notice(
            "prior_guessed",
            f"There is no prior and no sales to fit one from, so a product is assumed to sell about "
            f"{assumed.mean:g} a week (variance {assumed.variance:g}). If that is far off, post earlier "
            f"sales or set `prior` with {patch}.",
            mean=assumed.mean,
            variance=assumed.variance,
        )
        return
    if priors.correct_themselves or (learned.pooling and not learned.pooling.fallback):
        return
    if not (rates := contradiction(priors.beliefs, *learned.counted.totals(len(learned.beliefs)))):
        return
    observed, expected = (f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}" for rate in rates)
    if priors.common is None or priors.given[learned.counted.products].all():
        source = "products"
        cure = (
            "These products have their own: correct them with POST /v1/products, or `product_priors` with "
            f"{patch}."
        )
    elif priors.common.source == "shelf":
        source, cure = "shelf", f"Correct `prior` with {patch}, or set it to null to have one fitted."
    else:
        source, cure = "sales", f"This one was fitted from sales: set `prior` with {patch}."
    yield notice(
        "prior_contradicted",
        f"Sales contradict the prior: the products shown sold {observed} a week on average, where it "
        f"expects {expected}. A prior on the wrong scale misjudges every untried product. {cure}",
        sold=rates[0],
        expected=rates[1],
        source=source,
    )


def noise_notices(shelf: Shelf, erratic: int, chosen: int) -> list[Notice]:
    if shelf.season.demand_model != "poisson" or erratic < max(2, chosen / 4):
        return []
    detail = (
        f"Sales of {erratic} of these products swing far more from week to week than the model assumes, so "
        f"the ranges are too narrow. See GET /v1/shelves/{shelf.id}/diagnostics, "
        "and consider the adaptive model."
    )
    return [notice("sales_erratic", detail, count=erratic)]


def week_notices(facts: ShelfFacts) -> Iterator[Notice]:
    shelf, committed = facts.shelf, facts.committed.keys()
    in_season = {week for week in facts.reported if 0 <= week < shelf.first_week_ahead}
    if unrecorded := _days(facts, in_season - committed):
        yield notice(
            "assortment_unrecorded",
            f"No assortment is committed for the reported {_weeks(unrecorded)}, so a product that was shown "
            "but sold nothing goes unnoticed. "
            f"Record what was shown with PUT /v1/shelves/{facts.shelf.id}/assortments/{{week}}.",
            weeks=unrecorded,
            count=len(unrecorded),
        )
    if shelf.season.demand_model == "adaptive" and (known := in_season & committed):
        yield from _sold_beyond(facts, max(known))
    joined = shelf.joined_week if shelf.season.schedule == "chain" else facts.current_week
    due = range(min([joined, *in_season, *committed]), facts.current_week)
    if skipped := _days(facts, set(due).intersection(shelf.trading_weeks) - in_season):
        yield notice(
            "sales_missing",
            f"No sales are posted for the {_weeks(skipped)}, so nothing was learned then. "
            "If the store was open, send them with POST /v1/sales.",
            weeks=skipped,
            count=len(skipped),
        )
    if missing := [
        shelf.season.start_of(week) + timedelta(day)
        for week, days in sorted(facts.missing_days.items())
        for day in range(7)
        if week in in_season and days >> day & 1
    ]:
        yield notice(
            "days_missing",
            f"The store has no sales at all on {listed(missing)}, so those days count as unknown. Send them "
            "with POST /v1/sales. If it sold nothing then, say so with POST /v1/sales/complete, or set its "
            "`closed_days`.",
            days=missing,
            count=len(missing),
        )
    if ahead := _days(facts, (week for week in facts.reported if week >= shelf.first_week_ahead)):
        yield notice(
            "sales_ahead",
            f"Sales are posted for the {_weeks(ahead)}, which the chain has not reached, so they do not "
            "count yet. If a date was mistyped, remove them with DELETE /v1/sales.",
            weeks=ahead,
            count=len(ahead),
        )
    if still_open := _days(facts, (week for week in facts.open_weeks if week < shelf.first_week_ahead)):
        yield notice(
            "sales_partly_in",
            f"Sales are only partly in for the {_weeks(still_open)}. "
            "Post the rest, or close it with POST /v1/sales/complete.",
            weeks=still_open,
            count=len(still_open),
        )


def _sold_beyond(facts: ShelfFacts, week: int) -> Iterator[Notice]:
    """A store that shows a range of its own, and reports only what sold, teaches none of its zeros."""
    seen, committed = facts.observations, facts.committed[week]
    if np.count_nonzero(in_week := seen.weeks == week) <= 2 * max(len(committed), facts.shelf.slots):
        return
    units, day = seen.units[in_week & ~np.isin(seen.products, committed)], facts.shelf.season.start_of(week)
    if 0 < units.min() <= _FEW_UNITS:
        yield notice(
            "sold_beyond_assortment",
            f"In the week of {day} the store sold {len(units)} products that were not committed. They count "
            "only in weeks in which they sell, so slow sellers are forecast too high. Post a row with "
            "`days_on_shelf` for every product that was shown, even if it sold nothing.",
            week=day,
            count=len(units),
        )


def _of_pipeline(facts: ShelfFacts) -> Iterator[Notice]:
    pipeline, path = range(facts.current_week, facts.decision_week), f"/v1/shelves/{facts.shelf.id}"
    if proposed := _days(
        facts, set(pipeline).intersection(facts.shelf.trading_weeks) - facts.committed.keys() - facts.reported
    ):
        yield notice(
            "pipeline_proposed",
            f"The pipeline is only proposed for the {_weeks(proposed)}. Accept it with POST "
            f"{path}/recommendation/commit, or enter what is on its way with PUT "
            f"{path}/assortments/{{week}}.",
            weeks=proposed,
            count=len(proposed),
        )


def product_notices(facts: ShelfFacts) -> Iterator[Notice]:
    """About products that cannot be shown. The lead time must leave a week to decide."""
    skus_at, shelf = facts.catalog.skus_at, facts.shelf
    if unprofitable := skus_at(np.flatnonzero(facts.candidates & (facts.margins == 0))):
        yield notice(
            "products_without_margin",
            f"Left out, as the margin is missing or not positive: {listed(unprofitable)}. "
            "Set it with POST /v1/products.",
            skus=unprofitable,
            count=len(unprofitable),
        )
    available = facts.available(facts.decision_week)
    if facts.catalog.space[available].sum() < shelf.slots:
        count = int(available.sum())
        few = f"Only {counted(count, 'product')}" if count else "No product"
        yield notice(
            "too_few_products",
            f"{few} can be shown that week, for "
            f"{counted(shelf.slots, 'slot')}. Add products with POST /v1/products.",
            count=count,
            slots=shelf.slots,
        )
    for week in range(facts.current_week, facts.decision_week + 1):
        products, day = facts.committed.get(week), shelf.season.start_of(week)
        if products is not None and (gone := skus_at(products[~facts.available(week)[products]])):
            yield notice(
                "committed_unavailable",
                f"Committed for the week of {day}, but not available to this shelf then: {listed(gone)}. "
                f"Change the week with PUT /v1/shelves/{shelf.id}/assortments/{day}.",
                week=day,
                skus=gone,
                count=len(gone),
            )


def _of_commitment(decision: Decision) -> Iterator[Notice]:
    facts, chosen = decision.facts, decision.plan.selection.products
    committed, day = (
        facts.committed.get(facts.decision_week),
        facts.shelf.season.start_of(facts.decision_week),
    )
    if committed is not None and set(committed.tolist()) != set(chosen.tolist()):
        yield notice(
            "committed_otherwise",
            f"The week of {day} is committed with other products than these, and stays so. "
            f"Change it with PUT /v1/shelves/{facts.shelf.id}/assortments/{day}.",
            week=day,
        )


def _days(facts: ShelfFacts, weeks: Iterable[int]) -> list[date]:
    return [facts.shelf.season.start_of(week) for week in sorted(weeks)]


def _weeks(days: Sequence[date]) -> str:
    return f"{'week' if len(days) == 1 else 'weeks'} of {listed(days, 5)}"
