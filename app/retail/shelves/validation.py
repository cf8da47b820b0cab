"""What a shelf's settings must satisfy, and the columns that store them."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import func, select

from app.platform.database.transaction import Transaction
from app.platform.errors import Fault, InvalidInput
from app.platform.fields import pointer_step
from app.records.catalog_tables import categories, products
from app.records.seasons import Season
from app.retail.catalog.service import UnknownSkus, product_ids, unknown_category


def find_category(tx: Transaction, name: str, field: str) -> int:
    if (found := tx.scalar(select(categories.c.id).where(categories.c.name == name))) is None:
        raise InvalidInput.at(field, unknown_category(tx, name))
    return int(found)


def check_skus(tx: Transaction, category_id: int, named: Iterable[tuple[str, str]]) -> None:
    """Each (field, SKU) must name a product of the shelf's category."""
    named = list(named)
    found, unknown = product_ids(tx, {sku for _, sku in named}), UnknownSkus(tx)
    elsewhere = "{!r} belongs to another category than this shelf's. Leave it out, or move it."
    if faults := [
        Fault(detail=elsewhere.format(sku) if sku in found else unknown(sku), pointer=f"#/{field}")
        for field, sku in named
        if sku not in found or found[sku][1] != category_id
    ]:
        raise InvalidInput(faults)


def check_lead_time(season: Season, lead_time: int) -> None:
    if lead_time >= season.weeks:
        raise InvalidInput.at(
            "lead_time",
            f"A lead time of {lead_time} leaves nothing to decide in the {season.weeks} weeks of "
            f"{season.code}. Make it shorter than the season.",
        )


def too_many_candidates(tx: Transaction, count: int) -> str | None:
    if count <= tx.settings.max_candidates:
        return None
    return (
        f"The shelf would have {count:,} candidates, and the limit is {tx.settings.max_candidates:,}. "
        "Name fewer in `candidates`, or raise NEXTSHELF_MAX_CANDIDATES."
    )


def checked_columns(
    tx: Transaction, season: Season, category_id: int, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """The columns of `shelves` for those `settings` that a request gave."""
    columns = {
        name: settings[name] for name in settings.keys() & {"slots", "lead_time", "policy", "history_weeks"}
    }
    check_lead_time(season, settings.get("lead_time", 0))
    if "prior" in settings:
        prior = settings["prior"]
        columns["prior_shape"], columns["prior_rate"] = prior.parameters if prior else (None, None)
    if "candidates" in settings:
        skus = settings["candidates"] or []
        count = len(set(skus)) or tx.scalar(select(func.count()).where(products.c.category_id == category_id))
        if refusal := too_many_candidates(tx, count):
            raise InvalidInput.at("candidates", refusal)
        check_skus(tx, category_id, ((f"candidates/{position}", sku) for position, sku in enumerate(skus)))
        columns["candidates"] = sorted(set(skus)) or None
    if "product_priors" in settings:
        priors = settings["product_priors"] or {}
        check_skus(tx, category_id, ((f"product_priors/{pointer_step(sku)}", sku) for sku in priors))
        columns["product_priors"] = {sku: prior.parameters for sku, prior in priors.items()} or None
    return columns
