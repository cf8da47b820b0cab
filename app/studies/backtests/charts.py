"""A backtest's charts, as SVG."""

from markupsafe import Markup

from app.platform.charts import Bar, Reference, Series, bar_chart, line_chart
from app.studies.backtests.schemas import BacktestResult


def margin_chart(result: BacktestResult) -> Markup:
    """Whiskers span two standard errors either way."""
    *policies, hindsight = result.results
    most = max(one.per_week for one in policies)
    bars = [
        Bar(
            one.policy,
            one.per_week,
            one.per_week - 2 * one.standard_error,
            one.per_week + 2 * one.standard_error,
            highlight=one.per_week == most,
        )
        for one in policies
    ]
    best = Reference("Best in hindsight", hindsight.per_week)
    return bar_chart("Margin by policy", bars, axis_title="Margin a week", references=[best])


def weekly_chart(result: BacktestResult) -> Markup:
    steps = [f"{week.day} {week:%b}" for week in result.weeks]
    series = [Series(one.policy, one.weekly_margin) for one in result.results]
    return line_chart("Margin week by week", steps, series, x_title="Week of", y_title="Margin")
