"""What only real messages show: the services, other nodes, and each stack's own mismatches."""

import importlib
import math

import pytest
from geometry_msgs.msg import PoseStamped, Twist
from support.ros import Rig
from support.vehicles import VEHICLES, ros_quaternion

from rcbf_filter._core import rotation
from rcbf_filter._stacks import adapter_for
from rcbf_filter._supervisor.events import Mode, Velocity


@pytest.mark.parametrize("stack", VEHICLES)
def test_land_and_stop(vehicle_of, stack):
    with vehicle_of(stack, {"sim.wind_strength": 0.0, "sim.tilt_deg": 0.0}) as vehicle:
        rig, most = vehicle.rig, vehicle.settings.vehicle.thrust_max
        vehicle.fly(0.5, most)
        assert rig.trigger("land").success
        vehicle.fly(2.5, most)
        assert -1.2 < vehicle.world.plant.velocity < -0.2

        before = len(vehicle.outputs)
        assert rig.trigger("stop").success
        rig.wait(lambda: len(vehicle.outputs) > before, "zero, with no command and no clock")
        vehicle.fly(0.2, most)
        assert set(map(vehicle.thrust_of, vehicle.outputs[-len(vehicle.thrusts) - 1 :])) == {0.0}
        refusal = rig.trigger("resume")
        assert not refusal.success
        assert "standing" in refusal.message
        rig.wait(lambda: rig.status("phase") == "stopped", "the phase")


def flies_past_the_filter(vehicle, topic, message):
    hover, rig = vehicle.settings.thrust_map.hover, vehicle.rig
    publisher = rig.publisher(type(message), topic)
    rig.wait(publisher.get_subscription_count, "the filter to listen")
    vehicle.fly(0.1, hover)
    assert vehicle.thrusts, "a publisher that is silent flies nothing"

    def fly(seconds):
        rival = lambda messages: messages.update({topic: message})  # noqa: E731
        vehicle.fly(seconds, hover, tamper=rival, answered=False)

    fly(0.1)
    getattr(vehicle, "heartbeats", []).clear()
    fly(0.3)
    assert vehicle.thrusts == []
    assert topic in rig.status("filter_bypassed", lambda: fly(0.0))


def test_px4_is_left_to_a_node_that_sends_trajectories(vehicle_of):
    with vehicle_of("px4") as vehicle:
        theirs = vehicle.msg.OffboardControlMode(position=True)
        flies_past_the_filter(vehicle, "fmu/in/offboard_control_mode", theirs)
        assert all(heartbeat.position for heartbeat in vehicle.heartbeats)


@pytest.mark.parametrize(
    ("stack", "topic", "kind"),
    [
        ("crazyswarm2", "cmd_hover", Twist),
        ("mavros_px4", "mavros/setpoint_position/local", PoseStamped),
    ],
)
def test_another_command_topic_is_noticed_whatever_its_type(vehicle_of, stack, topic, kind):
    with vehicle_of(stack) as vehicle:
        flies_past_the_filter(vehicle, topic, kind())


def test_aerostack2_gets_thrust_before_it_says_that_it_has_switched(vehicle_of):
    with vehicle_of("aerostack2") as vehicle:
        hover = vehicle.settings.thrust_map.hover
        vehicle.control_mode = vehicle.msg.ControlMode.POSITION
        vehicle.fly(0.3, hover)
        vehicle.fly(0.1, hover)
        assert vehicle.thrusts[-1] == pytest.approx(hover)
        poses = len(vehicle.poses)
        vehicle.rig.trigger("stop")
        vehicle.fly(0.1, None)
        assert len(vehicle.poses) == poses, "a level attitude would be read as a position"


@pytest.mark.parametrize("heading", [0.0, 2.0])
@pytest.mark.parametrize("is_cflib", [True, False])
def test_crazyswarm2s_body_twist_gives_the_true_climb(shipped, heading, is_cflib):
    changes = {
        "state.twist_frame": "body",
        "crazyswarm2.mirrored_pitch": None if is_cflib else False,
    }
    decode = adapter_for(shipped("crazyswarm2", changes)).inputs["odometry"].decode
    pitch, message = math.radians(10.0), importlib.import_module("nav_msgs.msg").Odometry()
    reported = rotation.from_euler(0.0, -pitch if is_cflib else pitch, heading)
    message.pose.pose.orientation = ros_quaternion(reported)
    # Level flight at 1.5 m/s, nose down.
    linear = message.twist.twist.linear
    linear.x, linear.z = 1.5 * math.cos(pitch), 1.5 * math.sin(pitch)
    (climb,) = (event for event in decode(message) if isinstance(event, Velocity))
    assert climb.metres_per_s == pytest.approx(0.0, abs=1e-9)


@pytest.mark.parametrize(("state", "landed"), [(0, None), (1, True), (2, False), (3, None)])
def test_taking_off_is_not_yet_flight(stack_environment, shipped, state, landed):
    message = importlib.import_module("mavros_msgs.msg").ExtendedState(landed_state=state)
    decode = adapter_for(shipped("mavros_ardupilot")).inputs["landed"].decode
    assert decode(message) == (Mode(landed=landed),)


def test_a_restart_during_px4s_failsafe_sends_no_heartbeat(stack_environment, shipped):
    settings = shipped("px4", {"band.relative_to": "origin"})
    with Rig(settings, environment=stack_environment) as rig:
        vehicle = VEHICLES["px4"](rig, settings, nav_state=5, takeoff_time=1)
        vehicle.fly(0.5, 0.49, answered=False)
        rig.status("handed_over")
        assert vehicle.heartbeats == []
        assert rig.trigger("resume").success
        vehicle.fly(0.2, 0.49, answered=False)
        assert vehicle.heartbeats
