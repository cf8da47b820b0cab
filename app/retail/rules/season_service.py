"""Read, set, change and delete a season's rules."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import select

from app.platform.database.transaction import Transaction
from app.platform.errors import Fault, InvalidInput, NotFound, first_faults
from app.platform.notices import Notice, notice
from app.platform.phrases import listed, suggestion
from app.records.catalog import load_catalog
from app.records.products import UnknownSkus, product_ids, products_of_variants, variant_named
from app.records.season_rules import (
    LIST_KINDS,
    StoredList,
    StoredRules,
    read_season_rules,
    write_season_rules,
)
from app.records.seasons import Season, find_season
from app.records.stores import find_store, store_ids
from app.records.tables import categories, stores
from app.retail.rules.preconditions import require_unchanged
from app.retail.rules.season_checks import check_shelves, launch_warnings
from app.retail.rules.season_schemas import (
    Cap,
    ProductRule,
    ProductRuleIn,
    SeasonRules,
    SeasonRulesChange,
    SeasonRulesIn,
    SeasonRulesSaved,
)


def get_season_rules(tx: Transaction, code: str) -> SeasonRules:
    """Without the stores that are deleted or that the caller may not see, and the rules for those alone."""
    stored = read_season_rules(tx, find_season(tx, code).id)
    names = {row.id: row.name for row in tx.all(select(stores).where(tx.caller.sees(stores.c.name)))}

    def shown(one: StoredList) -> ProductRule:
        seen = None if one.store_ids is None else sorted(names[id] for id in one.store_ids if id in names)
        return ProductRule(**dict(one), stores=seen)

    lists = {
        kind: [one for one in map(shown, stored.lists(kind)) if one.skus and one.stores != []]
        for kind in LIST_KINDS
    }
    return SeasonRules.model_validate(stored.model_dump(include={"caps", "launches"}) | lists)


def set_season_rules(
    tx: Transaction, code: str, posted: SeasonRulesIn, if_match: str | None = None
) -> SeasonRulesSaved:
    return _save(tx, code, dict(posted), if_match)


def change_season_rules(
    tx: Transaction, code: str, change: SeasonRulesChange, if_match: str | None = None
) -> SeasonRulesSaved:
    return _save(tx, code, change.given(nullable=SeasonRulesChange.model_fields), if_match)


def delete_season_rules(tx: Transaction, code: str, if_match: str | None = None) -> None:
    write_season_rules(tx, _locked(tx, code, if_match).id, StoredRules())


def _locked(tx: Transaction, code: str, if_match: str | None) -> Season:
    tx.caller.require_chain()
    tx.lock_catalog()
    require_unchanged(get_season_rules(tx, code), if_match)
    return find_season(tx, code)


def _save(tx: Transaction, code: str, given: Mapping[str, Any], if_match: str | None) -> SeasonRulesSaved:
    season = _locked(tx, code, if_match)
    old, values = read_season_rules(tx, season.id), dict[str, Any]()
    lists = {kind: given[kind] or [] for kind in LIST_KINDS if kind in given}
    placed = [(f"{kind}/{n}", one) for kind, posted in lists.items() for n, one in enumerate(posted)]
    _check_names(tx, old, placed, given.get("caps") or [])
    for kind, posted in lists.items():
        values[kind] = [_stored(tx, f"{kind}/{n}", one) for n, one in enumerate(posted)]
    if "caps" in given:
        values["caps"] = [dict(cap) for cap in given["caps"] or []]
    if "launches" in given:
        values["launches"] = given["launches"] and dict(given["launches"])
    new = StoredRules(**dict(old) | values)
    # The checks read the rules as a decision would. A refusal takes the write back.
    write_season_rules(tx, season.id, new)
    warnings = [*check_shelves(tx, season, given.keys()), *_idle(season, new), *launch_warnings(tx, season)]
    return SeasonRulesSaved(**dict(get_season_rules(tx, code)), notices=warnings)


def _stored(tx: Transaction, at: str, posted: ProductRuleIn) -> StoredList:
    first, last = (
        None if text is None else tx.parse_week(f"{at}/{field}", text)
        for field, text in (("first_week", posted.first_week), ("last_week", posted.last_week))
    )
    if first and last and last < first:
        detail = "The last week comes before the first. Swap them, or correct one."
        raise InvalidInput.at(f"{at}/last_week", notice("rule_weeks_reversed", detail))
    ids = store_ids(tx, posted.stores) if posted.stores else {}
    for position, name in enumerate(posted.stores or ()):
        try:
            ids[name] = ids.get(name) or find_store(tx, name)
        except NotFound as unknown:
            raise InvalidInput.at(f"{at}/stores/{position}", unknown.notice) from None
    return StoredList(
        skus=posted.skus,
        store_ids=sorted(set(ids.values())) or None,
        cluster=posted.cluster,
        first_week=first,
        last_week=last,
    )


def _check_names(
    tx: Transaction, old: StoredRules, placed: Sequence[tuple[str, ProductRuleIn]], caps: Sequence[Cap]
) -> None:
    """What the stored rules name may be gone since, and must not keep them from being sent back."""
    earlier = [*old.must_carry, *old.exclude]
    skus = {sku for one in earlier for sku in one.skus}
    named = {sku for _, one in placed for sku in one.skus}
    skus.update(product_ids(tx, named - skus))
    unknown, variants = UnknownSkus(tx), products_of_variants(tx, named)

    def cause(sku: str) -> Notice:
        return variant_named(sku, variants[sku]) if sku in variants else unknown(sku)

    faults = first_faults(
        Fault.at(f"{at}/skus/{position}", cause(sku))
        for at, one in placed
        for position, sku in enumerate(one.skus)
        if sku not in skus or sku in variants
    )
    clusters = {*tx.scalars(select(stores.c.cluster).distinct()), *(one.cluster for one in earlier)}
    for at, one in placed:
        if one.cluster is not None and one.cluster not in clusters:
            hint = suggestion(one.cluster, filter(None, clusters))
            detail = f"No store is in the cluster {one.cluster!r}.{hint}"
            faults.append(Fault.at(f"{at}/cluster", notice("cluster_unknown", detail, cluster=one.cluster)))
    attributes = {cap.attribute for cap in old.caps}
    if not attributes.issuperset(cap.attribute for cap in caps):
        for category in tx.all(select(categories)):
            attributes.update(*load_catalog(tx, category.id, category.version).attributes)
    for position, cap in enumerate(caps):
        if cap.attribute not in attributes:
            detail = f"No product has attribute {cap.attribute!r}.{suggestion(cap.attribute, attributes)}"
            lacking = notice("cap_attribute_unknown", detail, name=cap.attribute)
            faults.append(Fault.at(f"caps/{position}/attribute", lacking))
    if faults:
        raise InvalidInput(faults)


def _idle(season: Season, rules: StoredRules) -> Iterator[Notice]:
    idle = [
        f"{kind}/{position}"
        for kind in LIST_KINDS
        for position, one in enumerate(rules.lists(kind))
        if not season.weeks_between(one.first_week, one.last_week)
    ]
    if idle:
        detail = f"The weeks of these rules lie outside the season, so they do nothing: {listed(idle)}."
        yield notice("season_rule_idle", detail, rules=idle, count=len(idle))
