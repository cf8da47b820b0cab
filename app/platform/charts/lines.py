"""Values over evenly spaced steps, such as weeks: as lines, with a band of uncertainty, or as columns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, groupby

from markupsafe import Markup

from app.platform.charts.canvas import COLOURS, GRID, INK, MUTED, Canvas, Reference, shortened, text_width
from app.platform.charts.scale import Scale, is_number, readable

# Lines differ in dash and marker, so that colour is never the only signal.
_DASHES = ("none", "7 4", "2 3", "10 3 2 3", "4 4")
_MARKERS = (
    "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0 -6.4 0z",
    "m-3 -3h6v6h-6z",
    "m0 -4.2l4 7.2h-8z",
    "m0 -4.4l4.4 4.4l-4.4 4.4l-4.4 -4.4z",
)
_MOST_MARKERS = 30
_FAINT = "#bcc4ce"


@dataclass(frozen=True)
class Series:
    """One value a step. None leaves a gap."""

    name: str
    values: Sequence[float | None]
    low: Sequence[float | None] = ()
    high: Sequence[float | None] = ()
    as_columns: bool = False


@dataclass(frozen=True)
class _Plot:
    canvas: Canvas
    scale: Scale
    steps: Sequence[str]
    unit: str
    left: float
    top: float
    bottom: float

    @property
    def right(self) -> float:
        return self.canvas.width - 16

    @property
    def step_width(self) -> float:
        return (self.right - self.left) / max(len(self.steps), 1)

    def x(self, step: int) -> float:
        return self.left + (step + 0.5) * self.step_width

    def y(self, value: float) -> float:
        return self.bottom - self.scale.share(value) * (self.bottom - self.top)

    def path(self, points: Sequence[tuple[int, float]]) -> str:
        return "M" + "L".join(f"{self.x(step):.1f} {self.y(value):.1f}" for step, value in points)

    def tip(self, series: Series, step: int, value: float) -> str:
        return f"{series.name}, {self.steps[step]}: {readable(value)}{self.unit}"


def line_chart(
    title: str,
    steps: Sequence[str],
    series: Sequence[Series],
    *,
    x_title: str,
    y_title: str,
    references: Sequence[Reference] = (),
    unit: str = "",
    from_zero: bool = True,
    width: int = 720,
    height: int = 320,
) -> Markup:
    """`steps` are the labels along the bottom. `unit` follows each number."""
    if any(len(one.values) != len(steps) for one in series):
        raise ValueError("every series needs one value for each step")
    canvas = Canvas(title, width)
    references = [one for one in references if is_number(one.value)]
    values = [value for one in series for value in (*one.values, *one.low, *one.high)]
    from_zero = from_zero or any(one.as_columns for one in series)
    scale = Scale.covering(values + [one.value for one in references], from_zero=from_zero)
    left = 38 + max(text_width(label + unit) for _, label in scale.ticks())
    lines = [one for one in series if not one.as_columns]
    styled = list(zip(lines, cycle(COLOURS), cycle(_DASHES), cycle(_MARKERS)))
    columns = [one for one in series if one.as_columns]
    keys = [(one, _FAINT if lines else COLOURS[0], "", "") for one in columns] + styled
    keys += [(Series(f"{one.name}: {readable(one.value)}{unit}", ()), INK, "5 4", "") for one in references]
    top = _draw_legend(canvas, left, keys) if len(keys) > 1 else 14
    plot = _Plot(canvas, scale, steps, unit, left, top, height - 50)
    _draw_axes(plot, x_title, y_title)
    for one in columns:
        _draw_columns(plot, one, _FAINT if lines else COLOURS[0])
    for one, colour, dash, marker in styled:
        _draw_band(plot, one, colour)
        _draw_line(plot, one, colour, dash, marker)
    for reference in references:
        canvas.line(
            left, plot.y(reference.value), plot.right, plot.y(reference.value), INK, stroke_dasharray="5 4"
        )
    spoken = [plot.tip(one, *point) for one in series for run in _runs(one.values) for point in run]
    return canvas.finish(height, f"{y_title}. {'; '.join(spoken)}")


def _runs(values: Sequence[float | None]) -> Iterator[list[tuple[int, float]]]:
    """The stretches between gaps, as (step, value)."""
    for _, run in groupby(enumerate(values), lambda point: is_number(point[1])):
        if points := [(step, value) for step, value in run if is_number(value)]:
            yield points


def _draw_legend(canvas: Canvas, left: float, keys: list[tuple[Series, str, str, str]]) -> float:
    """Returns where the plot may start."""
    x, y = left, 12.0
    for one, colour, dash, marker in keys:
        name = shortened(one.name, 48)
        if x > left and x + 34 + text_width(name) > canvas.width:
            x, y = left, y + 20
        if one.as_columns:
            canvas.draw("rect", x=x + 8, y=y - 6, width=12, height=12, fill=colour)
        else:
            if one.low:
                canvas.draw("rect", x=x, y=y - 7, width=28, height=14, fill=colour, fill_opacity=0.16)
            canvas.line(x, y, x + 28, y, colour, stroke_width=2, stroke_dasharray=dash)
            canvas.draw("path", d=f"M{x + 14:.1f} {y}{marker}", fill=colour)
        canvas.text(x + 34, y, name, fill=INK)
        x += 46 + text_width(name)
    return y + 28


def _draw_axes(plot: _Plot, x_title: str, y_title: str) -> None:
    canvas = plot.canvas
    for value, label in plot.scale.ticks():
        canvas.line(plot.left, plot.y(value), plot.right, plot.y(value), GRID if value else MUTED)
        canvas.text(plot.left - 8, plot.y(value), label + plot.unit, "end")
    every = math.ceil((max(map(text_width, plot.steps), default=0) + 12) / plot.step_width)
    for step in range(0, len(plot.steps), every):
        canvas.line(plot.x(step), plot.bottom, plot.x(step), plot.bottom + 4, MUTED)
        canvas.text(plot.x(step), plot.bottom + 15, plot.steps[step], "middle")
    canvas.text((plot.left + plot.right) / 2, plot.bottom + 38, x_title, "middle", INK)
    canvas.text(-(plot.top + plot.bottom) / 2, 10, y_title, "middle", INK, transform="rotate(-90)")


def _draw_columns(plot: _Plot, series: Series, colour: str) -> None:
    width = min(plot.step_width * 0.6, 44)
    for run in _runs(series.values):
        for step, value in run:
            top, bottom = sorted((plot.y(value), plot.y(0)))
            # A sliver tells a week that sold nothing from one with no record.
            height = max(bottom - top, 2)
            box = {"x": plot.x(step) - width / 2, "y": bottom - height, "width": width, "height": height}
            plot.canvas.draw("rect", plot.tip(series, step, value), fill=colour, **box)


def _draw_band(plot: _Plot, series: Series, colour: str) -> None:
    for low, high in zip(_runs(series.low), _runs(series.high), strict=True):
        outline = plot.path(high + low[::-1]) + "z"
        # A band over a single step has no area, so its outline is what shows.
        looks = {"stroke": colour, "stroke_width": 8} if len(low) == 1 else {"fill": colour}
        plot.canvas.draw("path", "", d=outline, opacity=0.16, **looks)


def _draw_line(plot: _Plot, series: Series, colour: str, dash: str, marker: str) -> None:
    every = math.ceil(len(plot.steps) / _MOST_MARKERS)
    for run in _runs(series.values):
        plot.canvas.draw(
            "path", d=plot.path(run), fill="none", stroke=colour, stroke_width=2, stroke_dasharray=dash
        )
        for point in run[::every]:
            plot.canvas.draw("path", plot.tip(series, *point), d=plot.path([point]) + marker, fill=colour)
