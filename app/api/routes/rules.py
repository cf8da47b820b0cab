from fastapi import APIRouter

from app.api.dependencies import Planner, Reader
from app.platform.fields import IdInPath
from app.retail.rules import service
from app.retail.rules.schemas import RulesIn, RulesOut, RulesSaved

router = APIRouter(prefix="/v1/shelves/{id}/rules", tags=["Substitution and rules"])


@router.put("")
def set_rules(context: Planner, id: IdInPath, body: RulesIn) -> RulesSaved:
    """Replace all of the shelf's rules. If they cannot all hold, a 422 names those in conflict."""
    return context.write(service.set_rules, id, body)


@router.get("")
def get_rules(context: Reader, id: IdInPath) -> RulesOut:
    return context.read(service.get_rules, id)


@router.delete("", status_code=204)
def delete_rules(context: Planner, id: IdInPath) -> None:
    context.write(service.delete_rules, id)
