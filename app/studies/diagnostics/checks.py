"""Each question that diagnostics ask, its answer, and what to change."""

from collections.abc import Sequence

import numpy as np

from app.learning.adaptive import AdaptiveForecaster
from app.learning.outlook import Outlook
from app.platform.charts.scale import readable
from app.platform.phrases import counted
from app.studies.diagnostics.forecasts import PastWeek
from app.studies.diagnostics.schemas import Check
from core.diagnostics.coverage import Coverage
from core.diagnostics.dispersion import Dispersion, dispersion
from core.fitting import contradiction, fit_prior
from core.observations import Observations

_FEWEST_ENTRIES = 10
_TOO_NOISY, _TOO_DRIFTING, _DRIFT_WEEKS = 2.0, 1.5, 4
_TOO_FEW = "Too few weeks of sales are in to tell."


def check_prior(outlook: Outlook, weeks: Sequence[PastWeek]) -> Check:
    priors, totals = outlook.priors, outlook.observations.totals(len(outlook.beliefs))
    trials = sum((week.coverage(week.untried) for week in weeks), Coverage())
    if not priors.correct_themselves and (rates := contradiction(priors.beliefs, *totals)):
        sold, expected = map(readable, rates)
        detail = f"The products shown sold {sold} a week on average, where the prior expects {expected}."
        return Check(name="prior", status="warning", detail=detail, advice=_better_prior(outlook))
    if trials.count < _FEWEST_ENTRIES:
        return Check(name="prior", status="unknown", detail="Too few products have been tried to tell.")
    detail = f"Of {trials.count:,} trial weeks, {_shares(trials)} the prior's 80% range."
    if trials.falls_short:
        return Check(name="prior", status="warning", detail=detail, advice=_better_prior(outlook))
    return Check(name="prior", status="ok", detail=detail)


def check_noise(outlook: Outlook, sales: Observations) -> Check:
    expected, model = None, "Poisson sales"
    if isinstance(outlook.forecaster, AdaptiveForecaster):
        expected, model = outlook.forecaster.knowledge.dispersion, "the fitted noise"
    if (found := _enough(dispersion(sales, 1, expected))) is None:
        return Check(name="noise", status="unknown", detail=_TOO_FEW)
    detail = (
        f"From one week to the next, a product's sales have {found.ratio:,.1f} times the variance of {model}."
    )
    # The error is judged against the ratio: in heavy-tailed sales the two grow together.
    if found.ratio > _TOO_NOISY and np.log(found.ratio) > 2 * found.standard_error / found.ratio:
        flags = "Flag promotions with `promoted` and stock-outs with `days_on_shelf` on sales rows."
        return Check(
            name="noise", status="warning", detail=detail, advice=f"{_better_model(outlook)} {flags}"
        )
    return Check(name="noise", status="ok", detail=detail)


def check_drift(outlook: Outlook, sales: Observations) -> Check:
    adaptive = isinstance(outlook.forecaster, AdaptiveForecaster)
    near, far = _enough(dispersion(sales, 1)), _enough(dispersion(sales, _DRIFT_WEEKS))
    if near is None or far is None:
        return Check(name="drift", status="unknown", detail=_TOO_FEW)
    # Sales that are steadier than Poisson leave little to divide by.
    ratio = far.ratio / max(near.ratio, 1.0)
    detail = f"A product's sales differ {ratio:,.1f} times as much over {_DRIFT_WEEKS} weeks as over one."
    if ratio < _TOO_DRIFTING or far.ratio - near.ratio < 2 * np.hypot(
        far.standard_error, near.standard_error
    ):
        return Check(name="drift", status="ok", detail=detail)
    if adaptive:
        return Check(name="drift", status="ok", detail=f"{detail} The adaptive model follows such changes.")
    detail += " The Poisson model takes rates to be constant, so it keeps fading products too long."
    return Check(name="drift", status="warning", detail=detail, advice=_better_model(outlook))


def check_intervals(outlook: Outlook, coverage: Coverage) -> Check:
    if coverage.count < _FEWEST_ENTRIES:
        return Check(name="intervals", status="unknown", detail=_TOO_FEW)
    detail = (
        f"Of {counted(coverage.count, 'product-week')}, {_shares(coverage)} the 80% range forecast for them."
    )
    if coverage.falls_short:
        advice = f"Correct the prior first, if it is flagged. Otherwise: {_better_model(outlook)}"
        return Check(name="intervals", status="warning", detail=detail, advice=advice)
    return Check(name="intervals", status="ok", detail=detail)


def _enough(found: Dispersion | None) -> Dispersion | None:
    return found if found and found.pairs >= _FEWEST_ENTRIES else None


def _shares(coverage: Coverage) -> str:
    below, inside, above = (number / coverage.count for number in vars(coverage).values())
    return f"{inside:.0%} fell inside, {below:.0%} below and {above:.0%} above"


def _better_prior(outlook: Outlook) -> str:
    facts, priors = outlook.facts, outlook.priors
    if priors.correct_themselves:
        return "Earlier products are a poor guide to these. Give them attributes, or name a `like` product."
    if priors.own[facts.observations.products].mean() > 0.5:
        return "Most of these products have priors of their own. Correct them, or remove them."
    if (fitted := fit_prior(*facts.totals)) is None:
        return "Nothing has sold. Check that sales are posted for this store and these products."
    shape, rate = fitted
    mean, variance = float(f"{shape / rate:.3g}"), float(f"{shape / rate**2:.3g}")
    return (
        f'These sales suggest {{"prior": {{"mean": {mean:g}, "variance": {variance:g}}}}}. '
        f"Set it with PATCH /v1/shelves/{facts.shelf.id}."
    )


def _better_model(outlook: Outlook) -> str:
    season = outlook.facts.shelf.season
    if isinstance(outlook.forecaster, AdaptiveForecaster):
        return (
            "This season is unlike the sales that the model was fitted from. "
            f"Give busy and quiet weeks their `week_factors` with PATCH /v1/seasons/{season.code}."
        )
    if season.demand_model == "adaptive":
        return "Post earlier sales of the category, so that the adaptive model can be fitted."
    return (
        f'Set "demand_model": "adaptive" with PATCH /v1/seasons/{season.code}; '
        "POST /v1/backtests shows what it would have earned."
    )
