"""Columns with unknown headers whose first values show that rows cannot simply be added up."""

import re
from collections import Counter, defaultdict

from app.readers.cells import HEAD_ROWS, Row, quoted, text_of
from app.readers.dates import date_readings
from app.readers.headers import Header
from app.readers.numbers import is_positive
from app.readers.options import SalesFileOptions
from app.readers.periods import has_week_word, week_number
from app.readers.repeats import ROLE, is_other_measure, is_sales_measure, is_unit_of_measure
from app.readers.report import asking, refusal
from app.readers.statuses import MAYBE_STATUS, STATUS, telling_words
from app.readers.stray_rows import is_total_word
from app.readers.totals import LABEL
from app.readers.transactions import itemises, kinds_of_line
from app.readers.vocabulary import fold, header_hints, headers_of_units, qualifiers_in, words

# More distinct values than this are names or notes.
_MOST_TYPES, _MOST_MEASURES = 5, 20


def examine_unused_columns(header: Header, options: SalesFileOptions) -> None:
    rows = [row for row in header.first_rows if any(text_of(row[i]) for i in _amounts(header))]
    if not options.names_column("type"):
        _find_type_column(header, rows)
    if "measure" in header.positions:
        header.side_positions["measure"] = header.positions.pop("measure")
    elif not options.names_column("measure") and not options.names_column("type"):
        _find_measure_column(header, rows)
    if not options.names_column("status"):
        _find_status_columns(header, rows)
    _find_role_column(header, rows)
    for position in _free(header):
        if {is_total_word(text) for text in {text_of(row[position]) for row in rows}} == {True, False}:
            header.positions[LABEL] = position
            break
    has_period = header.periods or {"week", "date"} & header.positions.keys()
    if not has_period and not options.names_column("week") and not options.names_column("date"):
        _check_one_period(header, rows)


def _free(header: Header) -> list[int]:
    """The unused columns that hold anything in the first rows."""
    filled = {
        i for row in header.source.head[header.row :] if any(row) for i, cell in enumerate(row) if cell != ""
    }
    return [position for position in header.unused if position in filled]


def _amounts(header: Header) -> list[int]:
    return header.periods or [header.positions["units"]]


def _find_type_column(header: Header, rows: list[Row]) -> None:
    """Whatever its header, a column that says Sale, Refund or Transfer in each row holds the types."""
    if (position := header.positions.get("type")) is not None:
        doubtful = "may_be_no_transaction_type" in header_hints(header.names[position])
        if not doubtful or any(fold(text_of(row[position])) in kinds_of_line() for row in rows):
            return
    status = [position for name, position in header.positions.items() if name == "status"]
    for test in (_names_types, _marks_refunds):
        for position in sorted(_free(header) + status):
            if test(header, rows, position):
                header.positions["type"] = position
                return


def _names_types(header: Header, rows: list[Row], position: int) -> bool:
    texts = {text_of(row[position]) for row in rows} - {""}
    kinds = Counter(kinds_of_line().get(fold(text)) for text in texts)
    if itemises(set(map(fold, texts))) and len(texts) <= _MOST_TYPES:
        return True
    if kinds.keys() == {"sale"}:  # The first refund may come later.
        return len(header.source.head) == HEAD_ROWS and all(text_of(row[position]) for row in rows)
    return bool(kinds["sale"] and kinds["refund"] + kinds["not_a_sale"] and kinds[None] < len(texts) / 2)


def _marks_refunds(header: Header, rows: list[Row], position: int) -> bool:
    """`Is Return` with yes and no, or `Return` on a row whose units are positive."""
    name, values = header.names[position], [fold(text_of(row[position])) for row in rows]
    present = set(values) - {""}
    if "flags_refunds" in header_hints(name):
        may_be_counts = present <= {"0", "1"} and fold(name) in words("refund")
        return present <= words("yes") | words("no") and not may_be_counts
    # A status of `refunded` is on the sale itself.
    is_status = position == header.positions.get("status") or re.search("stat(us|e)", name, re.IGNORECASE)
    if is_status or len(present) > _MOST_TYPES or present & words("completed") - words("sale") - {"normal"}:
        return False
    marks = words("refund") | (words("yes") - {"1"} if fold(name) in words("refund") else set())
    marked = [row for row, value in zip(rows, values, strict=True) if value in marks]
    return any(is_positive(row[amount]) for row in marked for amount in _amounts(header))


def _find_measure_column(header: Header, rows: list[Row]) -> None:
    """A product has a row of `Units`, and others such as `Revenue`, `Forecast` or `Last year`."""
    types = [header.positions["type"]] if "type" in header.positions else []
    for position in sorted(_free(header) + types):
        hints, values = header.hints(position), {text_of(row[position]) for row in rows} - {""}
        if (
            "unit_of_measure" in hints
            or len(values) > _MOST_MEASURES
            or any(map(_is_transaction_type, values))
        ):
            continue
        mixed = [texts - {""} for texts in _by_product(header, rows, position)]
        if "measure" in hints and not all(map(is_unit_of_measure, values)):
            others = set(filter(is_other_measure, values))
            are_measures = others == values or any(map(is_sales_measure, values))
            found = any(len(texts) > 1 for texts in mixed) or bool(others and are_measures)
        else:
            found = any(map(_are_measures, mixed))
        if found:
            header.side_positions["measure"] = position
            if position in types:
                del header.positions["type"]
            return


def _are_measures(texts: set[str]) -> bool:
    """Under a header that says nothing, `Stock` beside `Special order` may well be two ways to sell."""
    if {fold(text) in headers_of_units() for text in texts} == {True, False}:
        return True
    texts = {text for text in texts if fold(text) not in words("may_be_a_name")}
    if any(qualifiers_in(text) & {"planned", "other_period"} for text in texts):
        return any(map(is_sales_measure, texts))
    says_sold = any(qualifiers_in(text) & {"sold"} and is_sales_measure(text) for text in texts)
    return says_sold and any(map(is_other_measure, texts))


def _is_transaction_type(text: str) -> bool:
    """`Returns` may well be a measure, but beside `Sales` it is subtracted as a type."""
    return kinds_of_line().get(fold(text), "sale") != "sale" and not is_other_measure(text)


def _find_role_column(header: Header, rows: list[Row]) -> None:
    """Whatever its header, even that of types, a column may say Bundle and Component."""
    for position in [*_free(header), *(at for name, at in header.positions.items() if name == "type")]:
        values = {fold(text_of(row[position])) for row in rows}
        if "receipt" not in header.side_positions:
            values -= words("may_be_a_name")
        if values & words("bundle") and values & words("bundle_part"):
            header.side_positions[ROLE] = position


def _find_status_columns(header: Header, rows: list[Row]) -> None:
    """Besides the first, any column with a status's header, or with values such as Paid and Cancelled."""
    for position in _free(header):
        values = {fold(text_of(row[position])) for row in rows} - words("may_be_a_name")
        by_values = values & telling_words() and values & (words("completed") | words("sale"))
        if header.readings("sales", "status", position) or (by_values and len(values) <= _MOST_MEASURES):
            if "status" in header.positions:
                header.side_positions[f"{STATUS}{position}"] = position
            elif by_values:
                header.positions["status"] = position
        elif (
            values & telling_words()
            and len(values) <= _MOST_TYPES
            and position not in header.side_positions.values()
        ):
            header.side_positions.setdefault(MAYBE_STATUS, position)


def _by_product(header: Header, rows: list[Row], position: int) -> list[set[str]]:
    keys = [header.positions[name] for name in ("store", "sku") if name in header.positions]
    found = defaultdict(set)
    for row in rows:
        found[tuple(row[key] for key in keys)].add(text_of(row[position]))
    return [texts for texts in found.values() if len(texts) > 1]


def _check_one_period(header: Header, rows: list[Row]) -> None:
    """Refuses a file with an unused column of several weeks, whose rows `?week=` would add up."""
    for position in _free(header):
        for texts in _by_product(header, rows, position):
            if field := _spans_weeks(texts):
                name = header.names[position]
                cure = "holds several weeks. If it tells when a row was sold, {send:column={kind}:{header}}. "
                cure += "If not, {send:column={kind}:} beside {option:week} or {option:date}."
                cause = asking("several_weeks", quoted(name), cure, kind=field, header=name)
                raise refusal(cause, row=header.row or None, column=name, parameter="column")


def _spans_weeks(texts: set[str]) -> str | None:
    """The field that `texts` would fill, if they lie a week or more apart."""
    if all(has_week_word(text) and (week := week_number(text)) and week.year for text in texts):
        return "week"
    if not all(re.search(r"\d\D+\d+\D+\d", text) for text in texts):
        return None
    try:
        found = [date_readings(text) for text in texts]
    except ValueError:
        return None
    by_order = [[days[order] for days in found] for order in set(found[0]).intersection(*found)]
    return "date" if by_order and all((max(days) - min(days)).days > 6 for days in by_order) else None
