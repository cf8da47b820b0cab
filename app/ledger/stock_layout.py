"""How stored stock names a category's units and size runs, so that it outlasts the arrival of new products.

A unit is stored as its slot: its id's rank among the category's ids, which a new product leaves as it is.
"""

from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from app.platform.digests import stamp_of
from app.records.catalog import Catalog
from app.records.seasons import Season
from app.records.sizes import size_key
from core._stock.curves import SizeRuns
from core.arrays import Floats

_STAMP_BYTES = 7
_PAIR = np.dtype([("key", "<i8"), ("units", "<f8")])
"""One cell of a curve summary. This layout is stored, so changing it takes a migration."""


class Layout:
    def __init__(self, catalog: Catalog) -> None:
        self.variants = units = catalog.variants
        self.stocked_as, self.runs = catalog.stocked_as, SizeRuns(catalog.stocked_as)
        self.slots = units.stored_ids.searchsorted(units.ids)
        self.product_slots = units.stored_ids.searchsorted(catalog.ids)
        self.unlimited = (units.made_to_order | ~catalog.members)[units.products]
        """For each unit. A product that has left the category took its counts along."""
        self.newest_id = int(units.stored_ids.max(initial=0))
        sizes = [size_key(size or "") for size in units.sizes]
        runs = [tuple(sizes[start:end]) for start, end in pairwise(units.starts.tolist())]
        names = {run: stamp_of(repr(run), _STAMP_BYTES) for run in dict.fromkeys(runs)}
        # A summary has a square of cells for each run, in the order in which the runs first appear.
        keys = [name + cell for run, name in names.items() for cell in range(len(run) ** 2)]
        self._keys = np.array(keys, dtype=np.int64)
        self._key_order = np.argsort(self._keys)
        teaches = np.repeat([len(run) > 1 for run in names], np.array([len(run) ** 2 for run in names], int))
        self._teaching = self._key_order[teaches[self._key_order] > 0]
        self.has_curves = bool(len(self._teaching))
        """Whether any product has more than one size."""
        products = np.c_[catalog.ids, [names[run] for run in runs], units.made_to_order, catalog.members]
        unit_ids = np.append(units.ids, -1)[units.stored_units]
        self._meanings = np.c_[units.stored_ids, unit_ids, products[units.stored_products]].astype("<i8")
        self._stamps: dict[tuple[int, int, int], int] = {}

    def stamp(self, season: Season, newest_id: int) -> int:
        """It changes with the season's weeks, and with what any id up to `newest_id` stands for."""
        if (key := (season.first_week.toordinal(), season.weeks, newest_id)) not in self._stamps:
            known = self._meanings[self.variants.stored_ids <= newest_id]
            self._stamps[key] = stamp_of(repr(key).encode() + known.tobytes(), _STAMP_BYTES)
        return self._stamps[key]

    def pack_summary(self, summary: Floats) -> bytes:
        cells = self._teaching[summary[self._teaching] > 0]
        pairs = np.empty(len(cells), _PAIR)
        pairs["key"], pairs["units"] = self._keys[cells], summary[cells]
        return pairs.tobytes()

    def summary_of(self, packed: bytes) -> Floats:
        """Several packed summaries, one after another, give their sum."""
        pairs = np.frombuffer(packed, _PAIR)
        cells = self._key_order[self._keys.searchsorted(pairs["key"], sorter=self._key_order)]
        return np.bincount(cells, pairs["units"], len(self._keys)).astype(float, copy=False)


_LAYOUTS: WeakKeyDictionary[Catalog, Layout] = WeakKeyDictionary()


def layout_of(catalog: Catalog) -> Layout:
    if (layout := _LAYOUTS.get(catalog)) is None:
        layout = _LAYOUTS[catalog] = Layout(catalog)
    return layout
