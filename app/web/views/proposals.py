"""A stored plan in brief: what it changes on each shelf, and whether that still stands."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import compress
from sys import intern
from typing import Literal, NamedTuple

from sqlalchemy import exists, select

from app.decisions.plans.deciding import Outcome, decided_version, unpack
from app.decisions.plans.service import KIND, stored_outcomes
from app.decisions.plans.since import changes_since
from app.decisions.presenting import Draft
from app.ledger.commitments import stored_skus
from app.ledger.supply import supply_stamp
from app.platform.database.transaction import Transaction
from app.platform.jobs.service import list_jobs
from app.platform.jobs.states import JobSummary, Status
from app.platform.notices import Notice
from app.platform.paging import Paging
from app.records.labels import load_labels
from app.records.seasons import Season
from app.records.tables import imports, shelves
from app.retail.rules.launches import launch_stamps
from app.web.views.gradual import Category, Gradual, Workshop

State = Literal["proposed", "outdated", "committed", "committed_before", "changed", "finished", "failed"]
"""An outdated proposal rests on something that has changed. A changed week is committed otherwise now."""
_CACHED_AS = "plans in brief"


class Proposal(NamedTuple):
    shelf_id: int
    store: str
    category: str
    state: State
    cause: Notice | str | None = None
    """Why there is no recommendation."""
    week: date | None = None
    earlier_weeks: tuple[date, ...] = ()
    """Those before `week` that had no order, and that the plan decides too."""
    shown: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    margin: float = 0
    added_margin: float = 0
    units_sent: int | None = None
    rules_cost: float = 0
    notices: tuple[Notice, ...] = ()

    @property
    def stands(self) -> bool:
        """Whether its changes are still to be made, or were committed as they are."""
        return self.state in ("proposed", "outdated", "committed")


class Move(NamedTuple):
    """One product, over a plan's shelves."""

    sku: str
    name: str | None
    stores: int


@dataclass(frozen=True)
class CategoryPlan:
    proposals: list[Proposal]
    names: Mapping[str, str | None]
    """By SKU."""
    added: Counter[str]
    dropped: Counter[str]


def latest_plan(tx: Transaction, season: Season, status: Status | None = None) -> JobSummary | None:
    """Of those that the caller may see."""
    return next(iter(list_jobs(tx, Paging(1), status, KIND, f"seasons/{season.code}").items), None)


def _has_news(tx: Transaction, plan: JobSummary) -> bool:
    """Whether sales, stock or products have been uploaded or undone since the plan began."""
    began = plan.started_at or plan.created_at
    return bool(
        tx.scalar(select(exists().where((imports.c.posted_at > began) | (imports.c.undone_at > began))))
    )


def category_plans(workshop: Workshop, plan: JobSummary) -> Gradual[CategoryPlan]:
    return workshop.each(
        _CACHED_AS, partial(_category_plan, workshop.tx, workshop.season, plan), about=plan.id
    )


def category_plan(workshop: Workshop, plan: JobSummary, category: Category) -> CategoryPlan:
    return workshop.now(
        _CACHED_AS, partial(_category_plan, workshop.tx, workshop.season, plan), category, plan.id
    )


def _category_plan(tx: Transaction, season: Season, plan: JobSummary, category: Category) -> CategoryPlan:
    outcomes = stored_outcomes(tx, plan.id, None, category.name, None)
    versions = select(shelves.c.id, shelves.c.version).filter_by(season_id=season.id, category_id=category.id)
    launches, supply = launch_stamps(tx, season.id), supply_stamp(tx, category.id)
    now = {id: decided_version(one, season, launches.get(id, 0), supply) for id, one in tx.all(versions)}
    is_fresh = not _has_news(tx, plan)
    current = {
        one.shelf_id
        for one in outcomes
        if is_fresh and (one.shelf_version, one.category_version) == (now.get(one.shelf_id), category.version)
    }
    proposals = list(_proposals(tx, outcomes, current))
    standing = [one for one in proposals if one.stands]
    return CategoryPlan(
        proposals,
        names=dict(load_labels(tx, category.id, category.version).values()),
        added=Counter(sku for one in standing for sku in one.added),
        dropped=Counter(sku for one in standing for sku in one.dropped),
    )


def _proposals(tx: Transaction, outcomes: Sequence[Outcome], current: Container[int]) -> Iterator[Proposal]:
    """From the stored figures, as wording every item's reason would take several times as long."""
    drafts = {one.shelf_id: unpack(one.recommendation) for one in outcomes if one.recommendation}
    # The calendar may have changed since the plan.
    days = {
        (id, day): (id, tx.calendar.nearest_week(day))
        for id, draft in drafts.items()
        for day in (*(one.week for one in draft.heading.pipeline), draft.heading.week)
    }
    stored = stored_skus(tx, list(days.values()))
    for one in outcomes:
        if (draft := drafts.get(one.shelf_id)) is None:
            cause = Notice(**one.cause) if one.cause else one.detail
            yield Proposal(
                one.shelf_id,
                one.store,
                one.category,
                "failed" if one.status == "failed" else "finished",
                cause,
            )
            continue
        weeks = (*(week.week for week in draft.heading.pipeline), draft.heading.week)
        committed = {day: stored[key] for day in weeks if (key := days[one.shelf_id, day]) in stored}
        yield _proposal(one, draft, committed, one.shelf_id in current)


def _proposal(
    outcome: Outcome, draft: Draft, committed: Mapping[date, set[str]], is_current: bool
) -> Proposal:
    found, own_weeks = draft.heading, {date.fromisoformat(day) for day, *_ in outcome.commitments}
    state: State = "proposed" if is_current else "outdated"
    if any(changes_since(found, committed, draft.skus)):
        state = "changed"
    elif found.committed is not None and found.week not in own_weeks:
        state = "committed_before"
    elif found.week in committed:
        state = "committed"
    is_added, margins = ~draft.figures["is_kept"], draft.figures["expected_margin"]
    cost = found.solver.rules_cost if found.solver else None
    return Proposal(
        outcome.shelf_id,
        outcome.store,
        outcome.category,
        state,
        week=found.week,
        earlier_weeks=tuple(
            one.week for one in found.pipeline if one.status == "proposed" or one.week in own_weeks
        ),
        shown=_shared(draft.skus),
        added=_shared(compress(draft.skus, is_added.tolist())),
        dropped=_shared(found.dropped),
        margin=float(margins.sum()),
        added_margin=float(margins[is_added].sum()),
        units_sent=sum(units for one in draft.stocks for _, units in one.send) if draft.stocks else None,
        rules_cost=max(cost.expected_margin, 0) if cost else 0,
        # Committing the plan is the cure for this one.
        notices=tuple(one for one in found.notices if one.code != "pipeline_proposed"),
    )


def _shared(skus: Iterable[str]) -> tuple[str, ...]:
    """A thousand stores name the same few products."""
    return tuple(map(intern, skus))


@dataclass(frozen=True)
class PlanReview:
    proposals: list[Proposal]
    """Those that failed come first, and then those whose new products are expected to earn most."""
    names: Mapping[str, str | None]
    states: Counter[State]
    weeks: list[date]
    earlier_weeks: list[date]
    margin: float
    units_sent: int | None
    added: list[Move]
    dropped: list[Move]
    """Both with the most stores first."""


def review_plan(plans: Iterable[CategoryPlan]) -> PlanReview:
    proposals, names = list[Proposal](), dict[str, str | None]()
    added, dropped = Counter[str](), Counter[str]()
    for one in plans:
        proposals += one.proposals
        names |= one.names
        added.update(one.added)
        dropped.update(one.dropped)
    proposals.sort(key=lambda one: (one.state != "failed", not one.stands, -one.added_margin))
    sent = [one.units_sent for one in proposals if one.stands and one.units_sent is not None]

    def moves(stores: Counter[str]) -> list[Move]:
        return [Move(sku, names.get(sku), count) for sku, count in stores.most_common()]

    return PlanReview(
        proposals=proposals,
        names=names,
        states=Counter(one.state for one in proposals),
        weeks=sorted({one.week for one in proposals if one.stands and one.week}),
        earlier_weeks=sorted({day for one in proposals if one.stands for day in one.earlier_weeks}),
        margin=sum(one.margin for one in proposals if one.stands),
        units_sent=sum(sent) if sent else None,
        added=moves(added),
        dropped=moves(dropped),
    )
