"""The part of a season's rules that concerns one shelf."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from app.platform.database.transaction import Transaction
from app.platform.phrases import counted
from app.records.catalog import value_text
from app.records.shelves import Shelf
from app.retail.rules.category_rules import CategoryRules, ProductList, category_rules
from app.retail.rules.launches import Launch, launches_of
from core.arrays import Ints
from core.selection.rules import Rule


@dataclass(frozen=True, eq=False)
class SeasonBook:
    category: CategoryRules
    lists: tuple[ProductList, ...]
    launches: Sequence[Launch]
    short_launches: Sequence[Launch]
    """Those of the category that reach too few stores."""
    given: Collection[str] = ()
    """The fields of the season's rules that the request holds."""

    def lists_in(self, week: int) -> tuple[ProductList, ...]:
        return tuple(one for one in self.lists if week in one.weeks)

    def joined(self, own: Ints, kind: str, week: int) -> Ints:
        """A shelf's `own` products of that kind of rule, with the season's."""
        products = [one.products for one in self.lists_in(week) if one.kind == kind]
        return np.unique(np.concatenate([own, *products])) if products else own

    def launches_in(self, week: int) -> Ints:
        return np.array([one.product for one in self.launches if week in one.weeks], dtype=np.int64)

    def list_with(self, rule: Rule, week: int) -> ProductList | None:
        stating = (
            one for one in self.lists_in(week) if one.kind == rule.kind and rule.subject in one.products
        )
        return next(stating, None)

    def cap_wording(self, group: int) -> str:
        caps, catalog = self.category.caps, self.category.catalog
        cap = self.category.stored.caps[caps.cap_of(group)]
        value = value_text(catalog.attributes[caps.members(group)[0]][cap.attribute])
        return f"show at most {counted(cap.max, 'product')} with {cap.attribute} {value!r}"

    def pointer(self, rule: Rule, week: int) -> str | None:
        """Where the request states `rule`, if it does."""
        if rule.kind == "cap" and "caps" in self.given:
            return f"#/caps/{self.category.caps.cap_of(rule.subject)}/max"
        if rule.kind in self.given and (stating := self.list_with(rule, week)):
            skus = self.category.stored.lists(stating.kind)[stating.position].skus
            position = skus.index(self.category.catalog.skus[rule.subject])
            return f"#/{rule.kind}/{stating.position}/skus/{position}"
        return None


def season_book(tx: Transaction, shelf: Shelf) -> SeasonBook | None:
    """None where no rule of the season concerns the shelf."""
    if (rules := category_rules(tx, shelf)) is None:
        return None
    lists, launches = tuple(one for one in rules.lists if one.covers(shelf)), launches_of(tx, shelf)
    own = launches.by_shelf.get(shelf.id, ())
    if not (lists or own or launches.short) and rules.caps.is_idle:
        return None
    return SeasonBook(rules, lists, own, launches.short)


def has_rules(tx: Transaction, shelf: Shelf) -> bool:
    """Its own, or its season's."""
    return shelf.rules is not None or season_book(tx, shelf) is not None
