"""What an analysis starts from, and which ones are refused."""

from dataclasses import dataclass
from datetime import date

from app.decisions.notices import prior_warnings
from app.learning.learners import load_outlook
from app.ledger.shelf_facts import Situation, load_situation
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput
from app.platform.phrases import counted
from app.records.shelves import find_shelf
from app.studies.analyses.notices import limits_of
from app.studies.analyses.schemas import SimulationRequest
from core.bound.margins import with_workable_margins
from core.shelf import ShelfState

# Products × weeks × seasons played: under half an hour of one core, for the slowest policy.
_MOST_PRODUCT_WEEKS = 100_000_000_000


@dataclass(frozen=True)
class Subject:
    shelf_id: int
    weeks: list[date]
    state: ShelfState
    warnings: list[str]


def unfinished_situation(tx: Transaction, shelf_id: int) -> Situation:
    situation = load_situation(tx, find_shelf(tx, shelf_id))
    season = situation.shelf.season
    if situation.current_week >= season.weeks:
        raise Conflict(
            f"Sales are in for the last week of {season.code}, so no week is left to analyse. "
            "Replay the season with POST /v1/backtests, or analyse a shelf of the next one."
        )
    return situation


def check_simulation(tx: Transaction, situation: Situation, request: SimulationRequest) -> None:
    season = situation.shelf.season
    for position, lead_time in enumerate(request.lead_times or ()):
        if lead_time >= season.weeks:
            raise InvalidInput.at(
                f"lead_times/{position}",
                f"A lead time of {lead_time} leaves nothing to decide in a season of "
                f"{counted(season.weeks, 'week')}. Use at most {season.weeks - 1}.",
            )
    product_weeks = int(situation.candidates.sum()) * (season.weeks - situation.current_week)
    runs = len(request.distinct_policies()) * len(request.distinct_lead_times(situation.shelf.lead_time))
    affordable = _MOST_PRODUCT_WEEKS // max(product_weeks * runs, 1)
    if request.replications > (most := min(affordable, tx.settings.max_replications)):
        cure = "fewer policies or lead times" if most == affordable else "a higher NEXTSHELF_MAX_REPLICATIONS"
        raise InvalidInput.at("replications", f"Ask for at most {most:,} replications. More need {cure}.")


def load_subject(tx: Transaction, shelf_id: int) -> Subject:
    situation = unfinished_situation(tx, shelf_id)
    outlook, season = load_outlook(tx, situation), situation.shelf.season
    weeks = [season.start_of(number) for number in range(situation.current_week, season.weeks)]
    warnings = [*prior_warnings(outlook), *limits_of(outlook)]
    return Subject(shelf_id, weeks, with_workable_margins(situation.state(outlook.beliefs)), warnings)
