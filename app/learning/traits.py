"""What the catalog says of its products, as the adaptive model takes it."""

from datetime import date

import numpy as np

from app.records.catalog import Catalog
from core.adaptive.traits import Traits, labels_of
from core.arrays import Ints


def traits_of(catalog: Catalog, first_week: date) -> Traits:
    arrivals = (catalog.available_from - first_week.toordinal()) // 7
    return Traits.of(
        catalog.margins,
        catalog.prices,
        list(map(labels_of, catalog.names, catalog.attributes)),
        np.where(catalog.available_from > date.min.toordinal(), arrivals, np.nan),
    )


def like_positions(catalog: Catalog) -> Ints:
    """−1 where a product is like none of this category."""
    return np.array([catalog.position_of.get(sku or "", -1) for sku in catalog.like], dtype=np.int64)
