"""Lets whoever starts a long computation call it off, from another thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Stop(NamedTuple):
    is_due: Callable[[], bool]
    error: type[BaseException]
    """What the computation then raises."""


_STOP: ContextVar[Stop | None] = ContextVar("stop", default=None)


@contextmanager
def stopping_at(stop: Stop) -> Iterator[None]:
    token = _STOP.set(stop)
    try:
        yield
    finally:
        _STOP.reset(token)


def current_stop() -> Stop | None:
    return _STOP.get()


def stop_if_due() -> None:
    if (stop := _STOP.get()) and stop.is_due():
        raise stop.error
