"""Charts as self-contained SVG: numbers and text in, markup out. They need no script, stylesheet or font."""

from app.platform.charts.bars import Bar, bar_chart
from app.platform.charts.canvas import Reference
from app.platform.charts.lines import Series, line_chart

__all__ = ["Bar", "Reference", "Series", "bar_chart", "line_chart"]
