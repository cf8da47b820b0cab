"""A shelf's outlook: by the paper's method, and then by each option that the shelf uses."""

from app.learning.adaptive import with_adaptive_demand
from app.learning.groups import Group, load_group
from app.learning.lagrangian import with_lagrangian
from app.learning.outlook import Outlook
from app.learning.pooling import with_pooling
from app.learning.priors import load_priors
from app.learning.substitution import with_substitution
from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from core.policies import Greedy, IndexPolicy


def load_outlook(tx: Transaction, facts: ShelfFacts, group: Group | None = None) -> Outlook:
    """A plan gives the `group` that the shelf pools with, which then holds the plan's earlier decisions."""
    outlook = own_outlook(tx, facts)
    if facts.shelf.season.pooling == "stores":
        outlook = with_pooling(outlook, group or load_group(tx, facts, own_outlook))
    return with_lagrangian(tx, outlook)


def own_outlook(tx: Transaction, facts: ShelfFacts) -> Outlook:
    """What the shelf would believe without other stores."""
    priors = load_priors(tx, facts)
    outlook = Outlook(
        facts=facts,
        priors=priors,
        observations=facts.observations,
        beliefs=priors.beliefs.updated(*facts.totals),
        policy=Greedy() if facts.shelf.policy == "greedy" else IndexPolicy(),
    )
    return with_adaptive_demand(tx, with_substitution(tx, outlook))
