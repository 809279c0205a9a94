"""The law for a whole room: thrust and lean together, with the band, the tilt and side walls."""

from cmath import rect
from dataclasses import dataclass
from math import inf, radians
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status, overlay
from rcbf_filter._core.law import PERIODS_UNTIL_FORGOTTEN
from rcbf_filter._core.model import Edges
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.planner import Planner
from rcbf_filter._core.room import Room
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.side_plan import Sides
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.tilt import TiltBarrier, Turn
from rcbf_filter._core.vehicle import GRAVITY


class Sideways(NamedTuple):
    """The horizontal state as x + iy in ENU, and the side walls in the room's frame."""

    position: complex
    velocity: complex
    x_edges: Edges
    y_edges: Edges
    yaw: float = 0.0
    """How far the room is turned beyond `walls.yaw_deg`, rad."""


@dataclass(slots=True)
class State:
    altitude: float
    climb: float
    attitude: Quaternion | None
    band: Edges
    use_floor: bool
    sideways: Sideways | None


class RoomStep(NamedTuple):
    thrust: float
    lower: float
    upper: float
    status: Status
    """Of the walls and the thrust. That of the tilt is in `turn`."""
    turn: Turn
    acting: tuple[Status, ...]
    holds_walls: bool
    """Whether every wall has a plan."""


class Command(NamedTuple):
    """With neither `target` nor `rates`, it is the filter's own."""

    thrust: float
    target: Quaternion | None
    rates: Vector | None
    flies_rates: bool


class RoomLaw:
    """Drives a ThrustLaw and a TiltBarrier. Follow each `step` and `halt` with `sent`.

    Without a horizontal state it holds the band and the tilt, and keeps to a budget so that the
    side walls can take over again at once. Without an attitude the other two act alone.
    """

    def __init__(self, room: Room, thrust_law: ThrustLaw, barrier: TiltBarrier) -> None:
        self._law, self._barrier, self._planner = thrust_law, barrier, Planner(room)
        self._thrust_map = ThrustMap(room.vehicle)
        self._is_compensated = room.vehicle.tilt_compensated
        self._longest_gap = PERIODS_UNTIL_FORGOTTEN * room.limits.loop.period
        self._to_room = rect(1.0, -radians(room.walls.yaw_deg))
        self.tune(room)
        self.forget()

    def tune(self, room: Room) -> None:
        """Change to a room of other widths, and keep the memory."""
        self._room = room
        self._planner.tune(room)
        self._law.soften(*room.band_rests())

    def forget(self) -> None:
        self._time, self._is_righting, self._lift = -inf, False, GRAVITY
        self._planner.kick = 0.0

    def step(
        self, t: float, state: State, thrust: float, target: Quaternion | None, rates: Vector | None
    ) -> RoomStep:
        return self._filter(t, state, Command(thrust, target, rates, target is None))

    def halt(self, t: float, state: State, thrust: float, flies_rates: bool) -> RoomStep:
        """A command of the filter's own, which brakes sideways to rest."""
        step = self._filter(t, state, Command(thrust, None, None, flies_rates))
        if step.turn.status is Status.TILT:
            return step._replace(turn=step.turn._replace(status=Status.OK))
        return step

    def sent(self, thrust: float, cos_tilt: float) -> None:
        self._law.sent(thrust, cos_tilt)
        self._lift = self._lift_of(thrust, cos_tilt)

    def _filter(self, t: float, state: State, command: Command) -> RoomStep:
        altitude, climb, attitude = state.altitude, state.climb, state.attitude
        band, use_floor = state.band, state.use_floor
        law, planner, means = self._law, self._planner, self._room.means
        cos_tilt = rotation.cos_tilt(attitude) if attitude else 1.0
        is_certified = means.takes_rates if command.flies_rates else means.takes_targets
        is_upright = cos_tilt >= self._thrust_map.least_cos_tilt and not self._is_righting
        if attitude is None or not (is_upright and is_certified):
            self._time = -inf
            turn = self._turn(t, state, command, law.spare_speed(altitude, climb, band, use_floor))
            allowed = law.clip(
                t, altitude, climb, command.thrust, cos_tilt, band, use_floor, turn.kick
            )
            planner.kick, status = turn.kick, allowed[3]
            acting = (status,) if status in (Status.FLOOR, Status.CEILING) else ()
            return RoomStep(*allowed, turn, acting, False)

        allowed = law.clip(
            t, altitude, climb, command.thrust, cos_tilt, band, use_floor, planner.kick
        )
        elapsed, self._time = t - self._time, t
        planner.start_step(t, elapsed if 0.0 <= elapsed <= self._longest_gap else None)
        planner.see_band(altitude, climb, band, use_floor, self._lift, cos_tilt)
        x, y, _ = rotation.body_z_in_world(attitude)
        sides = self._sides(state.sideways)
        planner.see_sides(sides, complex(x, y) / cos_tilt, self._to_room)
        lift = self._lift_of(allowed[0], cos_tilt)
        planner.wish(lift, command.target is None and command.rates is None, command.flies_rates)
        turn = self._turn(t, state, command, 0.0, planner)
        return self._thrust(state, allowed, cos_tilt, turn)

    def _sides(self, sideways: Sideways | None) -> Sides | None:
        if sideways is None:
            return None
        position, velocity, x_edges, y_edges, yaw = sideways
        self._to_room = to_room = rect(1.0, -radians(self._room.walls.yaw_deg) - yaw)
        return Sides(position * to_room, velocity * to_room, x_edges, y_edges)

    def _turn(
        self, t: float, state: State, command: Command, spare: float, fence: Planner | None = None
    ) -> Turn:
        barrier, (_, target, rates, flies_rates) = self._barrier, command
        if target is not None or rates is not None:
            turn = barrier.filter(t, state.attitude, target, rates, spare, fence)
        elif flies_rates:
            turn = barrier.level_rates(t, state.attitude, spare, fence)
        else:
            turn = barrier.level_target(t, state.attitude, spare, fence)
        self._is_righting = turn.status is Status.RIGHTING
        return turn

    def _thrust(
        self, state: State, allowed: tuple[float, float, float, Status], cos_tilt: float, turn: Turn
    ) -> RoomStep:
        """Clip what the band's own law has left into what the budget allows."""
        planner, thrust_map = self._planner, self._thrust_map
        wished, own_lower, own_upper, status = allowed
        lifts = planner.lifts()
        least = wished if lifts.least == planner.lift else self._thrust_for(lifts.least, cos_tilt)
        most = wished if lifts.most == planner.lift else self._thrust_for(lifts.most, cos_tilt)
        lower, upper = overlay(own_lower, own_upper, least, most, state.climb > 0.0)
        if not state.use_floor:
            lower = thrust_map.thrust_min
            upper = smaller(upper, own_upper)
        if planner.band_comes_first:
            lower, upper = overlay(lower, upper, own_lower, own_upper, False)
        thrust = lower if wished < lower else upper if wished > upper else wished

        acting = planner.sides.acting
        if thrust != wished:
            cause = lifts.raised_for if thrust > wished else lifts.lowered_for
            status = status if status is Status.UNSAFE else cause
            acting = acting if cause in acting else (cause, *acting)
        elif status in (Status.FLOOR, Status.CEILING):
            acting = status, *acting
        elif acting and status is not Status.UNSAFE:
            status = acting[0]
        if planner.sides.is_lost():
            status = Status.UNSAFE
        return RoomStep(thrust, lower, upper, status, turn, acting, planner.holds_walls())

    def _lift_of(self, thrust: float, cos_tilt: float) -> float:
        """An autopilot that makes up for the tilt may give all of it, once the vehicle levels."""
        return self._thrust_map.lift(thrust) * (1.0 if self._is_compensated else cos_tilt)

    def _thrust_for(self, lift: float, cos_tilt: float) -> float:
        thrust_map = self._thrust_map
        thrust = thrust_map.thrust(lift / (1.0 if self._is_compensated else cos_tilt))
        return smaller(thrust_map.thrust_max, larger(thrust_map.thrust_min, thrust))
