"""The report, as a real browser shows it."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from replay.flights import HEADER, ROLL, during, through, write_csv

HOSTILE = "<img src=x onerror=alert(1)>&amp;<h1>"
# The page may run no script, so another one frames it and writes down what it sees.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><pre id="seen"></pre>
<iframe id="wide" src="page.html" width="1100" height="800"></iframe>
<iframe id="phone" src="page.html" width="380" height="800"></iframe>
<script>
onload = () => {
  const page = wide.contentDocument, all = query => [...page.querySelectorAll(query)];
  const box = id => page.querySelector(`#${id} path`).getBoundingClientRect().toJSON();
  seen.textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    headings: all("h1").length,
    foreign: all("img, script, link, iframe, object, image, [src]").length,
    requests: wide.contentWindow.performance.getEntriesByType("resource").length,
    labels: all("svg text").map(label => label.textContent),
    boxes: Object.fromEntries(
      ["recorded-altitude", "ceiling", "floor", "filtered"].map(id => [id, box(id)])),
    overflow: [wide, phone].map(frame => frame.contentDocument.documentElement)
      .map(root => root.scrollWidth - root.clientWidth),
  });
};
</script>"""


def seen_in_browser(folder):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if browser is None:
        pytest.skip("chromium is not on PATH")
    (folder / "inspector.html").write_text(INSPECTOR)
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--allow-file-access-from-files"]
    offline = ("quic", "background-networking", "component-update", "sync")
    flags += [f"--disable-{feature}" for feature in offline]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # It will not start as root otherwise.
    flags += [f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    command = [browser, *flags, (folder / "inspector.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout
    return json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', dom, re.S)[1]))


def test_page_draws_the_flight_and_keeps_names_as_text(replay, tmp_path):
    # Long enough to be thinned for drawing, which must keep the peak.
    rows = through((0, 1.75), (30, 1.75), (32, 3.5), (34, 1.75), (60, 1.75))
    rows[during(rows, 10.0, 10.2), ROLL] = np.radians(35)
    log = write_csv(tmp_path / f"{HOSTILE}é.csv", rows)
    column = "<script>z</script>"
    log.write_text(log.read_text().replace(HEADER, HEADER.replace("altitude", column)))
    replay(log, "--column", f"altitude={column}", "--report", tmp_path / "page.html", code=1)
    assert not re.search(r"https?:|@import", (tmp_path / "page.html").read_text(encoding="utf-8"))

    seen = seen_in_browser(tmp_path)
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
