"""Splits a header into a field's name and its unit, so that `Sold $` is not taken for a count."""

import re
import unicodedata
from dataclasses import dataclass

from app.readers.vocabulary import fold, words

_PIVOT_PREFIX = re.compile(r"^(sum of|summe von|somme de|suma de) ", re.IGNORECASE)
_REMARK = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]$|\s+(?:in\s+)?(EUR|USD|GBP|CHF|%)$")
# A byte-order mark that was once read as cp1252, and saved again.
_GARBLED_MARK = "ï»¿"
# A longer remark, such as `(on hand)`, names another thing, unless it spells out a date format.
_LONGEST_UNIT = 6
_MEASURES = {
    "units": {"piece"},
    "on_hand": {"piece"},
    "incoming": {"piece"},
    "returned": {"piece"},
    "unit_margin": {"money", "percent"},
    "unit_price": {"money"},
    "unit_cost": {"money"},
}


@dataclass(frozen=True)
class HeaderName:
    whole: str
    stem: str
    remark: str
    measure: str | None
    currency: str

    @classmethod
    def of(cls, header: str) -> "HeaderName":
        header = _PIVOT_PREFIX.sub("", header.removeprefix(_GARBLED_MARK))
        found = _REMARK.search(header)
        stem, remark = (header[: found.start()], (found[1] or found[2]).lower()) if found else (header, "")
        return cls(
            fold(header), fold(stem), remark, _measure(header, fold(remark)), _currency(header, remark)
        )

    def keys(self, field: str, *, despite_remark: bool) -> set[str]:
        """What to look up among the headers of `field`. A remark such as `(LY)` makes it a last resort."""
        if self.measure:
            return {self.stem, self.whole} if self.measure in _MEASURES.get(field, ()) else set()
        if despite_remark and ("yy" in self.remark or len(self.remark) <= _LONGEST_UNIT):
            return {self.stem}
        return {self.whole}


def _currency(header: str, remark: str) -> str:
    if fold(remark) in words("currency"):
        return remark.removesuffix(".")
    return next((sign for sign in header if unicodedata.category(sign) == "Sc"), "")


def _measure(header: str, remark: str) -> str | None:
    if "%" in header:
        return "percent"
    if remark in words("scaled"):
        return "scaled"
    if remark in words("currency") or any(unicodedata.category(sign) == "Sc" for sign in header):
        return "money"
    return "piece" if remark in words("piece") else None
