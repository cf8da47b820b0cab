from fastapi import APIRouter, Response

from app.api.access import Planner, Reader
from app.api.parameters import CodeInPath
from app.api.tagging import RulesIfMatch, tagged
from app.retail.rules import season_service
from app.retail.rules.season_schemas import SeasonRules, SeasonRulesChange, SeasonRulesIn, SeasonRulesSaved

router = APIRouter(prefix="/v1/seasons/{code}/rules", tags=["Substitution and rules"])


@router.put("")
def set_season_rules(
    context: Planner, response: Response, code: CodeInPath, body: SeasonRulesIn, if_match: RulesIfMatch = None
) -> SeasonRulesSaved:
    """Replace all of the season's rules. They join each shelf's own, and a 422 names any in conflict."""
    return tagged(response, context.write(season_service.set_season_rules, code, body, if_match))


@router.patch("")
def change_season_rules(
    context: Planner,
    response: Response,
    code: CodeInPath,
    body: SeasonRulesChange,
    if_match: RulesIfMatch = None,
) -> SeasonRulesSaved:
    return tagged(response, context.write(season_service.change_season_rules, code, body, if_match))


@router.get("")
def get_season_rules(context: Reader, response: Response, code: CodeInPath) -> SeasonRules:
    return tagged(response, context.read(season_service.get_season_rules, code))


@router.delete("", status_code=204)
def delete_season_rules(context: Planner, code: CodeInPath, if_match: RulesIfMatch = None) -> None:
    """The shelves keep their own."""
    context.write(season_service.delete_season_rules, code, if_match)
