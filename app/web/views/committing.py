"""Commit exactly what someone saw, unless the shelf has moved on since."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from app.decisions.deciding import commitments_for
from app.decisions.forecasts import forecast_by_hand
from app.decisions.restocking import restock
from app.ledger.shelf_facts import load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, PreconditionFailed
from app.platform.notices import Notice, notice
from app.records.shelves import lock_shelf
from app.retail.assortments import commit_assortment
from app.retail.rules.schemas import RulesIn
from app.retail.rules.service import get_rules, set_rules
from app.web.views.drafts import Draft


@dataclass(frozen=True)
class Seen:
    week: str
    skus: Sequence[str]
    etag: str | None
    """Of that week's commitment, if it had one."""
    proposed_pipeline: Mapping[str, Sequence[str]]
    current_week: str | None = None


def commit_seen(tx: Transaction, shelf_id: int, seen: Seen, as_rules: Draft | None = None) -> list[Notice]:
    """Returns the warnings. `as_rules` are overrides that should hold in later weeks too."""
    facts = load_facts(tx, lock_shelf(tx, shelf_id)).at_week(tx, seen.current_week)
    season, notices = facts.shelf.season, []
    if str(season.start_of(facts.decision_week)) != seen.week:
        detail = (
            "The week to decide has moved since you looked, as sales or settings changed. This is the shelf "
            "as it is now."
        )
        raise Conflict(notice("week_moved", detail))
    shown = {
        season.number_of(tx.parse_week("week", day)): skus for day, skus in seen.proposed_pipeline.items()
    }
    shown[facts.decision_week] = seen.skus
    proposals = {week: np.flatnonzero(facts.catalog.mask(skus)) for week, skus in shown.items()}
    # A committed week is overridden if it is the one that was seen, and otherwise is a conflict.
    wanted = {one.week for one in commitments_for(facts, proposals)} | (shown.keys() & facts.committed.keys())
    for week in sorted(wanted):
        etag = seen.etag if week == facts.decision_week else None
        notices += commit_as_seen(
            tx, shelf_id, str(season.start_of(week)), shown[week], etag, seen.current_week
        )
    if facts.decision_week not in wanted:
        detail = (
            "That week is over, so it is left as it sold. Record what was shown on the shelf's Season tab."
        )
        notices.append(notice("week_over", detail))
    if as_rules:
        rules = dict(get_rules(tx, shelf_id))
        rules["must_carry"] = [sku for sku in rules["must_carry"] if sku not in as_rules.drop] + as_rules.pin
        rules["exclude"] = [sku for sku in rules["exclude"] if sku not in as_rules.pin] + as_rules.drop
        notices += set_rules(tx, shelf_id, RulesIn(**rules)).notices
    return list({one.detail: one for one in notices}.values())


def commit_as_seen(
    tx: Transaction,
    shelf_id: int,
    week: str,
    skus: Sequence[str],
    etag: str | None,
    current_week: str | None = None,
) -> list[Notice]:
    """One week, which must still have the commitment of `etag`, or still have none."""
    commit = partial(
        commit_assortment, restock=restock, current_week=current_week, forecaster=forecast_by_hand
    )
    try:
        return commit(tx, shelf_id, week, skus, etag, None if etag else "*").notices
    except PreconditionFailed as conflict:
        # Two people who chose alike, or one who sent the form twice, have nothing to settle.
        if (theirs := conflict.extras["assortment"]) and set(theirs.skus) == set(skus):
            return []
        raise
