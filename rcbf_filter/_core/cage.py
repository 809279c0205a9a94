"""The filter for a whole command: thrust, with an attitude or body rates."""

from collections.abc import Iterable
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.certificate import Alpha, Certificate, InfeasibleError, Problem
from rcbf_filter._core.clip import SIDE_WALLS, Status
from rcbf_filter._core.law import refuse_earlier
from rcbf_filter._core.model import LARGEST, Band, Loop, number, walls_at
from rcbf_filter._core.room import RoomCertificate, shared_room
from rcbf_filter._core.room_law import RoomLaw, RoomStep, Sideways, State
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import Steering, TurnLimits
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.tilt import TiltBarrier
from rcbf_filter._core.vehicle import Vehicle
from rcbf_filter._core.walls import Margins, Walls

_RANK = (
    Status.RIGHTING,
    Status.UNSAFE,
    Status.CEILING,
    Status.FLOOR,
    *SIDE_WALLS,
    Status.TILT,
    Status.LIMITED,
    Status.OK,
)


class CageDecision(NamedTuple):
    """The command to send. `target` or `rates` is None if it was not given."""

    thrust: float
    target: Quaternion | None
    rates: Vector | None
    status: Status
    thrust_lower: float
    thrust_upper: float
    follows: bool
    """False if the vehicle has been seen to turn later than `steering` declares."""
    margins: Margins | None = None
    """None without side walls, which the next two also need."""
    acting: tuple[Status, ...] = ()
    """Every wall that has changed this command."""
    holds_walls: bool = False
    """Whether every wall has a plan. From then on the room is promised."""


class CageFilter:
    """Keeps a flying vehicle inside `band` and `walls`, and within its tilt limit.

    Frames are ENU and FLU. The arguments that it shares with AltitudeFilter mean the same. Raises
    InfeasibleError if the settings cannot be certified.
    """

    def __init__(
        self,
        band: Band,
        vehicle: Vehicle,
        w_max: float,
        *,
        loop: Loop,
        steering: Steering,
        walls: Walls | None = None,
        alpha: Alpha = None,
    ) -> None:
        if not isinstance(loop, Loop):
            raise TypeError(f"loop must be a Loop, such as Loop(period=0.01), not {loop!r}")
        if not isinstance(steering, Steering):
            raise TypeError(
                f"steering must be a Steering, not {steering!r}. For thrust alone there is "
                "AltitudeFilter."
            )
        if walls is not None and not isinstance(walls, Walls):
            raise TypeError(f"walls must be a Walls, or None for no side walls, not {walls!r}")
        thrust_map = ThrustMap(vehicle)
        problem = Problem(band, thrust_map.authority(), w_max, loop, alpha)
        limits = TurnLimits(steering, vehicle, loop, problem)
        self.certificate: Certificate = limits.problem.certificate()
        if fault := limits.fault():
            raise InfeasibleError(f"Cannot be certified: {fault}.")
        self._band, self._time = band, -inf
        self._law = ThrustLaw(limits.problem, thrust_map)
        self._barrier = TiltBarrier(vehicle.max_tilt_deg, limits)
        self._room = walls and shared_room(walls, vehicle, limits)
        self._room_law = self._room and RoomLaw(self._room, self._law, self._barrier)

    @cached_property
    def room_certificate(self) -> RoomCertificate | None:
        """None without side walls."""
        return self._room.certificate() if self._room else None

    def step(
        self,
        t: float,
        position: Iterable[float],
        velocity: Iterable[float],
        attitude: Iterable[float],
        thrust: float,
        *,
        target: Iterable[float] | None = None,
        rates: Iterable[float] | None = None,
    ) -> CageDecision:
        """Filter one command. The filter remembers its answer, so send that.

        Quaternions are (w, x, y, z), body to world. `rates` are body rates in rad/s; beside a
        `target` they are its feed-forward. Raises ValueError, and remembers nothing, for NaN,
        infinity, a quaternion that is no rotation or a `t` before the last.
        """
        if target is None and rates is None:
            raise TypeError("give the command's target=(w, x, y, z), its rates=(p, q, r), or both")
        t, thrust = _numbers("t", (t,), 1)[0], _numbers("thrust", (thrust,), 1, inf)[0]
        x, y, altitude = _numbers("position", position, 3)
        vx, vy, climb = _numbers("velocity", velocity, 3)
        measured = _rotation("attitude", attitude)
        asked_target = None if target is None else _rotation("target", target)
        asked_rates = None if rates is None else _numbers("rates", rates, 3, inf)
        if t < self._time:
            refuse_earlier(t, self._time)
        law, walls, cos_tilt = self._law, walls_at(self._band, t), rotation.cos_tilt(measured)
        if self._room and self._room_law:
            side_walls = self._room.walls
            _refuse_kind(side_walls, "rates" if target is None else "attitude")
            self._time = t
            sideways = Sideways(complex(x, y), complex(vx, vy), *side_walls.edges())
            state = State(altitude, climb, measured, walls, True, sideways)
            step = self._room_law.step(t, state, thrust, asked_target, asked_rates)
            self._room_law.sent(step.thrust, cos_tilt)
            margins = Margins(*side_walls.margins(x, y), altitude - walls[0], walls[3] - altitude)
            return _decision(step, margins)
        self._time = t

        spare_speed = law.spare_speed(altitude, climb, walls)
        turn = self._barrier.filter(t, measured, asked_target, asked_rates, spare_speed)
        thrust, least, most, status = law.clip(
            t, altitude, climb, thrust, cos_tilt, walls, kick=turn.kick
        )
        law.sent(thrust, cos_tilt)
        status = min(status, turn.status, key=_RANK.index)
        return CageDecision(thrust, turn.target, turn.rates, status, least, most, turn.follows)

    def reset(self) -> None:
        """Forget the time, the commands sent and what was seen of the vehicle."""
        self._time = -inf
        self._law.forget()
        self._barrier.forget()
        if self._room_law:
            self._room_law.forget()


def _refuse_kind(walls: Walls, kind: str) -> None:
    if walls.commands not in ("both", kind):
        raise ValueError(
            f"walls.commands is {walls.commands!r}, so the room is not certified for this kind of "
            f"command: give {kind!r} or 'both'"
        )


def _decision(step: RoomStep, margins: Margins) -> CageDecision:
    thrust, least, most, status, turn, acting, holds_walls = step
    status = min(status, turn.status, key=_RANK.index)
    return CageDecision(
        thrust,
        turn.target,
        turn.rates,
        status,
        least,
        most,
        turn.follows,
        margins,
        acting,
        holds_walls,
    )


def _numbers(name: str, values: Iterable[float], count: int, largest: float = LARGEST) -> Any:
    try:
        floats = tuple(map(float, values))
    except (TypeError, ValueError):
        floats = ()
    if len(floats) != count:
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise ValueError(f"{name} must be {wanted}, not {values!r}")
    for value in floats:
        if not -largest < value < largest:
            number(name, value)
    return floats


def _rotation(name: str, values: Iterable[float]) -> Quaternion:
    given = _numbers(name, values, 4)
    if (unit := rotation.unit(given)) is None:
        raise ValueError(f"{name} must be a quaternion (w, x, y, z) of length 1, not {given!r}")
    return unit
