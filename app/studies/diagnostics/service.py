"""A shelf's sales against what its prior and its demand model expected."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.decisions.notices import week_notices
from app.learning.shelf import LearnedShelf, learn_alone
from app.ledger.shelf_facts import load_facts
from app.platform.database.transaction import Transaction
from app.platform.notices import notice
from app.records.shelves import Shelf, find_shelf
from app.studies.diagnostics import checks
from app.studies.diagnostics.checks import PastWeek
from app.studies.diagnostics.schemas import Diagnostics, FittedModel, Intervals, WeekFit
from core.diagnostics.coverage import Coverage

_MOST_WEEKS = 26
_WITHOUT_POOLING = notice(
    "checks_without_pooling",
    "These checks judge the store's own model, before other stores' sales are pooled with it.",
)


def diagnose(tx: Transaction, shelf_id: int) -> Diagnostics:
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    (learned,), shelf = learn_alone(tx, [facts]), facts.shelf
    closed = sorted(week for week in facts.reported - facts.open_weeks if week >= 0)[-_MOST_WEEKS:]
    counted = learned.counted[np.isin(learned.counted.weeks, closed)]
    weeks = _past_weeks(tx, learned, closed)
    coverage = sum((week.coverage() for week in weeks), Coverage())
    pooled = [_WITHOUT_POOLING] if shelf.season.pooling == "stores" else []
    return Diagnostics(
        shelf_id=shelf.id,
        demand_model=shelf.season.demand_model,
        weeks=len(closed),
        observations=len(counted),
        checks=[
            checks.check_prior(learned, weeks),
            checks.check_noise(learned, counted),
            checks.check_drift(learned, counted),
            checks.check_intervals(learned, coverage),
        ],
        intervals=Intervals.of(coverage),
        by_week=[_week_fit(shelf, week) for week in weeks],
        model=FittedModel(**settings) if (settings := learned.model.settings()) else None,
        notices=[*learned.notices, *pooled, *week_notices(facts)],
    )


def _week_fit(shelf: Shelf, week: PastWeek) -> WeekFit:
    return WeekFit(
        week=shelf.season.start_of(week.number),
        count=len(week.units),
        inside=week.coverage().inside / len(week.units),
        expected_units=week.forecast.units.sum(),
        units=week.units.sum(),
    )


def _past_weeks(tx: Transaction, learned: LearnedShelf, closed: Sequence[int]) -> list[PastWeek]:
    """What the shelf forecast for those weeks, from the sales that were in a lead time before each."""
    facts, sales, found = learned.facts, learned.own_sales, []
    sales = sales[np.isin(sales.weeks, closed) & (sales.exposure == 1) & ~sales.promoted]
    moments = (
        replace(facts.as_of(then), shelf=replace(facts.shelf, lead_time=week - then))
        for week in np.unique(sales.weeks).tolist()
        for then in [max(week - facts.shelf.lead_time, 0)]
    )
    for before in learn_alone(tx, moments):
        week = before.facts.decision_week
        shown = sales[sales.weeks == week]
        forecast = before.model.forecast(before.beliefs[shown.products], shown.products, week)
        found.append(PastWeek(week, shown.units, forecast, before.totals[1][shown.products] == 0))
    return found
