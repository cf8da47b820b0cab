"""What a shelf forecast for its past weeks, rebuilt from the sales that were in at the time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.learning.learners import own_outlook
from app.learning.outlook import Forecast, Outlook
from app.learning.substitution import with_substitution
from app.platform.database.transaction import Transaction
from core.arrays import Bools, Floats
from core.diagnostics.coverage import Coverage


@dataclass(frozen=True)
class PastWeek:
    """Of the products that had the whole week on the shelf, without a promotion."""

    number: int
    units: Floats
    forecast: Forecast
    untried: Bools
    """Did the forecast rest on the product's prior alone?"""

    def coverage(self, products: Bools | slice = slice(None)) -> Coverage:
        return Coverage.of(self.units[products], self.forecast.low[products], self.forecast.high[products])


def past_weeks(tx: Transaction, outlook: Outlook, weeks: Sequence[int]) -> list[PastWeek]:
    facts, found = outlook.facts, []
    sales = with_substitution(tx, replace(outlook, observations=facts.observations)).observations
    sales = sales[np.isin(sales.weeks, weeks) & (sales.exposure == 1) & ~sales.promoted]
    for week in np.unique(sales.weeks).tolist():
        then = max(week - facts.shelf.lead_time, 0)
        earlier = replace(facts.as_of(then), shelf=replace(facts.shelf, lead_time=week - then))
        # Without pooling, through which other stores' later sales would leak.
        before, shown = own_outlook(tx, earlier), sales[sales.weeks == week]
        forecast = before.forecaster(before.beliefs[shown.products], shown.products, week)
        found.append(PastWeek(week, shown.units, forecast, earlier.totals[1][shown.products] == 0))
    return found
