"""Short numbers that stand for content. Some are stored, so how they are made must not change."""

from hashlib import blake2b


def stamp_of(content: bytes | str, size: int = 8, *, signed: bool = False) -> int:
    """A number of `size` bytes that changes with the content."""
    data = content.encode() if isinstance(content, str) else content
    return int.from_bytes(blake2b(data, digest_size=size).digest(), signed=signed)
