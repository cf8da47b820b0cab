"""The fields that several forms about shelves, seasons and products have in common."""

from itertools import zip_longest
from typing import Annotated, Any

from pydantic import BaseModel, Field

from app.platform.errors import InvalidInput
from app.platform.fields import HIGHEST_UNITS, Prior
from app.platform.notices import notice
from app.web import editing
from app.web.editing import Texts
from app.web.forms import validated

_Amount = Annotated[float, Field(ge=0.001, le=HIGHEST_UNITS)]

PRIOR_FIELDS = {
    "usual_sales": editing.Field("Usual weekly sales", answers_for=("prior",)),
    "give_or_take": editing.Field("Give or take"),
}
SIZE_FIELDS = {"slots": editing.Field("Slots"), "lead_time": editing.Field("Lead time in weeks")}
CHOOSING_FIELDS = PRIOR_FIELDS | {
    "policy": editing.Field("How to choose"),
    "history_weeks": editing.Field("Earlier weeks to count"),
}
STEADINESS_FIELDS = {
    "min_weeks": editing.Field("Shortest stay in weeks"),
    "change_cost": editing.Field("Cost of changing a product"),
}


class _UsualSales(BaseModel):
    usual_sales: _Amount | None = None
    give_or_take: _Amount | None = None


def shown_prior(prior: Prior | None) -> Texts:
    """Rounded for its fields."""
    amounts = (prior.mean, prior.variance**0.5) if prior and prior.variance else ()
    texts = (f"{float(f'{amount:.4g}'):.10g}" for amount in amounts)
    return dict(zip_longest(PRIOR_FIELDS, texts, fillvalue=""))


def entered_prior(texts: Texts) -> Prior | None:
    """Without a spread, products are taken to differ by as much as they sell, as a default prior has it."""
    entered = validated(_UsualSales, {name: texts[name] for name in PRIOR_FIELDS if texts[name]})
    if entered.usual_sales is None:
        if entered.give_or_take is not None:
            cause = notice("spread_alone", "Fill in the usual weekly sales too, or empty “Give or take”.")
            raise InvalidInput.at("usual_sales", cause)
        return None
    spread = entered.give_or_take or entered.usual_sales
    try:
        return validated(Prior, {"mean": entered.usual_sales, "variance": spread**2})
    except InvalidInput as invalid:
        raise InvalidInput.at("give_or_take", invalid.notice) from None


def changed_prior(stored: Texts, changed: Texts) -> dict[str, Any]:
    """Left alone, a prior keeps the digits that its fields round away."""
    return {"prior": entered_prior(stored | changed)} if changed.keys() & PRIOR_FIELDS.keys() else {}
