"""A Gymnasium wrapper that filters the thrust in every action. See docs/gym.md."""

import math
from collections.abc import Callable
from typing import Any, SupportsFloat

import numpy as np

from rcbf_filter._core.altitude import AltitudeFilter
from rcbf_filter._core.certificate import Alpha
from rcbf_filter._core.model import Band, Loop, number
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import Vehicle

try:
    import gymnasium
except ImportError as error:
    raise ImportError("rcbf_filter.gym needs Gymnasium. Run: pip install gymnasium") from error

__all__ = ["AltitudeFilterWrapper"]


class AltitudeFilterWrapper(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Keeps the vehicle of `env` inside `band`, with an AltitudeFilter of its own.

    `state` maps an observation to altitude, vertical velocity, roll and pitch. The thrust is
    element `thrust_index` of the action. `thrust_range` gives the thrusts that the two ends of
    that element stand for, if it is scaled. `step_s` is the time of a step, `loop.period` by
    default. `info["rcbf_filter"]` tells what was done.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        band: Band,
        vehicle: Vehicle,
        w_max: float,
        *,
        loop: Loop,
        state: Callable[[Any], tuple[float, float, float, float]],
        thrust_index: int = 0,
        thrust_range: tuple[float, float] | None = None,
        step_s: float | None = None,
        alpha: Alpha = None,
    ) -> None:
        super().__init__(env)
        if not isinstance(loop, Loop):
            raise TypeError(f"loop must be a Loop, such as Loop(period=0.01), not {loop!r}")
        self._filter = AltitudeFilter(band, vehicle, w_max, loop=loop, alpha=alpha)
        self.certificate = self._filter.certificate
        self._step_s = number("step_s", loop.period if step_s is None else step_s, above=0.0)
        if self._step_s > loop.period:
            raise ValueError(f"raise loop.period to step_s, which is {self._step_s:g}")
        self._thrust = _ThrustElement(env.action_space, thrust_index, thrust_range, vehicle)
        self._thrust_map, self._read_state = ThrustMap(vehicle), state
        self._state: tuple[float, float, float, float] | None = None
        self._steps = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._filter.reset()
        self._state, self._steps = self._read_state(observation), 0
        return observation, info

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Raises ValueError, and does not step `env`, if the last state was not finite."""
        if self._state is None:
            raise gymnasium.error.ResetNeeded("call reset() before step()")
        altitude, velocity, roll, pitch = self._state
        sent, was_invalid = self._thrust.finite_copy(action)
        nominal = self._thrust.read(sent)
        time_s = self._steps * self._step_s
        decision = self._filter.step(time_s, altitude, velocity, nominal, roll, pitch)
        self._thrust.write(sent, decision.thrust)
        report = {
            "action": sent.copy(),
            "thrust_nominal": nominal,
            "thrust": decision.thrust,
            "status": str(decision.status),
            "intervened": was_invalid or decision.thrust != nominal,
            "invalid_action": was_invalid,
            "tilt_exceeded": math.cos(roll) * math.cos(pitch) < self._thrust_map.least_cos_tilt,
        }
        observation, reward, terminated, truncated, info = self.env.step(sent)
        self._state, self._steps = self._read_state(observation), self._steps + 1
        return observation, reward, terminated, truncated, {**info, "rcbf_filter": report}


class _ThrustElement:
    """Where the thrust is in an action, and in what scale."""

    def __init__(
        self, space: Any, index: int, thrust_range: tuple[float, float] | None, vehicle: Vehicle
    ) -> None:
        is_box = isinstance(space, gymnasium.spaces.Box)
        if not (is_box and len(space.shape) == 1 and space.dtype.kind == "f"):
            raise TypeError(f"the action space must be a flat Box of floats, not {space!r}")
        if index not in range(space.shape[0]):
            raise ValueError(f"thrust_index must be from 0 to {space.shape[0] - 1}, not {index!r}")
        self._index, self._offset, self._scale = index, 0.0, 1.0
        low, high = float(space.low[index]), float(space.high[index])
        if thrust_range is not None:
            if not 0.0 < high - low < math.inf:
                raise ValueError("thrust_range needs an action space with two finite ends")
            at_low = number("thrust_range[0]", thrust_range[0])
            at_high = number("thrust_range[1]", thrust_range[1], above=at_low)
            self._scale = (at_high - at_low) / (high - low)
            self._offset = at_low - low * self._scale
        least, most = self._element(vehicle.thrust_min), self._element(vehicle.thrust_max)
        if max(low - least, most - high) > 1e-6 * (most - least):
            raise ValueError(
                f"actions reach thrusts from {self._offset + low * self._scale:g} to "
                f"{self._offset + high * self._scale:g} only: keep vehicle.thrust_min and "
                "vehicle.thrust_max within that, or give thrust_range"
            )
        # Rounded inward, so that float32 cannot carry a thrust past a limit.
        ends = np.array([max(least, low), min(most, high)], space.dtype)
        outside = [float(ends[0]) < least, float(ends[1]) > most]
        self._least, self._most = map(
            float, np.where(outside, np.nextafter(ends, ends[::-1]), ends)
        )
        self._neutral = np.clip(np.zeros(space.shape, space.dtype), space.low, space.high)
        self.write(self._neutral, ThrustMap(vehicle).hover)

    def _element(self, thrust: float) -> float:
        return (thrust - self._offset) / self._scale

    def finite_copy(self, action: Any) -> tuple[Any, bool]:
        """With hover thrust, or zero elsewhere, for NaN and infinity, and whether it had any."""
        with np.errstate(over="ignore"):
            copy = np.array(action, dtype=self._neutral.dtype)
        if copy.shape != self._neutral.shape:
            raise ValueError(f"the action must have shape {self._neutral.shape}, not {copy.shape}")
        finite = np.isfinite(copy)
        return np.where(finite, copy, self._neutral), not finite.all()

    def read(self, action: Any) -> float:
        return self._offset + float(action[self._index]) * self._scale

    def write(self, action: Any, thrust: float) -> None:
        if thrust != self.read(action):
            action[self._index] = self._element(thrust)
        action[self._index] = min(max(float(action[self._index]), self._least), self._most)
