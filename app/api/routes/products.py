from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.access import Admin, Planner, Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.api.parameters import PagingQuery, example
from app.api.uploads import UploadBody, json_or_file
from app.files.imports import ProductsImported, ProductsOptions, take_products
from app.files.sheets import products_sheet
from app.platform.fields import Name
from app.platform.paging import Page
from app.retail.catalog import service
from app.retail.catalog.schemas import Category, Product, ProductsIn

router = APIRouter(prefix="/v1", tags=["Products"])


@router.post("/products", openapi_extra=json_or_file(ProductsIn))
def post_products(
    context: Planner, body: UploadBody, options: Annotated[ProductsOptions, Query()]
) -> ProductsImported:
    """Create or update products by SKU, from JSON, CSV or Excel."""
    return take_products(context, body, options)


@router.get("/products", response_model=Page[Product], responses=DOWNLOADS)
def list_products(
    context: Reader,
    paging: PagingQuery,
    format: FileFormat,
    category: Name | None = None,
    sku: Name | None = None,
    variant_of: Annotated[Name | None, Query(description="Only the variants of this product.")] = None,
) -> Page[Product] | Response:
    if format:
        return download(context, format, products_sheet, category, sku, variant_of)
    return context.read(service.list_products, paging, category, sku, variant_of)


@router.delete("/products", status_code=204)
def delete_product(context: Admin, sku: Annotated[Name, Query(openapi_examples=example("SAMPLE"))]) -> None:
    """Remove a product that was never sold or committed. Retire any other with `available_until`."""
    context.write(service.delete_product, sku)


@router.get("/categories")
def list_categories(context: Reader, paging: PagingQuery) -> Page[Category]:
    return context.read(service.list_categories, paging)
