"""One simulated flight: plant, wind, manoeuvres, sensors and controller, a step at a time."""

import math
import random
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._sim.controllers import make_controller, middle_of
from rcbf_filter._sim.plant import Plant
from rcbf_filter._sim.true_cage import TrueCage

START_NS = 1_000_000_000  # ROS takes a time of zero for "no clock yet".
_STEP_SHARE_OF_PERIOD = 0.75  # Commands come sooner than the filter's own timer.
_GUST_TIME_S = 0.7
_FULL_SWING_ABOVE_M = 0.3


class Sample(NamedTuple):
    """What the vehicle and its controller publish in one step."""

    time_ns: int
    altitude: float
    velocity: float
    attitude: rotation.Quaternion
    nominal: float | None
    target: rotation.Quaternion | None = None
    rates: rotation.Vector | None = None
    sideways: tuple[complex, complex] | None = None
    """The horizontal position and velocity, as east + i north. Only with side walls."""


class Row(NamedTuple):
    """One step of the trace. The first six are the columns that the log reader expects."""

    time: float
    altitude: float
    vertical_velocity: float
    thrust: float
    roll: float
    pitch: float
    thrust_nominal: float
    true_altitude: float
    wind: float
    band_lower: float
    band_upper: float
    least_margin: float
    true_x: float = 0.0
    true_y: float = 0.0
    least_wall_margin: float = math.inf
    """To the side walls. Like `least_margin`, it is of the whole flight so far."""
    wall_x_min: float = -math.inf
    wall_x_max: float = math.inf
    wall_y_min: float = -math.inf
    wall_y_max: float = math.inf
    true_qw: float = 1.0
    true_qx: float = 0.0
    true_qy: float = 0.0
    true_qz: float = 0.0
    floor_counts: float = 1.0
    """0 before the floor is cleared, and in a landing."""
    turn_changed: float = 0.0
    """1 if the attitude or the rates that were sent are not the controller's."""

    @property
    def true_attitude(self) -> rotation.Quaternion:
        return self.true_qw, self.true_qx, self.true_qy, self.true_qz

    @property
    def filter_acted(self) -> bool:
        # The nominal thrust is NaN while there is no command.
        return abs(self.thrust - self.thrust_nominal) > 0.0 or self.turn_changed > 0.0


class World:
    """Call `sense`, `actuate` with each answer, then `advance`."""

    def __init__(self, settings: Settings, delay_share: float = 1.0) -> None:
        self._settings, self._vehicle, self._loop = settings, settings.vehicle, settings.loop
        self._thrust_map = settings.thrust_map
        self._delay_s = delay_share * settings.loop.delay
        self._random = random.Random(settings["sim.seed"])
        self._peak_tilt = math.radians(
            settings.get("sim.tilt_deg", 0.8 * self._vehicle.max_tilt_deg)
        )
        self._peak_wind = settings["sim.wind_strength"] * settings["w_max"]
        self._gust = 0.0
        self.step_ns = round(_STEP_SHARE_OF_PERIOD * settings.loop.period * 1e9)
        self.time_ns = START_NS
        self.ground = ground = settings.get("sim.ground", -math.inf)
        from_takeoff = settings["band.relative_to"] == "takeoff"
        self._origin = ground if from_takeoff and math.isfinite(ground) else 0.0
        altitude = settings.get("sim.start_altitude", self._origin + middle_of(settings.band))
        self.starts_on_ground = altitude <= ground
        is_relative = from_takeoff or settings["walls.relative_to"] == "takeoff"
        self._must_idle = is_relative and self.starts_on_ground
        self._controller = make_controller(settings, self._must_idle)
        self.cage = TrueCage(settings, self._origin, self.starts_on_ground)
        self.thrust = 0.0 if self.starts_on_ground else self._thrust_map.hover
        self.plant = Plant(
            max(altitude, ground),
            0.0
            if self.starts_on_ground
            else settings.get("sim.start_velocity", settings.band.rate),
            0.0 if self.starts_on_ground else GRAVITY,
            settings.loop.lag,
            ground,
        )
        self._sample = Sample(START_NS, altitude, 0.0, rotation.LEVEL, None)
        self._roll = self._pitch = 0.0

    @property
    def elapsed_s(self) -> float:
        return (self.time_ns - START_NS) / 1e9

    @property
    def is_standing(self) -> bool:
        return bool(self.plant.altitude <= self.ground)

    @property
    def is_over(self) -> bool:
        return bool(0.0 < self._settings["sim.duration"] <= self.elapsed_s)

    def sense(self) -> Sample:
        t, plant, noise = self.elapsed_s, self.plant, self._random.uniform
        attitude, (self._roll, self._pitch) = self._attitude()
        altitude = plant.altitude + noise(-1.0, 1.0) * self._loop.position_error
        velocity = plant.velocity + noise(-1.0, 1.0) * self._loop.velocity_error
        nominal = self._controller(t, altitude - self._origin, velocity, max(0.1, self._cos_tilt()))
        self._sample = Sample(self.time_ns, altitude, velocity, attitude, nominal)
        return self._sample

    def actuate(self, thrust: float) -> None:
        if not math.isfinite(thrust):
            thrust = 0.0  # As on PX4, where NaN stops the motors.
        vehicle, thrust_map = self._vehicle, self._thrust_map
        self.thrust = thrust
        lift = thrust_map.lift(max(min(0.0, vehicle.thrust_min), min(vehicle.thrust_max, thrust)))
        self._send_lift(lift)

    def steer(self, target: rotation.Quaternion | None, rates: rotation.Vector | None) -> None:
        """Here the tilt swings by itself, whatever is sent."""

    def _send_lift(self, lift: float) -> None:
        if self._vehicle.tilt_compensated:
            lift = min(lift / self._cos_tilt(), self._thrust_map.lift(self._vehicle.thrust_max))
        self.plant.command(self.plant.time + self._delay_s, lift)

    def _attitude(self) -> tuple[rotation.Quaternion, tuple[float, float]]:
        """Also as roll and pitch, from which a recording makes it again."""
        tilt, direction = self._peak_tilt * math.sin(1.7 * self.elapsed_s), 0.6 * self.elapsed_s
        tilt *= min(1.0, (self.plant.altitude - self.ground) / _FULL_SWING_ABOVE_M)
        lean = math.sin(tilt)
        body_z = (lean * math.cos(direction), lean * math.sin(direction), math.cos(tilt))
        angles = rotation.roll_pitch(body_z, 0.0)
        return rotation.from_euler(*angles), angles

    def advance(self, step_ns: int | None = None) -> Row:
        """Move on, and return the row of the step that has ended."""
        plant, sample, wind = self.plant, self._sample, self._wind()
        walls, true_altitude = self.cage.band(self.elapsed_s), plant.altitude
        judged = self.cage.band_in_force(self.elapsed_s, true_altitude)
        self.time_ns += self.step_ns if step_ns is None else step_ns
        plant.advance(self.elapsed_s, wind, self._cos_tilt(), judged)
        return Row(
            (sample.time_ns - START_NS) / 1e9,
            sample.altitude,
            sample.velocity,
            self.thrust,
            self._roll,
            self._pitch,
            math.nan if sample.nominal is None else sample.nominal,
            true_altitude,
            wind,
            walls[0],
            walls[3],
            plant.least_margin,
            true_qw=sample.attitude[0],
            true_qx=sample.attitude[1],
            true_qy=sample.attitude[2],
            true_qz=sample.attitude[3],
            floor_counts=float(judged[0] == walls[0]),
        )

    def _cos_tilt(self) -> float:
        return math.cos(self._roll) * math.cos(self._pitch)

    def _wind(self) -> float:
        kind = self._settings["sim.wind"]
        if kind == "adversarial":
            return math.copysign(self._peak_wind, self.plant.velocity - self._settings.band.rate)
        if kind == "gusty":
            kept = math.exp(-self.step_ns / 1e9 / _GUST_TIME_S)
            self._gust = kept * self._gust + self._random.gauss(0.0, 0.5) * math.sqrt(1.0 - kept**2)
            return float(self._peak_wind * max(-1.0, min(1.0, self._gust)))
        return float(self._peak_wind)
