"""Each product of a season as a buyer sees it: its report, and the margin that its stock puts at stake."""

from datetime import date
from functools import partial
from typing import NamedTuple

from app.platform.database.transaction import Transaction
from app.records.catalog import load_catalog
from app.records.seasons import Season
from app.studies.report.schemas import ProductReport, ReportFilter
from app.studies.report.service import whole_report
from app.web.views.gradual import Category, Gradual, Workshop

# Every product ends with a few odd sizes. More than this share of its buy is worth a mention.
_USUAL_LEFT_OVER = 0.2
_CACHED_AS = "outlooks"


class Outlook(NamedTuple):
    report: ProductReport
    position: int
    """In its category's catalog."""
    unit_margin: float
    launch: date | None
    """Its first day, if that is after the season's."""
    is_guess: bool
    """Whether its forecasts rest on no sales: its category has none yet, or it is an untried launch."""

    @property
    def held(self) -> float | None:
        """In stores, in warehouses, and on the way between them."""
        report = self.report
        if report.in_stores is None:
            return None
        return report.in_stores + (report.under_way or 0) + (report.in_warehouses or 0)

    @property
    def missed_margin(self) -> float:
        """What a product that sells and runs out would earn on top, if it did not."""
        report = self.report
        is_short = report.units > 0 and report.runs_out and report.more_units_low
        return (report.more_units or 0) * self.unit_margin if is_short else 0

    @property
    def idle_margin(self) -> float:
        """What the stock that will be left over would have earned, where that is much of the buy."""
        left, bought = self.report.left_over or 0, self.report.units + (self.held or 0)
        return left * self.unit_margin if left > _USUAL_LEFT_OVER * bought and not self.is_guess else 0

    def is_unshown_launch(self, by: date) -> bool:
        return self.launch is not None and self.launch <= by and not self.report.stores


def outlooks(workshop: Workshop, only: list[Category] | None = None) -> Gradual[list[Outlook]]:
    return workshop.each(_CACHED_AS, partial(_outlooks, workshop.tx, workshop.season), only)


def outlooks_in(workshop: Workshop, category: Category) -> list[Outlook]:
    """One category's part of `outlooks`, however long it takes."""
    return workshop.now(_CACHED_AS, partial(_outlooks, workshop.tx, workshop.season), category)


def _outlooks(tx: Transaction, season: Season, category: Category) -> list[Outlook]:
    catalog = load_catalog(tx, category.id, category.version)
    is_launch = catalog.available_from > season.first_week.toordinal()
    reports = list(whole_report(tx, season.code, ReportFilter(category.name)))
    has_sales = any(report.units for report in reports)
    return [
        Outlook(
            report,
            at,
            float(catalog.positive_margins[at]),
            date.fromordinal(catalog.available_from[at]) if is_launch[at] else None,
            is_guess=not (has_sales and (report.stores or not is_launch[at])),
        )
        for report in reports
        for at in [catalog.position_of[report.sku]]
    ]
