"""What each store brings to its group, and the fit of them all."""

from collections.abc import Callable, Hashable, Mapping
from hashlib import blake2b
from threading import Lock
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray


def digest(*arrays: NDArray[np.generic]) -> bytes:
    """A short stand-in for arrays, as the key to what was computed from them."""
    return blake2b(b"".join(array.tobytes() for array in arrays), digest_size=16).digest()


class Member(Protocol):
    @property
    def digest(self) -> bytes:
        """It changes with whatever the group's fit reads."""
        ...

    @property
    def uses_earlier_sales(self) -> bool: ...


One = TypeVar("One", bound=Member)
Fit = TypeVar("Fit")


class Members(Generic[One]):
    def __init__(self, by_id: Mapping[int, One], before: "Members[One] | None" = None) -> None:
        """The fit of the members `before` is kept if none has changed since, as after a commitment."""
        self.all = list(by_id.values())
        self.positions = {id: position for position, id in enumerate(by_id)}
        self._digests = [member.digest for member in self.all]
        self._fits: dict[Hashable, Any] = before._fits if before and before._digests == self._digests else {}
        self._fitting = Lock()

    def fitted(self, fit: Callable[[list[One]], Fit], key: Hashable = None) -> Fit:
        """`fit` of the members, which is found once. `key` changes with whatever else it reads."""
        with self._fitting:
            if key not in self._fits:
                self._fits = {key: fit(self.all)}
            found: Fit = self._fits[key]
        return found
