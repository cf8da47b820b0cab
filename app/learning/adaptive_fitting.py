"""A shelf's demand model: from its store's earlier sales, another store's, or its own first weeks."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.learning.priors import Priors
from app.learning.traits import like_positions, traits_of
from app.ledger.earlier import EARLIER_WEEKS, earlier_version, stores_with_earlier_sales
from app.ledger.history import load_table
from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from core.adaptive.history import launches_in
from core.adaptive.learning import Knowledge
from core.adaptive.model import DemandModel, fit_model
from core.adaptive.opening import Opening, first_weeks, fit_in_season, open_season
from core.adaptive.traits import Traits
from core.arrays import Bools
from core.observations import Observations

FitSource = Literal["earlier_sales", "other_stores", "first_weeks"]

_OTHER_STORES_TRIED = 3
_MODELS_KEPT, _OPENINGS_KEPT = 5000, 16


@dataclass(frozen=True, eq=False)
class Fitted:
    source: FitSource
    opened: Knowledge
    """As the season began."""
    has_history: Bools
    borrows: Bools


def load_fitted(tx: Transaction, facts: ShelfFacts, priors: Priors, seen: Observations) -> Fitted | None:
    """None where there is too little to fit from. `seen` is what the shelf has observed."""
    if (found := _find_model(tx, facts, seen)) is None:
        return None
    (source, model, model_key), shelf = found, facts.shelf
    is_given = priors.own | (shelf.prior_shape is not None)
    given = np.where(is_given[:, None], np.c_[priors.beliefs.shape, priors.beliefs.rate], np.nan)

    def open_it() -> Fitted:
        opening = replace(_opening(tx, facts), given_priors=given)
        # Products that have left the range shaped the fit, but need no beliefs.
        needed = np.union1d(np.flatnonzero(facts.candidates), opening.like[facts.candidates])
        opening = replace(opening, history=opening.history[np.isin(opening.history.products, needed)])
        opened = open_season(model, opening, np.arange(len(given)))
        return Fitted(source, opened, opening.has_history, opening.borrows)

    settings = shelf.season.weeks, shelf.history_weeks, tuple(shelf.season.week_factors or ())
    key = (
        model_key,
        earlier_version(tx, shelf, [shelf.store_id]),
        settings,
        _digest(given, facts.candidates),
    )
    return tx.cache.get("adaptive openings", key, open_it, size=_OPENINGS_KEPT)


def _find_model(
    tx: Transaction, facts: ShelfFacts, seen: Observations
) -> tuple[FitSource, DemandModel, Hashable] | None:
    shelf = facts.shelf
    others = [store for store in stores_with_earlier_sales(tx, shelf) if store != shelf.store_id]
    for store_id in [shelf.store_id, *others[:_OTHER_STORES_TRIED]]:
        if (key := earlier_version(tx, shelf, [store_id])) and (model := _of_store(tx, facts, store_id, key)):
            return "earlier_sales" if store_id == shelf.store_id else "other_stores", model, key
    if not len(first := first_weeks(seen, facts.current_week)):
        return None
    category = shelf.category_id, shelf.category_version, shelf.season.first_week
    key = category, earlier_version(tx, shelf, [shelf.store_id]), _digest(*vars(first).values())
    model = tx.cache.get(
        "adaptive models", key, lambda: fit_in_season(_opening(tx, facts), first), _MODELS_KEPT
    )
    return ("first_weeks", model, key) if model else None


def _of_store(tx: Transaction, facts: ShelfFacts, store_id: int, key: Hashable) -> DemandModel | None:
    return tx.cache.get(
        "adaptive models", key, lambda: fit_model(*_history(tx, facts, store_id)), _MODELS_KEPT
    )


def _opening(tx: Transaction, facts: ShelfFacts) -> Opening:
    shelf, catalog = facts.shelf, facts.catalog
    history, traits = _history(tx, facts, shelf.store_id)
    return Opening(
        traits=traits,
        history=history,
        weeks=shelf.season.weeks,
        given_priors=np.full((len(catalog), 2), np.nan),
        history_weeks=shelf.history_weeks,
        like=like_positions(catalog),
        week_factors=shelf.season.week_factors,
    )


def _history(tx: Transaction, facts: ShelfFacts, store_id: int) -> tuple[Observations, Traits]:
    shelf, catalog = facts.shelf, facts.catalog
    first_week = shelf.season.start_of(-EARLIER_WEEKS)
    table = load_table(
        tx, store_id, shelf.category_id, catalog, first_week, EARLIER_WEEKS, with_commitments=True
    )
    history, traits = table.observations(-EARLIER_WEEKS), traits_of(catalog, shelf.season.first_week)
    return history, replace(traits, launches=launches_in(history, traits.launches))


def _digest(*arrays: NDArray[np.generic]) -> bytes:
    return blake2b(b"".join(array.tobytes() for array in arrays), digest_size=16).digest()
