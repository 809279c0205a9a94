"""A short form of python -m benchmarks.random_policy."""

import pytest

pytest.importorskip("rotorpy", reason="needs RotorPy: pip install 'rotorpy>=3.0'")

from benchmarks.independent.airframes import MAX_TILT_DEG, RATE_AIRFRAMES
from benchmarks.independent.rate_survey import write_rate_log
from benchmarks.independent.survey import identified_settings
from benchmarks.random_policy import fly


def test_identified_settings_keep_a_random_rate_policy_upright_and_in_the_band():
    airframe, seeds = RATE_AIRFRAMES[1], range(4)
    settings = identified_settings(airframe, 0, write_rate_log)
    flights = [fly(airframe, settings, seed) for seed in seeds]
    assert 0.0 < min(flight.margin_m for flight in flights) < 0.2
    assert 20.0 < max(flight.most_tilt_deg for flight in flights) < MAX_TILT_DEG
    assert all(fly(airframe, None, seed).margin_m < 0.0 for seed in seeds)
