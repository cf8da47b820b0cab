"""Numbers as they are written around the world. The decimal mark is decided from a whole column."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from app.platform.notices import notice
from app.readers.cells import Cell, excerpt, in_plain_signs, is_missing, quoted, quoted_list, text_of, unguard
from app.readers.options import DecimalMark
from app.readers.report import asking
from app.readers.table import Column, Table
from app.readers.vocabulary import fold, spellings, words

_MINUS_SIGNS = frozenset("-−–—‒－(")
_SIGNS = str.maketrans("−–—‒’`´", "----'''")
_PARTS = re.compile(
    r"([^\d.,]*(?:(?<=[A-Za-z/])\.[^\d.,]*)?)([.,]?\d(?:[\d.,' ]*\d)?[.,]?)([eE][-+]?\d{1,3})?(\D*)", re.ASCII
)
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
# In `12,–` the dash stands for the cents, not for a minus.
_NO_CENTS = re.compile(r"(?<=\d)([.,])--?")
_MONEY_SIGN = re.compile(r"[a-z]{0,2}[$€£¥₹₩₽₺₪₫฿]")


@dataclass(frozen=True, slots=True)
class Number:
    value: float
    unit: str = ""  # Nothing, "%", "piece", or a currency.


def read_numbers(
    table: Table, name: str, mark: DecimalMark | None, *, money: bool = False, percent: bool = False
) -> dict[Cell, Number]:
    """The number in each distinct cell. Cells that say they have none are left out."""

    def allowed(cell: Cell) -> dict[DecimalMark, Number]:
        found = readings(cell)
        unit = next(iter(found.values())).unit
        if unit and not (percent if unit == "%" else (unit != "piece") == money):
            kind = "an amount of money" if money else "a count"
            raise ValueError(f"{quoted(cell)} is not {kind}. Check that this is the column for {name}.")
        return found

    possible = table.parse(name, allowed, [cell for cell in table.distinct(name) if not is_missing(cell)])
    decided = mark or _decide_mark(table, name, possible)
    if decided and any(found.get("point") != found.get("comma") for found in possible.values()):
        table.report.decimal_mark[table.columns[name].header] = decided

    def under_the_mark(cell: Cell) -> Number:
        if (number := possible[cell].get(decided or "point")) is None:
            raise ValueError(f"{quoted(cell)} is not a number with a decimal {decided}.")
        return number

    numbers = table.parse(name, under_the_mark, possible)
    if len(currencies := sorted({number.unit for number in numbers.values()} - {"", "%", "piece"})) > 1:
        header = table.columns[name].header
        detail = f"{header} mixes {quoted_list(currencies)}. Amounts are not converted."
        table.warn(notice("currencies_mixed", detail, header=header, units=currencies, count=len(currencies)))
    return numbers


def loose_numbers(table: Table, column: Column, mark: DecimalMark | None) -> NDArray[np.float64]:
    """Each row's number, or NaN, in a column that nobody asked for and that must not refuse the file."""
    possible = {}
    for cell in column.values:
        with suppress(ValueError):
            possible[cell] = readings(cell)
    proven = (next(iter(found)) for found in possible.values() if len(found) == 1)
    usual: DecimalMark = "comma" if table.report.separator == "semicolon" else "point"
    mark = mark or next(chain(proven, table.report.decimal_mark.values()), usual)
    return column.spread(
        {cell: found[mark].value for cell, found in possible.items() if mark in found}, float, np.nan
    )


def _decide_mark(
    table: Table, name: str, possible: dict[Cell, dict[DecimalMark, Number]]
) -> DecimalMark | None:
    proof = {next(iter(found)): cell for cell, found in reversed(possible.items()) if len(found) == 1}
    if len(proof) == 2:
        cause = f"The column has a decimal point in {quoted(proof['point'])} and a decimal comma in "
        cause += f"{quoted(proof['comma'])}."
        cure = "Write them alike, or name the right one with {option:decimal_mark}."
        raise table.refusal(name, proof["comma"], asking("decimal_marks_mixed", cause, cure), "decimal_mark")
    if proof:
        return next(iter(proof))
    doubtful = [cell for cell, found in possible.items() if found["point"] != found["comma"]]
    if not doubtful:
        return None
    # Skipped rows, such as transfers and totals, were written alike.
    marks: set[DecimalMark] = {
        next(iter(found)) for found in table.readable(name, readings).values() if len(found) == 1
    }
    if len(marks) == 1:
        return marks.pop()
    cell = doubtful[0]
    point, comma = possible[cell]["point"].value, possible[cell]["comma"].value
    is_count = name in ("units", "on_hand", "incoming")
    if is_count and table.report.separator == "comma" and _are_grouped_counts(doubtful, possible):
        cause = f"{quoted(cell)} was read as {point:.10g}, as the other units are whole numbers."
        cure = "If that is wrong, {send:decimal_mark=comma}."
        table.warn(asking("comma_read_as_thousands", cause, cure, cell=excerpt(cell), value=point))
        return "point"
    cure = "is {point:.10g} with {option:decimal_mark=point} and {comma:.10g} with "
    cure += "{option:decimal_mark=comma}. No other value in the column shows which is meant, "
    cure += "so add one of the two."
    doubt = asking("decimal_mark_unclear", quoted(cell), cure, cell=excerpt(cell), point=point, comma=comma)
    raise table.refusal(name, cell, doubt, "decimal_mark")


def _are_grouped_counts(doubtful: list[Cell], possible: dict[Cell, dict[DecimalMark, Number]]) -> bool:
    """`"1,204"` beside `17`. Where the comma is the decimal mark, it is seldom the separator too."""
    plain = possible.keys() - doubtful
    return all("," in text_of(cell) for cell in doubtful) and any(not is_zero(cell) for cell in plain)


def read_flag(cell: Cell) -> bool | None:
    if is_missing(cell):
        return None
    if (word := fold(text_of(cell))) not in words("yes") | words("no"):
        raise ValueError(f"{quoted(cell)} is neither yes nor no.")
    return word in words("yes")


def _values(cell: Cell) -> list[float]:
    """What a cell may mean under either decimal mark. Nothing if it is no number."""
    try:
        return [number.value for number in readings(cell).values()]
    except ValueError:
        return []


def is_number(cell: Cell) -> bool:
    return bool(_values(cell))


def is_positive(cell: Cell) -> bool:
    return any(value > 0 for value in _values(cell))


def is_negative(cell: Cell) -> bool:
    if isinstance(cell, str) and _MINUS_SIGNS.isdisjoint(cell):
        return False
    return any(value < 0 for value in _values(cell))


def is_zero(cell: Cell) -> bool:
    return re.fullmatch("0+([.,]0*)?", text_of(cell)) is not None


def readings(cell: Cell) -> dict[DecimalMark, Number]:
    """What a cell means under each decimal mark that can read it."""
    if isinstance(cell, int | float) and math.isfinite(cell):
        return dict.fromkeys(_MARKS, Number(float(cell)))
    if not isinstance(cell, str):
        raise ValueError(
            f"{quoted(cell)} is not a number. A spreadsheet may have turned one such as 1.5 into a date."
        )
    text = _NO_CENTS.sub(r"\g<1>0", in_plain_signs(unguard(text_of(cell))).translate(_SIGNS))
    found: dict[DecimalMark, Number] = {}
    if (
        len(text) < 60
        and (parts := _PARTS.fullmatch(text))
        and (around := _sign_and_unit(parts[1], parts[4]))
    ):
        for mark, (decimal, thousands) in _MARKS.items():
            grouped_mantissa = parts[3] and thousands in parts[2]
            if _digits_pattern(mark).fullmatch(parts[2]) and not grouped_mantissa:
                plain = re.sub(rf"[^\d{decimal}]", "", parts[2]).replace(",", ".")
                found[mark] = Number(around[0] * float(plain + (parts[3] or "")) + 0.0, around[1])
    if not found and cell == "#UNCALCULATED!":
        raise ValueError("The cell's formula was never calculated. Open and save the file in a spreadsheet.")
    if not found or not all(math.isfinite(number.value) for number in found.values()):
        raise ValueError(f"{quoted(cell)} is not a number.")
    return found


@cache
def _digits_pattern(mark: DecimalMark) -> re.Pattern[str]:
    """Plain digits, groups of three, or India's groups of two before the last three."""
    decimal, thousands = _MARKS[mark]
    threes = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '])\d{{3}}((?P=gap)\d{{3}})*"
    twos = rf"[1-9]\d?([{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"(\d*|{threes}|{twos})([{decimal}]\d*)?")


def _sign_and_unit(before: str, after: str) -> tuple[int, str] | None:
    around = before + after
    brackets = "(" in before and ")" in after
    if (
        around.count("-") + around.count("+") + brackets > 1
        or around.count("(") + around.count(")") != 2 * brackets
    ):
        return None
    unit = re.sub(r"[-+()\s]", "", around).lower().removesuffix(".")
    if unit in spellings("piece"):
        unit = "piece"
    elif unit not in ("", "%") and unit not in spellings("currency") and not _MONEY_SIGN.fullmatch(unit):
        return None
    return (-1 if brackets or "-" in around else 1), unit
