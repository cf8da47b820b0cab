from fastapi import APIRouter

from app.api.access import Admin, Reader
from app.retail import calendar
from app.retail.calendar import CalendarSetting

router = APIRouter(prefix="/v1/calendar", tags=["Calendar"])


@router.get("")
def get_calendar(context: Reader) -> CalendarSetting:
    """How weeks are cut and numbered."""
    return context.read(calendar.get_calendar)


@router.put("")
def set_calendar(context: Admin, body: CalendarSetting) -> CalendarSetting:
    """Choose it before posting sales: afterwards it cannot change."""
    return context.write(calendar.set_calendar, body.calendar)
