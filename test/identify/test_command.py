import json

import pytest
from logs.writers import Messages, real_log, write_dataflash, write_ulog

from identify.simulated import KICK_S, Truth, fly, write_csv
from rcbf_filter._cli.main import main
from rcbf_filter._errors import UserError
from rcbf_filter._settings import load_settings
from rcbf_filter._settings.verdict import certify

TRUTH = Truth(duration_s=24.0)
LIMITS = ["--thrust-min", 0.1, "--thrust-max", 1, "--max-tilt-deg", 25, "--sensor", "mocap"]
COMPLETE = ["--lower", 0.5, "--upper", 8, *LIMITS]
MOTORS = ",".join(f"motor_motor_m{number}" for number in range(1, 5))


@pytest.fixture(scope="module")
def rows():
    return fly(TRUTH).round(6)


@pytest.fixture
def log(tmp_path, rows):
    return write_csv(tmp_path / "flight.csv", rows)


@pytest.fixture
def run(capsys):
    def run_identify(*arguments, code=0):
        assert main(["identify", *map(str, arguments), "--json"]) == code
        return json.loads(capsys.readouterr().out)["result"]

    return run_identify


def crazyflie(name, thrust=MOTORS):
    columns = ["time=t", "altitude=pz", "vertical_velocity=vz", f"thrust={thrust}"]
    flags = [word for column in columns for word in ("--column", column)]
    return [real_log(f"csv/crazyflie_{name}.csv"), *flags, "--scale", "thrust=1/65535"]


def test_brief_kicks_go_into_the_velocity_error_and_leave_the_braking(run, log, tmp_path):
    flags = [*COMPLETE, "--velocity-error", 0.1]
    calm = run(log, *flags)
    assert (calm["kick"], calm["settings"]["loop.velocity_error"]) == (0, 0.1)

    truth = Truth(kick_m_s=0.6, gust_m_s2=0.5)
    result = run(write_csv(tmp_path / "kicked.csv", fly(truth)), *flags)
    w_max, error_m_s = (result["settings"][key] for key in ("w_max", "loop.velocity_error"))
    assert result["certified"]
    assert result["impacts"] == 0
    assert truth.gust_m_s2 < w_max < 3
    assert truth.kick_m_s < error_m_s - 0.1 + w_max * KICK_S < 2 * truth.kick_m_s
    assert any("Brief pushes" in note for note in result["notes"])


def test_complete_file_is_certified_and_bounds_the_truth(run, log, tmp_path):
    result = run(log, *COMPLETE, "--out", tmp_path / "s.yaml", "--plot", tmp_path / "fit.png")
    settings = load_settings(tmp_path / "s.yaml")
    certify(settings)
    assert (result["certified"], settings.given) == (True, result["settings"])
    loop = settings.loop
    assert loop.delay >= result["delay"] + result["uncertainty"]["delay"] + TRUTH.period_s
    assert loop.delay + loop.lag >= TRUTH.delay_s + TRUTH.lag_s + TRUTH.period_s
    assert loop.period == pytest.approx(1.5 * TRUTH.period_s)
    assert loop.velocity_error > 4 * TRUTH.velocity_noise_m_s
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_choices_must_be_filled_in_and_a_later_run_can_give_them(run, log, tmp_path):
    out = tmp_path / "s.yaml"
    limits = ["vehicle.thrust_min", "vehicle.thrust_max", "vehicle.max_tilt_deg"]
    to_fill = run(log, "--out", out)["to_fill"]
    assert to_fill == ["band.lower", "band.upper", *limits, "loop.position_error"]
    with pytest.raises(UserError, match=r"band\.lower is still FILL_ME"):
        load_settings(out)
    assert run(log, "--out", out, *LIMITS)["to_fill"] == ["band.lower", "band.upper"]
    assert run(log, "--out", out, "--upper", 3, "--relative-to", "takeoff")["certified"]
    settings = load_settings(out)
    assert (settings.band.lower, settings["band.relative_to"]) == (None, "takeoff")


@pytest.mark.parametrize(("true", "written"), [(1.0, None), (1.1, None), (2.0, 2.0)])
def test_an_exponent_that_is_clearly_not_1_is_applied_at_once(run, tmp_path, true, written):
    log = write_csv(tmp_path / "f.csv", fly(Truth(exponent=true, duration_s=24.0)))
    result = run(log, *LIMITS, "--upper", 5)
    assert result["settings"].get("vehicle.thrust_exponent") == pytest.approx(written, abs=0.15)
    if written:
        linear = run(log, *LIMITS, "--upper", 5, "--thrust-exponent", 1)
        assert "vehicle.thrust_exponent" not in linear["settings"]
        assert result["w_max"] < linear["w_max"]


def test_settings_that_cannot_be_certified_exit_with_1(run, log):
    result = run(log, "--lower", 1, "--upper", 1.1, *LIMITS, code=1)
    assert "Not certified" in result["notes"][-1]


def test_bag_and_csv_of_one_flight_give_one_result(run, log, rows, tmp_path):
    messages = Messages()
    of_bag, of_csv = run(messages.write(tmp_path / "bag", messages.generic(rows))), run(log)
    # Only of a bag are delay and lag written as a pair, with the uncertainty of their sum.
    assert of_bag["settings"].pop("loop.lag") < of_csv["settings"].pop("loop.lag")
    assert of_bag == of_csv


@pytest.mark.parametrize(
    ("write", "flags"), [(write_ulog, []), (write_dataflash, ["--guid-options", 8])]
)
def test_autopilot_log_gives_its_stack_and_allows_for_the_link(run, rows, tmp_path, write, flags):
    result = run(write(tmp_path / "log", rows), *COMPLETE, *flags, "--out", tmp_path / "s.yaml")
    settings = load_settings(tmp_path / "s.yaml")
    assert settings["stack"] == ("mavros_ardupilot" if flags else "px4")
    assert settings.loop.delay > result["delay"] + TRUTH.period_s + 0.04


def test_text_report_has_the_estimates_and_the_caveat(log, capsys):
    assert main(["identify", str(log)]) == 0
    text = capsys.readouterr().out
    assert all(word in text for word in ("hover_thrust", "±", "slow error", "band.lower"))


@pytest.mark.parametrize("flag", ["--out", "--plot"])
def test_input_is_never_overwritten(run, log, tmp_path, flag):
    before = log.read_bytes()
    (link := tmp_path / "link.png").symlink_to(log)
    assert "would overwrite" in run(log, flag, link, code=2)["error"]
    assert log.read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--lower", 3, "--upper", 1], "--lower must be below --upper"),
        (["--lag", "nan"], "--lag: needs a number from 0"),
        (["--column", "altitude"], "a name, '=' and a value"),
        (["--column", "height=z"], "'height' is not a signal"),
        (["--scale", "thrust=1/0"], "--scale takes a number"),
        (["--topic", "gas=/x"], "'gas' is not a role"),
        (["--stack", "px4"], "are for a bag"),
    ],
)
def test_bad_flag_is_named(run, log, flags, message):
    assert message in run(log, *flags, code=2)["error"]


@pytest.mark.parametrize(("name", "total_s"), [("doublets.ulg", 0.05), ("doublets_bag", 0.07)])
def test_px4_firmware_flight_matches_its_truth(run, name, total_s):
    """The motors lag by 50 ms. The bag also sees about 20 ms of DDS round trip."""
    result = run(real_log(f"px4_sih/{name}"))
    assert result["hover_thrust"] == pytest.approx(0.4904, rel=0.02)
    assert result["delay"] + result["lag"] == pytest.approx(total_s, abs=0.02)
    assert result["drag"]["linear"] == pytest.approx(1.0, abs=0.2)
    assert result["w_max"] < 2.0


@pytest.mark.parametrize(
    ("name", "hover", "tolerance"),
    [
        ("px4/real_v1.13_indoor.ulg", 0.276, 0.002),
        ("px4/real_v1.9_outdoor.ulg", 0.36, 0.01),
        ("ardupilot/real_copter.bin", 0.21, 0.005),
    ],
)
def test_real_flights_give_hover_but_no_timing(run, name, hover, tolerance):
    result = run(real_log(name))
    assert result["hover_thrust"] == pytest.approx(hover, abs=tolerance)
    assert (result["delay"], result["lag"]) == (None, None)


def test_heavy_crazyflie_is_offered_the_ceiling_alone(run):
    log = crazyflie("B2_circle_fast_rep1")
    result = run(*log)
    assert result["hover_thrust"] == pytest.approx(0.86, abs=0.01)
    assert any("No floor can be certified" in n and "ceiling alone" in n for n in result["notes"])
    assert run(*log, "--upper", 2, *LIMITS, "--delay", 0.04, "--lag", 0.08)["certified"]


def test_real_dead_column_and_failed_takeoff_are_named(run):
    dead = crazyflie("B9_trefoil_medium_rep1", "pid_controller_cmd_thrust")
    assert "(pid_controller_cmd_thrust) is dead" in run(*dead, code=2)["error"]
    assert "never left the ground" in run(*crazyflie("B6_linear_ramp_rep1"), code=2)["error"]
