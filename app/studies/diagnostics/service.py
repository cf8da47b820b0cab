"""A shelf's sales against what its prior and its demand model expected."""

import numpy as np

from app.decisions.notices import week_warnings
from app.learning.adaptive import AdaptiveForecaster
from app.learning.learners import own_outlook
from app.learning.outlook import Outlook
from app.ledger.shelf_facts import load_facts
from app.platform.database.transaction import Transaction
from app.records.shelves import Shelf, find_shelf
from app.studies.diagnostics import checks
from app.studies.diagnostics.forecasts import PastWeek, past_weeks
from app.studies.diagnostics.schemas import Diagnostics, FittedModel, Intervals, WeekFit
from core.diagnostics.coverage import Coverage

_MOST_WEEKS = 26
_WITHOUT_POOLING = "These checks judge the store's own model, before other stores' sales are pooled with it."


def diagnose(tx: Transaction, shelf_id: int) -> Diagnostics:
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    outlook, shelf = own_outlook(tx, facts), facts.shelf
    closed = sorted(week for week in facts.reported - facts.open_weeks if week >= 0)[-_MOST_WEEKS:]
    counted = outlook.observations[np.isin(outlook.observations.weeks, closed)]
    weeks = past_weeks(tx, outlook, closed)
    coverage = sum((week.coverage() for week in weeks), Coverage())
    pooled = [_WITHOUT_POOLING] if shelf.season.pooling == "stores" else []
    return Diagnostics(
        shelf_id=shelf.id,
        demand_model=shelf.season.demand_model,
        weeks=len(closed),
        observations=len(counted),
        checks=[
            checks.check_prior(outlook, weeks),
            checks.check_noise(outlook, counted),
            checks.check_drift(outlook, counted),
            checks.check_intervals(outlook, coverage),
        ],
        intervals=Intervals.of(coverage),
        by_week=[_week_fit(shelf, week) for week in weeks],
        model=_fitted_model(outlook),
        warnings=[*outlook.warnings, *pooled, *week_warnings(facts)],
    )


def _week_fit(shelf: Shelf, week: PastWeek) -> WeekFit:
    return WeekFit(
        week=shelf.season.start_of(week.number),
        count=len(week.units),
        inside=week.coverage().inside / len(week.units),
        expected_units=week.forecast.units.sum(),
        units=week.units.sum(),
    )


def _fitted_model(outlook: Outlook) -> FittedModel | None:
    if not isinstance(outlook.forecaster, AdaptiveForecaster):
        return None
    knowledge = outlook.forecaster.knowledge
    model = knowledge.model
    return FittedModel(
        source=outlook.forecaster.source,
        products=model.products,
        labels=model.regression.label_count,
        noise_scale=model.noise.scale,
        noise_power=model.noise.power,
        weekly_drift=np.sqrt(model.drift.variance),
        reset_chance=model.drift.reset,
        promotion_lift=model.effects.lift,
        novelty=model.effects.novelty,
        prior_scale=knowledge.scale.value,
        week_factors=knowledge.seasonal.tolist(),
        season_level=knowledge.level.value,
    )
