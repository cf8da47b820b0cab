"""The selector of a shelf with substitution, rules or products that take more than one slot."""

from dataclasses import dataclass, replace
from functools import partial
from hashlib import blake2b

import numpy as np

from app.learning.shelf import LearnedShelf
from app.ledger.stays import steadiness_of
from app.platform.database.cache import Cache
from app.platform.database.transaction import Transaction
from app.retail.rules.conflicts import refusing_conflicts
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.schemas import RulesIn
from app.retail.rules.season_book import has_rules
from core._steady.ruled import RuledChooser
from core._steady.terms import Terms
from core.arrays import Bools, Floats, Ints
from core.selection.optimal import OptimalSelector
from core.selection.rules import Constraints
from core.selection.top import Selection
from core.shelf import ShelfState
from core.substitution import Substitution


@dataclass(frozen=True, eq=False)
class ShelfSelector:
    """It remembers its answers, so that one cut short by the time limit is committed as it was seen."""

    rulebook: Rulebook
    substitution: Substitution | None
    time_limit: float
    cache: Cache

    @classmethod
    def of(cls, tx: Transaction, learned: LearnedShelf, rulebook: Rulebook) -> "ShelfSelector":
        """The proposed weeks, the week decided and what it is compared with share the solver's time."""
        facts = learned.facts
        proposed = set(range(facts.current_week, facts.decision_week)) - facts.committed.keys()
        programs = len(proposed) + (1 if rulebook.is_empty else 2) + (not steadiness_of(facts.shelf).is_idle)
        return cls(rulebook, learned.substitution, tx.settings.solver_seconds / programs, tx.cache)

    def without_rules(self) -> "ShelfSelector":
        rulebook = self.rulebook
        return replace(self, rulebook=Rulebook(rulebook.facts, RulesIn(), supplied=rulebook.supplied))

    def within(self, supplied: Bools) -> "ShelfSelector":
        return replace(self, rulebook=replace(self.rulebook, supplied=supplied))

    def select(self, state: ShelfState, week: int, scores: Floats, previous: Ints | None) -> Selection:
        return self.choose(state, week, scores, Terms(previous))

    def choose(self, state: ShelfState, week: int, scores: Floats, terms: Terms) -> Selection:
        rulebook, shelf = self.rulebook, self.rulebook.facts.shelf
        season_week = rulebook.facts.current_week + week
        # A store's opening week follows no assortment.
        if season_week == shelf.trading_weeks.start:
            terms = Terms(None)
        rules = rulebook.rules_in(season_week)
        constraints = Constraints.of(rules, state.slots, state.availability[week], terms.previous)
        question = scores.tobytes() + state.beliefs.mean.tobytes() + constraints.fingerprint()
        if terms.cost or len(terms.held) or rulebook.season:
            launches = rulebook.launches_in(season_week)
            chooser = RuledChooser(self.substitution, rules, self.time_limit, rulebook.caps, launches)
            answer = partial(chooser, state, week, scores, terms)
            of_season = rulebook.season and rulebook.season.category.key, launches.tolist()
            question += terms.fingerprint() + repr(of_season).encode()
        else:
            selector = OptimalSelector(self.substitution, rules, self.time_limit)
            answer = partial(selector.select, state, week, scores, terms.previous)
        digest = blake2b(question).digest()
        key = shelf.id, shelf.store, shelf.category_version, shelf.substitution_version, digest
        with refusing_conflicts(rulebook):
            return self.cache.get("selections", key, answer, 1024)


def selector_for(tx: Transaction, learned: LearnedShelf) -> ShelfSelector | None:
    facts = learned.facts
    is_bulky = np.any(facts.catalog.space > 1, where=facts.candidates)
    if learned.substitution is None and not is_bulky and not has_rules(tx, facts.shelf):
        return None
    return ShelfSelector.of(tx, learned, Rulebook.stored(tx, facts))
