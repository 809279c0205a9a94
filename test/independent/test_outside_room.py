"""A short form of python -m benchmarks.outside_room."""

import pytest

pytest.importorskip("rotorpy", reason="needs RotorPy: pip install 'rotorpy>=3.0'")

from benchmarks.independent.airframes import ROOM_AIRFRAMES
from benchmarks.outside_room import fly, room_settings
from benchmarks.room import our_filter


def test_identified_settings_hold_a_room_that_the_band_alone_does_not():
    airframe, seeds = ROOM_AIRFRAMES["RotorPy", "rates"], range(3)
    settings = room_settings(airframe, "rates", 0)
    flights = [fly(airframe, settings, our_filter(settings), seed) for seed in seeds]
    assert 0.0 < min(flight.side_m for flight in flights) < 0.5
    assert 0.0 < min(flight.band_m for flight in flights) < 0.2
    band_only = settings.without("walls")
    assert all(fly(airframe, settings, our_filter(band_only), seed).side_m < 0.0 for seed in seeds)
