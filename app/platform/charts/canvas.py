"""An SVG document. ElementTree does the escaping, so users' text stays text.

Looks are set by attributes, never by `style`, which a content security policy would block.
"""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

from markupsafe import Markup

INK, MUTED, GRID, QUIET = "#1c2530", "#566170", "#e3e6ea", "#a9b3bf"
# Okabe and Ito's colours, darkened where they were faint on white.
COLOURS = ("#0b6e8a", "#c8560a", "#00805c", "#a8508a", "#566170", "#8f7000", "#3d54b8")
FONT_SIZE = 13
_LETTER_WIDTH = 0.58 * FONT_SIZE


@dataclass(frozen=True)
class Reference:
    """A dashed line across the chart, such as a bound or a target."""

    name: str
    value: float


def text_width(text: str) -> float:
    return len(text) * _LETTER_WIDTH


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "…"


class Canvas:
    def __init__(self, title: str, width: int) -> None:
        self.width = width
        self._root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "aria-label": title})
        self._description = SubElement(self._root, "desc")

    def draw(self, tag: str, tip: str = "", **attributes: float | str) -> Element:
        """`tip` shows when the pointer rests on the shape."""
        shape = SubElement(self._root, tag)
        for name, value in attributes.items():
            shape.set(name.replace("_", "-"), value if isinstance(value, str) else f"{round(value, 2):g}")
        if tip:
            SubElement(shape, "title").text = tip
        return shape

    def line(self, x1: float, y1: float, x2: float, y2: float, stroke: str, **looks: float | str) -> None:
        self.draw("line", "", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **looks)

    def text(
        self, x: float, y: float, text: str, anchor: str = "start", fill: str = MUTED, **looks: float | str
    ) -> None:
        """Centred on `y`."""
        self.draw("text", "", x=x, y=y, dy="0.35em", text_anchor=anchor, fill=fill, **looks).text = text

    def label(self, x: float, y: float, text: str, anchor: str = "start") -> None:
        """Text that stays legible where it crosses a line."""
        self.text(x, y, text, anchor, INK, stroke="#fff", stroke_width=4, paint_order="stroke")

    def finish(self, height: float, description: str) -> Markup:
        """`description` gives the chart's numbers to a screen reader."""
        self._description.text = description
        self._root.attrib |= {
            "class": "chart",
            "role": "img",
            "viewBox": f"0 0 {self.width} {height:.0f}",
            "width": str(self.width),
            "height": f"{height:.0f}",
            "font-family": "system-ui, sans-serif",
            "font-size": str(FONT_SIZE),
        }
        self._root.insert(1, Element("rect", width="100%", height="100%", fill="#fff"))
        return Markup(tostring(self._root, encoding="unicode"))
