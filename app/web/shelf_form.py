"""The fields that creating shelves and changing one have in common."""

from itertools import zip_longest
from typing import Annotated

from pydantic import BaseModel, Field

from app.platform.fields import HIGHEST_UNITS, Prior
from app.web.forms import Form, validated

_Amount = Annotated[float, Field(ge=0.001, le=HIGHEST_UNITS)]


class _UsualSales(BaseModel):
    usual_sales: _Amount | None = None
    give_or_take: _Amount | None = None


def shown_prior(prior: Prior | None) -> dict[str, str]:
    """Rounded for its fields."""
    amounts = (prior.mean, prior.variance**0.5) if prior and prior.variance else ()
    texts = (f"{float(f'{amount:.4g}'):.10g}" for amount in amounts)
    return dict(zip_longest(_UsualSales.model_fields, texts, fillvalue=""))


def entered_prior(form: Form) -> Prior | None:
    """Without a spread, products are taken to differ by as much as they sell, as a default prior has it."""
    entered = form.parsed(_UsualSales)
    if entered.usual_sales is None:
        return None
    spread = entered.give_or_take or entered.usual_sales
    return validated(Prior, {"mean": entered.usual_sales, "variance": spread**2})
