"""Notice that a product file lists sizes of one thing, and work out the query that would group them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from urllib.parse import quote, urlencode

from app.platform.notices import Notice
from app.readers.cells import text_of
from app.readers.grouping import names_a_size
from app.readers.headers import Header, position_of
from app.readers.report import asking
from app.readers.variant_columns import option_name_column
from app.records.sizes import steps_from_medium

_Rows = Sequence[Sequence[str]]


class _Query(NamedTuple):
    """By the columns' positions."""

    group_by: list[int]
    size: int


def size_hint(header: Header) -> Notice | None:
    """Judged by the file's first rows."""
    width = len(header.names)
    rows = [[*map(text_of, row), *[""] * (width - len(row))] for row in header.source.head[header.row :]]
    if (query := next(_queries(header, rows), None)) is None:
        return None
    *group_by, size = (_spelling(header, position) for position in (*query.group_by, query.size))
    cause = "Some rows look like sizes of one product, and as it is each would compete for a slot."
    further = "".join(f"{{also:group_by={{group_by[{n}]}}}}" for n in range(1, len(group_by)))
    cure = "To group them, {send:group_by={group_by[0]}}" + further + "{also:size={size}}."
    encoded = urlencode({"group_by": group_by, "size": size}, doseq=True, quote_via=quote)
    return asking("looks_like_sizes", cause, cure, group_by=group_by, size=size, query=encoded)


def _spelling(header: Header, position: int) -> str:
    """The header, or its number where the header would not survive being copied into an address."""
    name = header.names[position]
    is_safe = position_of(name, header.names) == position and set(name).isdisjoint("&#+%?=")
    return name if is_safe else f"#{position + 1}"


def _queries(header: Header, rows: _Rows) -> Iterator[_Query]:
    def columns(hint: str) -> list[int]:
        return [position for position in range(len(header.names)) if hint in header.hints(position)]

    styles = [header.positions["handle"]] if "handle" in header.positions else []
    styles += [position for position in columns("style") if position != header.positions["sku"]]
    names = [header.positions["name"]] if "name" in header.positions else []
    options = {
        position: label
        for position in range(len(header.names))
        if (label := option_name_column(header, position)) is not None and any(row[position] for row in rows)
    }
    sized = [value for value, label in options.items() if any(names_a_size(row[label]) for row in rows)]
    for style in styles + names:
        if sized and any(_has_sizes(rows, [style], size) for size in sized):
            yield _Query([style, *(value for value in options if value != sized[-1])], sized[-1])
        lettered = [position for position in [*columns("variation"), *options] if _is_sizes(rows, position)]
        for size in columns("size") + lettered:
            others = [position for position in [*columns("colour"), *options] if position != size]
            group_by = [style, *(position for position in others if _has_sizes(rows, [style], position))]
            # Different things may share a name, which shows in a size that comes twice.
            if _has_sizes(rows, group_by, size) and (
                style in styles or _is_distinct(rows, [*group_by, size])
            ):
                yield _Query(group_by, size)


def _has_sizes(rows: _Rows, group_by: Sequence[int], size: int) -> bool:
    """Whether some group has two values in the column `size`."""
    pairs = {(tuple(row[i] for i in group_by), row[size]) for row in rows if row[group_by[0]] and row[size]}
    return len(pairs) > len({group for group, _ in pairs})


def _is_distinct(rows: _Rows, positions: Sequence[int]) -> bool:
    cells = [tuple(row[i] for i in positions) for row in rows if row[positions[0]] and row[positions[-1]]]
    return len(cells) == len(set(cells))


def _is_sizes(rows: _Rows, position: int) -> bool:
    values = {row[position] for row in rows} - {"", "Regular", "Default Title"}
    return 2 * sum(steps_from_medium(value) is not None or value.isdigit() for value in values) > len(values)
