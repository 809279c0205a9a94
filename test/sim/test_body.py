"""The rigid body against motions that can be worked out by hand."""

import math

import pytest

from rcbf_filter._core import rotation
from rcbf_filter._sim.body import Airframe, Body, Setpoint

AIRFRAME = Airframe(6.5, 20.0, 3.84, 0.03, 0.03, turn_lift=0.06, top_lift=25.0)
ORIGIN = (0.0, 0.0, 0.0)


@pytest.mark.parametrize("compensated", [False, True])
def test_a_held_lean_pushes_the_way_it_leans(compensated):
    lean, airframe = rotation.from_euler(0.0, 0.5), AIRFRAME._replace(tilt_compensated=compensated)
    lift = 12.0 / math.cos(0.5) if compensated else 12.0
    body = Body(airframe, ORIGIN, attitude=lean, lift=lift)
    body.command(0.0, Setpoint(12.0, None, (0.0, 0.0, 0.0)))
    body.advance(2.0, wind=(0.0, 1.0, 0.0))
    expected = (lift * math.sin(0.5), 1.0, lift * math.cos(0.5) - 9.81)
    assert body.position == pytest.approx([2.0 * each for each in expected])


@pytest.mark.parametrize(("clips", "rate"), [(False, 5.0), (True, 3.84)])
def test_a_rate_step_is_late_by_the_delay_and_the_rate_loops_mean_time(clips, rate):
    body = Body(AIRFRAME._replace(clips_rate_commands=clips), ORIGIN)
    body.command(0.1, Setpoint(9.81, None, (0.0, 0.0, 5.0)))
    body.advance(0.7)
    assert rotation.yaw(body.attitude) == pytest.approx(rate * (0.7 - 0.1 - 0.05), abs=0.005)


def test_rates_beside_an_attitude_add_to_the_lean():
    body = Body(AIRFRAME, ORIGIN)
    body.command(0.0, Setpoint(9.81, rotation.from_euler(0.3, 0.0), (0.65, 0.0, 0.0)))
    body.advance(3.0)
    assert math.acos(rotation.cos_tilt(body.attitude)) == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize(("lift", "sign"), [(1.0, 1.0), (24.0, -1.0)])
def test_the_mixer_trades_thrust_for_torque_at_both_ends(lift, sign):
    body, lifts = Body(AIRFRAME, ORIGIN, lift=lift), []
    for step in range(50):
        body.command(body.time, Setpoint(lift, None, (4.0 * (-1) ** step, 0.0, 0.0)))
        body.advance(0.02 * (step + 1))
        lifts.append(body.lift)
    assert sign * (sum(lifts) / len(lifts) - lift) > 3.0


def test_the_ground_stops_a_fall():
    body = Body(AIRFRAME, (0.0, 0.0, 1.0), lift=0.0, ground=0.0)
    body.advance(1.0)
    assert (body.position[2], body.velocity, body.lowest) == (0.0, ORIGIN, 0.0)
