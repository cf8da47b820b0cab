from fastapi import APIRouter, Response

from app.api.access import Planner, Reader
from app.api.parameters import CurrentWeek, IdInPath, NearMisses
from app.api.tagging import RulesIfMatch, tagged
from app.decisions import previews
from app.decisions.previews import Preview, PreviewIn
from app.retail import substitution
from app.retail.rules import service
from app.retail.rules.schemas import RulesChange, RulesIn, RulesOut, RulesSaved
from app.retail.substitution import SubstitutionIn, SubstitutionOut, SubstitutionSaved

router = APIRouter(prefix="/v1/shelves/{id}", tags=["Substitution and rules"])


@router.put("/substitution")
def set_substitution(context: Planner, id: IdInPath, body: SubstitutionIn) -> SubstitutionSaved:
    """Say where shoppers go who miss a product. The season's sales are learned from again at once."""
    return context.write(substitution.set_substitution, id, body)


@router.get("/substitution")
def get_substitution(context: Reader, id: IdInPath) -> SubstitutionOut:
    return context.read(substitution.get_substitution, id)


@router.delete("/substitution", status_code=204)
def delete_substitution(context: Planner, id: IdInPath) -> None:
    """The beliefs become what they would have been without it."""
    context.write(substitution.delete_substitution, id)


@router.put("/rules")
def set_rules(
    context: Planner, response: Response, id: IdInPath, body: RulesIn, if_match: RulesIfMatch = None
) -> RulesSaved:
    """Replace all of the shelf's rules. If they cannot all hold, a 422 names those in conflict."""
    return tagged(response, context.write(service.set_rules, id, body, if_match))


@router.patch("/rules")
def change_rules(
    context: Planner, response: Response, id: IdInPath, body: RulesChange, if_match: RulesIfMatch = None
) -> RulesSaved:
    return tagged(response, context.write(service.change_rules, id, body, if_match))


@router.get("/rules")
def get_rules(context: Reader, response: Response, id: IdInPath) -> RulesOut:
    return tagged(response, context.read(service.get_rules, id))


@router.delete("/rules", status_code=204)
def delete_rules(context: Planner, id: IdInPath, if_match: RulesIfMatch = None) -> None:
    context.write(service.delete_rules, id, if_match)


@router.post("/recommendation/preview")
def preview_recommendation(
    context: Reader,
    id: IdInPath,
    body: PreviewIn,
    current_week: CurrentWeek = None,
    near_misses: NearMisses = 0,
) -> Preview:
    """What if? The recommendation with other slots, lead time, rules or substitution. Nothing is stored."""
    return context.read(previews.preview, id, body, current_week, near_misses)
