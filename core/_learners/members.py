"""What each store brings to its group, and the fit of them all."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from statistics import median

import numpy as np
from numpy.typing import NDArray

from core._learners.priors import CommonPrior
from core.pooling.fit import Pool, fit_pool
from core.pooling.sales import StoreSales


def digest(*arrays: NDArray[np.generic]) -> bytes:
    """A short stand-in for arrays, as the key to what was computed from them."""
    return blake2b(b"".join(array.tobytes() for array in arrays), digest_size=16).digest()


@dataclass(frozen=True, eq=False)
class Member:
    sales: StoreSales
    common_prior: CommonPrior | None

    @cached_property
    def digest(self) -> bytes:
        sales = self.sales
        totals = sales.units, sales.exposure, sales.weeks, sales.scatter
        return digest(sales.candidates, sales.products, sales.priors.shape, sales.priors.rate, *totals)


class Members:
    def __init__(
        self, by_id: Mapping[int, Member], product_count: int, before: "Members | None" = None
    ) -> None:
        """The fit of the members `before` is kept if no sales have changed since, as after a commitment."""
        self.positions = {id: position for position, id in enumerate(by_id)}
        self._digests = [member.digest for member in by_id.values()]
        self.pool: Pool = (
            before.pool
            if before and before._digests == self._digests
            else fit_pool([member.sales for member in by_id.values()], product_count)
        )
        self.typical_prior = _typical([member.common_prior for member in by_id.values()])
        """For a member that has nothing to fit its own from."""


def _typical(priors: list[CommonPrior | None]) -> CommonPrior | None:
    if not (informed := [prior for prior in priors if prior and prior.source != "default"]):
        return None
    mean, shape = median(one.shape / one.rate for one in informed), median(one.shape for one in informed)
    return CommonPrior("other_stores", shape, shape / mean, "median")
