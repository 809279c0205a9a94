"""A short form of python -m benchmarks.independent."""

import pytest

pytest.importorskip("rotorpy", reason="needs RotorPy: pip install 'rotorpy>=3.0'")

from benchmarks.independent.airframes import AIRFRAMES, MAX_TILT_DEG
from benchmarks.independent.flight import fly
from benchmarks.independent.pilots import CRASH_TACTICS
from benchmarks.independent.survey import identified_settings


@pytest.mark.parametrize("airframe", AIRFRAMES, ids=lambda airframe: airframe.name)
def test_identified_settings_hold_the_band_against_each_tactic(airframe):
    settings, seeds = identified_settings(airframe, seed=0), range(len(CRASH_TACTICS))
    flights = [fly(airframe, settings, seed) for seed in seeds]
    assert 0.0 < min(flight.floor_margin_m for flight in flights) < 0.2
    assert 0.0 < min(flight.ceiling_margin_m for flight in flights) < 0.2
    assert max(flight.most_tilt_deg for flight in flights) > MAX_TILT_DEG - 0.1
    assert all(fly(airframe, None, seed).margin_m < 0.0 for seed in seeds)
