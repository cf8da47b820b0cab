"""What a learner has to beat: a planner's spreadsheet, simple forecasts, and hindsight as a yardstick.

The spreadsheet ranks products by the chain's recent margin a week. A week's weight halves every two weeks,
and a week in a large store counts for more than one in a small store. Four slots in five go to the top of
that list. The rest go to what the chain has tried least, the newest and then the most profitable first, so
they differ from store to store.
"""

from collections.abc import Iterator

import numpy as np

from core.arrays import Bools, Floats
from core.backtest._chain_season import ChainSeason, Played
from core.observations import Observations

_HALF_LIFE = 2
_PROVEN_SHARE = 0.8
# Weeks without a sale that are added to every product's, so that one lucky week does not top the list.
_CAUTION = 0.5
# A product that is older than this many weeks when the season opens is simply old.
_NEW_FOR = 9


class _Sheet:
    """Running totals of what the stores have reported."""

    def __init__(self, season: ChainSeason) -> None:
        stores, products, _ = season.demand.shape
        self.weeks_tried = np.zeros(products)
        self.latest = np.full((stores, products), np.nan)
        """Each product's units a week when a store last showed it."""
        self._recent_units, self._recent_weeks = np.zeros((2, stores, products))
        self._store_totals = np.ones((stores, 2))
        for store in range(stores):
            self._enter(store, season.earlier(store), -1)

    def add_week(self, week: int, reports: list[Observations]) -> None:
        self._recent_units *= 0.5 ** (1 / _HALF_LIFE)
        self._recent_weeks *= 0.5 ** (1 / _HALF_LIFE)
        for store, seen in enumerate(reports):
            self._enter(store, seen, week)

    def _enter(self, store: int, seen: Observations, today: int) -> None:
        weights, count = 0.5 ** ((today - seen.weeks) / _HALF_LIFE), len(self.weeks_tried)
        self._recent_units[store] += np.bincount(seen.products, weights * seen.units, count)
        self._recent_weeks[store] += np.bincount(seen.products, weights * seen.exposure, count)
        self._store_totals[store] += seen.units.sum(), seen.exposure.sum()
        self.weeks_tried += np.bincount(seen.products, minlength=count)
        self.latest[store, seen.products] = seen.units / seen.exposure

    @property
    def usual_units(self) -> Floats:
        """What a product sells a week in each store."""
        return self._store_totals[:, 0] / self._store_totals[:, 1]

    def rates(self, caution: float) -> Floats:
        """[store, product]: recent units a week. Without `caution`, NaN for what was never shown."""
        sizes = self.usual_units / self.usual_units.mean()
        weeks = sizes @ self._recent_weeks + caution
        return np.outer(sizes, self._recent_units.sum(axis=0) / np.where(weeks > 0, weeks, np.nan))

    def recent_average(self) -> Floats:
        """[store, product]. An untried product is taken to sell as the store's others do."""
        rates = self.rates(caution=0)
        return np.where(np.isnan(rates), self.usual_units[:, None], rates)


def _sheets(season: ChainSeason, shown: Bools) -> Iterator[tuple[int, _Sheet]]:
    """Each week, with the sheet as it stands when that week is decided."""
    sheet = _Sheet(season)
    for week in range(shown.shape[2]):
        if (over := week - season.lead_time - 1) >= 0:
            sheet.add_week(over, [season.sold(store, over, own[:, over]) for store, own in enumerate(shown)])
        yield week, sheet


def spreadsheet(season: ChainSeason, rng: np.random.Generator) -> Played:
    """Its forecast is the chain's recent average, without a range. `rng` says which store picks first."""
    played = Played.without_forecasts(np.zeros(season.demand.shape, dtype=bool))
    shown, newness = played.shown, np.fmax(season.traits.launches, -_NEW_FOR)
    by_promise = np.lexsort((-season.margins, -newness))
    for week, sheet in _sheets(season, shown):
        worth = season.margins * sheet.rates(_CAUTION)[0]
        sellers = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
        trials = sheet.weeks_tried + shown[:, :, max(week - season.lead_time, 0) : week].sum(axis=(0, 2))
        for store in rng.permutation(len(shown)):
            free = season.available[store, :, week].copy()
            proven = sellers[free[sellers]][: round(_PROVEN_SHARE * season.slots)]
            free[proven] = False
            others = by_promise[free[by_promise]]
            tried = others[np.argsort(trials[others], kind="stable")[: season.slots - len(proven)]]
            trials[tried] += 1
            shown[store, np.r_[proven, tried], week] = True
        played.expected[:, :, week] = np.where(shown[:, :, week], sheet.recent_average(), np.nan)
    return played


def simple_forecasts(season: ChainSeason, shown: Bools) -> dict[str, Played]:
    """For assortments that somebody else chose: the product's latest week in the store, and the
    spreadsheet's recent average, which also stands in where there is no latest week."""
    latest, average = (Played.without_forecasts(shown) for _ in range(2))
    for week, sheet in _sheets(season, shown):
        usual, hidden = sheet.recent_average(), np.where(shown[:, :, week], 0, np.nan)
        average.expected[:, :, week] = usual + hidden
        latest.expected[:, :, week] = np.where(np.isnan(sheet.latest), usual, sheet.latest) + hidden
    return {"latest_week": latest, "recent_average": average}


def best_fixed_shelves(season: ChainSeason) -> Played:
    """Each store ranks the products by their margin over the season, and shows the best available."""
    totals = season.margins * (season.demand * season.available).sum(axis=2)
    best_first = np.argsort(-totals, axis=1, kind="stable")[:, :, None]
    offered = np.take_along_axis(season.available, best_first, axis=1)
    shown = np.zeros_like(offered)
    np.put_along_axis(shown, best_first, offered & (offered.cumsum(axis=1) <= season.slots), axis=1)
    return Played.without_forecasts(shown)
