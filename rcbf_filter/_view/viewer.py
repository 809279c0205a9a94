"""The part of a page that shows a flight in 3D. plotly draws it, and viewer.js moves it."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rcbf_filter._errors import UserError, require
from rcbf_filter._plotting import BLUE, GREEN, GREY, ORANGE, RED
from rcbf_filter._view import page
from rcbf_filter._view.scene import WALLS, Array, Scene, body_axes, stretches

MOST_SAMPLES = 12_000
_LAYOUT = """<style>
#space { height: min(34rem, 95vw); border: 1px solid #ddd; }
#controls { display: flex; flex-wrap: wrap; gap: .4rem; align-items: center; margin: .5rem 0; }
#controls button, #controls select { font: inherit; padding: .2rem .7rem; }
#readout { font-variant-numeric: tabular-nums; min-height: 2.9em; margin: .3rem 0; }
#lanes { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 2px .6rem;
         align-items: center; font-size: .85rem; }
#lanes input { width: 100%; margin: 0; }
#lanes canvas { width: calc(100% - 16px); height: 1rem; margin: 0 8px; background: #f2f2f2;
                cursor: pointer; }
</style>
<noscript><p>The view in 3D needs JavaScript. The rest of this page does not.</p></noscript>
<section id="viewer" hidden>
<div id="space" role="img" aria-label="The flight in 3D, inside its walls"></div>
<div id="controls">
<button id="play">Play</button>
<select id="speed" aria-label="Speed"><option value="0.25">quarter speed
<option value="1" selected>real time<option value="4">4 times<option value="30">30 times</select>
<button id="previous">Previous action</button> <button id="next">Next action</button>
</div>
<div id="lanes"><label for="slider">time</label><input id="slider" type="range" step="any"></div>
<p id="readout"></p>
</section>"""
_HOW = (
    "Drag to turn the view. The bars under the slider show when the filter acted, and why or how. "
    "A grey wall is not in force. The vehicle is not to scale."
)


class Viewer(NamedTuple):
    html: str
    scripts: tuple[str, ...] = ()


def why_no_viewer() -> str | None:
    try:
        require("plotly", "view")
    except UserError as error:
        return f"No view in 3D: {error}"
    return None


def viewer(scene: Scene, unfiltered: Scene | None = None) -> Viewer:
    """`unfiltered` is the same controller's flight without the filter. Without plotly, a note."""
    if reason := why_no_viewer():
        return Viewer(page.each("p", [reason]))
    count, scene = len(scene.time_s), scene.thinned(MOST_SAMPLES)
    forward, left = body_axes(scene.attitude)
    data: dict[str, Any] = {
        **_track(scene),
        "forward": _numbers(forward.T, 2),
        "left": _numbers(left.T, 2),
        "wallNames": WALLS,
        "walls": _numbers(scene.walls_m.T),
        "extent": _numbers(scene.extent_m()),
        "gaps": [] if scene.gaps is None else np.flatnonzero(scene.gaps).tolist(),
        "acting": {cause: stretches(marks) for cause, marks in scene.acting().items()},
        "outside": stretches(scene.margins_m.min(axis=1) < 0.0),
        "unfiltered": unfiltered and _track(unfiltered.thinned(MOST_SAMPLES)),
        "colours": {"path": BLUE, "held": GREEN, "idle": GREY, "acting": ORANGE, "outside": RED},
    }
    thinning = ""
    if len(scene.time_s) < count:
        thinning = "The path is thinned, and keeps its closest approaches to the walls."
    # Inside a script element, only "<" can end the data.
    packed = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    html = (
        f"<h2>The flight in 3D</h2>{_LAYOUT}"
        + page.each("p", [" ".join(filter(None, (_HOW, scene.remark, thinning)))])
        + f'<script id="flight" type="application/json">{packed}</script>'
    )
    ours = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return Viewer(html, (require("plotly.offline", "view").get_plotlyjs(), ours))


def _track(scene: Scene) -> dict[str, Any]:
    return {"time": _numbers(scene.time_s), "position": _numbers(scene.position_m.T)}


def _numbers(values: Array, decimals: int = 3) -> Any:
    """As lists, with null for what is not finite."""
    listed = values.round(decimals).astype(object)
    listed[~np.isfinite(values)] = None
    return listed.tolist()
