"""Recognises a list of stock that was sent as sales or as products."""

from app.platform.notices import Notice
from app.readers.header_names import HeaderName
from app.readers.headers import Header, candidates
from app.readers.options import FileOptions
from app.readers.report import FileReport, asking, refusal
from app.readers.vocabulary import Subject, header_hints, header_ranks, known_headers, qualifiers_in

_SIGNS = frozenset({"stock_committed", "stock_available", "stock_value", "stock_kept", "stock_recounted"})
_OF_PRODUCTS = frozenset({"category", "unit_margin", "unit_price", "unit_cost", "variant_of"})


def check_subject(header: Header, subject: Subject, options: FileOptions, report: FileReport) -> None:
    """Refuses what is plainly stock, and warns of what may be. Naming the key column settles it."""
    field = "units" if subject == "sales" else "sku"
    if subject == "stock" or header.periods or "sku" not in header.positions or options.names_column(field):
        return
    unused = [position for position in header.unused if position in header.labels]
    counts = [position for position in unused if _counts_stock(header, position)]
    signs = [position for position in unused if header.hints(position) & _SIGNS]
    judge = _as_sales if subject == "sales" else _as_products
    if (is_stock := judge(header, options, counts, signs)) is None:
        return
    cause = _stock_list(header, subject, field, header.names[(counts + signs)[0]])
    if is_stock:
        raise refusal(cause, row=header.row, parameter="column")
    report.notices.append(cause)


def _bare_quantities() -> set[str]:
    """Headers such as `Quantity`, which may count sales or stock."""
    return {*known_headers("sales", "units") & {key for key, _ in header_ranks("stock")["on_hand"][-1]}}


def _counts_stock(header: Header, position: int) -> bool:
    readings = header.readings("stock", "on_hand", position)
    bare = _bare_quantities()
    return any(
        one.fit("on_hand") is not None and (one.key not in bare or "stock" in one.kinds) for one in readings
    )


def _as_sales(header: Header, options: FileOptions, counts: list[int], signs: list[int]) -> bool | None:
    """True for stock, False for a doubt, and None for sales."""
    if (units := header.positions.get("units")) is None:
        return True if counts else None
    is_bare = HeaderName.of(header.names[units]).stem in _bare_quantities()
    sells = header.positions.keys() & {"receipt", "order", "till", "returned", "time"} or any(
        "sold" in qualifiers_in(text) or "sales_are_negative" in header_hints(text)
        for text in header.labels.values()
    )
    if not signs or not is_bare or sells:
        return None
    # Beside a column that counts the stock, a bare quantity is something else.
    if "week" in header.positions or set(counts) - set(signs) or counts == signs:
        return False
    days = header.first_texts(header.positions["date"]) if "date" in header.positions else []
    return len(signs) > 1 or len(set(days)) < 2


def _as_products(header: Header, options: FileOptions, counts: list[int], signs: list[int]) -> bool | None:
    if not counts:
        return None
    has_place = any(candidates(header, "stock", name) for name in ("store", "warehouse", "location"))
    if header.positions.keys() & _OF_PRODUCTS or options.model_dump(
        include={"category", "attributes"}, exclude_defaults=True
    ):
        return False if has_place else None
    return header.positions.keys() <= {"sku", "name", "handle"} and (has_place or len({*counts, *signs}) > 1)


def _stock_list(header: Header, subject: Subject, field: str, sign: str) -> Notice:
    cause = f"This looks like a list of stock, by its column {sign}. Send stock to /v1/stock."
    if field not in header.positions:
        cause += " It has no column for units sold."
    cure = "If it does hold {subject}, {send:column={field}:{own}}."
    own = header.mapping.get(field, "HEADER")
    return asking("stock_list", cause, cure, header=sign, subject=subject, field=field, own=own)
