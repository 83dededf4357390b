"""The SVG charts, read back as XML."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from assets.plots.charts import FALL, RISE, bars, heat_map

ODD = '</text><script>"a" & b\x07'


def elements(svg, tag):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def texts(svg):
    return [element.text for element in elements(svg, "text")]


def painted(svg):
    """The colour of each cell."""
    cells = {}
    for path in elements(svg, "path"):
        x = y = 0
        for right, down, length in re.findall(r"m(-?\d+) (\d+)h(\d+)", path.get("d")):
            x, y = x + int(right) + int(length), y + int(down)
            cells |= {(y, column): path.get("stroke") for column in range(x - int(length), x)}
    return cells


def test_bars_share_a_scale_and_a_zero():
    svg = bars(pd.Series({"up": 3.0, ODD: -1.0, "unknown": np.nan}), "Welfare", "percent")
    boxes = {box.get("fill"): box for box in elements(svg, "rect")}
    (up, rise), (down, fall) = (
        (float(boxes[colour].get("x")), float(boxes[colour].get("width")))
        for colour in (RISE, FALL)
    )
    assert (rise, down + fall) == pytest.approx((3 * fall, up))
    assert texts(svg) == ["Welfare", "percent", "up", "+3", ODD.replace("\x07", " "), "-1"]


def test_a_long_list_of_bars_says_that_it_is_cut():
    shown = texts(bars(pd.Series(-np.arange(100.0)), "Output", "tonnes"))
    assert shown[1:4] == ["tonnes (the 40 largest of 100)", "60", "-60"]


def test_each_cell_has_the_colour_that_the_legend_gives_its_size():
    names = ["a", "<b>", "c"]
    svg = heat_map(pd.DataFrame([[0, 5e3, 7e3], [-20, 0, 1e-9], [999, 0, 0]], names, names))
    key = [box.get("fill") for box in elements(svg, "rect")[1:]]
    assert texts(svg)[-6:] == ["0.01", "0.1", "1", "10", "100", "1,000"]
    assert painted(svg) == {
        (0, 1): key[6],
        (0, 2): key[6],
        (1, 0): key[7 + 4],
        (1, 2): key[0],
        (2, 0): key[5],
    }
    assert texts(svg).count("<b>") == 2


def test_a_narrow_range_gets_finer_shades():
    svg = heat_map(pd.DataFrame([[2.0, 65], [10, 30]]))
    assert texts(svg)[-6:] == ["1", "2", "5", "10", "20", "50"]
    assert len(set(painted(svg).values())) == 4


def test_a_large_dense_matrix_makes_a_small_file():
    square = pd.DataFrame(np.random.default_rng(0).lognormal(0, 4, (500, 500)))
    svg = heat_map(square, groups=["farms"] * 400 + ["homes"] * 100)
    assert len(svg) < 400_000
    assert len(painted(svg)) == 250**2
    assert {"farms", "A square shows the largest cell among 2 by 2 accounts."} <= {*texts(svg)}


def test_charts_of_nothing_are_still_charts():
    assert painted(heat_map(pd.DataFrame(np.zeros((2, 2))))) == {}
    assert texts(bars(pd.Series([], dtype=float), "None", "t")) == ["None", "t"]
