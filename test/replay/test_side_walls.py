"""A replay with side walls, on flights whose lean explains their motion exactly."""

import json
import re

import numpy as np
import pytest
from identify.simulated import G
from support.reference import walled

from rcbf_filter._cli.main import main
from rcbf_filter._logs import read_flight
from rcbf_filter._replay.findings import findings
from rcbf_filter._replay.plot_from_above import draw_from_above
from rcbf_filter._replay.run import replay_flight
from rcbf_filter._replay.wording import verdict
from replay.flights import HEADER, PITCH, ROLL, THRUST, TIME, broken, during, through

X, Y, VX, VY, YAW = range(6, 11)
COLUMNS = [*HEADER.split(","), "x", "y", "vx", "vy", "yaw", "roll_command", "pitch_command"]
HOVER = ((0, 1.7), (8, 1.7))
FROM_THE_GROUND = ((0, 0), (1, 0), (3, 1.7), (11, 1.7))


def outing(to, heights=HOVER, start=0j, step_s=0.02):
    """Out to a place x + iy and back, in the last eight seconds."""
    rows = through(*heights, step_s=step_s)
    rate = 2 * np.pi / 8
    angle = rate * (rows[:, TIME] - heights[-1][0] + 8).clip(min=0)
    # Lean and speed both begin at zero.
    share = np.sin(angle / 2) ** 4
    speed = to * 2 * rate * np.sin(angle / 2) ** 3 * np.cos(angle / 2)
    slope = np.gradient(speed, step_s) / G
    rows[:, PITCH] = np.arctan(slope.real)
    rows[:, ROLL] = -np.arctan(slope.imag * np.cos(rows[:, PITCH]))
    rows[:, THRUST] *= np.hypot(1, np.abs(slope))
    place = start + to * share
    sideways = place.real, place.imag, speed.real, speed.imag, 0 * share
    return np.column_stack([rows, *sideways, rows[:, ROLL], rows[:, PITCH]])


@pytest.fixture
def run(tmp_path, capsys):
    def replay(rows, *flags, code, changes=None, without=()):
        kept = [index for index, name in enumerate(COLUMNS) if name not in without]
        header = ",".join(COLUMNS[index] for index in kept)
        log, config = tmp_path / "flight.csv", tmp_path / "settings.yaml"
        np.savetxt(log, rows[:, kept], "%.6f", ",", header=header, comments="")
        config.write_text(walled(changes).to_yaml())
        command = ["replay", str(log), "--config", str(config), *map(str, flags)]
        exit_code, output = main([*command, "--json"]), capsys.readouterr().out
        assert exit_code == code, output
        return json.loads(output)["result"]

    return replay


def margins(result):
    return {margin["wall"]: round(margin["metres"], 2) for margin in result["margins"]}


def omitted(result):
    return {entry["what"]: entry["why"] for entry in result["not_checked"]}


def test_calm_flight_has_a_margin_to_all_six_walls(run):
    result = run(outing(1 - 0.5j), code=0)
    expected = {"floor": 1.2, "ceiling": 1.3, "x_min": 3, "x_max": 2, "y_min": 2.5, "y_max": 3}
    assert (margins(result), result["fully_checked"]) == (expected, True)
    assert (result["turn_changes"], result["notices"]) == ([], [])


@pytest.mark.parametrize(
    ("to", "wall"), [(3.4, "x_max"), (-3.4, "x_min"), (3.4j, "y_max"), (-3.4j, "y_min")]
)
def test_excursion_is_measured_and_the_filter_leans_back_before_it(run, to, wall):
    result = run(outing(complex(to)), code=1)
    (excursion,) = result["excursions"]
    assert (excursion["wall"], excursion["by_m"]) == (wall, pytest.approx(0.4))
    assert (result["left_band"], result["least_margin"]["wall"], broken(result)) == (True, wall, {})
    before = [turn for turn in result["turn_changes"] if turn["start_s"] < excursion["start_s"]]
    assert {turn["cause"] for turn in before} == {wall}
    assert max(turn["attitude_deg"] for turn in before) > 2


def test_two_walls_that_act_at_once_count_once_in_the_time_of_changed_turns(run, tmp_path):
    page = tmp_path / "report.html"
    turns = run(outing(3.4 + 3.3j), "--report", page, code=1)["turn_changes"]
    times = np.arange(0.0, 8.0, 0.001)
    acting = sum((turn["start_s"] <= times) & (times < turn["end_s"]) for turn in turns)
    assert (acting > 1).sum() > 300
    (said_s,) = re.findall(rf"{len(turns)} times, for ([\d.]+) s", page.read_text())
    assert float(said_s) == pytest.approx(0.001 * (acting > 0).sum(), abs=0.06)


def test_turned_box_with_walls_left_out(run):
    changes = {"walls.yaw_deg": 90.0, "walls.x_min": None, "walls.y_max": None}
    result = run(outing(1 + 3.2j), code=1, changes=changes)
    assert margins(result) == {"floor": 1.2, "ceiling": 1.3, "x_max": -0.2, "y_min": 2.0}


@pytest.mark.parametrize("skipped_s", [0.0, 1.0], ids=["standing", "from lift-off"])
def test_walls_follow_the_takeoff_point(run, skipped_s):
    rows = outing(3.3 + 0j, FROM_THE_GROUND, start=50 - 20j)
    result = run(rows[rows[:, TIME] >= skipped_s], code=1, changes={"walls.relative_to": "takeoff"})
    assert (margins(result)["x_max"], margins(result)["y_min"], broken(result)) == (-0.3, 3, {})


def test_walls_from_takeoff_need_the_takeoff(run):
    result = run(outing(1 + 0j), code=2, changes={"walls.relative_to": "takeoff"})
    assert "set walls.relative_to to origin" in result["error"]


def test_log_without_a_horizontal_state_says_so(run, tmp_path):
    page = tmp_path / "page.html"
    result = run(outing(5 + 0j), "--report", page, code=0, without=("x", "y", "vx", "vy"))
    assert (result["fully_checked"], set(margins(result))) == (False, {"floor", "ceiling"})
    assert "no horizontal position" in omitted(result)["side_walls"]
    html = page.read_text(encoding="utf-8")
    assert 'class="partial">The flight stayed in the band' in html
    assert "Not checked: the side walls, since the log has no horizontal position" in html
    assert 'id="above"' not in html


@pytest.mark.parametrize(
    ("without", "why"), [(COLUMNS[-2:], "no attitude or rates"), (("vx", "vy"), "horizontal state")]
)
@pytest.mark.parametrize(("to", "code"), [(1 + 0j, 0), (3.4 + 0j, 1)])
def test_path_is_judged_even_where_the_filter_cannot_be_replayed(run, without, why, to, code):
    result = run(outing(to), code=code, without=without)
    assert why in omitted(result)["walls_not_held"]
    assert (margins(result)["x_max"], broken(result)) == (round(3 - to.real, 2), {})


def test_gap_in_the_position_is_a_fault_and_is_not_drawn(run, tmp_path):
    rows = outing(2 + 0j)
    rows[during(rows, 2.0, 3.0), X] = np.nan
    result = run(rows, code=1)
    assert "walls_not_held" in broken(result)
    assert "position is missing" in omitted(result)["no_position"]
    figure = draw_from_above(replay_flight(read_flight(tmp_path / "flight.csv"), walled()))
    (x,) = (line.get_xdata() for line in figure.axes[0].lines if line.get_gid() == "recorded-path")
    assert (np.nanmax(x), np.nanmax(np.abs(np.diff(x))) < 0.05) == (2, True)


@pytest.mark.parametrize("from_s", [0.0, 2.0])
def test_frozen_position_is_not_taken_to_be_inside(run, from_s):
    rows = outing(3.4 + 0j)
    frozen = during(rows, from_s, 9.0)
    rows[frozen, X:YAW] = rows[frozen, X:YAW][0]
    result = run(rows, code=1)
    assert "position is frozen" in omitted(result)["no_position"]
    assert all(m["time_s"] <= from_s for m in result["margins"] if m["wall"] == "x_max")
    assert "as far as the log shows" in verdict(result)
    assert "Not checked: the side walls, for" in verdict(result)


def test_thinned_position_is_no_fault_but_its_jump_is(run):
    rows = outing(1 + 1j, step_s=0.1)
    assert run(rows, "--interpolate", code=0)["interpolated_s"]["position"] == 0.1
    rows[during(rows, 4.0, 9.0), Y] += 0.8
    assert broken(run(rows, "--interpolate", code=1)) == {
        "estimator_jump": pytest.approx(0.8, 0.02)
    }


def test_small_error_of_the_horizontal_speed_that_lasts_is_a_fault(run):
    rows = outing(0.3 + 0.3j)
    rows[:, VY] -= 0.11
    assert broken(run(rows, code=1)) == {"state_inconsistent": pytest.approx(0.11, abs=0.005)}


@pytest.mark.parametrize(("turn_deg", "kind"), [(3.0, "notices"), (8.0, "broken_assumptions")])
def test_only_a_large_reset_of_the_heading_is_a_fault(run, tmp_path, turn_deg, kind):
    rows = outing(0.3 + 0j)
    rows[during(rows, 4.0, 9.0), YAW] = np.radians(turn_deg)
    run(rows, code=0)
    flight = read_flight(tmp_path / "flight.csv")
    flight.attitude["reset_counter"] = rows[:, TIME] >= 4.0
    (episode,) = findings(replay_flight(flight, walled()))[kind]
    assert (episode["condition"], episode["unit"]) == ("heading_jump", "deg")
    assert episode["worst"] == pytest.approx(turn_deg, abs=0.01)


def test_mirrored_log_is_refused_and_not_judged(run):
    rows = outing(3.4 + 0j)
    rows[:, [X, Y, VX, VY]] = rows[:, [Y, X, VY, VX]]
    assert "x and y are swapped" in run(rows, code=2)["error"]


def test_page_shows_the_box_from_above(run, tmp_path):
    page = tmp_path / "page.html"
    run(outing(3.4 * np.exp(0.5j)), "--report", page, code=1, changes={"walls.yaw_deg": 28.648})
    html = page.read_text(encoding="utf-8")
    assert "left the box, and broke no assumption" in html
    assert "by up to 0.400 m, at the wall x_max" in html
    ids = re.findall(r' id="([^"]+)"', html)
    assert {"above", "recorded-path", "a-wall-acts", "outside", "side-margin"} <= set(ids)
    assert len(ids) == len(set(ids))

    flight, settings = read_flight(tmp_path / "flight.csv"), walled({"walls.yaw_deg": 28.648})
    (axes,) = draw_from_above(replay_flight(flight, settings)).axes
    drawn = {line.get_gid(): line.get_xydata() @ (1, 1j) * np.exp(-0.5j) for line in axes.lines}
    assert drawn["x_max"] == pytest.approx([3 - 3j, 3 + 3j], abs=1e-3)
    outside = drawn["outside"].real
    assert (np.nanmin(outside), np.nanmax(outside)) == pytest.approx((3.0, 3.4), abs=0.02)
