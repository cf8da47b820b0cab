"""The one reader of the ledger: what stored sales and commitments say that a shelf observed.

`core.exposure` has the rule for one week. Before a season, `core.adaptive.history` adds the blank weeks
that count as zeros. A moved product brings along the rows that were posted under its former category.
The rows of a product's variants are its own by the time that any rule sees them.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import dropwhile
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, select

from app.ledger.commitments import load_commitments
from app.ledger.families import load_families
from app.ledger.gaps import unknown_products
from app.ledger.reports import Place, Reports
from app.ledger.rows import Rows, load_rows, starts_of, store_week
from app.ledger.totals import WeekTotals
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.products import IS_PRODUCT
from app.records.seasons import DemandModel, Schedule
from app.records.shelves import Shelf
from app.records.tables import former_categories, products, sales
from core._demand.offer import History
from core.adaptive.history import SalesTable
from core.arrays import Bools, Floats, Ints
from core.exposure import WeekOnShelf, WeekRows, _without_strays, on_shelf
from core.observations import Observations

EARLIER_WEEKS = 52
"""How far back before a season sales shape its priors."""

ENTRY = np.dtype([("product_id", "<i4"), ("units", "<f8"), ("exposure", "<f8"), ("promoted", "?")])
"""One product's week on a shelf. This layout is stored, so changing it takes a migration."""
Entries = NDArray[np.void]


class WeekObservations(NamedTuple):
    """The columns of `observations`, after its key."""

    is_reported: bool
    is_open: bool
    entries: bytes
    missing_days: int
    absent: bytes | None


class Reading(NamedTuple):
    """The settings that decide which rows count."""

    slots: int
    schedule: Schedule = "shelf"
    heeds_commitments: bool = True
    demand_model: DemandModel = "poisson"
    """The adaptive model reads gross sales, and leaves out stray ones. The paper's reads net units."""

    @staticmethod
    def of(shelf: Shelf) -> "Reading":
        return Reading(shelf.slots, shelf.season.schedule, demand_model=shelf.season.demand_model)


class _Source(NamedTuple):
    """One category's rows of a store's week."""

    rows: WeekRows
    shown: WeekOnShelf
    committed: Ints | None
    is_open: bool
    arrivals: list[int] | None
    """The products that have moved here from that category. None for the shelf's own."""
    unknown: list[int] | None
    """The store's products, of any category, whose week lacks a row that had a fault."""


_Columns = TypeVar("_Columns", WeekRows, WeekOnShelf)


class Ledger:
    """The sales, reports and commitments of some store-weeks."""

    def __init__(self, tx: Transaction, scope: Ints, rows: Rows) -> None:
        self._totals = WeekTotals(rows, scope, families := load_families(tx))
        self._unknown = unknown_products(tx, scope, families)
        self._reports = Reports(tx, scope)
        self._commitments = load_commitments(tx, scope)
        self._arrivals = tx.once("arrivals", lambda: _load_arrivals(tx))

    @staticmethod
    def of_stores(
        tx: Transaction, store_ids: Sequence[int], catalogs: Sequence[Catalog], first: date, last: date
    ) -> "Ledger":
        """What concerns the products of `catalogs`, in the weeks from `first` to `last`."""
        origins = sorted({origin for catalog in catalogs for origin in catalog.origins})
        wanted: ColumnElement[bool] = sales.c.category_id.in_(origins)
        if not all(catalog.members.all() for catalog in catalogs):
            moved = select(former_categories.c.product_id).where(former_categories.c.category_id.in_(origins))
            variants = select(products.c.id).where(products.c.parent_id.in_(moved))
            wanted |= sales.c.product_id.in_(moved.union(variants))
        weeks = np.arange(first.toordinal(), last.toordinal() + 1, 7)
        scope = store_week(np.sort(store_ids)[:, None], weeks).ravel()
        return Ledger(tx, scope, load_rows(tx, scope, wanted))

    def committed(self, place: Place, shelf_id: int | None) -> Ints | None:
        """That shelf's assortment; without a shelf, whichever was committed for the place."""
        by_shelf = self._commitments.get(place, {})
        return by_shelf.get(min(by_shelf, default=0) if shelf_id is None else shelf_id)

    def season_week(self, shelf: Shelf, week: int) -> WeekObservations | None:
        """None if the week, an ordinal, teaches nothing."""
        place = shelf.store_id, week, shelf.category_id
        return self._usual_week(shelf, place) or self._any_week(shelf, place)

    def _usual_week(self, shelf: Shelf, place: Place) -> WeekObservations | None:
        """`_any_week`, several times as fast, for a closed week of plain totals of committed products."""
        report, committed = self._reports.by_place.get(place), self.committed(place, shelf.id)
        if report is None or report.complete is False or report.last_day is not None or committed is None:
            return None
        plain = self._totals.plain(place, gross=shelf.season.demand_model == "adaptive")
        if plain is None or self._arrivals or place[:2] in self._unknown:
            return None
        (products, units, promoted), shown = plain, np.sort(committed)
        at = shown.searchsorted(products)
        if at[-1] == len(shown) or shown[at].tobytes() != products.tobytes():
            return None
        entries, progress = np.zeros(len(shown), ENTRY), self._reports.progress(place, shelf.season.schedule)
        entries["product_id"], entries["exposure"] = shown, progress.whole / 7
        entries["units"][at], entries["promoted"][at] = np.maximum(units, 0), promoted
        return WeekObservations(True, False, entries.tobytes(), 0, None)

    def _any_week(self, shelf: Shelf, place: Place) -> WeekObservations | None:
        week, parts, absent = place[1], [np.zeros(0, ENTRY)], None
        for source in self._sources(place, Reading.of(shelf), shelf.id):
            if source.arrivals is None:
                absent = _absent(source, shelf.slots)
            entries = _entries(*vars(source.shown).values())
            parts.append(
                entries
                if source.arrivals is None
                else entries[np.isin(entries["product_id"], source.arrivals)]
            )
        return self._week(shelf, week, np.concatenate(parts), absent)

    def history_weeks(self, shelf: Shelf, catalog: Catalog) -> dict[int, WeekObservations | None]:
        """The shelf's `history_weeks`, by ordinal. The ledger must reach back to `history_start`."""
        first, start = shelf.season.first_week, history_start(shelf)
        seen = self.history(shelf.store_id, catalog, Reading.of(shelf), start, first).observations
        entries, found = _entries(catalog.ids[seen.products], seen.units, seen.exposure, seen.promoted), {}
        for number in range(-shelf.history_weeks, 0):
            week = first.toordinal() + 7 * number
            own = entries[slice(*np.searchsorted(seen.weeks, [number, number + 1]))]
            found[week] = self._week(shelf, week, own)
        return found

    def history(
        self, store_id: int, catalog: Catalog, reading: Reading, first: date, season_start: date
    ) -> History:
        """The weeks from `first` to the season's start."""
        weeks = range(first.toordinal(), season_start.toordinal(), 7)
        sources = [list(self._sources((store_id, week, catalog.origins[0]), reading, None)) for week in weeks]
        sources = list(dropwhile(lambda week: not week, sources))
        table, reported = _table(catalog, sources), np.array([bool(week) for week in sources], dtype=bool)
        return History.of(table, reported)

    def demand(self, store_id: int, catalog: Catalog, weeks: Sequence[date]) -> SalesTable:
        """What sold in the closed weeks, whatever was committed: a backtest makes its own assortments."""
        places = [(store_id, week.toordinal(), catalog.origins[0]) for week in weeks]
        sources = (self._sources(place, Reading(slots=0, heeds_commitments=False), None) for place in places)
        return _table(catalog, [[source for source in week if not source.is_open] for week in sources])

    def _week(
        self, shelf: Shelf, week: int, entries: Entries, absent: bytes | None = None
    ) -> WeekObservations | None:
        entries = entries[np.argsort(entries["product_id"], kind="stable")]
        if shelf.category_id in self._arrivals:
            entries = entries[starts_of(entries["product_id"])]
        if (place := (shelf.store_id, week, shelf.category_id)) not in self._reports.by_place:
            return WeekObservations(False, False, entries.tobytes(), 0, None) if len(entries) else None
        progress = self._reports.progress(place, shelf.season.schedule)
        return WeekObservations(True, progress.is_open, entries.tobytes(), progress.missing_days, absent)

    def _sources(self, place: Place, reading: Reading, shelf_id: int | None) -> Iterator[_Source]:
        """The place's own category first."""
        store, week, own = place
        is_adaptive = reading.demand_model == "adaptive"
        for category, arrivals in ((own, None), *self._arrivals.get(own, {}).items()):
            if (report := self._reports.by_place.get(origin := (store, week, category))) is None:
                continue
            committed = self.committed(origin, shelf_id if category == own else None)
            committed = committed if reading.heeds_commitments else None
            if committed is not None and self._arrivals:
                # A committed product is not missing if its row is under another category.
                others = [other for other in self._reports.categories[store, week] if other != category]
                elsewhere = [self._totals.products((store, week, other)) for other in others]
                committed = committed[~np.isin(committed, np.concatenate([committed[:0], *elsewhere]))]
            progress = self._reports.progress(origin, reading.schedule)
            rows = self._totals.at(origin, progress, gross=is_adaptive)
            if (unknown := self._unknown.get((store, week))) and committed is not None:
                committed = committed[~np.isin(committed, unknown)]
            if is_adaptive and committed is not None:
                rows = _without_strays(rows, committed)
            shown = on_shelf(rows, committed, reading.slots, 0 if report.complete is False else progress.days)
            if unknown:
                rows, shown = _without(rows, unknown), _without(shown, unknown)
            yield _Source(rows, shown, committed, progress.is_open, arrivals, unknown)


def history_start(shelf: Shelf) -> date:
    """Whether a blank week is a zero depends on the weeks before it, so at least a year is read."""
    return shelf.season.start_of(-max(shelf.history_weeks, EARLIER_WEEKS))


def observations_of(catalog: Catalog, weeks: Sequence[int], packed_entries: Sequence[bytes]) -> Observations:
    entries = np.frombuffer(b"".join(packed_entries), ENTRY)
    sizes = np.array([len(packed) // ENTRY.itemsize for packed in packed_entries], dtype=np.int64)
    return Observations(
        weeks=np.array(weeks, dtype=np.int64).repeat(sizes),
        products=catalog.positions(entries["product_id"]),
        units=entries["units"].copy(),
        exposure=entries["exposure"].copy(),
        promoted=entries["promoted"].copy(),
    )


def _without(columns: _Columns, products: list[int]) -> _Columns:
    kept = ~np.isin(columns.products, products)
    return type(columns)(*(column[kept] for column in vars(columns).values()))


def _absent(source: _Source, slots: int) -> bytes | None:
    """The products that were due on the shelf, and had 0 days on it."""
    if not len(ids := source.rows.products[source.rows.days_on_shelf == 0]):
        return None
    if source.committed is not None:
        ids = np.intersect1d(ids, source.committed)
    # More than fit on the shelf are a dense export's way to list what was not shown.
    return ids.astype("<i4").tobytes() if 0 < len(ids) <= slots else None


def _entries(product_ids: Ints, units: Floats, exposure: Floats, promoted: Bools) -> Entries:
    entries = np.empty(len(product_ids), ENTRY)
    entries["product_id"], entries["units"] = product_ids, units
    entries["exposure"], entries["promoted"] = exposure, promoted
    return entries


def _table(catalog: Catalog, weeks: Sequence[Sequence[_Source]]) -> SalesTable:
    """An exposure is NaN where no row, commitment or open week says what it was."""
    shape = len(weeks), len(catalog)
    table = SalesTable(np.zeros(shape), np.zeros(shape), np.zeros(shape, bool), np.zeros(shape, bool))
    for week, sources in enumerate(weeks):
        covered, settled = np.zeros((2, len(catalog)), dtype=bool)
        for source in sources:
            its = slice(None) if source.arrivals is None else catalog.positions(source.arrivals)
            covered[its] = True
            settled[its] |= source.committed is not None or source.is_open
        table.exposure[week, covered & ~settled] = np.nan
        if sources and sources[0].unknown:
            table.exposure[week, np.isin(catalog.ids, sources[0].unknown)] = 0
        for rows, shown, _, _, arrivals, _ in reversed(sources):
            has_row, is_shown = (
                slice(None) if arrivals is None else np.isin(ids, arrivals)
                for ids in (rows.products, shown.products)
            )
            cells = week, catalog.positions(rows.products[has_row])
            table.units[cells], table.recorded[cells] = np.maximum(rows.units[has_row], 0), True
            table.promoted[cells] = rows.promoted[has_row]
            table.exposure[week, cells[1][rows.days_on_shelf[has_row] == 0]] = 0
            table.exposure[week, catalog.positions(shown.products[is_shown])] = shown.exposure[is_shown]
    return table


def _load_arrivals(tx: Transaction) -> Mapping[int, Mapping[int, list[int]]]:
    """Moved products, by their category and then by each former one."""
    query = select(products.c.category_id, former_categories.c.category_id, products.c.id).join_from(
        products, former_categories
    )
    arrivals: dict[int, dict[int, list[int]]] = {}
    for category, former, product in tx.all(
        query.where(IS_PRODUCT).order_by(former_categories.c.category_id)
    ):
        arrivals.setdefault(category, {}).setdefault(former, []).append(product)
    return arrivals
