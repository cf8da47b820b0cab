"""What a shelf believed before each week of its season, from its own sales."""

from collections.abc import Iterator

from app.learning.adaptive import AdaptiveForecaster
from app.learning.learners import own_outlook
from app.learning.outlook import Outlook
from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from core.adaptive.forecast import beliefs_in
from core.adaptive.learning import Knowledge
from core.belief import Beliefs

_SHELVES_KEPT = 16


def weekly_beliefs(tx: Transaction, facts: ShelfFacts, weeks: int) -> list[Beliefs]:
    """Before each of the first `weeks`, and today. They serve every product of the shelf."""
    shelf, today = facts.shelf, own_outlook(tx, facts).beliefs
    # Sales before the season move the beliefs without changing a version.
    key = shelf.id, shelf.version, shelf.category_version, weeks, hash(today.mean.tobytes())
    earlier = tx.cache.get("weekly beliefs", key, lambda: list(_replay(tx, facts, weeks)), _SHELVES_KEPT)
    return [*earlier, today]


def _replay(tx: Transaction, facts: ShelfFacts, weeks: int) -> Iterator[Beliefs]:
    """The adaptive model learns a week at a time, so it goes on from the week before where it can."""
    knowledge, last_week = None, facts.shelf.season.weeks - 1
    for week in range(weeks):
        then = facts.as_of(min(week, facts.current_week))
        if knowledge is None:
            outlook = own_outlook(tx, then)
            knowledge = _lasting_knowledge(outlook)
            yield outlook.beliefs
        else:
            knowledge = knowledge.until(then.current_week, then.observations)
            yield beliefs_in(knowledge, min(then.decision_week, last_week))


def _lasting_knowledge(outlook: Outlook) -> Knowledge | None:
    """None where later sales change the model's fit, or count only in part for their own product."""
    forecaster = outlook.forecaster
    if not isinstance(forecaster, AdaptiveForecaster) or forecaster.source == "first_weeks":
        return None
    return forecaster.knowledge if outlook.substitution is None else None
