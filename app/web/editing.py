"""Forms that edit something stored, while other people may be editing it too.

Each field carries a digest of the text that it showed. Saving writes only the fields that were typed in, so
two people's changes to different fields both stand. Where both changed one field, the second is told and
keeps what they typed.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, Literal

from fastapi import Request, Response

from app.platform.errors import Conflict, Fault, InvalidInput, NotFound, Problem
from app.platform.etags import etag_of
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.web.forms import Form
from app.web.notices import pending_receipt, refused

Texts = dict[str, str]
"""By field. A list has an item on each line, and a table has tabs between its cells."""

YES = "yes"
"""The value of a lone box that is ticked."""


@dataclass(frozen=True)
class Field:
    label: str
    kind: Literal["text", "lines", "ticks", "table"] = "text"
    columns: tuple[str, ...] = ()
    """A table's headings."""
    answers_for: tuple[str, ...] = ()
    """The service's names for it, where they differ from its own."""


def as_text(value: object) -> str:
    """A stored value as its field shows it."""
    if value is None or value is False:
        return ""
    if value is True:
        return YES
    if isinstance(value, list | tuple):
        return "\n".join("\t".join(map(as_text, v)) if isinstance(v, list | tuple) else v for v in value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def as_texts(values: Mapping[str, Any], names: Iterable[str]) -> Texts:
    return {name: as_text(values[name]) for name in names if name in values}


def as_values(texts: Texts, names: Iterable[str]) -> dict[str, Any]:
    """Those of `names` that are in `texts`, for a service's model. An empty field clears its value."""
    return {name: texts[name] or None for name in names if name in texts}


def lines_of(text: str) -> list[str]:
    return text.split("\n") if text else []


def rows_of(text: str) -> list[list[str]]:
    return [line.split("\t") for line in lines_of(text)]


@dataclass(frozen=True)
class Shown:
    """What `parts/editor.html` needs to draw a form."""

    fields: Mapping[str, Field]
    texts: Texts
    digests: Texts
    unsaved: set[str]

    def lines(self, name: str) -> list[str]:
        return lines_of(self.texts.get(name, ""))

    def rows(self, name: str) -> list[list[str]]:
        return rows_of(self.texts.get(name, ""))


class Edit:
    """One sending of a form."""

    def __init__(self, fields: Mapping[str, Field], form: Form) -> None:
        self._fields, self._form = fields, form
        self._seen = {name: form.text(f"seen-{name}") for name in fields if f"seen-{name}" in form}
        self._sent = {name: self._read(form, name) for name in fields if name in self._seen or name in form}
        self._typed = {
            name: text
            for name, text in self._sent.items()
            if self._digest(name, text) != self._seen.get(name)
        }
        self.notices: list[Notice] = []
        """After `changes`: what others have changed meanwhile, which stays."""

    def entered(self, defaults: Texts | None = None) -> Texts:
        """Every field, for a form that creates something."""
        return dict.fromkeys(self._fields, "") | (defaults or {}) | self._sent

    def changes(self, stored: Texts) -> Texts:
        """The fields to write. Call it under the lock that guards `stored`."""
        now = {name: self._digest(name, stored[name]) for name in self._fields if name in stored}
        moved = [name for name, seen in self._seen.items() if now.get(name, seen) != seen]
        changed = {
            name: text
            for name, text in self._typed.items()
            if name in stored and self._digest(name, text) != now[name]
        }
        if clashes := [name for name in moved if name in changed]:
            # Now that the person is told, saving again is a decision.
            self._seen |= {name: now[name] for name in clashes}
            raise InvalidInput([Fault.at(name, _changed_meanwhile(stored[name])) for name in clashes])
        if labels := [f"“{self._fields[name].label}”" for name in moved if name not in self._typed]:
            detail = f"Someone else changed {listed(labels)} while you were editing. That change stays."
            self.notices = [notice("changed_by_another", detail)]
        return changed

    def over(self, stored: Texts, proposed: Texts) -> Shown:
        """What was typed, and otherwise what is `proposed`, or else stored now."""
        digests = {name: self._digest(name, stored.get(name, "")) for name in self._fields}
        digests |= {name: seen for name, seen in self._seen.items() if name in self._typed}
        unsaved = {name for name, text in self._typed.items() if text != stored.get(name, "")}
        return Shown(self._fields, stored | proposed | self._typed, digests, unsaved)

    def refused(self, url: str, problem: Problem, *, whole: bool = False) -> Response:
        """Back to the form at `url`, with each fault at its field.

        The fields that were not typed in show what is stored by then, unless the `whole` form is kept.
        """
        if isinstance(problem, NotFound):
            # What was being edited is gone, and its page with it. The browser still has the form.
            raise problem
        names = {other: name for name, field in self._fields.items() for other in (*field.answers_for, name)}

        def placed(fault: Fault) -> Fault:
            known = [names[step] for step in (fault.pointer or "").split("/") if step in names]
            return fault.model_copy(update={"pointer": f"#/{known[-1]}"}) if known else fault

        if isinstance(problem, InvalidInput):
            problem.faults = list(map(placed, problem.faults))
        kept = self._sent if whole else self._typed
        typed = [(name, text) for name, text in self._form.items() if name.partition("-")[0] in kept]
        seen = [(f"seen-{name}", "" if whole else self._seen.get(name, "")) for name in kept]
        return refused(url, problem, Form(typed + seen))

    def _read(self, form: Form, name: str) -> str:
        field = self._fields[name]
        if field.kind == "text":
            return form.text(name)
        if field.kind == "ticks":
            return "\n".join(form.lines(name))
        if field.kind == "lines":
            lines = form.text(name).replace("\t", "\n").replace("\r", "\n").split("\n")
            return "\n".join(filter(None, map(str.strip, lines)))
        rows = (
            [_one_line(form.text(f"{name}-{row}-{column}")) for column in range(len(field.columns))]
            for row in takewhile(lambda row: f"{name}-{row}-0" in form, count())
        )
        return "\n".join("\t".join(row) for row in rows if any(row))

    def _digest(self, name: str, text: str) -> str:
        lines = lines_of(text)
        return etag_of(ascii(sorted(lines) if self._fields[name].kind == "ticks" else lines)).strip('"')


def shown(
    request: Request, fields: Mapping[str, Field], stored: Texts, proposed: Texts | None = None
) -> Shown:
    """A form over `stored`, with what was typed into it if it has just been refused."""
    receipt = pending_receipt(request)
    return Edit(fields, Form((receipt and receipt.typed) or ())).over(stored, proposed or {})


def require_as_seen(form: Form, *counts: int) -> None:
    """Before something goes for good: the page's `counts` of what goes with it must still hold."""
    if form.text("counts") != " ".join(map(str, counts)):
        detail = "Its shelves or committed weeks have changed since you looked. Check them, then decide."
        raise Conflict(notice("holdings_changed", detail))


def _changed_meanwhile(text: str) -> Notice:
    now = listed([" ".join(filter(None, row)) for row in rows_of(text)])
    detail = f"Someone else {f'set this to “{now}”' if text else 'emptied this'} while you were editing. "
    return notice("field_changed_meanwhile", f"{detail}Save again to put yours in its place.")


def _one_line(cell: str) -> str:
    return cell.translate({ord(one): " " for one in "\t\r\n"})
