"""An axis of round numbers, and numbers as people read them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self, TypeGuard

_STEPS_WANTED = 5
_SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))


def is_number(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def readable(value: float) -> str:
    """About three significant digits, and every digit before the point.

    >>> [readable(value) for value in (12345.6, 12.34, 3.0, 0.01234, -0.0)]
    ['12,346', '12.3', '3', '0.012', '0']
    """
    size = abs(value)
    decimals = 0 if size >= 100 else 1 if size >= 10 else 2 if size >= 0.1 else 3
    text = f"{value:z,.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text).replace("-", "−")


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    step: float

    @classmethod
    def covering(cls, values: Iterable[float | None], *, from_zero: bool) -> Self:
        numbers = [value for value in values if is_number(value)] + ([0.0] if from_zero else [])
        low, high = min(numbers, default=0.0), max(numbers, default=0.0)
        if high - low <= 1e-9 * max(abs(low), 1e-3):
            room = abs(low) / 10 or 1.0
            low, high = low - room if low else 0.0, high + room
        rough = (high - low) / _STEPS_WANTED
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.8)
        return cls(math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step, step)

    def share(self, value: float) -> float:
        """How far along the axis `value` lies, from 0 to 1."""
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[tuple[float, str]]:
        count = round((self.high - self.low) / self.step)
        divisor, suffix = next((one for one in _SUFFIXES if self.step >= one[0]), (1.0, ""))
        decimals = max(0, -math.floor(math.log10(self.step) + 1e-9))
        values = [self.low + index * self.step for index in range(count + 1)]
        return [
            (value, f"{value / divisor:z,.{decimals}f}{suffix if value else ''}".replace("-", "−"))
            for value in values
        ]
