"""The steering section in rcbf check and rcbf stress."""

import pytest
from support.cli import rcbf, saved
from support.reference import CONFIG, indoor, steered

from rcbf_filter._errors import UserError
from rcbf_filter._settings import load_settings
from rcbf_filter._settings.verdict import headroom


def test_check_says_what_is_not_promised_without_it(tmp_path):
    path = saved(indoor(), tmp_path)
    assert "the floor is not promised" in rcbf("check", path).out
    assert rcbf("check", path, "--json").result["steering"] is None


def test_check_certifies_it_and_takes_the_lift_for_turning_off_the_ceiling(tmp_path):
    path = saved(steered(), tmp_path)
    text, result = rcbf("check", path).out, rcbf("check", path, "--json").result
    assert "its tilt limit" in text
    assert "not promised" not in text
    assert result["steering"]["attitude_tilt_deg"] == pytest.approx(36.0)
    assert result["braking_ceiling"] == pytest.approx(9.81 - 1.0 - result["steering"]["reserve"])


@pytest.mark.parametrize("key", ["rate_lag", "overshoot_deg", "turn_lift"])
def test_its_headroom_is_where_check_starts_to_refuse(key, tmp_path):
    key = f"steering.{key}"
    limit = headroom(steered())[key]
    assert rcbf("check", saved(steered({key: limit}), tmp_path)).code == 0
    refused = rcbf("check", saved(steered({key: 1.01 * limit}), tmp_path))
    assert refused.code == 1
    assert key in refused.out


def test_half_a_section_is_refused_by_what_it_lacks():
    with pytest.raises(UserError, match=r"lacks steering\.rate_lag, steering\.max_rate_deg"):
        indoor({"steering.response": 0.2})


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_file_has_it_and_is_certified(path):
    settings = load_settings(path)
    assert settings.steering is not None
    assert settings.fault() is None


def test_stress_reports_the_tilt_and_fails_for_a_slower_vehicle(tmp_path):
    arguments = ["stress", saved(steered(), tmp_path), "--flights", 20, "--json"]
    honest, slower = rcbf(*arguments), rcbf(*arguments, "--steering-scale", 6)
    assert (honest.code, honest.result["tilt"]["excursions"]) == (0, 0)
    assert 35.0 < honest.result["tilt"]["most_deg"] < 40.0
    assert slower.code == 1
    assert slower.result["tilt"]["most_deg"] > 40.0


def test_stress_refuses_to_scale_a_steering_that_is_not_there(tmp_path):
    run = rcbf("stress", saved(indoor(), tmp_path), "--steering-scale", 2)
    assert run.code == 2
    assert "steering section" in run.err
