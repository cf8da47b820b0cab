"""What the bound and the simulator leave out of a shelf."""

import numpy as np

from app.learning.outlook import Outlook
from app.platform.phrases import counted


def limits_of(outlook: Outlook) -> list[str]:
    situation, shelf = outlook.situation, outlook.situation.shelf
    limits = []
    if outlook.substitution is not None:
        limits.append(
            "These figures do not cover substitution. Shoppers who switch to another product are left out, "
            "so the shelf may earn more than the bound."
        )
    if shelf.season.pooling == "stores":
        limits.append(
            "These figures do not cover pooling. They start from today's beliefs, but learn nothing more "
            "from other stores' sales, so the shelf may earn more than the bound."
        )
    if shelf.season.demand_model == "adaptive":
        limits.append(
            "These figures do not cover the adaptive demand model. They take today's beliefs as steady "
            "Poisson rates, without week factors, drift or extra noise, so the shelf may earn more than the "
            "bound."
        )
    if shelf.rules is not None or np.any(situation.catalog.space > 1, where=situation.candidates):
        limits.append(
            "These figures ignore the shelf's rules, and give every product one slot. The bound still holds, "
            "but the shelf may earn less than the other figures say."
        )
    return limits


def relaxation_warning(lead_time: int, assumed: int) -> str:
    return (
        f"A lead time of {counted(lead_time, 'week')} has too many pipelines to enumerate on this shelf, "
        f"so the bound assumes {assumed}. It still holds, as earlier news can only help, but it is looser."
    )
