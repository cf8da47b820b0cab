"""A process's memory of derived values, bounded in bytes."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

Value = TypeVar("Value")

_BYTES_OF_A_KIND = 256_000_000
# Versions are random, so nobody can tell the newer. With one, an older snapshot and a newer would take turns.
_VERSIONS_IN_A_SLOT = 2
_ITEMS_SAMPLED = 8
_DEEPEST = 10


class Cache:
    """Values by kind and key. None is ever invalidated, so a key must hold the versions of its sources."""

    def __init__(self, bytes_of_a_kind: int = _BYTES_OF_A_KIND) -> None:
        self._bytes_of_a_kind = bytes_of_a_kind
        self._kinds: dict[str, _Kind] = {}
        self._lock = threading.Lock()
        self._computing: WeakValueDictionary[Hashable, threading.RLock] = WeakValueDictionary()

    def get(
        self,
        kind: str,
        key: Hashable,
        compute: Callable[[], Value],
        size: int = 64,
        weigh: Callable[[Value], int] | None = None,
        *,
        slot: Hashable = None,
    ) -> Value:
        """The value for `key`, among the most recently used of its `kind` that together weigh `size`.

        Keys with the same `slot` are versions of one thing, of which the last two computed are kept.
        Callers that ask for a missing value together wait for one of them to compute it.
        """
        with self._lock:
            if kind not in self._kinds:
                self._kinds[kind] = _Kind(size, self._bytes_of_a_kind)
            kept = self._kinds[kind]
            if entry := kept.find(key):
                return entry.value
            computing = self._computing.setdefault((kind, key), threading.RLock())
        with computing:
            with self._lock:
                if entry := kept.find(key):
                    return entry.value
                due = [one for one in kept.due_for_weighing() if slot is None or one.slot != slot]
                guess = kept.bytes_in(slot)
            value = compute()
            entry = _Entry(key, slot, value, weigh(value) if weigh else 1, guess or bytes_of((key, value)))
            grown = [(one, bytes_of((one.key, one.value))) for one in due]
            with self._lock:
                kept.add(entry, grown)
            return value


@dataclass(slots=True, eq=False)
class _Entry:
    key: Hashable
    slot: Hashable
    value: Any
    weight: int
    bytes: int


class _Kind:
    def __init__(self, most_weight: int, most_bytes: int) -> None:
        self._most_weight, self._most_bytes = most_weight, most_bytes
        self._weight = self._bytes = 0
        self._by_use: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._by_weighing: OrderedDict[_Entry, None] = OrderedDict()
        self._slots: dict[Hashable, list[_Entry]] = {}

    def find(self, key: Hashable) -> _Entry | None:
        if entry := self._by_use.get(key):
            self._by_use.move_to_end(key)
        return entry

    def due_for_weighing(self) -> set[_Entry]:
        """Values grow in use. So each miss weighs the newest again, and the one that has waited longest."""
        return {*islice(self._by_weighing, 1), *islice(reversed(self._by_weighing), 1)}

    def bytes_in(self, slot: Hashable) -> int:
        """A version counts as large as the one before it until it is due for weighing. 0 for the first."""
        return self._slots[slot][-1].bytes if slot in self._slots else 0

    def add(self, entry: _Entry, grown: list[tuple[_Entry, int]]) -> None:
        if entry.weight > self._most_weight or entry.key in self._by_use:
            return
        for one, size in grown:
            if one in self._by_weighing:
                self._by_weighing.move_to_end(one)
                self._bytes, one.bytes = self._bytes + size - one.bytes, size
        self._by_use[entry.key], self._by_weighing[entry] = entry, None
        self._weight, self._bytes = self._weight + entry.weight, self._bytes + entry.bytes
        if entry.slot is not None:
            (versions := self._slots.setdefault(entry.slot, [])).append(entry)
            if len(versions) > _VERSIONS_IN_A_SLOT:
                self._drop(versions[0])
        # The newest stays however large: it is in memory anyway, and the next request will want it.
        while len(self._by_use) > 1 and (self._weight > self._most_weight or self._bytes > self._most_bytes):
            self._drop(next(iter(self._by_use.values())))

    def _drop(self, entry: _Entry) -> None:
        del self._by_use[entry.key], self._by_weighing[entry]
        self._weight, self._bytes = self._weight - entry.weight, self._bytes - entry.bytes
        if entry.slot is not None:
            self._slots[entry.slot].remove(entry)
            if not self._slots[entry.slot]:
                del self._slots[entry.slot]


def bytes_of(value: object) -> int:
    """An estimate of the memory that a value keeps alive. Long collections are sampled."""
    seen: set[int] = set()

    def weigh(one: Any, depth: int) -> int:
        if id(one) in seen or depth > _DEEPEST:
            return 0
        seen.add(id(one))
        size = sys.getsizeof(one)
        if isinstance(one, np.ndarray):
            # A view counts its own part, and a broadcast one no more than its source.
            return (
                size if one.base is None else size + min(one.nbytes, getattr(one.base, "nbytes", one.nbytes))
            )
        if isinstance(one, dict):
            return size + sampled(list(one), depth) + sampled(list(one.values()), depth)
        if isinstance(one, list | tuple | set | frozenset):
            return size + sampled(list(one), depth)
        return size + sum(weigh(part, depth + 1) for part in _attributes(one))

    def sampled(items: list[Any], depth: int) -> int:
        # The first bears what all of them share, so it does not stand for the others.
        first = weigh(items[0], depth + 1) if items else 0
        sample = items[1 :: max(len(items) // _ITEMS_SAMPLED, 1)]
        return first + sum(weigh(one, depth + 1) for one in sample) * (len(items) - 1) // max(len(sample), 1)

    return weigh(value, 0)


def _attributes(one: object) -> list[Any]:
    """What a record refers to. Nothing for a transaction or a function, which lead to the whole process."""
    module = type(one).__module__
    if not module.startswith(("app.", "core.", "scipy.sparse")) or module.startswith("app.platform.database"):
        return []
    slots = [getattr(one, name, None) for name in getattr(one, "__slots__", ())]
    return slots + list(getattr(one, "__dict__", {}).values())
