"""Flights that do harm when a supervisor guesses. Each stands for a kind."""

import math

import pytest

from field.autopilots import AUTOPILOTS
from field.field import Field, frozen, go_to, shifted, silence
from rcbf_filter._core.rotation import LEVEL, from_euler
from rcbf_filter._supervisor.events import Attitude

STACKS = list(AUTOPILOTS)
WITH_FAILSAFE = ["px4", "mavros_px4", "mavros_ardupilot"]
WITHOUT_FAILSAFE = ["generic", "crazyswarm2", "aerostack2"]
every_stack = pytest.mark.parametrize("stack", STACKS)


def holds_its_band(field):
    """Under a controller that tries both walls, and comes near each."""
    field.mark()
    field.run(6.0, 2.0)
    field.run(6.0, 0.0)
    reached = field.lowest < field.middle - 0.3 and field.highest > field.middle + 0.3
    return reached and field.floor <= field.lowest and field.highest <= field.ceiling


@every_stack
@pytest.mark.parametrize("detector", [True, False])
def test_two_healthy_flights_raise_no_alarm(stack, detector):
    field = Field(stack, detector=detector)
    for speed in (0.5, 2.0):
        assert field.take_off(speed).phase == "flying"
        assert holds_its_band(field)
        field.put_down()
        field.run(3.0, 0.0)
        assert (field.phase, field.thrusts[-1]) == ("on_ground", 0.0)
        field.run(6.0)
    assert field.statuses == set()


# It never starts the motors.


@pytest.mark.parametrize("controller", [None, 0.0])
def test_lifted_by_hand_and_put_down(controller):
    field = Field("generic")
    field.run(1.0, controller)
    field.carry(1.0, 1.5)
    field.carry(0.0, 0.8)
    field.let_go()
    field.run(1.0)
    assert not any(field.thrusts)


def test_carried_at_a_walk():
    field = Field("generic", surface=1.0)
    field.plant.hand = lambda t: 1.0 + 0.025 * math.sin(2.0 * math.pi * 1.9 * t)
    field.run(20.0)
    assert not any(field.thrusts)


@pytest.mark.parametrize("controller", [None, 0.0, 0.92])
@pytest.mark.parametrize("glitch", [(1.0, 0.0), (1.0, 5.0), (0.1, -2.0), (-0.1, -2.0)])
def test_a_tracker_glitch_on_the_ground(controller, glitch):
    field = Field("generic")
    field.run(1.0, controller)
    field.tamper = shifted(*glitch)
    field.run(0.06)
    field.tamper = None
    field.run(3.0, controller and 0.0)
    assert max(field.thrusts, default=0.0) <= (controller or 0.0) + 1e-9
    assert not any(field.thrusts[-150:])


@pytest.mark.parametrize(("idle_s", "blip_s"), [(0.0, 0.1), (1.0, 0.1), (1.0, 5.0)])
def test_a_blip_on_a_table_above_the_floor(idle_s, blip_s):
    field = Field("generic", surface=1.0)
    field.run(idle_s, 0.0)
    field.run(blip_s, 0.92)
    field.mark()
    field.run(2.0, 0.0)
    assert set(field.thrusts) == {0.0}


@every_stack
@pytest.mark.parametrize("then", [0.0, None])
def test_landed_on_some_thrust_when_the_state_stops(stack, then):
    field = Field(stack).take_off()
    field.put_down()
    field.run(1.0, 0.7)
    field.tamper = silence
    field.mark()
    field.run(15.0, then)
    assert field.highest == 0.0
    assert max(field.thrusts) < 0.9


@pytest.mark.parametrize("stack", ["mavros_ardupilot", "aerostack2"])
@pytest.mark.parametrize("detector", [True, False])
def test_armed_again_with_no_controller(stack, detector):
    field = Field(stack, detector=detector).take_off()
    field.run(0.1, 1.2)
    field.autopilot.fly_to(-math.inf)
    field.run(12.0, None)
    field.autopilot.disarm()
    field.run(2.5)
    field.mark()
    field.autopilot.arm()
    field.autopilot.give_control()
    field.run(4.0)
    assert field.thrusts == []


# It can always be stopped.


@every_stack
@pytest.mark.parametrize("controller", [0.0, None, 2.0])
@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_a_crash_ends_with_the_motors_off(stack, controller, noise):
    field = Field(stack, noise=noise).take_off()
    field.carry(0.0, 0.3 * field.plant.z)
    field.run(4.0, controller)
    assert field.thrusts[-1] == 0.0 or not field.autopilot.obeys or "handed_over" in field.active
    assert field.statuses & {"restrained", "state_frozen"}


@every_stack
@pytest.mark.parametrize("controller", [0.0, 2.0])
def test_in_a_net_thrust_is_not_kept_up(stack, controller):
    field = Field(stack).take_off()
    field.carry(field.middle - 0.2 * controller, 1.0)
    field.run(8.0, controller)
    assert field.thrusts[-1] == 0.0 or not field.autopilot.armed


def test_ctrl_c_after_a_crash_leaves_the_motors_off():
    field = Field("generic").take_off()
    field.carry(0.0, 0.4)
    field.node.stop_obeying()
    assert field.run(4.0, until=lambda: field.node.is_calm)
    assert field.thrusts[-1] == 0.0


@pytest.mark.parametrize("share", [0.7, 1.45])
def test_a_vehicle_far_from_its_declared_weight_is_not_taken_for_crashed(share):
    field = Field("generic").take_off()
    field.plant.wind = 9.81 * (1.0 - share)
    field.run(20.0)
    assert field.lowest > 0.3
    assert field.phase == "flying"


@pytest.mark.parametrize("stack", WITHOUT_FAILSAFE)
@pytest.mark.parametrize("drag", [0.0, 1.0])
@pytest.mark.parametrize("fault", ["lost", "frozen"])
def test_blind_flight_sinks_and_then_stops(stack, drag, fault):
    field = Field(stack).take_off()
    field.plant.drag, field.tamper = drag, silence if fault == "lost" else frozen()
    field.run(14.0, 1.1)
    assert (field.plant.z, field.thrusts[-1], field.phase) == (0.0, 0.0, "stopped")
    assert field.plant.impact < 2.5
    assert field.highest < field.ceiling


def test_blind_with_the_floor_released_zero_is_obeyed():
    field = Field("generic").take_off()
    field.tamper = silence
    field.run(0.5)
    assert field.call("release_floor")
    field.run(0.1, 0.0)
    assert field.thrusts[-1] == 0.0


@every_stack
@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_a_frozen_state_is_noticed(stack, noise):
    field = Field(stack, noise=noise).take_off()
    field.run(10.0)
    field.tamper = frozen()
    field.run(2.5, 1.1)
    assert "state_frozen" in field.active
    field.run(2.5)
    assert field.highest < field.ceiling


@every_stack
def test_a_state_that_froze_on_the_ground_does_not_fly_away(stack):
    field = Field(stack, noise=0.0).prepare()
    field.tamper = frozen()
    field.run(4.0, 1.3)
    assert "state_frozen" in field.statuses
    assert field.plant.v < 1.0


@every_stack
def test_a_perfect_hover_is_no_frozen_state(stack):
    field = Field(stack, noise=0.0).take_off()
    field.plant.hover_at(field.middle)
    field.run(30.0, 1.0)
    assert (field.phase, field.statuses) == ("flying", set())


@pytest.mark.parametrize("stack", WITH_FAILSAFE)
def test_a_command_now_and_then_does_not_put_off_the_hand_over(stack):
    field = Field(stack).take_off()
    for _ in range(3):
        field.run(0.01, 1.0)
        field.run(2.5, None)
    assert "handed_over" in field.active


@every_stack
@pytest.mark.parametrize("when", ["waiting", "on_ground", "flying", "blind", "alone"])
def test_stop_is_at_once_and_latched(stack, when):
    field = Field(stack)
    if when == "waiting":
        field.tamper = silence
        field.run(1.0)
    elif when == "on_ground":
        field.prepare()
    else:
        field.take_off().tamper = silence if when == "blind" else None
        field.run(1.0, None if when == "alone" else 1.0)
    assert field.call("stop")
    field.mark()
    field.run(0.2, 2.0)
    assert field.call("resume") == (when == "on_ground")
    if when != "on_ground":
        field.run(2.0)
        assert set(field.thrusts) == {0.0}
        assert (field.plant.z, field.phase) == (0.0, "stopped")


@pytest.mark.parametrize("stack", ["mavros_ardupilot", "aerostack2"])
def test_a_disarm_ends_a_stop_but_one_wrong_report_does_not(stack):
    field = Field(stack).take_off()
    field.call("stop")
    field.run(4.0, 2.0)
    field.autopilot.lies = 1
    field.run(3.0)
    assert field.phase == "stopped"
    field.autopilot.disarm()
    field.run(2.2)
    assert field.take_off().phase == "flying"


@every_stack
@pytest.mark.parametrize("controller", [0.0, 2.0, None])
@pytest.mark.parametrize("wind", [-1.0, 0.0, 1.0])
def test_land_is_gentle_and_ends_with_the_motors_off(stack, controller, wind):
    field = Field(stack)
    field.plant.wind = wind * field.settings["w_max"]
    assert field.take_off().call("land")
    assert field.run(30.0, controller, until=lambda: not field.plant.is_free)
    assert field.plant.impact < (1.3 if field.settings.loop.velocity_error > 0.2 else 0.6)
    field.mark()
    assert field.run(6.0, until=lambda: field.phase == "stopped")
    field.run(1.0)
    assert field.thrusts[-1] == 0.0
    assert field.highest < 0.1
    assert field.statuses == set()


def test_a_service_that_cannot_help_says_why():
    field = Field("mavros_ardupilot")
    for name, reason in (("land", "no state"), ("release_floor", "not flying")):
        assert not field.call(name)
        assert reason in field.answer
    field.take_off().autopilot.fly_to(field.middle)
    field.run(1.5)
    for name, reason in (
        ("land", "not in control"),
        ("stop", "kill switch"),
        ("resume", "not been seen standing"),
        ("engage_floor", "stopped"),
    ):
        assert not field.call(name)
        assert reason in field.answer


# It never drops the vehicle.


@pytest.mark.parametrize("stack", WITH_FAILSAFE)
@pytest.mark.parametrize("detector", [True, False])
@pytest.mark.parametrize("height", [1.0, 2.9])
def test_the_state_is_lost_in_a_slow_take_off(stack, detector, height):
    field = Field(stack, detector=detector, noise=0.3).prepare()
    field.run(20.0, go_to(9.0, 0.5), until=lambda: field.plant.z > height)
    assert field.phase != "on_ground"
    field.tamper = silence
    field.mark()
    field.run(12.0)
    assert min(field.thrusts) > 0.5
    assert field.plant.impact < 1.5


@pytest.mark.parametrize("had_commands", [False, True])
def test_a_guided_take_off_is_left_alone(had_commands):
    field = Field("mavros_ardupilot")
    if had_commands:
        field.prepare()
    field.run(2.0, None)
    field.autopilot.arm()
    field.autopilot.guided_takeoff(8.0)
    field.mark()
    field.run(10.0)
    assert (field.thrusts, field.statuses) == ([], set())
    assert holds_its_band(field)


def test_a_heartbeat_alone_does_not_freeze_the_thrust_in_the_air():
    field = Field("px4")
    field.run(2.0)
    field.autopilot.arm()
    field.autopilot.fly_to(7.0)
    field.run(9.0)
    field.sends_heartbeat = True
    field.autopilot.give_control()
    field.run(3.0)
    assert (field.thrusts, field.heartbeats, field.autopilot.offboard) == ([], 0, False)
    assert field.active == {"heartbeat_withheld"}


def test_a_switch_to_rate_mode_finds_its_thrust():
    field = Field("aerostack2")
    field.run(1.0)
    field.autopilot.arm()
    field.autopilot.fly_to(2.0)
    field.run(6.0, 1.0)
    field.mark()
    field.autopilot.give_control()
    field.run(1.0)
    assert field.lowest > 1.98


# The band stays where it was put.


@pytest.mark.parametrize("detector", [True, False])
def test_a_slow_take_off_with_dips(detector):
    field, climb = Field("px4", detector=detector, noise=0.3).prepare(), go_to(50.0, 0.6)
    field.run(70.0, lambda f: 0.4 if f.plant.t % 0.5 < 0.04 else 0.06 + climb(f))
    assert 8.0 < field.highest <= field.ceiling


@pytest.mark.parametrize("stack", WITH_FAILSAFE)
@pytest.mark.parametrize("detector", [True, False])
def test_release_floor_just_after_a_low_command(stack, detector):
    field = Field(stack, detector=detector, noise=0.3).take_off()
    field.run(0.03, 0.2)
    assert field.call("release_floor")
    field.run(3.0, go_to(field.middle))
    assert field.phase == "floor_released"
    assert field.call("engage_floor")
    assert holds_its_band(field)


@pytest.mark.parametrize("stack", [*WITH_FAILSAFE, "aerostack2"])
@pytest.mark.parametrize("first_command", [0.0, 1.0, 2.0])
def test_a_piloted_take_off_without_a_land_detector(stack, first_command):
    field = Field(stack, detector=False, band__relative_to="takeoff", surface=-2.0)
    field.run(2.5)
    field.autopilot.arm()
    field.autopilot.fly_to(field.middle + 0.3, 0.5)
    field.run(25.0)
    field.run(0.5, first_command)
    field.mark()
    field.autopilot.give_control()
    field.run(3.0)
    assert field.floor <= field.lowest
    assert holds_its_band(field)


@pytest.mark.parametrize("stack", WITH_FAILSAFE)
@pytest.mark.parametrize("detector", [True, False])
@pytest.mark.parametrize("controller", [0.0, 1.0, 2.0])
def test_a_restart_in_the_air_with_a_relative_band(stack, detector, controller):
    field = Field(stack, detector=detector).take_off()
    field.restart_node()
    field.mark()
    field.run(4.0, controller)
    assert field.active >= {"takeoff_point_unknown"}
    assert not field.call("resume")
    field.run(15.0)
    if stack != "mavros_ardupilot":
        assert field.plant.z == 0.0, "it does not take off again once the failsafe has landed"
    assert not any(field.thrusts) or not field.autopilot.armed
    assert field.plant.impact < 1.0


@pytest.mark.parametrize("stack", WITHOUT_FAILSAFE)
def test_without_a_failsafe_a_restart_with_a_relative_band_flies_on_but_no_higher(stack):
    field = Field(stack, band__relative_to="takeoff").take_off()
    field.restart_node()
    field.run(2.0)
    field.run(3.0, 2.0)
    assert field.active >= {"takeoff_point_unknown"}
    assert field.middle - 0.3 < field.lowest <= field.highest < field.middle + 0.3


@every_stack
@pytest.mark.parametrize("wind", [-1.0, 0.0, 1.0])
def test_a_node_that_starts_beside_a_hover_finds_the_flight(stack, wind):
    field = Field(stack, detector=False, band__relative_to="origin")
    field.plant.wind = wind * field.settings["w_max"]
    field.take_off().restart_node()
    field.run(3.5)
    assert field.phase == "flying" or "handed_over" in field.active or "taken_over" in field.active
    if field.phase == "flying":
        assert holds_its_band(field)


@pytest.mark.parametrize("stack", ["px4", "mavros_px4"])
def test_a_restart_does_not_take_the_vehicle_from_the_failsafe(stack):
    field = Field(stack, band__relative_to="origin").take_off()
    field.restart_node(after_s=2.5)
    field.run(2.0)
    assert (field.autopilot.offboard, field.active) == (False, {"handed_over"})
    assert field.call("resume")
    field.run(2.0)
    assert field.autopilot.offboard


@pytest.mark.parametrize("seed", range(8))
def test_armed_just_after_a_heartbeat(seed):
    field = Field("mavros_px4", seed)
    field.autopilot.give_control()
    field.run(3.0, 2.0)
    field.autopilot.arm()
    field.run(6.0)
    assert field.middle < field.highest <= field.ceiling


@pytest.mark.parametrize("stack", [*WITH_FAILSAFE, "aerostack2"])
def test_one_wrong_disarmed(stack):
    field = Field(stack, band__relative_to="takeoff").take_off()
    field.autopilot.lies = 1
    field.run(2.5)
    assert holds_its_band(field)


@every_stack
def test_a_blank_sample_and_then_a_gap(stack):
    field = Field(stack).take_off()
    field.tamper = lambda state: [state[0]._replace(metres=0.0), state[1]]
    field.run(0.02)
    field.tamper = silence
    field.run(0.7)
    field.tamper = None
    field.run(2.0)
    assert field.active == set()
    assert holds_its_band(field)


def repeated_pose():
    kept = []

    def repeat(state):
        kept[:] = kept or state
        return [kept[0], state[1]]

    return repeat


@every_stack
@pytest.mark.parametrize("fault", ["pose", "state", "burst", "newest"])
def test_a_stall_in_a_climb_leaves_no_offset(stack, fault):
    field, held = Field(stack).take_off(), []
    field.run(4.0, 0.0)
    field.run(0.6, go_to(field.ceiling, 0.7))
    hold_back = {"pose": repeated_pose(), "state": frozen()}
    field.tamper = hold_back.get(fault, lambda state: held.extend(state) or [])
    field.run(0.7)
    field.tamper = lambda state: [*(held[:2] if fault == "newest" else held), *state]
    field.run(0.001)
    field.tamper = None
    field.run(3.0, go_to(field.middle))
    step = field.node.step
    assert (step.band_lower, step.band_upper) == pytest.approx(
        (field.floor, field.ceiling), abs=0.02
    )
    assert field.active == set()


def test_resets_that_correct_drift_leave_the_band_alone():
    field = Field("px4").take_off()
    for _ in range(3):
        for _ in range(60):
            field.drift_m += 0.02
            field.run(0.1)
        field.reset_estimator(-1.2)
    field.run(0.5)
    assert field.statuses == {"estimator_reset"}
    assert holds_its_band(field)


@every_stack
def test_a_displaced_band_shows_until_the_samples_come_back(stack):
    field = Field(stack).take_off()
    field.tamper = shifted(20.0)
    field.run(8.0)
    assert field.active == {"band_displaced"}
    field.tamper = None
    field.run(1.5)
    assert field.active == set()


# Doubt shows.


@every_stack
@pytest.mark.parametrize("sign", [-1.0, 1.0])
def test_altitude_and_speed_that_disagree(stack, sign):
    field = Field(stack).take_off()
    field.tamper = shifted(0.0, sign * 10.0 * field.settings.loop.velocity_error)
    field.run(3.0)
    assert "state_inconsistent" in field.active
    field.run(3.0)
    field.mark()
    field.run(8.0, 2.0 if sign < 0.0 else 0.0)
    assert field.floor <= field.lowest <= field.highest <= field.ceiling


def test_an_attitude_that_never_came():
    field = Field("generic")
    field.attitude = None
    assert field.take_off().active == {"attitude_missing"}


def test_the_blank_attitude_that_mavros_gives_without_ardupilots():
    field = Field("mavros_ardupilot")
    field.attitude = Attitude(LEVEL)
    assert field.take_off().active == set(), "a simulator may well be exactly level"
    field.lean = from_euler(0.4, 0.0)
    field.run(1.5)
    assert "attitude_missing" in field.active


def test_it_is_silent_while_another_node_flies():
    field = Field("crazyswarm2").take_off()
    field.autopilot.fly_to(1.0)
    field.mark()
    field.run(2.0, 0.0)
    assert (field.thrusts, field.phase, field.active) == ([], "standby", {"filter_bypassed"})
    field.autopilot.give_control()
    field.run(1.0, go_to(field.middle))
    assert holds_its_band(field)


@every_stack
def test_a_release_is_for_one_landing_however_short(stack):
    field = Field(stack).take_off()
    field.put_down()
    field.run(0.2, 0.0)
    field.run(10.0, go_to(field.middle, 2.0))
    assert holds_its_band(field)


@pytest.mark.parametrize("share", [0.88, 1.12])
def test_a_simulator_without_noise_may_hover_on_another_thrust(share):
    field = Field("generic", noise=0.0)
    field.plant.wind = 9.81 * (1.0 - share)
    field.tamper = lambda state: [type(sample)(round(sample[0], 3)) for sample in state]
    field.take_off(2.0).run(20.0)
    assert field.statuses == set()


@pytest.mark.parametrize("stack", ["generic", "crazyswarm2"])
def test_thrust_before_the_motors_are_armed_is_locked_until_the_controller_idles(stack):
    field = Field(stack).prepare()
    field.autopilot.armed = False
    field.run(6.0, 2.0)
    field.autopilot.armed = True
    field.run(1.0)
    assert (field.plant.z, field.active) == (0.0, {"restrained"})
    assert field.take_off().phase == "flying"


@every_stack
@pytest.mark.parametrize("tilt_deg", [30.0, 50.0, 62.0, 80.0, 170.0])
def test_a_wreck_that_lies_aslant(stack, tilt_deg):
    field = Field(stack).take_off()
    field.carry(0.0, 0.3 * field.plant.z)
    field.attitude = Attitude(from_euler(math.radians(tilt_deg), 0.0))
    field.run(5.0, 0.0)
    assert field.thrusts[-1] == 0.0


@every_stack
@pytest.mark.parametrize("swing_m", [0.03, 0.08])
def test_a_wreck_that_rocks(stack, swing_m):
    field = Field(stack).take_off()
    field.carry(0.1, 0.3 * field.plant.z)
    field.plant.hand = lambda t: 0.1 + swing_m * math.sin(4.0 * math.pi * t)
    field.run(6.0, 0.0)
    assert field.thrusts[-1] == 0.0


@pytest.mark.parametrize("stack", ["crazyswarm2", "aerostack2", "mavros_ardupilot"])
def test_a_controller_that_exits_at_touchdown_leaves_zero(stack):
    field = Field(stack).take_off()
    field.put_down()
    field.run(0.2, 0.0)
    field.run(4.0, None)
    assert field.thrusts[-1] == 0.0


def test_a_controller_that_dies_just_above_the_floor_is_held_there():
    field = Field("px4", noise=0.3).prepare()
    field.run(20.0, go_to(9.0), until=lambda: field.plant.z > field.floor + 0.4)
    field.mark()
    field.run(2.5, None)
    assert field.lowest > field.floor


@every_stack
def test_taken_from_a_table_and_flown_at_once(stack):
    field = Field(stack, surface=1.5, band__relative_to="takeoff").prepare()
    field.carry(0.0, 1.0)
    field.let_go()
    field.origin = 0.0
    field.run(8.0, 2.0)
    assert field.middle < field.highest <= field.ceiling


def test_land_does_not_start_a_vehicle_that_only_its_detector_takes_for_flying():
    field = Field("mavros_ardupilot", band__relative_to="origin").take_off()
    field.put_down()
    field.run(2.0, 0.0)
    field.controller = None
    field.restart_node()
    field.run(2.0)
    field.mark()
    assert not field.call("land")
    field.run(1.0)
    assert field.thrusts == []


def test_a_noisy_state_that_freezes_in_a_steady_hover():
    field = Field("generic").take_off()
    field.run(8.0)
    field.tamper = frozen()
    field.run(1.3)
    assert "state_frozen" in field.active


def test_the_top_of_a_climb_is_not_taken_for_standing():
    field = Field("generic", surface=1.0)
    field.plant.z, field.plant.v = 1.5, 2.0
    field.run(0.1, 0.6)
    field.controller = math.nan
    field.run(0.4)
    assert min(field.thrusts) >= field.least


@pytest.mark.parametrize("stack", WITHOUT_FAILSAFE)
def test_blind_on_the_ground_the_thrust_ends_too(stack):
    field = Field(stack).take_off()
    field.put_down()
    field.run(0.8, 0.7)
    field.tamper = silence
    field.run(13.0)
    assert field.thrusts[-1] == 0.0


@pytest.mark.parametrize("stack", WITH_FAILSAFE)
def test_the_autopilots_own_mode_after_a_landing_is_no_take_over(stack):
    field = Field(stack)
    assert field.take_off().call("land")
    assert field.run(30.0, until=lambda: field.phase == "stopped")
    field.autopilot.fly_to(-math.inf)
    field.run(2.0)
    assert field.statuses == set()
