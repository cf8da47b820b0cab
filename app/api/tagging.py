"""The ETag and If-Match headers of rules."""

from typing import Annotated, TypeVar

from fastapi import Header, Response

from app.retail.rules.schemas import Tagged

RulesIfMatch = Annotated[
    str | None, Header(description="The ETag last seen. 412, with the current `rules`, if they have changed.")
]

Reply = TypeVar("Reply", bound=Tagged)


def tagged(response: Response, reply: Reply) -> Reply:
    response.headers["ETag"] = reply.etag
    return reply
