"""CageFilter as a user calls it, in a closed loop with the rigid body."""

import math

import pytest
from support.reference import HOVER, steered

from rcbf_filter import CageFilter, InfeasibleError, Status, Steering
from rcbf_filter._core import rate_law, rotation
from rcbf_filter._core.rotation import LEVEL
from rcbf_filter._sim.body import Body, Setpoint, declared_airframe

SETTINGS = steered()
AIRFRAME = declared_airframe(SETTINGS.turn_limits, SETTINGS.vehicle, flies_rates=True)
MIDDLE, STILL = (0.0, 0.0, 1.75), (0.0, 0.0, 0.0)


def cage_for(settings=SETTINGS, **changes):
    options = {"loop": settings.loop, "steering": settings.steering, **changes}
    return CageFilter(settings.band, settings.vehicle, settings["w_max"], **options)


def fly(body, command, duration_s, settings=SETTINGS):
    """Holds the height. Gives what was asked, what was sent, and the tilt, for each step."""
    cage, steps = cage_for(settings), []
    for step in range(round(duration_s / 0.02)):
        t, cos_tilt = 0.02 * step, rotation.cos_tilt(body.attitude)
        lift = HOVER + 4.0 * (MIDDLE[2] - body.position[2] - body.velocity[2])
        asked = {"thrust": lift / max(0.5, cos_tilt), "target": None, "rates": None, **command(t)}
        sent = cage.step(t, body.position, body.velocity, body.attitude, **asked)
        body.command(t + 0.03, Setpoint(sent.thrust, sent.target, sent.rates))
        body.advance(t + 0.02)
        steps.append((asked, sent, rotation.degrees_of(cos_tilt)))
    return steps


def weaving(t):
    return rotation.from_euler(0.35 * math.sin(2.0 * t), 0.3 * math.sin(3.0 * t), 0.6 * t)


@pytest.mark.parametrize(
    "command",
    [
        lambda t: {"target": weaving(t)},
        lambda t: {"target": tuple(-part for part in weaving(t))},
        lambda t: {"target": weaving(t), "rates": (0.3 * math.cos(2.0 * t), 0.0, 0.6)},
        lambda t: {"rates": (0.7 * math.cos(3.0 * t), 0.5 * math.cos(4.0 * t), math.sin(t))},
    ],
    ids=["attitude", "negated", "feed-forward", "rates"],
)
def test_a_smooth_command_passes_bit_for_bit(command):
    for asked, sent, _ in fly(Body(AIRFRAME, MIDDLE), command, 6.0):
        assert (sent.thrust, sent.target, sent.rates) == tuple(asked.values())
        assert (sent.status, sent.follows) == (Status.OK, True)


def test_a_held_roll_rests_at_the_commanded_limit_and_never_exceeds_the_rate_limit():
    slow = steered({"steering.max_rate_deg": 90.0})
    steps = fly(Body(AIRFRAME, MIDDLE), lambda _: {"rates": (6.0, 6.0, 0.0)}, 2.0, slow)
    _, last, tilt_deg = steps[-1]
    assert (last.status, tilt_deg) == (Status.TILT, pytest.approx(36.0, abs=0.1))
    fastest = max(math.hypot(*sent.rates[:2]) for _, sent, _ in steps)
    assert math.degrees(fastest) == pytest.approx(90.0)


@pytest.mark.parametrize("roll_deg", [45.0, 100.0, 179.0, 180.0])
@pytest.mark.parametrize("asked", [{"rates": (8.0, 0.0, 3.0)}, {"target": (0.0, 1.0, 0.0, 0.0)}])
def test_from_beyond_the_limit_it_turns_upright_the_short_way_and_says_so(roll_deg, asked):
    attitude = rotation.from_euler(math.radians(roll_deg), 0.0, 1.0)
    steps = fly(Body(AIRFRAME, MIDDLE, attitude=attitude), lambda _: asked, 2.5)
    tilts = [tilt for _, sent, tilt in steps if sent.status is Status.RIGHTING]
    assert tilts[0] == pytest.approx(roll_deg)
    assert tilts == sorted(tilts, reverse=True)
    assert len(tilts) * 0.02 < 1.0
    assert max(tilt for _, _, tilt in steps[len(tilts) :]) < 40.0
    assert all(sent.thrust == 1.0 for _, sent, tilt in steps if tilt > 90.0)


def test_a_vehicle_far_slower_than_declared_is_not_kept_oscillating(monkeypatch):
    def late_swing_deg():
        slow = AIRFRAME._replace(rate_gain=1.5, torque_lag_s=0.15)
        steps = fly(Body(slow, MIDDLE), lambda _: {"rates": (3.0, 0.0, 0.0)}, 20.0)
        assert not steps[-1][1].follows
        tilts = [tilt for _, _, tilt in steps[-200:]]
        return max(tilts) - min(tilts)

    assert late_swing_deg() < 2.0
    monkeypatch.setattr(rate_law, "_MOST_SLOWDOWN", 1.0)
    assert late_swing_deg() > 15.0


@pytest.mark.parametrize(("attitude_gain", "follows"), [(6.5, True), (1.5, False)])
def test_a_lean_far_slower_than_declared_is_reported(attitude_gain, follows):
    body = Body(AIRFRAME._replace(attitude_gain=attitude_gain), MIDDLE)
    steps = fly(body, lambda _: {"target": rotation.from_euler(0.5, 0.0)}, 2.0)
    assert all(sent.follows for _, sent, _ in steps) == follows


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"thrust": math.nan}, "thrust"),
        ({"t": -1.0}, "time ran backwards"),
        ({"t": math.inf}, "t must"),
        ({"position": (0.0, 0.0, math.nan)}, "position"),
        ({"velocity": (0.0, 0.0)}, "velocity must be 3 numbers"),
        ({"attitude": (0.0, 0.0, 0.0, 0.0)}, "attitude must be a quaternion"),
        ({"target": (1.0, math.nan, 0.0, 0.0)}, "target"),
        ({"rates": (math.inf, 0.0, 0.0)}, "rates"),
    ],
)
def test_bad_input_is_named_and_leaves_no_trace(changes, named):
    good = {"t": 0.02, "position": MIDDLE, "velocity": STILL, "attitude": LEVEL, "thrust": 30.0}
    good["rates"] = (8.0, -8.0, 8.0)
    hurt, spared = cage_for(), cage_for()
    for cage in (hurt, spared):
        cage.step(**{**good, "t": 0.0})
    with pytest.raises(ValueError, match=named):
        hurt.step(**{**good, **changes})
    assert hurt.step(**good) == spared.step(**good)


def test_any_finite_command_gets_a_finite_answer_within_the_limits():
    cage = cage_for()
    for step, size in enumerate((1e11, -1e300, 1.7e308, 5e-324)):
        for target in (None, (0.0, 0.0, 1.9, 0.0)):
            sent = cage.step(step, MIDDLE, STILL, LEVEL, size, target=target, rates=(size,) * 3)
            assert 1.0 <= sent.thrust <= 21.0
            assert math.hypot(*sent.rates) < 5.0
            assert math.hypot(*(sent.target or LEVEL)) == pytest.approx(1.0)


def test_reset_starts_a_new_flight():
    used, arguments = cage_for(), (MIDDLE, STILL, LEVEL, HOVER)
    used.step(5.0, *arguments, rates=(-8.0, 0.0, 2.0))
    used.reset()
    assert used.step(0.0, *arguments, rates=(8, 0, 0)) == cage_for().step(
        0.0, *arguments, rates=(8, 0, 0)
    )


def test_wrong_construction_and_a_call_without_a_turn_are_refused():
    with pytest.raises(InfeasibleError, match="overshoot_deg"):
        cage_for(steering=Steering(0.2, 0.05, 220.0, 40.0))
    with pytest.raises(ValueError, match=r"steering\.rate_lag"):
        Steering(0.2, math.nan, 220.0, 4.0)
    with pytest.raises(TypeError, match="AltitudeFilter"):
        cage_for(steering=None)
    with pytest.raises(TypeError, match="target="):
        cage_for().step(0.0, MIDDLE, STILL, LEVEL, HOVER)
