"""A RotorPy vehicle in wind, behind a noisy sensor and a slow link."""

import math
import random
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from rotorpy.vehicles.multirotor import Multirotor
from rotorpy.wind.default_winds import SinusoidWind

from benchmarks.independent.airframes import MAX_TILT_DEG, Airframe
from rcbf_filter._core import rotation
from rcbf_filter._core.vehicle import GRAVITY

PERIOD_S, DELAY_S = 0.02, 0.02
MOST_WIND_M_S = 3.0
_PHYSICS_STEP_S = 0.01  # Also the rate of RotorPy's own attitude controller.
_GUSTS_M_S = (1.5, 1.5, 0.7)
_ALTITUDE_NOISE_M, _VELOCITY_NOISE_M_S = 0.002, 0.01
_LEAST_COS_TILT = math.cos(math.radians(MAX_TILT_DEG))


class Measurement(NamedTuple):
    """Named as the standard columns of a CSV log."""

    time: float
    altitude: float
    vertical_velocity: float
    roll: float
    pitch: float


class Drone:
    """Starts in a hover. `lowest_m`, `highest_m` and `most_tilt_deg` are of the true state."""

    def __init__(
        self, airframe: Airframe, altitude_m: float, wind_m_s: float, draw: random.Random
    ) -> None:
        self._draw, self._steps = draw, 0
        self.weight_n: float = airframe.parameters["mass"] * GRAVITY
        rotor_speed = math.sqrt(self.weight_n / 4.0 / airframe.parameters["k_eta"])
        self._state = {
            "x": np.array([0.0, 0.0, altitude_m]),
            "v": np.zeros(3),
            "q": np.array([0.0, 0.0, 0.0, 1.0]),
            "w": np.zeros(3),
            "wind": np.zeros(3),
            "rotor_speeds": np.full(4, rotor_speed),
        }
        self._model = Multirotor(airframe.parameters, self._state, "cmd_ctatt", aero=True)
        bearing = draw.uniform(0.0, math.tau)
        self._steady_wind = wind_m_s * np.array([math.cos(bearing), math.sin(bearing), 0.0])
        self._gusts = SinusoidWind(
            amplitudes=np.array(_GUSTS_M_S),
            frequencies=np.array([draw.uniform(0.1, 1.0) for _ in range(3)]),
            phase=np.array([draw.uniform(0.0, math.tau) for _ in range(3)]),
        )
        hover = _command(self.weight_n, rotation.LEVEL)
        self._link = deque([hover] * round(DELAY_S / _PHYSICS_STEP_S))
        self.lowest_m = self.highest_m = altitude_m
        self.most_tilt_deg = 0.0

    @property
    def time_s(self) -> float:
        return self._steps * _PHYSICS_STEP_S

    def measure(self) -> Measurement:
        attitude = self._attitude()
        return Measurement(
            self.time_s,
            float(self._state["x"][2]) + self._draw.gauss(0.0, _ALTITUDE_NOISE_M),
            float(self._state["v"][2]) + self._draw.gauss(0.0, _VELOCITY_NOISE_M_S),
            *rotation.roll_pitch(rotation.body_z_in_world(attitude), rotation.yaw(attitude)),
        )

    def fly_one_period(self, thrust_n: float, attitude: rotation.Quaternion) -> None:
        """The attitude is limited as the node does it."""
        command = _command(thrust_n, rotation.limit_tilt(attitude, _LEAST_COS_TILT))
        for _ in range(round(PERIOD_S / _PHYSICS_STEP_S)):
            self._link.append(command)
            before = self._state
            before["wind"] = self._steady_wind + self._gusts.update(self.time_s, before["x"])
            self._state = self._model.step(before, self._link.popleft(), _PHYSICS_STEP_S)
            self._steps += 1
            self._note_extremes(before)

    def _attitude(self) -> rotation.Quaternion:
        x, y, z, w = map(float, self._state["q"])
        return w, x, y, z

    def _note_extremes(self, before: dict[str, Any]) -> None:
        altitudes = [float(self._state["x"][2])]
        early, late = before["v"][2], self._state["v"][2]
        if early * late < 0.0:  # It turned between two steps.
            turn_s = _PHYSICS_STEP_S * early / (early - late)
            altitudes.append(float(before["x"][2] + 0.5 * early * turn_s))
        self.lowest_m = min(self.lowest_m, *altitudes)
        self.highest_m = max(self.highest_m, *altitudes)
        tilt_deg = rotation.degrees_of(rotation.cos_tilt(self._attitude()))
        self.most_tilt_deg = max(self.most_tilt_deg, tilt_deg)


def _command(thrust_n: float, attitude: rotation.Quaternion) -> dict[str, Any]:
    w, x, y, z = attitude
    return {"cmd_thrust": thrust_n, "cmd_q": np.array([x, y, z, w])}
