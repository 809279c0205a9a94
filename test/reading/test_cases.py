"""Small simulated logs that each once got a wrong verdict, number or reason."""

import json
import shlex

import pytest
from logs.writers import CASES as LOG_CASES
from support.reference import REPO

from rcbf_filter._cli.main import main

CEILING = "--config ceiling_only.yaml"


@pytest.fixture
def rcbf(capsys, monkeypatch):
    monkeypatch.chdir(REPO / "test" / "cases")

    def run(command, code):
        """The JSON result, and the text on one line."""
        assert main([*shlex.split(command), "--json"]) == code
        result = json.loads(capsys.readouterr().out)["result"]
        if "error" in result:
            return result, result["error"]
        assert main(shlex.split(command)) == code
        return result, " ".join(capsys.readouterr().out.split())

    return run


def replay_of(log):
    return f"replay {log} --config {log.partition('.')[0]}.yaml"


def advised_flags(error):
    return error[error.index("--") :].removesuffix(".")


def test_hover_that_ends_in_a_disarm_is_no_ground(rcbf):
    result, text = rcbf(replay_of("hover_as_ground.ulg"), 1)
    (excursion,) = result["excursions"]
    assert excursion["wall"] == "ceiling"
    assert excursion["end_s"] - excursion["start_s"] == pytest.approx(20, abs=1)
    (hop,) = result["airborne"]
    assert (hop["end_s"], hop["floor_released_s"]) == (pytest.approx(30, abs=0.2), None)
    assert "not shown to be down" in text


def test_down_positive_is_named_and_the_advice_shows_the_excursion(rcbf):
    _, error = rcbf(f"replay down_positive.csv {CEILING}", 2)
    assert "they point down" in error
    result, _ = rcbf(f"replay down_positive.csv {CEILING} {advised_flags(error)}", 1)
    assert result["least_margin"]["metres"] == pytest.approx(-0.754, abs=0.001)


def test_floor_that_never_engaged_is_named_with_its_reason(rcbf, tmp_path):
    page = tmp_path / "page.html"
    result, text = rcbf(f"{replay_of('floor_never_engaged.csv')} --report {page}", 0)
    assert (result["fully_checked"], result["least_margin"]["wall"]) == (False, "ceiling")
    (why,) = (e["why"] for e in result["not_checked"] if e["what"] == "floor_never_engaged")
    assert "takes an altitude of 2.73 m, and the flight reached 2.25 m" in why
    html = page.read_text(encoding="utf-8")
    assert 'id="verdict" class="partial"' in html
    for words in (text, html):
        assert "Not checked: the floor, which never engaged." in words
        assert "takes an altitude of 2.73 m" in words


def test_speed_that_contradicts_the_altitude_breaks_an_assumption(rcbf):
    result, _ = rcbf(replay_of("z_vz_conflict.csv"), 1)
    (episode,) = result["broken_assumptions"]
    assert episode["condition"] == "state_inconsistent"
    assert episode["worst"] == pytest.approx(0.5, abs=0.02)
    assert "contradict each other" in rcbf("identify z_vz_conflict.csv", 2)[1]


def test_estimate_just_outside_the_band_is_named(rcbf):
    result, text = rcbf(replay_of("just_outside.csv"), 1)
    assert result["left_band"]
    assert "The estimate was outside it by up to 0.020 m, at the ceiling." in text


def test_spool_up_on_a_drifting_estimate_is_not_fitted(rcbf):
    result, _ = rcbf("identify spoolup_as_flight.ulg", 0)
    assert result["hover_thrust"] == pytest.approx(0.603, abs=0.002)
    assert result["w_max"] == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize("command", ["identify {}", f"replay {{}} {CEILING}"])
@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("climb_rate.csv", ["is a climb rate", "GUID_OPTIONS"]),
        (LOG_CASES / "aeroplane.ulg", ["fixed wing"]),
        ("centimetres.csv", ["in centimetres", "--unit altitude=cm"]),
        ("down_positive.csv", ["point down"]),
    ],
)
def test_both_commands_refuse_in_the_same_words(rcbf, command, log, words):
    _, error = rcbf(command.format(shlex.quote(str(log))), 2)
    assert all(word in error for word in words)


def test_advice_on_centimetres_gives_the_hover_thrust(rcbf):
    flags = advised_flags(rcbf("identify centimetres.csv", 2)[1])
    result, _ = rcbf(f"identify centimetres.csv {flags}", 0)
    assert result["hover_thrust"] == pytest.approx(0.4, abs=0.005)


def test_thrust_in_percent_is_named(rcbf):
    _, error = rcbf(f"replay percent.csv {CEILING}", 2)
    assert "in percent" in error
    assert "--scale thrust=1/100" in error
    result, _ = rcbf(f"replay percent.csv {CEILING} --scale thrust=1/100", 1)
    assert (result["broken_assumptions"], abs(result["largest_change"]) < 1) == ([], True)


@pytest.mark.parametrize(
    ("log", "why"), [("standing.bin", "stays within 0.04 m"), ("standing.ulg", "autopilot says")]
)
def test_standing_is_named_with_a_true_reason(rcbf, log, why):
    _, error = rcbf(f"identify {log}", 2)
    assert "never left the ground" in error
    assert why in error
    assert "never left the ground" in rcbf(f"replay {log} {CEILING}", 0)[1]


def test_minus_that_was_given_is_to_be_dropped(rcbf):
    _, error = rcbf("identify sign_advice.csv --column vertical_velocity=-vz", 2)
    assert error.endswith("Drop the minus: give --column vertical_velocity=vz.")
    rcbf(f"identify sign_advice.csv {advised_flags(error)}", 0)
