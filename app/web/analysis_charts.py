"""The charts of Results and of a shelf's analysis, in a merchandiser's words."""

from collections.abc import Sequence

from markupsafe import Markup

from app.platform.charts import Bar, Reference, Series, bar_chart, line_chart
from app.platform.phrases import counted
from app.records.shelves import POLICY_NAMES
from app.studies.backtests.report import charts as backtest_charts
from app.studies.backtests.schemas import BacktestResult
from app.studies.diagnostics.schemas import Diagnostics
from app.studies.scorecard.schemas import WeekScore
from app.web.formats import day
from app.web.views.analysis import Prospects

_WIDTH = 580


def policies(prospects: Prospects) -> Markup:
    bars = [
        Bar(POLICY_NAMES[one.policy], 100 * max(one.gap_to_bound, 0), highlight=one is prospects.own)
        for one in prospects.policies
        if one.gap_to_bound is not None
    ]
    title = "How far each way of choosing is from the ceiling"
    return bar_chart(title, bars, axis_title="Gap to the ceiling (less is better)", unit="%", width=_WIDTH)


def lead_times(prospects: Prospects) -> Markup:
    when = "now" if prospects.is_current else "then"

    def name(weeks: int) -> str:
        text = counted(weeks, "week") if weeks else "No lead time"
        return f"{text} ({when})" if weeks == prospects.own.lead_time else text

    bars = [
        Bar(name(one.lead_time), one.gain, highlight=one.lead_time == prospects.own.lead_time)
        for one in prospects.lead_times
    ]
    return bar_chart("Gain by lead time", bars, axis_title=f"Margin a week, against {when}", width=_WIDTH)


def replayed(backtest: BacktestResult) -> list[Markup]:
    return backtest_charts(backtest, width=_WIDTH)


def margins(weeks: Sequence[WeekScore]) -> Markup:
    series = [
        Series("Earned", [week.margin for week in weeks], as_columns=True),
        Series("Expected", [week.expected_margin for week in weeks]),
    ]
    steps, title = [day(week.week) for week in weeks], "Margin earned and expected"
    return line_chart(title, steps, series, x_title="Week of", y_title="Margin", width=_WIDTH, height=300)


def forecasts(diagnostics: Diagnostics) -> Markup:
    weeks = diagnostics.by_week
    series = [
        Series("Sold", [week.units for week in weeks], as_columns=True),
        Series("Expected", [week.expected_units for week in weeks]),
    ]
    steps, title = [day(week.week) for week in weeks], "Units sold and expected"
    return line_chart(title, steps, series, x_title="Week of", y_title="Units", width=_WIDTH, height=270)


def ranges(diagnostics: Diagnostics) -> Markup:
    return line_chart(
        "Share of products that sold within their likely range",
        [day(week.week) for week in diagnostics.by_week],
        [Series("Within range", [100 * week.inside for week in diagnostics.by_week])],
        x_title="Week of",
        y_title="Products within their range",
        references=[Reference("Aim", 80)],
        unit="%",
        width=_WIDTH,
        height=270,
    )
