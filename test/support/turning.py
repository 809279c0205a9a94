"""The vehicles of vehicles.py on a rigid body, which obeys their attitudes and rates too."""

import math

from geometry_msgs.msg import QuaternionStamped, TwistStamped, Vector3, Vector3Stamped

from rcbf_filter._core import rotation
from support import vehicles
from support.vehicles import ros_quaternion


def vector(rates):
    return Vector3(**dict(zip("xyz", map(float, rates), strict=True)))


def numbers(message, fields):
    return tuple(float(getattr(message, field)) for field in fields)


def flipped(values):
    """Between FLU and FRD, for a quaternion or for rates."""
    return (*values[:-2], -values[-2], -values[-1])


class Turning:
    """`turn` maps the time to a target and rates."""

    turn = None

    @property
    def flies_rates(self):
        return self.settings["sim.turns"] == "rates"

    def asked(self):
        if self.turn:
            return self.turn(self.world.elapsed_s)
        return (None, (0.0, 0.0, 0.0)) if self.flies_rates else (rotation.LEVEL, None)

    def actuate(self, message):
        super().actuate(message)
        self.world.steer(*self.turn_of(message))


class Generic(Turning, vehicles.Generic):
    def prepare(self):
        self.targets = self.rig.listen(QuaternionStamped, "attitude_setpoint")
        self.rates = self.rig.listen(Vector3Stamped, "rates_setpoint")
        self.rig.publisher(QuaternionStamped, "attitude_nominal")
        self.rig.publisher(Vector3Stamped, "rates_nominal")

    def command(self, thrust, attitude):
        target, rates = self.asked()
        if self.flies_rates:
            self.rig.send("rates_nominal", Vector3Stamped(vector=vector(rates)))
        else:
            self.rig.send("attitude_nominal", QuaternionStamped(quaternion=ros_quaternion(target)))
        return super().command(thrust, attitude)

    def turn_of(self, _message):
        target = numbers(self.targets[-1].quaternion, "wxyz") if self.targets else None
        return target, numbers(self.rates[-1].vector, "xyz") if self.rates else None


class Px4(Turning, vehicles.Px4):
    def command(self, thrust, _attitude):
        target, rates = self.asked()
        message = super().command(thrust, flipped(target or rotation.LEVEL))
        if self.flies_rates:
            message.roll, message.pitch, message.yaw = flipped(rates)
        else:
            message.yaw_sp_move_rate = -rates[2] if rates else 0.0
        return message

    def turn_of(self, message):
        if self.flies_rates:
            return None, flipped(numbers(message, ("roll", "pitch", "yaw")))
        return flipped(tuple(map(float, message.q_d))), (0.0, 0.0, -message.yaw_sp_move_rate)


class Mavros(Turning, vehicles.Mavros):
    def command(self, thrust, _attitude):
        target, rates = self.asked()
        self.type_mask = 128 if target is None else 0 if rates else 7
        message = super().command(thrust, target or rotation.LEVEL)
        message.body_rate = vector(rates or (0.0, 0.0, 0.0))
        return message

    def turn_of(self, message):
        target = None if message.type_mask & 128 else numbers(message.orientation, "wxyz")
        return target, None if message.type_mask & 7 == 7 else numbers(message.body_rate, "xyz")


class Crazyswarm2(Turning, vehicles.Crazyswarm2):
    def command(self, thrust, _attitude):
        target, rates = self.asked()
        message = super().command(thrust, target)
        message.angular.z = -math.degrees(rates[2]) if rates else 0.0
        return message

    def turn_of(self, message):
        roll, pitch = math.radians(message.linear.y), -math.radians(message.linear.x)
        target = rotation.from_euler(roll, pitch, rotation.yaw(self.world.body.attitude))
        return target, (0.0, 0.0, -math.radians(message.angular.z))


class Aerostack2(Turning, vehicles.Aerostack2):
    def prepare(self):
        super().prepare()
        self.twists = self.rig.listen(TwistStamped, "actuator_command/twist")
        self.rig.publisher(TwistStamped, "twist_nominal")
        if self.flies_rates:
            self.control_mode = self.msg.ControlMode.BODY_RATES

    def command(self, thrust, _attitude):
        target, rates = self.asked()
        if self.flies_rates:
            twist = TwistStamped()
            twist.twist.angular = vector(rates)
            self.rig.send("twist_nominal", twist)
        return super().command(thrust, target or rotation.LEVEL)

    def turn_of(self, _message):
        if self.flies_rates:
            return None, numbers(self.twists[-1].twist.angular, "xyz") if self.twists else None
        return self.attitude_sent() if self.poses else None, None


TURNING = {
    "generic": Generic,
    "px4": Px4,
    "mavros_px4": Mavros,
    "mavros_ardupilot": Mavros,
    "crazyswarm2": Crazyswarm2,
    "aerostack2": Aerostack2,
}
