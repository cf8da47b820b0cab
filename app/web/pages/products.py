"""The catalogue, and one product across its sizes and stores."""

from typing import Any

from fastapi import Request, Response
from markupsafe import Markup

from app.api.access import Reader
from app.platform import clock
from app.platform.charts import Series, line_chart
from app.platform.database.transaction import Transaction
from app.platform.fields import Name
from app.platform.paging import Paging
from app.records.catalog import value_text
from app.records.products import find_product, products_of_variants
from app.retail.catalog.service import list_categories, list_products
from app.web.formats import day, full_day
from app.web.forms import WHOLE_LIST, PageNumber, Words
from app.web.refusals import page_router
from app.web.rendering import render
from app.web.views.catalog import Status, product_lines
from app.web.views.product import Life, StoreHistory, life_of, run_of, seasons_for, store_history

router = page_router()

# Still legible when a tablet scales it down.
_WIDE = 900


@router.get("/products")
def show_products(
    request: Request,
    context: Reader,
    search: Words = "",
    category: Words = "",
    status: Status = "",
    page: PageNumber = 1,
) -> Response:
    return render(
        request,
        "products.html",
        products=context.read(product_lines, clock.today(), search, category, status, page),
        categories=context.read(list_categories, WHOLE_LIST).items,
        query={"search": search, "category": category, "status": status},
        today=clock.today(),
    )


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
    def read(tx: Transaction) -> dict[str, Any]:
        find_product(tx, sku)
        (product,) = list_products(tx, Paging(1), sku=products_of_variants(tx, [sku]).get(sku, sku)).items
        codes = seasons_for(tx, product.category, clock.today())
        code = season or next(iter(codes), "")
        run = run_of(tx, product, code, search, page)
        charted = store or next((one.name for one in run.stores.items if one.shelf_id), "")
        return {
            "product": product,
            "attributes": [(name, value_text(value)) for name, value in product.attributes.items()],
            "life": life_of(tx, product),
            "run": run,
            "history": store_history(tx, product, code, charted) if code and charted else None,
            "codes": codes,
            "query": {"sku": product.sku, "season": code, "store": store, "search": search},
        }

    values = context.read(read)
    return render(
        request,
        "product.html",
        today=clock.today(),
        life_chart=_life_chart,
        store_chart=_store_chart,
        **values,
    )


def _life_chart(life: Life) -> Markup:
    weeks = life.weeks
    sold = Series("Sold", [life.by_week.get(week) for week in weeks], as_columns=True)
    steps = list(map(day if weeks[0].year == weeks[-1].year else full_day, weeks))
    return line_chart(
        "Units sold each week",
        steps,
        [sold],
        x_title="Week of",
        y_title="Units sold",
        width=_WIDE,
        height=230,
    )


def _store_chart(history: StoreHistory) -> Markup:
    series = [
        Series("Sold", history.units, as_columns=True),
        Series("Estimate, with its likely range", history.mean, history.low, history.high),
    ]
    steps = ["Start", *map(day, history.weeks), *["Now"] * history.is_pooled]
    title = f"Sales and estimate in {history.shelf.store}"
    return line_chart(
        title, steps, series, x_title="Week of", y_title="Units a week", width=_WIDE, height=280
    )
