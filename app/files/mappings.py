"""Reading a file as the last of its kind was read, and remembering how this one is.

A mapping that was named, or confirmed on the upload page, reads every file with its headers. One that a
program merely sent reads only the files that would be refused, so leaving an option out never changes a
reading that worked.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from pydantic import Field

from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, Problem
from app.platform.fields import Name
from app.platform.notices import Notice, notice
from app.platform.phrases import did_you_mean, near_matches
from app.readers.loading import header_cells
from app.readers.options import FileOptions, Limits
from app.readers.report import FileReport, asking
from app.readers.vocabulary import fold
from app.retail.imports.mappings import PLACES, FileMapping, save_mapping, usable_mappings
from app.retail.imports.schemas import ImportKind

NO_MAPPING = "none"
_LAYOUT = ("encoding", "separator", "sheet", "header_row")
_OF_ONE_FILE = {
    "week",
    "date",
    "year",
    "skip_invalid",
    "dry_run",
    "complete",
    "replace",
    "existing",
    "mapping",
}
# A program that gives only a date's order or a time zone has not said what its columns mean.
_MEANINGS = {"column", "sale_type", "refund_type", "sale_status", "void_status", "bundles", "tax_rate"}
_MOST_LAYOUTS_TRIED = 5


class MappedOptions(FileOptions):
    mapping: Name | None = Field(
        default=None,
        description="Files: a name to remember this request's reading options under, or to take them from. "
        "`none` neither uses nor remembers any.",
    )


class _Imported(Protocol):
    import_id: int | None
    file: FileReport | None
    notices: list[Notice]


Options = TypeVar("Options", bound=MappedOptions)
Imported = TypeVar("Imported", bound=_Imported)


@dataclass(frozen=True)
class MappedFile(Generic[Options]):
    context: Context
    kind: ImportKind
    path: Path
    options: Options
    is_confirmed: bool = False
    """Whether a person has seen how it is read."""

    def load(self, read: Callable[[Options], Callable[[Transaction], Imported]]) -> Imported:
        """`read` reads the file with some options, and returns what stores it."""
        name, headers = self.options.mapping, cache(self._headers)
        if name == NO_MAPPING:
            return self.context.write(read(self.options))
        known = self.context.read(usable_mappings, self.kind)

        def attempt(mapping: FileMapping | None) -> Imported:
            options = self._with(mapping) if mapping else self.options
            store, own = read(options), to_remember(options)
            # Read before the write begins, so that it stays short.
            cells = headers(_layout(own)) if self._teaches() else None
            return self.context.write(self._store, store, own, cells, mapping, known)

        if name:
            return attempt(self._named(name, known))
        if confirmed := self._fitting(
            [one for one in known if one.is_confirmed or self.is_confirmed], headers
        ):
            return attempt(confirmed)
        try:
            return attempt(None)
        except InvalidInput as refusal:
            fallback = self._fitting(known, headers) if _is_about_reading(refusal) else None
            if fallback is None and refusal.notice.code == "column_missing":
                fallback = self._fitting(known, headers, _has_its_columns)
            if fallback is None or self._with(fallback) == self.options:
                raise
        return attempt(fallback)

    def _teaches(self) -> bool:
        given = to_remember(self.options).keys()
        if self.options.mapping:
            return bool(given)
        return bool(given - PLACES if self.is_confirmed else given & _MEANINGS)

    def _named(self, name: str, known: Sequence[FileMapping]) -> FileMapping | None:
        found = next((one for one in known if one.name == name), None)
        if found is None and not self._teaches():
            matches = near_matches(name, [one.name for one in known if one.name])
            cure = did_you_mean(matches) or " Give its columns or other reading options once, with this name."
            detail = f"No mapping of {self.kind} is named {name!r}.{cure}"
            raise InvalidInput.at("mapping", notice("mapping_unknown", detail, name=name, matches=matches))
        return found

    def _fitting(
        self,
        known: Sequence[FileMapping],
        headers: Callable[[tuple[Any, ...]], list[str]],
        fits: Callable[[FileMapping, list[str]], bool] = lambda one, cells: one.headers == cells,
    ) -> FileMapping | None:
        given, tried = to_remember(self.options), set()
        for one in known:
            tried.add(layout := _layout(one.options | given))
            if len(tried) > _MOST_LAYOUTS_TRIED:
                break
            if one.headers and fits(one, headers(layout)):
                return one
        return None

    def _headers(self, layout: tuple[Any, ...]) -> list[str]:
        """Empty for a file without any, as nothing then says that two files are of one kind."""
        options = type(self.options)(**dict(zip(_LAYOUT, layout, strict=True)))
        if options.header_row == 0:
            return []
        try:
            return header_cells(self.path, self.kind, options, Limits.of(self.context.database.settings))
        except Problem:
            return []

    def _with(self, mapping: FileMapping) -> Options:
        """What the request says comes first, field by field."""
        given, known = self.options.model_dump(exclude_defaults=True), type(self.options).model_fields
        remembered: dict[str, Any] = {
            name: value
            for name, value in mapping.options.items()
            if name in known and (self.options.mapping or name not in PLACES)
        }
        fields = {_field(choice) for choice in self.options.column}
        others = [choice for choice in remembered.get("column", []) if _field(choice) not in fields]
        return type(self.options)(**remembered | given | {"column": others + self.options.column})

    def _store(
        self,
        tx: Transaction,
        store: Callable[[Transaction], Imported],
        options: dict[str, Any],
        headers: list[str] | None,
        used: FileMapping | None,
        known: Sequence[FileMapping],
    ) -> Imported:
        result, name = store(tx), self.options.mapping
        if used and not name and self._with(used) != self.options:
            cause = f"The file was read with the mapping saved for its headers on {used.saved_at:%Y-%m-%d}."
            cure = "To read it afresh, {send:mapping=none}."
            result.notices.append(asking("mapping_used", cause, cure, mapping_id=used.id, name=used.name))
        if headers is None or not (headers or name) or not result.file:
            return result
        if "column" in options:
            options["column"] = [_by_header(choice, result.file.headers) for choice in options["column"]]
        if not name:
            options = {option: value for option, value in options.items() if option not in PLACES}
        is_confirmed = bool(name) or self.is_confirmed
        # An option that a program adds for one file must not change what a person has confirmed.
        if used and used.is_confirmed and not is_confirmed:
            return result
        values = {"name": name, "headers": headers, "options": options, "is_confirmed": is_confirmed}
        latest = next((one for one in known if one.name == name and (name or one.headers == headers)), None)
        if latest is None or latest.model_dump(include=set(values)) != values:
            save_mapping(tx, result.import_id, kind=self.kind, **values)
        return result


def _has_its_columns(mapping: FileMapping, headers: list[str]) -> bool:
    """An export may gain a column or change their order, unless the mapping knows one by its place."""
    by_place = "#" in str(mapping.options.get("column"))
    return not by_place and set(mapping.headers) <= set(headers)


def _is_about_reading(refusal: InvalidInput) -> bool:
    """Faulty rows among good ones are no reason to read other columns, unless they ask for an option."""
    report = refusal.extras.get("file")
    return bool(report and not report.rows_used) or any(
        "template" in fault.values for fault in refusal.faults
    )


def to_remember(options: MappedOptions) -> dict[str, Any]:
    return options.model_dump(exclude_defaults=True, exclude=_OF_ONE_FILE)


def _layout(options: dict[str, Any]) -> tuple[Any, ...]:
    return tuple(map(options.get, _LAYOUT))


def _field(choice: str) -> str:
    return choice.partition(":")[0].strip().lower()


def _by_header(choice: str, headers: Sequence[str]) -> str:
    """`units:#3` as `units:Qty`, which still holds once the export has another column."""
    field, _, column = choice.partition(":")
    header = {f"#{number}": text for number, text in enumerate(headers, 1)}.get(column.strip())
    is_clear = (
        header and not header.startswith("#") and [fold(one) for one in headers].count(fold(header)) == 1
    )
    return f"{field}:{header}" if is_clear else choice
