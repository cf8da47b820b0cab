"""Kinds of job. A worker knows those whose modules its process has imported."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar, get_type_hints

from pydantic import BaseModel

from app.platform.errors import Conflict
from app.platform.notices import notice

if TYPE_CHECKING:
    from app.platform.jobs.run import Run

Arguments = TypeVar("Arguments", bound=BaseModel)
Result = TypeVar("Result", bound=BaseModel)


@dataclass(frozen=True)
class JobKind(Generic[Arguments, Result]):
    name: str
    work: Callable[["Run", Arguments], Result]
    arguments: type[Arguments]
    result: type[Result]


_KINDS: dict[str, JobKind[Any, Any]] = {}


def job(name: str) -> Callable[[Callable[["Run", Arguments], Result]], JobKind[Arguments, Result]]:
    """Make a kind of job from `work(run, arguments) -> result`. Its name is stored, and must not change."""

    def register(work: Callable[["Run", Arguments], Result]) -> JobKind[Arguments, Result]:
        *_, arguments, result = get_type_hints(work).values()
        _KINDS[name] = JobKind(name, work, arguments, result)
        return _KINDS[name]

    return register


def known_kinds() -> list[JobKind[Any, Any]]:
    return list(_KINDS.values())


def kind_named(name: str) -> JobKind[Any, Any]:
    if name not in _KINDS:
        detail = f"The worker knows no job of the kind {name!r}. Upgrade it, and start the job again."
        raise Conflict(notice("job_kind_unknown", detail, kind=name))
    return _KINDS[name]
