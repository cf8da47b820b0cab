"""The few decisions that are worth a person's time, by the margin that is at stake in each."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from heapq import nlargest
from typing import Literal, NamedTuple

from app.web.views.board import Board, ShelfWeek
from app.web.views.outlook import Outlook

Kind = Literal["runs_out", "left_over", "launch", "failed", "override", "rules", "changes"]

_MOST, _FEWEST_OF_A_KIND = 7, 2


class Stake(NamedTuple):
    kind: Kind
    margin: float | None
    """None where nothing is known to put a figure on it."""
    product: Outlook | None = None
    week: ShelfWeek | None = None


def ranked_stakes(
    outlooks: Mapping[str, list[Outlook]],
    boards: Mapping[str, Board],
    last_margins: Mapping[int, float],
    decided_until: date | None,
) -> list[Stake]:
    """The kinds share the places, or one that concerns many products would crowd out the others."""
    by_kind: dict[Kind, list[Stake]] = {}
    for category, board in boards.items():
        of_products = _of_products(outlooks.get(category, ()), board, decided_until)
        for stake in (*of_products, *_of_shelves(board, last_margins)):
            by_kind.setdefault(stake.kind, []).append(stake)
    each = max(_MOST // max(len(by_kind), 1), _FEWEST_OF_A_KIND)
    return _largest((stake for found in by_kind.values() for stake in _largest(found, each)), _MOST)


def _largest(stakes: Iterable[Stake], count: int) -> list[Stake]:
    return nlargest(count, stakes, key=lambda one: one.margin or 0)


def _of_products(products: Iterable[Outlook], board: Board, decided_until: date | None) -> Iterator[Stake]:
    for one in products:
        report = one.report
        if one.launch and not report.stores:
            # Until the week is planned, nobody knows whether it gets a trial.
            is_due = decided_until and one.launch <= decided_until and not board.sources["unplanned"]
            if is_due and not (report.stores_committed or board.stores[report.sku] or one.held == 0):
                yield Stake("launch", one.held and one.held * one.unit_margin, one)
        elif one.missed_margin:
            yield Stake("runs_out", one.missed_margin, one)
        elif one.idle_margin:
            yield Stake("left_over", one.idle_margin, one)


def _of_shelves(board: Board, last_margins: Mapping[int, float]) -> Iterator[Stake]:
    for week in board.shelves.values():
        if week.source == "failed":
            yield Stake("failed", last_margins.get(week.shelf.id), week=week)
        elif week.cost:
            yield Stake("override" if week.source == "committed" else "rules", week.cost, week=week)
        elif week.added_margin and week.dropped:
            yield Stake("changes", week.added_margin, week=week)
