"""Settings, read from NEXTSHELF_* variables."""

from typing import Literal

from pydantic import Field, FilePath, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.platform.calendar import CalendarName


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="NEXTSHELF_", env_ignore_empty=True, frozen=True)

    database_url: str = Field("sqlite:///nextshelf.db", repr=False)
    database_password_file: FilePath | None = None
    """Holds the PostgreSQL password, in place of the URL."""
    calendar: CalendarName | None = None
    """Applied at start-up. Unset, the database keeps the calendar it has."""

    max_upload_megabytes: PositiveFloat = 200
    max_rows: PositiveInt = 5_000_000
    idempotency_days: int = Field(90, ge=1, le=36_500)
    event_retention_days: int = Field(90, ge=1, le=36_500)
    max_candidates: PositiveInt = 20_000
    max_replications: PositiveInt = 100_000
    solver_seconds: PositiveFloat = 10

    max_waiting_writes: int = Field(100, ge=1, le=1000)
    """The changes that one process may have under way or waiting. Further ones get 503."""
    write_wait_seconds: float = Field(120, gt=0, le=3600)
    """A change that has waited this long for others gets 503."""

    max_queued_jobs: PositiveInt = 100
    job_retention_days: int = Field(90, ge=1, le=36_500)
    worker_timeout_seconds: float = Field(15, ge=1, le=3600)
    """A worker that gives no sign of life for this long loses its jobs to the others."""

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] | None = None
    """Unset: text on a terminal, and JSON elsewhere."""
