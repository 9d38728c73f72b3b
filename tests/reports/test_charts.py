"""The terminal's charts, read back from their characters."""

import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

from vqns_design.reports.advice import AdviceView
from vqns_design.reports.plots import LEAST_HEIGHT, prediction_chart, spectrum_chart
from vqns_design.reports.raster import Layer, draw
from vqns_design.reports.ticks import tick_number, ticks

X = np.linspace(0, 1, 2001)
# From the Unicode standard: the (column, row from the top) of dots 1 to 8.
DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]
BRAILLE = "[\u2801-\u28ff]"


def dots(rows):
    """The (x, y) of each dot's centre, as shares of the chart."""
    rows = [row.plain for row in rows]
    return np.array(
        [
            ((2 * k + dx + 0.5) / (2 * len(row)), 1 - (4 * j + dy + 0.5) / (4 * len(rows)))
            for j, row in enumerate(rows)
            for k, character in enumerate(row)
            for bit, (dx, dy) in enumerate(DOTS)
            if re.match(BRAILLE, character) and ord(character) >> bit & 1
        ]
    )


def shown(view, encoding="utf-8", **options):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    Console(file=stream, **{"width": 80, "height": 24, "_environ": {}} | options).print(view)
    stream.seek(0)
    return stream.read()


def in_colour(view, **options):
    return shown(view, force_terminal=True, color_system="256", **options)


def test_a_curve_is_placed_to_a_quarter_of_a_row():
    x, y = dots(draw([Layer("line", X, 0.1 + 0.8 * X**2)], 50, 6, "fine")).T
    assert len(set(x)) == 100 and np.abs(y - 0.1 - 0.8 * x**2).max() < 1 / 24


@pytest.mark.parametrize("centre", [0.3, 0.503, 0.777])
def test_a_peak_narrower_than_a_dot_reaches_its_top(centre):
    peak = 0.1 + 0.8 / (1 + ((X - centre) / 0.001) ** 2)
    found = dots(draw([Layer("line", X, peak)], 50, 6, "fine"))
    assert found[found[:, 1].argmax()] == pytest.approx([centre, 0.9], abs=0.025)


def test_a_band_is_a_background_with_edges_of_half_a_row():
    layers = [Layer("line", X, 0 * X + 0.4), Layer("interval", X, 0 * X + 0.125, 0 * X + 0.875)]
    rows = list(draw(layers, 5, 4, "fine"))
    assert [row.plain[0] for row in rows] == ["▄", " ", "⠒", "▀"]
    assert all("on color" in str(span.style) for row in rows[1:3] for span in row.spans)


def test_a_prediction_hides_no_dot_of_the_estimate(campaign):
    estimate, step = campaign.estimate(), campaign.suggest()[0]
    step.profile.after[:] = 0.7 * step.profile.before
    chart = prediction_chart(estimate, [step], 20)
    with_it = in_colour(chart)
    chart.layers = [layer for layer in chart.layers if layer.mark != "predicted"]
    assert re.findall(BRAILLE, with_it) == re.findall(BRAILLE, in_colour(chart))
    assert with_it != in_colour(chart)


def test_without_colour_or_unicode_the_chart_is_plain(campaign):
    chart = spectrum_chart(campaign.estimate())
    assert re.search(BRAILLE, in_colour(chart))
    for text in (shown(chart), in_colour(chart, no_color=True)):
        assert "•" in text and "90% interval" in text and not re.search(BRAILLE, text)
    assert "\x1b" not in shown(chart) and "**" in shown(chart, "ascii")


def test_advice_fills_the_screen_with_a_spectrum_that_can_be_read(campaign):
    view, heights = AdviceView(campaign.brief(record=False)), []
    for width, height in [(80, 24), (140, 45)]:
        lines = in_colour(view, width=width, height=height).splitlines()
        heights.append(sum(bool(re.search(BRAILLE, line)) for line in lines))
        assert len(lines) < height
    assert LEAST_HEIGHT <= heights[0] < heights[1]


@given(st.floats(-9, 9), st.floats(1e-3, 14), st.integers(3, 12), st.booleans())
def test_ticks_are_few_and_lie_on_their_axis(start, decades, most, is_log):
    low, high = 10**start, 10 ** (start + decades)
    values = ticks((low, high), most, is_log)
    assert 1 <= len(values) <= most
    assert all(low - 1e-8 * high <= value <= high * (1 + 1e-8) for value in values)
    assert [float(tick_number(value)) for value in values] == pytest.approx(values, rel=1e-4)
