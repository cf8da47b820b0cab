"""Remembers what a function made of users' texts, within a bounded number of bytes."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

LONGEST_REMEMBERED = 100


def remembering(most: int) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """`lru_cache(most)` for the calls whose texts are short. A cell of a file can hold megabytes."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        remembered: Any = lru_cache(most)(function)

        @wraps(function)
        def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            for one in args:
                if type(one) is str and len(one) > LONGEST_REMEMBERED:
                    return function(*args, **kwargs)
            return function(*args, **kwargs) if kwargs else remembered(*args)

        return call

    return decorate
