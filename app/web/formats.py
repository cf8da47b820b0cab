"""Numbers and dates as the pages write them."""

from contextlib import suppress
from datetime import UTC, date, datetime

from app.platform.caller import LOCAL


def money(amount: float, beside: float = 0) -> str:
    """Without a currency, as none is known. Amounts `beside` a large one lose their cents too."""
    return f"{amount:z,.{0 if max(abs(amount), abs(beside)) >= 100 else 2}f}".replace("-", "−")


def price(amount: float) -> str:
    return f"{amount:z,.2f}".replace("-", "−")


def units(amount: float) -> str:
    decimals = 0 if abs(amount) >= 10 else 1 if abs(amount) >= 0.1 else 2
    return f"{amount:z,.{decimals}f}".removesuffix(".0").removesuffix(".00").replace("-", "−")


def whole(count: float) -> str:
    return f"{count:z,.0f}".replace("-", "−")


def percent(share: float, decimals: int = 0) -> str:
    return f"{share:z,.{decimals}%}".replace("-", "−")


def signed_percent(share: float) -> str:
    return ("+" if round(share, 2) > 0 else "") + percent(share)


def day(when: date) -> str:
    return f"{when.day} {when:%b}"


def full_day(when: date) -> str:
    return f"{day(when)} {when.year}"


def understood(value: object, field: str) -> str:
    """A file's cell as it was read, in a form that shows a swapped month or a misplaced decimal mark."""
    if field in ("week", "date") and isinstance(value, str):
        with suppress(ValueError):
            return full_day(date.fromisoformat(value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def moment(when: datetime) -> str:
    when = when.astimezone(UTC)
    return f"{full_day(when)}, {when:%H:%M} UTC"


def person(name: str) -> str:
    """Without keys nobody has a name."""
    return "" if name == LOCAL.name else name


def by(name: str) -> str:
    return f" by {name}" if person(name) else ""


FILTERS = (money, price, units, whole, percent, signed_percent, day, full_day, understood, moment, person, by)
