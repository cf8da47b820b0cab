"""Posted entries as transaction lines, and what they change in the ledger."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.ledger.line_sums import Hashes, LineSums, mixed
from app.ledger.lines import LINE, Identity, Lines, Mode, set_rows
from app.ledger.rows import Rows, keys, matches, only, store_weeks
from app.readers.identities import CodedTexts
from app.retail.sales.changes import Changes, changes_to, omitted, same_sales
from app.retail.sales.schemas import PostOptions
from app.retail.sales.validation import SalesColumns
from core.arrays import Bools, Ints

Codes = Sequence[str | int | None] | None


def mode_of(options: PostOptions) -> Mode:
    if options.replace:
        return Mode.REPLACE_ALL
    return {None: Mode.USUAL, "add": Mode.ADD, "replace": Mode.REPLACE_NAMED}[options.existing]


def lines_of(entries: Rows, columns: SalesColumns, good: Bools, mode: Mode) -> tuple[Lines | None, Identity]:
    """The `good` entries as lines. None for plain rows, which have no identity and replace what is stored."""
    tills, receipts, times = (
        _hashes(columns.till, good),
        _hashes(columns.receipt, good),
        _clocks(columns.time, good),
    )
    kinds = ((Identity.RECEIPT, receipts), (Identity.TIME, times), (Identity.TILL, tills))
    identity = next((identity for identity, hashes in kinds if hashes.any()), Identity.NONE)
    if identity == Identity.NONE and mode != Mode.ADD:
        return None, identity
    lines = np.zeros(np.count_nonzero(good), LINE)
    set_rows(lines, only(entries, good))
    lines["till"], lines["receipt"] = tills, receipts if identity == Identity.RECEIPT else times
    lines["line"] = _hashes(columns.line, good) * (receipts > 0)
    if columns.cancelled is not None:
        lines["cancelled"] = np.array(columns.cancelled, dtype=bool)[good]
    return lines, identity


def _hashes(codes: Codes, good: Bools) -> NDArray[np.uint64]:
    """0 for none. Otherwise odd, so that the part which a short field keeps is not 0 either."""
    if codes is None:
        return np.zeros(1, dtype=np.uint64)
    coded = codes if isinstance(codes, CodedTexts) else _coded(codes)
    digests = b"".join([blake2b(text.encode(), digest_size=8).digest() for text in coded.values if text])
    return np.append(np.uint64(0), np.frombuffer(digests, "<u8") | np.uint64(1))[coded.codes[good]]


def _clocks(times: Codes, good: Bools) -> NDArray[np.uint64]:
    """`16:05:00` as 160500, so that lines can be put in order. 0 for none."""
    if times is None:
        return np.zeros(1, dtype=np.uint64)
    coded = times if isinstance(times, CodedTexts) else _coded(times)
    return np.array([int((text or "0").replace(":", "")) for text in coded.values], np.uint64)[
        coded.codes[good]
    ]


def _coded(codes: Sequence[str | int | None]) -> CodedTexts:
    """Spelled as the reader of files spells them, so that a receipt is the same in both."""
    texts: dict[str | None, int] = {None: 0}
    numbers = {code: texts.setdefault(_spelled(code), len(texts)) for code in dict.fromkeys(codes)}
    return CodedTexts(list(texts), np.fromiter(map(numbers.__getitem__, codes), np.int64, len(codes)))


def _spelled(code: str | int | None) -> str | None:
    text = "" if code is None else str(code).strip()
    return (text.lstrip("0") or "0") if text.isdigit() else text or None


def reconciled(lines: Lines) -> tuple[Lines, int]:
    """One request's lines without exact repeats of a numbered line, and the count of those.

    A line that was voided and rung up again on its receipt must not cancel its successor in other files.
    """
    numbered, cancelled = lines["line"] > 0, lines["cancelled"]
    if not (numbered.any() or cancelled.any()):
        return lines, 0
    key: Hashes = store_weeks(lines).astype(np.uint64)
    for values in (
        lines["day"],
        lines["till"],
        lines["receipt"],
        lines["line"],
        lines["product_id"] * ~numbered,
    ):
        key = mixed(key, values)
    if cancelled.any():
        lines["cancelled"][cancelled] = ~np.isin(key[cancelled], key[~cancelled])
    if not numbered.any():
        return lines, 0
    key = mixed(mixed(key, lines["product_id"]), lines["units"].copy().view(np.uint64))
    kept = ~numbered | (lines["units"] == 0)
    kept[np.unique(key, return_index=True)[1]] = True
    return only(lines, kept), int(np.count_nonzero(~kept))


def line_changes(stored: Rows, listed: Rows, sums: LineSums, replace: bool) -> Changes:
    """What makes `stored` equal to `sums`. `listed` has a row for each cell that the post names."""
    scope, wanted = sums.scope, sums.rows
    stored_keys, wanted_keys, listed_keys = (keys(rows, scope) for rows in (stored, wanted, listed))
    left_out = omitted(stored, listed, scope) if replace else np.zeros(len(stored), dtype=bool)
    found, at = matches(wanted_keys, stored_keys)
    needed = matches(wanted_keys, listed_keys)[0] | ~found
    # A cell that the post does not name can change too: a line may have had another product or day.
    needed[found] |= ~left_out[at] & ~same_sales(wanted[found], stored[at])
    posted = only(wanted, needed)
    posted["is_summed"] = True
    emptied = ~left_out & ~matches(stored_keys, wanted_keys)[0]
    return changes_to(stored, posted, scope, left_out, emptied)


class Standing(NamedTuple):
    """Earlier lines that still count on a post's days and in its categories, as masks over all lines."""

    all: Bools
    on_its_receipts: Bools
    enclosed: Bools
    """Sales that an earlier export had, on one day, between two that the post repeats."""
    passed_over: Bools
    """Other sales of such an export that the post would have, had it merely been cut elsewhere."""


def left_standing(sums: LineSums, import_id: int) -> Standing:
    lines, own = sums.lines, sums.imports == import_id
    standing = sums.counted & ~own & (lines["units"] != 0)
    if standing.any():
        kinds = mixed(sums.days, lines["category_id"])
        standing &= np.isin(kinds, kinds[own])
    if not standing.any():
        return Standing(standing, standing, standing, standing)
    is_timed, on_receipt = sums.identities == Identity.TIME, lines["receipt"] > 0
    # Two tills often sell in the same minute, but seldom the same product.
    receipts = mixed(sums.receipts, lines["product_id"] * is_timed)
    repeated = on_receipt & (sums.latest_with(receipts, sums.imports, own) > 0)
    is_new = own & (sums.latest_with(receipts, sums.imports, ~own) == 0)
    tills, anchors = (
        mixed(lines["store_id"].astype(np.uint64), lines["till"]),
        repeated & (lines["units"] > 0),
    )
    exports = mixed(tills, sums.imports)
    # A batch holds its lines in the order of their file.
    order = np.lexsort((lines["receipt"] * is_timed, lines["day"], lines["week"], exports))
    follows, precedes = _beside(anchors, mixed(exports, sums.days), order)
    enclosed, ends_a_day = follows & precedes, (follows | precedes) & ~np.isin(sums.days, sums.days[is_new])
    follows, precedes = _beside(anchors, exports, order)
    # On each side, the post reaches past a line if it repeats a further one, or goes on with new ones.
    shared = _beside(own & ~is_new, exports, order)
    goes_on, starts_sooner = (np.isin(tills, tills[is_new & side & (lines["units"] > 0)]) for side in shared)
    reached = (follows & (precedes | goes_on)) | (precedes & starts_sooner)
    missing = standing & on_receipt & ~repeated & (lines["units"] > 0)
    return Standing(
        standing, standing & repeated & ~is_timed, missing & enclosed, missing & (reached | ends_a_day)
    )


def _beside(marked: Bools, groups: Hashes, order: Ints) -> tuple[Bools, Bools]:
    """The lines that follow a marked one of their group, and those that precede one, in `order`."""
    starts = np.flatnonzero(np.append(True, groups[order][1:] != groups[order][:-1]))
    sizes, so_far = np.diff(starts, append=len(order)), np.cumsum(marked[order])
    follows, precedes = np.zeros((2, len(order)), dtype=bool)
    follows[order] = so_far > np.append(0, so_far)[starts].repeat(sizes)
    precedes[order] = so_far < so_far[starts + sizes - 1].repeat(sizes)
    return follows, precedes


def cancelled_on_another_day(sums: LineSums, import_id: int) -> Bools:
    """Sales that still count although the post cancels their receipt and product, under another date."""
    lines, cancelled = sums.lines, sums.lines["cancelled"]
    if not (own := cancelled & (sums.imports == import_id)).any():
        return own
    numbers = mixed(mixed(lines["store_id"].astype(np.uint64), lines["till"]), lines["receipt"])
    sold = ~cancelled & (lines["units"] > 0) & (lines["receipt"] > 0)
    if len(np.unique(numbers[sold])) < len(np.unique(mixed(numbers, sums.days)[sold])):
        return np.zeros_like(own)  # Numbers start again each day, so it is another receipt.
    items = mixed(numbers, lines["product_id"])
    elsewhere = ~np.isin(dated := mixed(items, sums.days), dated[own])
    return sold & sums.counted & np.isin(items, items[own]) & elsewhere


def deleted_lines(sums: LineSums, import_id: int) -> Lines:
    """Lines of no units, to replace those that a corrected export without receipts no longer has.

    Such a file corrects its products' days, as it would without times, for the hours that it repeats.
    """
    gone = left_standing(sums, import_id).enclosed & (sums.identities == Identity.TIME)
    lines = sums.lines[
        gone & np.isin(sums.cells, sums.cells[sums.imports == import_id]) if gone.any() else gone
    ]
    lines["units"], lines["returned"], lines["promoted"] = 0, np.nan, False
    return lines
