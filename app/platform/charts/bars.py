"""Amounts side by side, each with its name, its value and its uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from app.platform.charts.canvas import (
    COLOURS,
    GRID,
    INK,
    MUTED,
    QUIET,
    Canvas,
    Reference,
    shortened,
    text_width,
)
from app.platform.charts.scale import Scale, is_number, readable

_ROW, _THICKNESS, _LONGEST_NAME = 34, 20, 32


@dataclass(frozen=True)
class Bar:
    name: str
    value: float
    low: float | None = None
    high: float | None = None
    highlight: bool = False
    """Coloured and bold, where the other bars are grey."""


def bar_chart(
    title: str,
    bars: Sequence[Bar],
    *,
    axis_title: str,
    references: Sequence[Reference] = (),
    unit: str = "",
    width: int = 720,
) -> Markup:
    """Horizontal bars from zero, with a whisker from `low` to `high`. `unit` follows each number."""
    canvas = Canvas(title, width)
    bars = [bar for bar in bars if is_number(bar.value)]
    references = [one for one in references if is_number(one.value)]
    values = [value for bar in bars for value in (bar.value, bar.low, bar.high)]
    scale = Scale.covering(values + [one.value for one in references], from_zero=True)
    left = 20 + max((text_width(bar.name[:_LONGEST_NAME]) for bar in bars), default=0)
    right = width - 30 - max((text_width(readable(bar.value) + unit) for bar in bars), default=0)
    top = 6 + 20 * len(references)
    bottom = top + _ROW * len(bars) + 4

    def across(value: float) -> float:
        return left + scale.share(value) * (right - left)

    for value, label in scale.ticks():
        canvas.line(across(value), top, across(value), bottom, GRID if value else MUTED)
        canvas.text(across(value), bottom + 14, label + unit, "middle")
    canvas.text((left + right) / 2, bottom + 38, axis_title, "middle", INK)
    for row, bar in enumerate(bars):
        y = top + _ROW * (row + 0.5)
        weight = 700 if bar.highlight else 400
        canvas.text(left - 10, y, shortened(bar.name, _LONGEST_NAME), "end", INK, font_weight=weight)
        canvas.text(width - 4, y, readable(bar.value) + unit, "end", INK, font_weight=weight)
        start, end = sorted((across(0), across(bar.value)))
        fill = COLOURS[0] if bar.highlight else QUIET
        box = {"x": start, "y": y - _THICKNESS / 2, "width": end - start, "height": _THICKNESS}
        canvas.draw("rect", _spoken(bar, unit), fill=fill, rx=2, **box)
        if is_number(bar.low) and is_number(bar.high):
            low, high = across(bar.low), across(bar.high)
            whisker = f"M{low:.1f} {y - 5:.1f}v10v-5H{high:.1f}v-5v10"
            canvas.draw("path", d=whisker, fill="none", stroke=INK, stroke_width=1.5)
    for row, one in enumerate(references):
        x, y = across(one.value), 10 + 20 * row
        canvas.line(x, y - 7, x, bottom, INK, stroke_dasharray="5 4")
        offset, anchor = (-6, "end") if x > width / 2 else (6, "start")
        canvas.label(x + offset, y, f"{one.name}: {readable(one.value)}{unit}", anchor)
    spoken = [_spoken(bar, unit) for bar in [*bars, *(Bar(one.name, one.value) for one in references)]]
    return canvas.finish(bottom + 52, f"{axis_title}. {'; '.join(spoken)}")


def _spoken(bar: Bar, unit: str) -> str:
    text = f"{bar.name}: {readable(bar.value)}{unit}"
    if is_number(bar.low) and is_number(bar.high):
        return f"{text} ({readable(bar.low)} to {readable(bar.high)})"
    return text
