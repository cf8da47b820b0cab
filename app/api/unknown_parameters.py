"""Warns of query parameters that a route does not take, since a misspelt filter would pass unseen.

The request is answered as if they were absent. A route whose query is an `Input` refuses them instead.
"""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic_core import from_json, to_json
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders, QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.platform.notices import Notice, notice
from app.platform.phrases import did_you_mean, near_matches

HEADER = "Nextshelf-Warning"
_MOST_NAMED = 20
# Proxies allow about 4 kB of headers, and one character can take 12 bytes once it is encoded.
_MOST_IN_HEADER = 5
_LONGEST_QUOTED = 40


class UnknownParameters:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._names_by_route: dict[str, tuple[str, ...]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["query_string"] or not scope["path"].startswith("/v1/"):
            return await self._app(scope, receive, send)
        forward = send

        async def send_checked(message: Message) -> None:
            nonlocal forward
            # Only now is the route known.
            is_success = message["type"] == "http.response.start" and message["status"] < 300
            if is_success and (notices := self._notices(scope)):
                forward = _WarnedReply(send, notices).send
            await forward(message)

        return await self._app(scope, receive, send_checked)

    def _notices(self, scope: Scope) -> list[Notice]:
        known = self._names_of(scope["route"])
        query = scope["query_string"]
        if all(part.partition("=")[0] in known for part in query.decode("latin-1").split("&")):
            return []
        unknown = [name for name in QueryParams(query) if name and name not in known]
        return [_ignored(name[:_LONGEST_QUOTED], known) for name in unknown[:_MOST_NAMED]]

    def _names_of(self, route: APIRoute) -> tuple[str, ...]:
        if route.unique_id not in self._names_by_route:
            self._names_by_route[route.unique_id] = tuple(dict.fromkeys(query_names(route.dependant)))
        return self._names_by_route[route.unique_id]


def query_names(dependant: Dependant) -> Iterator[str]:
    for field in dependant.query_params:
        model = field.field_info.annotation
        if isinstance(model, type) and issubclass(model, BaseModel):
            yield from (one.alias or name for name, one in model.model_fields.items())
        else:
            yield field.alias
    for inner in dependant.dependencies:
        yield from query_names(inner)


def _ignored(name: str, known: Sequence[str]) -> Notice:
    matches = near_matches(name, known)
    cure = did_you_mean(matches) or f" This route takes {', '.join(known) or 'none'}."
    detail = f"There is no query parameter {name!r}, so it was ignored.{cure}"
    return notice("parameter_unknown", detail, parameter=name, matches=matches)


class _WarnedReply:
    """Names the parameters in a header, and among the reply's warnings if it has any place for them."""

    def __init__(self, send: Send, notices: Sequence[Notice]) -> None:
        self._send, self._notices = send, notices
        self._held: Message | None = None
        self._chunks: list[bytes] = []

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            headers[HEADER] = ", ".join(map(_header_entry, self._notices[:_MOST_IN_HEADER]))
            if message["status"] != 204 and headers.get("content-type") == "application/json":
                self._held = message
        if self._held is None:
            return await self._send(message)
        self._chunks.append(message.get("body", b""))
        if message["type"] == "http.response.body" and not message.get("more_body"):
            body = await run_in_threadpool(_with_notices, b"".join(self._chunks), self._notices)
            MutableHeaders(scope=self._held)["content-length"] = str(len(body))
            await self._send(self._held)
            await self._send({"type": "http.response.body", "body": body})
        return None


def _header_entry(one: Notice) -> str:
    """Percent-encoded, so that the caller's text can end neither the entry nor the header."""
    entry = f'{one.code}; parameter="{quote(one.values["parameter"], safe="")}"'
    return entry + "".join(f'; match="{match}"' for match in one.values["matches"][:1])


def _with_notices(body: bytes, notices: Sequence[Notice]) -> bytes:
    reply = from_json(body)
    if not (isinstance(reply, dict) and {"notices", "warnings"} <= reply.keys()):
        return body
    reply["notices"] += notices
    reply["warnings"] += [one.detail for one in notices]
    return to_json(reply)
