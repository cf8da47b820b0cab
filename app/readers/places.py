"""Where a file's stock was counted: in the place that a column, a header or an option names."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.platform.notices import notice
from app.platform.phrases import did_you_mean, near_matches
from app.readers.cells import Cell, is_missing, quoted, quoted_list, text_of
from app.readers.codes import KnownCodes
from app.readers.headers import Header
from app.readers.numbers import is_number
from app.readers.options import StockFileOptions
from app.readers.report import asking, refusal
from app.readers.table import Table, Values
from app.readers.vocabulary import fold, words

PLACE_FIELDS = ("store", "warehouse", "location")
_MOST_SUGGESTIONS = 10


@dataclass(frozen=True)
class Places:
    """The names that exist, with the other names of stores."""

    stores: Collection[str] = ()
    warehouses: Collection[str] = ()

    @cached_property
    def names(self) -> set[str]:
        return {*self.stores, *self.warehouses}

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.names:
            found.setdefault(fold(name), []).append(name)
        return found

    def in_header(self, header: str) -> str | None:
        """The place whose stock a column holds. After words such as `Current Quantity` it may be unknown."""
        if header in self.names:
            return header
        if not header.startswith("#") and len(alike := self._by_folded.get(fold(header), [])) == 1:
            return alike[0]
        parts = header.split()
        for count in range(min(len(parts) - 1, 4), 0, -1):
            lead, rest = fold("".join(parts[:count])), " ".join(parts[count:]).strip(" -:()[]")
            if lead in words("stock_at") or (lead in words("stock_at_known") and rest in self.names):
                return rest
        return None


def find_place_columns(places: Places, options: StockFileOptions, header: Header) -> None:
    """Columns headed by a place. Beside those, a column of stock is only their total."""
    positions = header.positions
    if "on_hand" in positions and header.names[positions["on_hand"]].endswith("?"):
        del positions["on_hand"]  # WooCommerce's `In stock?` is a yes or a no.
    if "on_hand" in positions and (options.names_column("on_hand") or positions.keys() & PLACE_FIELDS):
        return
    # A warehouse may well be called Warehouse.
    taken = {position for name, position in positions.items() if name not in ("on_hand", *PLACE_FIELDS)}
    header.periods = [i for i, name in enumerate(header.names) if i not in taken and places.in_header(name)]
    if header.periods:
        dropped = ("on_hand", "incoming", "incoming_date", *PLACE_FIELDS)
        header.positions = {name: position for name, position in positions.items() if name not in dropped}
        header.doubts = [doubt for doubt in header.doubts if doubt.notice.values.get("field") not in dropped]


def warn_of_unread_columns(table: Table, header: Header, places: Places) -> None:
    """Among columns that are headed by bare names, one with numbers may be a place that is not known."""
    if all(places.in_header(header.names[i]) != header.names[i] for i in header.periods):
        return
    rows = header.first_rows
    unread = [
        header.names[i]
        for i in header.unused
        if fold(header.names[i]) not in words("total") | words("no_place")
        if any(is_number(row[i]) for row in rows)
    ]
    if unread:
        cause = f"These columns name no known store or warehouse, and were not read: {quoted_list(unread)}."
        cure = "If one is a place, add the store first, or name the warehouse with {option:warehouse}."
        table.warn(asking("place_columns_unread", cause, cure, headers=unread, count=len(unread)))


def check_place_is_named(header: Header, options: StockFileOptions) -> None:
    if header.periods or header.positions.keys() & PLACE_FIELDS:
        return
    if not options.store and not options.warehouse:
        cure = "Name its place with {option:store} or {option:warehouse}, "
        cure += "or the column with {option:column=location:HEADER}."
        cause = asking("place_column_missing", "The file has no column of stores or warehouses.", cure)
        raise refusal(cause, row=header.row or None, column="store", parameter="store")
    if options.store and options.warehouse:
        cause = asking("store_and_warehouse_given", "", "{Send:store} or {option:warehouse}, not both.")
        raise refusal(cause, parameter="warehouse")


def single_place_column(table: Table) -> str | None:
    """The field of the one column that names every row's place. It then serves as `store` and `warehouse`."""
    present = [name for name in PLACE_FIELDS if name in table.columns]
    if len(present) > 1 and "location" in present:
        # Beside a store or a warehouse, a location is a bin in it.
        del table.columns["location"], table.report.mapping[present.pop()]
    if len(present) != 1:
        return None
    table.columns["store"] = table.columns["warehouse"] = table.columns.pop(present[0])
    return present[0]


def read_places(
    table: Table, kind: str | None, options: StockFileOptions, places: Places
) -> dict[str, Values]:
    """Each row's `store` and `warehouse`. `kind` is what `single_place_column` found."""
    fields = {name: np.full(len(table.rows), None) for name in ("store", "warehouse")}
    if kind:
        found = _read_mixed(table, kind, options, places)
        for name in fields:
            own = {cell: text for cell, (field, text) in found.items() if field == name}
            fields[name] = table.columns[name].spread(own)
    elif "store" in table.columns:
        for name, known in (("store", places.stores), ("warehouse", places.warehouses)):
            fields[name] = table.columns[name].spread(_read_names(table, name, known))
    is_named = fields["store"].astype(bool) | fields["warehouse"].astype(bool)
    given = {name: text for name in fields if (text := getattr(options, name))}
    if len(given) == 1:
        ((name, text),) = given.items()
        fields[name][~is_named] = text
        if not (fields[name] == text)[table.live].any():
            cure = "{option:{name}} was not used, because every row names its own place."
            table.warn(asking("place_option_unused", "", cure, name=name))
    else:
        cure = "Fill it in, or name the place of such rows with {option:store} or {option:warehouse}."
        table.fault(~is_named & ~table.faulty, "store", asking("place_empty", "The place is empty.", cure))
    return fields


def _read_names(table: Table, name: str, known: Collection[str]) -> dict[Cell, str]:
    codes, in_file = KnownCodes(known), {text_of(cell) for cell in table.distinct(name)}

    def read(cell: Cell) -> str:
        text = table.text(name, cell)
        return text if text.startswith("[") else codes.resolve(cell, text, also_in_file=in_file)

    cells = [cell for cell in table.distinct(name) if not is_missing(cell) or text_of(cell) in known]
    return table.parse(name, read, cells)


def _read_mixed(
    table: Table, kind: str, options: StockFileOptions, places: Places
) -> dict[Cell, tuple[str, str]]:
    """For each cell its field and name. ERPs call every place a warehouse, so what is known decides."""
    names, unknown = _read_names(table, "store", places.names), list[str]()

    def field_of(name: str) -> str:
        is_store, is_warehouse = name in places.stores, name in places.warehouses
        if name in (options.store, options.warehouse):
            return "store" if name == options.store else "warehouse"
        if is_store != is_warehouse and (kind == "location" or not options.names_column(kind)):
            return "store" if is_store else "warehouse"
        if kind != "location":
            return kind
        if is_store:
            cure = "is both a store and a warehouse. Say which with {option:store} or {option:warehouse}."
            raise ValueError(asking("place_unclear", quoted(name), cure, place=name))
        unknown.append(name)
        matches = near_matches(name, places.names) if len(unknown) <= _MOST_SUGGESTIONS else []
        cause = f"There is no store or warehouse {quoted(name)}.{did_you_mean(matches)}"
        cure = "Add a new store first, or name a new warehouse with {option:warehouse}."
        raise ValueError(asking("place_unknown", cause, cure, place=name, matches=matches))

    found = table.parse("store", lambda cell: (field_of(names[cell]), names[cell]), names)
    if kind != "location" and (others := sorted({name for field, name in found.values() if field != kind})):
        other = "stores" if kind == "warehouse" else "warehouses"
        detail = (
            f"These names under {table.columns[kind].header} are known as {other}, and were read as such: "
        )
        table.warn(
            notice("places_sorted", f"{detail}{quoted_list(others)}.", places=others, count=len(others))
        )
    return found
