"""What is known of a product before it sells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Floats, Ints

Label = tuple[str | None, str]
"""(attribute, value), or (None, a word of the name)."""

_WORD = re.compile(r"[^\W\d_]{2,}")
_CODE = re.compile(r"([^\W\d_]*)(\d{3,12})")


def labels_of(name: str | None, attributes: Mapping[str, object]) -> frozenset[Label]:
    """
    >>> labels_of("Linen 2", {"fit": "slim"}) == {(None, "linen"), ("fit", "slim")}
    True

    Styles are numbered in series, so the first digits of a code are words too.

    >>> sorted(word for _, word in labels_of("J371", {}))
    ['j3..', 'j37.', 'j371']
    """
    text = (name or "").casefold()
    series = [
        letters + digits[: count + 1].ljust(len(digits), ".")
        for letters, digits in _CODE.findall(text)
        for count in range(len(digits))
    ]
    words = {(None, word) for word in (*_WORD.findall(text), *series)}
    return frozenset(words | {(key, str(value)) for key, value in attributes.items() if value is not None})


@dataclass(frozen=True)
class Traits:
    log_prices: Floats
    labels: Sequence[frozenset[Label]]
    launches: Floats
    """The week in which each product arrives, counted from the season's first. NaN if unknown."""
    ends: Floats | None = None
    """The last week in which each is on offer, likewise. None if none is known."""

    @classmethod
    def of(
        cls,
        margins: Floats,
        prices: Floats | None = None,
        labels: Sequence[frozenset[Label]] | None = None,
        launches: Floats | None = None,
    ) -> Self:
        """A margin stands in for a missing price, at the typical ratio of the two. NaN is missing."""
        log_margins = np.log(np.where(margins > 0, margins, np.nan))
        levels = log_margins if prices is None else np.log(np.where(prices > 0, prices, np.nan))
        levels = np.where(np.isnan(levels), log_margins + _median(levels - log_margins), levels)
        return cls(
            np.where(np.isnan(levels), _median(levels), levels),
            [frozenset()] * len(margins) if labels is None else labels,
            np.full(len(margins), np.nan) if launches is None else launches,
        )

    def __len__(self) -> int:
        return len(self.log_prices)

    def __getitem__(self, products: Ints) -> "Traits":
        labels, ends = [self.labels[s] for s in products], None if self.ends is None else self.ends[products]
        return Traits(self.log_prices[products], labels, self.launches[products], ends)


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0
