"""What the readers of text and of workbooks have in common: rows of cells, and a look at the first ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from app.readers.cells import Cell

Row = list[Cell]
HEAD_ROWS = 1100
# Small enough that a batch's rows are freed before the garbage collector starts to track them for long.
BATCH_ROWS = 500


@dataclass(frozen=True)
class Source:
    """One way to see a file as a table: a sheet, or a text split at one separator."""

    head: list[Row]
    batches: Callable[[], Iterator[list[Row]]]
    facts: dict[str, Any]
    guessed_encoding: bool = False
    number_formats_known: bool = True
