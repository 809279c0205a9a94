"""One decision's way through the side walls: whether they hold now, and what they did."""

from dataclasses import dataclass
from enum import Enum

from rcbf_filter._core.clip import Status
from rcbf_filter._core.model import NO_WALLS, Edges
from rcbf_filter._core.room_law import RoomStep, State
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.tilt import Turn
from rcbf_filter._supervisor.edges import inset
from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.side_state import parts
from rcbf_filter._supervisor.side_walls import SideWalls


class Hold(Enum):
    """Whether the side walls hold, or else why not."""

    HELD = "they hold"
    NOT_FLYING = "the filter is not flying the vehicle"
    NO_STATE = "there is no good horizontal state"
    NO_ATTITUDE = "there is no good attitude"
    NO_ORIGIN = "they are relative to take-off, and the vehicle has not been seen standing"
    LOW_OUTSIDE = "the vehicle is at or beyond a side wall, and too low to be leaned back in"
    NO_LEAN = "no attitude or rates of the certified kind come through the filter"
    NO_PLAN = "a wall cannot be promised from this state: braking for it"
    DISTRUSTED = (
        "braking sideways made it faster, so the heading or the frame must be wrong. The side "
        "walls are off until it lands or ~/resume is called"
    )


_UNUSED = (Hold.NOT_FLYING, Hold.LOW_OUTSIDE, Hold.DISTRUSTED)
_LOW_M = 0.8  # Beyond what two readings of the ground can differ by.


@dataclass(slots=True)
class SideStep:
    """The side walls' part of a decision, along the room's axes and from the estimator's origin."""

    position: complex
    bounds: tuple[float, float, float, float]
    """Where x_min, x_max, y_min and y_max are. Infinite for no such wall."""
    hold: Hold
    acting: tuple[Status, ...]
    is_placed: bool
    """Whether the position and the bounds mean anything: there is a good state and an origin."""

    @property
    def is_in_use(self) -> bool:
        """Whether commands go through the room's law."""
        return self.hold not in _UNUSED

    @property
    def margins(self) -> tuple[float, float, float, float]:
        (x, y), (x_min, x_max, y_min, y_max) = parts(self.position), self.bounds
        return x - x_min, x_max - x, y - y_min, y_max - y


class Passage:
    """Stands in for the tilt barrier for one decision, and filters the thrust with the lean."""

    def __init__(
        self,
        t: float,
        inputs: Inputs,
        flight: Flight,
        sides: SideWalls,
        state: State,
        thrust: float,
        is_own: bool,
    ) -> None:
        """It completes `state`, the vertical one. `is_own`: the filter flies by itself."""
        assert sides.law
        self._law, self._thrust = sides.law, thrust
        edges = sides.edges(t, inputs.settings, flight.frame.settled_offset_m)
        self._shown = side_step(t, flight, sides, edges)
        self._hold = Hold.DISTRUSTED if sides.runaway.is_seen else self._shown.hold
        sides.were_held = self._hold is Hold.HELD
        if flight.course:
            edges = [inset(axis, flight.inset_m) for axis in edges]
        # Too low to come back, it must still stop sideways before it lands.
        only_halts = is_own and self._hold is Hold.LOW_OUTSIDE
        self.is_open = self._hold not in _UNUSED or only_halts
        """Whether the decision is to go this way at all."""
        if self._hold is Hold.HELD or only_halts:
            state.sideways = sides.sideways(t, [NO_WALLS] * 2 if only_halts else edges)
        # On the ground, friction would pass for a wind to lean against.
        is_driven = flight.is_proven and flight.sent.mean_lift >= inputs.limits.flying_lift
        self._halts = flight.is_aloft or is_driven
        self._state, self._kind = state, sides.box.walls.commands
        self.step: RoomStep | None = None

    def filter(
        self,
        t: float,
        attitude: Quaternion | None,
        target: Quaternion | None,
        rates: Vector | None,
        _spare_speed: float,
    ) -> Turn:
        state = self._for(attitude, flies_rates=target is None)
        self.step = self._law.step(t, state, self._thrust, target, rates)
        return self.step.turn

    def level_target(self, t: float, attitude: Quaternion | None, _spare_speed: float) -> Turn:
        return self._halt(t, attitude, flies_rates=False)

    def level_rates(self, t: float, attitude: Quaternion | None, _spare_speed: float) -> Turn:
        return self._halt(t, attitude, flies_rates=True)

    def outcome(self) -> SideStep:
        hold, step = self._hold, self.step
        if hold is Hold.HELD and step is None:  # Without thrust, the helm asks for no lean.
            hold = Hold.NO_LEAN if self._thrust else Hold.NOT_FLYING
        elif hold is Hold.HELD and step and not step.holds_walls:
            hold = Hold.NO_PLAN
        self._shown.hold, self._shown.acting = hold, step.acting if step else ()
        return self._shown

    def _halt(self, t: float, attitude: Quaternion | None, flies_rates: bool) -> Turn:
        state = self._for(attitude, flies_rates)
        if not self._halts:
            state.sideways, self._hold = None, Hold.NOT_FLYING
        self.step = self._law.halt(t, state, self._thrust, flies_rates)
        return self.step.turn

    def _for(self, attitude: Quaternion | None, flies_rates: bool) -> State:
        """The helm may have found the attitude stuck."""
        if self._hold is Hold.HELD and attitude is None:
            self._hold = Hold.NO_ATTITUDE
        elif self._hold is Hold.HELD and self._kind == ("attitude" if flies_rates else "rates"):
            self._hold = Hold.NO_LEAN
        self._state.attitude = attitude
        return self._state


def side_step(t: float, flight: Flight, sides: SideWalls, edges: list[Edges]) -> SideStep:
    """Before any wall has acted."""
    is_placed = sides.state.is_good(t) and sides.origin is not None
    shown = SideStep(sides.state.predicted[0], sides.bounds(edges), Hold.HELD, (), is_placed)
    shown.hold = _hold(t, flight, sides, shown)
    return shown


def _hold(t: float, flight: Flight, sides: SideWalls, shown: SideStep) -> Hold:
    if not flight.is_proven:
        # It may be off the ground before that is proven, and a lean must not carry it out by then.
        may_lift = flight.sent.thrust_lift > 0.0 and flight.may_be_flying and flight.has_control
        is_clear = shown.is_placed and min(shown.margins) >= sides.resting_gap_m
        return Hold.HELD if may_lift and is_clear else Hold.NOT_FLYING
    if not sides.state.is_good(t):
        return Hold.NO_STATE
    if sides.origin is None:
        return Hold.NO_ORIGIN
    if flight.course:  # The autopilot does the leaning, and knows the ground.
        return Hold.HELD if flight.is_aloft or min(shown.margins) >= 0.0 else Hold.LOW_OUTSIDE
    return Hold.HELD if flight.floor_is_engaged else _hold_without_floor(flight, sides, shown)


def _hold_without_floor(flight: Flight, sides: SideWalls, shown: SideStep) -> Hold:
    """A hard lean near the ground tips the vehicle over, so there it is never leaned back in."""
    ground, altitude = flight.ground, flight.altitude
    is_coming_down = flight.wish is not Wish.FLY or not flight.answer.is_driven
    if ground.support.lasted_s or (is_coming_down and ground.is_level_with_it(altitude)):
        return Hold.NOT_FLYING
    if not ground.is_level_with_it(altitude, _LOW_M):
        return Hold.HELD
    least_m = 0.0 if sides.were_held else sides.resting_gap_m
    return Hold.HELD if min(shown.margins) >= least_m else Hold.LOW_OUTSIDE
