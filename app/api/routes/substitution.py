from fastapi import APIRouter

from app.api.dependencies import Planner, Reader
from app.platform.fields import IdInPath
from app.retail import substitution
from app.retail.substitution_schemas import SubstitutionIn, SubstitutionOut, SubstitutionSaved

router = APIRouter(prefix="/v1/shelves/{id}/substitution", tags=["Substitution and rules"])


@router.put("")
def set_substitution(context: Planner, id: IdInPath, body: SubstitutionIn) -> SubstitutionSaved:
    """Say where shoppers go who miss a product. The season's sales are learned from again at once."""
    return context.write(substitution.set_substitution, id, body)


@router.get("")
def get_substitution(context: Reader, id: IdInPath) -> SubstitutionOut:
    return context.read(substitution.get_substitution, id)


@router.delete("", status_code=204)
def delete_substitution(context: Planner, id: IdInPath) -> None:
    """The beliefs become what they would have been without it."""
    context.write(substitution.delete_substitution, id)
