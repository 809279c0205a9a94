"""Attack the tilt limit and the band on a rigid body, and show that each protection is needed."""

import math

import pytest
from support.reference import steered

from rcbf_filter._core import rate_law, tilt, wall
from rcbf_filter._core.rate_law import RateLaw
from rcbf_filter._core.steering import TurnLimits
from rcbf_filter._core.target_law import TargetLaw
from rcbf_filter._core.turn_budget import TurnBudget
from rcbf_filter._sim.body import declared_airframe
from rcbf_filter._stress.adversary import Worse
from rcbf_filter._stress.random_settings import random_steered_settings
from rcbf_filter._stress.steered import SteeredAttack
from rcbf_filter._stress.turns import RATE_TACTICS, TARGET_TACTICS

FLIGHT_S = 2.5


def breaks(outcome):
    return outcome.least_margin < 0.0 or outcome.tilt_margin_deg < 0.0


def flights(settings_for, seeds, tactic=None):
    return (SteeredAttack(settings_for(seed), seed, tactic=tactic).fly(FLIGHT_S) for seed in seeds)


def reference(_seed):
    return steered()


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
    limit = TargetLaw.limit_lean

    def limit_lean(self, target, rates):
        return limit(self, target, None)[0], complex(*rates[:2]) if rates else 0j

    patch.setattr(TargetLaw, "limit_lean", limit_lean)


def no_reserve(patch):
    after_init(patch, TurnLimits, lambda self, *given: setattr(self, "problem", given[-1]))


def no_pacing(patch):
    patch.setattr(TurnBudget, "allowance", lambda *_: math.inf)
    patch.setattr(TurnBudget, "spend", lambda *_: None)


def no_kick(patch):
    patch.setattr(wall.Wall, "allow_for", lambda *_: None)


@pytest.mark.usefixtures("guard_alone")
@pytest.mark.parametrize(
    ("remove_protection", "settings_for", "tactic", "seed"),
    [
        (no_disc, reference, "tumble", 0),
        (no_foresight, random_steered_settings, "rate swing", 71),
        (no_yaw_limit, reference, "spiral", 6),
        (free_yaw, reference, "outward", 6),
        (no_heading_limit, reference, "jumping headings", 0),
        (no_feed_forward_limit, reference, "rates beside", 2),
        (no_reserve, reference, "rate dither", 2),
        (no_pacing, reference, "rate dither", 0),
        (no_pacing, reference, "lean dither", 0),
        (no_kick, random_steered_settings, "lean swing", 392),
    ],
)
def test_a_flight_that_holds_breaks_without_each_protection(
    remove_protection, settings_for, tactic, seed, monkeypatch
):
    assert not any(map(breaks, flights(settings_for, [seed], tactic)))
    remove_protection(monkeypatch)
    assert any(map(breaks, flights(settings_for, [seed], tactic)))


def test_an_attitude_loop_that_overshoots_holds_only_if_that_is_declared():
    def tilt_margin_deg(settings):
        airframe = declared_airframe(settings.turn_limits, settings.vehicle, flies_rates=False)
        ringing = airframe._replace(attitude_gain=8.5)
        attacks = (
            SteeredAttack(settings, s, tactic="lean swing", airframe=ringing) for s in range(8)
        )
        return min(attack.fly(FLIGHT_S).tilt_margin_deg for attack in attacks)

    assert tilt_margin_deg(steered()) > 0.0
    assert tilt_margin_deg(steered({"steering.overshoot_deg": 0.0})) < -0.5


def test_rates_far_slower_than_declared_are_reported():
    slow = Worse(steering=6.0)
    attacks = (SteeredAttack(steered(), seed, slow, "rate swing") for seed in range(5))
    assert not any(attack.fly(4.0).followed for attack in attacks)
