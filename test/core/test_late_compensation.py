"""An autopilot that makes up for tilt, as ArduPilot does, on motors that lag behind it."""

import math

import pytest
from support.reference import walled

from rcbf_filter._core import side_ease, steering, wall
from rcbf_filter._stress.random_settings import random_steered_settings
from rcbf_filter._stress.steered import SteeredAttack
from rcbf_filter._stress.walled import WalledAttack

SLOW_MOTORS = {
    "vehicle.tilt_compensated": True,
    "band.upper": 4.0,
    "w_max": 0.2,
    "loop.delay": 0.01,
    "loop.lag": 0.08,
    "loop.position_error": 0.005,
    "loop.velocity_error": 0.01,
}


@pytest.fixture(autouse=True)
def guards_alone(monkeypatch):
    for module, name in ((side_ease, "ease"), (wall, "ease"), (wall, "phi")):
        monkeypatch.setattr(module, name, lambda *_: math.inf)


@pytest.mark.parametrize("seed", [498, 1151])
def test_hostile_turns_keep_the_band_only_if_the_lag_is_allowed_for(seed, monkeypatch):
    def least_margin():
        settings = random_steered_settings(seed)
        assert settings.vehicle.tilt_compensated
        return SteeredAttack(settings, seed).fly(2.5).least_margin

    assert least_margin() >= 0.0
    monkeypatch.setattr(steering, "_with_late_compensation", lambda authority, *_: authority)
    assert least_margin() < 0.0


@pytest.mark.parametrize("seed", [36, 115, 126])
def test_so_do_the_quick_turns_of_side_walls(seed, monkeypatch):
    def fly(settings):
        return WalledAttack(settings, seed).fly(2.5)

    outcome = fly(walled(SLOW_MOTORS))
    assert min(outcome.least_margin, outcome.wall_margin) >= 0.0
    monkeypatch.setattr(steering, "_with_late_compensation", lambda authority, *_: authority)
    assert fly(walled(SLOW_MOTORS)).least_margin < 0.0
