"""A process's memory of derived values. Every key holds the versions of what its value came from."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from cachetools import LRUCache

Value = TypeVar("Value")


class Cache:
    def __init__(self) -> None:
        self._kinds: dict[str, LRUCache[Hashable, Any]] = {}
        self._lock = threading.Lock()

    def get(
        self,
        kind: str,
        key: Hashable,
        compute: Callable[[], Value],
        size: int = 64,
        weigh: Callable[[Value], int] | None = None,
    ) -> Value:
        """The value for `key`, among the most recently used of its `kind` that together weigh `size`."""
        with self._lock:
            if kind not in self._kinds:
                self._kinds[kind] = LRUCache(size, weigh)
            values = self._kinds[kind]
            if key in values:
                return values[key]
        value = compute()
        with self._lock:
            values[key] = value
        return value
