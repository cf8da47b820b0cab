from datetime import date, datetime

from pydantic import BaseModel, ConfigDict, Field

from app.platform.fields import Input, Name


class AssortmentIn(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"skus": ["A12", "B07"]}]})

    skus: list[Name] = Field(max_length=100_000)


class Assortment(BaseModel):
    week: date
    skus: list[str]
    committed_at: datetime
    committed_by: str
    etag: str = Field(description="Send it as If-Match, so that you overwrite only the version that you saw.")


class AssortmentSaved(Assortment):
    warnings: list[str]
