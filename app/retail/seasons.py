"""Create, change, rename and delete seasons."""

import json
import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from sqlalchemy import case, delete, exists, func, insert, select, update

from app.ledger.commitment_history import record_deletion
from app.ledger.refresh import rebuild_shelves, refresh_stores
from app.platform.calendar import FIRST_YEAR, LAST_YEAR
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput
from app.platform.fields import LONGEST_SEASON, Change, Count, Input, Number, WeekText
from app.platform.jobs.tables import UNFINISHED, jobs
from app.platform.notices import notice
from app.platform.paging import Page, Paging
from app.platform.phrases import counted, listed
from app.records.events.emitting import emit
from app.records.events.schemas import SeasonEventData
from app.records.seasons import (
    ChangeCost,
    DemandModel,
    Pooling,
    Preset,
    Schedule,
    Season,
    find_season,
    season_of,
)
from app.records.shelves import find_shelves
from app.records.tables import assortments, commitment_history, seasons, shelves
from app.retail.shipments.following import cancel_for_shelves

_CODE_PATTERN = "^[A-Za-z0-9_-]{1,64}$"


def _check_code(code: str) -> str:
    if not re.fullmatch(_CODE_PATTERN, code):
        detail = "A season's code is 1 to 64 letters, digits, - and _, such as SS26."
        raise ValueError(notice("season_code_invalid", detail))
    return code


SeasonCode = Annotated[str, AfterValidator(_check_code), Field(json_schema_extra={"pattern": _CODE_PATTERN})]
_Weeks = Annotated[Count, Field(ge=1, le=LONGEST_SEASON)]
_WeekFactors = Annotated[
    list[Annotated[Number, Field(ge=0.001, le=1000)]],
    Field(
        max_length=LONGEST_SEASON,
        description="For the adaptive model: each week's demand over a usual week's. Else estimated.",
    ),
]
MinWeeks = Annotated[
    Count, Field(ge=1, le=LONGEST_SEASON, description="The weeks that an added product stays on the shelf.")
]
CostOfChange = Annotated[
    Annotated[Number, Field(ge=0, le=1e12)] | Literal["auto"],
    Field(
        description="The margin that it costs to put one product in another's place. "
        "`auto` is a tenth of a slot's weekly margin."
    ),
]

PRESETS: dict[Preset, dict[str, Any]] = {
    "paper": {
        "pooling": "none",
        "demand_model": "poisson",
        "schedule": "shelf",
        "min_weeks": 1,
        "change_cost": 0.0,
    },
    "retail": {
        "pooling": "stores",
        "demand_model": "adaptive",
        "schedule": "chain",
        "min_weeks": 1,
        "change_cost": "auto",
    },
}
_DECIDING_WHAT_COUNTS = ("first_week", "weeks", "schedule", "demand_model")


def _from_the_preset(value: object, description: str | None = None) -> Any:
    """A field whose default OpenAPI does not state: a generated client would send it over the preset's."""
    return Field(value, description=description, json_schema_extra=_without_default)


def _without_default(schema: dict[str, Any]) -> None:
    del schema["default"]


class SeasonIn(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"code": "SS26", "first_week": "2026-W10", "weeks": 12}]}
    )

    code: SeasonCode
    first_week: WeekText
    weeks: _Weeks
    preset: Preset = Field("paper", description="It fills in the settings below that are left out.")
    pooling: Pooling = _from_the_preset("none", "`stores` lets one store's sales inform the others'.")
    demand_model: DemandModel = _from_the_preset("poisson", "`adaptive` is for noisy, drifting sales.")
    schedule: Schedule = _from_the_preset("shelf", "`chain` has every shelf decide the same week.")
    min_weeks: MinWeeks = _from_the_preset(1, "The weeks that an added product stays on the shelf.")
    change_cost: CostOfChange = _from_the_preset(
        0.0, "What it costs to change one product, in margin, or `auto`."
    )
    week_factors: _WeekFactors | None = None


class SeasonChange(Change):
    """An omitted field keeps its value."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"weeks": 14}]})

    code: SeasonCode | None = Field(None, description="Renames the season, for an admin. The old code ends.")
    first_week: WeekText | None = None
    weeks: _Weeks | None = None
    pooling: Pooling | None = None
    demand_model: DemandModel | None = None
    preset: Preset | None = Field(None, description="It sets anew the settings that this change leaves out.")
    schedule: Schedule | None = None
    min_weeks: MinWeeks | None = None
    change_cost: CostOfChange | None = None
    current_week: WeekText | None = Field(
        None,
        description="Moves the chain on to this week, without its sales. Null lets the sales decide again.",
    )
    week_factors: _WeekFactors | None = None


class SeasonOut(BaseModel):
    model_config = ConfigDict(title="Season", from_attributes=True)

    code: str
    first_week: date
    last_week: date
    weeks: int
    pooling: Pooling
    demand_model: DemandModel
    week_factors: list[float] | None
    preset: Preset
    schedule: Schedule
    min_weeks: int
    change_cost: ChangeCost
    current_week: date | None = Field(
        description="The chain's. Null on the shelves' own schedule, or once it is over."
    )


def create_season(tx: Transaction, posted: SeasonIn) -> SeasonOut:
    tx.caller.require_chain()
    tx.lock_catalog()
    values = posted.model_dump() | PRESETS[posted.preset] | posted.model_dump(exclude_unset=True)
    values["first_week"] = tx.parse_week("first_week", posted.first_week)
    _check(Season(id=0, earliest_current_week=0, **values))
    _require_unused(tx, posted.code)
    tx.execute(insert(seasons).values(values))
    return get_season(tx, posted.code)


def _require_unused(tx: Transaction, code: str) -> None:
    if tx.scalar(select(exists().where(seasons.c.code == code))):
        detail = f"The season {code} exists. Change it with PATCH /v1/seasons/{code}."
        raise Conflict(notice("season_exists", detail, season=code))


def get_season(tx: Transaction, code: str) -> SeasonOut:
    return SeasonOut.model_validate(find_season(tx, code))


def list_seasons(tx: Transaction, paging: Paging) -> Page[SeasonOut]:
    (after,) = paging.after_numbers(1) or (0,)
    rows = tx.all(select(seasons).where(seasons.c.id > after).order_by(seasons.c.id).limit(paging.limit + 1))
    return paging.page(rows, lambda row: SeasonOut.model_validate(season_of(tx, row)), lambda row: row.id)


def change_season(
    tx: Transaction, code: str, change: SeasonChange, *, trial_in: Collection[int] | None = None
) -> SeasonOut:
    """With `trial_in`, only the shelves of those categories follow, and the transaction is rolled back."""
    tx.caller.require_chain()
    tx.lock_catalog()
    old, values = find_season(tx, code), change.given(nullable={"week_factors", "current_week"})
    values = PRESETS[change.preset] | values if change.preset else values
    if change.first_week is not None:
        values["first_week"] = tx.parse_week("first_week", change.first_week)
    is_week_given = values.pop("current_week", False) is not False
    new = replace(old, **values)
    _check(new)
    _check_shelves_fit(tx, new)
    if new.code != old.code:
        _rename(tx, old.code, new.code)
    if is_week_given or new.schedule == "shelf" or new.first_week != old.first_week:
        values["earliest_current_week"] = _week_to_move_to(tx, new, change.current_week)
    if values:
        tx.execute(update(seasons).where(seasons.c.id == old.id).values(values))
    following = shelves.c.season_id == old.id
    if shift := old.number_of(new.first_week):
        # A shelf that joined late did so on a date, and its number counts from the first week.
        joined = shelves.c.joined_week
        latecomers = update(shelves).where(following, joined > 0)
        tx.execute(latecomers.values(joined_week=case((joined > shift, joined - shift), else_=0)))
    if trial_in is not None:
        following &= shelves.c.category_id.in_(trial_in)
        tx.discarded = True
    tx.execute(update(shelves).where(following).values(version=new_version()))
    if any(getattr(new, name) != getattr(old, name) for name in _DECIDING_WHAT_COUNTS):
        rebuild_shelves(tx, find_shelves(tx, following))
    return get_season(tx, new.code)


def _rename(tx: Transaction, old: str, new: str) -> None:
    tx.caller.require_role("admin")
    _require_unused(tx, new)
    require_no_plan_running(tx, old)
    replace_code(tx, old, new)
    emit(tx, "season.renamed", SeasonEventData(season=new, former_code=old))


def replace_code(tx: Transaction, old: str, new: str) -> None:
    """Have the history of commitments and the jobs of the season `old` name the season `new`."""

    def renamed(text: str) -> str:
        def in_object(fields: dict[str, Any]) -> dict[str, Any]:
            return fields | {"season": new} if fields.get("season") == old else fields

        return json.dumps(json.loads(text, object_hook=in_object))

    tx.execute(update(commitment_history).filter_by(season=old).values(season=new))
    for job in tx.all(select(jobs).filter_by(subject=f"seasons/{old}")):
        texts = {name: renamed(text) for name in ("arguments", "result") if (text := getattr(job, name))}
        tx.execute(update(jobs).filter_by(id=job.id).values(subject=f"seasons/{new}", **texts))


def require_no_plan_running(tx: Transaction, code: str) -> None:
    if tx.scalar(select(exists().where(jobs.c.subject == f"seasons/{code}", jobs.c.status.in_(UNFINISHED)))):
        detail = f"A plan or the costing of a rule is under way for {code}. Wait until it ends, or stop it."
        raise Conflict(notice("season_being_planned", detail, season=code))


def _week_to_move_to(tx: Transaction, season: Season, week: str | None) -> int:
    if week is None:
        return 0
    if season.schedule != "chain":
        detail = (
            'Only a season with `schedule` "chain" has one current week. Set that too, or leave this out.'
        )
        raise InvalidInput.at("current_week", notice("no_chain_week", detail))
    return season.number_within(tx.parse_week("current_week", week), "current_week")


def delete_season(tx: Transaction, code: str, with_shelves: bool = False) -> None:
    tx.caller.require_chain()
    tx.lock_catalog()
    season = find_season(tx, code)
    store_ids = tx.scalars(select(shelves.c.store_id).where(shelves.c.season_id == season.id))
    if store_ids and not with_shelves:
        detail = f"The season {code} has {counted(len(store_ids), 'shelf', 'shelves')}. "
        detail += "Add ?with_shelves=true to delete them too, with their commitments. Sales are kept."
        raise Conflict(notice("season_has_shelves", detail, season=code, count=len(store_ids)))
    record_deletion(tx, shelves.c.season_id == season.id, "The season was deleted.")
    cancel_for_shelves(tx, shelves.c.season_id == season.id)
    tx.execute(delete(shelves).where(shelves.c.season_id == season.id))
    tx.execute(delete(seasons).where(seasons.c.id == season.id))
    # A later season's history may have relied on this one's commitments.
    refresh_stores(tx, store_ids, season.first_week, season.last_week)


def _check(season: Season) -> None:
    if season.first_week.year < FIRST_YEAR:
        detail = f"This week starts before {FIRST_YEAR}. Check the year."
        raise InvalidInput.at("first_week", notice("season_too_early", detail, year=FIRST_YEAR))
    if season.last_week.year > LAST_YEAR:
        detail = f"The season would end after {LAST_YEAR}. Check first_week and weeks."
        raise InvalidInput.at("weeks", notice("season_too_late", detail, year=LAST_YEAR))
    if season.week_factors is None:
        return
    if season.demand_model != "adaptive":
        detail = 'Only demand_model "adaptive" uses week_factors. Choose it, or set them to null.'
        raise InvalidInput.at("week_factors", notice("week_factors_unused", detail))
    if len(season.week_factors) != season.weeks:
        detail = (
            f"There are {len(season.week_factors)} week_factors for {season.weeks} weeks. Give one a week."
        )
        raise InvalidInput.at(
            "week_factors",
            notice("week_factors_miscounted", detail, count=len(season.week_factors), weeks=season.weeks),
        )


def _check_shelves_fit(tx: Transaction, season: Season) -> None:
    its_shelves = shelves.c.season_id == season.id
    longest = tx.scalar(select(func.max(shelves.c.lead_time)).where(its_shelves)) or 0
    if longest >= season.weeks:
        detail = f"A shelf has a lead time of {longest}. Keep the season longer, or shorten that first."
        raise InvalidInput.at("weeks", notice("season_too_short", detail, lead_time=longest))
    outside = ~assortments.c.week.between(season.first_week, season.last_week)
    if weeks := tx.scalars(select(assortments.c.week).join(shelves).where(its_shelves, outside).distinct()):
        detail = "Assortments are committed for weeks that would leave the season: "
        detail += f"{listed(sorted(weeks))}. "
        detail += "Delete them first with DELETE /v1/shelves/{id}/assortments/{week}."
        raise Conflict(notice("commitments_outside_season", detail, weeks=sorted(weeks), count=len(weeks)))
