import math
from xml.etree.ElementTree import fromstring

import pytest

from app.platform.charts import Bar, Reference, Series, bar_chart, line_chart
from app.platform.charts.scale import Scale

SVG = "{http://www.w3.org/2000/svg}"


def texts(chart):
    return [text.text for text in fromstring(chart).iter(f"{SVG}text")]


def shapes(chart):
    """By tooltip."""
    return {shape[0].text: shape.attrib for shape in fromstring(chart) if len(shape)}


@pytest.mark.parametrize(
    ("values", "from_zero", "labels"),
    [
        ([3, 47], True, ["0", "10", "20", "30", "40", "50"]),
        ([-0.12, 0.3], True, ["−0.2", "−0.1", "0.0", "0.1", "0.2", "0.3"]),
        ([2410, 2490], False, ["2,400", "2,420", "2,440", "2,460", "2,480", "2,500"]),
        ([9e6], True, ["0", "2M", "4M", "6M", "8M", "10M"]),
        ([None, math.nan], True, ["0.0", "0.2", "0.4", "0.6", "0.8", "1.0"]),
    ],
)
def test_an_axis_covers_its_values_in_round_steps(values, from_zero, labels):
    assert [label for _, label in Scale.covering(values, from_zero=from_zero).ticks()] == labels


def test_bars_are_as_long_as_their_values_on_either_side_of_zero():
    drawn = shapes(bar_chart("t", [Bar("a", 10), Bar("b", 30, 25, 35), Bar("c", -10)], axis_title="x"))
    a, b, c = drawn["a: 10"], drawn["b: 30 (25 to 35)"], drawn["c: −10"]
    assert float(b["width"]) == pytest.approx(3 * float(a["width"]), abs=0.05)
    assert float(c["x"]) + float(c["width"]) == pytest.approx(float(a["x"]), abs=0.05)


def test_a_gap_is_not_drawn_as_zero():
    sold = Series("Sold", [4, None, 0], as_columns=True)
    drawn = shapes(line_chart("t", ["1", "2", "3"], [sold], x_title="Week", y_title="Units"))
    assert list(drawn) == ["Sold, 1: 4", "Sold, 3: 0"]


def test_lines_differ_in_more_than_colour_and_axes_are_named():
    series = [Series(name, [1, 2]) for name in "abcde"]
    chart = line_chart("t", ["1", "2"], series, x_title="Week", y_title="Units")
    lines = [path for path in fromstring(chart).iter(f"{SVG}path") if path.get("fill") == "none"]
    assert len({line.get("stroke-dasharray") for line in lines}) == 5
    assert {"Week", "Units", *"abcde"} <= set(texts(chart))


def test_text_stays_text():
    name = '<b a="1">&'
    bars = bar_chart(name, [Bar(name, 1)], axis_title=name)
    lines = line_chart(name, [name], [Series(name, [1])], x_title=name, y_title=name)
    for chart in (bars, lines):
        assert "<b " not in chart
        assert name in texts(chart)
        assert fromstring(chart).get("aria-label") == name


@pytest.mark.parametrize("values", [[], [0], [5, 5], [math.nan, math.inf], [1e-12, 2e-12], [1e15, -1e15]])
def test_odd_values_give_finite_coordinates(values):
    steps, references = [str(step) for step in range(len(values))], [Reference("r", math.nan)]
    series = [Series("s", values, values, values)]
    for chart in (
        bar_chart("t", [Bar("b", value) for value in values], axis_title="x", references=references),
        line_chart("t", steps, series, x_title="x", y_title="y", from_zero=False, references=references),
    ):
        written = " ".join(value for shape in fromstring(chart) for value in shape.attrib.values())
        assert "nan" not in written and "inf" not in written
