"""Where a command is in the action of a learning environment, whose space is a flat Box."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rcbf_filter._core import rotation
from rcbf_filter._core.model import number
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import Steering
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import Vehicle
from rcbf_filter._core.walls import Walls

_ELEMENTS_OF_TURN = {"rates": 3, "euler": 3, "quaternion": 4}
_ROUNDED_DOWN = 1.0 - 1e-6  # The ends of an action space are often float32.


class ThrustElement:
    """Where the thrust is in an action, and in what scale."""

    def __init__(
        self, space: Any, index: int, thrust_range: tuple[float, float] | None, vehicle: Vehicle
    ) -> None:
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


class TurnElements:
    """Where the rates or the attitude are in an action, and in what scale."""

    def __init__(
        self,
        space: Any,
        kind: str,
        indices: Sequence[int] | None,
        scale: float | Sequence[float],
        thrust_index: int,
    ) -> None:
        if kind not in _ELEMENTS_OF_TURN:
            raise ValueError(f"turn must be one of {', '.join(_ELEMENTS_OF_TURN)}, not {kind!r}")
        count = _ELEMENTS_OF_TURN[kind]
        others = [index for index in range(space.shape[0]) if index != thrust_index]
        self._kind, self._indices = kind, list(others if indices is None else indices)
        if not len(self._indices) == len(set(self._indices) & set(others)) == count:
            raise ValueError(
                f"turn={kind!r} needs turn_indices: {count} different ones of {others}, "
                f"not {self._indices}"
            )
        scales = [number("turn_scale", factor) for factor in np.ravel(scale).tolist()]
        if len(scales) not in (1, count) or not all(scales):
            raise ValueError(f"turn_scale must be one number or {count}, and not 0")
        self._scale = np.array(scales)
        self._low, self._high = space.low[self._indices], space.high[self._indices]
        self._reach = np.minimum(-self._low, self._high) * np.abs(self._scale)

    def check_reach(self, steering: Steering) -> None:
        """The filter counts on its answer being flown, so the action must be able to hold it."""
        if self._reach.min() <= 0.0:
            raise ValueError("the action space must let each element of the turn go both ways")
        reach_deg = math.degrees(self._reach[:2].min())
        if self._kind == "rates" and reach_deg < steering.max_rate_deg * _ROUNDED_DOWN:
            raise ValueError(
                f"actions reach rates of {reach_deg:.6g} deg/s only: lower steering.max_rate_deg "
                "to that, or give turn_scale"
            )

    def check_walls(self, walls: Walls, lean_deg: float) -> None:
        """A clipped lean brakes less than was planned, and a clipped heading turns it aside."""
        commands = "rates" if self._kind == "rates" else "attitude"
        if walls.commands not in ("both", commands):
            raise ValueError(
                f"turn={self._kind!r} needs walls.commands to be {commands!r} or 'both', "
                f"not {walls.commands!r}"
            )
        if commands == "rates":
            return
        if self._kind == "euler":
            needed = np.radians([lean_deg, lean_deg, 180.0])
        else:
            sine = math.sin(0.5 * math.radians(lean_deg))
            needed = np.array([1.0, sine, sine, 1.0])
        if (self._reach < needed * _ROUNDED_DOWN).any():
            raise ValueError(
                f"side walls need actions that reach a lean of {lean_deg:g} deg at every heading, "
                f"which is {_listed(needed)} both ways, and these reach {_listed(self._reach)}: "
                "widen the action space, give turn_scale, or lower vehicle.max_tilt_deg"
            )

    def read(self, action: Any) -> tuple[Quaternion | None, Vector | None]:
        """The target and the rates. A quaternion of zeros gives neither."""
        with np.errstate(over="ignore"):
            values = np.nan_to_num(action[self._indices] * self._scale).tolist()
        if self._kind == "rates":
            return None, tuple(values)
        if self._kind == "euler":
            return rotation.from_euler(*values), None
        if not (largest := max(map(abs, values))):
            return None, None
        # A policy's quaternion may have any length. This brings it between 0.75 and 1.5.
        w, x, y, z = (part / largest * 0.75 for part in values)
        return rotation.unit((w, x, y, z)), None

    def write(self, action: Any, target: Quaternion | None, rates: Vector | None) -> None:
        values: Any = target or rates
        if target and self._kind == "euler":
            heading = rotation.yaw(target)
            values = *rotation.roll_pitch(rotation.body_z_in_world(target), heading), heading
        action[self._indices] = np.clip(values / self._scale, self._low, self._high)


def _listed(values: Any) -> str:
    return f"({', '.join(f'{value:.7g}' for value in values)})"
