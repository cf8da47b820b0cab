from datetime import datetime
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, Field

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Result = TypeVar("Result")


class JobSummary(BaseModel):
    id: int
    kind: str
    subject: str | None = Field(description="What the job is about, such as `shelves/7`.")
    status: Status
    progress: float = Field(description="The share done, from 0 to 1.")
    error: str | None = Field(description="Why the job failed.")
    created_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class Job(JobSummary, Generic[Result]):
    result: Result | None = Field(description="Null until the job has succeeded.")
