"""Each stack's autopilot, as seldom, late and silent as the real one. Thrust is in hovers."""

import math
from collections import deque

from field.plant import G
from rcbf_filter._supervisor.events import Mode, Rival


class Generic:
    """Always armed, says nothing, and keeps the last thrust for ever."""

    has_modes = has_pilot = False

    def __init__(self, plant, random, detector):
        self.plant, self.random, self.detector = plant, random, detector
        self.armed = self.offboard = not self.has_modes
        self.goal = None
        """Altitude and speed, while a pilot or the autopilot itself flies."""
        self.thrust, self.setpoint_at, self.heartbeat_at = 0.0, -math.inf, -math.inf
        self.lies = 0
        """How many of the next reports wrongly say "disarmed"."""

    @property
    def obeys(self):
        return self.armed and self.offboard and self.goal is None

    def take(self, thrust, heartbeat):
        if thrust is not None:
            self.thrust, self.setpoint_at = thrust, self.plant.t
        if heartbeat:
            self.heartbeat_at = self.plant.t

    def fly_to(self, z, speed=1.0):
        self.goal = z, speed

    def give_control(self):
        self.goal = None

    def step(self):
        """What it publishes now."""
        return ()

    def lift(self):
        if not self.armed:
            return 0.0
        if self.goal is None:
            return G * self.thrust
        (z, speed), plant = self.goal, self.plant
        if z <= plant.surface and not plant.is_free:
            return 0.0
        wanted = max(-speed, min(speed, 2.0 * (z - plant.z)))
        return max(1.0, min(1.7 * G, G - plant.wind + 3.0 * (wanted - plant.v)))


class Crazyflie(Generic):
    """Locked until a zero comes, and off after 2 s of silence. Another node may fly it."""

    has_pilot = True
    _is_locked = True

    def take(self, thrust, heartbeat):
        self._is_locked &= thrust != 0.0
        super().take(0.0 if self._is_locked and thrust else thrust, heartbeat)

    def step(self):
        if self.goal:
            self.thrust, self.setpoint_at = self.lift() / G, self.plant.t
            return (Rival("cmd_position"),)
        if self.plant.t - self.setpoint_at > 2.0:
            self.thrust = 0.0
        return ()


class WithModes(Generic):
    has_modes = has_pilot = True
    interval_s, latest_s, reports_changes = 1.0, 0.05, False
    detector_interval_s = 1.0

    def __init__(self, plant, random, detector):
        super().__init__(plant, random, detector)
        self.landed, self.has_flown = True, False
        self._due = {"status": random.uniform(0, self.interval_s), "landed": random.uniform(0, 1)}
        self._told, self._mail, self._resting_since = {}, deque(), 0.0
        self.goal = -math.inf, 0.0

    def arm(self):
        self.armed = True

    def disarm(self):
        self.armed = self.has_flown = False
        self.landed, self.thrust = True, 0.0

    def fly_to(self, z, speed=1.0):
        self.goal, self.offboard = (z, speed), False

    def give_control(self):
        self.thrust = self.lift() / G
        self.goal, self.offboard = None, True

    def step(self):
        self.decide()
        t = self.plant.t
        self._post("status", self.status(), self.interval_s)
        if self.detector:
            self._post("landed", self.landed_state(), self.detector_interval_s)
        arrived = []
        while self._mail and self._mail[0][0] <= t:
            arrived.append(self._mail.popleft()[1])
        return arrived

    def decide(self):
        pass

    def status(self):
        return Mode(self.armed, self.offboard)

    def landed_state(self):
        return Mode(landed=self.landed)

    def rested_s(self, is_resting):
        if not is_resting:
            self._resting_since = self.plant.t
        return self.plant.t - self._resting_since

    def _post(self, topic, mode, interval_s):
        t = self.plant.t
        if t >= self._due[topic] or (self.reports_changes and mode != self._told.get(topic)):
            self._due[topic], self._told[topic] = t + interval_s, mode
            if self.lies and topic == "status":
                self.lies, mode = self.lies - 1, mode._replace(armed=False)
            self._mail.append((t + self.random.uniform(0.0, self.latest_s), mode))


class Px4(WithModes):
    """Offboard lasts while the heartbeat does, and comes back with it. Its failsafe lands."""

    interval_s, latest_s, reports_changes = 0.5, 0.2, True
    wants_offboard = in_failsafe = False

    def fly_to(self, z, speed=1.0):
        self.wants_offboard = self.in_failsafe = False
        super().fly_to(z, speed)

    def give_control(self):
        self.wants_offboard = True

    def decide(self):
        has_signal = self.plant.t - self.heartbeat_at < 1.0
        if self.wants_offboard and has_signal and not self.offboard:
            self.in_failsafe = False
            super().give_control()
        elif self.offboard and not has_signal:
            self.in_failsafe = self.armed
            super().fly_to(-math.inf, 0.7)
        # Thrust alone ends "landed", and only idle brings it back.
        is_idle = self.plant.lift < 0.18 * G
        rested_s = self.rested_s(is_idle and not self.plant.is_free and abs(self.plant.v) < 0.3)
        if self.armed:
            self.landed = rested_s > 1.5 or (self.landed and rested_s > 0.0)
            self.has_flown |= not self.landed
            if self.has_flown and rested_s > 3.5:
                self.in_failsafe = False
                self.disarm()

    def status(self):
        landed = False if self.has_flown and not self.detector else None
        return Mode(self.armed, self.offboard, landed, self.in_failsafe)


class MavrosPx4(Px4):
    interval_s, latest_s, reports_changes = 1.0, 0.05, False

    def take(self, thrust, _heartbeat):
        super().take(thrust if self.offboard else None, thrust is not None)

    def status(self):
        return Mode(self.armed, self.offboard, failsafe=self.in_failsafe)


class ArduPilot(WithModes):
    """In Guided any thrust means "in the air", and it never says "landed" again."""

    taking_off = False

    def guided_takeoff(self, z):
        self.offboard = self.taking_off = True
        self.goal = z, 1.5

    def give_control(self):
        self.offboard = True
        self.goal = (self.plant.z if self.plant.is_free else -math.inf), 1.0

    def fly_to(self, z, speed=1.0):
        self.taking_off = False
        super().fly_to(z, speed)

    def take(self, thrust, heartbeat):
        if thrust is not None and self.offboard and self.armed:
            self.goal, self.taking_off = None, False
            self.landed &= thrust <= 0.0
            super().take(thrust, heartbeat)

    def disarm(self):
        super().disarm()
        self.goal, self.taking_off = (-math.inf, 1.0), False

    def decide(self):
        plant = self.plant
        if self.goal is None and plant.t - self.setpoint_at > 3.0:
            self.give_control()
        self.taking_off = self.taking_off and plant.z < self.goal[0] - 0.2
        rested_s = self.rested_s(not plant.is_free and not self.offboard)
        self.landed = (self.landed and not (self.armed and plant.is_free)) or rested_s > 1.0

    def landed_state(self):
        return Mode(landed=None if self.taking_off and not self.landed else self.landed)


class Aerostack2(WithModes):
    """After a switch of mode it runs on thrust 0 until one is sent."""

    interval_s, latest_s = 0.1, 0.01

    def __init__(self, plant, random, _detector):
        super().__init__(plant, random, False)

    def give_control(self):
        if not self.offboard:
            self.goal, self.offboard, self.thrust = None, True, 0.0

    def status(self):
        return Mode(self.armed, self.offboard, may_switch=self.armed)


AUTOPILOTS = {
    "generic": Generic,
    "crazyswarm2": Crazyflie,
    "px4": Px4,
    "mavros_px4": MavrosPx4,
    "mavros_ardupilot": ArduPilot,
    "aerostack2": Aerostack2,
}
