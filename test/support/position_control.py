"""Autopilots' position controllers on a vehicle, from their sources. Nothing here is the filter's.

Everything is in ENU. A setpoint is three vectors, with NaN for what is not given.
"""

import math
from collections import deque

import numpy as np

G = 9.81
UNSET = (math.nan,) * 3


def limited(vector, most):
    return vector * min(1.0, most / max(1e-9, np.linalg.norm(vector)))


class Px4:
    """PositionControl.cpp, with the default MPC_ parameters.

    `reach` scales its limits on acceleration, and `grip` all that it asks for.
    """

    def __init__(self, reach=1.0, grip=1.0):
        # What the firmware gave in flight is less than its 45° of tilt would.
        self.most = (G, 7.4, 10.0) if reach == 1.0 else (6.0 * reach, 5.0 * reach, 5.0 * reach)
        self.grip, self.integral = grip, np.zeros(3)

    def restart(self, _body):
        self.integral = np.zeros(3)

    def acceleration(self, setpoint, body, dt):
        position, velocity, ahead = map(np.array, setpoint)
        to_target = np.nan_to_num(position - body.position) * (0.95, 0.95, 1.0)
        wanted = to_target + np.nan_to_num(velocity)
        wanted[:2], wanted[2] = limited(wanted[:2], 12.0), np.clip(wanted[2], -1.5, 3.0)
        is_closed = np.isfinite(position) | np.isfinite(velocity)
        error = (wanted - body.velocity) * is_closed
        loop = error * (1.8, 1.8, 4.0) + self.integral - body.acceleration * (0.2, 0.2, 0.0)
        asked = np.nan_to_num(ahead) + loop * is_closed
        given = np.array(
            [*limited(asked[:2], self.most[0]), np.clip(asked[2], -self.most[1], self.most[2])]
        )
        error[:2] -= 2.0 / 1.8 * (asked - given)[:2]
        error[2] *= asked[2] == given[2]
        self.integral = (self.integral + error * (0.4, 0.4, 2.0) * dt) * is_closed
        return given * self.grip


def root_law(error, gain, most):
    """AP_Math's sqrt_controller."""
    size, linear = np.linalg.norm(error), most / gain**2
    return error * (
        gain if size <= linear else math.sqrt(2.0 * most * (size - 0.5 * linear)) / size
    )


class ArduCopter:
    """Guided mode: a jerk-limited trajectory with WPNAV's defaults, which a PID follows."""

    def __init__(self, reach=1.0, grip=1.0):
        self.most, self.grip, self.path = (2.5 * reach, 1.0 * reach), grip, None

    def restart(self, body):
        self.path = [body.position.copy(), body.velocity.copy(), body.acceleration.copy()]
        self.integral = np.zeros(3)

    def acceleration(self, setpoint, body, dt):
        if self.path is None:
            self.restart(body)
        position, velocity, ahead = map(np.array, setpoint)
        x, v, a = self.path
        for part, most, top in zip((slice(2), slice(2, 3)), self.most, (10.0, 2.5), strict=True):
            wanted = np.nan_to_num(velocity[part])
            if np.isfinite(position).all():
                wanted += limited(root_law(position[part] - x[part], 2.5 / most, 0.5 * most), top)
            elif np.isnan(velocity).all():
                wanted = v[part]
            aim = limited(root_law(wanted - v[part], 5.0 / most, 5.0), most)
            a[part] += limited(aim + np.nan_to_num(ahead[part]) - a[part], 5.0 * dt)
        x += v * dt
        v += a * dt
        error = v + (x - body.position) - body.velocity
        self.integral += error * (1.0, 1.0, 0.0) * dt
        asked = (
            a + error * (2.0, 2.0, 5.0) + self.integral + 0.25 * (a - body.acceleration) * (1, 1, 0)
        )
        return np.array([*limited(asked[:2], 5.66), np.clip(asked[2], -8.0, 10.0)]) * self.grip


class Crazyflie:
    """position_controller_pid.c for a Crazyflie 2. It ignores feed-forward beside a position."""

    def __init__(self, reach=1.0, grip=1.0):
        self.reach, self.grip, self.integral = reach, grip, np.zeros(3)

    def restart(self, _body):
        self.integral = np.zeros(3)

    def acceleration(self, setpoint, body, dt):
        position, velocity, _ = map(np.array, setpoint)
        to_target = np.clip(2.0 * (position - body.position), -1.1, 1.1)
        error = np.where(np.isfinite(position), to_target, velocity) - body.velocity
        self.integral += error * (1.0, 1.0, 15.0) * dt
        output = 25.0 * error + self.integral
        side = G * np.tan(np.radians(np.clip(output[:2], -20.0, 20.0)))
        up = np.clip(G * output[2] / 36.0, -4.4, 8.0)
        most = np.array([3.57, 3.57, 4.4 if self.reach < 1.0 else 8.0]) * self.reach
        return np.clip([*side, up], -most, most) * self.grip


class Vehicle:
    """A lean that follows an attitude and a rate loop, and a thrust that lags.

    It flies the last setpoint, or after a switch the last lean and thrust.
    """

    DT = 0.005

    def __init__(self, autopilot, position, delay_s=0.015, switch_s=0.05, drag=0.0, ground=0.0):
        self.autopilot, self.delay_s, self.switch_s = autopilot, delay_s, switch_s
        self.position, self.drag, self.ground = np.array(position, float), drag, ground
        self.velocity, self.acceleration, self.wind = np.zeros((3, 3))
        self.lean, self.rate, self.heading = np.zeros(2), np.zeros(2), 0.7
        self.lift = G if position[2] > ground else 0.0
        self.setpoint = (tuple(position), UNSET, UNSET)
        self.time_s, self._mail, self._by_thrust, self._switch_at = 0.0, deque(), None, math.inf
        self.is_pinned = False

    def fly_setpoint(self, position=UNSET, velocity=UNSET, acceleration=UNSET):
        self._mail.append((self.time_s + self.delay_s, (position, velocity, acceleration), None))

    def fly_thrust(self, lift, quaternion):
        w, x, y, z = quaternion
        up = np.array([x * z + w * y, y * z - w * x, 0.5 - x * x - y * y])
        side = np.linalg.norm(up[:2])
        lean = up[:2] * (math.atan2(side, up[2]) / side if side else 0.0)
        self._mail.append((self.time_s + self.delay_s, None, (lift, lean)))

    @property
    def quaternion(self):
        tilt = np.linalg.norm(self.lean)
        x, y = np.array([-self.lean[1], self.lean[0]]) * (
            math.sin(0.5 * tilt) / tilt if tilt else 0.0
        )
        w, c, s = math.cos(0.5 * tilt), math.cos(0.5 * self.heading), math.sin(0.5 * self.heading)
        return tuple(map(float, (w * c, x * c + y * s, y * c - x * s, w * s)))

    def advance(self, seconds):
        for _ in range(round(seconds / self.DT)):
            self._read_mail()
            self._move(*self._commanded())
            self.time_s += self.DT

    def _read_mail(self):
        while self._mail and self._mail[0][0] <= self.time_s + 1e-9:
            _, setpoint, by_thrust = self._mail.popleft()
            if by_thrust:
                self._switch_at = min(self._switch_at, self.time_s + self.switch_s)
            elif self._switch_at <= self.time_s:
                self.autopilot.restart(self)
            if setpoint:
                self.setpoint, self._switch_at = setpoint, math.inf
            self._by_thrust = by_thrust

    def _commanded(self):
        if self._switch_at <= self.time_s:
            return self._by_thrust
        asked = self.autopilot.acceleration(self.setpoint, self, self.DT)
        if self.position[2] <= self.ground and asked[2] <= 0.0:
            self.autopilot.restart(self)
            return 0.0, np.zeros(2)
        side = np.linalg.norm(asked[:2])
        lean = asked[:2] * (math.atan2(side, G) / side if side else 0.0)
        return (G + asked[2]) / math.cos(np.linalg.norm(self.lean)), lean

    def _move(self, lift, lean):
        dt = self.DT
        self.rate += (
            (limited(6.5 * (lean - self.lean), math.radians(220.0)) - self.rate) * 20.0 * dt
        )
        self.lean = self.lean + self.rate * dt
        self.lift += (lift - self.lift) * dt / 0.03
        tilt = np.linalg.norm(self.lean)
        up = np.array([*(self.lean * (math.sin(tilt) / tilt if tilt else 0.0)), math.cos(tilt)])
        self.acceleration = self.lift * up - (0.0, 0.0, G) + self.wind - self.drag * self.velocity
        if self.is_pinned or (self.position[2] <= self.ground and self.acceleration[2] <= 0.0):
            self.velocity, self.acceleration = np.zeros((2, 3))
        self.velocity = self.velocity + self.acceleration * dt
        self.position = self.position + self.velocity * dt
        if self.position[2] < self.ground:
            self.position[2], self.velocity[2] = self.ground, 0.0
