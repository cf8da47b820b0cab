"""The API's own sentences, made plainer: pydantic's speak of inputs and strings, and dates are ISO's."""

import re
from datetime import date

from app.web.formats import full_day

# After these words a date is the service's own, and no SKU or cell of a file.
_DATE = re.compile(r"\b(week of|after|before|until|on) (\d{4}-\d\d-\d\d)\b(?![-T])")

_IMPORT = re.compile(r"\b([Uu]ndo th(?:e|is)|An earlier) import\b")
_PLAINER = {
    r"Input should be greater than or equal to (\S+)\.": r"This must be \1 or more.",
    r"Input should be greater than (\S+)\.": r"This must be more than \1.",
    r"Input should be less than or equal to (\S+)\.": r"This must be \1 or less.",
    r"Input should be less than (\S+)\.": r"This must be less than \1.",
    r"(Input should be a valid integer|This must be a whole number,|Unable to parse input string).*": (
        "This must be a whole number."
    ),
    r"(Input should be a (valid|finite) number|This must be a number,).*": "This must be a number.",
    r"Input should be a valid (date|datetime).*": "This must be a date.",
    r"Input should be a valid boolean.*": "This must be yes or no.",
    r"Input should be (.+)\.": r"This must be \1.",
    r"String should have at most (\d+) .*": r"This can have at most \1 characters.",
    r"(?:List|Dictionary) should have at most (\d+) .*": r"There can be at most \1 of these.",
    r"(?:List|Dictionary) should have at least .*": "Name at least one.",
    r"(This field is required|This cannot be null|This must be text)\..*": "Fill this in.",
    r"Give `min`, `max` or both\.": "Each limit needs a least or a most number.",
    r"Keep the mean between .*": "These usual weekly sales are out of range. Check both numbers.",
}


def plainer(sentence: str) -> str:
    for pattern, plain in _PLAINER.items():
        if found := re.fullmatch(pattern, sentence):
            return found.expand(plain)
    return _IMPORT.sub(r"\1 upload", _DATE.sub(_spelled_out, sentence))


def _spelled_out(found: re.Match[str]) -> str:
    try:
        return f"{found[1]} {full_day(date.fromisoformat(found[2]))}"
    except ValueError:
        return found[0]
