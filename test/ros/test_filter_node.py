"""The real node over real DDS, on the generic stack."""

import math
import os
import signal

import pytest
from geometry_msgs.msg import Quaternion
from rcl_interfaces.srv import DescribeParameters
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from std_msgs.msg import Float32, Float64
from support.flight import ON_GROUND, descend
from support.reference import HOVER, MOVABLE, indoor
from support.ros import Rig
from support.vehicles import Generic
from visualization_msgs.msg import MarkerArray

from rcbf_filter._settings.schema import KEYS


def test_a_whole_flight_with_a_change_of_level():
    settings = indoor({**ON_GROUND, **MOVABLE, "sim.wind_strength": 0.5})
    with Rig(settings) as rig:
        vehicle = Generic(rig, settings)
        vehicle.fly(0.1, 0.0)
        vehicle.fly(0.2, 0.0)
        assert set(vehicle.thrusts) == {0.0}
        assert not rig.trigger("release_floor").success
        assert 2.7 < max(vehicle.fly(2.0, 21.0)) < 3.0

        for change, reason in (
            ({"band.upper": 0.8}, "Not certified"),
            ({"w_max": 1.0}, "read-only"),
        ):
            refusal = rig.set_parameters(change)
            assert not refusal.successful
            assert reason in refusal.reason
        assert rig.set_parameters({"band.lower": 1, "band.upper": 4}).successful
        assert 1.0 < vehicle.fly(3.5, 0.0)[-1] < 1.3

        assert rig.trigger("release_floor").success
        vehicle.fly(2.5, lambda sample: descend(sample, speed=0.8) if sample.altitude > 0.03 else 0)
        assert (vehicle.world.plant.altitude, vehicle.thrusts[-1]) == (0.0, 0.0)


def test_it_shows_what_it_does():
    settings = indoor()
    with Rig(settings) as rig:
        names = ("thrust_lower", "thrust_upper", "thrust_filtered", "margin_ceiling", "band_upper")
        shown = {name: rig.listen(Float64, f"rcbf_filter/{name}") for name in names}
        markers = rig.listen(MarkerArray, "rcbf_filter/band")
        vehicle = Generic(rig, settings)
        vehicle.fly(2.0, 21.0)
        for received in shown.values():
            received.clear()
        rig.wait(lambda: markers and all(shown.values()), each_turn=lambda: vehicle.fly(0.0, 21.0))
        value = {name: received[-1].data for name, received in shown.items()}
        assert 1.0 <= value["thrust_lower"] < value["thrust_upper"] < 21.0
        assert value["thrust_filtered"] in map(vehicle.thrust_of, vehicle.outputs)
        assert 0.0 < value["margin_ceiling"] < 0.4 < value["band_upper"] == 3.0
        assert [marker.pose.position.z for marker in markers[-1].markers] == [0.5, 3.0]
        rig.wait(lambda: rig.status("phase") == "flying")
        request = DescribeParameters.Request(names=list(KEYS))
        described = rig.call(DescribeParameters, "describe_parameters", request).descriptors
        assert [d.description for d in described] == [key.description for key in KEYS.values()]


def replace(topic, **fields):
    def tamper(messages):
        for name, value in fields.items():
            setattr(messages[topic], name, value)

    return tamper


def shifted(messages):
    messages["altitude"].data += 20.0


def test_each_fault_has_its_status_and_one_log_line():
    faults = [
        ("state_invalid", 0.1, replace("altitude", data=math.nan)),
        ("attitude_invalid", 0.1, replace("attitude", quaternion=Quaternion(w=0.0))),
        ("tilt_exceeded", 0.1, replace("attitude", quaternion=Quaternion(w=0.95, x=0.31))),
        ("upside_down", 0.03, replace("attitude", quaternion=Quaternion(w=0.0, x=1.0))),
        ("state_age_exceeded", 0.1, dict.clear),
        ("state_stale", 0.4, dict.clear),
        ("estimator_jump", 0.1, shifted),
    ]
    settings = indoor({"sim.controller": "pd", "sim.wind_strength": 0.0})
    with Rig(settings) as rig:
        vehicle = Generic(rig, settings)
        for label, seconds, tamper in faults:
            vehicle.fly(0.2, lambda sample: sample.nominal)
            vehicle.fly(seconds, lambda sample: sample.nominal, tamper=tamper)
            rig.status(label)
        for jump_ns in (500_000_000_000, 0):
            vehicle.clock_offset_ns = jump_ns
            vehicle.fly(0.2, lambda sample: sample.nominal)
        rig.status("time_jump")
        for label in [*(label for label, *_ in faults), "time_jump"]:
            assert len(rig.log_lines(label)) == 1, label
        assert vehicle.held
        assert all(1.0 <= message.data <= 21.0 for message in vehicle.outputs)


def test_starting_outside_in_too_much_wind():
    settings = indoor({"sim.start_altitude": 4.0, "sim.wind": "constant", "sim.wind_strength": 2})
    with Rig(settings) as rig:
        vehicle = Generic(rig, settings)
        vehicle.fly(0.2, HOVER)
        rig.status("outside_safe_set")
        vehicle.fly(3.0, HOVER)
        assert "upward" in rig.status("disturbance_exceeded", lambda: vehicle.fly(0.1, HOVER))


def test_when_simulated_time_stops_it_says_so_and_goes_on_publishing():
    settings = indoor()
    with Rig(settings, as_shipped=True) as rig:
        vehicle = Generic(rig, settings)
        vehicle.fly(0.1, HOVER)
        count = len(vehicle.outputs)
        rig.wait(lambda: len(vehicle.outputs) > count + 10)
        assert {message.data for message in vehicle.outputs[count:]} == {HOVER}
        assert "/clock" in rig.status("clock_stopped")


def test_on_the_wall_clock_it_publishes_without_commands_and_sees_a_stall():
    settings = indoor({"start_in_air": True})
    with Rig(settings, sim_time=False) as rig:
        vehicle = Generic(rig, settings)
        count = len(vehicle.outputs)
        rig.wait(lambda: len(vehicle.outputs) > count + 30)
        rig.status("controller_silent")
        rig.filter.process.send_signal(signal.SIGSTOP)
        turns = []
        rig.node.create_timer(0.1, lambda: turns.append(None))
        rig.wait(lambda: len(turns) > 2)
        rig.filter.process.send_signal(signal.SIGCONT)
        assert "loop.period" in rig.status("period_exceeded")


def test_a_command_that_waited_through_a_stall_does_not_start_the_motors():
    with Rig(indoor(ON_GROUND), sim_time=False) as rig:
        outputs = rig.listen(Float64, "thrust")

        def ask(thrust):
            for topic in "altitude", "vertical_velocity":
                rig.send(topic, Float64(data=0.0))
            rig.send("thrust_nominal", Float64(data=thrust))

        def ask_until_it_passes(thrust):
            rig.wait(lambda: Float64(data=thrust) in outputs, "an answer", lambda: ask(thrust))

        ask_until_it_passes(0.01)
        rig.filter.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, rig.filter.process.pid, os.WSTOPPED)
        turns = []
        timer = rig.node.create_timer(0.1, lambda: turns.append(ask(0.0 if turns else 15.0)))
        rig.wait(lambda: len(turns) > 4)
        timer.cancel()
        rig.filter.process.send_signal(signal.SIGCONT)
        ask_until_it_passes(0.02)
        assert max(message.data for message in outputs) == 0.02


def test_wiring_faults_name_the_topic():
    with Rig(indoor()) as rig:
        rig.publisher(Float32, "altitude")
        rig.publisher(Float64, "/elsewhere/vertical_velocity")
        rig.publisher(Float64, "thrust")
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        rig.listen(Float64, "thrust", latched)
        for text in (
            f"{rig.namespace}/altitude (it carries std_msgs/msg/Float32",
            "but /elsewhere/vertical_velocity has",
            f"{rig.namespace}/attitude (it has no publisher",
        ):
            rig.wait(lambda text=text: text in rig.status("input_missing"), text, rig.settle)
        assert f"{rig.namespace}/thrust" in rig.status("qos_mismatch")
        assert f"{rig.namespace}/thrust" in rig.status("filter_bypassed")
        assert len(rig.log_lines("input_missing")) == 1


def test_sound_wiring_is_not_reported():
    with Rig(indoor()) as rig:
        rig.listen(Float64, "thrust")
        rig.listen(Float64, "thrust", qos_profile_sensor_data)
        rig.publisher(Float64, "altitude")
        rig.connect()
        rig.wait(lambda: "altitude (its publisher is silent)" in rig.status("input_missing"))
        assert rig.log_lines("qos_mismatch") == rig.log_lines("filter_bypassed") == []


def test_two_vehicles_in_two_namespaces_do_not_disturb_each_other():
    low, high = indoor(), indoor({"band.lower": 10.0, "band.upper": 13.0})
    with Rig(low) as first, Rig(high) as second:
        climber, sinker = Generic(first, low), Generic(second, high)
        climber.fly(0.1, HOVER)
        sinker.fly(0.1, HOVER)
        assert second.trigger("release_floor").success
        for _ in range(10):
            kept, dropped = climber.fly(0.1, 1.0)[-1], sinker.fly(0.1, 1.0)[-1]
        assert 0.5 < kept < 1.2
        assert dropped < 10.0


def test_shadow_mode_passes_the_command_and_shows_the_filtered_one():
    settings = indoor({"shadow": True})
    with Rig(settings) as rig:
        would_send = rig.listen(Float64, "rcbf_filter/thrust_filtered")
        vehicle = Generic(rig, settings)
        vehicle.fly(1.0, 20.0)
        assert vehicle.thrusts[-1] == 20.0
        rig.wait(lambda: would_send and would_send[-1].data == 1.0, "", lambda: vehicle.fly(0, 20))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly_without_leaving_full_thrust_behind(number):
    settings = indoor({"band.upper": 100.0})
    with Rig(settings, as_shipped=True) as rig:
        vehicle = Generic(rig, settings)
        vehicle.fly(0.2, 21.0)
        assert vehicle.thrusts[-1] == 21.0
        rig.filter.process.send_signal(number)
        rig.wait(lambda: not rig.filter.is_running, "the exit")
        assert rig.filter.process.returncode == 0
        assert "Traceback" not in rig.filter.log()
        rig.wait(lambda: vehicle.outputs[-1].data < HOVER, "a last thrust below the hover")
