"""The tilt barrier as the node uses it: any frame, with or without steering or an attitude."""

import math
import random

import pytest
from support.reference import HOVER, steered

from rcbf_filter import Status
from rcbf_filter._core import rotation
from rcbf_filter._core.model import walls_at
from rcbf_filter._core.rotation import LEVEL
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._core.tilt import TiltBarrier
from rcbf_filter._sim.body import Body, Setpoint, declared_airframe

SETTINGS = steered()
LIMITS = SETTINGS.turn_limits
AIRFRAME = declared_airframe(LIMITS, SETTINGS.vehicle, flies_rates=True)
PLENTY_M_S = 1e3
with_or_without_steering = pytest.mark.parametrize("limits", [LIMITS, None], ids=["steered", "not"])


def tilt_deg(attitude):
    return rotation.degrees_of(rotation.cos_tilt(attitude))


def test_without_steering_rates_pass_and_heading_and_feed_forward_do_not():
    barrier, rates = TiltBarrier(25.0, None), (6.0, 0.0, 9.0)
    assert barrier.filter(0.0, LEVEL, None, rates)[:3] == (None, rates, Status.OK)
    turn = barrier.filter(0.02, LEVEL, rotation.from_euler(1.0, 0.0, 3.0), rates)
    assert turn.status is Status.TILT
    assert tilt_deg(turn.target) == pytest.approx(25.0)
    assert rotation.twist_between(LEVEL, turn.target) == pytest.approx(0.3)
    assert turn.rates == pytest.approx((0.0, 0.0, 0.0), abs=1e-9)


@with_or_without_steering
def test_what_is_not_changed_is_the_very_object_given(limits):
    target, rates = rotation.from_euler(0.1, 0.0, 0.05), (0.1, 0.0, 0.3)
    turn = TiltBarrier(40.0, limits).filter(0.0, LEVEL, target, rates, PLENTY_M_S)
    assert turn.target is target
    assert turn.rates is rates


@pytest.mark.parametrize("has_target", [True, False])
def test_ned_and_frd_get_the_same_answers(has_target):
    half = math.sqrt(0.5)

    def to_ned(q):
        return q and rotation.product(rotation.product((0.0, half, half, 0.0), q), (0, 1, 0, 0))

    def to_frd(rates):
        return rates[0], -rates[1], -rates[2]

    draw, enu, ned = random.Random(0), TiltBarrier(40.0, LIMITS), TiltBarrier(40.0, LIMITS)
    for step in range(300):
        attitude, target = (
            rotation.from_euler(*(draw.uniform(-x, x) for x in (lean, lean, 3.0)))
            for lean in (0.6, 1.0)
        )
        target = target if has_target else None
        rates = tuple(draw.uniform(-5.0, 5.0) for _ in range(3))
        one = enu.filter(0.02 * step, attitude, target, rates, 1.0)
        other = ned.filter(0.02 * step, to_ned(attitude), to_ned(target), to_frd(rates), 1.0)
        assert other.rates == pytest.approx(to_frd(one.rates), abs=1e-9)
        if has_target:
            assert rotation.between(to_ned(one.target), other.target) == pytest.approx(LEVEL)


@with_or_without_steering
def test_roll_and_pitch_with_a_yaw_rate_ignore_where_the_vehicle_points(limits):
    barrier, target = TiltBarrier(40.0, limits, has_heading=False), rotation.from_euler(0.2, -0.1)
    for step in range(100):
        attitude = rotation.from_euler(0.2, -0.1, 2.0 + 0.02 * step)
        turn = barrier.filter(0.02 * step, attitude, target, (0.0, 0.0, 1.0), PLENTY_M_S)
        assert (turn.target, turn.status, turn.follows) == (target, Status.OK, True)
    for step in range(100, 110):  # The motors cannot reverse a yaw within one step.
        turn = barrier.filter(0.02 * step, attitude, target, (0, 0, -9.0), PLENTY_M_S)
    assert turn.rates == (0, 0, -2.0)
    for step in range(110, 120):
        turn = barrier.level_target(0.02 * step, attitude, PLENTY_M_S)
    assert turn[:2] == (LEVEL, (0.0, 0.0, 0.0))


@with_or_without_steering
def test_without_an_attitude_the_heading_may_turn_but_not_jump(limits):
    barrier = TiltBarrier(40.0, limits)
    for step in range(100):
        target = rotation.from_euler(0.1, 0.0, 0.5 * 0.02 * step)
        assert barrier.filter(0.02 * step, None, target, None, PLENTY_M_S).target is target
    jumped = barrier.filter(2.0, None, rotation.from_euler(0.1, 0.0, -2.0), None, PLENTY_M_S).target
    assert 0.0 < -rotation.twist_between(target, jumped) < 0.031


def test_without_an_attitude_rates_stop_the_turn():
    barrier = TiltBarrier(40.0, LIMITS)
    assert barrier.filter(0.0, LEVEL, None, (0.4, 0.0, 0.0)).rates == (0.4, 0.0, 0.0)
    assert barrier.filter(0.02, None, None, (0.4, 0.0, 0.0))[1:3] == ((0.0, 0.0, 0.0), Status.TILT)


@pytest.mark.parametrize("level", [TiltBarrier.level_rates, TiltBarrier.level_target])
def test_the_fallback_levels_the_vehicle(level):
    body = Body(AIRFRAME, (0.0, 0.0, 0.0), attitude=rotation.from_euler(0.4, -0.3, 2.0))
    barrier = TiltBarrier(40.0, LIMITS)
    for step in range(75):
        turn = level(barrier, body.time, body.attitude)
        body.command(body.time + 0.03, Setpoint(HOVER, turn.target, turn.rates))
        body.advance(0.02 * (step + 1))
    assert tilt_deg(body.attitude) < 0.5
    assert rotation.yaw(body.attitude) == pytest.approx(2.0, abs=0.1)


def test_ticks_on_an_old_attitude_neither_break_the_limit_nor_raise_an_alarm():
    body, barrier = Body(AIRFRAME, (0.0, 0.0, 0.0)), TiltBarrier(40.0, LIMITS)
    for tick in range(800):
        if tick % 4 == 0:
            attitude = body.attitude
        rates = (8.0 if tick // 120 % 2 else -8.0, 0.0, 0.0)
        for _ in range(1 + tick % 2):  # A command may come in the very instant of a tick.
            turn = barrier.filter(body.time, attitude, None, rates, 1.0)
        assert turn.follows
        body.command(body.time + 0.01, Setpoint(HOVER, None, turn.rates))
        body.advance(0.005 * (tick + 1))
    assert 30.0 < rotation.degrees_of(body.least_cos_tilt) < 40.0


def test_a_steady_miss_is_reported_but_does_not_weaken_the_barrier():
    """As when wind holds a vehicle over, against a rate loop with no integrator."""
    barrier, attitude = TiltBarrier(40.0, LIMITS), rotation.from_euler(math.radians(39.0), 0.0)
    turns = [barrier.filter(0.02 * step, attitude, None, (1.0, 0.0, 0.0)) for step in range(300)]
    assert not turns[-1].follows
    assert turns[-1].rates == pytest.approx(turns[50].rates)
    assert turns[-1].rates[0] < -0.1


def test_in_shadow_it_judges_the_vehicle_by_what_was_really_sent():
    def follows(is_told):
        body, barrier, verdicts = Body(AIRFRAME, (0.0, 0.0, 0.0)), TiltBarrier(40.0, LIMITS), []
        for step in range(200):
            rates = (4.0 * math.cos(4.0 * body.time), 0.0, 0.0)
            verdicts.append(barrier.filter(body.time, body.attitude, None, rates, 1.0).follows)
            if is_told:
                barrier.flown_instead(None, rates)
            body.command(body.time + 0.03, Setpoint(HOVER, None, rates))
            body.advance(0.02 * (step + 1))
        return all(verdicts)

    assert follows(is_told=True)
    assert not follows(is_told=False)


def test_a_sharp_turn_is_paid_with_a_kick_that_fades_or_else_is_paced():
    rates = (3.0, 0.0, 0.0)
    assert TiltBarrier(40.0, LIMITS).filter(0.0, LEVEL, None, rates, 0.0).rates[0] < 0.6
    barrier = TiltBarrier(40.0, LIMITS)
    turns = [barrier.filter(0.02 * step, LEVEL, None, rates, 2.0) for step in range(6)]
    assert turns[0].rates is rates
    assert 0.2 < turns[0].kick == turns[-1].kick < 1.0
    assert barrier.filter(0.12, LEVEL, None, rates, 2.0).kick <= turns[0].kick
    assert barrier.filter(1.0, LEVEL, None, rates, 2.0).kick < 0.01


def test_the_ceiling_takes_any_thrust_below_the_reserve_as_the_reserve(monkeypatch):
    monkeypatch.setattr("rcbf_filter._core.wall.ease", lambda *_: math.inf)
    monkeypatch.setattr("rcbf_filter._core.wall.phi", lambda *_: math.inf)

    def most_thrust_after(thrust):
        law, walls = ThrustLaw(SETTINGS.problem, SETTINGS.thrust_map), walls_at(SETTINGS.band, 0.0)
        for step in range(40):
            most = law.clip(0.02 * step, 2.56, 2.0, thrust, 1.0, walls)[2]
            law.sent(thrust, 1.0)
        return most

    assert most_thrust_after(1.0) == pytest.approx(most_thrust_after(LIMITS.reserve))
    assert 1.0 < most_thrust_after(1.0) < 21.0


@pytest.mark.parametrize("spare_m_s", [0.0, 1.0])
def test_a_far_heading_is_reached_and_held_even_with_no_speed_to_spare(spare_m_s):
    body, barrier, headings = Body(AIRFRAME, (0.0, 0.0, 0.0)), TiltBarrier(40.0, LIMITS), []
    target = rotation.from_euler(0.2, 0.0, 2.0)
    for step in range(250):
        turn = barrier.filter(body.time, body.attitude, target, None, spare_m_s)
        assert abs(rotation.twist_between(body.attitude, turn.target)) < 0.3 + 1e-9
        body.command(body.time + 0.03, Setpoint(HOVER, turn.target))
        body.advance(0.02 * (step + 1))
        headings.append(rotation.yaw(body.attitude))
    assert turn.target is target
    assert max(headings) < 2.2
    assert headings[150:] == pytest.approx([2.0] * 100, abs=0.01)
