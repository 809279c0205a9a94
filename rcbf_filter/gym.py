"""Gymnasium wrappers that filter every action. See docs/gym.md."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple, SupportsFloat

from rcbf_filter._actions import ThrustElement, TurnElements
from rcbf_filter._core import rotation
from rcbf_filter._core.altitude import AltitudeFilter
from rcbf_filter._core.cage import CageDecision, CageFilter
from rcbf_filter._core.certificate import Alpha
from rcbf_filter._core.clip import Status
from rcbf_filter._core.model import Band, Loop, number
from rcbf_filter._core.steering import Steering
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import Vehicle
from rcbf_filter._core.walls import Walls

try:
    import gymnasium
except ImportError as error:
    raise ImportError("rcbf_filter.gym needs Gymnasium. Run: pip install gymnasium") from error

__all__ = ["AltitudeFilterWrapper", "CageFilterWrapper"]


class _Filtered(NamedTuple):
    thrust: float
    status: Status
    cos_tilt: float
    turn_changed: bool = False
    turn_invalid: bool = False
    of_walls: dict[str, Any] | None = None


class _FilterWrapper(gymnasium.Wrapper[Any, Any, Any, Any]):
    """The episode's clock, the thrust and the report."""

    _filter: AltitudeFilter | CageFilter

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        vehicle: Vehicle,
        loop: Loop,
        state: Callable[[Any], Any],
        thrust_index: int,
        thrust_range: tuple[float, float] | None,
        step_s: float | None,
    ) -> None:
        super().__init__(env)
        if not isinstance(loop, Loop):
            raise TypeError(f"loop must be a Loop, such as Loop(period=0.01), not {loop!r}")
        self._step_s = number("step_s", loop.period if step_s is None else step_s, above=0.0)
        if self._step_s > loop.period:
            raise ValueError(f"raise loop.period to step_s, which is {self._step_s:g}")
        space: Any = env.action_space
        is_box = isinstance(space, gymnasium.spaces.Box)
        if not (is_box and len(space.shape) == 1 and space.dtype.kind == "f"):
            raise TypeError(f"the action space must be a flat Box of floats, not {space!r}")
        self._thrust = ThrustElement(space, thrust_index, thrust_range, vehicle)
        self._least_cos_tilt, self._read_state = ThrustMap(vehicle).least_cos_tilt, state
        self._state: Any = None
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
        sent, was_invalid = self._thrust.finite_copy(action)
        nominal = self._thrust.read(sent)
        filtered = self._decide(self._steps * self._step_s, sent, nominal)
        self._thrust.write(sent, filtered.thrust)
        was_invalid = was_invalid or filtered.turn_invalid
        report = {
            "action": sent.copy(),
            "thrust_nominal": nominal,
            "thrust": filtered.thrust,
            "status": str(filtered.status),
            "intervened": was_invalid or filtered.turn_changed or filtered.thrust != nominal,
            "invalid_action": was_invalid,
            "tilt_exceeded": filtered.cos_tilt < self._least_cos_tilt,
            **(filtered.of_walls or {}),
        }
        observation, reward, terminated, truncated, info = self.env.step(sent)
        self._state, self._steps = self._read_state(observation), self._steps + 1
        return observation, reward, terminated, truncated, {**info, "rcbf_filter": report}

    def _decide(self, time_s: float, action: Any, nominal: float) -> _Filtered:
        """Changes all of `action` but its thrust in place."""
        raise NotImplementedError


class AltitudeFilterWrapper(_FilterWrapper):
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
        super().__init__(env, vehicle, loop, state, thrust_index, thrust_range, step_s)
        self._filter: AltitudeFilter = AltitudeFilter(band, vehicle, w_max, loop=loop, alpha=alpha)
        self.certificate = self._filter.certificate

    def _decide(self, time_s: float, action: Any, nominal: float) -> _Filtered:
        altitude, velocity, roll, pitch = self._state
        decision = self._filter.step(time_s, altitude, velocity, nominal, roll, pitch)
        return _Filtered(decision.thrust, decision.status, math.cos(roll) * math.cos(pitch))


class CageFilterWrapper(_FilterWrapper):
    """Keeps the vehicle of `env` upright inside `band` and `walls`, with a CageFilter of its own.

    `state` maps an observation to position, velocity and attitude (w, x, y, z). Beside the thrust,
    the action holds a `turn`: body rates; roll, pitch and yaw; or a quaternion (w, x, y, z). That
    is at `turn_indices`, by default all the other elements, and times `turn_scale` it is in rad/s
    or rad. The rest is as for AltitudeFilterWrapper.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        band: Band,
        vehicle: Vehicle,
        w_max: float,
        *,
        loop: Loop,
        steering: Steering,
        state: Callable[[Any], tuple[Iterable[float], Iterable[float], Iterable[float]]],
        walls: Walls | None = None,
        turn: Literal["rates", "euler", "quaternion"] = "rates",
        turn_indices: Sequence[int] | None = None,
        turn_scale: float | Sequence[float] = 1.0,
        thrust_index: int = 0,
        thrust_range: tuple[float, float] | None = None,
        step_s: float | None = None,
        alpha: Alpha = None,
    ) -> None:
        super().__init__(env, vehicle, loop, state, thrust_index, thrust_range, step_s)
        self._filter: CageFilter = CageFilter(
            band, vehicle, w_max, loop=loop, steering=steering, walls=walls, alpha=alpha
        )
        self.certificate = self._filter.certificate
        self.room_certificate = self._filter.room_certificate
        self._turn = TurnElements(env.action_space, turn, turn_indices, turn_scale, thrust_index)
        self._turn.check_reach(steering)
        if walls:
            self._turn.check_walls(walls, vehicle.max_tilt_deg - steering.overshoot_deg)

    def _decide(self, time_s: float, action: Any, nominal: float) -> _Filtered:
        position, velocity, attitude = self._state
        asked = target, rates = self._turn.read(action)
        if is_invalid := asked == (None, None):
            target = rotation.LEVEL
        sent = self._filter.step(
            time_s, position, velocity, attitude, nominal, target=target, rates=rates
        )
        if is_changed := (sent.target, sent.rates) != asked:
            self._turn.write(action, sent.target, sent.rates)
        w, x, y, z = map(float, attitude)
        cos_tilt = rotation.cos_tilt(rotation.unit((w, x, y, z)) or rotation.LEVEL)
        return _Filtered(
            sent.thrust, sent.status, cos_tilt, is_changed, is_invalid, _of_walls(sent)
        )


def _of_walls(sent: CageDecision) -> dict[str, Any] | None:
    if sent.margins is None:
        return None
    return {
        "margins": sent.margins._asdict(),
        "acting": tuple(map(str, sent.acting)),
        "holds_walls": sent.holds_walls,
    }
