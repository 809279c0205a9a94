"""The walls section that rcbf identify writes."""

import numpy as np
import pytest
from logs.writers import write_ulog
from support.cli import rcbf

from identify.simulated import Truth, fly, write_csv
from identify.simulated_sideways import SideTruth, fly_sideways
from rcbf_filter._settings import load_settings

BAND = "--lower 1 --upper 15 --thrust-min 0.1 --thrust-max 0.9 --max-tilt-deg 35"
BOX = "--x-min -30 --x-max 30 --y-max 20 --walls-yaw-deg 15 --walls-relative-to takeoff"
ERRORS = ["walls.position_error", "walls.velocity_error"]


def identify(log, flags, out):
    run = rcbf("identify", log, *flags.split(), "--out", out, "--json")
    assert run.code == 0, run.out
    return run.result


def side_log(path, gust_m_s2):
    """A ULog, and the true peak of its sideways disturbance."""
    flown = fly_sideways(SideTruth(gust_m_s2=gust_m_s2, yaw_rad_s=0.0))
    (rows, p, v, *_), peak_m_s2 = flown, flown.peak_m_s2
    p, v = p * np.exp(-0.7j), v * np.exp(-0.7j)  # So that the nose points along x.
    return write_ulog(path, np.column_stack([rows, p.real, p.imag, v.real, v.imag])), peak_m_s2


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    return {
        "calm": side_log(folder / "calm.ulg", 0.0),
        "windy": side_log(folder / "windy.ulg", 1.0),
        "vertical": write_ulog(folder / "vertical.ulg", fly(Truth(duration_s=15.0))),
    }


def test_flags_give_certified_walls_and_a_calm_day_does_not_lower_their_wind(logs, tmp_path):
    out, (windy, peak_m_s2) = tmp_path / "my.yaml", logs["windy"]
    result = identify(windy, f"{BAND} {BOX} --sensor mocap", out)
    walls = load_settings(out).walls
    assert (walls.x_min, walls.y_min, walls.y_max, walls.yaw_deg) == (-30, None, 20, 15)
    assert peak_m_s2 < walls.w_max == pytest.approx(result["sideways"]["w_max"], abs=0.02)
    assert walls.position_error > 0.02 + 3 * Truth.altitude_noise_m
    assert (result["certified"], "steering.response" in result["guessed"]) == (True, True)

    calm = identify(logs["calm"][0], "", out)
    assert calm["sideways"]["w_max"] < walls.w_max == load_settings(out).walls.w_max
    assert any("at speeds up to" in note for note in calm["notes"])


def test_without_horizontal_state_the_wind_is_a_guess_until_a_log_shows_it(logs, tmp_path):
    out = tmp_path / "my.yaml"
    result = identify(logs["vertical"], f"{BAND} {BOX} --sensor mocap", out)
    assert "walls.w_max" in result["guessed"]
    assert any("no horizontal position" in note for note in result["notes"])
    still = identify(logs["calm"][0], "", out)
    assert "walls.w_max" not in still["guessed"]
    assert still["sideways"]["w_max"] < still["settings"]["walls.w_max"] == 0.35


def test_a_csv_gets_walls_and_marked_guesses_for_the_nodes_state(tmp_path):
    log = write_csv(tmp_path / "f.csv", fly(Truth(duration_s=15.0)))
    result = identify(log, f"{BAND} {BOX} --sensor mocap", tmp_path / "my.yaml")
    assert {"state.source", "state.twist_frame"} < set(result["guessed"])
    assert load_settings(tmp_path / "my.yaml").walls.x_max == 30


def test_a_rangefinder_says_nothing_of_the_sides(logs, tmp_path):
    out, log = tmp_path / "my.yaml", logs["calm"][0]
    assert identify(log, f"{BAND} {BOX} --sensor rangefinder", out)["to_fill"] == ERRORS
    assert identify(log, "", out)["to_fill"] == ERRORS
    vision = identify(log, "--walls-sensor vision", out)["settings"]
    assert vision["walls.position_error"] > 0.3 > vision["loop.position_error"]
    later = identify(log, "--sensor mocap", out)["settings"]
    assert [later[key] for key in ERRORS] == [vision[key] for key in ERRORS]


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--walls-w-max 1", "needs a side wall"), ("--y-min 2 --y-max 1", "--y-min must be below")],
)
def test_a_flag_that_would_do_nothing_or_harm_is_refused(flags, message, logs):
    run = rcbf("identify", logs["vertical"], *flags.split())
    assert (run.code, message in run.err) == (2, True)
