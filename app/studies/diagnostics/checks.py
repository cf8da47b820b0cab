"""Each question that diagnostics ask, its answer, and what to change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.learning.shelf import LearnedShelf
from app.platform.charts.scale import readable
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.studies.diagnostics.schemas import Check, CheckName
from core._learners.protocol import Forecast
from core.arrays import Bools, Floats
from core.diagnostics.coverage import Coverage
from core.diagnostics.dispersion import Dispersion, dispersion
from core.fitting import contradiction, fit_prior
from core.observations import Observations

_FEWEST_ENTRIES = 10
_TOO_NOISY, _TOO_DRIFTING, _DRIFT_WEEKS = 2.0, 1.5, 4
_TOO_FEW = notice("too_few_weeks", "Too few weeks of sales are in to tell.")


@dataclass(frozen=True)
class PastWeek:
    """A week's forecast and sales, for the products that had all of it on the shelf without a promotion."""

    number: int
    units: Floats
    forecast: Forecast
    untried: Bools
    """Did the forecast rest on the product's prior alone?"""

    def coverage(self, products: Bools | slice = slice(None)) -> Coverage:
        return Coverage.of(self.units[products], self.forecast.low[products], self.forecast.high[products])


def check_prior(learned: LearnedShelf, weeks: Sequence[PastWeek]) -> Check:
    priors, totals = learned.priors, learned.counted.totals(len(learned.beliefs))
    trials = sum((week.coverage(week.untried) for week in weeks), Coverage())
    if not priors.correct_themselves and (rates := contradiction(priors.beliefs, *totals)):
        sold, expected = map(readable, rates)
        detail = f"The products shown sold {sold} a week on average, where the prior expects {expected}."
        return _check(
            "prior",
            notice("prior_off_scale", detail, sold=rates[0], expected=rates[1]),
            _better_prior(learned),
        )
    if trials.count < _FEWEST_ENTRIES:
        return _check(
            "prior", notice("too_few_trials", "Too few products have been tried to tell."), known=False
        )
    detail = f"Of {trials.count:,} trial weeks, {_shares(trials)} the prior's 80% range."
    finding = notice("trials_in_range", detail, count=trials.count, inside=trials.inside, below=trials.below)
    return (
        _check("prior", finding, _better_prior(learned)) if trials.falls_short else _check("prior", finding)
    )


def check_noise(learned: LearnedShelf, sales: Observations) -> Check:
    expected = learned.model.dispersion
    if (found := _enough(dispersion(sales, 1, expected))) is None:
        return _check("noise", _TOO_FEW, known=False)
    finding = notice(
        "weekly_noise",
        f"From one week to the next, a product's sales have {found.ratio:,.1f} times the variance of "
        f"{'the fitted noise' if expected else 'Poisson sales'}.",
        ratio=found.ratio,
        is_fitted=expected is not None,
    )
    # The error is judged against the ratio: in heavy-tailed sales the two grow together.
    if found.ratio > _TOO_NOISY and np.log(found.ratio) > 2 * found.standard_error / found.ratio:
        flags = "Flag promotions with `promoted` and stock-outs with `days_on_shelf` on sales rows."
        return _check("noise", finding, _better_model(learned), notice("flag_unusual_weeks", flags))
    return _check("noise", finding)


def check_drift(learned: LearnedShelf, sales: Observations) -> Check:
    near, far = _enough(dispersion(sales, 1)), _enough(dispersion(sales, _DRIFT_WEEKS))
    if near is None or far is None:
        return _check("drift", _TOO_FEW, known=False)
    # Sales that are steadier than Poisson leave little to divide by.
    ratio, error = far.ratio / max(near.ratio, 1.0), np.hypot(far.standard_error, near.standard_error)
    detail = f"A product's sales differ {ratio:,.1f} times as much over {_DRIFT_WEEKS} weeks as over one."
    if ratio < _TOO_DRIFTING or far.ratio - near.ratio < 2 * error:
        return _check("drift", notice("drift_slight", detail, ratio=ratio, weeks=_DRIFT_WEEKS))
    if learned.model.follows_drift:
        detail += " The adaptive model follows such changes."
        return _check("drift", notice("drift_followed", detail, ratio=ratio, weeks=_DRIFT_WEEKS))
    detail += " The Poisson model takes rates to be constant, so it keeps fading products too long."
    return _check(
        "drift", notice("drift_ignored", detail, ratio=ratio, weeks=_DRIFT_WEEKS), _better_model(learned)
    )


def check_intervals(learned: LearnedShelf, coverage: Coverage) -> Check:
    if coverage.count < _FEWEST_ENTRIES:
        return _check("intervals", _TOO_FEW, known=False)
    detail = (
        f"Of {counted(coverage.count, 'product-week')}, {_shares(coverage)} the 80% range forecast for them."
    )
    finding = notice(
        "sales_in_range", detail, count=coverage.count, inside=coverage.inside, below=coverage.below
    )
    if not coverage.falls_short:
        return _check("intervals", finding)
    first = notice("correct_prior_first", "Correct the prior first, if it is flagged. Otherwise:")
    return _check("intervals", finding, first, _better_model(learned))


def _check(name: CheckName, finding: Notice, *cures: Notice, known: bool = True) -> Check:
    return Check(
        name=name,
        status="warning" if cures else "ok" if known else "unknown",
        detail=finding.detail,
        advice=" ".join(cure.detail for cure in cures) or None,
        finding=finding,
        cures=list(cures),
    )


def _enough(found: Dispersion | None) -> Dispersion | None:
    return found if found and found.pairs >= _FEWEST_ENTRIES else None


def _shares(coverage: Coverage) -> str:
    below, inside, above = (number / coverage.count for number in vars(coverage).values())
    return f"{inside:.0%} fell inside, {below:.0%} below and {above:.0%} above"


def _better_prior(learned: LearnedShelf) -> Notice:
    facts, priors = learned.facts, learned.priors
    if priors.correct_themselves:
        detail = "Earlier products are a poor guide to these. Give them attributes, or name a `like` product."
        return notice("describe_products", detail)
    if priors.given[facts.observations.products].mean() > 0.5:
        detail = "Most of these products have priors of their own. Correct them, or remove them."
        return notice("correct_product_priors", detail)
    if (fitted := fit_prior(*learned.totals)) is None:
        detail = "Nothing has sold. Check that sales are posted for this store and these products."
        return notice("nothing_sold", detail)
    shape, rate = fitted
    mean, variance = float(f"{shape / rate:.3g}"), float(f"{shape / rate**2:.3g}")
    return notice(
        "set_prior",
        f'These sales suggest {{"prior": {{"mean": {mean:g}, "variance": {variance:g}}}}}. '
        f"Set it with PATCH /v1/shelves/{facts.shelf.id}.",
        mean=mean,
        variance=variance,
    )


def _better_model(learned: LearnedShelf) -> Notice:
    season = learned.facts.shelf.season
    if learned.model.follows_drift:
        return notice(
            "give_week_factors",
            "This season is unlike the sales that the model was fitted from. "
            f"Give busy and quiet weeks their `week_factors` with PATCH /v1/seasons/{season.code}.",
        )
    if season.demand_model == "adaptive":
        detail = "Post earlier sales of the category, so that the adaptive model can be fitted."
        return notice("post_earlier_sales", detail)
    return notice(
        "use_adaptive_model",
        f'Set "demand_model": "adaptive" with PATCH /v1/seasons/{season.code}; '
        "POST /v1/backtests shows what it would have earned.",
    )
