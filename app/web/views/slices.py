"""Searching a list that is in memory, and taking one numbered page of it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from app.platform.remembering import remembering

Item = TypeVar("Item")
Other = TypeVar("Other")


@dataclass(frozen=True)
class Slice(Generic[Item]):
    items: Sequence[Item]
    number: int
    size: int
    total: int

    @property
    def pages(self) -> int:
        return -(-self.total // self.size)

    @property
    def first(self) -> int:
        return (self.number - 1) * self.size + 1

    @property
    def last(self) -> int:
        return self.first + len(self.items) - 1

    def mapped(self, convert: Callable[[Item], Other]) -> "Slice[Other]":
        return Slice([convert(item) for item in self.items], self.number, self.size, self.total)


def slice_of(items: Sequence[Item], number: int, size: int) -> Slice[Item]:
    """Past the end comes the last page: a list can shrink while someone pages through it."""
    number = max(min(number, -(-len(items) // size)), 1)
    return Slice(items[(number - 1) * size : number * size], number, size, len(items))


def matches(search: str, *names: str | None) -> bool:
    """Whether each word of `search` is somewhere in the names, in any letter case."""
    text = " ".join(filter(None, names)).casefold()
    return all(word in text for word in search.casefold().split())


@remembering(20_000)
def natural_order(name: str) -> tuple[str | int, ...]:
    """A sort key that puts Store 2 before Store 10."""
    parts = re.split(r"(\d+)", name.casefold())
    return tuple(int(part) if position % 2 else part for position, part in enumerate(parts))
