"""What a caller can say about a file where the file itself leaves doubt."""

import codecs
import re
from dataclasses import dataclass
from functools import cache
from typing import Literal, Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator

from app.platform.calendar import FIRST_YEAR, LAST_YEAR, CalendarName
from app.platform.fields import Input
from app.platform.settings import Settings

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Separator = Literal["comma", "semicolon", "tab", "pipe"]
SEPARATORS: dict[Separator, str] = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}

_NOT_CHARACTER_SETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined", "utf-7"}


@dataclass(frozen=True)
class Limits:
    max_bytes: int
    max_rows: int

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(int(settings.max_upload_megabytes * 1e6), settings.max_rows)


DEFAULT_LIMITS = Limits.of(Settings.model_construct())


class FileOptions(Input):
    column: list[str] = Field(
        default=[],
        description="Files: `field:Header` reads a field from that column, `field:#3` from the third, and "
        "`field:` from none. Repeat it for each field.",
    )
    encoding: str | None = Field(default=None, description="Files: such as `cp1251` or `shift_jis`.")
    separator: Separator | None = Field(default=None, description="Files: what stands between cells.")
    sheet: str | None = Field(default=None, description="Files: a sheet's name, or its number from 1.")
    header_row: int | None = Field(
        default=None, ge=0, le=1000, description="Files: the header's row number, or 0 if there is none."
    )
    date_order: DateOrder | None = Field(default=None, description="Files: how to read `03/04/2026`.")
    decimal_mark: DecimalMark | None = Field(default=None, description="Files: how to read `1,250`.")
    skip_invalid: bool = Field(default=False, description="Load the good rows, instead of refusing all.")

    def names_column(self, field: str) -> bool:
        return any(re.match(rf"\s*{field}\s*[:=]", choice, re.IGNORECASE) for choice in self.column)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "".encode(name)  # Also refuses codecs that are not for text, such as zlib.
            if (found := codecs.lookup(name).name) not in _NOT_CHARACTER_SETS:
                return found
        except (LookupError, ValueError):
            pass
        raise ValueError(f"{name[:40]!r} is not an encoding. Try utf-8, cp1252, cp1251, gbk or shift_jis.")

    @field_validator("decimal_mark", "separator", mode="before")
    @classmethod
    def _sign_for_its_name(cls, value: object) -> object:
        names = {".": "point"} | {sign: name for name, sign in SEPARATORS.items()}
        return names.get(value, value) if isinstance(value, str) else value


class SalesFileOptions(FileOptions):
    store: str | None = Field(default=None, description="Files: the store of rows that name none.")
    week: str | None = Field(default=None, description="Files: the week of a file with no week or date.")
    date: str | None = Field(default=None, description="Files: the day of a file with no week or date.")
    year: int | None = Field(
        default=None, ge=FIRST_YEAR, le=LAST_YEAR, description="Files: the year of bare week numbers."
    )
    grain: Literal["day", "week"] | None = Field(
        default=None, description="Files: whether a date stands for that day or for its whole week."
    )
    calendar: CalendarName | None = Field(
        default=None, description="Files: the calendar that numbers the file's weeks, if it is not ours."
    )
    sales_sign: Literal["positive", "negative"] | None = Field(
        default=None, description="Files: `negative` for a stock ledger, where a sale lowers the stock."
    )
    timezone: str | None = Field(
        default=None, description="Files: the shop's, such as `Europe/Lisbon`, for timestamps in another."
    )
    file_timezone: str | None = Field(
        default=None, description="Files: that of timestamps which name none, such as `UTC`."
    )
    sale_type: list[str] = Field(
        default=[], description="Files: the values of the type column that mean a sale; others are skipped."
    )
    refund_type: list[str] = Field(
        default=[], description="Files: values of the type column that mean a refund."
    )

    sale_status: list[str] = Field(default=[], description="Files: further statuses of lines that count.")
    void_status: list[str] = Field(default=[], description="Files: further statuses of lines that do not.")
    bundles: Literal["parts", "whole", "both"] | None = Field(
        default=None, description="Files: which lines count where a bundle is listed with its parts."
    )

    @field_validator("timezone", "file_timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if not name:
            return None
        if found := _zones().get(name.strip().lower().replace(" ", "_")):
            return found
        raise ValueError(
            f"{name[:40]!r} is not a time zone. Write it as Europe/Lisbon, America/Chicago or UTC."
        )


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


class StockFileOptions(FileOptions):
    store: str | None = Field(default=None, description="Files: the store of rows that name no place.")
    warehouse: str | None = Field(
        default=None, description="Files: the warehouse of rows that name no place, or a new one among them."
    )
    date: str | None = Field(default=None, description="Files: the day of rows that name none.")

    @field_validator("store", "warehouse", "date")
    @classmethod
    def _trimmed(cls, text: str | None) -> str | None:
        return (text or "").strip() or None


class ProductFileOptions(FileOptions):
    category: str | None = Field(default=None, description="Files: the category of rows that name none.")
    attributes: list[str] = Field(
        default=[], description="Files: columns to keep as attributes, or `*` for all that are not used."
    )
    group_by: list[str] = Field(
        default=[],
        max_length=10,
        description="Files: rows that agree in these columns are variants of one product. Repeat for each.",
    )
    size: str | None = Field(default=None, description="Files: the column of the variants' sizes.")
    tax_rate: float | None = Field(
        default=None, ge=0, le=100, description="Files: the tax that prices include, in percent."
    )
    margin_as: Literal["money", "percent", "fraction"] | None = Field(
        default=None, description="Files: whether a margin is an amount, or a share of the price (50 or 0.5)."
    )
