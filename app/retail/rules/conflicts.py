"""Rules that cannot all hold: the refusal, and the check that comes before a change."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from app.platform.errors import MOST_FAULTS_LISTED, Fault, InvalidInput
from app.platform.phrases import listed
from app.retail.rules.rulebook import Rulebook
from core.selection.feasibility import RuleConflictError, RulesTooHardError, conflicting_rules
from core.selection.rules import Rule


class RulesInConflict(InvalidInput):
    """`errors` has one entry for each rule of the conflict."""

    def __init__(self, rulebook: Rulebook, week: int, rules: Sequence[Rule]) -> None:
        shelf = rulebook.facts.shelf
        faults = [
            Fault(detail=f"In conflict: {rulebook.wording(rule, week)}.", pointer=rulebook.pointer(rule))
            for rule in _most_telling_first(rules)[:MOST_FAULTS_LISTED]
        ]
        super().__init__(faults, week=shelf.season.start_of(week))
        stored = rulebook.at is None and not (rulebook.pin or rulebook.drop)
        where = f" The rules are set with PUT /v1/shelves/{shelf.id}/rules." if stored else ""
        self.detail = f"{_sentence(rulebook, week, rules)} Relax or remove one of these.{where}"
        self.args = (self.detail,)


@contextmanager
def refusing_conflicts(rulebook: Rulebook) -> Iterator[None]:
    """Turn `core`'s errors into refusals."""
    try:
        yield
    except RuleConflictError as error:
        raise RulesInConflict(rulebook, rulebook.facts.current_week + error.week, error.rules) from None
    except RulesTooHardError:
        detail = "The rules are too tangled to tell in time whether they can all hold. Use fewer limits."
        raise InvalidInput([Fault(detail=detail, pointer="#")]) from None


def check_conflicts(rulebook: Rulebook) -> list[str]:
    """Refuse a conflict in a week that the next recommendation decides, and warn of a later one."""
    facts = rulebook.facts
    weeks = facts.shelf.season.weeks
    decided = min(facts.decision_week, weeks - 1)
    checked = set()
    with refusing_conflicts(rulebook):
        for week in range(min(facts.current_week, decided), weeks):
            previous = facts.shown_before(week)
            case = facts.available(week).tobytes(), None if previous is None else previous.tobytes()
            if case in checked or (week in facts.committed and week != decided):
                continue
            checked.add(case)
            if rules := conflicting_rules(rulebook.constraints(week, previous)):
                if week <= decided:
                    raise RulesInConflict(rulebook, week, rules)
                return [f"{_sentence(rulebook, week, rules)} Change the rules before that week is decided."]
    return []


def _sentence(rulebook: Rulebook, week: int, rules: Sequence[Rule]) -> str:
    day = rulebook.facts.shelf.season.start_of(week)
    wordings = [rulebook.wording(rule, week) for rule in _most_telling_first(rules)]
    return (
        f"No assortment for the week of {day} can {'do all of this: ' * (len(rules) > 1)}{listed(wordings)}."
    )


def _most_telling_first(rules: Sequence[Rule]) -> list[Rule]:
    """A long list of products must not push the slots or a limit out of sight."""
    return sorted(rules, key=lambda rule: rule.kind in ("must_carry", "exclude"))
