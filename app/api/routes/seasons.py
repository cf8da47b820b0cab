from typing import Annotated

from fastapi import APIRouter, Query

from app.api.access import Admin, Planner, Reader
from app.api.parameters import CodeInPath, PagingQuery, example
from app.platform.fields import Name
from app.platform.paging import Page
from app.retail import seasons
from app.retail.season_merging import merge_seasons
from app.retail.seasons import SeasonChange, SeasonIn, SeasonOut

router = APIRouter(prefix="/v1/seasons", tags=["Seasons"])
clean_up = APIRouter(prefix="/v1/seasons", tags=["Clean-up"])


@router.post("", status_code=201)
def create_season(context: Planner, body: SeasonIn) -> SeasonOut:
    return context.write(seasons.create_season, body)


@router.get("")
def list_seasons(context: Reader, paging: PagingQuery) -> Page[SeasonOut]:
    return context.read(seasons.list_seasons, paging)


@router.get("/{code}")
def get_season(context: Reader, code: CodeInPath) -> SeasonOut:
    return context.read(seasons.get_season, code)


@router.patch("/{code}")
def change_season(context: Planner, code: CodeInPath, body: SeasonChange) -> SeasonOut:
    """Beliefs follow at once."""
    return context.write(seasons.change_season, code, body)


@clean_up.delete("/{code}", status_code=204)
def delete_season(
    context: Admin,
    code: CodeInPath,
    # Without a default in the schema, which Swagger UI would send in place of the example.
    with_shelves: Annotated[
        bool | None,
        Query(description="Delete its shelves and their commitments too.", openapi_examples=example(True)),
    ] = None,
    merge_into: Annotated[
        Name | None,
        Query(
            description="Give its shelves, commitments and rules to this season, which grows to cover both. "
            "Where both have a shelf or a setting, that season's stays."
        ),
    ] = None,
) -> None:
    """Its sales are kept."""
    if merge_into is None:
        context.write(seasons.delete_season, code, bool(with_shelves))
    else:
        context.write(merge_seasons, code, merge_into)
