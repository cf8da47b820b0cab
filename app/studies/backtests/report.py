"""A backtest's result for people: as the cells of a table, as charts, and as a page that needs no other file.

Where the verdict rests on the forecasts, so do these, and the margins are not shown.
"""

from collections.abc import Callable
from importlib import resources
from typing import Any

from jinja2 import Template
from markupsafe import Markup

from app.platform.charts import Bar, Reference, Series, bar_chart, line_chart
from app.platform.charts.scale import readable
from app.platform.phrases import counted, listed
from app.studies.backtests.schemas import BacktestResult, ForecastScore, ReplayedPolicy
from app.studies.backtests.wording import description, findings, name_in

_NOTHING = "–"


def describe(result: BacktestResult) -> str:
    text = (
        f"{result.category} in {listed(result.stores, 3)}: {counted(len(result.weeks), 'week')} from "
        f"{result.weeks[0]}, after {counted(result.history_weeks, 'week')} of history, "
        f"with {description(result)}"
    )
    replays = f" Each of {result.splits:,} replays offers {counted(result.candidates, 'product')}."
    return text if result.forecasts else text + replays


def table(result: BacktestResult, name: Callable[[str], str]) -> list[list[str]]:
    """The header, and a row for each policy or forecaster."""

    def accuracy(one: ReplayedPolicy | ForecastScore) -> list[str]:
        return [_cell(one.forecast_over_sold, ".2f"), _cell(one.intervals.inside if one.intervals else None)]

    if result.forecasts:
        rows = [[name(one.forecaster), _cell(one.rms_error), *accuracy(one)] for one in result.forecasts]
        return [["Forecast", "Error", "Forecast / sold", "In range"], *rows]
    rows = [
        [
            name(one.policy),
            readable(one.per_week),
            _cell(one.share_of_hindsight),
            _cell(one.changes),
            *accuracy(one),
        ]
        for one in result.results
    ]
    return [
        ["Policy", "Margin a week", "Of hindsight", "Changes a week", "Forecast / sold", "In range"],
        *rows,
    ]


def legend(result: BacktestResult) -> str:
    """What the table's columns mean."""
    first = (
        "“Error” is a forecast's typical miss, as a share of a product's average week."
        if result.forecasts
        else "“Changes a week” is the share of a shelf that is new."
    )
    return f"{first} “In range” is how often sales fell in their likely range, which should be about 80%."


def charts(result: BacktestResult, **size: Any) -> list[Markup]:
    """Bars with the best first, in which only a winner stands out. For margins, also their weeks."""
    name, winner = name_in(result), result.verdict and result.verdict.winner
    if result.forecasts:
        errors = sorted((100 * (one.rms_error or 0), one.forecaster) for one in result.forecasts)
        bars = [Bar(name(which), error, highlight=which == winner) for error, which in errors]
        return [
            bar_chart(
                "How far the forecasts missed", bars, axis_title="Error (less is better)", unit="%", **size
            )
        ]
    *played, hindsight = result.results
    played.sort(key=lambda one: -one.per_week)
    bars = [Bar(name(one.policy), one.per_week, highlight=one.policy == winner) for one in played]
    best = Reference(name(hindsight.policy), hindsight.per_week)
    steps = [f"{week.day} {week:%b}" for week in result.weeks]
    # In the bars' order, so that the first colour means the same in both charts.
    series = [Series(name(one.policy), one.weekly_margin) for one in (*played, hindsight)]
    return [
        bar_chart("Margin by policy", bars, axis_title="Margin a week", references=[best], **size),
        line_chart("Margin week by week", steps, series, x_title="Week of", y_title="Margin", **size),
    ]


def report_html(result: BacktestResult) -> str:
    source = resources.files("app.studies.backtests").joinpath("report.html").read_text(encoding="utf-8")
    headline, details = findings(result, name_in(result))
    return Template(source, autoescape=True).render(
        result=result,
        description=describe(result),
        headline=headline,
        details=details,
        table=table(result, name_in(result)),
        legend=legend(result),
        charts=charts(result),
    )


def _cell(value: float | None, style: str = ".0%") -> str:
    return _NOTHING if value is None else format(value, style)
