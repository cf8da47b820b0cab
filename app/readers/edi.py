"""Turns a sales report in EDI, an X12 852 or an EDIFACT SLSRPT, into a table."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from pydifact.control.characters import Characters
from pydifact.exceptions import EDISyntaxError
from pydifact.parser import Parser
from pydifact.tokenizer import Tokenizer

from app.platform.notices import notice
from app.readers.cells import BATCH_ROWS, HEAD_ROWS, PADDING, Cell, Row, Source, excerpt
from app.readers.decoding import detect_encoding
from app.readers.options import FileOptions, Limits
from app.readers.report import FileRefused, asking, refusal, too_many_rows
from app.readers.vocabulary import Subject

_STARTS = {
    "x12": re.compile(r"ISA([^\w\s])\d\d\1|ST([^\w\s])\d{3}\2"),
    "edifact": re.compile(r"UNA[^\w\s]{4}|UN[BH]\+"),
}
_SOLD, _RETURNED = "Units sold", "Units returned"
_ACTIVITIES = {"QS": _SOLD, "QU": _RETURNED, "153": _SOLD, "210": _RETURNED, "61": _RETURNED}
# The parties of an 852 that are places of sale, the most exact first.
_X12_STORES = ("SN", "RL", "BU", "ST")
_SALES_PERIODS = ("356", "273")
_FIRST_DAYS, _LAST_DAYS = ("90", "090", "194"), ("91", "091", "206")
_UNITS = {"PCE": "EA", "H87": "EA", "C62": "EA", "UN": "EA", "CA": "case", "CT": "carton"}
_DAY = re.compile(r"(\d\d)?(\d\d)(\d\d)(\d\d)", re.ASCII)
_NUMBER = re.compile(r"-?\d{0,15}[.,]?\d{1,15}", re.ASCII)
_CUT_SHORT = notice("edi_damaged", "The EDI report is damaged or was cut short. Have it sent again.")


class _Segment(NamedTuple):
    tag: str
    elements: list[list[str]]

    def at(self, element: int, component: int = 1) -> str:
        """Both count from 1, as in the standards."""
        parts = self.elements[element - 1] if element <= len(self.elements) else []
        return parts[component - 1].strip() if component <= len(parts) else ""


class _Quantity(NamedTuple):
    store: str
    codes: tuple[str, ...]
    """The product's, as the buyer, the maker and a barcode know it."""
    period: tuple[str, str]
    """Its first and last day. One is blank where the report gives only the other."""
    unit: str
    activity: str
    amount: str


def edi_source(
    path: Path, subject: Subject, options: FileOptions, limits: Limits, known_skus: Collection[str]
) -> Source | None:
    """None for a file that is no EDI. Of a product's several codes, the row has the first that is known."""
    with path.open("rb") as file:
        head = file.read(256).decode("utf-8", "ignore").lstrip(PADDING)
    if not (kind := next((kind for kind, start in _STARTS.items() if start.match(head)), None)):
        return None
    if subject != "sales":
        raise refusal(
            notice("edi_not_sales", f"This is an EDI message, from which only sales are read, not {subject}.")
        )
    encoding = detect_encoding(path, options.encoding)
    try:
        with encoding.open(path) as file:
            text = file.read().strip(PADDING)
        if kind == "x12":
            quantities = _of_852(_messages(_x12_segments(text), "ST", "SE", "852"))
        else:
            quantities = _of_slsrpt(_messages(_edifact_segments(text), "UNH", "UNT", "SLSRPT"))
        rows = _rows(quantities, known_skus, getattr(options, "grain", None), limits)
    except (EDISyntaxError, UnicodeError):
        raise refusal(_CUT_SHORT) from None
    return Source(
        head=rows[:HEAD_ROWS],
        batches=lambda: (rows[start : start + BATCH_ROWS] for start in range(0, len(rows), BATCH_ROWS)),
        facts={"format": kind, "encoding": encoding.name},
    )


def _x12_segments(text: str) -> Iterator[_Segment]:
    """X12 has no escapes: the opening segment shows the two separators, and the rest is splitting."""
    separator = text[3] if text.startswith("ISA") else text[2]
    if text.startswith("ISA"):
        # The last of its 16 elements is one character, and lines may be wrapped anywhere.
        after = text[:300].split(separator, 16)[-1].lstrip("\r\n")[1:4]
        ending = next((sign for sign in after.lstrip("\r\n")[:1] if not sign.isalnum()), "\n")
    else:
        ending = "~" if "~" in text[:100] else "\n"
    text = text.replace("\r", "\n") if ending == "\n" else text.replace("\r", "").replace("\n", "")
    for line in re.finditer(f"[^{re.escape(ending)}]+", text):
        tag, *elements = line[0].strip().split(separator)
        yield _Segment(tag, [[element] for element in elements])


def _edifact_segments(text: str) -> Iterator[_Segment]:
    advice = "UNA:+.? '"
    if text.startswith("UNA"):
        if len(text) < len(advice):
            raise refusal(_CUT_SHORT)
        advice, text = text[: len(advice)], text[len(advice) :]
    characters = Characters.from_str(advice)
    if characters.segment_terminator not in "\r\n":
        text = text.replace("\r", "").replace("\n", "")
    for tag, *elements in Parser().convert_tokens_to_raw_segments(Tokenizer().get_tokens(text, characters)):
        yield _Segment(str(tag).strip(), [one if isinstance(one, list) else [one or ""] for one in elements])


def _messages(segments: Iterator[_Segment], opening: str, closing: str, wanted: str) -> Iterator[_Segment]:
    """The segments of every message. One that is of another type, or lacks any that it counts, is refused."""
    count = 0
    for segment in segments:
        if segment.tag == opening:
            if (found := segment.at(1 if opening == "ST" else 2)) != wanted:
                detail = f"This EDI message is of type {excerpt(found)}. Send an 852 or a SLSRPT."
                raise refusal(notice("edi_type_unsupported", detail))
            if count:
                break
        elif not count:
            continue
        count += 1
        if segment.tag == closing:
            if segment.at(1).lstrip("0") != str(count):
                detail = f"An EDI message has {count} segments, but counts {excerpt(segment.at(1))}. "
                raise refusal(notice("edi_miscounted", f"{detail}Have it sent again, or mend its {closing}."))
            count = 0
        yield segment
    if count:
        raise refusal(_CUT_SHORT)


@dataclass
class _Scope:
    """What a message's head, or one of its places or products, says of the quantities below it."""

    first: str = ""
    last: str = ""
    stores: dict[str, str] = field(default_factory=dict)

    def read_date(self, qualifier: str, day: str) -> None:
        if qualifier in _FIRST_DAYS:
            self.first = day[:8]
        elif qualifier in _LAST_DAYS:
            self.last = day[:8]

    def period(self, outer: "_Scope") -> tuple[str, str]:
        return (self.first, self.last) if self.first or self.last else (outer.first, outer.last)


def _of_852(segments: Iterator[_Segment]) -> Iterator[_Quantity]:
    head = scope = _Scope()
    codes, activity, total = tuple[str, ...](), _Segment("", []), list[_Quantity]()
    dated: list[tuple[_Quantity, str]] = []

    def quantity(store: str, unit: str, amount: str) -> _Quantity:
        return _Quantity(store, codes, scope.period(head), unit, activity.at(1), amount)

    for segment in segments:
        if segment.tag in ("LIN", "ZA", "SE"):
            dated += [(one, activity.at(5)) for one in total]
            total = []
        if segment.tag == "ST":
            head = scope = _Scope()
        elif segment.tag == "XQ":
            head.first, head.last = segment.at(2), segment.at(3)
        elif segment.tag == "DTM":
            scope.read_date(segment.at(1), segment.at(2))
        elif segment.tag == "N1":
            scope.stores[segment.at(1)] = segment.at(4) or segment.at(2)
        elif segment.tag == "LIN":
            scope, codes = _Scope(), tuple(map(segment.at, range(3, len(segment.elements) + 1, 2)))
        elif segment.tag == "ZA":
            activity = segment
            stores = (
                one.stores[party] for one in (scope, head) for party in _X12_STORES if party in one.stores
            )
            total = [quantity(next(stores, ""), segment.at(3), segment.at(2))]
        elif segment.tag == "SDQ":
            # It shares the activity's total out among stores.
            pairs = [(segment.at(n), segment.at(n + 1)) for n in range(3, min(len(segment.elements), 22), 2)]
            dated += [
                (quantity(store, segment.at(1), amount), activity.at(5)) for store, amount in pairs if store
            ]
            total = []
        elif segment.tag == "SE":
            yield from _with_own_days(dated)
            dated = []


def _with_own_days(dated: list[tuple[_Quantity, str]]) -> Iterator[_Quantity]:
    """An activity's date is its day of sale, unless all of a message's only repeat the report's date."""
    days = {day for one, day in dated if day and one.activity in _ACTIVITIES}
    for one, day in dated:
        is_own = day and (len(days) > 1 or day not in one.period)
        yield one._replace(period=(day, day)) if is_own else one


def _of_slsrpt(segments: Iterator[_Segment]) -> Iterator[_Quantity]:
    head = place = scope = _Scope()
    store, codes, amounts, is_part = "", list[str](), list[_Segment](), False
    for segment in segments:
        if segment.tag in ("LOC", "LIN", "UNT"):
            period = scope.period(_Scope(*place.period(head)))
            for one in () if is_part else amounts:
                yield _Quantity(store, tuple(codes), period, one.at(1, 3), one.at(1), one.at(1, 2))
            amounts = []
        if segment.tag == "UNH":
            head = place = scope = _Scope()
            store = ""
        elif segment.tag == "BGM" and segment.at(3) == "1":
            detail = "This EDI message cancels an earlier report. Undo the import of that one instead."
            raise refusal(notice("edi_cancellation", detail))
        elif segment.tag == "LOC":
            place = scope = _Scope()
            store = segment.at(2) or segment.at(2, 4)
        elif segment.tag == "DTM" and segment.at(1) in _SALES_PERIODS:
            scope.first, scope.last = _edifact_period(segment.at(1, 2), segment.at(1, 3))
        elif segment.tag == "DTM":
            scope.read_date(segment.at(1), segment.at(1, 2))
        elif segment.tag == "LIN":
            # A sub-line lists what the line above contains.
            scope, codes, is_part = _Scope(), [segment.at(3)], bool(segment.at(4, 2))
        elif segment.tag == "PIA":
            codes += map(segment.at, range(2, len(segment.elements) + 1))
        elif segment.tag == "QTY":
            amounts.append(segment)


def _edifact_period(text: str, form: str) -> tuple[str, str]:
    digits = text.replace("-", "")
    if form in ("717", "718", "719") or len(digits) == 16:
        return digits[: len(digits) // 2][:8], digits[len(digits) // 2 :][:8]
    if form in ("", "101", "102", "203", "204"):
        return digits[:8], digits[:8]
    return (f"{digits[:4]}-W{digits[4:]}" if form == "616" else f"{text} (format {form})"), ""


def _rows(
    quantities: Iterator[_Quantity], known_skus: Collection[str], grain: str | None, limits: Limits
) -> list[Row]:
    """The header, and the rows. Activities other than sales and returns have an empty column each."""
    rows: list[Row] = []
    open_rows: dict[tuple[object, ...], Row] = {}
    others: dict[str, None] = {}
    for one in quantities:
        if (activity := _ACTIVITIES.get(one.activity)) is None:
            others[f"Activity {excerpt(one.activity)}"] = None
            continue
        column, key = 5 if activity == _SOLD else 6, one[:4]
        if (row := open_rows.get(key)) is None or row[column] != 0:
            codes = [code for code in one.codes if code]
            sku = next(chain((code for code in codes if code in known_skus), codes), "")
            row = open_rows[key] = [
                one.store,
                sku,
                *_week_and_day(*one.period, grain),
                _UNITS.get(one.unit, one.unit),
                0.0,
                0.0,
            ]
            rows.append(row)
        row[column] = float(one.amount.replace(",", ".")) if _NUMBER.fullmatch(one.amount) else one.amount
        if len(rows) > limits.max_rows:
            raise too_many_rows(limits.max_rows)
    if not rows:
        raise refusal(notice("edi_without_sales", "The EDI report has no quantity sold (ZA*QS, or QTY+153)."))
    names = ["Store", "SKU", "Week", "Date", "UoM", _SOLD, _RETURNED]
    kept = [i for i, name in enumerate(names) if name in ("SKU", _SOLD) or any(row[i] for row in rows)]
    header: Row = [*(names[i] for i in kept), *islice(others, 20)]
    return [header, *([row[i] for i in kept] + [""] * (len(header) - len(kept)) for row in rows)]


def _week_and_day(first: str, last: str, grain: str | None) -> tuple[Cell, Cell]:
    days = [_day(text) for text in dict.fromkeys((first, last)) if text]
    if len(days) != 1:
        return " - ".join(days), ""
    if first != last and not grain and _DAY.fullmatch(first or last):
        raise _day_or_week(days[0])
    return ("", days[0]) if _DAY.fullmatch(first or last) else (days[0], "")


def _day(text: str) -> str:
    found = _DAY.fullmatch(text)
    return f"{found[1] or 20}{found[2]}-{found[3]}-{found[4]}" if found else text


def _day_or_week(day: str) -> FileRefused:
    cause = f"The EDI report is dated {day}, and does not say whether it covers that day or its week."
    return refusal(
        asking("edi_period_unclear", cause, "{Send:grain=week} or {option:grain=day}."), parameter="grain"
    )
