"""A category's products as arrays, in order of SKU. Positions in them are the products of `core`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic_core import to_json
from sqlalchemy import BindParameter, Select, bindparam, select, union_all

from app.platform.database.bulk import read_array
from app.platform.database.lookups import Lookup
from app.platform.database.transaction import Transaction
from app.platform.digests import stamp_of
from app.platform.errors import Fault, InvalidInput
from app.platform.notices import Notice, notice
from app.platform.phrases import did_you_mean, listed, near_matches
from app.records.products import IS_PRODUCT, PRICES, margin_of, margins_of
from app.records.tables import categories, former_categories, products
from app.records.variants import Variants, variants_of
from core._learners.members import digest
from core._stock.variants import Variants as StockVariants
from core.adaptive.traits import Traits, labels_of
from core.arrays import Bools, Floats, Ints

_categories = categories.alias()
category_version = Lookup(lambda id: select(_categories.c.version).where(_categories.c.id == id))
"""By the category's id. It changes with everything of its products."""
range_version = Lookup(lambda id: select(_categories.c.range_version).where(_categories.c.id == id))
"""By the category's id. Small edits of prices and margins leave this one as it is."""
_UNMOVED_BY_PRICES = ("position_of", "demand_stamp", "_offered", "_sku_hashes")


@dataclass(frozen=True, eq=False)
class Catalog:
    """Shared between requests: never change its arrays. A missing number is NaN."""

    ids: Ints
    skus: list[str]
    names: list[str | None]
    members: Bools
    """False for a product that has moved to another category, but may appear in older weeks."""
    margins: Floats
    prices: Floats
    modelled: Floats
    """[product, (margin, price)], as the adaptive model takes them."""
    attributes: list[Mapping[str, Any]]
    prior_shapes: Floats
    prior_rates: Floats
    available_from: Ints
    available_until: Ints
    """Both as `date.toordinal()`."""
    space: Floats
    like: list[str | None]
    origins: list[int]
    """The categories that its products' sales may be stored under: this one, and their former ones."""
    variants: Variants

    def __len__(self) -> int:
        return len(self.skus)

    @cached_property
    def position_of(self) -> dict[str, int]:
        return {sku: position for position, sku in enumerate(self.skus)}

    @cached_property
    def positive_margins(self) -> Floats:
        """0 where the margin is missing or not positive."""
        return np.fmax(self.margins, 0)

    @cached_property
    def priors(self) -> Floats:
        """[product, (shape, rate)]."""
        return np.c_[self.prior_shapes, self.prior_rates]

    @cached_property
    def stocked_as(self) -> StockVariants:
        """The units, as the mathematics of stock takes them."""
        units = self.variants
        prices = np.where(np.isnan(self.prices), self.margins, self.prices)
        return StockVariants(
            products=units.products,
            sizes=units.size_labels,
            margins=np.nan_to_num(units.margins),
            packs=units.pack_sizes,
            minimums=units.display_minimums,
            salvage_gains=prices - units.salvage_values,
            made_to_order=units.made_to_order,
        )

    @cached_property
    def demand_stamp(self) -> bytes:
        """It changes with all that beliefs depend on, which leaves out small edits of prices and margins."""
        units = self.variants
        arrays = (
            *(self.ids, self.members, self.margins > 0, self.modelled, self.priors),
            *(self.available_from, self.available_until, np.array(self.origins)),
            *(
                units.stored_ids,
                units.stored_products,
                units.stored_units,
                units.size_labels,
                units.made_to_order,
            ),
        )
        text = to_json((self.skus, self.names, self.attributes, self.like))
        return digest(*arrays, np.frombuffer(text, np.uint8))

    def traits(self, first_week: date) -> Traits:
        labels = list(map(labels_of, self.names, self.attributes))
        arrivals, ends = self.weeks_on_offer(first_week)
        return replace(Traits.of(self.modelled[:, 0], self.modelled[:, 1], labels, arrivals), ends=ends)

    def weeks_on_offer(self, first_week: date) -> tuple[Floats, Floats]:
        """Each product's first and last, counted from `first_week`. NaN where it has no such date."""
        days = np.array([self.available_from, self.available_until])
        is_given = (days > date.min.toordinal()) & (days < date.max.toordinal())
        first, last = np.where(is_given, (days - first_week.toordinal()) // 7, np.nan)
        return first, last

    def likes(self) -> Ints:
        """For each product the one that it is like, or −1 where that is none of this category."""
        return np.array([self.position_of.get(sku or "", -1) for sku in self.like], dtype=np.int64)

    def offered(self, first_week: date, weeks: int) -> Bools:
        """[week, product]: is it in the category, available and profitable?"""
        return self._offered(first_week, weeks)

    def positions(self, product_ids: ArrayLike) -> Ints:
        """A variant's id gives its product's position. Every id must be known here."""
        at = self.variants.stored_ids.searchsorted(np.asarray(product_ids, dtype=np.int64))
        return self.variants.stored_products[at]

    def mask(self, skus: Iterable[str]) -> Bools:
        """True for those of `skus` that are here."""
        mask = np.zeros(len(self), dtype=bool)
        mask[[self.position_of[sku] for sku in skus if sku in self.position_of]] = True
        return mask

    def listed(self, candidates: Iterable[str] | None) -> Bools:
        """The category's products, or those of them that a shelf names."""
        return self.members if candidates is None else self.members & self.mask(candidates)

    def skus_at(self, positions: Ints) -> list[str]:
        return [self.skus[position] for position in positions.tolist()]

    def tie_order(self, store: str) -> Ints:
        """Sort keys that shuffle the products, and depend on the store's name and the SKUs alone."""
        # SplitMix64's finaliser, without which one store's order would resemble another's.
        mixed = self._sku_hashes ^ np.uint64(stamp_of(store))
        mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        return (mixed >> np.uint64(1)).view(np.int64)

    @cached_property
    def _offered(self) -> Callable[[date, int], Bools]:
        sellable, since, until = self.members & (self.margins > 0), self.available_from, self.available_until

        @lru_cache(maxsize=4)
        def offered(first_week: date, weeks: int) -> Bools:
            days = first_week.toordinal() + 7 * np.arange(weeks)[:, None]
            return sellable & (since <= days + 6) & (until >= days)

        return offered

    @cached_property
    def _sku_hashes(self) -> NDArray[np.uint64]:
        return np.array([stamp_of(sku) for sku in self.skus], dtype=np.uint64)


def load_catalog(tx: Transaction, category_id: int, version: int) -> Catalog:
    def read() -> Catalog:
        key = category_id, range_version(tx, category_id)
        read_at, catalog = tx.cache.get(
            "ranges", key, lambda: (version, _read(tx, category_id)), size=256, slot=category_id
        )
        return catalog if read_at == version else _repriced(tx, category_id, catalog)

    return tx.cache.get("catalogs", (category_id, version), read, size=256, slot=category_id)


def _stored(*columns: Any) -> Select[Any]:
    """The rows of a category's products and variants, and of those that have moved away from it."""
    category_id: BindParameter[int] = bindparam("category_id")
    leavers = select(former_categories.c.product_id).where(former_categories.c.category_id == category_id)
    moved_away = (products.c.id.in_(leavers) & IS_PRODUCT) | products.c.parent_id.in_(leavers)
    parts = (select(*columns).where(one) for one in (products.c.category_id == category_id, moved_away))
    return select(union_all(*parts).subquery())


_ROWS = _stored(products)
_PRICE_ROWS = _stored(*products.c["id", *PRICES])
_PRICED = np.dtype([("id", "i8"), *((name, "f8") for name in PRICES)])


def _repriced(tx: Transaction, category_id: int, catalog: Catalog) -> Catalog:
    """The same range at today's prices, which is several times as quick as reading it all."""
    rows = read_array(tx, _PRICE_ROWS, _PRICED, {"category_id": category_id})
    rows = rows[rows["id"].argsort()]
    ids, prices, margins = rows["id"], rows["unit_price"], margins_of(rows)
    units, at = catalog.variants, ids.searchsorted(catalog.ids)
    own = margins[ids.searchsorted(units.ids)]
    units = replace(units, margins=np.where(np.isnan(own), margins[at][units.products], own))
    repriced = replace(catalog, margins=margins[at], prices=prices[at], variants=units)
    vars(repriced).update({name: vars(catalog)[name] for name in _UNMOVED_BY_PRICES if name in vars(catalog)})
    return repriced


def _read(tx: Transaction, category_id: int) -> Catalog:
    stored = tx.all(_ROWS, {"category_id": category_id})
    rows = sorted((row for row in stored if row.parent_id is None), key=lambda row: row.sku)
    variants, sku_of = [row for row in stored if row.parent_id], {row.id: row.sku for row in rows}
    product_of = {row.sku: sku_of[row.parent_id] for row in variants}
    formers = (
        select(former_categories.c.category_id).join(products).where(products.c.category_id == category_id)
    )
    return Catalog(
        origins=[category_id, *sorted(tx.scalars(formers.distinct()))],
        ids=np.array([row.id for row in rows], dtype=np.int64),
        skus=[row.sku for row in rows],
        names=[row.name for row in rows],
        members=np.array([row.category_id == category_id for row in rows], dtype=bool),
        margins=np.array([margin_of(row._mapping) for row in rows], dtype=float),
        prices=np.array([row.unit_price for row in rows], dtype=float),
        modelled=np.array([(row.modelled_margin, row.modelled_price) for row in rows], float).reshape(-1, 2),
        attributes=[row.attributes for row in rows],
        prior_shapes=np.array([row.prior_shape for row in rows], dtype=float),
        prior_rates=np.array([row.prior_rate for row in rows], dtype=float),
        available_from=np.array([(row.available_from or date.min).toordinal() for row in rows], np.int64),
        available_until=np.array([(row.available_until or date.max).toordinal() for row in rows], np.int64),
        space=np.array([row.space for row in rows], dtype=float),
        like=[
            None if (like := product_of.get(row.like_sku, row.like_sku)) == row.sku else like for row in rows
        ],
        variants=variants_of(rows, variants),
    )


def value_text(value: str | bool | int | float) -> str:
    """An attribute's value as text, so that a file's "38" is the size that JSON sends as 38."""
    return value if isinstance(value, str) else str(value).lower().removesuffix(".0")


def attribute_values(catalog: Catalog, attribute: str) -> list[str | None]:
    """Each product's value, or None."""
    return [value_text(attributes.get(attribute, "")) or None for attributes in catalog.attributes]


def check_attributes(catalog: Catalog, named: Iterable[tuple[str, str]]) -> None:
    """Each (field, attribute) must name an attribute that some product of the category has."""
    known = sorted(set[str]().union(*catalog.attributes))

    def unknown(name: str) -> Notice:
        matches = near_matches(name, known)
        cure = f" They have {listed(known)}." if known else " Post their `attributes` to /v1/products first."
        detail = f"No product in this category has attribute {name!r}.{did_you_mean(matches) or cure}"
        return notice("attribute_unknown", detail, name=name, matches=matches, known=known, count=len(known))

    if faults := [Fault.at(field, unknown(name)) for field, name in named if name not in known]:
        raise InvalidInput(faults)
