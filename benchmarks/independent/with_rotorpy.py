"""A vehicle of RotorPy, by Spencer Folk and others, with its aerodynamics and in gusts."""

import math
import random
from typing import Any

import numpy as np
from rotorpy.vehicles.multirotor import Multirotor
from rotorpy.wind.default_winds import SinusoidWind

from benchmarks.independent.model import STEP_S, Air, Command, Truth
from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Vector
from rcbf_filter._core.vehicle import GRAVITY

_GUSTS_M_S = (1.5, 1.5, 0.7)


class RotorPyModel:
    """`control` is RotorPy's name for the kind of command. Its own loops run once in STEP_S."""

    def __init__(
        self,
        parameters: dict[str, Any],
        control: str,
        position: Vector,
        air: Air,
        draw: random.Random,
    ) -> None:
        self.weight_n: float = parameters["mass"] * GRAVITY
        self.truth = Truth(position, (0.0, 0.0, 0.0), rotation.LEVEL)
        rotor_speed = math.sqrt(self.weight_n / 4.0 / parameters["k_eta"])
        self._state = {
            "x": np.array(position),
            "v": np.zeros(3),
            "q": np.array([0.0, 0.0, 0.0, 1.0]),
            "w": np.zeros(3),
            "wind": np.zeros(3),
            "rotor_speeds": np.full(4, rotor_speed),
        }
        self._model = Multirotor(parameters, self._state, control, aero=True)
        self._steady_wind = np.array([air.steady_m_s.real, air.steady_m_s.imag, 0.0])
        self._gusts = SinusoidWind(
            amplitudes=air.gust_share * np.array(_GUSTS_M_S),
            frequencies=np.array([draw.uniform(0.1, 1.0) for _ in range(3)]),
            phase=np.array([draw.uniform(0.0, math.tau) for _ in range(3)]),
        )

    def step(self, time_s: float, command: Command) -> None:
        thrust_n, (w, x, y, z), rates = command
        sent = {"cmd_thrust": thrust_n, "cmd_q": np.array([x, y, z, w]), "cmd_w": np.array(rates)}
        self._state["wind"] = self._steady_wind + self._gusts.update(time_s, self._state["x"])
        self._state = state = self._model.step(self._state, sent, STEP_S)
        x, y, z, w = map(float, state["q"])
        self.truth = Truth(tuple(state["x"].tolist()), tuple(state["v"].tolist()), (w, x, y, z))
