"""Splits a header into a field's name and its qualifiers, so that `Units LY` is not taken for units."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from app.platform.remembering import remembering
from app.readers.vocabulary import fold, qualifiers, qualifiers_in, qualifiers_of, words

_PIVOT_PREFIX = re.compile(r"^(sum of|summe von|somme de|suma de) ", re.IGNORECASE)
_REMARK = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]$|\s+(?:in\s+)?(EUR|USD|GBP|CHF|%)$")
_SO_MANY = re.compile(r"(\b(per|pro|je|par|por|x)|/) ?\d|\d ?(x|er|pk|pack)\b")
# A byte-order mark that was once read as cp1252, and saved again.
_GARBLED_MARK = "ï»¿"
_LONGEST_ABBREVIATION = 6

MEASURES = frozenset({"money", "percent", "piece", "scaled"})
DOUBTFUL = frozenset({"unknown", "name"})
PLAIN, QUALIFIED, UNSURE = 1, 2, 3
"""How well a header fits a field. One with a qualifier that the field prefers has 0."""

_MEANINGS = {
    "other_period": "of another period",
    "planned": "a plan or a forecast",
    "stock": "stock",
    "part": "another quantity",
    "average": "an average",
    "pack": "counted by the pack",
    "sold": "sales",
}


class Reading(NamedTuple):
    """A header as a name to look up, and the kinds of qualifier that are left over."""

    key: str
    kinds: frozenset[str]

    def fit(self, field: str) -> int | None:
        if (own := qualifiers_of(field)) is None:
            is_another = self.kinds & {*MEASURES, "other_period", "planned", "name", "affix"}
            return None if is_another else QUALIFIED if self.kinds else PLAIN
        preferred, taken = own
        if not self.kinds <= taken:
            return None
        kinds = self.kinds - {"affix"}
        if kinds & DOUBTFUL:
            return UNSURE
        return PLAIN if kinds <= MEASURES else 0 if kinds - MEASURES <= preferred else QUALIFIED

    @property
    def meaning(self) -> str | None:
        """What such a column holds, in words, if that is not its field."""
        return next((text for kind, text in _MEANINGS.items() if kind in self.kinds), None)


@dataclass(frozen=True)
class HeaderName:
    stem: str
    currency: str
    readings: tuple[Reading, ...]

    @staticmethod
    @remembering(4096)
    def of(header: str) -> "HeaderName":
        header = _PIVOT_PREFIX.sub("", header.removeprefix(_GARBLED_MARK))
        found = _REMARK.search(header)
        stem, remark = (header[: found.start()], (found[1] or found[2]).lower()) if found else (header, "")
        stem, measure = fold(stem), _measure(header, fold(remark))
        kinds = _kinds_of_remark(remark, measure) if remark else measure
        readings = [Reading(fold(header), measure), Reading(stem, kinds)]
        for cut in range(1, min(len(stem), 40)):
            for affix, rest in ((stem[:cut], stem[cut:]), (stem[cut:], stem[:cut])):
                if own := qualifiers().get(affix):
                    readings.append(Reading(rest, kinds | own | {"affix"}))
        return HeaderName(stem, _currency(header, remark), tuple(readings))


def _kinds_of_remark(remark: str, measure: frozenset[str]) -> frozenset[str]:
    if fold(remark) in words("piece") | words("scaled") | words("currency"):
        return measure
    if whole := qualifiers().get(fold(remark)):
        return whole | measure
    if _SO_MANY.search(remark) or "pack" in qualifiers_in(remark):
        return qualifiers_in(remark) | {"pack"} | measure
    is_short = len(remark) <= _LONGEST_ABBREVIATION or "yy" in remark
    return qualifiers_in(remark) | (measure or {"unknown" if is_short else "name"})


def _currency(header: str, remark: str) -> str:
    if fold(remark) in words("currency"):
        return remark.removesuffix(".")
    return next((sign for sign in header if unicodedata.category(sign) == "Sc"), "")


def _measure(header: str, remark: str) -> frozenset[str]:
    if "%" in header:
        return frozenset({"percent"})
    if remark in words("scaled"):
        return frozenset({"scaled"})
    if remark in words("currency") or any(unicodedata.category(sign) == "Sc" for sign in header):
        return frozenset({"money"})
    return frozenset({"piece"} if remark in words("piece") else ())
