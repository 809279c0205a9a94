"""The report, as a real browser shows it."""

import re

import numpy as np
import pytest
from support.browser import seen_in_browser, without_plotly

from replay.flights import HEADER, ROLL, during, through, write_csv

HOSTILE = "<img src=x onerror=alert(1)>&amp;<h1>"
LOOK = """
const box = id => page.querySelector(`#${id} path`).getBoundingClientRect().toJSON();
return {
  title: page.title,
  text: page.body.innerText,
  headings: all("h1").length,
  foreign: all("img, link, iframe, object, image, [src]").length,
  scripts: all("script").length,
  requests: view.performance.getEntriesByType("resource").length,
  labels: all("svg text").map(label => label.textContent),
  boxes: Object.fromEntries(
    ["recorded-altitude", "ceiling", "floor", "filtered"].map(id => [id, box(id)])),
  overflow: await overflows(1100, 380),
};"""


@pytest.mark.parametrize("has_plotly", [False, True])
def test_page_draws_the_flight_and_keeps_names_as_text(replay, tmp_path, monkeypatch, has_plotly):
    if has_plotly:
        pytest.importorskip("plotly")
    else:
        without_plotly(monkeypatch)
    # Long enough to be thinned for drawing, which must keep the peak.
    rows = through((0, 1.75), (30, 1.75), (32, 3.5), (34, 1.75), (60, 1.75))
    rows[during(rows, 10.0, 10.2), ROLL] = np.radians(35)
    log = write_csv(tmp_path / f"{HOSTILE}é.csv", rows)
    column = "<script>z</script>"
    log.write_text(log.read_text().replace(HEADER, HEADER.replace("altitude", column)))
    replay(log, "--column", f"altitude={column}", "--report", tmp_path / "page.html", code=1)
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert has_plotly or not re.search(r"https?:|@import", html)

    seen = seen_in_browser(tmp_path / "page.html", LOOK)
    assert seen["scripts"] == (3 if has_plotly else 0)
    assert ("No view in 3D" in seen["text"]) != has_plotly == ("Next action" in seen["text"])
    assert seen["title"] == f"Replay of {log.name}"
    assert (seen["headings"], seen["foreign"], seen["requests"]) == (1, 0, 0)
    for words in (log.name, column, "left the band", "0.500 m", "35.0 degrees", "recorded ones"):
        assert words in seen["text"]
    assert {"altitude, m", "thrust, N", "tilt_exceeded"} <= set(seen["labels"])
    altitude, ceiling, floor, thrust = seen["boxes"].values()
    pixels_per_m = (floor["top"] - ceiling["top"]) / 2.5
    assert (ceiling["top"] - altitude["top"]) / pixels_per_m == pytest.approx(0.5, abs=0.03)
    assert min(altitude["width"], thrust["width"]) > 600
    assert seen["overflow"] == [0, 0]
