"""The notices that the source raises, held against the pages' wording of them."""

import ast
import re
from inspect import signature
from pathlib import Path
from string import Formatter
from typing import NamedTuple

import app
from app.readers.report import asking
from app.web.wording import GISTS, SENTENCES, worded

JARGON = re.compile(r"/v1/|\?\w+=|`")
# Problem documents, their faults and the wording give these names a meaning of their own.
RESERVED = {"code", "detail", "type", "title", "status", "errors", "file", "pointer", "bare", "template"}


class Call(NamedTuple):
    code: object
    texts: list[str]
    values: set[str]
    place: str


def literals(node, scopes, seen):
    """The strings that make up an expression, also by way of the nearest assignments to its variables."""
    for part in ast.walk(node):
        if isinstance(part, ast.Constant) and isinstance(part.value, str):
            yield part.value
        elif isinstance(part, ast.Name):
            for value in assigned(part, scopes):
                if value not in seen:
                    yield from literals(value, scopes, seen | {value})


def assigned(name, statements):
    earlier = [one for one in statements if one.end_lineno < name.lineno]
    for one in sorted(earlier, key=lambda one: -one.lineno):
        target = one.targets[0] if isinstance(one, ast.Assign) else one.target
        if any(isinstance(part, ast.Name) and part.id == name.id for part in ast.walk(target)):
            yield one.value
            if isinstance(one, ast.Assign):
                return


def calls():
    for path in Path(app.__file__).parent.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for top in tree.body:
            # It passes its caller's code on.
            if getattr(top, "name", "") == "asking":
                continue
            scope = [
                one for one in {*tree.body, *ast.walk(top)} if isinstance(one, ast.Assign | ast.AugAssign)
            ]
            for node in ast.walk(top):
                if isinstance(node, ast.Call) and ast.unparse(node.func) in ("notice", "asking"):
                    code, *sentence = node.args
                    texts = [text for part in sentence for text in literals(part, scope, set())]
                    values = {keyword.arg for keyword in node.keywords}
                    yield Call(getattr(code, "value", None), texts, values, f"{path}:{node.lineno}")


def values_used(entry):
    if callable(entry):
        return set(signature(entry).parameters)
    fields = [(name, spec) for _, name, spec, _ in Formatter().parse(entry) if name]
    is_listing = any(spec in ("listed", "days") for _, spec in fields)
    return {re.match(r"\w+", name)[0] for name, _ in fields} | ({"count"} if is_listing else set())


def test_every_notice_has_a_code_and_the_wording_that_it_needs():
    found, faults = list(calls()), []
    for call in found:
        if not (isinstance(call.code, str) and re.fullmatch("[a-z][a-z0-9_]*", call.code)):
            faults.append(f"{call.place}: the code is no literal identifier")
        if any(map(JARGON.search, call.texts)) and call.code not in SENTENCES:
            faults.append(f"{call.place}: {call.code} has jargon and no page wording")
        if taken := call.values & RESERVED:
            faults.append(f"{call.place}: {taken} cannot name a value")
        for table in (SENTENCES, GISTS):
            if lacking := values_used(table.get(call.code, "")) - call.values:
                faults.append(f"{call.place}: the wording of {call.code} needs {lacking}")
    unused = {*SENTENCES, *GISTS} - {call.code for call in found}
    assert faults + [f"{code} is never raised" for code in unused] == []


def test_every_option_that_a_reader_names_is_a_field_of_the_upload_page():
    texts = " ".join(text for call in calls() for text in call.texts)
    names = set(re.findall(r"\{(?:option|[Ss]end|[Aa]dd):(\w+)", texts))
    assert len(names) > 10
    for name in names:
        assert not JARGON.search(worded(asking("any", "", f"{{option:{name}}}")))
