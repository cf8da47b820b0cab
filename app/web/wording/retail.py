"""Keys, jobs and lists, and then products, stores, seasons, rules, commitments and sales."""

from typing import Any

from app.platform.phrases import did_you_mean
from app.web.formats import by
from app.web.wording.filling import Entry, day, some

Shelves = list[dict[str, Any]]

_SEASON_TAB = "on the shelf's Season tab"
_SETTINGS_TAB = "on the shelf's Settings tab"
_RETIRE = "To take it off the shelves, retire it on its page."
_END = "the season's end"


def _conflict(week: str, rules: list[str], count: int) -> str:
    wanted = "do all of this: " * (count > 1) + some(rules, count)
    return f"No assortment for the week of {day(week)} can {wanted}."


def _no_attribute(name: str, matches: list[str], known: list[str], count: int) -> str:
    cure = f" They have {some(known, count)}." if known else " Upload the products with that column first."
    return f"No product in this category has attribute {name!r}.{did_you_mean(matches) or cure}"


def _jumps(shelves: Shelves, count: int) -> str:
    ends = [[day(one[end]) if one[end] else _END for end in ("before", "after")] for one in shelves]
    moves = [f"{_name(one)} from {a} to {b}" for one, (a, b) in zip(shelves, ends, strict=True)]
    cause = f"The current week moved by more than one week: {some(moves, count, 3)}."
    return f"{cause} If a date was mistyped, undo the upload on the Upload page."


def _unrecorded(shelves: Shelves, count: int) -> str:
    weeks = some([f"{_name(one)} in the week of {day(one['week'])}" for one in shelves], count, 3)
    cause = f"No assortment was committed for {weeks}, so a product that was shown but sold nothing"
    return f"{cause} goes unnoticed. Record what was shown {_SEASON_TAB}."


def _history(first: str, last: str) -> str:
    weeks = f"the week of {day(first)}" if first == last else f"weeks from {day(first)} to {day(last)}"
    return f"Some sales in {weeks} belong to no shelf's store, category and season. They are kept as history."


def _store_days(days: Shelves, count: int) -> str:
    return some([f"{day(one['day'])} in {one['store']}" for one in days], count)


def _name(shelf: dict[str, Any]) -> str:
    return f"{shelf['store']} · {shelf['category']}"


SENTENCES: dict[str, Entry] = {
    "cursor_invalid": "This list has no such page. Go back to its start.",
    "sheet_too_long": "A sheet holds {most:,} rows. Download a part of the list, or CSV.",
    "job_unknown": "There is no job {job_id}. Jobs are kept for {days:counted:day} after they end.",
    "key_missing": "This needs a key. Sign in.",
    "key_name_unknown": "No key is named {key!r}.",
    "key_needed_to_listen": "The service needs a key before other machines can reach it.",
    "local_only": "No API key exists yet, so this service answers only on its own machine, at localhost or "
    "127.0.0.1 and not through a proxy. Create a key with “{command}”.",
    "source_outdated": "The database to copy is from another version.",
    "product_unknown": "There is no product {sku!r}. {matches:meant:Upload it first.}",
    "category_unknown": "There is no category {category!r}. {matches:meant:Upload its products first.}",
    "attribute_unknown": _no_attribute,
    "product_has_followers": "{sku!r} is under “Sells like” for {skus:listed}. Clear that first.",
    "stored_without_margin": "Stored but left out of recommendations, as the margin is missing or not "
    "positive: {skus:listed}. Give a margin, or a price and a cost.",
    "given_margin_stays": "Price or cost changed, but the margin that was given stays: {skus:listed}. "
    "To let it follow them, empty the product's “Fixed margin a unit”, or upload price and cost alone.",
    "product_has_sales": "{sku!r} has sales, which would be lost. " + _RETIRE,
    "product_has_counts": "{sku!r} has stock counts, which would be lost. " + _RETIRE,
    "product_has_shipments": "{sku!r} has shipments, which would be lost. " + _RETIRE,
    "product_committed": "{sku!r} is committed on a shelf. " + _RETIRE,
    "product_has_variants": "{sku!r} has sizes or other codes: {skus:listed}. Remove those first. " + _RETIRE,
    "store_name_taken": "{store!r} already names another store. If the two are one, merge them under Set-up.",
    "sales_overlap": "Both stores have sales of {sku!r} in the week of {week:day}. Choose whether to add "
    "them up or to keep one store's. A week's total cannot be added to single days.",
    "store_has_sales": "{store!r} has sales. Undo their uploads first, on the Upload page.",
    "season_unknown": "There is no season {season!r}. {matches:meant:Create it on the Set-up page.}",
    "season_code_invalid": "A season's short name is 1 to 64 letters, digits, - and _, such as SS26.",
    "season_exists": "The season {season} exists. Give this one another short name.",
    "season_has_shelves": "The season {season} has {count:counted:shelf:shelves}. Delete them first.",
    "no_chain_week": "Only a season in which all shelves decide the same week has a current week.",
    "season_too_late": "The season would end after {year}. Check its first week and its length.",
    "week_factors_unused": "This season has a factor for each week, which only the model for uneven sales "
    "uses. Keep that model, or empty “Busy and quiet weeks”.",
    "week_factors_miscounted": "This has numbers for {count:counted:week}, and the season would last "
    "{weeks}. Give one for each week, or none.",
    "weeks_committed_twice": "Both seasons have committed the same week of a shelf {count:counted:time}, as "
    "for {store} · {category} in the week of {week:day}. Take back one of each, " + _SEASON_TAB + ".",
    "season_rule_idle": "The weeks of {count:counted:rule} lie outside the season, and do nothing.",
    "commitments_outside_season": "Assortments are committed for weeks that would leave the season: "
    "{weeks:days}. Take them back first, " + _SEASON_TAB + ".",
    "week_outside_season": "The week of {week:day} lies outside the season {season}. "
    "Name a week from {first:day} to {last:day}.",
    "shelf_unknown": "There is no shelf {shelf_id}.",
    "shelf_missing": "{store!r} has no shelf for {category!r} in {season}. Create it on the Set-up page.",
    "shelf_exists": f"This shelf exists. Change it {_SETTINGS_TAB}.",
    "too_many_candidates": "The shelf would have {count:,} candidates, and the limit is {limit:,}. "
    "Split the category, or have NEXTSHELF_MAX_CANDIDATES raised.",
    "substitution_missing": "This shelf has no substitution.",
    "assortment_missing": "No assortment is committed for the week of {week:day}. "
    f"Commit one {_SEASON_TAB}.",
    "commitment_gone": "The week of {week:day} has no commitment. Read it again, then decide.",
    "commitment_changed": lambda week, committed_by: (
        f"The week of {day(week)} was committed{by(committed_by)} since you looked. "
        "Read it again, then decide."
    ),
    "rules_conflict": lambda week, rules, count, stored: (
        f"{_conflict(week, rules, count)} Relax or remove one of these."
        + f" The rules are set {_SETTINGS_TAB}." * stored
    ),
    "rules_conflict_later": lambda week, rules, count: (
        f"{_conflict(week, rules, count)} Change the rules before that week is decided."
    ),
    "rules_changed": "The rules have changed since you looked, so nothing is saved. These are the new ones.",
    "launch_left_out": "Other rules or an override leave no room in the week of {week:day} for these "
    "launches, which so reach one store fewer: {skus:listed}.",
    "next_week_breaks_rule": "The week of {week:day} now breaks the rule to {rule}.",
    "week_breaks_rules": lambda week, rules, count: (
        f"What is committed for the week of {day(week)} breaks the rule{'s' * (count > 1)} to "
        f"{some(rules, count)}."
    ),
    "must_carry_waived": "Must-carry is waived in the week of {week:day} for products that are not "
    "available then, not candidates, or without a positive margin: {skus:listed}.",
    "minimum_unmet": "No product has {attribute} {value!r}, so this minimum cannot be met. "
    "{matches:meant:Remove it, or upload such products.}",
    "no_sales_rows": "This has no rows, so it changes no week. Upload a week without sales as 0 units.",
    "sales_not_found": "{store!r} has no such sales in the week of {week:day}.",
    "week_named_twice": "{first:day} and {second:day} name the same week for this product, which looks like "
    "daily sales. Put days in a column “date”. To correct the week's total, write its week as {label}.",
    "daily_rows_hidden": "Daily rows are hidden by {count:counted:weekly total} with another sum: the total "
    "takes precedence. To count the days instead, undo the upload that brought it.",
    "current_week_jumped": _jumps,
    "date_stray": lambda days, count: (
        f"These dates follow a week without any sales: {_store_days(days, count)}. If one was mistyped, undo "
        "the upload on the Upload page."
    ),
    "row_ahead": lambda days, count: (
        f"These rows are alone in a week after all the others: {_store_days(days, count)}. If a date was "
        "mistyped, mend the file, or undo the upload if it is stored."
    ),
    "last_day_missing": lambda days, count: (
        "The week stays open until its last day has rows: "
        + some([f"{one['weekday'].title()} in {one['store']}" for one in days], count)
        + ". If the store is shut on that day, tick that before you store its file, or under Set-up, Stores."
    ),
    "days_count_as_unsold": lambda days, count: (
        f"These days have no row, and count as days without a sale: {_store_days(days, count)}. Upload them."
    ),
    "sales_without_assortment": _unrecorded,
    "sales_kept_as_history": _history,
    "import_unknown": "There is no upload {import_id}.",
    "import_undone_already": "That upload was undone already. To bring its rows back, upload them again.",
    "rows_changed_since": "Later uploads had changed {count:counted:row} again. Those changes stay.",
    "products_changed_since": "Later uploads had changed {count:counted:product} again: {skus:listed}. "
    "Those versions stay.",
    "products_kept": "Kept {count:counted:product} with sales, a commitment or another product like it: "
    "{skus:listed}. To take one off the shelves, retire it on its page.",
    "restored_without_like": "Restored without “Sells like”, as that product was deleted: {skus:listed}.",
}

GISTS: dict[str, Entry] = {
    "week_breaks_rules": "The week of {week:day} breaks {count:counted:rule}",
    "slots_left_empty": "This leaves {count:counted:slot} empty",
    "solver_out_of_time": "The solver ran out of time",
    "must_carry_waived": "Must-carry is waived for {count:counted:product}",
    "limit_idle": "No product has {attribute} {value!r}",
}
