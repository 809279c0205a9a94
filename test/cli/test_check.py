import contextlib
import os
import random
import subprocess
import sys

import pytest
from support.cli import rcbf, saved
from support.reference import CONFIG, REFERENCE, STEERING, indoor

from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._settings.verdict import NotCertified, certify, headroom
from rcbf_filter._stress.random_settings import random_settings


def passes(settings, changes):
    return settings.changed(changes).problem.fault() is None


def test_the_figures_of_the_reference_problem(tmp_path):
    path = saved(Settings(REFERENCE), tmp_path)
    run = rcbf("check", path, "--json")
    expected = {
        "braking_ceiling": 6.81,
        "braking_floor": 7.0,
        "a_max": 6.81,
        "alpha_min": 1.416,
        "alpha_ceiling": 10.0,
        "min_width": 0.541,
        "hold_upper": 2.92,
    }
    assert (run.code, run.result["certified"]) == (0, True)
    assert {key: run.result[key] for key in expected} == pytest.approx(expected, abs=1e-3)
    # From that speed, 80 ms at 11 m/s² and full braking just cross the band.
    speed = run.result["max_climb_speed"] + 0.05
    assert speed * 0.08 + 0.0352 + (speed + 0.88) ** 2 / 13.62 == pytest.approx(2.46, abs=2e-3)
    text = rcbf("check", path).out
    assert all(label in text for label in ("Braking at the floor", "Narrowest band", "loop.lag"))


@pytest.mark.parametrize("seed", range(15))
def test_headroom_is_where_the_certificate_fails(seed):
    settings = random_settings(seed)
    limits = headroom(settings)
    assert len(limits) == 8
    for key, limit in limits.items():
        if limit < 1e300:
            assert passes(settings, {key: limit})
            beyond = min(limit * 1.002 + 1e-6, 89.9999 if "tilt" in key else 1e11)
            assert not passes(settings, {key: beyond}), key


@pytest.mark.parametrize("seed", range(25))
def test_every_suggested_value_passes(seed):
    draw, good = random.Random(seed), random_settings(seed)
    harm = {
        "w_max": good["w_max"] + 40.0,
        "loop.delay": 3.0,
        "vehicle.thrust_max": 0.9 * good.thrust_map.hover,
        "vehicle.thrust_min": 0.8 * good.thrust_map.hover,
        "alpha": 1e-6,
    }
    extra = draw.sample(sorted(harm), draw.randint(0, 2))
    bad = good.changed({key: harm[key] for key in ["w_max", *extra][seed % 2 and bool(extra) :]})
    if bad.problem.fault() is None:
        bad = bad.changed({"w_max": harm["w_max"]})
    with pytest.raises(NotCertified) as caught:
        certify(bad)
    refusal = caught.value
    assert refusal.fixes or refusal.together
    for key, value in refusal.fixes.items():
        assert passes(bad, {key: value})
        assert f"{key}: {value}" in str(refusal)
    assert not refusal.together or passes(bad, refusal.together)


def test_a_refusal_exits_1_and_offers_the_nearest_values_and_one_wall(tmp_path):
    weak = indoor({"vehicle.thrust_max": 12.0})
    run = rcbf("check", saved(weak, tmp_path), "--json")
    assert (run.code, run.result["certified"]) == (1, False)
    assert run.result["passes_without"] == ["band.lower"]
    thrust = run.result["fixes"]["vehicle.thrust_max"]
    assert passes(weak, {"vehicle.thrust_max": thrust})
    assert not passes(weak, {"vehicle.thrust_max": thrust - 0.02})


@pytest.mark.parametrize(
    "walls", [{}, {"band.lower": None}, {"band.upper": None}, {"law": "paper"}]
)
def test_the_plot(walls, tmp_path):
    image = pytest.importorskip("matplotlib.image")
    run = rcbf("check", saved(indoor(walls), tmp_path), "--json", "--plot", tmp_path / "set.png")
    assert run.result["certified"]
    red, _, blue, _ = image.imread(tmp_path / "set.png").T
    assert (blue - red > 0.2).mean() > 0.1, "the certified set fills part of the picture"


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["chek"],
        ["check"],
        ["check", "absent.yaml"],
        ["check", CONFIG],
        ["check", CONFIG / "indoor.yaml", "--plot", "x.doc"],
        ["stress", CONFIG / "indoor.yaml", "--flights", "0"],
        ["stress", CONFIG / "indoor.yaml", "--wind-scale", "nan"],
        ["sim", "--fast", "--duration", "-1"],
        ["sim", "--fast", "--duration", "0"],
        ["sim", "--fast", "--record", CONFIG],
    ],
)
def test_a_mistake_on_the_command_line_exits_2_with_one_json_object(arguments):
    run = rcbf(*arguments, "--json")
    assert run.code == 2
    assert run.result["error"] in run.err


def test_a_closed_pipe_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    code = "import sys; from rcbf_filter._cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "check", CONFIG / "indoor.yaml"]
    run = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (run.returncode, run.stderr) == (0, b"")


STRONG = {
    "band.lower": 0.4,
    "vehicle.mass": None,
    "vehicle.hover_thrust": 0.22,
    "vehicle.thrust_min": 0.1,
    "vehicle.thrust_max": 0.9,
    "vehicle.max_tilt_deg": 30.0,
    "w_max": 0.7,
    "loop.delay": 0.09,
    "loop.lag": 0.08,
    "loop.position_error": 0.03,
    "loop.velocity_error": 0.08,
}


def test_a_strong_vehicle_is_offered_less_thrust_and_nothing_absurd(tmp_path):
    path = saved(indoor(STRONG), tmp_path)
    fixes = rcbf("check", path, "--json").result["fixes"]
    assert 0.45 <= fixes["vehicle.thrust_max"] < 0.9
    assert not {"band.lower", "vehicle.hover_thrust"} & set(fixes)
    lines = {line.split(":")[0].strip(): line for line in rcbf("check", path).out.splitlines()}
    assert "if that is true" in lines["loop.delay"]
    assert "if" not in lines["vehicle.thrust_max"]


@pytest.mark.parametrize(
    "changes",
    [
        STRONG,
        {**STRONG, "band.upper": 6.6},
        {"band.upper": 1.0},
        {"band.lower": -1.0, "band.upper": -0.6},
        {"vehicle.thrust_max": 12.0},
        {"vehicle.thrust_min": -60.0, "band.upper": 2.0},
        {**STEERING, "vehicle.max_tilt_deg": 3.0},
    ],
)
def test_no_key_that_would_pass_is_left_out(changes):
    """Against a plain scan of every number in the file, both ways."""
    bad = indoor(changes)
    with pytest.raises(NotCertified) as caught:
        certify(bad)

    def can_pass(key):
        for factor in (1.15**power for power in range(-30, 31)):
            value = bad[key] * factor
            is_absurd = (key == "band.lower" and bad[key] > 0 and value < 0.03) or (
                key == "vehicle.max_tilt_deg" and value < min(5.0, bad[key])
            )
            with contextlib.suppress(UserError):
                if not is_absurd and bad.changed({key: value}).fault() is None:
                    return True
        return False

    keys = set(bad.given) - {"vehicle.mass", "vehicle.hover_thrust"}
    assert set() < set(filter(can_pass, keys)) <= set(caught.value.fixes)


@pytest.mark.parametrize(
    ("changes", "code", "question"),
    [
        ({"vehicle.max_tilt_deg": 0.52}, 0, "For radians, write 30."),
        ({**STEERING, "vehicle.max_tilt_deg": 0.52}, 1, "For radians, write 30."),
        ({**STEERING, "steering.max_rate_deg": 3.84}, 0, "For radians, write 220."),
        ({"band.lower": -3.0, "band.upper": -0.5}, 0, "band.lower: 0.5 and band.upper: 3."),
        ({"band.lower": None, "band.upper": -3.0}, 0, "NED"),
    ],
)
def test_another_unit_or_frame_is_questioned(changes, code, question, tmp_path):
    path = saved(indoor(changes), tmp_path)
    run = rcbf("check", path)
    assert (run.code, question in run.out) == (code, True)
    (asked,) = rcbf("check", path, "--json").result["questions"]
    assert question in asked


@pytest.mark.parametrize("changes", [{}, {"vehicle.max_tilt_deg": 0.0}, {"band.lower": -1.0}])
def test_ordinary_settings_are_not_questioned(changes, tmp_path):
    assert rcbf("check", saved(indoor(changes), tmp_path), "--json").result["questions"] == []


@pytest.mark.parametrize("upper", [3.0, 0.6])
def test_guesses_are_named_whatever_the_verdict(upper, tmp_path):
    path = saved(indoor({"guessed": "loop.lag, loop.delay", "band.upper": upper}), tmp_path)
    assert "Still guessed: loop.delay, loop.lag." in rcbf("check", path).out
    assert rcbf("check", path, "--json").result["guessed"] == ["loop.delay", "loop.lag"]
    with pytest.raises(UserError, match=r"guessed: .* mean loop\.lag"):
        indoor({"guessed": "lag"})
