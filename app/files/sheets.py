"""The columns of each download. Those of products, sales and stock are the ones that an upload takes."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from operator import attrgetter
from typing import Any, TypeVar

from app.files.writing import Sheet, Value
from app.learning.schemas import Belief
from app.learning.shelf import list_beliefs
from app.platform.database.transaction import Transaction
from app.platform.paging import Page, Paging
from app.readers.attributes import attribute_header, kind_of
from app.retail.catalog.changes import FROM_THE_PRODUCT, WITHOUT_VARIANTS
from app.retail.catalog.schemas import Product
from app.retail.catalog.service import list_products
from app.retail.orders import book
from app.retail.orders.schemas import OrderFilter
from app.retail.sales.listing import weekly_totals
from app.retail.sales.schemas import SalesFilter
from app.retail.shelves.service import get_shelf
from app.retail.shipments.listing import picking_lines
from app.retail.shipments.schemas import Shipment, ShipmentFilter
from app.retail.stock.listing import stock_page
from app.retail.stock.schemas import StockCount, StockFilter

Listed = TypeVar("Listed")

_PAGE_ROWS = 20_000
_PRODUCT = ["sku", "category", "name", "unit_margin", "unit_price", "unit_cost"]
_PRODUCT += ["available_from", "available_until", "space", "like"]
_VARIANT = ["variant_of", "size", "pack_size", "display_minimum", "salvage_value", "made_to_order"]


def _every(page_of: Callable[[Paging], Page[Listed]]) -> Iterator[Listed]:
    page = page_of(Paging(_PAGE_ROWS))
    yield from page.items
    while page.next is not None:
        page = page_of(Paging(_PAGE_ROWS, page.next))
        yield from page.items


def sales_sheet(tx: Transaction, wanted: SalesFilter) -> Sheet:
    def row(total: Any) -> tuple[Value, ...]:
        # By position, as names and models would take longer than all the rest.
        _, week, _, units, days_on_shelf, promoted, store, sku = total
        return store, sku, week, round(units, 6), days_on_shelf, bool(promoted)

    headers = ["store", "sku", "week", "units", "days_on_shelf", "promoted"]
    rows = _every(lambda paging: weekly_totals(tx, paging, wanted, row))
    return Sheet("Sales", headers, rows, [name for name in (wanted.store, wanted.category) if name])


def stock_sheet(tx: Transaction, wanted: StockFilter) -> Sheet:
    rows = _every(lambda paging: stock_page(tx, paging, wanted, lambda line: line))
    about = [name for name in (wanted.store, wanted.warehouse, wanted.category) if name]
    return Sheet("Stock", list(StockCount.model_fields), rows, about)


def book_sheet(tx: Transaction, wanted: OrderFilter, upcoming: bool = False) -> Sheet:
    about = [name for name in (wanted.season, wanted.week, wanted.store, wanted.category) if name]
    return Sheet("Orders", book.COLUMNS, book.book_lines(tx, wanted, upcoming), about)


def picking_sheet(tx: Transaction, wanted: ShipmentFilter) -> Sheet:
    about = [name for name in (wanted.season, wanted.week, wanted.warehouse, wanted.store) if name]
    return Sheet("Picking list", [one.name for one in fields(Shipment)], picking_lines(tx, wanted), about)


def products_sheet(
    tx: Transaction, category: str | None = None, sku: str | None = None, variant_of: str | None = None
) -> Sheet:
    products = list(_every(lambda paging: list_products(tx, paging, category, sku, variant_of)))
    is_plain = all(getattr(p, name) is unset for p in products for name, unset in WITHOUT_VARIANTS.items())
    fields = _PRODUCT if is_plain else _PRODUCT + _VARIANT
    attributes = sorted(
        {(name, kind_of(v)) for product in products for name, v in product.attributes.items()}
    )

    def row(product: Product) -> list[Value]:
        own = {(name, kind_of(value)): value for name, value in product.attributes.items()}
        prior = product.prior.parameters if product.prior else (None, None)
        if product.variant_of:
            # What it inherits stays blank, so that it still follows its product once loaded again.
            blank = dict.fromkeys(FROM_THE_PRODUCT - {"category"})
            product = product.model_copy(update={**blank, "unit_margin": product.own_margin})
        return [*attrgetter(*fields)(product), *prior, *map(own.get, attributes)]

    headers = [*fields, "prior_shape", "prior_rate", *(attribute_header(*key) for key in attributes)]
    return Sheet("Products", headers, map(row, products), [category] if category else [])


def beliefs_sheet(tx: Transaction, shelf_id: int, sku: str | None = None) -> Sheet:
    shelf, headers = get_shelf(tx, shelf_id), list(Belief.model_fields)
    rows = map(attrgetter(*headers), _every(lambda paging: list_beliefs(tx, shelf_id, paging, sku)))
    return Sheet("Beliefs", headers, rows, [shelf.store, shelf.category])
