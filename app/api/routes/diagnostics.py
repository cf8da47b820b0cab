from fastapi import APIRouter

from app.api.dependencies import Reader
from app.platform.fields import IdInPath
from app.studies.diagnostics import service
from app.studies.diagnostics.schemas import Diagnostics

router = APIRouter(prefix="/v1/shelves", tags=["Recommendations"])


@router.get("/{id}/diagnostics")
def get_diagnostics(context: Reader, id: IdInPath) -> Diagnostics:
    """Do the sales fit the prior and the noise model, are the intervals holding, and what should change?"""
    return context.read(service.diagnose, id)
