"""What is on record for any one week of a shelf."""

from dataclasses import dataclass
from typing import NamedTuple

from app.files.writing import Sheet, Value
from app.ledger.shelf_facts import load_facts
from app.platform.database.transaction import Transaction
from app.records.shelves import find_shelf
from app.retail.assortments import Assortment, get_assortment
from app.web.views.season_picture import WeekColumn, proposals, week_column


class ShownProduct(NamedTuple):
    sku: str
    name: str | None
    units: float | None


@dataclass(frozen=True)
class WeekRecord:
    column: WeekColumn
    commitment: Assortment | None
    products: list[ShownProduct]
    """As committed, or else as the week's sales suggest, or else as proposed."""
    is_proposed: bool


def week_record(tx: Transaction, shelf_id: int, week: str) -> WeekRecord:
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    number = facts.shelf.season.number_within(tx.parse_week("week", week), "week")
    commitment = get_assortment(tx, shelf_id, week) if number in facts.committed else None
    seen, catalog = facts.observations[facts.observations.weeks == number], facts.catalog
    sold = dict(zip(seen.products.tolist(), seen.units.tolist(), strict=True))
    column, shown = week_column(facts, number), facts.committed.get(number, seen.products)
    is_undecided = not (commitment or column.is_reported) and column.stage in ("pipeline", "deciding")
    if is_undecided:
        shown = proposals(tx, facts).get(number, shown)
    products = [
        ShownProduct(catalog.skus[product], catalog.names[product], sold.get(product))
        for product in sorted(shown.tolist())
    ]
    return WeekRecord(column, commitment, products, is_undecided and bool(products))


def week_sheet(tx: Transaction, shelf_id: int, week: str) -> Sheet:
    """For the weeks before the one being decided, which a recommendation's sheet leaves out."""
    shelf, record = find_shelf(tx, shelf_id), week_record(tx, shelf_id, week)
    status = "committed" if record.commitment else "proposed" if record.is_proposed else "sold"
    headers = ["season", "store", "category", "week", "status", "sku", "name", "units"]
    shared: list[Value] = [shelf.season.code, shelf.store, shelf.category, record.column.week, status]
    rows = [[*shared, *product] for product in record.products]
    return Sheet("Assortment", headers, rows, [shelf.store, shelf.category, str(record.column.week)])
