"""A backtest's result for people: as the cells of a table, and as a page that needs no other file."""

from collections.abc import Callable
from importlib import resources
from typing import Any

from jinja2 import Template
from markupsafe import Markup

from app.platform.charts import Bar, Reference, Series, bar_chart, line_chart
from app.platform.charts.scale import readable
from app.platform.phrases import counted, listed
from app.studies.backtests.schemas import BacktestResult, PolicyGain, ReplayedPolicy

_NOTHING = "–"


def describe(result: BacktestResult) -> str:
    return (
        f"{result.category} in {listed(result.stores, 3)}: {counted(len(result.weeks), 'week')} from "
        f"{result.weeks[0]}, after {counted(result.history_weeks, 'week')} of history. "
        f"{counted(result.slots, 'slot')} for {counted(result.candidates, 'candidate')}, "
        f"lead time {result.lead_time}, {result.splits:,} splits."
    )


def table(result: BacktestResult) -> list[list[str]]:
    """The header, and a row a policy. ± is one standard error."""
    baselines = [policy for policy in result.policies if policy != "adaptive"]
    header = ["Policy", "Margin a week", "Of best", *(f"% over {one}" for one in baselines), "In range"]

    def row(one: ReplayedPolicy) -> list[str]:
        gains: dict[str, PolicyGain] = {gain.over: gain for gain in one.gains}
        return [
            one.policy,
            f"{readable(one.per_week)} ± {readable(one.standard_error)}",
            _NOTHING if one.share_of_hindsight is None else f"{one.share_of_hindsight:.0%}",
            *(_gain(gains.get(baseline)) for baseline in baselines),
            f"{one.intervals.inside:.0%}" if one.intervals else _NOTHING,
        ]

    return [header, *map(row, result.results)]


def report_html(result: BacktestResult) -> str:
    source = resources.files("app.studies.backtests").joinpath("report.html").read_text(encoding="utf-8")
    best = max(result.results[:-1], key=lambda one: one.per_week)
    return Template(source, autoescape=True).render(
        result=result,
        description=describe(result),
        table=table(result),
        best=best,
        margin_chart=margin_chart(result, "Margin by policy"),
        weekly_chart=weekly_chart(result),
    )


def _gain(gain: PolicyGain | None) -> str:
    if gain is None:
        return _NOTHING
    digits = int(abs(gain.gain) < 0.1)
    return f"{100 * gain.gain:+,.{digits}f} ± {100 * gain.standard_error:,.{digits}f}"


def margin_chart(result: BacktestResult, title: str, name: Callable[[str], str] = str, **size: Any) -> Markup:
    """Best first. Whiskers span two standard errors either way."""
    *played, hindsight = result.results
    played.sort(key=lambda one: -one.per_week)
    bars = [
        Bar(name(one.policy), one.per_week, one.per_week - error, one.per_week + error, one is played[0])
        for one in played
        for error in [2 * one.standard_error]
    ]
    best = Reference("Best fixed shelf in hindsight", hindsight.per_week)
    return bar_chart(title, bars, axis_title="Margin a week", references=[best], **size)


def weekly_chart(result: BacktestResult, name: Callable[[str], str] = str, **size: Any) -> Markup:
    steps = [f"{week.day} {week:%b}" for week in result.weeks]
    series = [Series(name(one.policy), one.weekly_margin) for one in result.results]
    return line_chart("Margin week by week", steps, series, x_title="Week of", y_title="Margin", **size)
