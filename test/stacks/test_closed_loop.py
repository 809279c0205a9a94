"""Every adapter with its shipped settings, in closed loop over DDS."""

import math
import os
import subprocess
import sys

import pytest
from stack_messages.build import CannotBuild, build
from support.vehicles import VEHICLES

from rcbf_filter._core import rotation

CASES = {
    **{stack: (stack, {}) for stack in VEHICLES},
    "px4-rates": ("px4", {"px4.setpoint": "rates"}),
    "pose_twist-body": ("generic", {"state.source": "pose_twist"}),
    "odometry-world": ("generic", {"state.twist_frame": "world"}),
}
LEANING = rotation.from_euler(0.9, -0.5)


@pytest.mark.parametrize("case", CASES)
def test_a_hostile_controller_and_its_failures(vehicle_of, case):
    with vehicle_of(*CASES[case]) as vehicle:
        settings, limits = vehicle.settings, vehicle.settings.vehicle
        middle = 0.5 * (settings.band.lower + settings.band.upper)
        assert vehicle.thrusts[-1] == pytest.approx(settings.thrust_map.hover, rel=1e-6)
        has_attitude = hasattr(vehicle, "attitude_sent") and case != "px4-rates"

        assert vehicle.fly(2.5, 2.0 * limits.thrust_max, LEANING)[-1] > middle + 0.5
        if has_attitude:
            x, y, z = rotation.body_z_in_world(vehicle.attitude_sent())
            asked_x, asked_y, _ = rotation.body_z_in_world(LEANING)
            most_deg = limits.max_tilt_deg - settings.steering.overshoot_deg
            assert most_deg - 3.0 < rotation.degrees_of(z) <= most_deg + 1e-3
            assert math.atan2(y, x) == pytest.approx(math.atan2(asked_y, asked_x), abs=0.05)
        assert vehicle.fly(3.0, 0.0)[-1] < middle - 0.5
        vehicle.fly(0.5, math.nan, LEANING)
        vehicle.fly(1.0, None)
        if has_attitude:
            assert rotation.cos_tilt(vehicle.attitude_sent()) == pytest.approx(1.0)

        assert vehicle.held
        assert vehicle.thrusts
        for thrust in map(vehicle.thrust_of, vehicle.outputs):
            assert limits.thrust_min <= thrust <= limits.thrust_max
        for label in ("command_invalid", "controller_silent"):
            vehicle.rig.status(label)
            assert len(vehicle.rig.log_lines(label)) == 1


@pytest.mark.parametrize("stack", ["px4", "mavros_px4", "mavros_ardupilot", "aerostack2"])
def test_when_the_pilot_takes_over_setpoints_stop(vehicle_of, stack):
    with vehicle_of(stack) as vehicle:
        hover = vehicle.settings.thrust_map.hover
        late_s = sum(vehicle.status_timing_s) + 0.05
        vehicle.offboard = False
        vehicle.fly(late_s, hover, answered=False)
        vehicle.fly(0.3, hover, answered=False)
        assert vehicle.thrusts == []
        vehicle.rig.status("taken_over")
        vehicle.offboard = True
        vehicle.fly(late_s, hover, answered=False)
        assert vehicle.thrusts


def test_px4_keeps_its_heartbeat_until_the_hand_over_and_resumes_when_asked(vehicle_of):
    with vehicle_of("px4", {"timeouts.handover": 1.0}) as vehicle:
        assert vehicle.outputs[-1].yaw_sp_move_rate == 0.25, "the rest of the message passes"
        vehicle.fly(0.5, None)
        vehicle.heartbeats.clear()
        vehicle.fly(0.5, None)
        assert [(h.attitude, h.position) for h in vehicle.heartbeats[:1]] == [(True, False)]
        vehicle.fly(0.6, None)
        vehicle.rig.status("handed_over")
        assert "still silent" in vehicle.rig.trigger("resume").message
        vehicle.heartbeats.clear()
        vehicle.fly(0.5, 0.5)
        assert vehicle.heartbeats == []
        assert vehicle.rig.trigger("resume").success
        vehicle.fly(0.2, 0.5)
        assert vehicle.heartbeats


def test_px4_validity_flags_and_reset_counters(vehicle_of):
    def position(messages):
        return next(iter(messages.values()))

    def flagged(messages):
        position(messages).z, position(messages).z_valid = 50.0, False

    def after_reset(messages):
        position(messages).z += 4.0
        position(messages).z_reset_counter, position(messages).delta_z = 4, 4.0

    with vehicle_of("px4") as vehicle:
        vehicle.fly(0.1, 0.49, tamper=flagged)
        assert "flagged invalid" in vehicle.rig.status("state_invalid")
        vehicle.fly(0.1, 0.49)
        vehicle.fly(0.2, 0.49, tamper=after_reset)
        assert "-4.00 m" in vehicle.rig.status("estimator_reset")
        assert vehicle.fly(3.0, 1.0, tamper=after_reset)[-1] > 8.5
        assert vehicle.held


def test_mavros_never_forwards_a_mask_that_loses_the_thrust(vehicle_of):
    with vehicle_of("mavros_ardupilot") as vehicle:
        for asked, sent in ((64 | 7, 7), (128 | 7, 7), (3, 0), (128, 128)):
            vehicle.type_mask = asked
            vehicle.fly(0.1, 0.35)
            assert vehicle.outputs[-1].type_mask == sent
            assert vehicle.thrusts[-1] > 0.2


def test_the_same_on_the_messages_of_px4_1_14():
    try:
        build("px4_1_14")
    except CannotBuild as reason:
        pytest.skip(str(reason))
    tests = [
        f"{__file__}::test_a_hostile_controller_and_its_failures[{c}]" for c in ("px4", "px4-rates")
    ]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *tests],
        env={**os.environ, "RCBF_TEST_MESSAGES": "px4_1_14"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert "2 passed" in run.stdout, run.stdout
