"""What a backtest found, what it assumed, and what its reader should beware of."""

from collections.abc import Callable

from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.shelves import POLICY_NAMES
from app.studies.backtests.playing import Splits
from app.studies.backtests.results import unknown_share
from app.studies.backtests.schemas import (
    BacktestDesign,
    BacktestResult,
    ChainSettings,
    Lead,
    Obstacle,
    Verdict,
)
from core.backtest._judging import SMALLEST_LEAD

NAMES = POLICY_NAMES | {
    "spreadsheet": "A planner's spreadsheet",
    "poisson": "The standard model",
    "latest_week": "Same as the latest week",
    "recent_average": "The recent average",
}
"""What pages and reports call the policies and the forecasters."""
FORECASTER_NAMES = NAMES | {"adaptive": "The model for uneven sales"}

_OBSTACLES: dict[Obstacle, str] = {
    "unrecorded": "they say too little of the products that were not shown",
    "no_choice": "too few products were on sale to leave a choice",
    "blanks": "it depends on whether products without a sale were on the shelf",
}
# Two readings of a lead that are closer than this are given as one.
_NOTABLE_DIFFERENCE = 0.02


def name_in(result: BacktestResult) -> Callable[[str], str]:
    return (FORECASTER_NAMES if result.forecasts else NAMES).__getitem__


def summary(result: BacktestResult) -> str:
    """With the names that the API uses."""
    return " ".join(filter(None, findings(result, str)))


def findings(result: BacktestResult, name: Callable[[str], str]) -> tuple[str, str]:
    """A headline, and the sentences that follow it. Neither gives a lead that could be chance."""

    def quoted(one: str) -> str:
        return f"“{name(one)}”"

    if (verdict := result.verdict) is None:
        return "This backtest has no verdict.", "It dates from an earlier version. Run it again."
    has_earned = any(one.per_week for one in result.results)
    if verdict.best is None and not (verdict.obstacle and has_earned):
        return "Nothing that the policies shelved sold in these weeks.", ""
    if verdict.obstacle:
        headline = "These sales cannot tell what each policy would have earned."
        reason = f"That is because {_OBSTACLES[verdict.obstacle]}."
        if verdict.best is None:
            return headline, reason
        how = "So the forecasts were scored alone, on what was really on sale."
        return headline, " ".join([reason, how, *filter(None, _ranking(verdict, quoted))])
    if not verdict.leads:
        share = result.results[0].share_of_hindsight or 0
        return f"{quoted(str(verdict.best))} earned {share:.0%} of the best fixed shelf in hindsight.", ""
    return _ranking(verdict, quoted)


def against_spreadsheet(result: BacktestResult, policy: str) -> str | None:
    """Whether `policy` beat the planner's spreadsheet. None where their margins were not compared."""
    margins, verdict = {str(one.policy): one.per_week for one in result.results}, result.verdict
    if verdict is None or verdict.obstacle or not (margins.get(policy) and margins.get("spreadsheet")):
        return None
    gain = margins[policy] / margins["spreadsheet"] - 1
    beaten = {str(lead.over) for lead in verdict.leads if lead.beyond_chance}
    difference = f"it earned {abs(gain):.0%} {'more' if gain > 0 else 'less'} than the spreadsheet"
    if verdict.best == policy and "spreadsheet" in beaten:
        return f"Yes: {difference}."
    if verdict.best == "spreadsheet" and policy in beaten:
        return f"No: {difference}."
    if abs(gain) < SMALLEST_LEAD:
        return "These sales cannot tell it from the spreadsheet."
    if gain > 0 and "spreadsheet" in beaten and policy not in beaten:
        return f"Probably: {difference}."
    return f"In this replay {difference}, which could be chance."


def _ranking(verdict: Verdict, quoted: Callable[[str], str]) -> tuple[str, str]:
    best, on_margins = quoted(str(verdict.best)), verdict.basis == "margins"
    close = [quoted(lead.over) for lead in verdict.leads if not lead.beyond_chance]
    sure = [_lead(lead, on_margins, quoted(lead.over)) for lead in verdict.leads if lead.beyond_chance]
    if not sure:
        differ = any(lead.gain is None or lead.gain >= SMALLEST_LEAD for lead in verdict.leads)
        why = "The differences rest on too few weeks or products, and could be chance." * differ
        return f"These sales cannot tell the {'policies' if on_margins else 'forecasts'} apart.", why
    leads = (
        f"Beyond chance, {best if close else 'it'} {'earned' if on_margins else 'had'} {', and '.join(sure)}."
    )
    if close:
        return f"These sales cannot tell {best} from {' or '.join(close)}.", leads
    return f"{best} {'earned most' if on_margins else 'forecast best'}.", leads


def _lead(lead: Lead, on_margins: bool, other: str) -> str:
    if lead.gain is None:
        return f"more than {other}"
    if not on_margins:
        return f"{lead.gain:.0%} less error than {other}"
    if lead.gain_if_unshown is not None and lead.gain_if_unshown < lead.gain - _NOTABLE_DIFFERENCE:
        return f"{lead.gain_if_unshown:.0%} to {lead.gain:.0%} more than {other}"
    return f"{lead.gain:.0%} more than {other}"


def description(result: BacktestResult) -> str:
    """What was replayed, with every setting."""
    # Forecasts that are scored alone always see the earlier sales.
    is_new = not (result.own_history or result.forecasts)
    parts = [
        f"{counted(result.slots, 'slot')} and a lead time of {counted(result.lead_time, 'week')}",
        "as if every product were new" if is_new else "starting from each product's earlier sales",
        "offering products from their first sale to their last" * (result.availability == "sales"),
        "taking the whole range to have been on sale" * result.full_range,
    ]
    text = ", ".join(filter(None, parts))
    return f"{text}. {_chain_settings(result.chain)}" if result.chain else f"{text}."


def _chain_settings(chain: ChainSettings) -> str:
    cost = (
        "the automatic cost of change"
        if chain.change_cost == "auto"
        else f"a cost of change of {chain.change_cost:g}"
    )
    learning = "learn together" if chain.pooling == "stores" else "each learn alone"
    return f"The stores {learning}, with a minimum stay of {counted(chain.min_weeks, 'week')} and {cost}."


def assumptions(result: BacktestResult) -> list[Notice]:
    if result.forecasts:
        return [
            notice(
                "assumes_forecasts_alone",
                f"Each forecast is made {counted(result.lead_time, 'week')} ahead, from all the earlier "
                "sales. A better forecast need not earn more, as that also depends on what is tried.",
            ),
            notice(
                "assumes_weeks_on_sale",
                "A product's week is scored if it sold, was committed, or is otherwise known to have been on "
                "sale all week. Where nothing says so, a blank week counts as a zero only for a slow seller.",
            ),
        ]
    return [
        *_common_assumptions(result),
        *(_chain_assumptions() if result.chain else _store_assumptions(result)),
    ]


def _common_assumptions(design: BacktestDesign) -> list[Notice]:
    history = {
        False: "Policies see the earlier sales of the other products only, as for a new collection.",
        True: "Policies see the earlier sales of every product, also of those on offer.",
    }
    return [
        notice(
            "assumes_fixed_demand",
            "Demand does not depend on the assortment: a shelved product sells what it was recorded to sell, "
            "and no shopper switches to it from a missing one.",
        ),
        notice(
            "assumes_lead_time",
            f"A policy decides {counted(design.lead_time, 'week')} ahead, and sees only the sales of what it "
            "shelved, once their week is over.",
            lead_time=design.lead_time,
        ),
        notice(
            "assumes_splits",
            f"Each replay offers a random half of the products. {history[design.own_history]}",
            own_history=design.own_history,
        ),
        notice(
            "assumes_endless_stock",
            "Stock is not replayed: a shelved product never runs out, and the sales of a week in which it "
            "sold out count as its whole demand.",
        ),
    ]


def _store_assumptions(design: BacktestDesign) -> list[Notice]:
    availability = {
        "catalog": "It can be shelved whenever the catalog says that it is available.",
        "sales": "It can be shelved from its first sale to its last, as if launches and exits had been known "
        "ahead. That much of the future reaches every policy.",
    }
    return [
        notice(
            "assumes_blanks_unsold",
            "A product with no record in a week sold nothing, and a week with no record at all teaches "
            "nothing. " + availability[design.availability],
            availability=design.availability,
        ),
        notice(
            "assumes_hindsight",
            "Hindsight keeps the products that earned most over the season. Margins are today's. "
            "Rules, substitution and pooling are not replayed.",
        ),
        notice(
            "assumes_free_changes",
            "Any product may be replaced in any week, for free: a minimum stay and a cost of change are "
            "replayed only for the whole chain.",
        ),
    ]


def _chain_assumptions() -> list[Notice]:
    return [
        notice(
            "assumes_recorded_range",
            "A store can shelve a product only in the weeks in which its records have it on sale, as if "
            "launches and exits had been known ahead. That much of the future reaches every policy.",
        ),
        notice(
            "assumes_spreadsheet",
            "The spreadsheet gives four slots in five to the chain's best recent sellers, and the rest to "
            "what the chain has tried least. It changes products freely. No margin is charged for changes.",
        ),
        notice(
            "assumes_chain_hindsight",
            "Hindsight keeps the products that earned most in each store over the season. Margins are "
            "today's. Rules, substitution and clusters of stores are not replayed.",
        ),
    ]


def notices(design: BacktestDesign, splits: Splits, obstacle: Obstacle | None) -> list[Notice]:
    found, fewest_candidates, unfitted_splits = [], min(splits.candidates), splits.unfitted
    if not splits.history_weeks:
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
                f"In {unfitted_splits:,} of {design.splits:,} replays history was too thin for the adaptive "
                "model, which then played the index until the season's own weeks allowed a fit.",
                count=unfitted_splits,
                splits=design.splits,
            )
        )
    if fewest_candidates <= design.slots:
        found.append(
            notice(
                "replay_few_candidates",
                f"Some replays offered only {counted(fewest_candidates, 'product')}, which leaves nothing to "
                "choose. Use fewer slots.",
                count=fewest_candidates,
            )
        )
    if obstacle == "unrecorded":
        cure = " Replay the chain, which offers only what was on sale, or set `full_range` if everything was."
        share = unknown_share(splits)
        found.append(
            notice(
                "replay_unrecorded",
                f"Up to {share:.0%} of a policy's slots went to products with no record that week, which "
                f"were probably not on sale. The margins count them as unsold, and are no guide.{cure}",
                share=share,
                availability=design.availability,
            )
        )
    if obstacle == "blanks":
        found.append(
            notice(
                "replay_depends_on_blanks",
                "The margins depend on whether products without a sale in a week were on the shelf. If the "
                "stores had the whole range on sale, set `full_range`.",
            )
        )
    return found
