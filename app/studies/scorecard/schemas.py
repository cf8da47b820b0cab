from datetime import date

from pydantic import BaseModel, Field

from app.platform.notices import Warned
from app.studies.diagnostics.schemas import Intervals


class Overrides(BaseModel):
    """The shelves' weeks that were committed otherwise than recommended, and whose sales are in."""

    count: int
    added: int = Field(description="Products that were committed and not recommended.")
    replaced: int = Field(description="Products that were recommended and not committed.")
    added_margin: float = Field(description="What the added products earned.")
    replaced_expected_margin: float = Field(description="What had been forecast for the replaced ones.")
    compared: int = Field(description="Those of `count` whose replaced products were all on sale elsewhere.")
    compared_added_margin: float = Field(description="`added_margin`, in those alone.")
    compared_replaced_margin: float = Field(
        description="What their replaced products sold elsewhere that week, scaled to the store's size."
    )
    gain: float | None = Field(description="The first of those two, less the second. Null if none compare.")


class Unjudged(BaseModel):
    """What could not be judged."""

    shelves_awaiting_sales: int = Field(description="Committed, and the week's sales are not all in.")
    shelves_uncommitted: int = Field(description="With sales, and no commitment.")
    shelves_without_forecast: int = Field(description="Committed by 0.1.0, or after the sales had begun.")
    products_without_forecast: int = Field(description="Entered on a judged shelf after the sales had begun.")
    products_not_on_sale: int = Field(description="Committed, and out of stock or away for the whole week.")


class Score(BaseModel):
    """Counts add up over weeks, so a shelf or a product counts once for each of its weeks."""

    shelves: int = Field(description="Those that are judged.")
    products: int
    expected_units: float = Field(description="For the part of the week in which each was on sale.")
    units: float
    expected_margin: float = Field(description="Both margins are at those of the day of the commitment.")
    margin: float
    forecast_over_sold: float | None = Field(
        description="`expected_units` over `units`. It should be near 1."
    )
    error: float | None = Field(description="The products' absolute errors in units, over `units`.")
    intervals: Intervals | None = Field(description="Of the products that were on sale all week.")
    overrides: Overrides
    left_out: Unjudged


class WeekScore(Score):
    week: date


class Scorecard(Warned):
    season: str
    store: str | None
    category: str | None
    total: Score
    weeks: list[WeekScore] = Field(description="Those with a commitment or with sales, in order.")
