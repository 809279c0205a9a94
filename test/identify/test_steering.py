"""The steering section from logs of steps."""

import math
import random

import numpy as np
import pytest
from logs.writers import real_log
from support.cli import rcbf

from identify.simulated import Truth, fly, write_csv
from rcbf_filter._core import rotation
from rcbf_filter._settings import load_settings
from rcbf_filter._sim.body import Airframe, Body, Setpoint

AIRFRAME = Airframe(5.0, 20.0, 9.0, 0.03, 0.01, turn_lift=0.0, top_lift=30.0)
DELAY_S = 0.02
LEAN = "roll_command,pitch_command"
RATES = "roll_rate_command,pitch_rate_command"


def steps_log(folder, kind, airframe=AIRFRAME, period_s=0.02, size=None, is_hovering=False):
    """Steps every 2 s, by a vehicle that points anywhere and measures with noise."""
    draw, rows = random.Random(0), []
    body = Body(airframe, (0.0, 0.0, 50.0), attitude=rotation.from_euler(0.0, 0.0, 2.0))
    for row in range(round(16.0 / period_s)):
        number, since_s = divmod(row * period_s + 1e-9, 2.0)
        axis, lean = 1j ** (number // 4), rotation.lean_in_body(body.attitude)
        lift = 9.81
        if is_hovering:
            lift += 3.0 * (50.0 - body.position[2] - body.velocity[2])
            lift += 3.0 * math.copysign(1.0, math.sin(7.0 * body.time))
        if kind == LEAN:
            asked = (size or 0.4) * axis * (-1) ** number
            setpoint = Setpoint(lift, rotation.from_euler(asked.real, asked.imag, 2.0))
        else:
            asked = math.copysign(size or 3.0, 0.3 - since_s) * axis if since_s < 0.6 else -lean
            setpoint = Setpoint(lift, None, (asked.real, asked.imag, 0.0))
        noise = rotation.from_euler(draw.gauss(0.0, 0.002), draw.gauss(0.0, 0.002))
        state = body.time, body.position[2], body.velocity[2], lift
        rows.append([*state, *rotation.product(body.attitude, noise), asked.real, asked.imag])
        body.command(body.time + DELAY_S, setpoint)
        body.advance((row + 1) * period_s)
    path, header = (
        folder / "steps.csv",
        f"time,altitude,vertical_velocity,thrust,qw,qx,qy,qz,{kind}",
    )
    np.savetxt(path, rows, fmt="%.6f", delimiter=",", header=header, comments="")
    return path


def identified(path, *flags):
    run = rcbf("identify", path, "--json", *flags)
    assert run.code == 0, run.out + run.err
    return run.result


@pytest.mark.parametrize("gain", [3.0, 5.0, 8.0])
def test_attitude_steps_give_the_response_and_a_bound_on_the_rate_lag(gain, tmp_path):
    airframe = AIRFRAME._replace(attitude_gain=gain, rate_gain=40.0)
    result = identified(steps_log(tmp_path, LEAN, airframe))
    found = result["steering"]
    assert 1.0 < found["response"] / (1.0 / gain + DELAY_S) < 4.0 / 3.0
    assert 0.025 + DELAY_S < found["rate_lag"] < 0.12
    assert 2.0 < found["overshoot_deg"] < 3.0
    assert any("no rate steps" in note for note in result["notes"])


def test_a_ringing_attitude_loop_gets_its_overshoot(tmp_path):
    ringing = AIRFRAME._replace(attitude_gain=9.0, rate_gain=10.0)
    body = Body(ringing, (0.0, 0.0, 0.0), attitude=rotation.from_euler(-0.4, 0.0))
    body.command(0.0, Setpoint(9.81, rotation.from_euler(0.4, 0.0)))
    body.advance(2.0)
    true_deg = rotation.degrees_of(body.least_cos_tilt) - math.degrees(0.4)
    found = identified(steps_log(tmp_path, LEAN, ringing))["steering"]
    assert 5.0 < true_deg < found["overshoot_deg"] < 2.0 * true_deg


@pytest.mark.parametrize("lag_s", [0.03, 0.1, 0.3])
def test_rate_steps_give_the_rate_lag_even_if_the_rate_is_never_reached(lag_s, tmp_path):
    result = identified(steps_log(tmp_path, RATES, AIRFRAME._replace(rate_gain=1.0 / lag_s)))
    assert 1.0 < result["steering"]["rate_lag"] / (lag_s + DELAY_S) < 4.0 / 3.0
    assert any("no attitude steps" in note for note in result["notes"])


def test_a_vehicle_that_clips_its_rates_gets_that_limit_and_no_extra_lag(tmp_path):
    clipping = AIRFRAME._replace(max_rate=2.0, clips_rate_commands=True)
    found = identified(steps_log(tmp_path, RATES, clipping, size=4.0))["steering"]
    assert found["max_rate_deg"] == pytest.approx(math.degrees(2.0), rel=0.08)
    assert 1.0 < found["rate_lag"] / (0.05 + DELAY_S) < 1.5


def test_one_log_gives_a_whole_file_and_constant_thrust_gives_the_same_keys(tmp_path):
    flags = "--lower 0 --upper 6 --thrust-min 1 --thrust-max 21 --max-tilt-deg 30 --sensor mocap"
    out = tmp_path / "found.yaml"
    whole = identified(steps_log(tmp_path, LEAN, is_hovering=True), *flags.split(), "--out", out)
    assert whole["certified"]
    assert load_settings(out).steering.response == whole["steering"]["response"]
    part = identified(steps_log(tmp_path, LEAN), *flags.split(), "--plot", tmp_path / "fit.png")
    assert part.keys() == whole.keys()
    assert (part["hover_thrust"], part["certified"]) == (None, None)
    assert "vehicle.hover_thrust" in part["to_fill"]


@pytest.mark.parametrize(
    ("changes", "cause"), [({"size": 0.03}, "too few"), ({"period_s": 0.1}, "20 Hz or more")]
)
def test_a_log_that_cannot_show_it_says_why_and_what_to_fly(changes, cause, tmp_path):
    result = identified(steps_log(tmp_path, LEAN, is_hovering=True, **changes))
    assert result["steering"] is None
    assert not any(key.startswith("steering") for key in result["settings"])
    assert any(cause in note and "Fly steps" in note for note in result["notes"])


def test_a_csv_without_commands_names_the_columns(tmp_path):
    notes = identified(write_csv(tmp_path / "log.csv", fly(Truth(duration_s=12.0))))["notes"]
    assert any("roll_rate_command" in note for note in notes)


def true_mean_time_s(path):
    """Of the slope in the largest swing, from the simulator's own attitude."""
    topics = {d.name: d.data for d in pytest.importorskip("pyulog").ULog(str(path)).data_list}

    def slopes(topic, field):
        rows = zip(*(topics[topic][f"{field}[{i}]"].tolist() for i in range(4)), strict=True)
        ups = np.array([rotation.world_z_in_body(row) for row in rows])
        return topics[topic]["timestamp"] / 1e6, (ups[:, 0] + 1j * ups[:, 1]) / ups[:, 2]

    asked_s, asked = slopes("vehicle_attitude_setpoint", "q_d")
    row = np.argmax(np.abs(np.diff(asked))) + 1
    flown = np.interp(
        asked_s[row] + np.arange(0.0, 1.4, 0.002), *slopes("vehicle_attitude_groundtruth", "q")
    )
    return 0.002 * ((flown[-1] - flown) / (flown[-1] - flown[0])).real.sum()


@pytest.mark.parametrize("thrust", ["hover", "thrust015"])
def test_px4s_attitude_steps_on_constant_thrust(thrust):
    path = real_log(f"px4_steps/attitude_steps_roll_pitch_{thrust}.ulg")
    found = identified(path)["steering"]
    assert 1.0 <= found["response"] / true_mean_time_s(path) <= 4.0 / 3.0
    assert found["max_rate_deg"] == pytest.approx(220.0, abs=5.0)  # MC_ROLLRATE_MAX
    assert 1.6 < found["overshoot_deg"] < 4.0


def test_px4s_rate_steps_are_slower_on_little_thrust():
    hover, low = (
        identified(real_log(f"px4_steps/rate_steps_{thrust}.ulg"))["steering"]["rate_lag"]
        for thrust in ("hover", "thrust015")
    )
    assert 0.09 < hover < 0.2 < low < 0.3


@pytest.mark.parametrize("name", ["px4/real_v1.13_indoor.ulg", "px4_sih/doublets.ulg"])
def test_an_ordinary_flight_gives_no_steering(name):
    assert identified(real_log(name))["steering"] is None
