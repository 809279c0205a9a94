"""Attack the promise, and show that the attack has teeth."""

import math

import pytest
from support.reference import HOVER, REFERENCE

from rcbf_filter import BoxFilter
from rcbf_filter._core import wall
from rcbf_filter._core.certificate import Problem
from rcbf_filter._core.pending import Pending
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._settings import Settings
from rcbf_filter._stress.adversary import Worse
from rcbf_filter._stress.attack import Attack, our_filter
from rcbf_filter._stress.random_settings import random_settings

IDEAL = {k: v for k, v in REFERENCE.items() if not k.startswith("loop.")} | {"loop.period": 0.01}


def box_filter(settings, band):
    box = BoxFilter(band, -8.81, 9.0, 2.0, loop=settings.problem.loop)
    return lambda t, x, v, thrust, _tilt: box.step(t, x, v, thrust - HOVER).u + HOVER


def margins(settings_for, flights, make_filter=our_filter):
    for seed in range(flights):
        yield Attack(settings_for(seed), seed, make_filter=make_filter).fly(2.5).least_margin


@pytest.fixture
def guard_alone(monkeypatch):
    """Φ and ease keep well clear of the walls, and would hide a fault in the guard."""
    monkeypatch.setattr(wall, "ease", lambda *_: math.inf)
    monkeypatch.setattr(wall, "phi", lambda *_: math.inf)


@pytest.mark.parametrize("given", [REFERENCE, IDEAL], ids=["realistic", "ideal"])
def test_the_reference_problem_holds_where_the_papers_law_does_not(given):
    guarded, paper = Settings(given), Settings({**given, "law": "paper"})
    assert min(margins(lambda _: guarded, 150, box_filter)) >= 0.0
    assert min(margins(lambda _: paper, 150, box_filter)) < 0.0


def test_random_certified_settings_hold():
    assert min(margins(random_settings, 600)) >= 0.0


@pytest.mark.usefixtures("guard_alone")
def test_the_guard_holds_them_alone():
    assert min(margins(random_settings, 600)) >= 0.0


def no_guard(patch):
    patch.setattr(wall, "guard", lambda *_: math.inf)


def no_memory(patch):
    patch.setattr(Pending, "bound", lambda _self, _t, newest: newest)


def no_lag(patch):
    patch.setattr(Problem, "dead", property(lambda self: self.loop.delay))


def no_position_error(patch):
    errors = Problem.errors.fget
    patch.setattr(Problem, "errors", property(lambda self: (1e-9, errors(self)[1])))


def no_velocity_error(patch):
    errors = Problem.errors.fget
    patch.setattr(Problem, "errors", property(lambda self: (errors(self)[0], 0.0)))


def no_room_for_a_moving_wall(patch):
    def declared(self):
        return self.loop.position_error + 1e-9, self.loop.velocity_error

    patch.setattr(Problem, "errors", property(declared))


def no_band_acceleration(patch):
    patch.setattr(Problem, "push", property(lambda self: self.w_max))


def trusting_the_measured_tilt(patch):
    in_thrust = ThrustLaw._in_thrust
    patch.setattr(ThrustLaw, "_in_thrust", lambda self, b, cos, _: in_thrust(self, b, cos, cos))


def half_the_least_width(patch):
    least_width = Problem.least_width
    patch.setattr(Problem, "least_width", lambda self, *rest: 0.5 * least_width(self, *rest))


@pytest.mark.usefixtures("guard_alone")
@pytest.mark.parametrize(
    "remove_protection",
    [
        no_guard,
        no_memory,
        no_lag,
        no_position_error,
        no_velocity_error,
        no_room_for_a_moving_wall,
        no_band_acceleration,
        trusting_the_measured_tilt,
        half_the_least_width,
    ],
)
def test_the_attack_finds_each_missing_protection(remove_protection, monkeypatch):
    remove_protection(monkeypatch)
    assert any(margin < -1e-6 for margin in margins(random_settings, 600))


def test_drag_beyond_w_max_is_outside_the_promise_but_only_just():
    """Drag on the way out from a wall brings the turn back toward it forward."""
    seed = 34798
    settings = random_settings(seed)
    assert settings["w_max"] == 0.0
    assert Attack(settings, seed).fly(3.0).least_margin >= 0.0
    assert -1e-4 < Attack(settings, seed, Worse(drag=1.0)).fly(3.0).least_margin < 0.0
