"""The report of odd results."""

import json
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from phimos.report.panels import plot_bytes
from phimos.report.verify import verify_json, verify_junit, verify_page, verify_summary
from phimos.verify.check import Check, Findings, Verification
from phimos.verify.plot import Panel, Plot, Trace

SVG = "{http://www.w3.org/2000/svg}"


def drawn(y, log_y=False, title=""):
    trace = Trace(np.linspace(0, 1, len(y)), np.array(y, dtype=float), title)
    return ElementTree.fromstring(
        plot_bytes(Plot("", [Panel(title, "", "", [trace], log_y=log_y)]))
    )


def test_a_missing_value_is_a_failure_in_every_format():
    result = Verification(["nch"], {"Group": Findings([Check("<b>", math.nan, detail="a & b")])})
    [check] = json.loads(verify_json(result))["checks"]
    assert (check["passed"], check["value"], check["high"]) == (False, None, None)
    failure = ElementTree.fromstring(verify_junit(result)).find(".//failure")
    assert failure.text == "no value; a & b"
    assert "1 of 1 checks failed for nch." in verify_summary(result)
    assert "<b>" not in verify_page(result)


@pytest.mark.parametrize("log_y", [False, True])
@pytest.mark.parametrize(
    "y", [[], [0, 0], [3, 3], [math.nan] * 2, [math.inf, 1, -1], [1e-300, 1e300], [1, 1 + 1e-15]]
)
def test_any_curve_can_be_drawn(y, log_y):
    text = ElementTree.tostring(drawn(y, log_y), encoding="unicode")
    assert not re.search(r"\b(nan|inf)\b", text)


def test_a_point_lies_on_the_tick_of_its_value_and_a_nan_breaks_the_line():
    picture = drawn([1e-9, 1e-6, math.nan, 1e-4, 1e-3], log_y=True, title="<a>")
    ticks = {text.text: text for text in picture.iter(f"{SVG}text")}
    outline = next(
        p.get("d") for p in picture.iter(f"{SVG}path") if "#0072b2" in p.get("style", "")
    )
    assert "<a>" in ticks
    assert outline.count("M") == 2
    # A label's baseline lies 3 points below its tick.
    assert float(outline.split()[5]) == pytest.approx(float(ticks["1e-6"].get("y")) - 3, abs=0.5)
