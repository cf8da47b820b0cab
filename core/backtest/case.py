"""One season to replay."""

from dataclasses import dataclass

from core.adaptive.history import SalesTable
from core.adaptive.opening import Opening
from core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Setting:
    """All that a policy may know beforehand. The season's sales are kept apart, so that it cannot look."""

    opening: Opening
    """History, and what is known of every product in it."""
    candidates: Ints
    """Positions among those products, in rising order. The arrays below are over the candidates."""
    margins: Floats
    available: Bools
    """[week, candidate]."""
    tie_order: Ints
    slots: int
    lead_time: int
    first_waits: Floats | None = None
    """For every product of the opening, as `SalesTable.first_waits` gives them."""
    blank: Bools | None = None
    """[week, product] of the history: nothing says whether the product was on offer."""
    arrivals: Floats | None = None
    """The opening's launches as they were given, without those inferred from its history."""


@dataclass(frozen=True)
class Case:
    setting: Setting
    demand: SalesTable
    """The candidates' sales in the season."""
