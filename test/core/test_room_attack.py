"""Attack all six walls on a rigid body, and show that each protection is needed."""

import copy
import math

import pytest
from support.reference import walled
from support.room import RoomFlight

from rcbf_filter._core import (
    band_plan,
    budget,
    planner,
    ramp,
    room,
    side_axis,
    side_ease,
    steering,
    wall,
)
from rcbf_filter._core.corridor import Corridor
from rcbf_filter._core.room_law import RoomLaw
from rcbf_filter._core.side_plan import SidePlan
from rcbf_filter._core.turn_budget import TurnBudget
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._stress.campaign import side_time_s
from rcbf_filter._stress.random_settings import random_walled_settings
from rcbf_filter._stress.walled import WalledAttack


def breaks(outcome):
    return min(outcome.least_margin, outcome.wall_margin, outcome.tilt_margin_deg) < 0.0


def flight(settings, seed):
    return WalledAttack(settings, seed).fly(min(side_time_s(settings), 150 * settings.loop.period))


@pytest.fixture
def guards_alone(monkeypatch):
    for module, name in ((side_ease, "ease"), (wall, "ease"), (wall, "phi")):
        monkeypatch.setattr(module, name, lambda *_: math.inf)


@pytest.fixture(autouse=True)
def fresh_rooms(monkeypatch):
    """A room that was worked out without a protection must not reach another test."""
    monkeypatch.setattr(room, "_room_for", room._room_for.__wrapped__)


def holds(settings_for, seeds):
    outcomes = [flight(settings_for(seed), seed) for seed in seeds]
    assert list(filter(breaks, outcomes)) == []
    assert sum(outcome.wall_margin < 1.0 for outcome in outcomes) > 0.7 * len(seeds)


def reference(_seed):
    return walled()


@pytest.mark.parametrize("settings_for", [reference, random_walled_settings])
def test_no_wall_is_crossed(settings_for):
    holds(settings_for, range(25))


@pytest.fixture
def content_walls(monkeypatch):
    """Each time that two opposite walls narrow the aim, how many of them are content with it."""
    bounds, seen = side_axis.SideAxis.bounds, set()

    def watched(self, gear, share, wish, blur, stray, elapsed):
        result = least, most, *_ = bounds(self, gear, share, wish, blur, stray, elapsed)
        if self.lower.is_held and self.upper.is_held and not blur:
            aim = min(most, max(least, wish))
            seen.add(
                self.lower.saves(gear, share, -aim, stray)
                + self.upper.saves(gear, share, aim, stray)
            )
        return result

    monkeypatch.setattr(side_axis.SideAxis, "bounds", watched)
    return seen


@pytest.mark.usefixtures("guards_alone")
@pytest.mark.parametrize("settings_for", [reference, random_walled_settings])
def test_the_guards_hold_them_alone_and_opposite_walls_never_both_act(settings_for, content_walls):
    holds(settings_for, range(25, 50))
    assert content_walls == {1, 2}


@pytest.mark.usefixtures("guards_alone")
def test_they_do_both_act_in_a_room_that_the_certificate_refuses(content_walls, monkeypatch):
    narrow = walled({"walls.x_max": -2.0, "walls.y_max": -2.0})
    assert "apart" in narrow.fault()
    monkeypatch.setattr(budget.sharing, "most_closing", lambda *_: math.inf)
    for seed in range(12):
        flight(narrow, seed)
    assert 0 in content_walls


def after_init(patch, owner, change):
    init = owner.__init__

    def changed(self, *arguments):
        init(self, *arguments)
        change(self)

    patch.setattr(owner, "__init__", changed)


def no_side_guard(patch):
    patch.setattr(side_axis, "need", lambda *_: 0.0)


def no_time_for_the_ramp(patch):
    patch.setattr(ramp.Ramp, "area", lambda *_: 0.0)


def no_time_for_the_lag(patch):
    patch.setattr(ramp.Ramp, "lag", lambda *_: 0.0)


def no_aims_on_their_way(patch):
    after_init(patch, side_axis.SideWall, lambda self: setattr(self, "_hold", 0.0))


def no_side_wind(patch):
    after_init(patch, budget.Means, lambda self: setattr(self, "push", 0.0))


def no_position_error(patch):
    after_init(patch, side_axis.SideWall, lambda self: setattr(self, "_gap_error", 0.0))


def no_velocity_error(patch):
    after_init(patch, side_axis.SideWall, lambda self: setattr(self, "_speed_error", 0.0))


def any_thrust(patch):
    patch.setattr(planner.Planner, "_may_stray", lambda _: True)


def no_stray(patch):
    patch.setattr(band_plan.BandPlan, "stray", lambda *_: 0.0)


def no_change_of_tilt(patch):
    patch.setattr(band_plan.BandPlan, "doubts", lambda _self, _gear, _lift, kick: (kick, kick))


def free_turns(patch):
    def free(means):
        means.limits = copy.copy(means.limits)
        means.limits.lift_per_slew = 1e-9

    after_init(patch, budget.Means, free)


def no_bunches(patch):
    patch.setattr(steering, "_arrivals_apart_s", lambda loop, _: loop.period)


def the_ramp_waits_its_turn(patch):
    patch.setattr(Corridor, "keep", lambda _self, aim: aim)


def any_budget_for_the_sides(patch):
    patch.setattr(SidePlan, "could_switch", lambda *_: True)


def any_budget_for_the_band(patch):
    patch.setattr(band_plan.BandPlan, "could_switch", lambda *_: True)
    patch.setattr(band_plan.BandWall, "is_lost", lambda *_: False)


def the_band_does_not_come_first(patch):
    patch.setattr(band_plan.BandWall, "can_wait", lambda *_: True)


@pytest.mark.usefixtures("guards_alone")
@pytest.mark.parametrize(
    ("remove_protection", "seed"),
    [
        (no_side_guard, 0),
        (no_time_for_the_ramp, 3),
        (no_time_for_the_lag, 6),
        (no_aims_on_their_way, 6),
        (no_side_wind, 2),
        (no_position_error, 13),
        (no_velocity_error, 3),
        (any_thrust, 17),
        (no_stray, 17),
        (no_change_of_tilt, 29),
        (free_turns, 3),
        (the_ramp_waits_its_turn, 25),
        (any_budget_for_the_sides, 17),
        (any_budget_for_the_band, 13),
        (the_band_does_not_come_first, 11),
    ],
)
def test_a_flight_that_holds_breaks_without_each_protection(remove_protection, seed, monkeypatch):
    settings = random_walled_settings(seed)
    assert not breaks(flight(settings, seed))
    remove_protection(monkeypatch)
    assert breaks(flight(settings, seed))


def a_boosted_thrust_at_this_tilt(patch):
    def lift_of(self, thrust, cos_tilt):
        return GRAVITY + self._thrust_map.acceleration(thrust, cos_tilt)

    patch.setattr(RoomLaw, "_lift_of", lift_of)


def full_ramps_while_the_band_comes_first(patch):
    patch.setattr(SidePlan, "slow_down", lambda *_: None)
    patch.setattr(SidePlan, "stopped", lambda _self, asked: asked)


def commands_always_a_period_apart(patch):
    def lag(self, lean):
        return (self._lag - self._half_period) * (lean + self._box)

    patch.setattr(ramp.Ramp, "lag", lag)


def long_delay():
    """Twelve periods of it, and next to no braking for the floor."""
    vehicle = {"thrust_min": 5.355, "thrust_max": 15.12, "max_tilt_deg": 10.85}
    loop = {"period": 0.0082, "delay": 0.096, "lag": 0.002, "position_error": 0.0035}
    steering = {"response": 0.0984, "rate_lag": 0.0334, "max_rate_deg": 109.0, "overshoot_deg": 1.1}
    walls = {"x_min": None, "y_min": None, "w_max": 0.0, "commands": "attitude"}
    sections = {"vehicle": vehicle, "loop": loop, "steering": steering, "walls": walls}
    given = {f"{name}.{key}": x for name, keys in sections.items() for key, x in keys.items()}
    return walled({**given, "w_max": 4.0, "band.upper": 13.0, "vehicle.tilt_compensated": True})


@pytest.mark.usefixtures("guards_alone")
@pytest.mark.parametrize(
    ("remove_protection", "make_settings", "seed"),
    [
        (a_boosted_thrust_at_this_tilt, lambda: random_walled_settings(799), 8009),
        (full_ramps_while_the_band_comes_first, lambda: random_walled_settings(4463), 44631),
        (commands_always_a_period_apart, lambda: random_walled_settings(3495), 34957),
    ],
)
def test_so_does_each_flight_that_found_a_hole(remove_protection, make_settings, seed, monkeypatch):
    assert not breaks(WalledAttack(make_settings(), seed).fly(2.3))
    remove_protection(monkeypatch)
    assert breaks(WalledAttack(make_settings(), seed).fly(2.3))


def test_a_turn_that_every_wall_allows_still_keeps_to_the_motors_torque(monkeypatch):
    settings = random_walled_settings(1404)
    assert not breaks(flight(settings, 14046))
    monkeypatch.setattr(TurnBudget, "at_full_torque", lambda _: math.inf)
    assert flight(settings, 14046).tilt_margin_deg < 0.0


@pytest.mark.usefixtures("guards_alone")
def test_a_spin_whose_commands_arrive_in_bunches_holds_only_if_turns_allow_for_that(monkeypatch):
    def least_margin():
        attack = WalledAttack(long_delay(), 53)
        sides, band = attack._sides, attack._adversary
        sides.tactics = sides.tactics._replace(lean="corner", yaw="spin", thrust="hover")
        band.tactics = band.tactics._replace(wind="along the motion", timing="jitter")
        attack._feeds_forward = False
        return attack.fly(3.5).least_margin

    assert least_margin() > 0.0
    no_bunches(monkeypatch)
    assert least_margin() < 0.0


@pytest.mark.usefixtures("guards_alone")
def test_a_spin_without_a_heading_holds_only_if_the_lean_is_taken_to_turn_with_it(monkeypatch):
    exact = {"loop.position_error": 0.0, "loop.velocity_error": 0.0, "walls.w_max": 0.0}
    quick = {"loop.period": 0.08, "steering.response": 0.1, "steering.rate_lag": 0.025}
    hall = {"walls.x_min": -30.0, "walls.y_min": -30.0, "band.upper": 6.0}
    settings = walled({"walls.commands": "attitude", **exact, **quick, **hall})

    def least_margin():
        spin = RoomFlight(settings, "attitude", (0.0, -20.0, 3.0), has_heading=False)
        spin.yaw_rate = 3.0
        spin.fly(7.0, 1.0 + 1.0j)
        return min(spin.margins)

    assert least_margin() > 0.0
    after_init(monkeypatch, budget.Means, lambda means: setattr(means, "_carried", 0.0))
    assert least_margin() < 0.0
