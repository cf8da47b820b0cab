"""Searching text whatever its case, on any database."""

from sqlalchemy import ColumnElement, Text, func

from app.platform.database.transaction import Transaction


def has_word(tx: Transaction, text: ColumnElement[str], word: str) -> ColumnElement[bool]:
    """Under the C locale PostgreSQL lowers only ASCII, so it is told the word's other letters."""
    word, lowered = word.lower(), func.lower(text, type_=Text)
    capitals = {one.upper(): one for one in word if not one.isascii() and len(one.upper()) == 1}
    if capitals and tx.is_postgresql:
        lowered = func.translate(lowered, "".join(capitals), "".join(capitals.values()), type_=Text)
    return lowered.contains(word, autoescape=True)
