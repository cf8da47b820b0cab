"""A shelf's rules, as `core` takes them and as a merchandiser would say them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.ledger.shelf_facts import ShelfFacts
from app.platform.phrases import counted
from app.records.catalog import attribute_values, value_text
from app.retail.rules.schemas import RulesIn
from core.arrays import Ints
from core.selection.rules import Constraints, Limit, Rule, Rules


@dataclass(frozen=True, eq=False)
class Rulebook:
    facts: ShelfFacts
    written: RulesIn
    at: str | None = None
    """Where the request holds `written`, such as `rules/`. None for rules that were stored before."""
    pin: Sequence[str] = ()
    drop: Sequence[str] = ()

    @classmethod
    def stored(cls, facts: ShelfFacts) -> "Rulebook":
        return cls(facts, RulesIn(**facts.shelf.rules or {}))

    @property
    def is_empty(self) -> bool:
        return not (self.pin or self.drop) and self.written == RulesIn()

    @cached_property
    def rules(self) -> Rules:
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

    def rules_in(self, week: int) -> Rules:
        return self.rules

    def constraints(self, week: int, previous: Ints | None) -> Constraints:
        return Constraints.of(
            self.rules_in(week), self.facts.shelf.slots, self.facts.available(week), previous
        )

    def wording(self, rule: Rule, week: int) -> str:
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
        available = int(self.facts.available(week)[self.rules.limits[rule.subject].products].sum())
        return f"show at least {counted(limit.min or 0, 'product')} {kind} ({available:,} available)"

    def pointer(self, rule: Rule) -> str:
        """Where the request states `rule`; the whole request, if it does not."""
        field: str = rule.kind
        if rule.kind in ("must_carry", "exclude"):
            sku = self.facts.catalog.skus[rule.subject]
            name, overrides = ("pin", self.pin) if rule.kind == "must_carry" else ("drop", self.drop)
            if sku in overrides:
                return f"#/{name}/{overrides.index(sku)}"
            field = f"{rule.kind}/{getattr(self.written, rule.kind).index(sku)}"
        elif rule.kind in ("min", "max"):
            field = f"limits/{rule.subject}/{rule.kind}"
        return "#" if self.at is None or rule.kind == "slots" else f"#/{self.at}{field}"
