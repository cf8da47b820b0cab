"""From what was played to a backtest's figures, and to the verdict that they can carry."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from app.studies.backtests.playing import Splits
from app.studies.backtests.schemas import ForecastScore, Lead, Obstacle, PolicyGain, ReplayedPolicy, Verdict
from app.studies.diagnostics.schemas import Intervals
from core.backtest._judging import Accuracy, Tally, exceeds
from core.backtest.summary import gain_over, standard_error

_MOST_UNKNOWN = 0.25


def replayed_policies(splits: Splits) -> list[ReplayedPolicy]:
    weekly = {name: np.array(tally.weekly_margins) for name, tally in splits.tallies.items()}

    def result(policy: str, tally: Tally) -> ReplayedPolicy:
        own = weekly[policy].mean(axis=1)
        gains = {
            other: gain_over(weekly[other].mean(axis=1), own) for other in _rivals(splits) if other != policy
        }
        return ReplayedPolicy.model_validate(
            {
                "policy": policy,
                "per_week": own.mean(),
                "standard_error": standard_error(own),
                "weekly_margin": weekly[policy].mean(axis=0).tolist(),
                "share_of_hindsight": _ratio(own.mean(), weekly["hindsight"].mean()),
                "gains": [PolicyGain(over=other, **asdict(gain)) for other, gain in gains.items() if gain],
                "intervals": Intervals.of(tally.accuracy.coverage),
                "changes": _ratio(tally.added, tally.later_slots),
                "forecast_over_sold": _ratio(tally.accuracy.expected, tally.accuracy.sold),
                "unrecorded": _ratio(tally.blank_slots, tally.slots.total),
            }
        )

    return [result(policy, tally) for policy, tally in splits.tallies.items()]


def unknown_share(splits: Splits) -> float:
    """The most of any policy's slots that went to products which were probably not on sale."""
    return max((one.unknown_slots / max(one.slots.total, 1) for one in _rivals(splits).values()), default=0)


def obstacle_to_margins(splits: Splits) -> Obstacle | None:
    """Why the records cannot say what the policies would have earned, if they cannot."""
    if unknown_share(splits) > _MOST_UNKNOWN:
        return "unrecorded"
    if not splits.offers_choice:
        return "no_choice"
    (_, best), *others = _best_first(splits)
    leads = [best.beats(other) for _, other in others]
    is_in_doubt = any(as_zeros for as_zeros, _ in leads) or any(
        one.margins.total < (1 - _MOST_UNKNOWN) * one.margins_if_unshown.total
        for one in _rivals(splits).values()
    )
    return "blanks" if is_in_doubt and not any(map(all, leads)) else None


def verdict_on_margins(splits: Splits) -> Verdict:
    (name, best), *others = _best_first(splits)
    leads = [
        {
            "over": rival,
            "gain": _gain(best.margins.total, other.margins.total),
            "gain_if_unshown": _gain(best.margins_if_unshown.total, other.margins_if_unshown.total),
            "beyond_chance": all(best.beats(other)),
        }
        for rival, other in others
    ]
    return _verdict(None, name if best.margins.total else None, list(map(Lead.model_validate, leads)))


def verdict_on_forecasts(scores: Mapping[str, Accuracy], obstacle: Obstacle) -> Verdict:
    (name, best), *others = sorted(scores.items(), key=lambda score: score[1].errors.total)
    leads = [
        {
            "over": rival,
            "gain": _ratio(other.typical_error - best.typical_error, other.typical_error),
            "beyond_chance": exceeds(other.errors, best.errors),
        }
        for rival, other in others
    ]
    return _verdict(obstacle, name if best.sold else None, list(map(Lead.model_validate, leads)))


def forecast_scores(scores: Mapping[str, Accuracy]) -> list[ForecastScore]:
    return [
        ForecastScore.model_validate(
            {
                "forecaster": name,
                "rms_error": _ratio(score.typical_error * score.count, score.sold),
                "forecast_over_sold": _ratio(score.expected, score.sold),
                "intervals": Intervals.of(score.coverage),
            }
        )
        for name, score in scores.items()
    ]


def _verdict(obstacle: Obstacle | None, best: str | None, leads: list[Lead]) -> Verdict:
    """Without a `best`, nothing sold."""
    has_won = bool(best and leads) and all(lead.beyond_chance for lead in leads)
    return Verdict.model_validate(
        {
            "basis": "forecasts" if obstacle else "margins",
            "obstacle": obstacle,
            "winner": best if has_won else None,
            "best": best,
            "leads": leads if best else [],
        }
    )


def _rivals(splits: Splits) -> dict[str, Tally]:
    return {name: tally for name, tally in splits.tallies.items() if name != "hindsight"}


def _best_first(splits: Splits) -> list[tuple[str, Tally]]:
    return sorted(_rivals(splits).items(), key=lambda rival: -rival[1].margins.total)


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _gain(own: float, other: float) -> float | None:
    return _ratio(own - other, other)
