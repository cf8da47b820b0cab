"""Matches cells to known SKUs and stores, and refuses those that a spreadsheet made numbers or dates."""

import re
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cached_property

from app.platform.notices import notice
from app.readers.cells import Cell, quoted, quoted_list, text_of
from app.readers.dates import date_readings
from app.readers.vocabulary import month_number

EMPTY_SKU = notice("sku_empty", "The SKU is empty.")
_CURE = "Export the file again without opening it in a spreadsheet, or import the column there as text."
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. \xa0])\d{3}(\1\d{3})*", re.ASCII)
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?[eE]\+\d{2,3}|\d[.,]\d+[eE]\d{2}", re.ASCII)
_IN_BRACKETS = re.compile(r"\[([^\]]+)\] +\S.*")
_DATE_PARTS = re.compile(r"(\d{1,4}|[^\W\d_]{3,9})[-/. ]*(\d{1,4}|[^\W\d_]{3,9})\.?")
_SAP_DIGITS = (18, 40)
_EXCEL_DIGITS = 15
_DIGITS_SHOWN = 6


class KnownCodes:
    """The SKUs, or the stores, that exist; and what a spreadsheet would make of them."""

    def __init__(self, codes: Collection[str]) -> None:
        self._codes = codes

    def resolve(self, cell: Cell, text: str, *, also_in_file: Collection[str] = ()) -> str:
        """The code that a cell stands for, known or not. Raises `ValueError` if it seems damaged."""
        typed = not isinstance(cell, str)
        if not typed:
            for spelling in (text, text_of(cell)):
                if spelling in self._codes:
                    return spelling
            if coded := _IN_BRACKETS.fullmatch(text):
                return self.resolve(coded[1], coded[1])
            if len(text) in _SAP_DIGITS and text.startswith("000") and text.isascii() and text.isdigit():
                unpadded = [code for code in self._by_number.get(Decimal(text), []) if code.isdigit()]
                if len(unpadded) == 1:
                    return unpadded[0]
        originals = [code for code in self._originals(cell, text) if code not in also_in_file]
        likely = f" The original is probably {quoted_list(originals)}." if originals else ""
        if _SCIENTIFIC.fullmatch(text) or (isinstance(cell, int | float) and abs(cell) >= 10**_EXCEL_DIGITS):
            raise ValueError(
                f"{quoted(text)} is in scientific notation: a spreadsheet took a long code for a number and "
                f"dropped digits.{likely} {_CURE}"
            )
        if isinstance(cell, date) and text not in self._codes:
            raise ValueError(f"{quoted(text)} is a date: a spreadsheet took a code for one.{likely} {_CURE}")
        if originals and text in self._codes:
            raise ValueError(
                f"The cell holds a number, which may stand for {quoted_list([text, *originals])}. {_CURE}"
            )
        if originals:
            kind = "a date" if self._as_date(cell, text) and not _NUMBER.fullmatch(text) else "a number"
            raise ValueError(
                f"{quoted(text)} is unknown, and looks like a code that a spreadsheet took for {kind}."
                f"{likely} {_CURE}"
            )
        return text

    def _originals(self, cell: Cell, text: str) -> list[str]:
        if not self._codes or len(text) > 40:
            return []
        if not (_NUMBER.fullmatch(text) or _GROUPED.fullmatch(text)):
            return [code for code in self._by_date.get(self._as_date(cell, text), []) if code != text]
        found = (
            list(self._by_number.get(Decimal(re.sub(r"\D", "", text)), []))
            if _GROUPED.fullmatch(text)
            else []
        )
        if _NUMBER.fullmatch(text):
            number = Decimal(text.replace(",", "."))
            # Spreadsheets drop zeros in front; they never add them.
            if not re.match(r"0\d", text):
                found += self._by_number.get(number, [])
            digits = len(number.as_tuple().digits)
            if _SCIENTIFIC.fullmatch(text) or digits > _EXCEL_DIGITS:
                found += self._rounded(min(digits, _EXCEL_DIGITS)).get(number, [])
            elif digits > 11 and text.endswith("00000") and text not in self._codes:
                # Saved as 4.00123E+12, and later shown in full again.
                found += self._rounded(_DIGITS_SHOWN).get(number, [])
        return sorted(set(found) - {text})

    @cached_property
    def _by_number(self) -> dict[Decimal, list[str]]:
        found = defaultdict(list)
        for code in filter(_NUMBER.fullmatch, self._codes):
            found[Decimal(code.replace(",", "."))].append(code)
        return found

    @cached_property
    def _by_digits(self) -> dict[int, dict[Decimal, list[str]]]:
        return {}

    def _rounded(self, digits: int) -> dict[Decimal, list[str]]:
        """Long codes by what is left of them at so many digits, whether rounded or cut off."""
        if digits not in self._by_digits:
            found = self._by_digits[digits] = defaultdict(list)
            for number, codes in self._by_number.items():
                if number.adjusted() >= digits and number.adjusted() < 28:
                    step = Decimal(1).scaleb(number.adjusted() + 1 - digits)
                    for left in {number.quantize(step, "ROUND_HALF_UP"), number.quantize(step, "ROUND_DOWN")}:
                        found[left] += codes
        return self._by_digits[digits]

    @cached_property
    def _by_date(self) -> dict[frozenset[int], list[str]]:
        found = defaultdict(list)
        for code in self._codes:
            if len(code) <= 14 and (parts := _date_parts(code)):
                found[parts].append(code)
        return found

    def _as_date(self, cell: Cell, text: str) -> frozenset[int]:
        """The two numbers of a code such as `3-4` or `MAR4`, from the date that it was turned into."""
        if re.search(r"[^\W\d_]{3}", text) and re.search("[-. ]", text) and (parts := _date_parts(text)):
            return parts
        with suppress(ValueError):
            for day in date_readings(cell).values():
                for parts in (frozenset({day.month, day.day}), frozenset({day.month, day.year % 100})):
                    if parts in self._by_date:
                        return parts
        return frozenset()


def _date_parts(text: str) -> frozenset[int]:
    if text.isdigit() or not (found := _DATE_PARTS.fullmatch(text)) or not any(map(str.isdigit, text)):
        return frozenset()
    numbers = [int(part) % 100 if part.isdecimal() else month_number(part) for part in found.groups()]
    months = [number for number in numbers if number and number <= 12]
    return frozenset(n for n in numbers if n is not None) if months and None not in numbers else frozenset()
