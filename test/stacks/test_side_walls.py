"""A dash into a corner through the real node, in each stack's own frames and messages."""

import math

import pytest
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import Float64
from support.reference import ROOM
from support.turning import TURNING, numbers
from visualization_msgs.msg import MarkerArray

from rcbf_filter._core import rotation

HALF_ROOT = math.sqrt(0.5)
HEADING = 2.0
CORNER = {"walls.x_max": 4.0, "walls.y_max": 5.0}
CASES = {
    "generic-rates": (
        "generic",
        "rates",
        {"state.source": "odometry", "state.twist_frame": "body"},
    ),
    "px4-attitude": ("px4", "attitude", {}),
    "px4-rates": ("px4", "rates", {"px4.setpoint": "rates"}),
    "mavros_px4-rates": ("mavros_px4", "rates", {}),
    "mavros_ardupilot-attitude": ("mavros_ardupilot", "attitude", {"band.upper": 16.0}),
    "crazyswarm2-cpp": ("crazyswarm2", "attitude", {"crazyswarm2.server": "cpp"}),
    "crazyswarm2-cflib": ("crazyswarm2", "attitude", {"crazyswarm2.server": "cflib"}),
    "aerostack2-attitude": ("aerostack2", "attitude", {}),
}
QUICK = {"steering.response": 0.25, "steering.rate_lag": 0.05, "walls.w_max": 0.5}
EXACT = {"walls.position_error": 0.05, "walls.velocity_error": 0.05}


def in_body(attitude, vector):
    w, x, y, z = attitude
    return rotation.product(rotation.product((w, -x, -y, -z), (0.0, *vector)), attitude)[1:]


class Moving:
    """Puts the body's horizontal motion into the state messages."""

    def state(self, sample):
        messages, body = super().state(sample), self.world.body
        (x, y, _), (vx, vy, _) = body.position, body.velocity
        is_body = self.settings["state.twist_frame"] == "body" or "platform/info" in messages
        velocity = (vx, vy, sample.velocity)
        velocity = in_body(sample.attitude, velocity) if is_body else velocity
        for message in messages.values():
            if hasattr(message, "xy_valid"):
                message.x, message.y, message.vx, message.vy = y, x, vy, vx
                message.xy_valid = message.v_xy_valid = True
            if pose := getattr(message, "pose", None):
                getattr(pose, "pose", pose).position = Point(x=x, y=y, z=sample.altitude)
            if twist := getattr(message, "twist", None):
                linear = Vector3(**dict(zip("xyz", velocity, strict=True)))
                getattr(twist, "twist", twist).linear = linear
        return messages


class Px4(Moving, TURNING["px4"]):
    """The other mocks of PX4 call east north, which matters only here."""

    def state(self, sample):
        turned = rotation.product((HALF_ROOT, 0.0, 0.0, -HALF_ROOT), sample.attitude)
        return super().state(sample._replace(attitude=turned))

    def asked(self):
        target, rates = super().asked()
        return target and rotation.product((HALF_ROOT, 0.0, 0.0, -HALF_ROOT), target), rates

    def turn_of(self, message):
        target, rates = super().turn_of(message)
        return target and rotation.product((HALF_ROOT, 0.0, 0.0, HALF_ROOT), target), rates


class Crazyswarm2(Moving, TURNING["crazyswarm2"]):
    def command(self, thrust, attitude):
        message, (target, _) = super().command(thrust, attitude), self.asked()
        heading = rotation.yaw(self.world.body.attitude)
        roll, pitch = rotation.roll_pitch(rotation.body_z_in_world(target), heading)
        message.linear.y, message.linear.x = math.degrees(roll), self.sign * math.degrees(pitch)
        return message

    def turn_of(self, message):
        roll, pitch = math.radians(message.linear.y), self.sign * math.radians(message.linear.x)
        return rotation.from_euler(roll, pitch, rotation.yaw(self.world.body.attitude)), None

    @property
    def sign(self):
        """The firmware's pitch is nose up. Both servers negate it, and cflib does so again."""
        return 1.0 if self.settings["crazyswarm2.server"] == "cpp" else -1.0


KINDS = {name: type(kind.__name__, (Moving, kind), {}) for name, kind in TURNING.items()}
KINDS |= {"px4": Px4, "crazyswarm2": Crazyswarm2}


def dash(vehicle, seconds):
    body, target = vehicle.world.body, rotation.from_lean(0.6 + 0.6j, HEADING)

    def turn(_t):
        if vehicle.flies_rates:
            return None, tuple(8.0 * part for part in rotation.between(body.attitude, target)[1:])
        return target, None

    vehicle.turn, farthest = turn, []
    for _ in range(round(seconds / 0.1)):
        vehicle.fly(0.1, vehicle.settings.thrust_map.hover * 1.03)
        farthest.append(body.position)
    return [max(values) for values in zip(*farthest, strict=True)][:2]


@pytest.mark.parametrize("case", CASES)
def test_it_comes_to_rest_in_the_corner(vehicle_of, case):
    stack, kind, changes = CASES[case]
    changes = {**CORNER, **QUICK, **EXACT, "sim.turns": kind, "sim.wind_strength": 0.2, **changes}
    with vehicle_of(stack, changes, KINDS) as vehicle:
        vehicle.world.body.attitude = rotation.from_euler(0.0, 0.0, HEADING)
        still = (None, (0.0, 0.0, 0.0)) if kind == "rates" else (vehicle.world.body.attitude, None)
        vehicle.turn = lambda _: still
        vehicle.fly(1.0, vehicle.settings.thrust_map.hover * 1.03)
        x, y = dash(vehicle, 7.0)
        assert 2.5 < x < 4.0
        assert 3.5 < y < 5.0
        assert vehicle.held
        vehicle.rig.wait(lambda: vehicle.rig.status("walls") == "held", "walls that are held")


def test_it_shows_the_box_and_the_wall_that_acts(vehicle_of):
    changes = {**ROOM, **QUICK, **CASES["generic-rates"][2], "sim.turns": "attitude"}
    changes |= {"walls.y_max": None, "walls.max_rate": 0.2, "walls.max_acceleration": 0.1}
    changes |= {"walls.x_min": -20.0, "walls.w_max": 0.5}
    with vehicle_of("generic", changes, KINDS) as vehicle:
        rig = vehicle.rig
        margins = rig.listen(Float64, "rcbf_filter/margin_x_max")
        markers = rig.listen(MarkerArray, "rcbf_filter/band")
        vehicle.fly(1.0, vehicle.settings.thrust_map.hover * 1.03)
        dash(vehicle, 4.0)
        margins.clear(), markers.clear()
        rig.wait(lambda: margins and len(markers) > 1, each_turn=lambda: dash(vehicle, 0.1))
        assert margins[-1].data == pytest.approx(3.0 - vehicle.world.body.position[0], abs=0.1)
        walls = {marker.id: marker for marker in markers[-1].markers}
        assert set(walls) == {0, 1, 2, 3, 4}
        assert numbers(walls[3].pose.position, "x") == (3.0,)
        assert [id for id in (2, 3, 4) if walls[id].color.r > 0.8] == [3]
        assert rig.set_parameters({"walls.x_max": 2.5}).successful
        assert not rig.set_parameters({"walls.w_max": 0.1}).successful
