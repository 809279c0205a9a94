"""The two layers against autopilots' own controllers, in the reference room."""

import math

import numpy as np
import pytest
from support.position_control import ArduCopter, Crazyflie, Px4
from support.setpoint_room import (
    at_speed,
    bare,
    eight,
    go_to,
    guarded,
    hovering,
    lying,
    margin,
    reversals,
)

from rcbf_filter._core.setpoints.axis import Axis
from rcbf_filter._core.setpoints.shaper import Shaper
from rcbf_filter._supervisor.events import UNSET, Setpoint

ARDUPILOT = {
    "stack": "mavros_ardupilot",
    "setpoints.kind": "raw",
    "ardupilot.guid_options": 8,
    "vehicle.hover_thrust": 0.4,
    "vehicle.thrust_min": 0.04,
    "vehicle.thrust_max": 0.856,
    "vehicle.tilt_compensated": False,
    **dict.fromkeys(("state.source", "state.twist_frame", "vehicle.mass")),
}
STACKS = {
    "px4": (guarded, {}, Px4, {}),
    "px4 unguarded": (bare, {}, Px4, {}),
    "arducopter": (guarded, ARDUPILOT, ArduCopter, {"switch_s": 0.005}),
    "crazyflie": (bare, {"stack": "crazyswarm2"}, Crazyflie, {}),
}


def room_of(name, **weakness):
    settings, changes, autopilot, vehicle = STACKS[name]
    return hovering(settings(changes), autopilot(**weakness), **vehicle)


@pytest.mark.parametrize("name", STACKS)
def test_a_far_target_rests_within_35_cm_with_no_take_over(name):
    room = room_of(name).fly(8.0, go_to(50.0, -50.0, 50.0))
    assert margin(room.path) > 0.2
    assert np.abs(room.path[-1]).min() > 2.65
    assert room.phases == ["flying"]
    assert not room.reported


@pytest.mark.parametrize("name", STACKS)
@pytest.mark.parametrize("pilot", [reversals(12.0, (1.0, 0.6, 0.3), 3.0), lying])
def test_no_wall_is_crossed_by_an_autopilot_with_half_its_braking(name, pilot):
    assert margin(room_of(name, reach=0.5).fly(9.0, pilot).path) > 0.0


@pytest.mark.parametrize(("name", "parts"), [("px4", "pva"), ("px4", "v"), ("arducopter", "p")])
def test_a_figure_of_eight_passes_bit_for_bit(name, parts):
    room = room_of(name).fly(14.0, lambda t: eight(t, parts))
    assert np.abs(room.path)[:, 0].max() > 1.5
    assert room.changed == 0


def test_it_slides_along_a_wall_without_snapping_back_and_can_back_away():
    room = room_of("px4").fly(6.0, go_to(9.0, -2.0, 1.75))
    room.fly(6.0, lambda t: Setpoint((9.0, -2.0 + 0.6 * t, 1.75), (-1.0, 0.6, 0.0)))
    assert min(x for x, _, _ in room.path) > 2.55
    assert room.path[-1][1] == pytest.approx(1.6, abs=0.1)
    assert room.fly(1.0, at_speed(-0.5, 0.0, 0.0)).changed == 0


def test_a_turned_room_and_frames_of_the_body():
    room = hovering(bare({"walls.yaw_deg": 30.0}))
    ahead = Setpoint((4.0, 0.0, 0.0), is_turned=True, is_offset=True)
    room.fly(8.0, lambda _: ahead)
    walls = room.supervisor.settings.walls
    assert 0.2 < min(min(walls.margins(x, y)) for x, y, _ in room.path) < 0.4


def test_an_acceleration_alone_is_held_too():
    room = room_of("px4").fly(6.0, lambda _: Setpoint(UNSET, UNSET, (9.0, -9.0, -9.0)))
    assert 0.0 < margin(room.path) < 0.5
    assert all(
        math.isnan(output.setpoint.velocity[0]) for _, output in room.sent if not output.is_own
    )


def test_a_band_alone_leaves_the_rest_of_a_setpoint_alone():
    no_walls = dict.fromkeys(f"walls.{name}" for name in ("x_min", "x_max", "y_min", "y_max"))
    room = hovering(bare().changed(no_walls)).fly(4.0, go_to(50.0, -7.0, 50.0))
    assert {output.setpoint.position[:2] for _, output in room.sent} == {(50.0, -7.0)}
    assert 2.6 < max(z for _, _, z in room.path) < 2.8


class Deaf(Px4):
    """It goes on as it was, whatever the setpoint."""

    is_deaf = False

    def acceleration(self, setpoint, body, dt):
        return np.zeros(3) if self.is_deaf else super().acceleration(setpoint, body, dt)


@pytest.mark.parametrize(
    "way", [(5.0, 0.0, 0.0), (-5.0, 5.0, 0.0), (0.0, 0.0, 3.0), (3.0, 0.0, -3.0)]
)
@pytest.mark.parametrize("takes_over", [True, False])
def test_only_the_guard_saves_an_autopilot_that_stops_answering(way, takes_over):
    room = hovering(guarded({"setpoints.take_over": takes_over}), autopilot := Deaf())
    room.fly(0.5, at_speed(*way))
    autopilot.is_deaf = True
    room.fly(6.0, at_speed(*way))
    assert (margin(room.path) > 0.0) == takes_over
    assert ("autopilot_overruled" in room.reported) is takes_over


def test_it_hands_back_at_rest_and_the_controller_flies_on():
    room = hovering(guarded(), autopilot := Deaf())
    room.fly(0.7, at_speed(5.0, 0.0, 0.0))
    autopilot.is_deaf = True
    while room.phase != "braking":
        room.fly(0.03, at_speed(5.0, 0.0, 0.0))
    autopilot.is_deaf = False
    for _ in range(200):
        if room.fly(0.03, at_speed(5.0, 0.0, 0.0)).phase != "braking":
            break
    assert np.linalg.norm(room.vehicle.velocity) < 0.35
    room.fly(6.0, go_to(0.0, 0.0, 1.75))
    assert room.phases == ["flying"]
    assert room.path[-1] == pytest.approx((0.0, 0.0, 1.75), abs=0.2)


def test_an_autopilot_with_too_little_gain_is_named():
    room = room_of("px4 unguarded", grip=0.4).fly(8.0, reversals(12.0, (1.0, 0.0, 0.0), 4.0))
    assert "autopilot_weak" in room.reported


REMOVALS = {
    "the limit on speed": (Axis, "shaped", Axis.clipped, at_speed(5.0, 0.0, 0.0)),
    "the check of feed-forward": (Axis, "_is_honest", lambda *_: True, lying),
    "braking before a dash along the wall": (
        Shaper,
        "_shared",
        lambda _, x, y, __: (x, y),
        lambda t: Setpoint(UNSET, (5.0, 12.0 * (-1) ** int(t / 0.7), 0.0)),
    ),
}


@pytest.mark.parametrize("name", REMOVALS)
def test_each_protection_is_needed(name, monkeypatch):
    owner, method, without, pilot = REMOVALS[name]

    def least_margin():
        long_room = bare({"walls.y_min": -500.0, "walls.y_max": 500.0})
        room = hovering(long_room, Px4(reach=0.5)).fly(9.0, pilot)
        return margin([(x, 0.0, z) for x, _, z in room.path])

    assert least_margin() > 0.0
    monkeypatch.setattr(owner, method, without)
    assert least_margin() < 0.0
