"""The path of docs/first-flight.md, from log to replay, on real flights."""

import json

import pytest
from logs.writers import real_log

from rcbf_filter._cli.main import main
from replay.flights import broken

LOOP = "--delay 0.02 --lag 0.05 --period 0.02 --state-period 0.02"
CRAZYFLIE = (
    "--column time=t --column altitude=pz --column vertical_velocity=vz --scale thrust=1/65535 "
    "--column thrust=motor_motor_m1,motor_motor_m2,motor_motor_m3,motor_motor_m4"
)


@pytest.fixture
def follow(tmp_path, capsys):
    def identify_check_replay(name, vehicle, code, reading=""):
        log, config = [str(real_log(name)), *reading.split()], str(tmp_path / "drone.yaml")
        outputs = ["--out", config, "--plot", str(tmp_path / "fit.png")]
        assert main(["identify", *log, *f"{LOOP} {vehicle}".split(), *outputs]) == 0
        assert main(["check", config]) == 0
        capsys.readouterr()
        assert main(["replay", *log, "--config", config, "--json"]) == code
        return json.loads(capsys.readouterr().out)["result"]

    return identify_check_replay


def vehicle(sensor, lower, upper, least=0.1, most=0.8):
    floor = f"--lower {lower}" if lower else ""
    limits = f"--thrust-min {least} --thrust-max {most} --max-tilt-deg 30"
    return f"--sensor {sensor} {floor} --upper {upper} {limits}"


@pytest.mark.parametrize(
    ("name", "flags", "airborne_s"),
    [
        # It bounces and tilts to 33 degrees on the ground, with the landed flag still clear.
        ("px4/real_v1.13_indoor.ulg", vehicle("mocap", 0.6, 4.5), (2.8, 39.8)),
        ("px4/sitl_takeoff_rtl.ulg", vehicle("rtk", 0.5, 4), (19, 26)),
        (
            "ardupilot/real_copter.bin",
            vehicle("barometer", 4, 25, least=0.05) + " --guid-options 8",
            (0, 48.7),
        ),
        ("px4_sih/doublets.ulg", vehicle("rtk", 1, 9), (2.5, 36)),
    ],
)
def test_sound_flight_passes_from_takeoff_to_landing(follow, name, flags, airborne_s):
    result = follow(name, flags, code=0)
    (hop,) = result["airborne"]
    assert (hop["start_s"], hop["end_s"]) == pytest.approx(airborne_s, abs=1.5)
    assert result["interpolated_s"]["altitude"] == pytest.approx(0.1, abs=0.005)
    assert not result["not_in_control"]


def test_gaps_and_tilt_of_the_outdoor_flight_are_found(follow):
    result = follow("px4/real_v1.9_outdoor.ulg", vehicle("barometer", 8, 30), code=1)
    assert broken(result)["state_age_exceeded"] == pytest.approx(0.51, abs=0.02)
    assert broken(result)["tilt_exceeded"] == pytest.approx(33, abs=0.5)
    assert not result["left_band"]


def test_landing_by_the_autopilot_is_named_in_a_bag(follow):
    result = follow("px4_sih/doublets_bag", vehicle("rtk", 1, 9), code=0)
    assert [span["start_s"] for span in result["not_in_control"]] == [pytest.approx(38.8, abs=0.1)]


def test_crazyflie_ramp_goes_through_a_low_ceiling(follow):
    flags = vehicle("mocap", None, 1.5, least=0.2, most=1)
    result = follow("csv/crazyflie_B6_linear_ramp_rep2.csv", flags, code=1, reading=CRAZYFLIE)
    assert result["least_margin"]["metres"] == pytest.approx(1.5 - 2.12, abs=0.01)
    assert result["changes"][0]["start_s"] < result["excursions"][0]["start_s"]
