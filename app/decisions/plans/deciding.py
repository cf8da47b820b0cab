"""Many shelves' decisions: those that asking and committing one by one, in order of id, would give."""

from base64 import b64encode
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import to_json

from app.decisions.deciding import decide
from app.decisions.forecasts import accepted_commitments
from app.decisions.plans.schemas import PlanRequest, Status
from app.decisions.presenting import FIGURES, Draft, draft
from app.decisions.reasons import ItemStock
from app.decisions.recommending import why_decided
from app.decisions.schemas import Recommendation
from app.decisions.sending import SharedSupply
from app.learning.groups import ShelfGroup
from app.learning.shelf import learn
from app.ledger.shelf_facts import ShelfFacts, load_many_facts, require_few_candidates
from app.ledger.supply import supply_stamp, tracked_warehouses
from app.ledger.week_shipments import Sending
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import Problem
from app.platform.notices import Notice
from app.records.seasons import Season
from app.records.shelves import Shelf, find_shelves
from app.records.tables import shelves
from app.retail.rules.launches import launches_of

_SHELVES_AT_A_TIME = 250


class Outcome(NamedTuple):
    """The columns of `planned_shelves`, after the plan's id."""

    shelf_id: int
    store: str
    category: str
    shelf_version: int
    category_version: int
    status: Status
    detail: str | None = None
    has_warnings: bool = False
    learns_alone: bool = False
    commitments: Sequence[tuple[str, list[int] | None, bool, Sending | None, str]] = ()
    """The fields of each `CommitmentRow` from its day on, with the forecasts in base 64."""
    recommendation: bytes | None = None
    cause: dict[str, Any] | None = None
    """The notice that `detail` is from."""


def decided_version(shelf_version: int, season: Season, launch_stamp: int, stock_stamp: int) -> int:
    """The chain's week, a shelf's launches and its supply can move without a change to the shelf itself."""
    return (shelf_version + season.chain_week) ^ launch_stamp ^ stock_stamp


def decide_shelves(
    tx: Transaction, shelf_ids: Sequence[int], request: PlanRequest, progress: Callable[[float], None]
) -> list[Outcome]:
    """The shelves are of one season."""
    outcomes: list[Outcome] = []
    supplies: dict[int, SharedSupply | None] = {}

    def report() -> None:
        progress(len(outcomes) / len(shelf_ids))

    for together in _runs(tx, shelf_ids):
        waiting = deque(load_many_facts(tx, together))
        groups = _groups(tx, waiting, report) if together[0].season.pooling == "stores" else {}
        first = waiting[0].shelf
        if first.category_id not in supplies:
            supplies[first.category_id] = SharedSupply.of(tx, waiting[0])
        shared, stamp = supplies[first.category_id], supply_stamp(tx, first.category_id)
        while waiting:
            batch = [waiting.popleft() for _ in range(min(len(waiting), _SHELVES_AT_A_TIME))]
            if shared:
                shared.read_ahead(_undecided(tx, batch, request))
            for facts in batch:
                outcomes.append(_decide(tx, facts, request, groups.get(facts.shelf.cluster), shared, stamp))
                report()
    return outcomes


def _groups(
    tx: Transaction, known: Iterable[ShelfFacts], check: Callable[[], None]
) -> dict[str | None, ShelfGroup]:
    clusters: dict[str | None, list[ShelfFacts]] = {}
    for facts in known:
        clusters.setdefault(facts.shelf.cluster, []).append(facts)
    return {cluster: ShelfGroup(tx, members, check) for cluster, members in clusters.items()}


def _undecided(tx: Transaction, batch: Sequence[ShelfFacts], request: PlanRequest) -> list[ShelfFacts]:
    try:
        return [facts for one in batch if not (facts := one.at_week(tx, request.current_week)).is_decided]
    except Problem:
        # Each shelf then fails with the cause.
        return []


def _runs(tx: Transaction, shelf_ids: Sequence[int]) -> Iterator[list[Shelf]]:
    """The shelves to read together: those that pool or share stock with each other, or else a batch."""
    groups: dict[tuple[int, str | None], list[Shelf]] = {}
    for batch in batches(sorted(shelf_ids), _SHELVES_AT_A_TIME):
        found, alone = find_shelves(tx, shelves.c.id.in_(batch)), []
        stocked = {id for id in {shelf.category_id for shelf in found} if tracked_warehouses(tx, id)}
        for shelf in found:
            if shelf.category_id in stocked:
                groups.setdefault((shelf.category_id, None), []).append(shelf)
            elif shelf.season.pooling == "none":
                alone.append(shelf)
            else:
                groups.setdefault((shelf.category_id, shelf.cluster), []).append(shelf)
        if alone:
            yield alone
    yield from groups.values()


def _decide(
    tx: Transaction,
    facts: ShelfFacts,
    request: PlanRequest,
    group: ShelfGroup | None,
    shared: SharedSupply | None,
    stock_stamp: int,
) -> Outcome:
    """The `group` and the `shared` supply then count what the shelf would commit."""
    shelf = facts.shelf
    version = decided_version(
        shelf.version, shelf.season, launches_of(tx, shelf).stamp(shelf.id), stock_stamp
    )
    identity = shelf.id, shelf.store, shelf.category, version, shelf.category_version

    def without_recommendation(status: Status, cause: Notice) -> Outcome:
        return Outcome(*identity, status, cause.detail, cause=cause.model_dump())

    try:
        facts = facts.at_week(tx, request.current_week)
        if facts.is_decided:
            return without_recommendation("finished", why_decided(facts))
        require_few_candidates(tx, facts)
        decision = decide(tx, learn(tx, facts, group), shared)
        drafted = draft(decision.once_committed() if request.commit else decision)
    except Problem as problem:
        return without_recommendation("failed", problem.notice)
    commitments = accepted_commitments(decision, drafted) if request.commit else decision.commitments()
    reply = drafted.heading
    if group:
        group.expect({one.week: decision.proposals[one.week] for one in commitments})
    if shared and decision.stocked and commitments:
        sent = np.sum([decision.sent_for(one.week) for one in commitments], axis=0)
        shared.expect(facts, decision.stocked.supply, sent)
    rows = [commitment.row for commitment in commitments if request.commit]
    return Outcome(
        *identity,
        "planned",
        has_warnings=bool(reply.notices),
        learns_alone=reply.pooling is not None and reply.pooling.status != "pooled",
        commitments=[
            (
                row.day.isoformat(),
                row.product_ids,
                row.is_reported,
                row.sending,
                b64encode(row.forecasts or b"").decode(),
            )
            for row in rows
        ],
        recommendation=pack(drafted),
    )


_TEXT = TypeAdapter(tuple[Recommendation, list[str], list[str | None]])
_STOCKS = TypeAdapter(list[ItemStock])


def pack(draft: Draft) -> bytes:
    """The bytes that a plan stores: the text as JSON, a zero byte, and the array of figures.

    The items' stock, if they have any, is a second line of the text.
    """
    text = _TEXT.dump_json((draft.heading, draft.skus, draft.names))
    stocks = b"\n" + to_json(draft.stocks) if draft.stocks else b""
    return text + stocks + b"\0" + draft.figures.tobytes()


def unpack(packed: bytes) -> Draft:
    text, _, figures = packed.partition(b"\0")
    text, _, stocks = text.partition(b"\n")
    return Draft(
        *_TEXT.validate_json(text), np.frombuffer(figures, FIGURES), _STOCKS.validate_json(stocks or b"[]")
    )
