"""The week being decided on every shelf of a category: as it is committed, or else as it was last planned."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, NamedTuple

import numpy as np

from app.ledger.commitments import stored_column, stored_weeks
from app.ledger.forecasts import FORECAST, Role
from app.platform.notices import Notice
from app.records.labels import Label, load_labels
from app.records.tables import assortments
from app.web.views.chain import Standing, standings
from app.web.views.gradual import Category, Gradual, Workshop
from app.web.views.proposals import CategoryPlan, Proposal, category_plan, latest_plan

Source = Literal["committed", "proposed", "outdated", "unplanned", "failed", "finished"]
Change = Literal["add", "keep", "drop"]


class ShelfWeek(NamedTuple):
    shelf: Standing
    source: Source
    shown: tuple[str, ...] = ()
    """While a week is unplanned, what is committed for the week before."""
    added: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    margin: float | None = None
    added_margin: float = 0
    cost: float = 0
    """In expected margin: that of the rules in a proposal, and of the overrides in a commitment."""
    cause: Notice | str | None = None

    def change_of(self, sku: str) -> Change | None:
        if sku in self.shown:
            return "add" if sku in self.added else "keep"
        return "drop" if sku in self.dropped else None


@dataclass(frozen=True)
class Board:
    shelves: dict[str, ShelfWeek]
    """By store."""
    names: Mapping[str, str | None]
    sources: Counter[Source]
    stores: Counter[str]
    """By SKU, those that show it."""
    added: Counter[str]
    dropped: Counter[str]


def boards(workshop: Workshop, only: list[Category] | None = None) -> Gradual[Board]:
    plan = latest_plan(workshop.tx, workshop.season, "succeeded")

    def board(category: Category) -> Board:
        return _board(workshop, category, category_plan(workshop, plan, category) if plan else None)

    return workshop.each("boards", board, only, plan and plan.id)


def _board(workshop: Workshop, category: Category, plan: CategoryPlan | None) -> Board:
    tx, week = workshop.tx, timedelta(weeks=1)
    own = [one for one in standings(tx, workshop.season) if one.category_id == category.id]
    decided = [(one.id, one.decision_week) for one in own if one.decision_week]
    committed = stored_weeks(tx, [*decided, *((id, day - week) for id, day in decided)])
    forecasts = stored_column(tx, assortments.c.forecasts, decided)
    labels = load_labels(tx, category.id, category.version)
    proposals = {one.shelf_id: one for one in plan.proposals} if plan else {}

    def shelf_week(shelf: Standing) -> ShelfWeek:
        if shelf.decision_week is None:
            return ShelfWeek(shelf, "finished")
        key = shelf.id, shelf.decision_week
        before = committed.get((shelf.id, shelf.decision_week - week), ())
        if key in committed:
            return _committed(shelf, labels, committed[key], before, forecasts[key])
        return _proposed(shelf, proposals.get(shelf.id)) or ShelfWeek(
            shelf, "unplanned", tuple(labels[id].sku for id in before)
        )

    weeks = list(map(shelf_week, own))
    return Board(
        shelves={one.shelf.store: one for one in weeks},
        names=dict(labels.values()),
        sources=Counter(one.source for one in weeks),
        stores=Counter(sku for one in weeks for sku in one.shown),
        added=Counter(sku for one in weeks for sku in one.added),
        dropped=Counter(sku for one in weeks for sku in one.dropped),
    )


def _proposed(shelf: Standing, found: Proposal | None) -> ShelfWeek | None:
    if found and found.state == "failed":
        return ShelfWeek(shelf, "failed", cause=found.cause)
    if found is None or found.week != shelf.decision_week:
        return None
    source: Source = "proposed" if found.state == "proposed" else "outdated"
    changes = found.shown, found.added, found.dropped
    return ShelfWeek(shelf, source, *changes, found.margin, found.added_margin, found.rules_cost)


def _committed(
    shelf: Standing,
    labels: Mapping[int, Label],
    ids: Sequence[int],
    before: Sequence[int],
    packed: bytes | None,
) -> ShelfWeek:
    def skus(these: Sequence[int], but: Sequence[int] = ()) -> tuple[str, ...]:
        others = set(but)
        return tuple(labels[id].sku for id in these if id not in others)

    week = ShelfWeek(shelf, "committed", skus(ids), skus(ids, before), skus(before, ids))
    if packed is None:
        return week
    forecasts = np.frombuffer(packed, FORECAST)
    margins = np.nan_to_num(forecasts["units"] * forecasts["unit_margin"].astype(float))
    by_role = np.bincount(forecasts["role"], margins, len(Role)).tolist()
    replaced = by_role[Role.REPLACED]
    return week._replace(margin=sum(by_role) - replaced, cost=max(replaced - by_role[Role.ADDED], 0))
