"""Whether a season's rules can hold on all its shelves. Shelves with the same case share one check."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import replace

from sqlalchemy import func, select

from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.records.season_rules import read_season_rules, rules_version
from app.records.seasons import Season
from app.records.shelves import Shelf, find_shelves
from app.records.tables import assortments, shelves
from app.retail.rules.category_rules import CategoryRules, category_rules
from app.retail.rules.conflicts import Clash, RulesInConflict, clashes, described
from app.retail.rules.launches import launches_of, one_shelf_a_category
from app.retail.rules.notices import reach_notice
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.schemas import RulesIn
from app.retail.rules.season_book import SeasonBook
from core.observations import Observations

_SHELVES_AT_A_TIME = 250
_MOST_WARNINGS = 10


def check_shelves(tx: Transaction, season: Season, given: Collection[str]) -> list[Notice]:
    """Refuse a conflict in a week that a shelf's next recommendation decides, and warn of later ones.

    A conflict among a shelf's own rules is none of the season's business.
    """
    later: dict[str, list[tuple[Rulebook, Clash, Sequence[Shelf]]]] = {}
    for book, members in _cases(tx, season):
        for rulebook, clash, alike in _clashing(tx, replace(book, given=given), members):
            if clash.is_due:
                raise RulesInConflict(rulebook, clash.week, clash.rules, names_shelf=True)
            sentence = described(rulebook, clash.week, clash.rules)[2]
            later.setdefault(sentence, []).append((rulebook, clash, alike))
    warnings = []
    for found in sorted(later.values(), key=lambda found: found[0][1].week)[:_MOST_WARNINGS]:
        (rulebook, clash, _), count = found[0], sum(len(alike) for _, _, alike in found)
        shelf, (day, wordings, sentence) = rulebook.facts.shelf, described(rulebook, clash.week, clash.rules)
        others = f" and {counted(count - 1, 'other shelf', 'other shelves')}" if count > 1 else ""
        warnings.append(
            notice(
                "season_rules_conflict_later",
                f"{shelf.category!r} in {shelf.store!r}{others}: {sentence} "
                "Change the rules before that week is decided.",
                week=day,
                rules=wordings,
                count=len(wordings),
                store=shelf.store,
                category=shelf.category,
                shelves=count,
            )
        )
    return warnings


def _cases(tx: Transaction, season: Season) -> Iterator[tuple[SeasonBook, list[Shelf]]]:
    """The shelves that must show something, grouped by all that a check reads but their commitments."""
    if rules_version(tx, season.id) is None:
        return
    by_category: dict[int, CategoryRules | None] = {}
    cases: dict[Hashable, tuple[SeasonBook, list[Shelf]]] = {}
    for shelf in find_shelves(tx, shelves.c.season_id == season.id):
        if shelf.category_id not in by_category:
            by_category[shelf.category_id] = category_rules(tx, shelf)
        if (rules := by_category[shelf.category_id]) is None:
            continue
        lists = tuple(one for one in rules.lists if one.covers(shelf))
        demands = shelf.rules or any(one.kind == "must_carry" for one in lists)
        if demands and (lists or not rules.caps.is_idle):
            settings = shelf.slots, shelf.lead_time, repr(shelf.candidates), repr(shelf.rules)
            case = rules, lists, settings, shelf.current_week, shelf.trading_weeks
            # Launches give way to the other rules, so they cannot conflict.
            cases.setdefault(case, (SeasonBook(rules, lists, (), ()), []))[1].append(shelf)
    yield from cases.values()


def _clashing(
    tx: Transaction, book: SeasonBook, members: Sequence[Shelf]
) -> Iterator[tuple[Rulebook, Clash, Sequence[Shelf]]]:
    written = RulesIn(**members[0].rules or {})

    def checked(facts: ShelfFacts) -> tuple[Rulebook, Clash] | None:
        rulebook = Rulebook(facts, written, season=book)
        of_the_season = (
            clash
            for clash in clashes(rulebook)
            if any(rulebook.origin(rule, clash.week) == "season" for rule in clash.rules)
        )
        return next(((rulebook, clash) for clash in of_the_season), None)

    # Without `max_changes`, commitments can only excuse a week. So they matter once a refusal looms.
    if written.max_changes is None:
        shelf, nothing = members[0], frozenset[int]()
        blank = ShelfFacts(
            shelf, book.category.catalog, Observations.none(), nothing, nothing, {}, {}, shelf.current_week
        )
        if (found := checked(blank)) is None:
            return
        if not found[1].is_due:
            yield *found, members
            return
    answers: dict[Hashable, tuple[Rulebook, Clash] | None] = {}
    for batch in batches(members, _SHELVES_AT_A_TIME):
        for facts in load_many_facts(tx, batch):
            weeks = range(facts.current_week, facts.shelf.season.weeks)
            before = () if written.max_changes is None else map(facts.shown_before, weeks)
            case = (
                tuple(week in facts.committed for week in weeks),
                tuple(None if shown is None else frozenset(shown.tolist()) for shown in before),
            )
            if case not in answers:
                answers[case] = checked(facts)
            if found := answers[case]:
                yield *found, [facts.shelf]


def launch_warnings(tx: Transaction, season: Season) -> Iterator[Notice]:
    if (reach := read_season_rules(tx, season.id).launches) is None:
        return
    latest = select(func.max(assortments.c.week)).join(shelves).where(shelves.c.season_id == season.id)
    for shelf in one_shelf_a_category(tx, season.id):
        rules, launches = category_rules(tx, shelf), launches_of(tx, shelf)
        if rules is None or not launches.every:
            continue
        if launches.short:
            yield reach_notice(shelf.category, rules.catalog, launches.short, reach.stores)
        committed = tx.scalar(latest.where(shelves.c.category_id == shelf.category_id))
        fixed_until = max(shelf.current_week, season.number_of(committed) + 1 if committed else 0)
        if skus := [
            rules.catalog.skus[one.product] for one in launches.every if one.weeks.start < fixed_until
        ]:
            detail = "Weeks that are over or committed stay as they are, so these launches may fall short"
            yield notice("launches_under_way", f"{detail}: {listed(skus)}.", skus=skus, count=len(skus))
