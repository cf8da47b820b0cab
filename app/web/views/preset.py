"""What a season would recommend on the retail preset, on a sample of its shelves. Nothing is stored."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from sqlalchemy import func, select

from app.decisions.recommending import recommend
from app.decisions.schemas import Item, Recommendation
from app.learning.fits import chain_fit
from app.platform.database.transaction import Transaction
from app.platform.errors import Problem
from app.records.catalog import load_catalog
from app.records.seasons import Season, find_season
from app.records.shelves import Shelf, find_shelves
from app.records.tables import shelves
from app.retail.seasons import PRESETS, SeasonChange, change_season

_SHELVES_SHOWN = 12
# The trial keeps other writers waiting, so a larger one is made only when someone asks.
_SHELVES_TRIED_UNASKED = 200


class Sample(NamedTuple):
    shelves: list[Shelf]
    is_small: bool


@dataclass(frozen=True)
class Switched:
    shelf: Shelf
    week_before: date | None
    week: date | None
    """The week being decided, or None where there is no recommendation."""
    added: list[Item]
    removed: list[Item]


def to_retail(season: Season) -> SeasonChange:
    """A shortest stay or a cost of change that someone has chosen stays."""
    chosen = {"min_weeks": season.min_weeks, "change_cost": season.change_cost or "auto"}
    return SeasonChange.model_validate({"preset": "retail", **chosen})


def sample_of(tx: Transaction, season: Season) -> Sample:
    """Evenly spread over a few whole categories, as a shelf learns from all the others of its category."""
    query = select(shelves.c.category_id, func.count()).filter_by(season_id=season.id)
    ids, tried = list[int](), 0
    for id, count in tx.all(query.group_by(shelves.c.category_id).order_by(shelves.c.category_id).limit(4)):
        if not ids or tried + count <= _SHELVES_TRIED_UNASKED:
            ids, tried = [*ids, id], tried + count
    found = find_shelves(tx, shelves.c.season_id == season.id, shelves.c.category_id.in_(ids))
    found.sort(key=lambda one: one.category_id)
    count = min(tried, _SHELVES_SHOWN)
    return Sample([found[n * tried // count] for n in range(count)], tried <= _SHELVES_TRIED_UNASKED)


def recommendations(tx: Transaction, sample: Sample) -> list[Recommendation | None]:
    def recommended(shelf: Shelf) -> Recommendation | None:
        try:
            return recommend(tx, shelf.id)
        except Problem:
            return None

    return list(map(recommended, sample.shelves))


def fit_histories(tx: Transaction, sample: Sample) -> None:
    """The slow part of the trial needs no lock, so it is done first and remembered."""
    for shelf in {one.category_id: one for one in sample.shelves}.values():
        switched = replace(shelf, season=replace(shelf.season, **PRESETS["retail"]))
        chain_fit(tx, switched, load_catalog(tx, shelf.category_id, shelf.category_version))


def try_retail(
    tx: Transaction, code: str, sample: Sample, before: list[Recommendation | None]
) -> list[Switched]:
    change_season(
        tx, code, to_retail(find_season(tx, code)), trial_in={one.category_id for one in sample.shelves}
    )

    def lacking(own: Recommendation | None, other: Recommendation | None) -> list[Item]:
        skus = {item.sku for item in other.items} if other else set()
        return [item for item in own.items if item.sku not in skus] if own else []

    return [
        Switched(
            shelf, old.week if old else None, new.week if new else None, lacking(new, old), lacking(old, new)
        )
        for shelf, old, new in zip(sample.shelves, before, recommendations(tx, sample), strict=True)
    ]
