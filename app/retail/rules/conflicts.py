"""Rules that cannot all hold: the refusal, and the check that comes before a change."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from app.platform.errors import MOST_FAULTS_LISTED, Fault, InvalidInput
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.retail.rules.rulebook import Rulebook
from core.selection.feasibility import RuleConflictError, RulesTooHardError, conflicting_rules
from core.selection.rules import Rule


class RulesInConflict(InvalidInput):
    """`errors` has one entry for each rule of the conflict."""

    def __init__(self, rulebook: Rulebook, week: int, rules: Sequence[Rule]) -> None:
        shelf, faults = rulebook.facts.shelf, []
        for rule in _most_telling_first(rules)[:MOST_FAULTS_LISTED]:
            wording = rulebook.wording(rule, week)
            cause = notice("rule_in_conflict", f"In conflict: {wording}.", rule=wording)
            faults.append(Fault.of(cause, pointer=rulebook.pointer(rule)))
        stored = rulebook.at is None and not (rulebook.pin or rulebook.drop)
        where = f" The rules are set with PUT /v1/shelves/{shelf.id}/rules." if stored else ""
        day, wordings, sentence = _described(rulebook, week, rules)
        detail = f"{sentence} Relax or remove one of these.{where}"
        summary = notice("rules_conflict", detail, week=day, rules=wordings, count=len(rules), stored=stored)
        super().__init__(faults, summary=summary)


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


def check_conflicts(rulebook: Rulebook) -> list[Notice]:
    """Refuse a conflict in a week that the next recommendation decides, and warn of a later one."""
    facts = rulebook.facts
    weeks = facts.shelf.season.weeks
    decided = min(facts.decision_week, weeks - 1)
    checked = set()
    with refusing_conflicts(rulebook):
        for week in range(min(facts.current_week, decided), weeks):
            previous = facts.shown_before(week)
            case = facts.available(week).tobytes(), None if previous is None else previous.tobytes()
            is_fixed = week in facts.committed and week != decided
            if case in checked or is_fixed or week not in facts.shelf.trading_weeks:
                continue
            checked.add(case)
            if rules := conflicting_rules(rulebook.constraints(week, previous)):
                if week <= decided:
                    raise RulesInConflict(rulebook, week, rules)
                day, wordings, sentence = _described(rulebook, week, rules)
                detail = f"{sentence} Change the rules before that week is decided."
                return [notice("rules_conflict_later", detail, week=day, rules=wordings, count=len(rules))]
    return []


def _described(rulebook: Rulebook, week: int, rules: Sequence[Rule]) -> tuple[date, list[str], str]:
    day = rulebook.facts.shelf.season.start_of(week)
    wordings = [rulebook.wording(rule, week) for rule in _most_telling_first(rules)]
    wanted = "do all of this: " * (len(rules) > 1) + listed(wordings)
    return day, wordings, f"No assortment for the week of {day} can {wanted}."


def _most_telling_first(rules: Sequence[Rule]) -> list[Rule]:
    """A long list of products must not push the slots or a limit out of sight."""
    return sorted(rules, key=lambda rule: rule.kind in ("must_carry", "exclude"))
