"""The report's rows, by category and then by SKU. A category is worked out only when a page reaches it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import func, select

from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.paging import Page, Paging
from app.records.catalog import Catalog
from app.records.products import UnknownSkus, find_category
from app.records.seasons import Season, find_season
from app.records.shelves import find_shelves, named
from app.records.tables import categories, former_categories, products, shelves
from app.studies.report.holding import stock_figures
from app.studies.report.schemas import ProductReport, ReportFilter
from app.studies.report.selling import selling_of
from core.arrays import Bools


class _Line(NamedTuple):
    category_id: int
    product_id: int
    report: ProductReport


def whole_report(tx: Transaction, code: str, wanted: ReportFilter) -> Iterator[ProductReport]:
    return (line.report for line in _lines(tx, find_season(tx, code), wanted))


def report_page(tx: Transaction, code: str, paging: Paging, wanted: ReportFilter) -> Page[ProductReport]:
    """If the last page's last product is gone, its category starts again."""
    season, (category_id, product_id) = find_season(tx, code), paging.after_numbers(2) or (0, 0)
    category = tx.scalar(select(categories.c.name).filter_by(id=category_id)) or ""
    after = category, tx.scalar(select(products.c.sku).filter_by(id=product_id)) or ""
    lines = list(islice(_lines(tx, season, wanted, after), paging.limit + 1))
    return paging.page(lines, lambda line: line.report, lambda line: f"{line.category_id}.{line.product_id}")


def _lines(
    tx: Transaction, season: Season, wanted: ReportFilter, after: tuple[str, str] = ("", "")
) -> Iterator[_Line]:
    query = select(categories.c.name, categories.c.id).join(shelves).filter_by(season_id=season.id)
    shelved = dict(map(tuple, tx.all(query.distinct())))
    product_id = None if wanted.sku is None else _product_of(tx, wanted.sku)
    ids = set(shelved.values()) if product_id is None else _categories_of(tx, product_id)
    if wanted.category is not None:
        ids &= {find_category(tx, wanted.category)}
    for name, id in sorted(shelved.items()):
        if id not in ids or name < after[0]:
            continue
        own = find_shelves(tx, *named(tx, season.code), shelves.c.category_id == id)
        for line in _category_lines(tx, load_many_facts(tx, own), set(shelved.values())) if own else ():
            if product_id in (None, line.product_id) and (name, line.report.sku) > after:
                yield line


def _product_of(tx: Transaction, sku: str) -> int:
    """A variant's SKU finds its product."""
    query = select(func.coalesce(products.c.parent_id, products.c.id)).where(products.c.sku == sku)
    if (id := tx.scalar(query)) is None:
        raise NotFound(UnknownSkus(tx)(sku))
    return int(id)


def _categories_of(tx: Transaction, product_id: int) -> set[int]:
    present = select(products.c.category_id).filter_by(id=product_id)
    former = select(former_categories.c.category_id).filter_by(product_id=product_id)
    return set(tx.scalars(present.union(former)))


def _category_lines(tx: Transaction, many_facts: Sequence[ShelfFacts], shelved: set[int]) -> Iterator[_Line]:
    shelf, catalog, selling = many_facts[0].shelf, many_facts[0].catalog, selling_of(tx, many_facts)
    stock = stock_figures(tx, many_facts, selling.units)
    has_part = (selling.units != 0) | (selling.stores > 0) | (selling.stores_committed > 0)
    for facts in many_facts:
        has_part |= facts.candidates
    for at in np.flatnonzero(has_part & _is_reported_here(tx, catalog, shelved)).tolist():
        figures = {"units": selling.units[at], "margin": selling.margins[at]}
        # A product's counts move with it, so its former category knows nothing of them.
        figures |= {name: values[at] for name, values in stock.items() if catalog.members[at]}
        report = ProductReport(
            category=shelf.category,
            sku=catalog.skus[at],
            name=catalog.names[at],
            stores=selling.stores[at],
            stores_committed=selling.stores_committed[at],
            **{name: _plain(value) for name, value in figures.items()},
        )
        yield _Line(shelf.category_id, int(catalog.ids[at]), report)


def _is_reported_here(tx: Transaction, catalog: Catalog, shelved: set[int]) -> Bools:
    """A product that has moved stays in the report of its old category, unless the season has its new one."""
    here = catalog.members.copy()
    if not here.all():
        unshelved = (
            select(products.c.id).join(former_categories).where(products.c.category_id.not_in(shelved))
        )
        here |= np.isin(catalog.ids, tx.scalars(unshelved))
    return here


def _plain(value: Any) -> Any:
    if isinstance(value, np.floating):
        return round(float(value), 6) if np.isfinite(value) else None
    return value
