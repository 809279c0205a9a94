"""An outside simulator's vehicle, behind a noisy sensor and a slow link."""

import math
import random
from collections import deque
from typing import NamedTuple

from benchmarks.independent.airframes import Airframe
from benchmarks.independent.model import STEP_S, Air, Command, Truth, euler
from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Quaternion, Vector

PERIOD_S, DELAY_S = 0.02, 0.02
MOST_WIND_M_S = 3.0
_POSITION_NOISE_M, _VELOCITY_NOISE_M_S = 0.002, 0.01
_ATTITUDE_NOISE = math.radians(0.1)


class Measurement(NamedTuple):
    """Named as the standard columns of a CSV log."""

    time: float
    altitude: float
    vertical_velocity: float
    roll: float
    pitch: float


class Drone:
    """Starts in a hover. `least_m`, `most_m` and `most_tilt_deg` are of the true state."""

    def __init__(self, airframe: Airframe, position: Vector, air: Air, draw: random.Random) -> None:
        self._draw, self._steps = draw, 0
        self._model = airframe.model(position, air, draw)
        self._least_cos_tilt = math.cos(math.radians(airframe.max_tilt_deg))
        self.weight_n = self._model.weight_n
        hover = Command(self.weight_n, rotation.LEVEL, (0.0, 0.0, 0.0))
        self._link = deque([hover] * round(DELAY_S / STEP_S))
        self.least_m, self.most_m = list(position), list(position)
        self.most_tilt_deg = 0.0

    @property
    def time_s(self) -> float:
        return self._steps * STEP_S

    @property
    def truth(self) -> Truth:
        return self._model.truth

    @property
    def lowest_m(self) -> float:
        return self.least_m[2]

    @property
    def highest_m(self) -> float:
        return self.most_m[2]

    def measure(self) -> Measurement:
        """For a band: the attitude is exact."""
        position, velocity, attitude = self.truth
        return Measurement(
            self.time_s,
            position[2] + self._draw.gauss(0.0, _POSITION_NOISE_M),
            velocity[2] + self._draw.gauss(0.0, _VELOCITY_NOISE_M_S),
            *euler(attitude)[:2],
        )

    def measure_all(self) -> Truth:
        """For a room: the attitude is noisy too."""
        (position, velocity, attitude), gauss = self.truth, self._draw.gauss
        error = rotation.from_euler(*(gauss(0.0, _ATTITUDE_NOISE) for _ in "xyz"))
        return Truth(
            tuple(gauss(part, _POSITION_NOISE_M) for part in position),
            tuple(gauss(part, _VELOCITY_NOISE_M_S) for part in velocity),
            rotation.product(attitude, error),
        )

    def fly_one_period(
        self, thrust_n: float, attitude: Quaternion | None = None, rates: Vector | None = None
    ) -> None:
        """The airframe obeys one of the two. The attitude is limited as the node does it."""
        attitude = rotation.limit_tilt(attitude or rotation.LEVEL, self._least_cos_tilt)
        command = Command(thrust_n, attitude, rates or (0.0, 0.0, 0.0))
        for _ in range(round(PERIOD_S / STEP_S)):
            self._link.append(command)
            before = self.truth
            self._model.step(self.time_s, self._link.popleft())
            self._steps += 1
            self._note_extremes(before)

    def _note_extremes(self, before: Truth) -> None:
        position, velocity, attitude = self.truth
        for axis, earlier_m_s in enumerate(before.velocity):
            places = [position[axis]]
            if earlier_m_s * velocity[axis] < 0.0:  # It turned between two steps.
                turn_s = STEP_S * earlier_m_s / (earlier_m_s - velocity[axis])
                places.append(before.position[axis] + 0.5 * earlier_m_s * turn_s)
            self.least_m[axis] = min(self.least_m[axis], *places)
            self.most_m[axis] = max(self.most_m[axis], *places)
        tilt_deg = rotation.degrees_of(rotation.cos_tilt(attitude))
        self.most_tilt_deg = max(self.most_tilt_deg, tilt_deg)
