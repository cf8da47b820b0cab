"""The catalogue, and one product across the stores."""

from fastapi import Request, Response
from markupsafe import Markup

from app.api.access import Reader
from app.platform import clock
from app.platform.charts import Series, line_chart
from app.platform.fields import Name
from app.platform.paging import Paging
from app.records.products import find_product
from app.retail.catalog.service import list_products
from app.web.formats import day
from app.web.forms import PageNumber, Words
from app.web.refusals import page_router
from app.web.rendering import render
from app.web.views.chain import seasons_in_use
from app.web.views.product import ProductHistory, StoreHistory, product_history

router = page_router()

_PRODUCTS_A_PAGE = 50
# Still legible when a tablet scales it down.
_WIDE = 900


@router.get("/products")
def show_products(request: Request, context: Reader, search: Words = "", after: Words = "") -> Response:
    products = context.read(list_products, Paging(_PRODUCTS_A_PAGE, after or None), search=search)
    return render(request, "products.html", products=products, search=search, after=after)


@router.get("/product")
def show_product(
    request: Request,
    context: Reader,
    sku: Name,
    season: Words = "",
    store: Words = "",
    search: Words = "",
    page: PageNumber = 1,
) -> Response:
    context.read(find_product, sku)
    (product,) = context.read(list_products, Paging(1), sku=sku).items
    if product.variant_of:
        sku = product.variant_of
        (product,) = context.read(list_products, Paging(1), sku=sku).items
    codes = [one.code for one in context.read(seasons_in_use, clock.today())]
    code = season or next(iter(codes), "")
    history = context.read(product_history, product, code, store, search, page) if code else None
    return render(
        request,
        "product.html",
        product=product,
        variants=context.read(list_products, Paging(_PRODUCTS_A_PAGE), variant_of=sku).items,
        history=history,
        codes=codes,
        query={"sku": sku, "season": code, "store": store, "search": search},
        chain_chart=_chain_chart,
        store_chart=_store_chart,
    )


def _chain_chart(history: ProductHistory) -> Markup:
    sold = Series("Sold", history.chain_units, as_columns=True)
    steps, title = [day(week) for week in history.weeks], "Units sold each week in all stores"
    return line_chart(title, steps, [sold], x_title="Week of", y_title="Units sold", width=_WIDE, height=230)


def _store_chart(history: ProductHistory, store: StoreHistory) -> Markup:
    series = [
        Series("Sold", store.units, as_columns=True),
        Series("Estimate, with its likely range", store.mean, store.low, store.high),
    ]
    steps = ["Start", *map(day, history.weeks), *["Now"] * history.is_pooled]
    title = f"Sales and estimate in {store.shelf.store}"
    width, height = (_WIDE, 320) if len(history.stores.items) == 1 else (560, 270)
    return line_chart(
        title, steps, series, x_title="Week of", y_title="Units a week", width=width, height=height
    )
