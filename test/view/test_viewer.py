"""The view in 3D: what goes into the page, and what a real browser makes of it."""

import json
import math
import re

import numpy as np
import pytest
from replay.test_side_walls import COLUMNS, outing
from support.browser import seen_in_browser, without_plotly
from support.cli import rcbf, saved
from support.reference import walled

from rcbf_filter._core import rotation
from rcbf_filter._view.scene import Moment, Scene, body_axes, in_room
from rcbf_filter._view.viewer import MOST_SAMPLES, viewer

LOOK = """
const space = one("space"), slider = one("slider");
const trace = name => space.data.find(trace => trace.name === name);
const state = () => ({
  readout: one("readout").textContent,
  time: slider.valueAsNumber,
  vehicle: [..."xyz"].map(axis => (trace("vehicle")[axis][0] + trace("vehicle")[axis][1]) / 2),
  wall: {x: trace("x_max").x, colour: trace("x_max").color},
});
await pause(100);
const states = {start: state()};
one("next").click();
states.next = state();
slider.value = 4;
slider.dispatchEvent(new Event("input"));
states.furthest = state();
await pause(100);

const scene = space._fullLayout.scene._scene.glplot, gl = scene.gl;
scene.redraw();
const {width, height} = gl.canvas, pixels = new Uint8Array(4 * width * height);
gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
let green = 0, red = 0;
for (let at = 0; at < pixels.length; at += 4) {
  green += pixels[at + 1] > pixels[at] + 100 && pixels[at + 1] > pixels[at + 2] + 20;
  red += pixels[at] > pixels[at + 1] + 100;
}

const intruder = page.createElement("script");
intruder.textContent = "document.title = 'taken'";
page.body.append(intruder);
return {
  ...states, green, red,
  title: page.title,
  lanes: all("#lanes span").map(label => label.textContent),
  requests: view.performance.getEntriesByType("resource").length,
};"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def data_of(html):
    return json.loads(re.search(r'id="flight" type="application/json">(.*?)</script>', html)[1])


def replayed(rows, settings, folder, *flags):
    np.savetxt(folder / "log.csv", rows, delimiter=",", header=",".join(COLUMNS), comments="")
    return rcbf("replay", folder / "log.csv", "--config", saved(settings, folder), *flags)


def test_the_slider_moves_the_vehicle_through_a_wall_of_a_turned_room(tmp_path):
    pytest.importorskip("plotly")
    rows, settings = outing(3.4 * np.exp(0.5j)), walled({"walls.yaw_deg": math.degrees(0.5)})
    result = replayed(rows, settings, tmp_path, "--report", "page.html", "--json").result
    seen = seen_in_browser(tmp_path / "page.html", LOOK)

    start, first_action, furthest = seen["start"], seen["next"], seen["furthest"]
    assert start["vehicle"] == pytest.approx([0.0, 0.0, 1.7], abs=0.01)
    assert "does not act" in start["readout"]
    changes = result["changes"] + result["turn_changes"]
    assert first_action["time"] == pytest.approx(min(c["start_s"] for c in changes), abs=0.03)
    assert "The filter acts" in first_action["readout"]
    assert furthest["vehicle"] == pytest.approx([3.4, 0.0, 1.7], abs=0.01)
    assert "0.40 m OUTSIDE x_max" in furthest["readout"]
    assert furthest["wall"]["x"] == [3.0] * 4
    assert furthest["wall"]["colour"] != start["wall"]["colour"]
    assert {"x_max", "outside"} <= set(seen["lanes"])
    assert min(seen["green"], seen["red"]) > 500, "WebGL has drawn no walls"
    assert (seen["title"], seen["requests"]) == ("Replay of log.csv", 0)


def test_a_replay_without_side_walls_shows_the_path_and_keeps_its_result(tmp_path):
    pytest.importorskip("plotly")
    flight = outing(2j), walled().without("walls"), tmp_path, "--json"
    assert replayed(*flight, "--report", "page.html").result == replayed(*flight).result
    data = data_of((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert max(data["position"][1]) == 2.0
    assert [set(wall) for wall in data["walls"]] == [{None}] * 4 + [{0.5}, {3.0}]


def test_an_hour_is_thinned_and_keeps_one_bad_sample_and_one_short_action():
    pytest.importorskip("plotly")
    time_s = np.arange(720_000) / 200.0
    position_m = np.column_stack([np.sin(time_s), np.cos(time_s), np.full_like(time_s, 1.7)])
    position_m[[123_457, 400_003], 0] = 3.25, 3.125
    level, walls_m = (np.tile(row, (len(time_s), 1)) for row in ((1.0, 0, 0, 0), [-3.0, 3.0] * 3))
    name = "</script><b>"
    html = viewer(Scene(time_s, position_m, level, walls_m, [Moment(name, 1000.1, 1000.1)])).html
    data = data_of(html)
    assert len(data["time"]) < 1.01 * MOST_SAMPLES
    assert len(html) < 1.5e6
    assert [data["position"][0][first] for first, _ in data["outside"]] == [3.25, 3.125]
    ((first, after),) = data["acting"][name]
    assert data["time"][first] <= 1000.1 < data["time"][after] < data["time"][first] + 1.0


def test_the_attitude_turns_with_the_room():
    attitude = np.array([rotation.from_euler(0.3, -0.2, 1.0)])
    _, turned = in_room(*np.zeros((3, 1)), attitude, math.degrees(0.75))
    assert turned[0] == pytest.approx(rotation.from_euler(0.3, -0.2, 0.25))
    forward, left = body_axes(turned)
    assert np.cross(forward, left)[0] == pytest.approx(rotation.body_z_in_world(turned[0]))
    assert math.atan2(forward[0, 1], forward[0, 0]) == pytest.approx(0.25)


def test_sim_writes_its_page_unasked_with_the_true_flight_and_the_other_one(tmp_path):
    pytest.importorskip("plotly")
    result = rcbf("sim", "--fast", "--duration", 4, "--json").result
    data = data_of((tmp_path / "rcbf_sim.html").read_text(encoding="utf-8"))
    for track, summary in ((data, result), (data["unfiltered"], result["unfiltered"])):
        assert max(track["position"][2]) == pytest.approx(summary["highest_altitude"], abs=1e-3)
    assert (set(data["acting"]), data["outside"]) == ({"thrust cut", "thrust raised"}, [])


def test_without_plotly_the_page_is_still_written_and_says_how_to_get_it(tmp_path, monkeypatch):
    without_plotly(monkeypatch)
    for run in (
        rcbf("sim", "--fast", "--duration", 1, "--report", "sim.html"),
        replayed(outing(1j), walled(), tmp_path, "--report", "replay.html"),
    ):
        assert (run.code, "[view]" in run.out) == (0, True)
    for name in ("sim.html", "replay.html"):
        html = (tmp_path / name).read_text(encoding="utf-8")
        assert ("<svg" in html, "[view]" in html, "<script" in html) == (True, True, False)


def test_the_animation_shows_a_crossed_wall_only_without_the_filter(tmp_path):
    image = pytest.importorskip("PIL.Image")
    flight = "sim", "--fast", "--scenario", "room", "--duration", 3.6, "--plot", "p.png"
    assert rcbf(*flight, "--animation", "a.mp4").code == 2
    assert rcbf(*flight, "--animation", "a.gif").code == 0
    with image.open(tmp_path / "a.gif") as gif:
        gif.seek(gif.n_frames - 1)
        red, green, _ = np.asarray(gif.convert("RGB"), int).transpose(2, 0, 1)
    unfiltered, filtered = np.hsplit((red > 200) & (green < 120), 2)
    assert unfiltered.sum() > 200 > 10 * filtered.sum()


HANDLE = """
const space = one("space"), scene = () => space._fullLayout.scene._scene;
const eye = () => [..."xyz"].map(axis => scene().getCamera().eye[axis]);
const redraw = async () => {
  one("slider").dispatchEvent(new Event("input"));
  await pause(100);
};
const send = (kind, type, more) => scene().glplot.canvas.dispatchEvent(
  new view[kind](type, {bubbles: true, cancelable: true, clientX: 400, clientY: 400, ...more}));
await pause(100);

const {glplot} = scene(), {gl} = glplot, {width, height} = gl.canvas;
glplot.redraw();
const pixels = new Uint8Array(4 * width * height), rows = new Set();
gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
for (let at = 0; at < pixels.length; at += 4) {
  if (pixels[at + 1] > pixels[at] + 100 && pixels[at + 1] > pixels[at + 2] + 20) {
    rows.add(Math.floor(at / 4 / width) / height);
  }
}

const eyes = {start: eye()}, readout = one("readout").textContent;
send("WheelEvent", "wheel", {deltaY: 200});
await redraw();
eyes.zoomed = eye();

// Frames do not run on the browser's virtual time.
view.requestAnimationFrame = call => setTimeout(call, 100);
const times = [], note = async ms => times.push(await pause(ms) ?? one("slider").valueAsNumber);
one("play").click();
await note(650);
send("PointerEvent", "pointerdown", {});
await note(600);
send("PointerEvent", "pointerup", {});
await note(600);
view.requestAnimationFrame = () => 0;
return {...eyes, times, readout, top: Math.max(...rows)};"""


def test_a_band_fits_the_picture_and_playing_does_not_fight_the_mouse(tmp_path):
    pytest.importorskip("plotly")
    assert rcbf("sim", "--fast", "--duration", 1, "--report", "page.html").code == 0
    seen = seen_in_browser(tmp_path / "page.html", HANDLE)
    assert math.hypot(*seen["zoomed"]) > 1.02 * math.hypot(*seen["start"]), "the zoom is undone"
    playing, dragging, released = seen["times"]
    assert 0.0 < playing == dragging < released
    assert 0.7 < seen["top"] < 0.93, "the ceiling is cut off, or under the legend"
    assert "1.25 m above the floor" in seen["readout"]
