from pydantic import ConfigDict, Field

from app.platform.calendar import CalendarName
from app.platform.fields import Input


class CalendarSetting(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"calendar": "iso"}]})

    calendar: CalendarName = Field(description="ISO, NRF 4-5-4, Walmart, or the weekday that weeks start on.")
