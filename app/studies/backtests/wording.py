"""What a backtest found, what it assumed, and what its reader should beware of."""

from collections.abc import Sequence

from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.studies.backtests.schemas import BacktestDesign, PolicyGain, ReplayedPolicy

_MANY_UNRECORDED = 0.25


def summary(results: Sequence[ReplayedPolicy]) -> str:
    best, *others = sorted(
        (one for one in results if one.policy != "hindsight"), key=lambda one: -one.per_week
    )
    if not best.share_of_hindsight:
        return "Nothing that the policies shelved sold in these weeks."
    text = (
        f"The {best.policy} policy earned {best.share_of_hindsight:.0%} of the best assortment in hindsight"
    )
    gains: dict[str, PolicyGain] = {gain.over: gain for gain in best.gains}
    lead = gains.get(others[0].policy) if others else None
    if lead is None:
        return f"{text}."
    text += f", and {lead.gain:.1%} more than {lead.over}, the next best"
    text += f" (standard error {lead.standard_error:.1%})."
    return text if lead.gain > 2 * lead.standard_error else f"{text} That lead could be chance."


def assumptions(design: BacktestDesign) -> list[Notice]:
    availability = {
        "catalog": "It can be shelved whenever the catalog says that it is available.",
        "sales": "It can be shelved from its first sale to its last, as if launches and exits had been known "
        "ahead. That much of the future reaches every policy.",
    }
    history = {
        False: "Policies see the earlier sales of the other products only, as for a new collection.",
        True: "Policies see the earlier sales of every product, the candidates too.",
    }
    return [
        notice(
            "assumes_fixed_demand",
            "Demand does not depend on the assortment: a shelved product sells what it was recorded to sell, "
            "and no shopper switches to it from a missing one.",
        ),
        notice(
            "assumes_blanks_unsold",
            "A product with no record in a week sold nothing, and a week with no record at all teaches "
            "nothing. " + availability[design.availability],
            availability=design.availability,
        ),
        notice(
            "assumes_lead_time",
            f"A policy decides {counted(design.lead_time, 'week')} ahead, and sees only the sales of what it "
            "shelved, once their week is over.",
            lead_time=design.lead_time,
        ),
        notice(
            "assumes_splits",
            f"Each split offers a random half of the products. {history[design.own_history]}",
            own_history=design.own_history,
        ),
        notice(
            "assumes_hindsight",
            "Hindsight keeps the products that earned most over the season. Margins are today's. "
            "Rules, substitution and pooling are not replayed.",
        ),
        notice(
            "assumes_free_changes",
            "Any product may be replaced in any week, for free: a minimum stay and a cost of change are not "
            "replayed.",
        ),
        notice(
            "assumes_endless_stock",
            "Stock is not replayed: a shelved product never runs out, and the sales of a week in which it "
            "sold out count as its whole demand.",
        ),
    ]


def notices(
    design: BacktestDesign,
    history_weeks: int,
    fewest_candidates: int,
    unfitted_splits: int,
    unrecorded: float,
) -> list[Notice]:
    found = []
    if not history_weeks:
        found.append(
            notice(
                "replay_without_history",
                "No sales come before the first week, so every policy starts from a guessed prior. "
                "Start later to leave some history.",
            )
        )
    if unfitted_splits and "adaptive" in design.policies:
        found.append(
            notice(
                "replay_unfitted",
                f"In {unfitted_splits:,} of {design.splits:,} splits history was too thin for the adaptive "
                "model, which then played the index until the season's own weeks allowed a fit.",
                count=unfitted_splits,
                splits=design.splits,
            )
        )
    if fewest_candidates <= design.slots:
        found.append(
            notice(
                "replay_few_candidates",
                f"Some splits had only {counted(fewest_candidates, 'candidate')}, which leaves nothing to "
                "choose. Use fewer slots.",
                count=fewest_candidates,
            )
        )
    if unrecorded > _MANY_UNRECORDED:
        cure = ' Give products their dates, or set availability to "sales".' * (
            design.availability == "catalog"
        )
        found.append(
            notice(
                "replay_unrecorded",
                f"Up to {unrecorded:.0%} of a policy's slots went to products with no record that week, "
                "which count as unsold. If they were not on sale then, trials look worse than they "
                f"are.{cure}",
                share=unrecorded,
                availability=design.availability,
            )
        )
    return found
