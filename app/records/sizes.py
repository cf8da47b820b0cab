"""The order of sizes: XS before S before 2XL, and 8 before 10."""

import re

_WORDS = {"extra": "x", "small": "s", "medium": "m", "large": "l"}
_LETTERED = re.compile(r"(?:(\d)x|(x*))([sl])|m")
_NUMBER = re.compile(r"(\d{1,9}(?:[.,]\d{1,9})?)")


def size_key(size: str) -> str:
    """Two sizes are the same if they differ only in letter case and spaces."""
    return "".join(size.casefold().split())


def steps_from_medium(size: str) -> int | None:
    """−2 for XS or `Extra small`, and 3 for XXL or 2XL. None for a size that is not lettered."""
    text = size_key(size).replace("-", "")
    for word, letter in _WORDS.items():
        text = text.replace(word, letter)
    if (found := _LETTERED.fullmatch(text)) is None:
        return None
    if text == "m":
        return 0
    steps = 1 + (int(found[1]) if found[1] else len(found[2]))
    return steps if found[3] == "l" else -steps


def size_order(size: str) -> tuple[bool, list[str | float], str]:
    """A sort key: lettered sizes come first, `S/M` among them, and then the others by their numbers."""
    key = size_key(size)
    steps = [steps_from_medium(part) for part in key.split("/")]
    if None not in steps:
        return False, [step or 0 for step in steps], key
    parts = enumerate(_NUMBER.split(key))
    return True, [float(part.replace(",", ".")) if position % 2 else part for position, part in parts], key
