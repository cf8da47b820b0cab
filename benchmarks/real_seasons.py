"""The retail preset on real chains' seasons, beside the paper's index and a planner's spreadsheet.

    python -m benchmarks.real_seasons FOLDER... [--draws 10] [--seed 7]

A folder holds `products.csv` (sku, unit_margin, and any of name, category and attributes.NAME), `sales.csv`
(store, sku, week, units, with weeks that sort in order) and `seasons.json`, which gives the fields of a `Cut`
for each season by name. The table is printed as docs/methods/adaptive.md has it.
"""

import argparse
import csv
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from app.retail.seasons import PRESETS
from core._learners import learner_for
from core._steady.terms import Steadiness
from core.adaptive.traits import Traits, labels_of
from core.arrays import Bools, Floats
from core.backtest._chain_replay import replay_chain
from core.backtest._chain_season import ChainSeason
from core.backtest._rivals import spreadsheet

RETAIL = PRESETS["retail"]
CARRIED_OVER = 1 / 3
"""The share of the candidates whose earlier sales are shown. The rest stand for a new collection."""


@dataclass(frozen=True)
class Cut:
    """How a season is cut from a retailer's sales."""

    stores: int
    """The largest so many."""
    start: int
    weeks: int
    candidates: int
    slots: int
    lead: int
    least: float = 1
    """The units that a product must have sold in the four weeks before, to count as on sale."""
    launches: bool = False
    """Whether products arrive in the week of their first sale."""
    listed: bool = False
    """Whether a store carries only the products for which it has a row."""
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)


class Retailer:
    def __init__(self, folder: Path, cut: Cut) -> None:
        self.cut, rows = cut, _rows(folder / "products.csv")
        self.products = [
            row
            for row in rows
            if float(row["unit_margin"]) > 0 and all(row[name] in kept for name, kept in cut.where.items())
        ]
        position = {row["sku"]: number for number, row in enumerate(self.products)}
        sales = [row for row in _rows(folder / "sales.csv") if row["sku"] in position]
        stores, weeks = (
            np.unique([row.get(name, "") for row in sales], return_inverse=True)[1]
            for name in ("store", "week")
        )
        units = np.full((stores.max() + 1, len(position), weeks.max() + 1), np.nan, dtype=np.float32)
        units[stores, [position[row["sku"]] for row in sales], weeks] = [float(row["units"]) for row in sales]
        carried = ~np.isnan(units).all(axis=2) | (not cut.listed)
        units = np.fmax(units, 0)
        largest = np.argsort(-(carried if cut.listed else units.sum(axis=2)).sum(axis=1))[: cut.stores]
        self.units, self.carried = units[largest], carried[largest]
        # A first sale in the records' first weeks is no sign of a launch.
        first = units.any(axis=0).argmax(axis=1)
        self.first_sales = first - cut.start
        self.launches = np.where(cut.launches & (first > 3), self.first_sales, np.nan)

    def draw(self, rng: np.random.Generator) -> dict[str, Any]:
        """A random range, as the arguments of `ChainSeason.of`. As many other products lend their history."""
        cut = self.cut
        recent = self.units[:, :, max(cut.start - 4, 0) : max(cut.start, 2)].sum(axis=(0, 2))
        arrives = (self.launches >= 0) & (self.launches < cut.weeks)
        shuffled = rng.permutation(np.flatnonzero((recent >= cut.least) | arrives))
        candidates, rest = np.split(shuffled, [min(cut.candidates, 2 * len(shuffled) // 3)])
        chosen = np.r_[candidates, rest[self.first_sales[rest] < 0][: cut.candidates]]
        history = self.units[:, chosen, max(cut.start - 52, 0) : cut.start].astype(float)
        history[:, np.flatnonzero(rng.random(len(candidates)) > CARRIED_OVER)] = np.nan
        history[:, np.arange(-history.shape[2], 0) < self.launches[chosen, None]] = np.nan
        history[~self.carried[:, chosen]] = np.nan
        products = [self.products[number] for number in chosen]
        margins = np.array([float(row["unit_margin"]) for row in products])
        launches = np.r_[self.launches[candidates], np.full(len(chosen) - len(candidates), np.nan)]
        labels = [labels_of(row.get("name"), _attributes(row)) for row in products]
        return {
            "demand": self.units[:, candidates, cut.start : cut.start + cut.weeks],
            "history": history,
            "margins": margins,
            "slots": cut.slots,
            "lead_time": cut.lead,
            "listed": self.carried[:, chosen],
            "traits": Traits.of(margins, None, labels, launches),
        }


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _attributes(row: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in row.items() if text and name.startswith(("category", "attributes."))}


class Figures(NamedTuple):
    ours: float
    index: float
    spreadsheet: float
    """Each as a share of hindsight's margin."""
    changes: float
    forecast_ratio: float
    held: float


def play(arrays: Mapping[str, Any], rng: np.random.Generator) -> Figures:
    # The rivals are told which blank weeks of history were zeros. Ours has to work that out, as in service.
    season, told = ChainSeason.of(**arrays), ChainSeason.of(**arrays, keeps_zeros=True)
    learner = learner_for(RETAIL["demand_model"], pooled=RETAIL["pooling"] == "stores")
    ours = replay_chain(season, learner, Steadiness(RETAIL["min_weeks"], RETAIL["change_cost"]))
    rivals = replay_chain(replace(told, history_weeks=8), learner_for("poisson")), spreadsheet(told, rng)
    best = _margin(season, _hindsight(season))
    decided = ours.shown & (np.arange(ours.shown.shape[2]) >= season.lead_time)
    sold = season.demand[decided]
    return Figures(
        *(_margin(season, one.shown) / best for one in (ours, *rivals)),
        changes=ours.added.sum() / ours.shown[:, :, 1:].sum(),
        forecast_ratio=ours.expected[decided].sum() / sold.sum(),
        held=np.mean((ours.low[decided] <= sold.round()) & (sold.round() <= ours.high[decided])),
    )


def _margin(season: ChainSeason, shown: Bools) -> float:
    return float((season.demand * shown).sum(axis=(0, 2)) @ season.margins)


def _hindsight(season: ChainSeason) -> Bools:
    """Each week, the products that will earn the chain's stores most."""
    means = (season.demand * season.available).sum(axis=0) / np.maximum(season.available.sum(axis=0), 1)
    worth = np.where(season.available, season.margins[:, None] * means, -1)
    ranks = np.argsort(-worth, axis=1, kind="stable").argsort(axis=1)
    return season.available & (ranks < season.slots)


def _gain(draws: Floats) -> tuple[float, float]:
    """Over the rival that did better on average, with its standard error."""
    ours, rival = draws[:, 0], draws[:, 1 + draws[:, 1:3].mean(axis=0).argmax()]
    ratio = ours.mean() / rival.mean()
    return ratio - 1, stats.sem(ours - ratio * rival) / rival.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--seed", type=int, default=7)
    options, rows = parser.parse_args(), []
    print("| season | stores | nextshelf | index | spreadsheet | gain | changes | forecast ÷ sold | held |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for folder in options.folders:
        for name, cut in json.loads((folder / "seasons.json").read_text()).items():
            retailer = Retailer(folder, Cut(**cut))
            rngs = (np.random.default_rng([options.seed, number]) for number in range(options.draws))
            draws = np.array([play(retailer.draw(rng), rng) for rng in rngs])
            mean, (gain, error) = Figures(*draws.mean(axis=0)), _gain(draws)
            rows.append((np.log1p(gain), mean.changes, abs(np.log(mean.forecast_ratio))))
            print(
                f"| {name} | {len(retailer.units)} | {mean.ours:.0%} | {mean.index:.0%} "
                f"| {mean.spreadsheet:.0%} | {gain:+.1%} ± {100 * error:.1f} | {mean.changes:.0%} "
                f"| {mean.forecast_ratio:.2f} | {mean.held:.0%} |",
                flush=True,
            )
    gain, changes, error = np.mean(rows, axis=0)
    print(f"| mean | | | | | {np.expm1(gain):+.1%} | {changes:.0%} | off by {np.expm1(error):.0%} | |")


if __name__ == "__main__":
    main()
