"""Create shelves like those that the chain has already, so that a new store or season needs few answers."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from sqlalchemy import select

from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.platform.notices import notice
from app.platform.paging import Paging
from app.records.seasons import Season, find_season
from app.records.stores import other_names
from app.records.tables import categories, seasons, shelves, stores
from app.retail.catalog.service import list_categories
from app.retail.shelves.schemas import ShelvesCreated, ShelvesIn
from app.retail.shelves.service import create_shelves, require_few_enough
from core._demand.priors import FEWEST_PRODUCTS

Size = tuple[int, int]
"""Slots and lead time."""

_WEEKS_CARRIED_OVER = 12
_USUAL_LEAD_TIME = 1


def open_shelves(tx: Transaction, wanted: ShelvesIn, open_fields: Collection[str]) -> ShelvesCreated:
    """Each shelf gets its own value of those of `slots`, `lead_time` and `history_weeks` in `open_fields`.

    Its size is that of the store's latest shelf for the category, or else the category's most common.
    """
    season, spellings = find_season(tx, wanted.season, "season"), other_names(tx)
    names = list(dict.fromkeys(spellings.get(name, name) for name in wanted.stores))
    require_few_enough(len(names) * len(set(wanted.categories)))
    sizes, results = _latest_sizes(tx), []
    products = {one.category: one.products for one in list_categories(tx, Paging(100_000)).items}
    alike: dict[tuple[Any, ...], list[str]] = defaultdict(list)
    for category in dict.fromkeys(wanted.categories):
        known = sizes.get(category, {})
        if not known and "slots" in open_fields:
            detail = f"Fill this in, as no store has a shelf for {category!r} to take it from."
            raise InvalidInput.at("slots", notice("slots_unknown", detail, category=category))
        ((usual, _),) = Counter(known.values()).most_common(1) or [((0, _USUAL_LEAD_TIME), 0)]
        by_size: dict[Size, list[str]] = defaultdict(list)
        for name in names:
            by_size[known.get(name, usual)].append(name)
        for size, members in by_size.items():
            alike[(*size, _history_weeks(season, products.get(category, 0)), *members)].append(category)
    for (slots, lead_time, history_weeks, *members), ticked in alike.items():
        own = {"slots": slots, "lead_time": lead_time, "history_weeks": history_weeks}
        update = {name: own[name] for name in open_fields} | {"stores": members, "categories": ticked}
        results.append(create_shelves(tx, wanted.model_copy(update=update)))
    return ShelvesCreated(
        created=sum(one.created for one in results),
        existing=sum(one.existing for one in results),
        new_stores=[name for one in results for name in one.new_stores],
        notices=[cause for one in results for cause in one.notices],
    )


def _history_weeks(season: Season, products: int) -> int:
    """The adaptive model reads earlier sales by itself, where it has products enough to be fitted."""
    return 0 if season.demand_model == "adaptive" and products >= FEWEST_PRODUCTS else _WEEKS_CARRIED_OVER


def _latest_sizes(tx: Transaction) -> dict[str, dict[str, Size]]:
    """By category and store."""
    query = select(categories.c.name, stores.c.name, shelves.c.slots, shelves.c.lead_time)
    query = query.select_from(shelves.join(stores).join(categories).join(seasons))
    sizes: dict[str, dict[str, Size]] = defaultdict(dict)
    for category, store, slots, lead_time in tx.all(query.order_by(seasons.c.first_week, shelves.c.id)):
        sizes[category][store] = slots, lead_time
    return sizes
