from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.platform.notices import Warned
from app.readers.report import FileReport

ImportKind = Literal["sales", "products", "stock"]


class Import(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: int
    kind: ImportKind
    source: str = Field(description="A file's name, `JSON`, `Removal` or `Merge`.")
    posted_at: datetime
    posted_by: str
    first_week: date | None = Field(description="Null for products.")
    last_week: date | None = Field(description="Null for products.")
    created: int
    updated: int
    unchanged: int
    removed: int
    undone_at: datetime | None
    undone_by: str | None
    file: FileReport | None = Field(description="How the file was read, if it was one.")


class ImportUndone(Warned):
    restored: int = Field(description="Rows or products that are back at an earlier version.")
    removed: int = Field(description="Rows or products that had no earlier version.")
