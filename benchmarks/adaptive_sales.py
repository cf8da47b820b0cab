"""Records of sales for `benchmarks.adaptive`: from a retailer's files, or generated."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sqlalchemy import func, select

from app.cli.backtest_files import load_products, load_sales, scratch_database
from app.files.imports import ProductsOptions, SalesOptions
from app.records.tables import reports
from app.studies.backtests.design import design_of, load_record
from app.studies.backtests.schemas import BacktestRequest
from core.adaptive.history import SalesTable
from core.adaptive.traits import Traits, labels_of
from core.arrays import Floats
from core.backtest.splits import Record

SEASON_WEEKS = 24
_SCREENING_WEEKS = 4


@dataclass(frozen=True)
class Retailer:
    name: str
    traits: Traits
    margins: Floats
    sales: SalesTable

    def same_weeks(self) -> Record:
        """The other products' sales in the season's own weeks stand for last year's collection."""
        start = _SCREENING_WEEKS if len(self.sales) > SEASON_WEEKS + _SCREENING_WEEKS else 0
        season = self.sales[start : start + SEASON_WEEKS]
        return self._record(season, -52, season, self.sales[:_SCREENING_WEEKS])

    def later_weeks(self) -> Record:
        """History is the first half of the weeks, and the season follows it."""
        half = min(len(self.sales) // 2, 52)
        history, season = self.sales[:half], self.sales[half : half + SEASON_WEEKS]
        return self._record(history, -half, season, history[-_SCREENING_WEEKS:])

    def _record(
        self, history: SalesTable, history_start: int, season: SalesTable, screening: SalesTable
    ) -> Record:
        """Of the products that sold in the `screening` weeks, and so were on offer."""
        kept = np.flatnonzero(screening.units.any(axis=0) & (self.margins > 0))
        return Record(
            traits=self.traits[kept],
            margins=self.margins[kept],
            given_priors=np.full((len(kept), 2), np.nan),
            like=np.full(len(kept), -1),
            history=history.only(kept).observations(history_start),
            season=season.only(kept),
            available=np.ones((len(season), len(kept)), dtype=bool),
        )


def read_retailer(folder: Path) -> Retailer:
    """From sales.csv and products.csv, for their first store. Weeks without trade are closed up."""
    with scratch_database("iso") as context:
        load_products(context, folder / "products.csv", ProductsOptions(attributes=["*"]))
        load_sales(context, folder / "sales.csv", SalesOptions())
        first_week = context.read(lambda tx: tx.scalar(select(func.min(reports.c.week))))
        design = context.read(design_of, BacktestRequest(first_week=str(first_week), lead_time=0))
        record = context.read(load_record, design, design.stores[0])
    traded = record.season.reported
    sales = replace(SalesTable.of(record.season.units[traded]), promoted=record.season.promoted[traded])
    return Retailer(
        folder.name,
        replace(record.traits, launches=np.full(len(record.margins), np.nan)),
        record.margins,
        sales,
    )


def generated_fashion() -> Record:
    """Two years' collections with what the public sets lack: launches, fading, promotions and attributes."""
    rng, count, weeks = np.random.default_rng(0), 1200, np.arange(-52, SEASON_WEEKS)[:, None]
    launches = np.r_[rng.integers(-70, -34, count // 2), rng.integers(-4, 16, count // 2)]
    prices, styles = rng.lognormal(3, 0.4, count), rng.integers(0, 20, count)
    rates = rng.lognormal(3, 0.8, count) / np.sqrt(prices) * rng.lognormal(0, 0.3, 20)[styles]
    ages, promoted = weeks - launches, rng.random((len(weeks), count)) < 0.08
    walk = np.cumsum(rng.normal(-0.01, 0.15, ages.shape) * (ages > 0), axis=0)
    means = (
        rates
        * np.exp(walk + 0.3 * np.sin(weeks * np.pi / 26))
        * (1 + np.abs(ages) / 4) ** -0.8
        * 2.5**promoted
    )
    on_sale = (ages >= 0) & (ages < 30)
    units = rng.poisson(means * rng.gamma(6, 1 / 6, means.shape)) * on_sale
    table = SalesTable(units.astype(float), on_sale.astype(float), on_sale, promoted & on_sale)
    labels = [labels_of(None, {"style": int(style)}) for style in styles]
    return Record(
        traits=Traits.of(prices / 2, prices, labels, launches.astype(float)),
        margins=prices / 2,
        given_priors=np.full((count, 2), np.nan),
        like=np.full(count, -1),
        history=table[:52].observations(-52),
        season=table[52:],
        available=on_sale[52:],
    )
