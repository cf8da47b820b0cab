"""Times of day. They tell lines apart, and with a time zone they decide the day that a sale belongs to."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import count
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from app.platform.remembering import remembering
from app.readers.cells import Cell, text_of
from app.readers.dates import TIME, date_readings, without_time
from app.readers.identities import CodedTexts
from app.readers.options import SalesFileOptions
from app.readers.report import asking
from app.readers.table import Column, Mask, Table

Seconds = NDArray[np.int64]

_DAY, _QUARTER_HOUR = 86_400, 900
_UNKNOWN = -2 * _DAY
_FIRST_FEW = 500
_EPOCH = date(1970, 1, 1)
_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[-+]\d)", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?"
    r" ?(?P<zone>[a-z]*) ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)


class _Time(NamedTuple):
    """In seconds: since midnight, and ahead of UTC."""

    clock: int = _UNKNOWN
    offset: int = _UNKNOWN


@dataclass
class Times:
    """Each row's `_Time`, from its date or from a column of times."""

    header: str
    clocks: Seconds
    offsets: Seconds

    def vary(self, rows: Mask) -> bool:
        return bool(rows.any() and np.ptp(self.clocks[rows] // 60))

    def texts(self) -> CodedTexts | None:
        """As `16:00:00`. Midnight is what exports write for no time."""
        seconds, codes = np.unique(np.append(self.clocks.clip(0), 0), return_inverse=True)
        texts = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds[1:].tolist()]
        return CodedTexts([None, *texts], codes[:-1]) if texts else None


def split_off_times(table: Table) -> None:
    """Leaves days in the column of dates, so that each is read once, and their times in a side column."""
    if (column := table.columns.get("date")) is None:
        return
    days: dict[Cell, int] = defaultdict(count().__next__)
    times: dict[Cell, int] = defaultdict(count().__next__)
    day_codes, time_codes = [], []
    for day, time in map(_day_and_time, column.values):
        day_codes.append(days[day])
        time_codes.append(times[time])
    table.columns["date"] = Column(column.header, list(days), np.array(day_codes, np.int32)[column.codes])
    if any(_time(cell).clock > 0 for cell in times):
        codes = np.array(time_codes, np.int32)[column.codes]
        table.side_columns["time"] = Column(column.header, list(times), codes)


def _day_and_time(cell: Cell) -> tuple[Cell, str]:
    if isinstance(cell, str):
        # Nearly all timestamps have a day of ten characters.
        if _is_time(cell[10:]) and _is_day(cell[:10]):
            return cell[:10], cell[10:]
        day, time = without_time(text_of(cell))
        return (day, time) if time and _is_day(day) else (cell, "")
    if isinstance(cell, datetime):
        return cell.date(), f"{cell:%H:%M:%S}"
    if isinstance(cell, float) and _is_day(f"{cell:.0f}"):
        return cell // 1, str(timedelta(seconds=min(round(cell % 1 * _DAY), _DAY - 1)))
    return cell, ""


@remembering(1 << 17)
def _is_time(text: str) -> bool:
    return TIME.fullmatch(text) is not None


@remembering(8192)
def _is_day(text: str) -> bool:
    with suppress(ValueError):
        return bool(date_readings(text))
    return False


def _time(cell: Cell) -> _Time:
    if isinstance(cell, float) and 0 <= cell < 1:
        return _Time(round(cell * _DAY) % _DAY)
    if not (
        found := _CLOCK.search(text_of(cell).split(" ", 1)[-1] if isinstance(cell, date) else text_of(cell))
    ):
        return _Time()
    hour, half = int(found["hour"]), (found["half"] or "").lower()
    hour = hour % 12 + 12 * (half == "p") if half else hour
    clock = 3600 * hour + 60 * int(found["minute"]) + int(found["second"] or 0)
    if clock >= _DAY:
        return _Time()
    if found["sign"]:
        return _Time(
            clock, int(f"{found['sign']}1") * (3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0))
        )
    return _Time(clock, 0 if found["zone"].lower() in ("z", "utc", "gmt") else _UNKNOWN)


def read_times(table: Table, *, in_full: bool) -> Times:
    """Unless `in_full`, it reads only the first few, which show whether times vary, and their zone."""
    if (column := table.side_columns.get("time")) is None or "date" not in table.columns:
        return Times("", *np.full((2, len(table.rows)), _UNKNOWN))
    found = np.full((len(column.values), 2), _UNKNOWN)
    read = column.values if in_full else column.values[:_FIRST_FEW]
    found[: len(read)] = [_time(cell) for cell in read]
    clocks, offsets = found.T[:, column.codes]
    if _UTC.search(f"{column.header} {table.columns['date'].header}"):
        offsets[offsets == _UNKNOWN] = 0
    if column.header != table.columns["date"].header:
        table.report.mapping["time"] = column.header
    if not (clocks > 0).any():
        clocks[:] = _UNKNOWN  # Daily totals, whatever zone their midnight is in.
    return Times(column.header, clocks, offsets)


def days_to_add(
    table: Table, times: Times, days: dict[Cell, date], rows: Mask, options: SalesFileOptions
) -> Seconds | None:
    """How far each row's day in the shop's time zone is from the one written. The clocks follow."""
    timed = rows & (times.clocks >= 0)
    if not options.timezone:
        offsets = times.offsets[timed]
        # In London half of the year is +0000, and the other half shows that the times are local.
        if options.file_timezone or (len(offsets) and (offsets == 0).all()):
            cause = (
                f"The times in {times.header or 'the file'} were not converted, and may not be the shop's."
            )
            cure = "To put each sale on the shop's own day, {send:timezone=America/Chicago} or the like."
            table.warn(asking("times_not_local", cause, cure))
        return None
    numbers = {cell: (day - _EPOCH).days for cell, day in days.items()}
    written = table.columns["date"].spread(numbers, np.int64, 0) * _DAY + times.clocks
    offsets, bare = times.offsets.copy(), timed & (times.offsets == _UNKNOWN)
    if options.file_timezone:
        offsets[bare] = _offsets(written[bare], options.file_timezone, is_local=True)
    elif bare.any():
        cause = f"Times in {times.header} that name no zone were taken as the shop's own."
        table.warn(asking("times_taken_as_local", cause, "If they are UTC, also {send:file_timezone=UTC}."))
        timed &= ~bare
    instants, shifts = (written - offsets)[timed], np.zeros(len(rows), np.int64)
    local = instants + _offsets(instants, options.timezone, is_local=False)
    shifts[timed], times.clocks[timed] = local // _DAY - written[timed] // _DAY, local % _DAY
    return shifts


def _offsets(moments: Seconds, name: str, *, is_local: bool) -> Seconds:
    """A zone's lead over UTC, at seconds since 1970 by its own clocks or by UTC's."""
    quarters, codes = np.unique(moments // _QUARTER_HOUR, return_inverse=True)
    zone, epoch = ZoneInfo(name), datetime(1970, 1, 1, tzinfo=UTC)
    starts = (epoch + timedelta(seconds=quarter * _QUARTER_HOUR) for quarter in quarters.tolist())
    leads = ((one.replace(tzinfo=zone) if is_local else one.astimezone(zone)).utcoffset() for one in starts)
    return np.array([lead.total_seconds() if lead else 0 for lead in leads], np.int64)[codes]
