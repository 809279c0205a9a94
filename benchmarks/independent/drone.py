"""An outside simulator's vehicle, behind a noisy sensor and a slow link."""

import math
import random
from collections import deque
from typing import NamedTuple

from benchmarks.independent.airframes import MAX_TILT_DEG, Airframe
from benchmarks.independent.model import STEP_S, Command
from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Quaternion, Vector

PERIOD_S, DELAY_S = 0.02, 0.02
MOST_WIND_M_S = 3.0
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
        self._model = airframe.model(altitude_m, wind_m_s, draw)
        self.weight_n = self._model.weight_n
        hover = Command(self.weight_n, rotation.LEVEL, (0.0, 0.0, 0.0))
        self._link = deque([hover] * round(DELAY_S / STEP_S))
        self.lowest_m = self.highest_m = altitude_m
        self.most_tilt_deg = 0.0

    @property
    def time_s(self) -> float:
        return self._steps * STEP_S

    @property
    def attitude(self) -> Quaternion:
        return self._model.truth.attitude

    def measure(self) -> Measurement:
        altitude_m, climb_m_s, attitude = self._model.truth
        return Measurement(
            self.time_s,
            altitude_m + self._draw.gauss(0.0, _ALTITUDE_NOISE_M),
            climb_m_s + self._draw.gauss(0.0, _VELOCITY_NOISE_M_S),
            *rotation.roll_pitch(rotation.body_z_in_world(attitude), rotation.yaw(attitude)),
        )

    def fly_one_period(
        self, thrust_n: float, attitude: Quaternion = rotation.LEVEL, rates: Vector = (0, 0, 0)
    ) -> None:
        """The airframe obeys one of the two. The attitude is limited as the node does it."""
        command = Command(thrust_n, rotation.limit_tilt(attitude, _LEAST_COS_TILT), rates)
        for _ in range(round(PERIOD_S / STEP_S)):
            self._link.append(command)
            before = self._model.truth
            self._model.step(self.time_s, self._link.popleft())
            self._steps += 1
            self._note_extremes(before.altitude_m, before.climb_m_s)

    def _note_extremes(self, earlier_m: float, earlier_m_s: float) -> None:
        altitude_m, climb_m_s, attitude = self._model.truth
        altitudes = [altitude_m]
        if earlier_m_s * climb_m_s < 0.0:  # It turned between two steps.
            turn_s = STEP_S * earlier_m_s / (earlier_m_s - climb_m_s)
            altitudes.append(earlier_m + 0.5 * earlier_m_s * turn_s)
        self.lowest_m = min(self.lowest_m, *altitudes)
        self.highest_m = max(self.highest_m, *altitudes)
        tilt_deg = rotation.degrees_of(rotation.cos_tilt(attitude))
        self.most_tilt_deg = max(self.most_tilt_deg, tilt_deg)
