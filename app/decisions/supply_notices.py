"""What a recommendation's reader should know of the stock behind it."""

from collections.abc import Iterator

import numpy as np

from app.decisions.deciding import Decision
from app.ledger.shipment_rows import current_day
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.retail.assortments import out_of_stock
from app.retail.shipments.shortfalls import shortfall_notice


def supply_notices(decision: Decision) -> Iterator[Notice]:
    if (stocked := decision.stocked) is None:
        return
    facts, supplied, previous = decision.facts, stocked.stock.supplied, decision.plan.previous
    shelf, catalog, week = facts.shelf, facts.catalog, facts.decision_week
    day, offered, has_stock = shelf.season.start_of(week), facts.available(week), supplied[shelf.lead_time]
    if previous is not None and (skus := catalog.skus_at(previous[(offered & ~has_stock)[previous]])):
        detail = f"These leave the shelf in the week of {day}, whatever their stay, as they will have run out"
        yield notice("products_ran_out", f"{detail}: {listed(skus)}.", week=day, skus=skus, count=len(skus))
    if catalog.space[offered & has_stock].sum() < shelf.slots and (offered & ~has_stock).any():
        count = int(np.count_nonzero(offered & has_stock))
        few = f"Only {counted(count, 'product')}" if count else "No product"
        detail = f"{few} can be supplied in the week of {day}, for {counted(shelf.slots, 'slot')}. The store "
        detail += "and its warehouses have no free stock of the others. "
        detail += "If they have, post their counts with POST /v1/stock."
        yield notice("too_little_stock", detail, week=day, count=count, slots=shelf.slots)
    for ahead, then in enumerate(range(facts.current_week, week + 1)):
        if (products := facts.committed.get(then)) is not None:
            yield from out_of_stock(facts, then, products, supplied[ahead])
    today = current_day(shelf, facts.current_week)
    short = np.any([one.free(one.ship_by(today)) < 0 for one in stocked.supply.warehouses.values()], axis=0)
    if short.any():
        yield shortfall_notice([catalog.variants.skus[unit] for unit in np.flatnonzero(short).tolist()])
