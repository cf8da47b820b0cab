"""Entity tags, and the headers that name them."""

from hashlib import blake2b


def etag_of(content: str) -> str:
    return f'"{blake2b(content.encode(), digest_size=8).hexdigest()}"'


def names_tag(header: str, etag: str) -> bool:
    """Whether an If-Match or If-None-Match header names `etag`. Proxies may weaken a tag, or unquote it."""
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")}
    return not tags.isdisjoint({"*", etag.strip('"')})
