"""A season's rules follow a SKU that joins or leaves a product, as a shelf's do.

A rewritten list keeps what it said before, and the next rewrite starts from that.
"""

from collections.abc import Collection, Mapping
from datetime import date

from sqlalchemy import select

from app.platform.database.transaction import Transaction
from app.records.season_rules import StoredList, StoredRules, write_season_rules
from app.records.tables import season_rules, stores
from app.retail.catalog.mentions import Products

_Clusters = Mapping[int, str | None]


def rewrite_season_rules(tx: Transaction, products: Products, known: Collection[str]) -> int:
    """Returns how many seasons' rules changed. The catalog must be locked."""
    clusters, changed = dict(map(tuple, tx.all(select(stores.c.id, stores.c.cluster)))), 0
    for season_id, stored in tx.all(select(season_rules.c.season_id, season_rules.c.rules)):
        old, new = StoredRules(**stored), StoredRules(**stored)
        _rewrite(new, products, known, clusters)
        if new != old:
            write_season_rules(tx, season_id, new)
            changed += 1
    return changed


def _rewrite(rules: StoredRules, products: Products, known: Collection[str], clusters: _Clusters) -> None:
    """Where a product would be both carried and excluded, its own rule holds, and else it is carried."""
    carried, banned = (
        [(one, _as_given(one, known)) for one in lists] for lists in (rules.must_carry, rules.exclude)
    )
    for one, given in carried:
        own_bans = {sku for other, skus in banned if _meet(one, other, clusters) for sku in skus}
        _name(one, given, [sku for sku in given if products.get(sku) not in own_bans], products)
    for one, given in banned:
        kept = {sku for other, _ in carried if _meet(one, other, clusters) for sku in other.skus}
        _name(one, given, [sku for sku in given if products.get(sku) not in kept], products)


def _as_given(one: StoredList, known: Collection[str]) -> list[str]:
    # A SKU that was deleted since can no longer say which product it stood for.
    if one.given_skus and all(sku in known or sku in one.skus for sku in one.given_skus):
        return one.given_skus
    return one.skus


def _name(one: StoredList, given: list[str], kept: list[str], products: Products) -> None:
    if any(sku in products for sku in given):
        one.skus, one.given_skus = list(dict.fromkeys(products.get(sku, sku) for sku in kept)), given
    else:
        one.skus, one.given_skus = given, None


def _meet(one: StoredList, other: StoredList, clusters: _Clusters) -> bool:
    """Whether both hold for some store in some week."""
    first = max(each.first_week or date.min for each in (one, other))
    if first > min(each.last_week or date.max for each in (one, other)):
        return False
    if one.store_ids is None and other.store_ids is None:
        return one.cluster == other.cluster or None in (one.cluster, other.cluster)
    listing, rest = (other, one) if one.store_ids is None else (one, other)
    if rest.store_ids is not None:
        return not set(rest.store_ids).isdisjoint(listing.store_ids or ())
    return any(rest.cluster in (None, clusters.get(id)) for id in listing.store_ids or ())
