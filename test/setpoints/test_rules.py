"""The rules of a flight, where the thrust is the autopilot's."""

import math

import numpy as np
import pytest
from support.flight import NORMALISED
from support.setpoint_room import Room, at_speed, bare, go_to, guarded, hovering, margin

from rcbf_filter._errors import UserError
from rcbf_filter._supervisor import services
from rcbf_filter._supervisor.events import (
    Altitude,
    Heartbeat,
    Mode,
    Position,
    Setpoint,
    SideVelocity,
    Tick,
    Velocity,
)

GROUND = (0.0, 0.0, 0.0)
PX4 = {
    "stack": "px4",
    "setpoints.kind": "trajectory",
    "state.source": None,
    "state.twist_frame": None,
}
SILENT = None


def without(*kinds):
    return lambda event: None if isinstance(event, kinds) else event


def test_it_says_nothing_unasked_and_never_raises_a_target_on_the_ground():
    room = Room(guarded(), start=GROUND).fly(1.0, SILENT)
    assert not room.sent
    room.fly(3.0, go_to(0.0, 0.0, -1.0))
    assert room.changed == 0
    assert room.phases == ["on_ground"]
    assert not room.fly(1.0, SILENT).fly(1.0, SILENT).sent


def test_a_vehicle_that_is_lifted_and_put_down_by_hand_is_never_sent_up():
    room = Room(guarded(), start=GROUND).fly(1.0, go_to(0.0, 0.0, -1.0))
    room.vehicle.is_pinned = True
    for speed in (1.0, 0.0, -1.0):
        for _ in range(100):
            room.vehicle.position = room.vehicle.position + np.array([0.0, 0.0, 0.015 * speed])
            carried = lambda e, speed=speed: Velocity(speed) if isinstance(e, Velocity) else e  # noqa: E731
            room.fly(0.015, go_to(0.0, 0.0, -1.0), carried)
            assert all(o.thrust is None and o.setpoint.position[2] == -1.0 for _, o in room.sent)


def test_outside_the_box_it_is_drawn_in_only_once_it_is_aloft():
    room = Room(guarded(), start=(4.0, 0.0, 0.0)).fly(2.0, go_to(4.0, 0.0, -0.2))
    assert min(output.setpoint.position[0] for _, output in room.sent) > 3.9
    room.fly(9.0, go_to(4.0, 0.0, 1.5))
    assert all(x > 3.9 for x, _, z in room.path if z < 0.15)
    assert room.path[-1] == pytest.approx((2.68, 0.0, 1.5), abs=0.1)


def test_a_whole_flight_needs_the_floor_released_and_engages_it_again():
    room = Room(guarded(), start=GROUND).fly(1.0, SILENT)
    for _ in range(2):
        room.fly(3.0, go_to(0.0, 0.0, 1.5))
        assert room.phases[-3:] == ["unsure", "floor_not_engaged", "flying"]
        assert margin(room.fly(4.0, at_speed(0.0, 0.0, -1.0)).path) > 0.15
        services.release_floor(room.supervisor)
        assert room.fly(5.0, at_speed(0.0, 0.0, -0.7)).phases == ["floor_released", "on_ground"]
        assert room.changed == 0


def test_a_low_flight_is_not_raised_to_a_floor_that_it_never_cleared():
    room = Room(guarded(), start=GROUND).fly(1.0, SILENT).fly(4.0, go_to(0.0, 0.0, 0.4))
    assert (room.phase, room.changed) == ("floor_not_engaged", 0)


@pytest.mark.parametrize("kind", ["position", "velocity"])
def test_silence_holds_the_place_and_then_hands_over(kind):
    room = hovering(bare({"setpoints.kind": kind, "timeouts.handover": 3.0}))
    room.fly(1.0, at_speed(0.5, 0.0, 0.0)).fly(3.4, SILENT)
    assert "controller_silent" in room.reported
    assert np.linalg.norm(room.vehicle.velocity) < 0.1
    assert room.path[-1] == pytest.approx((0.8, 0.0, 1.75), abs=0.25)
    assert not room.fly(0.5, SILENT).fly(0.5, SILENT).sent
    assert "handed_over" in room.reported


@pytest.mark.parametrize("bad", [Setpoint(refusal="a mask"), Setpoint((math.inf, 0.0, 1.0))])
def test_a_setpoint_that_cannot_be_judged_is_never_passed(bad):
    room = hovering(bare()).fly(2.0, lambda _: bad)
    assert "setpoint_refused" in room.reported
    assert all(output.is_own for _, output in room.sent)
    assert room.path[-1] == pytest.approx((0.0, 0.0, 1.75), abs=0.1)


@pytest.mark.parametrize("kind", ["position", "velocity"])
def test_land_descends_whatever_the_controller_says_and_ends_with_zero_thrust(kind):
    room = hovering(guarded({"setpoints.kind": kind}))
    services.land(room.supervisor)
    room.fly(9.0, go_to(2.0, 2.0, 9.0))
    assert room.phases == ["landing", "stopped"]
    assert np.diff([z for _, _, z in room.path]).min() / 0.015 > -0.75
    assert room.path[-1] == pytest.approx(GROUND, abs=0.15)
    assert room.sent[-1][1].thrust == 0.0


def test_stop_sends_zero_thrust_or_says_why_it_cannot():
    room = hovering(bare(PX4))
    room.supervisor.inputs.autopilot.shares_heartbeat = True
    with pytest.raises(UserError, match=r"NOT stopped.*heartbeat_nominal"):
        services.stop(room.supervisor)
    room.supervisor.inputs.autopilot.shares_heartbeat = False
    services.stop(room.supervisor)
    assert {output.thrust for _, output in room.fly(0.2, go_to(0.0, 0.0, 2.0)).sent} == {0.0}
    with pytest.raises(UserError, match="NOT stopped"):
        services.stop(hovering(bare()).supervisor)


def test_calibrate_says_why_it_refuses():
    with pytest.raises(UserError, match="the thrust is the autopilot's"):
        services.calibrate(hovering(guarded()).supervisor)


def test_a_wreck_under_the_floor_is_not_sent_up_for_ever():
    room = hovering(bare()).fly(3.0, go_to(0.0, 0.0, -5.0))
    room.vehicle.is_pinned = True
    for _ in range(100):
        room.vehicle.position = room.vehicle.position * 0.98
        room.fly(0.015, go_to(0.0, 0.0, -5.0))
    room.fly(5.0, go_to(0.0, 0.0, -5.0))
    assert "restrained" in room.reported
    assert room.sent[-1][1].setpoint.position[2] == -5.0


def test_without_a_state_it_holds_then_sinks_and_stops():
    room = hovering(guarded()).fly(0.5, at_speed(1.0, 0.0, 0.0))
    room.fly(14.0, at_speed(1.0, 0.0, 3.0), without(Altitude, Velocity, Position, SideVelocity))
    assert room.phases == ["flying", "landing", "stopped"]
    assert max(x for x, _, _ in room.path) < 1.5
    assert np.diff([z for _, _, z in room.path]).min() / 0.015 > -1.0


def test_without_a_horizontal_state_it_holds_the_band_and_clips_targets():
    room = hovering(guarded()).fly(0.5, go_to(0.0, 0.0, 1.75), without(Position))
    room.fly(5.0, go_to(50.0, 0.0, 50.0), without(Position))
    assert "walls_not_held" in room.reported
    assert max(z for _, _, z in room.path) < 2.8
    assert room.path[-1][0] == pytest.approx(2.7, abs=0.2)


def test_shadow_mode_changes_nothing_and_tells_what_it_would_do():
    room = hovering(guarded({"shadow": True})).fly(2.0, at_speed(3.0, 0.0, 0.0))
    assert room.changed == 0
    assert room.supervisor.step.reshaped.setpoint.velocity[0] < 1.0
    assert "autopilot_overruled" in room.reported
    assert not room.fly(1.0, SILENT).sent


def test_px4_gets_a_heartbeat_to_arm_on_and_no_setpoints_under_a_pilot():
    room = Room(bare(PX4), start=GROUND)
    room.mode = Mode(armed=False, offboard=False)
    room.fly(1.0, SILENT)
    supervisor = room.supervisor
    supervisor.handle(1.0, Heartbeat())
    assert supervisor.handle(1.0, Tick()).heartbeat
    room = hovering(bare(PX4))
    room.mode = Mode(armed=True, offboard=False)
    assert not room.fly(0.6, go_to(0.0, 0.0, 2.0)).fly(1.0, go_to(0.0, 0.0, 2.0)).sent


def test_gliding_walls_carry_the_vehicle_along():
    moving = {"walls.max_rate": 0.2, "walls.max_acceleration": 0.2}
    room = hovering(bare(moving)).fly(4.0, go_to(9.0, 0.0, 1.75))
    room.supervisor.move_band({"walls.x_max": 2.0})
    assert room.fly(8.0, go_to(9.0, 0.0, 1.75)).path[-1][0] == pytest.approx(1.7, abs=0.1)
    assert "outside_safe_set" not in room.reported


def carry(room, pilot, *speeds):
    """By hand, for 1.5 s at each speed. Gives all that was sent."""
    room.vehicle.is_pinned, sent = True, []
    for speed in speeds:
        for _ in range(100):
            room.vehicle.position = room.vehicle.position + np.array([0.0, 0.0, 0.015 * speed])
            room.fly(0.015, pilot, lambda e, v=speed: Velocity(v) if isinstance(e, Velocity) else e)
            sent += room.sent
    return sent


def is_untouched(sent):
    return sent and all(repr(asked) == repr(output.setpoint) for asked, output in sent)


@pytest.mark.parametrize("changes", [{"setpoints.kind": "velocity"}, PX4 | NORMALISED])
@pytest.mark.parametrize("has_flown", [False, True])
def test_in_a_hand_under_a_speed_of_zero_it_never_flies(changes, has_flown):
    room, rest = Room(guarded(changes), start=GROUND), at_speed(0.0, 0.0, 0.0)
    room.fly(1.0, rest)
    if has_flown:
        assert room.fly(2.0, at_speed(0.0, 0.0, 0.6)).phase == "flying"
        services.release_floor(room.supervisor)
        while room.vehicle.position[2] > 0.0:
            room.fly(0.015, at_speed(0.0, 0.0, -0.6))
        room.fly(0.5, at_speed(0.0, 0.0, -0.6)).fly(1.0, rest)
    assert is_untouched(carry(room, rest, 0.8, 0.0, -0.8))


@pytest.mark.parametrize(
    ("x", "pilot"), [(0.0, at_speed(0.0, 0.0, 0.0)), (2.85, go_to(2.85, 0.0, 1.2))]
)
def test_a_table_is_not_taken_for_a_hover(x, pilot):
    room = Room(guarded(), start=(x, 0.0, 1.2))
    carry(room, pilot, 0.0, 0.0)
    assert room.phase == "unsure"


@pytest.mark.parametrize("service", [services.land, services.release_floor])
def test_a_descent_that_gets_no_answer_high_up_is_no_landing(service):
    room = hovering(guarded())
    service(room.supervisor)
    room.vehicle.is_pinned = True
    room.fly(8.0, at_speed(0.0, 0.0, -0.6))
    assert room.phase in ("landing", "floor_released")
    assert all(output.thrust is None for _, output in room.sent)
    assert "restrained" in room.reported


def test_a_descent_asked_for_before_the_landing_does_not_count_against_it():
    room = hovering(guarded())
    room.vehicle.is_pinned = True
    room.fly(6.0, at_speed(0.0, 0.0, -0.3))
    room.vehicle.is_pinned = False
    services.land(room.supervisor)
    assert "restrained" not in room.fly(1.0, SILENT).reported
