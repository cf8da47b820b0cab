"""Rules that cannot all hold: the refusal, and the check that comes before a change."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any, NamedTuple

from app.platform.errors import MOST_FAULTS_LISTED, Fault, InvalidInput
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.retail.rules.rulebook import Rulebook
from core.selection.feasibility import RuleConflictError, RulesTooHardError
from core.selection.rules import Rule


class RulesInConflict(InvalidInput):
    """`errors` has one entry for each rule of the conflict."""

    def __init__(
        self, rulebook: Rulebook, week: int, rules: Sequence[Rule], names_shelf: bool = False
    ) -> None:
        """`names_shelf` is for a request that concerns many shelves."""
        shelf, faults = rulebook.facts.shelf, []
        for rule in _most_telling_first(rules)[:MOST_FAULTS_LISTED]:
            wording = rulebook.wording(rule, week)
            origin = {"origin": rulebook.origin(rule, week)} if rulebook.season else {}
            cause = notice("rule_in_conflict", f"In conflict: {wording}.", rule=wording, **origin)
            faults.append(Fault.of(cause, pointer=rulebook.pointer(rule, week)))
        stored = rulebook.at is None and not (rulebook.pin or rulebook.drop or names_shelf)
        where = f" The rules are set with PUT /v1/shelves/{shelf.id}/rules." if stored else ""
        if not names_shelf and any(rulebook.origin(rule, week) == "season" for rule in rules):
            where += f" The season's are changed with PATCH /v1/seasons/{shelf.season.code}/rules."
        day, wordings, sentence = described(rulebook, week, rules)
        whose = f"{shelf.category!r} in {shelf.store!r}: " if names_shelf else ""
        detail = f"{whose}{sentence} Relax or remove one of these.{where}"
        summary = notice("rules_conflict", detail, week=day, rules=wordings, count=len(rules), stored=stored)
        place: dict[str, Any] = {"shelf_id": shelf.id, "store": shelf.store, "category": shelf.category}
        super().__init__(faults, summary=summary, **place if names_shelf else {})


@contextmanager
def refusing_conflicts(rulebook: Rulebook) -> Iterator[None]:
    """Turn `core`'s errors into refusals."""
    try:
        yield
    except RuleConflictError as error:
        raise RulesInConflict(rulebook, rulebook.facts.current_week + error.week, error.rules) from None
    except RulesTooHardError:
        detail = "The rules are too tangled to tell in time whether they can all hold. Use fewer limits."
        raise InvalidInput.at("", notice("rules_too_hard", detail)) from None


class Clash(NamedTuple):
    week: int
    rules: list[Rule]
    is_due: bool
    """Whether the next recommendation decides that week."""


def clashes(rulebook: Rulebook) -> Iterator[Clash]:
    """In order of week, and once for weeks that are alike."""
    facts, season = rulebook.facts, rulebook.season
    weeks = facts.shelf.season.weeks
    decided = min(facts.decision_week, weeks - 1)
    checked = set()
    for week in range(min(facts.current_week, decided), weeks):
        previous = facts.shown_before(week)
        lists = season.lists_in(week) if season else ()
        case = facts.available(week).tobytes(), None if previous is None else previous.tobytes(), lists
        is_fixed = week in facts.committed and week != decided
        if case in checked or is_fixed or week not in facts.shelf.trading_weeks:
            continue
        checked.add(case)
        with refusing_conflicts(rulebook):
            rules = rulebook.caps.conflict(rulebook.constraints(week, previous))
        if rules:
            yield Clash(week, rules, week <= decided)


def check_conflicts(rulebook: Rulebook) -> list[Notice]:
    """Refuse a conflict in a week that the next recommendation decides, and warn of a later one."""
    for week, rules, is_due in clashes(rulebook):
        if is_due:
            raise RulesInConflict(rulebook, week, rules)
        day, wordings, sentence = described(rulebook, week, rules)
        detail = f"{sentence} Change the rules before that week is decided."
        return [notice("rules_conflict_later", detail, week=day, rules=wordings, count=len(rules))]
    return []


def described(rulebook: Rulebook, week: int, rules: Sequence[Rule]) -> tuple[date, list[str], str]:
    """The week's first day, each rule in words, and the conflict in one sentence."""
    day = rulebook.facts.shelf.season.start_of(week)
    wordings = [rulebook.wording(rule, week) for rule in _most_telling_first(rules)]
    wanted = "do all of this: " * (len(rules) > 1) + listed(wordings)
    return day, wordings, f"No assortment for the week of {day} can {wanted}."


def _most_telling_first(rules: Sequence[Rule]) -> list[Rule]:
    """A long list of products must not push the slots or a limit out of sight."""
    return sorted(rules, key=lambda rule: rule.kind in ("must_carry", "exclude"))
