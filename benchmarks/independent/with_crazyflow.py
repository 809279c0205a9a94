"""The brushless Crazyflie of crazyflow under rate commands, with its firmware's loop and mixer."""

import math
import random
from collections.abc import Callable
from functools import cache
from typing import Any

import crazyflow  # isort: skip  (It must set up SciPy before anything else imports that.)
import jax
import numpy as np

from benchmarks.independent.model import STEP_S, Command, Truth
from rcbf_filter._core import rotation
from rcbf_filter._core.vehicle import GRAVITY

_HOVER_RPM = 15900.0
_PUSH_PER_S = 0.3  # crazyflow has no wind, so wind is a force: m/s² for each m/s.
_GUST_M_S = 1.0


@cache
def _simulator() -> tuple[Any, Callable[..., Any]]:
    """The state at rest, and one compiled step."""
    sim = crazyflow.Sim(drone="cf21B_500", dynamics="first_principles", control="body_rate")
    controls, step = sim.data.controls, sim.build_step_fn()
    # As crazyflow's manual says for pure rate commands. Otherwise the firmware levels it too.
    gains = {name: 0.0 * controls.body_rate.params[name] for name in ("kR", "ki_m")}
    rate_loop = controls.body_rate.replace(params=controls.body_rate.params | gains)

    @jax.jit
    def fly(data: Any, command: Any, force: Any) -> tuple[Any, Any]:
        data = data.replace(states=data.states.replace(force=force.reshape(1, 1, 3)))
        data = crazyflow.sim.functional.body_rate_control(data, command.reshape(1, 1, 4))
        data = step(data, n_steps=round(STEP_S * sim.freq))
        state = data.states
        return data, jax.numpy.concatenate([state.pos, state.vel, state.quat], axis=-1).ravel()

    return sim.data.replace(controls=controls.replace(body_rate=rate_loop)), fly


class CrazyflowModel:
    def __init__(self, altitude_m: float, wind_m_s: float, draw: random.Random) -> None:
        data, self._fly = _simulator()
        self._mass_kg = float(data.params.mass.ravel()[0])
        self.weight_n = self._mass_kg * GRAVITY
        self.truth = Truth(altitude_m, 0.0, rotation.LEVEL)
        states = data.states.replace(
            pos=data.states.pos.at[..., 2].set(altitude_m),
            rotor_vel=data.states.rotor_vel + _HOVER_RPM,
        )
        self._data = data.replace(states=states)
        bearing = draw.uniform(0.0, math.tau)
        self._steady_wind = wind_m_s * np.array([math.cos(bearing), math.sin(bearing), 0.0])
        self._gusts = np.array([[draw.uniform(0.6, 6.0), draw.uniform(0, math.tau)] for _ in "xyz"])

    def step(self, time_s: float, command: Command) -> None:
        wind = self._steady_wind + _GUST_M_S * np.sin(self._gusts @ (time_s, 1.0))
        force = np.float32(self._mass_kg * _PUSH_PER_S * wind)
        sent = np.float32([*command.rates, command.thrust_n])
        self._data, state = self._fly(self._data, sent, force)
        _, _, altitude_m, _, _, climb_m_s, x, y, z, w = np.asarray(state).tolist()
        self.truth = Truth(altitude_m, climb_m_s, (w, x, y, z))
