"""Attack the tilt limit and the band on a rigid body, and show that each protection is needed."""

import math

import pytest
from support.reference import HOVER, steered

from rcbf_filter._core import heading_law, rate_law, rotation, steering, tilt, wall
from rcbf_filter._core.lean_law import LeanLaw
from rcbf_filter._core.model import walls_at
from rcbf_filter._core.rate_law import RateLaw
from rcbf_filter._core.steering import TurnLimits
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._core.turn_budget import TurnBudget
from rcbf_filter._sim.body import Airframe, Body, Setpoint, declared_airframe
from rcbf_filter._sim.hostile_turns import RATE_TACTICS, SWITCHING, TARGET_TACTICS, leaning_toward
from rcbf_filter._stress.adversary import Worse
from rcbf_filter._stress.random_settings import random_steered_settings
from rcbf_filter._stress.steered import SteeredAttack

FLIGHT_S = 2.5


def breaks(outcome):
    return outcome.least_margin < 0.0 or outcome.tilt_margin_deg < 0.0


def flights(settings_for, seeds, tactic=None):
    return (SteeredAttack(settings_for(seed), seed, tactic=tactic).fly(FLIGHT_S) for seed in seeds)


def reference(_seed):
    return steered()


def unpaced(_seed):
    return steered({"steering.turn_lift": 0.0})


@pytest.fixture
def guard_alone(monkeypatch):
    monkeypatch.setattr(wall, "ease", lambda *_: math.inf)
    monkeypatch.setattr(wall, "phi", lambda *_: math.inf)


@pytest.mark.parametrize("tactic", RATE_TACTICS + TARGET_TACTICS)
def test_the_reference_vehicle_holds_and_is_not_taken_for_slow(tactic):
    outcomes = list(flights(reference, range(8), tactic))
    assert [outcome for outcome in outcomes if breaks(outcome) or not outcome.followed] == []


def test_random_certified_settings_hold():
    assert list(filter(breaks, flights(random_steered_settings, range(100)))) == []


def test_an_edge_start_has_the_least_thrust_with_the_autopilots_compensation():
    assert not any(map(breaks, flights(random_steered_settings, [7253])))


@pytest.mark.usefixtures("guard_alone")
def test_the_guard_holds_them_alone():
    assert list(filter(breaks, flights(random_steered_settings, range(100, 200)))) == []


def after_init(patch, owner, change):
    init = owner.__init__

    def changed(self, *arguments):
        init(self, *arguments)
        change(self, *arguments)

    patch.setattr(owner, "__init__", changed)


def no_disc(patch):
    patch.setattr(rate_law, "safe_rate", lambda rate, *_: rate)


def no_foresight(patch):
    after_init(patch, RateLaw, lambda self, *_: setattr(self, "_foresight_s", 1e-9))


def no_yaw_limit(patch):
    after_init(patch, TurnLimits, lambda self, *_: setattr(self, "yaw_rate", math.inf))


def free_yaw(patch):
    patch.setattr(rate_law, "YAW_COST", 1e-9)


def no_heading_limit(patch):
    patch.setattr(tilt, "MOST_HEADING_ERROR", math.inf)


def no_feed_forward_limit(patch):
    limit = LeanLaw.limit

    def limit_lean(self, target, rates):
        return limit(self, target, None)[0], complex(*rates[:2]) if rates else 0j

    patch.setattr(LeanLaw, "limit", limit_lean)


def no_reserve(patch):
    after_init(patch, TurnLimits, lambda self, *given: setattr(self, "problem", given[-1]))


def no_pacing(patch):
    patch.setattr(TurnBudget, "allowance", lambda *_: math.inf)
    patch.setattr(TurnBudget, "spend", lambda *_: None)


def free_heading(patch):
    patch.setattr(heading_law, "YAW_COST", 0.0)


def no_room_for_peaks(patch):
    patch.setattr(steering, "_QUICKER", 1e6)


def free_switching(patch):
    patch.setattr(TurnBudget, "owe", lambda *_: None)


@pytest.mark.usefixtures("guard_alone")
@pytest.mark.parametrize(
    ("remove_protection", "settings_for", "tactic", "seed"),
    [
        (no_disc, reference, "tumble", 0),
        (no_foresight, random_steered_settings, "rate swing", 71),
        (no_yaw_limit, reference, "spiral", 6),
        (free_yaw, reference, "outward", 7),
        (no_heading_limit, unpaced, "jumping headings", 0),
        (no_feed_forward_limit, reference, "rates beside", 2),
        (no_reserve, reference, "rate dither", 2),
        (no_pacing, reference, "rate dither", 0),
        (no_pacing, reference, "lean dither", 0),
        (free_heading, reference, "heading dither", 0),
        (no_room_for_peaks, random_steered_settings, "lean dither", 392),
        (free_switching, random_steered_settings, SWITCHING, 233),
    ],
)
def test_a_flight_that_holds_breaks_without_each_protection(
    remove_protection, settings_for, tactic, seed, monkeypatch
):
    assert not any(map(breaks, flights(settings_for, [seed], tactic)))
    remove_protection(monkeypatch)
    assert any(map(breaks, flights(settings_for, [seed], tactic)))


@pytest.mark.usefixtures("guard_alone")
@pytest.mark.parametrize("is_told", [True, False])
def test_a_kick_that_comes_while_braking_is_stopped_only_if_the_guard_knows_of_it(is_told):
    """The rigid body takes less thrust than it may, so here a point mass gets the whole kick."""
    settings = steered({"loop.position_error": 0.0, "loop.velocity_error": 0.0, "w_max": 0.0})
    law, walls = ThrustLaw(settings.problem, settings.thrust_map), walls_at(settings.band, 0.0)
    body = Body(Airframe(6.5, 20.0, 3.84, 0.03, 0.03, 0.0, 25.0), (0.0, 0.0, 1.0))
    kick, highest = law.spare_speed(1.0, 0.0, walls), 0.0
    for step in range(100):
        altitude, velocity = body.position[2], body.velocity[2]
        thrust = law.clip(body.time, altitude, velocity, 21.0, 1.0, walls, kick=kick * is_told)[0]
        law.sent(thrust, 1.0)
        body.command(body.time + 0.03, Setpoint(max(thrust, settings.turn_limits.reserve)))
        if thrust < HOVER and kick:
            body.velocity, kick = (0.0, 0.0, velocity + kick), 0.0
        body.advance(0.02 * (step + 1))
        highest = max(highest, body.highest)
    assert (highest < 3.0) == is_told


def quick():
    """Its loops answer a sharp command with many times the torque that its motors have."""
    times = {"steering.response": 0.08, "steering.rate_lag": 0.02, "loop.delay": 0.005}
    tilts = {"vehicle.max_tilt_deg": 20.0, "steering.overshoot_deg": 2.0}
    return steered({**times, **tilts, "steering.max_rate_deg": 600.0, "loop.lag": 0.01})


def swing_while_yawing(settings, flies_rates):
    """Far from floor and ceiling, where the band would allow any kick. Gives the most tilt."""
    limits, loop = settings.turn_limits, settings.loop
    body = Body(declared_airframe(limits, settings.vehicle, flies_rates), (0.0, 0.0, 0.0))
    barrier = tilt.TiltBarrier(settings.vehicle.max_tilt_deg, limits)
    for step in range(100):
        side, yaw = (-1) ** (step // 12) * 1j**0.5, (-1) ** (step // 8)
        asked = leaning_toward(side, body.attitude, flies_rates, yaw)
        turn = barrier.filter(body.time, body.attitude, *asked, spare_speed=1e3)
        body.command(body.time + loop.delay, Setpoint(HOVER, turn.target, turn.rates))
        body.advance(loop.period * (step + 1))
    return rotation.degrees_of(body.least_cos_tilt)


def any_torque(patch):
    patch.setattr(TurnBudget, "at_full_torque", lambda _: math.inf)


def test_a_sharp_yaw_does_not_take_the_torque_that_stops_the_lean(monkeypatch):
    assert quick().fault() is None
    assert swing_while_yawing(quick(), flies_rates=False) < 20.0
    any_torque(monkeypatch)
    assert swing_while_yawing(quick(), flies_rates=False) > 20.0


@pytest.mark.parametrize("flies_rates", [False, True])
@pytest.mark.parametrize("make_settings", [steered, quick])
def test_no_turn_asks_for_more_torque_than_the_motors_have(make_settings, flies_rates, monkeypatch):
    mixed, was_given = Body._torques, []

    def watched(self, *asked):
        given = mixed(self, *asked)
        was_given.append(given[1:] == asked)
        return given

    monkeypatch.setattr(Body, "_torques", watched)
    swing_while_yawing(make_settings(), flies_rates)
    assert all(was_given)
    any_torque(monkeypatch)
    swing_while_yawing(make_settings(), flies_rates)
    assert not all(was_given)


def test_an_attitude_loop_that_overshoots_holds_only_if_that_is_declared():
    def tilt_margin_deg(settings):
        airframe = declared_airframe(settings.turn_limits, settings.vehicle, flies_rates=False)
        ringing = airframe._replace(attitude_gain=8.5)
        attacks = (
            SteeredAttack(settings, s, tactic="lean swing", airframe=ringing) for s in range(8)
        )
        return min(attack.fly(FLIGHT_S).tilt_margin_deg for attack in attacks)

    assert tilt_margin_deg(steered()) > 0.0
    assert tilt_margin_deg(steered({"steering.overshoot_deg": 0.0})) < 0.0


def test_rates_far_slower_than_declared_are_reported():
    slow = Worse(steering=6.0)
    attacks = (SteeredAttack(steered(), seed, slow, "rate swing") for seed in range(5))
    assert not any(attack.fly(4.0).followed for attack in attacks)
