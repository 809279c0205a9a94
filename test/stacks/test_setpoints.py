"""Setpoints through the real node over DDS, to mocks that read them as each autopilot does."""

import cmath
import importlib
import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64
from support.position_control import UNSET, ArduCopter, Crazyflie, Px4, Vehicle
from support.ros import Rig, finished_bag
from support.setpoint_room import bare, guarded, lying, margin

from rcbf_filter import testing
from rcbf_filter._stacks import adapter_for
from rcbf_filter._supervisor.events import Output

STEP_S = 0.015
NAN = math.nan
HALF = math.sqrt(0.5)
NO_STATE = {"state.source": None, "state.twist_frame": None}
NORMALISED = {
    **NO_STATE,
    "vehicle.mass": None,
    "vehicle.hover_thrust": 0.4,
    "vehicle.thrust_min": 0.04,
    "vehicle.thrust_max": 0.856,
    "vehicle.tilt_compensated": False,
}
PX4 = {"stack": "px4", "setpoints.kind": None, "px4.setpoint": "trajectory"}
ARDUPILOT = {"stack": "mavros_ardupilot", "ardupilot.guid_options": 8}


def messages(package):
    return importlib.import_module(f"{package}.msg")


def put(field, values, names="xyz"):
    for name, value in zip(names, values, strict=True):
        setattr(field, name, float(value))


def get(field, names="xyz"):
    return tuple(getattr(field, name) for name in names)


def ned(values):
    return [float(values[1]), float(values[0]), -float(values[2])]


def ned_attitude(q):
    w, x, y, z = map(float, q)
    return [HALF * (w + z), HALF * (x + y), HALF * (x - y), HALF * (w - z)]


class Link:
    """The generic stack, with positions."""

    output = PoseStamped, "setpoint"

    def __init__(self, rig, autopilot, **vehicle):
        self.rig, self.vehicle = rig, Vehicle(autopilot, (0.0, 0.0, 1.75), **vehicle)
        self.steps, self.answers = 0, []
        self.takes = []  # The steps at which it flew the filter's attitude.
        self.prepare()
        self.hear(*self.output, self.obey)
        for topic, message in self.state().items():
            rig.publisher(type(message), topic)
        rig.publisher(self.output[0], "setpoint_nominal")
        rig.connect()
        rig.wait(lambda: self.answers, "the first output", lambda: self.offer(self.hover()))
        self.fly(1.3, lambda _: self.hover())

    def prepare(self):
        pass

    def hover(self):
        return (0.0, 0.0, 1.75), UNSET, UNSET

    def hear(self, kind, topic, obey):
        def on_message(message):
            self.answers.append(message)
            obey(message)

        self.rig.node.create_subscription(kind, topic, on_message, 1000)

    def state(self):
        odometry = Odometry()
        put(odometry.pose.pose.position, self.vehicle.position)
        put(odometry.pose.pose.orientation, self.vehicle.quaternion, "wxyz")
        put(odometry.twist.twist.linear, self.vehicle.velocity)
        return {"odom": odometry}

    def command(self, position, _velocity, _acceleration):
        message = PoseStamped()
        put(message.pose.position, position)
        return message

    def obey(self, message):
        self.vehicle.fly_setpoint(get(message.pose.position))

    def offer(self, setpoint):
        self.send(setpoint)
        self.rig.settle()

    def send(self, setpoint):
        self.rig.set_time(round(1e9 * (1.0 + self.steps * STEP_S)))
        for topic, message in self.state().items():
            self.rig.send(topic, message)
        self.rig.send("setpoint_nominal", self.command(*setpoint))

    def fly(self, seconds, pilot):
        path = []
        for step in range(round(seconds / STEP_S)):
            self.steps, before = self.steps + 1, len(self.answers)
            self.send(pilot(step * STEP_S)[:3])
            self.rig.await_answer(lambda before=before: len(self.answers) > before)
            self.vehicle.advance(STEP_S)
            path.append(self.vehicle.position)
        return path


class Px4Link(Link):
    """It changes between trajectory and attitude only when a vehicle command wakes it."""

    def prepare(self):
        self.msg = msg = messages("px4_msgs")
        self.output = msg.TrajectorySetpoint, "fmu/in/trajectory_setpoint"
        self.wants_attitude = self.flies_attitude = False
        self.commands, listen = [], self.rig.node.create_subscription
        listen(msg.OffboardControlMode, "fmu/in/offboard_control_mode", self.on_heartbeat, 100)
        listen(msg.VehicleCommand, "fmu/in/vehicle_command", self.on_command, 100)
        self.hear(
            msg.VehicleAttitudeSetpoint, "fmu/in/vehicle_attitude_setpoint_v1", self.on_attitude
        )

    def on_heartbeat(self, m):
        self.wants_attitude = m.attitude and not (m.position or m.velocity or m.acceleration)

    def on_command(self, m):
        self.commands.append((m.command, m.target_system, m.target_component))
        self.flies_attitude = self.wants_attitude

    def on_attitude(self, m):
        if self.flies_attitude:
            self.takes.append(self.steps)
            self.vehicle.fly_thrust(-m.thrust_body[2] * 9.81 / 0.4, ned_attitude(m.q_d))

    def state(self):
        position = self.msg.VehicleLocalPosition(
            xy_valid=True, z_valid=True, v_xy_valid=True, v_z_valid=True
        )
        put(position, ned(self.vehicle.position))
        put(position, ned(self.vehicle.velocity), ("vx", "vy", "vz"))
        status = self.msg.VehicleStatus(
            arming_state=2, nav_state=14, takeoff_time=5, system_id=7, component_id=1
        )
        return {
            "fmu/out/vehicle_local_position_v1": position,
            "fmu/out/vehicle_attitude": self.msg.VehicleAttitude(
                q=ned_attitude(self.vehicle.quaternion)
            ),
            **({} if self.steps % 33 else {"fmu/out/vehicle_status_v2": status}),
        }

    def command(self, *parts):
        position, velocity, acceleration = map(ned, parts)
        return self.output[0](position=position, velocity=velocity, acceleration=acceleration)

    def obey(self, m):
        if not self.flies_attitude:
            self.vehicle.fly_setpoint(ned(m.position), ned(m.velocity), ned(m.acceleration))


class MavrosLink(Link):
    mode = "GUIDED"

    def prepare(self):
        self.msg = messages("mavros_msgs")
        self.output = self.msg.PositionTarget, "mavros/setpoint_raw/local"
        self.hear(self.msg.AttitudeTarget, "mavros/setpoint_raw/attitude", self.on_attitude)

    def on_attitude(self, m):
        assert m.type_mask == 7
        self.takes.append(self.steps)
        self.vehicle.fly_thrust(m.thrust * 9.81 / 0.4, get(m.orientation, "wxyz"))

    def state(self):
        odometry = super().state()["odom"]
        status = self.msg.State(connected=True, armed=True, mode=self.mode)
        return {
            "mavros/local_position/pose": PoseStamped(pose=odometry.pose.pose),
            "mavros/local_position/velocity_local": TwistStamped(twist=odometry.twist.twist),
            **({} if self.steps % 66 else {"mavros/state": status}),
        }

    def command(self, *parts):
        mask = sum(7 << 3 * i for i, part in enumerate(parts) if math.isnan(part[0]))
        m = self.output[0](coordinate_frame=1, type_mask=mask)
        for field, part in zip(
            (m.position, m.velocity, m.acceleration_or_force), parts, strict=True
        ):
            put(field, np.nan_to_num(part))
        return m

    def obey(self, m):
        fields = enumerate((m.position, m.velocity, m.acceleration_or_force))
        self.vehicle.fly_setpoint(
            *(UNSET if m.type_mask >> 3 * i & 7 else get(f) for i, f in fields)
        )


class MavrosVelocityLink(MavrosLink):
    mode = "OFFBOARD"

    def prepare(self):
        super().prepare()
        self.output = TwistStamped, "mavros/setpoint_velocity/cmd_vel"

    def hover(self):
        return UNSET, (0.0, 0.0, 0.0), UNSET

    def command(self, _position, velocity, _acceleration):
        message = TwistStamped()
        put(message.twist.linear, velocity)
        return message

    def obey(self, m):
        self.vehicle.fly_setpoint(UNSET, get(m.twist.linear))


class HoverLink(Link):
    def prepare(self):
        self.output = messages("crazyflie_interfaces").Hover, "cmd_hover"

    def hover(self):
        return (NAN, NAN, 1.75), (0.0, 0.0, NAN), UNSET

    def command(self, position, velocity, _acceleration):
        height = position[2] if math.isfinite(position[2]) else 1.75 + 9.0 * velocity[2]
        return self.output[0](vx=velocity[0], vy=velocity[1], z_distance=height)

    def obey(self, m):
        world = complex(m.vx, m.vy) * cmath.rect(1.0, self.vehicle.heading)
        self.vehicle.fly_setpoint((NAN, NAN, m.z_distance), (world.real, world.imag, NAN))


def far(_t):
    return (50.0, -50.0, 50.0), UNSET, UNSET


def reversal(t):
    return UNSET, tuple((-1.0) ** int(t / 2.0) * part for part in (12.0, 7.0, -3.0)), UNSET


CASES = {
    "px4": (lambda: guarded(NORMALISED | PX4), Px4Link, Px4, (far, reversal, lying)),
    "ardupilot raw": (
        lambda: guarded(NORMALISED | ARDUPILOT | {"setpoints.kind": "raw"}),
        MavrosLink,
        ArduCopter,
        (far, reversal, lying),
    ),
    "mavros_px4 velocity": (
        lambda: bare().changed({**NO_STATE, "stack": "mavros_px4", "setpoints.kind": "velocity"}),
        MavrosVelocityLink,
        Px4,
        (reversal,),
    ),
    "crazyflie hover": (
        lambda: bare({"stack": "crazyswarm2", "setpoints.kind": "hover"}),
        HoverLink,
        Crazyflie,
        (reversal,),
    ),
    "generic position": (bare, Link, Px4, (far,)),
}


@pytest.mark.parametrize("case", CASES)
def test_no_wall_is_crossed_with_half_the_braking(stack_environment, case):
    settings, link, autopilot, pilots = CASES[case]
    with Rig(settings(), environment=stack_environment) as rig:
        switch_s = 0.005 if autopilot is ArduCopter else 0.03
        vehicle = link(rig, autopilot(reach=0.5), switch_s=switch_s)
        path = [place for pilot in pilots for place in vehicle.fly(4.0, pilot)]
        assert 0.0 < margin(path) < 0.6
        word = "held" if settings().setpoints.takes_over else "shaped"
        rig.wait(lambda: rig.status("walls") == word, word)
        assert not rig.log_lines("filter_bypassed")


@pytest.mark.parametrize("case", ["px4", "ardupilot raw"])
def test_it_takes_over_from_an_autopilot_that_stops_braking(stack_environment, case, tmp_path):
    settings, link, autopilot, _ = CASES[case]
    settings = settings().changed({"record": str(tmp_path / "bags")})
    with Rig(settings, environment=stack_environment) as rig:
        vehicle = link(rig, autopilot(), switch_s=0.005)
        vehicle.fly(1.0, lambda _: (UNSET, (5.0, 5.0, 0.0), UNSET))
        vehicle.vehicle.autopilot.grip = 0.0
        assert margin(vehicle.fly(4.0, lambda _: (UNSET, (5.0, 5.0, 0.0), UNSET))) > 0.0
        assert vehicle.takes
        assert "x_max" in rig.status("autopilot_overruled") or "y_max" in rig.status(
            "autopilot_overruled"
        )
        assert not rig.log_lines("filter_bypassed")
        if case == "px4":  # No command of the filter's may ask for a mode.
            assert set(vehicle.commands) == {(512, 7, 1)}
        vehicle.vehicle.autopilot.acceleration = lambda *_: np.array([2.0, 0.0, 0.0])
        assert margin(vehicle.fly(5.0, lambda _: vehicle.hover())) > 0.0
    (config := tmp_path / "settings.yaml").write_text(settings.to_yaml())
    replayed = testing.replay(finished_bag(tmp_path / "bags"), config)
    assert replayed["ok"]
    plain_hand_backs = (np.diff(vehicle.takes) > 3).sum()  # The vehicle can miss a briefer one.
    assert 1 < plain_hand_backs < replayed["take_overs"] < 15
    assert 0 < replayed["changed"] < replayed["setpoints"]


def test_a_heartbeat_that_goes_past_the_filter_is_no_rival_but_ends_the_guard(stack_environment):
    with Rig(CASES["px4"][0](), environment=stack_environment) as rig:
        vehicle = Px4Link(rig, Px4())
        changes = rig.listen(Float64, "rcbf_filter/setpoint_change")

        def beat(**flags):
            rig.send("fmu/in/offboard_control_mode", vehicle.msg.OffboardControlMode(**flags))
            vehicle.steps += 1
            vehicle.offer(far(0.0))

        assert "heartbeat_nominal" in rig.status("guard_unavailable", lambda: beat(position=True))
        rig.wait(lambda: rig.status("walls") == "shaped", "shaped", lambda: beat(position=True))
        assert not rig.trigger("stop").success
        assert rig.wait(lambda: changes, "a change", lambda: beat(position=True))[-1].data > 1.0
        assert not rig.log_lines("filter_bypassed")
        assert rig.status("filter_bypassed", lambda: beat(body_rate=True))


def adapter_of(stack, kind):
    state = {} if stack in ("generic", "crazyswarm2") else NO_STATE
    return adapter_for(bare().changed({**state, "stack": stack, "setpoints.kind": kind}))


def read(stack, kind, message):
    return adapter_of(stack, kind).inputs["nominal"].decode(message)[0]


@pytest.mark.parametrize(
    ("stack", "frame", "mask", "refusal"),
    [
        ("mavros_px4", 1, 0b110111100011, ""),  # Speeds sideways, at a held height.
        ("mavros_px4", 8, 0b110111000111, ""),
        ("mavros_px4", 7, 0, "coordinate_frame"),
        ("mavros_px4", 0, 0, "coordinate_frame"),
        ("mavros_px4", 8, 0b110111111000, "nothing"),
        ("mavros_px4", 8, 0b110000000111, "body frame"),
        ("mavros_px4", 1, 0b110111111100, "an axis"),
        ("mavros_px4", 1, 0b110111000001, "pair"),
        ("mavros_px4", 1, 512, "force"),
        ("mavros_ardupilot", 9, 0b111111111000, ""),
        ("mavros_ardupilot", 1, 0b110111100011, "nothing"),
        ("mavros_ardupilot", 1, 0b110000111000, "no velocity"),
        ("mavros_ardupilot", 12, 0, "coordinate_frame"),
    ],
)
def test_masks_and_frames(stack_environment, stack, frame, mask, refusal):
    message = messages("mavros_msgs").PositionTarget(coordinate_frame=frame, type_mask=mask)
    setpoint = read(stack, "raw", message)
    assert refusal in setpoint.refusal
    assert bool(refusal) == bool(setpoint.refusal)
    assert setpoint.is_turned == (not refusal and frame > 7)


@pytest.mark.parametrize(
    ("position", "velocity", "is_taken"),
    [
        ((NAN, NAN, -2), (1, 2, NAN), True),
        ((1, NAN, -2), (1, 2, 0), False),
        ((1, 2, NAN), UNSET, False),
    ],
)
def test_px4s_mixes_of_nan(stack_environment, position, velocity, is_taken):
    parts = {"position": position, "velocity": velocity, "acceleration": UNSET}
    message = messages("px4_msgs").TrajectorySetpoint(
        **{k: list(map(float, v)) for k, v in parts.items()}
    )
    assert bool(read("px4", "trajectory", message).refusal) is not is_taken


def filled(message, values):
    for name in message.get_fields_and_field_types():
        field = getattr(message, name)
        if isinstance(field, float):
            setattr(message, name, next(values))
        elif isinstance(field, np.ndarray):
            field[:] = [next(values) for _ in field]
        elif hasattr(field, "get_fields_and_field_types"):
            filled(field, values)
    return message


@pytest.mark.parametrize(
    ("stack", "kind"),
    [
        ("px4", "trajectory"),
        *(("mavros_px4", kind) for kind in ("position", "velocity", "velocity_unstamped", "raw")),
        *(("crazyswarm2", kind) for kind in ("position", "hover", "full_state")),
        ("generic", "velocity_unstamped"),
    ],
)
def test_every_message_passes_bit_for_bit_and_carries_a_change(stack_environment, stack, kind):
    adapter = adapter_of(stack, kind)
    package, _, name = adapter.outputs["output"].type_name.split("/")
    message = filled(getattr(messages(package), name)(), (0.1 * n for n in range(1, 99)))
    if kind == "raw":
        message.coordinate_frame = 1
    before, decode = repr(message), adapter.inputs["nominal"].decode
    (setpoint,) = decode(message)
    assert repr(adapter.encode(Output(setpoint=setpoint), None)[0][1]) == before
    halved = setpoint._replace(
        **{f: tuple(0.5 * v for v in getattr(setpoint, f)) for f in setpoint._fields[:3]}
    )
    assert repr(decode(adapter.encode(Output(setpoint=halved), None)[0][1])[0]) == repr(halved)


def test_nan_is_refused_where_it_has_no_meaning():
    message = Twist()
    message.linear.y = NAN
    assert "NaN" in read("generic", "velocity_unstamped", message).refusal
