"""A draft as the bytes that a plan stores: its text as JSON, a zero byte, and its array of figures."""

import numpy as np
from pydantic import TypeAdapter

from app.decisions.figures import FIGURES
from app.decisions.presenting import Draft
from app.decisions.schemas import Recommendation

_TEXT = TypeAdapter(tuple[Recommendation, list[str], list[str | None]])


def pack(draft: Draft) -> bytes:
    return _TEXT.dump_json((draft.heading, draft.skus, draft.names)) + b"\0" + draft.figures.tobytes()


def unpack(packed: bytes) -> Draft:
    text, _, figures = packed.partition(b"\0")
    return Draft(*_TEXT.validate_json(text), np.frombuffer(figures, FIGURES))
