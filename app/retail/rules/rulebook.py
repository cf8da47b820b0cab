"""A shelf's rules and its season's, as `core` takes them and as a merchandiser would say them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from app.platform.phrases import counted
from app.records.catalog import attribute_values, value_text
from app.retail.rules.schemas import RulesIn
from app.retail.rules.season_book import SeasonBook, season_book
from core._caps import Caps
from core._steady.terms import NOTHING
from core.arrays import Bools, Ints
from core.selection.rules import Constraints, Limit, Rule, Rules


@dataclass(frozen=True, eq=False)
class Rulebook:
    facts: ShelfFacts
    written: RulesIn
    at: str | None = None
    """Where the request holds `written`, such as `rules/`. None for rules that were stored before."""
    pin: Sequence[str] = ()
    drop: Sequence[str] = ()
    season: SeasonBook | None = None
    given: Collection[str] = tuple(RulesIn.model_fields)
    """The fields of `written` that the request holds."""
    supplied: Bools | None = None
    """[week from the current one, product], where stock is limited. No rule asks for what has run out."""

    @classmethod
    def stored(cls, tx: Transaction, facts: ShelfFacts) -> "Rulebook":
        return cls(facts, RulesIn(**facts.shelf.rules or {}), season=season_book(tx, facts.shelf))

    @classmethod
    def posted(cls, tx: Transaction, facts: ShelfFacts, written: RulesIn, at: str) -> "Rulebook":
        return cls(facts, written, at, season=season_book(tx, facts.shelf))

    @property
    def is_empty(self) -> bool:
        return not (self.pin or self.drop or self.season) and self.written == RulesIn()

    @cached_property
    def rules(self) -> Rules:
        """The shelf's own, which are the same in every week."""
        catalog, written = self.facts.catalog, self.written
        values = {
            attribute: np.array(attribute_values(catalog, attribute), dtype=object)
            for attribute in {limit.attribute for limit in written.limits}
        }
        return Rules(
            must_carry=np.flatnonzero(catalog.mask([*written.must_carry, *self.pin])),
            exclude=np.flatnonzero(catalog.mask([*written.exclude, *self.drop])),
            limits=tuple(
                Limit(np.flatnonzero(values[one.attribute] == value_text(one.value)), one.min or 0, one.max)
                for one in written.limits
            ),
            max_changes=written.max_changes,
            space=catalog.space,
        )

    def sold_out(self, week: int) -> Bools:
        """The products that only the lack of stock keeps from the shelf."""
        if self.supplied is None or week < self.facts.current_week:
            return np.zeros(len(self.facts.catalog), dtype=bool)
        return self.facts.available(week) & ~self.supplied[week - self.facts.current_week]

    def available(self, week: int) -> Bools:
        available = self.facts.available(week)
        return available if self.supplied is None else available & ~self.sold_out(week)

    def rules_in(self, week: int) -> Rules:
        rules = self._stated_in(week)
        if self.supplied is None or not rules.limits:
            return rules
        sold_out, allowed = self.sold_out(week), self.available(week)
        allowed[rules.exclude] = False
        limits = (
            replace(one, at_least=min(one.at_least, int(allowed[one.products].sum())))
            if sold_out[one.products].any()
            else one
            for one in rules.limits
        )
        return replace(rules, limits=tuple(limits))

    def _stated_in(self, week: int) -> Rules:
        if self.season is None:
            return self.rules
        return replace(
            self.rules,
            must_carry=self.season.joined(self.rules.must_carry, "must_carry", week),
            exclude=self.season.joined(self.rules.exclude, "exclude", week),
        )

    @property
    def caps(self) -> Caps:
        return self.season.category.caps if self.season else Caps.of(len(self.facts.catalog))

    def launches_in(self, week: int) -> Ints:
        launches = self.season.launches_in(week) if self.season else NOTHING
        return launches if self.supplied is None else launches[~self.sold_out(week)[launches]]

    def constraints(self, week: int, previous: Ints | None) -> Constraints:
        return Constraints.of(self.rules_in(week), self.facts.shelf.slots, self.available(week), previous)

    def origin(self, rule: Rule, week: int) -> Literal["shelf", "season"]:
        is_seasons = self.season and (rule.kind == "cap" or self.season.list_with(rule, week))
        return "season" if is_seasons else "shelf"

    def wording(self, rule: Rule, week: int) -> str:
        """With the rule's origin, where there can be two."""
        if self.season is None:
            return self._wording(rule, week)
        if rule.kind == "cap":
            return f"{self.season.cap_wording(rule.subject)} (season rule)"
        origins = ["shelf rule"] if self._field(rule) else []
        if stating := self.season.list_with(rule, week):
            origins.append(f"season rule for {stating.scope}")
        return self._wording(rule, week) + (f" ({' and '.join(origins)})" if origins else "")

    def _wording(self, rule: Rule, week: int) -> str:
        if rule.kind == "slots":
            return f"fit in {counted(self.facts.shelf.slots, 'slot')}"
        if rule.kind == "max_changes":
            return f"add at most {counted(self.written.max_changes or 0, 'product')} to the week before"
        if rule.kind in ("must_carry", "exclude"):
            sku, space = self.facts.catalog.skus[rule.subject], self.facts.catalog.space[rule.subject]
            if rule.kind == "exclude":
                return f"{'drop' if sku in self.drop else 'exclude'} {sku!r}"
            size = f" ({counted(space, 'slot')})" if space > 1 else ""
            return f"{'pin' if sku in self.pin else 'carry'} {sku!r}{size}"
        limit = self.written.limits[rule.subject]
        kind = f"with {limit.attribute} {value_text(limit.value)!r}"
        if rule.kind == "max":
            return f"show at most {counted(limit.max or 0, 'product')} {kind}"
        available = int(self.available(week)[self.rules.limits[rule.subject].products].sum())
        return f"show at least {counted(limit.min or 0, 'product')} {kind} ({available:,} available)"

    def pointer(self, rule: Rule, week: int) -> str:
        """Where the request states `rule`; the whole request, if it does not."""
        if rule.kind in ("must_carry", "exclude"):
            sku = self.facts.catalog.skus[rule.subject]
            name, overrides = ("pin", self.pin) if rule.kind == "must_carry" else ("drop", self.drop)
            if sku in overrides:
                return f"#/{name}/{overrides.index(sku)}"
        if self.at is not None and (field := self._field(rule)) and field.partition("/")[0] in self.given:
            return f"#/{self.at}{field}"
        return (self.season and self.season.pointer(rule, week)) or "#"

    def _field(self, rule: Rule) -> str | None:
        """Where `written` states `rule`, if it does."""
        if rule.kind in ("must_carry", "exclude"):
            sku, skus = self.facts.catalog.skus[rule.subject], getattr(self.written, rule.kind)
            return f"{rule.kind}/{skus.index(sku)}" if sku in skus else None
        if rule.kind in ("min", "max"):
            return f"limits/{rule.subject}/{rule.kind}"
        return rule.kind if rule.kind == "max_changes" else None
