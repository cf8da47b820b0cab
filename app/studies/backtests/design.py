"""What a backtest replays: its defaults and the stored sales, which must be able to support it."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from sqlalchemy import ColumnElement, select

from app.ledger.reading import EARLIER_WEEKS, Ledger, Reading
from app.ledger.reports import Reports
from app.ledger.rows import scope_of
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, NotFound
from app.platform.fields import LONGEST_SEASON
from app.platform.notices import notice
from app.platform.phrases import counted, listed
from app.records.catalog import Catalog, category_version, load_catalog
from app.records.products import find_category
from app.records.shelves import too_many_candidates
from app.records.stores import find_store
from app.records.tables import categories, reports, stores
from app.studies.backtests.schemas import BacktestDesign, BacktestRequest
from core.backtest._records import StoreRecord
from core.backtest.splits import Record, candidate_count

_USUAL_WEEKS, _USUAL_SLOTS = 26, 30
# With fewer weeks than this, none are set aside as history.
_FEWEST_WEEKS_TO_HALVE = 8
# A chain's replay takes about 100 bytes for each product in each store and week.
_MOST_PRODUCT_WEEKS = 10_000_000


def design_of(tx: Transaction, request: BacktestRequest) -> BacktestDesign:
    visible = _visible(tx, request.store)
    category = request.category or _only_category(tx, visible)
    catalog = _catalog(tx, category)
    reported = _closed_weeks(tx, visible & (reports.c.category_id.in_(catalog.origins)))
    if not reported:
        place = f" in the store {request.store!r}" if request.store else ""
        raise InvalidInput.at(
            "category",
            notice(
                "no_closed_week_to_replay",
                f"No complete week of sales is stored for {category!r}{place}. Post some first.",
                category=category,
            ),
        )
    weeks = _weeks(tx, request, sorted({week for _, week in reported}))
    names = sorted({store for store, week in reported if weeks[0] <= week <= weeks[-1]})
    if not names:
        raise InvalidInput.at(
            "first_week",
            notice(
                "no_sales_in_replay",
                f"Nothing is recorded from {weeks[0]} to {weeks[-1]}. Choose other weeks.",
                first_week=weeks[0],
                last_week=weeks[-1],
            ),
        )
    candidates = candidate_count(int(catalog.offered(weeks[0], len(weeks)).any(axis=0).sum()))
    if refusal := too_many_candidates(tx, candidates):
        raise InvalidInput.at("category", refusal)
    names = evenly(names, request.chain.most_stores if request.chain else request.splits)
    if request.chain and len(names) > (most := max(_MOST_PRODUCT_WEEKS // (len(catalog) * len(weeks)), 1)):
        detail = f"{len(catalog):,} products over {counted(len(weeks), 'week')} are too many to replay in "
        detail += f"{len(names):,} stores together. Replay fewer weeks, or at most {counted(most, 'store')}."
        raise InvalidInput.at("chain/most_stores", notice("replay_too_large", detail, most=most))
    return BacktestDesign(
        **request.model_dump(include={"lead_time", "own_history", "availability", "splits", "seed"}),
        chain=request.chain,
        full_range=request.full_range,
        category=category,
        stores=names,
        slots=_slots(request, candidates),
        weeks=weeks,
        policies=list(dict.fromkeys(request.policies)),
    )


def evenly(stores: Sequence[str], most: int) -> list[str]:
    """All of them, or an even sample."""
    return [stores[round(at)] for at in np.linspace(0, len(stores) - 1, min(len(stores), most)).tolist()]


def _visible(tx: Transaction, store: str | None) -> ColumnElement[bool]:
    try:
        return tx.caller.sees(stores.c.name) if store is None else stores.c.id == find_store(tx, store)
    except NotFound as unknown:
        raise InvalidInput.at("store", unknown.notice) from None


def _only_category(tx: Transaction, visible: ColumnElement[bool]) -> str:
    selling = select(reports.c.category_id).join(stores, stores.c.id == reports.c.store_id).where(visible)
    names = sorted(tx.scalars(select(categories.c.name).where(categories.c.id.in_(selling))))
    if not names:
        raise InvalidInput.at(
            "category", notice("no_sales_to_replay", "There are no sales to replay. Post some first.")
        )
    if len(names) > 1:
        raise InvalidInput.at(
            "category",
            notice(
                "replay_needs_category",
                f"Name the category to replay: {listed([repr(name) for name in names])}.",
                categories=names,
            ),
        )
    return names[0]


def _closed_weeks(tx: Transaction, wanted: ColumnElement[bool]) -> list[tuple[str, date]]:
    query = select(stores.c.id, stores.c.name, reports.c.week, reports.c.category_id)
    rows = tx.all(query.join_from(reports, stores, stores.c.id == reports.c.store_id).where(wanted))
    found = Reports(tx, scope_of((row.id, row.week) for row in rows))
    return [
        (name, week)
        for store_id, name, week, category_id in rows
        if not found.progress((store_id, week.toordinal(), category_id), "shelf").is_open
    ]


def _weeks(tx: Transaction, request: BacktestRequest, reported: list[date]) -> list[date]:
    earliest, latest = reported[0], reported[-1]
    span = f"Sales run from the week of {earliest} to that of {latest}."
    first = earliest if request.first_week is None else tx.parse_week("first_week", request.first_week)
    if not earliest <= first <= latest:
        raise InvalidInput.at(
            "first_week",
            notice(
                "replay_starts_outside", f"{span} Start within them.", first_week=earliest, last_week=latest
            ),
        )
    left = (latest - first).days // 7 + 1
    if request.weeks and request.weeks > left:
        raise InvalidInput.at(
            "weeks",
            notice(
                "replay_too_long",
                f"{span} Replay at most {counted(left, 'week')} from {first}.",
                week=first,
                most=left,
            ),
        )
    count = request.weeks or min(left, LONGEST_SEASON)
    if request.first_week is None:
        if request.weeks is None and len(reported) >= _FEWEST_WEEKS_TO_HALVE:
            count = min(_USUAL_WEEKS, left // 2)
        first = latest - timedelta(weeks=count - 1)
    if request.lead_time >= count:
        raise InvalidInput.at(
            "lead_time",
            notice(
                "lead_time_beyond_replay",
                f"A lead time of {request.lead_time} leaves nothing to decide in {counted(count, 'week')}. "
                "Shorten it, or replay more weeks.",
                lead_time=request.lead_time,
                weeks=count,
            ),
        )
    return [first + timedelta(weeks=week) for week in range(count)]


def _slots(request: BacktestRequest, candidates: int) -> int:
    if candidates < 2:
        raise InvalidInput.at(
            "category",
            notice(
                "too_few_products_to_replay",
                "Fewer than 3 products have a positive margin and are available in these weeks. "
                "Give the products a unit_margin, or a price and a cost.",
            ),
        )
    slots = request.slots or min(max(candidates // 10, 1), _USUAL_SLOTS)
    if slots >= candidates:
        raise InvalidInput.at(
            "slots",
            notice(
                "too_many_slots_to_replay",
                f"A split has {candidates:,} candidates, half of the products, so {slots:,} slots leave "
                f"nothing to choose. Give at most {candidates - 1:,}.",
                candidates=candidates,
                slots=slots,
            ),
        )
    return slots


def _catalog(tx: Transaction, category: str) -> Catalog:
    category_id = find_category(tx, category, "category")
    return load_catalog(tx, category_id, category_version(tx, category_id))


def load_store(tx: Transaction, design: BacktestDesign, store: str) -> StoreRecord:
    """A store's sales and products as `core` replays them, with the weeks in which each was on sale."""
    store_id, catalog, weeks = find_store(tx, store), _catalog(tx, design.category), design.weeks
    first, reading = weeks[0] - timedelta(weeks=EARLIER_WEEKS), Reading(design.slots)
    ledger = Ledger.of_stores(tx, [store_id], [catalog], first, weeks[-1])
    history, season = (
        ledger.history(store_id, catalog, reading, first, weeks[0]),
        ledger.demand(store_id, catalog, weeks),
    )
    record = Record(
        traits=catalog.traits(weeks[0]),
        margins=catalog.positive_margins,
        given_priors=catalog.priors,
        like=catalog.likes(),
        history=history.observations,
        first_waits=history.first_waits,
        blank=history.blank,
        season=season,
        available=catalog.offered(weeks[0], len(weeks)),
    )
    record = record.while_selling() if design.availability == "sales" else record
    likely = certain = season.reported[:, None] & (season.exposure != 0)
    known_weeks = np.ones(len(weeks), dtype=bool)
    if not design.full_range:
        # Read as history, the replayed weeks gain the zeros that commitments and short silences imply.
        seen = ledger.history(store_id, catalog, reading, first, weeks[-1] + timedelta(weeks=1)).observations
        seen, on_shelf = seen[seen.weeks >= -len(weeks)], np.zeros_like(likely)
        on_shelf[seen.weeks, seen.products] = True
        places = [(store_id, week.toordinal(), catalog.origins[0]) for week in weeks]
        known_weeks = np.array([ledger.committed(place, None) is not None for place in places])
        is_listed = season.recorded & (season.recorded.sum(axis=1) <= design.slots)[:, None]
        likely = likely & on_shelf
        certain = likely & ((season.exposure > 0) | known_weeks[:, None] | is_listed)
    return StoreRecord(record, certain, likely, known_weeks, catalog.tie_order(store))
