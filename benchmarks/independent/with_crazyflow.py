"""The brushless Crazyflie of crazyflow, with its firmware's loops and mixer."""

import math
import random
from collections.abc import Callable
from functools import cache
from typing import Any

import crazyflow  # isort: skip  (It must set up SciPy before anything else imports that.)
import jax
import numpy as np

from benchmarks.independent.model import STEP_S, Air, Command, Truth, euler
from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Vector
from rcbf_filter._core.vehicle import GRAVITY

_HOVER_RPM = 15900.0
_PUSH_PER_S = 0.3  # crazyflow has no wind, so wind is a force: m/s² for each m/s.
_GUST_M_S = 1.0


@cache
def _simulator(control: str) -> tuple[Any, Callable[..., Any]]:
    """The state at rest, and one compiled step."""
    sim = crazyflow.Sim(drone="cf21B_500", dynamics="first_principles", control=control)
    controls, step = sim.data.controls, sim.build_step_fn()
    stage = getattr(crazyflow.sim.functional, f"{control}_control")
    if control == "body_rate":
        # As crazyflow's manual says for pure rate commands. Otherwise the firmware levels it too.
        gains = {name: 0.0 * controls.body_rate.params[name] for name in ("kR", "ki_m")}
        rate_loop = controls.body_rate.replace(params=controls.body_rate.params | gains)
        controls = controls.replace(body_rate=rate_loop)

    @jax.jit
    def fly(data: Any, command: Any, force: Any) -> tuple[Any, Any]:
        data = data.replace(states=data.states.replace(force=force.reshape(1, 1, 3)))
        data = stage(data, command.reshape(1, 1, 4))
        data = step(data, n_steps=round(STEP_S * sim.freq))
        state = data.states
        return data, jax.numpy.concatenate([state.pos, state.vel, state.quat], axis=-1).ravel()

    return sim.data.replace(controls=controls), fly


class CrazyflowModel:
    """`control` is crazyflow's name for the kind of command: attitude or body_rate."""

    def __init__(self, control: str, position: Vector, air: Air, draw: random.Random) -> None:
        data, self._fly = _simulator(control)
        self._flies_rates = control == "body_rate"
        self._mass_kg = float(data.params.mass.ravel()[0])
        self.weight_n = self._mass_kg * GRAVITY
        self.truth = Truth(position, (0.0, 0.0, 0.0), rotation.LEVEL)
        states = data.states.replace(
            pos=data.states.pos.at[0, 0].set(np.float32(position)),
            rotor_vel=data.states.rotor_vel + _HOVER_RPM,
        )
        self._data = data.replace(states=states)
        self._steady_wind = np.array([air.steady_m_s.real, air.steady_m_s.imag, 0.0])
        self._gust_m_s = air.gust_share * _GUST_M_S
        self._gusts = np.array([[draw.uniform(0.6, 6.0), draw.uniform(0, math.tau)] for _ in "xyz"])

    def step(self, time_s: float, command: Command) -> None:
        wind = self._steady_wind + self._gust_m_s * np.sin(self._gusts @ (time_s, 1.0))
        force = np.float32(self._mass_kg * _PUSH_PER_S * wind)
        turn = command.rates if self._flies_rates else euler(command.attitude)
        sent = np.float32([*turn, command.thrust_n])
        self._data, state = self._fly(self._data, sent, force)
        *motion, x, y, z, w = np.asarray(state).tolist()
        self.truth = Truth(tuple(motion[:3]), tuple(motion[3:]), (w, x, y, z))
