"""Entity tags, and the headers that name them."""

from app.platform.digests import stamp_of


def etag_of(content: str) -> str:
    return f'"{stamp_of(content):016x}"'


def names_tag(header: str, etag: str) -> bool:
    """Whether an If-Match or If-None-Match header names `etag`. Proxies may weaken a tag, or unquote it."""
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")}
    return not tags.isdisjoint({"*", etag.strip('"')})
