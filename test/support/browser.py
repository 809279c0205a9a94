"""Open a page in a real browser, which draws WebGL in software."""

import html
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

# A page runs no script but its own, so another one frames it and writes down what it sees.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><pre id="seen"></pre>
<iframe id="frame" src="NAME" width="1100" height="800"></iframe>
<script>
const pause = ms => new Promise(resolve => setTimeout(resolve, ms));
onload = async () => {
  const view = frame.contentWindow, page = view.document;
  const all = query => [...page.querySelectorAll(query)], one = id => page.getElementById(id);
  async function overflows(...widths) {
    const found = [], root = page.documentElement;
    for (const width of widths) {
      frame.width = width;
      root.getBoundingClientRect();
      view.dispatchEvent(new Event("resize"));
      await pause(500);
      found.push(root.scrollWidth - root.clientWidth);
    }
    return found;
  }
  const look = async () => { LOOK };
  seen.textContent = JSON.stringify(await look().catch(error => ({error: error.stack})));
};
</script>"""


def seen_in_browser(path, look):
    """`look` is the body of a JavaScript function, which can use the names above."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if browser is None:
        pytest.skip("chromium is not on PATH")
    inspector = path.with_name("inspector.html")
    inspector.write_text(INSPECTOR.replace("NAME", path.name).replace("LOOK", look))
    flags = ["--headless", "--no-first-run", "--allow-file-access-from-files"]
    flags += ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
    offline = ("quic", "background-networking", "component-update", "sync")
    flags += [f"--disable-{feature}" for feature in offline]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # It will not start as root otherwise.
    flags += [f"--user-data-dir={path.with_name('profile')}", "--virtual-time-budget=2500"]
    command = [browser, *flags, "--dump-dom", inspector.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout
    seen = json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', dom, re.S)[1]))
    assert "error" not in seen, seen["error"]
    return seen


def without_plotly(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
