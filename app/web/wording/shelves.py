"""Recommendations, plans, diagnostics and analyses."""

from app.platform.phrases import counted
from app.web.formats import units
from app.web.wording.filling import Entry, days

_UNEVEN = "the model for uneven sales"
_SEASON_TAB = "on the shelf's Season tab"
_RECOMMIT = f"Change that week {_SEASON_TAB}, or take it back there and commit the shelf again."
_USUAL_SALES = "“Usual weekly sales” on the shelf's Settings tab"
_USE_THE_INDEX = "set “How to choose” to “Sell and learn” on the shelf's Settings tab."
_NEXT_SEASON = "so nothing is left to decide. Start the next season, or lengthen this one under Set-up."
_ALONE = "Learning from other stores is set aside"
_NOT_COVERED = "so the shelf may earn more than the ceiling."
_PRIOR_CURES = {
    "products": "These products have their own: correct them by uploading a product file.",
    "shelf": f"Correct {_USUAL_SALES}, or clear it to have it worked out from sales.",
    "sales": f"This one was worked out from sales: set {_USUAL_SALES}.",
}


def _of_weeks(sentence: str) -> Entry:
    return lambda weeks, count: sentence.format(f"week{'s' * (count > 1)} of {days(weeks, count)}")


def _among(sentence: str) -> Entry:
    return lambda cluster: sentence.format(f" in the cluster {cluster!r}" if cluster else "")


def _in_range(count: int, inside: int, below: int) -> str:
    above = count - inside - below
    return f"{inside / count:.0%} fell inside, {below / count:.0%} below and {above / count:.0%} above"


SENTENCES: dict[str, Entry] = {
    "prior_guessed": "There are no sales to start from yet, so a product is assumed to sell about {mean:g} a "
    f"week. If that is far off, upload earlier sales or set {_USUAL_SALES}.",
    "prior_contradicted": lambda sold, expected, source: (
        f"Sales contradict the starting estimate: the products shown sold {units(sold)} a week on average, "
        f"where it expects {units(expected)}. That misjudges every untried product. {_PRIOR_CURES[source]}"
    ),
    "sales_erratic": "Sales of {count} of these products swing far more from week to week than expected, so "
    "the ranges are too narrow. See the shelf's Analysis tab.",
    "assortment_unrecorded": _of_weeks(
        "What was shown is not on record for the reported {}, so a product that was shown but sold nothing "
        f"goes unnoticed. Record what was shown {_SEASON_TAB}."
    ),
    "sold_beyond_assortment": "In the week of {week:day} the store sold {count} products that were not "
    "committed. They count only in weeks in which they sell, so slow sellers are forecast too high. Upload "
    "a row with its days on the shelf for every product that was shown, even if it sold nothing.",
    "sales_missing": _of_weeks(
        "No sales are uploaded for the {}, so nothing was learned then. If the store was open, send them on "
        "the Upload page."
    ),
    "sales_partly_in": _of_weeks(
        f"Sales are only partly in for the {{}}. Upload the rest, or close it {_SEASON_TAB}."
    ),
    "days_missing": "The store has no sales at all on {days:days}, so those days count as unknown. "
    f"Upload them, or mark the week as complete {_SEASON_TAB}.",
    "sales_ahead": _of_weeks(
        "Sales are uploaded for the {}, which the chain has not reached, so they do not count yet. If a date "
        "was mistyped, undo that upload."
    ),
    "store_not_open": "{store!r} is not open in the week of {week:day}, so it is not planned.",
    "pipeline_proposed": _of_weeks(
        "The pipeline is only proposed for the {}. Accept it with the Commit button, or enter what is on its "
        f"way {_SEASON_TAB}."
    ),
    "products_without_margin": "Left out, as the margin is missing or not positive: {skus:listed}. "
    "Set it on the product's page, or by uploading a product file.",
    "too_few_products": lambda count, slots: (
        f"{'Only ' + counted(count, 'product') if count else 'No product'} can be shown that week, for "
        f"{counted(slots, 'slot')}. Add products by uploading a product file."
    ),
    "committed_unavailable": "Committed for the week of {week:day}, but not available to this shelf then: "
    f"{{skus:listed}}. Change the week {_SEASON_TAB}.",
    "committed_otherwise": "The week of {week:day} is committed with other products than these, and stays "
    f"so. Change it {_SEASON_TAB}.",
    "week_uncommitted": "The week of {week:day} has no order, although a later one has. Commit the shelf "
    f"again, or enter what is on its way {_SEASON_TAB}.",
    "committed_empty": "The week of {week:day} is committed without any product. " + _RECOMMIT,
    "committed_beyond_slots": "The week of {week:day} is committed with {count:counted:product}, for "
    "{slots:counted:slot}. " + _RECOMMIT,
    "commitment_breaks_rules": "What is committed for the week of {week:day} breaks a rule: {rules:listed}. "
    + _RECOMMIT,
    "season_over": "Sales are in for the last week of {season}, " + _NEXT_SEASON,
    "season_decided": "From the week of {week:day}, a lead time of {lead_time} reaches past the last week of "
    "{season}, {last_week:day}, " + _NEXT_SEASON,
    "adaptive_needs_sales": "The model for uneven sales needs sales of at least {products} products, "
    "so this shelf uses the standard model for now. Where the category has that many, upload last "
    "year's sales or wait for this season's.",
    "adaptive_from_other_stores": f"This store has too few earlier sales, so {_UNEVEN} uses other stores'.",
    "adaptive_from_first_weeks": f"This store has too few earlier sales, so {_UNEVEN} uses this season's.",
    "lagrangian_not_adaptive": f"The fine-tuned way of choosing assumes steady demand, so {_USE_THE_INDEX}",
    "lagrangian_not_coordinated": "The fine-tuned way of choosing does not share out trials among stores. "
    f"To have that, {_USE_THE_INDEX}",
    "pooling_one_store": _among("No other store{} has this category, so this one learns from its own sales."),
    "pooling_no_sales": _among("No other store{} has sales in this category yet, so this one learns alone."),
    "pooling_unrelated_stores": _among(_ALONE + ": what sells in one store{} says little about the others."),
    "pooling_unlike_store": _among(_ALONE + " for this store, as it sells unlike the others{}."),
    "plan_shelves_failed": "There is no recommendation for {count:counted:shelf:shelves}.",
    "plan_shelves_alone": _ALONE + " for {count:counted:shelf:shelves}.",
    "plan_shelves_warned": "There are warnings for {count:counted:shelf:shelves}.",
    "plan_stores_late": "These stores were planned without all their sales for the week of {week:day}: "
    "{stores:listed}.",
    "plan_overtaken": "Changes kept arriving for {count:counted:shelf:shelves}. The plan leaves out the very "
    "latest, keeps what others have committed, and ships only what is free.",
    "plan_empty": "There is no shelf to plan. Create some on the Set-up page.",
    "plan_unfinished": "Plan {id} is not finished yet.",
    "job_is_no_plan": "There is no plan {id}.",
    "no_shelf_in_season": "{name!r} has no shelf in {season}.",
    "prior_off_scale": "The products shown sold {sold:units} a week on average, where the starting estimate "
    "expects {expected:units}.",
    "trials_in_range": lambda count, inside, below: (
        f"Of {count:,} trial weeks, {_in_range(count, inside, below)} the starting estimate's 80% range."
    ),
    "weekly_noise": lambda ratio, is_fitted: (
        f"From one week to the next, a product's sales vary {ratio:,.1f} times as much as "
        f"{'expected' if is_fitted else 'chance explains'}."
    ),
    "drift_followed": "A product's sales differ {ratio:,.1f} times as much over {weeks} weeks as over one. "
    "The model for uneven sales follows such changes.",
    "drift_ignored": "A product's sales differ {ratio:,.1f} times as much over {weeks} weeks as over one. "
    "The standard model takes rates to be constant, so it keeps fading products too long.",
    "flag_unusual_weeks": "Flag promotions and stock-outs in your sales files.",
    "correct_prior_first": "Correct the starting estimate first, if it is flagged. Otherwise:",
    "describe_products": "Earlier products are a poor guide to these. Give them attributes, or “Sells like”.",
    "correct_product_priors": "Most of these products have usual sales of their own. Correct or remove them.",
    "nothing_sold": "Nothing has sold. Check that sales are uploaded for this store and these products.",
    "set_prior": lambda mean, variance: (
        f"These sales suggest usual weekly sales of {mean:g}, give or take {units(variance**0.5)}. "
        "Set it on the shelf's Settings tab."
    ),
    "give_week_factors": "This season is unlike the sales that the model was fitted from. Give busy and "
    "quiet weeks their own numbers, under Advanced in the season's settings.",
    "post_earlier_sales": f"Upload earlier sales of the category, so that {_UNEVEN} can be fitted.",
    "use_adaptive_model": "Switch the season to the retail method, on its Method tab under Set-up. "
    "A backtest shows what it would have earned.",
    "nothing_to_analyse": "Sales are in for the last week of {season}, so no week is left to analyse.",
    "analysis_without_substitution": f"These figures leave out shoppers who switch products, {_NOT_COVERED}",
    "analysis_without_pooling": f"These figures learn nothing more from other stores, {_NOT_COVERED}",
    "analysis_without_demand_model": f"These figures take today's estimates as steady, {_NOT_COVERED}",
    "analysis_without_rules": "These figures ignore the shelf's rules, and give every product one slot. The "
    "ceiling still holds, but the shelf may earn less than the other figures say.",
    "analysis_without_stock": "These figures ignore stock, as if nothing ever ran out. The ceiling still "
    "holds, but is looser, and the shelf may earn less than the other figures say.",
    "analysis_without_steadiness": "These figures ignore the minimum stay and the cost of change. The "
    "ceiling still holds, but the shelf may earn less than the other figures say.",
    "stay_cut_short": "Taken off by hand in the week of {week:day}, before the minimum stay of "
    "{min_weeks:counted:week} is over: {skus:listed}.",
    "stay_overruled": "The minimum stay of {min_weeks:counted:week} gives way in the week of {week:day}, as "
    "the slots and the rules leave no room for {skus:listed}.",
    "change_not_repaid": "A change costs {cost:money}. Putting {added:listed} in place of {removed:listed} "
    "in the week of {week:day} is not expected to earn that back.",
    "bound_relaxed": "The ceiling assumes a lead time of {assumed}, not {lead_time}. So it is looser.",
    "job_is_no_backtest": "There is no backtest {id}.",
    "backtest_without_report": "Backtest {id} has no report, as it has not succeeded.",
    "no_sales_to_replay": "There are no sales to replay. Upload some first.",
    "no_closed_week_to_replay": "No complete week of sales is stored for {category!r} there.",
    "no_sales_in_replay": "Nothing is recorded from {first_week:day} to {last_week:day}. Choose other weeks.",
    "too_few_products_to_replay": "Fewer than 3 products have a margin and are available in these weeks.",
    "replay_without_history": "No sales come before the first week, so every way of choosing starts from a "
    "guess. Start later to leave some history.",
    "replay_unfitted": "In {count:,} of {splits:,} replays history was too thin for " + _UNEVEN + ", which "
    "then played “Sell and learn” until the season's own weeks allowed a fit.",
    "replay_unrecorded": "Up to {share:percent} of the slots went to products that were probably not on sale "
    "that week. If they were, tick “The whole range was on sale”.",
    "replay_depends_on_blanks": "The margins depend on whether products without a sale in a week were on the "
    "shelf. If they were, tick “The whole range was on sale”.",
    "replay_few_candidates": "Some replays had only {count:counted:product} on offer, which leaves nothing "
    "to choose. Use fewer slots.",
    "assumes_blanks_unsold": lambda availability: (
        "A product with no record in a week sold nothing, and a week with no record at all teaches nothing. "
        + ("It is on offer from its first sale to its last, which looks ahead." * (availability == "sales"))
    ),
    "assumes_lead_time": "Each way of choosing decides {lead_time:counted:week} ahead, and sees only the "
    "sales of what it shelved, once their week is over.",
    "assumes_splits": lambda own_history: (
        "Each replay offers a random half of the products, "
        + ("with their earlier sales." if own_history else "as if they were a new collection.")
    ),
    "assumes_hindsight": "Hindsight keeps the products that earned most over the season. Margins are "
    "today's. Rules, substitution and learning from other stores are not replayed.",
}

GISTS: dict[str, Entry] = {
    "prior_guessed": "There are no sales to start from yet",
    "prior_contradicted": "Sales contradict the starting estimate",
    "sales_erratic": "Sales swing more than expected",
    "assortment_unrecorded": "What was shown is not on record for {count:counted:week}",
    "sold_beyond_assortment": "It sold {count} products that were not committed",
    "sales_missing": "No sales are uploaded for {count:counted:week}",
    "sales_partly_in": "Sales are only partly in for {count:counted:week}",
    "days_missing": "No sales on {count:counted:day}",
    "sales_ahead": "Sales are dated ahead of the chain",
    "pipeline_proposed": "The pipeline is only proposed",
    "products_without_margin": "No margin for {count:counted:product}",
    "too_few_products": "Too few products for {slots:counted:slot}",
    "committed_unavailable": "Committed, but not available: {count:counted:product}",
    "week_uncommitted": "No order for the week of {week:day}",
    "committed_empty": "Nothing is ordered for the week of {week:day}",
    "committed_beyond_slots": "More products than slots in the week of {week:day}",
    "commitment_breaks_rules": "The week of {week:day} is committed against the rules",
    "committed_otherwise": "Committed with other products",
    "adaptive_needs_sales": f"Too few sales for {_UNEVEN}",
}
