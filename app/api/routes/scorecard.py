from fastapi import APIRouter, Response

from app.api.access import Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.api.parameters import CodeInPath
from app.files.writing import Sheet, Value
from app.platform.database.transaction import Transaction
from app.platform.fields import Name
from app.studies.diagnostics.schemas import Intervals
from app.studies.scorecard.schemas import Overrides, Score, Scorecard, Unjudged, WeekScore
from app.studies.scorecard.service import scorecard

router = APIRouter(prefix="/v1", tags=["Backtests"])

_PARTS = {
    "intervals": Intervals.model_fields,
    "overrides": Overrides.model_fields,
    "left_out": Unjudged.model_fields,
}
_COLUMNS = [("week",), *((name,) for name in Score.model_fields if name not in _PARTS)] + [
    (part, name) for part, names in _PARTS.items() for name in names
]


@router.get("/seasons/{code}/scorecard", response_model=Scorecard, responses=DOWNLOADS)
def get_scorecard(
    context: Reader,
    code: CodeInPath,
    format: FileFormat,
    store: Name | None = None,
    category: Name | None = None,
) -> Scorecard | Response:
    """Week by week: the forecasts made when committing against what sold, and how the overrides did."""
    if format:
        return download(context, format, _sheet, code, store, category)
    return context.read(scorecard, code, store, category)


def _sheet(tx: Transaction, code: str, store: str | None, category: str | None) -> Sheet:
    rows = map(_cells, scorecard(tx, code, store, category).weeks)
    return Sheet("Scorecard", list(map("_".join, _COLUMNS)), rows, [code, *filter(None, (store, category))])


def _cells(week: WeekScore) -> list[Value]:
    fields = week.model_dump()
    return [(fields[name] or {}).get(*inner) if inner else fields[name] for name, *inner in _COLUMNS]
