"""The small steps that `~/calibrate` adds to a hover, so that a recording shows delay and lag."""

from bisect import bisect_right
from enum import Enum
from itertools import accumulate, cycle
from typing import NamedTuple

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings

DURATION_S = 30.0

_THRUST_PART_S = 18.0  # Where the lean follows. Apart, since turning adds lift.
_PUSH_M_S2, _LEAST_PUSH_M_S2, _SHARE_OF_RESERVE = 2.0, 0.5, 0.6
_PUSH_BEATS_S = (0.25, 0.12, 0.2, 0.3, 0.15)  # Unequal, so that delay and lag can be told apart.
_LEAN, _LEAN_BEAT_S = 0.1, 0.35  # rad
_RATE, _RATE_BEAT_S = 0.8, 0.2  # rad/s
_TURN_EVERY_S = 2.0


class Nudge(NamedTuple):
    """What is added to the controller's command. Turns are roll + i pitch, about the body."""

    push_m_s2: float = 0.0
    lean: complex = 0j
    rate: complex = 0j


NO_NUDGE = Nudge()


class Turns(Enum):
    """What the controller steers by."""

    LEAN = "lean"
    RATES = "body rates"


def push_m_s2(settings: Settings) -> float | None:
    """The size of the thrust steps, or None if the vehicle has too little in reserve for any."""
    thrust_map = settings.thrust_map
    reserve = min(
        thrust_map.lift(thrust_map.thrust_max) - GRAVITY,
        GRAVITY - thrust_map.lift(thrust_map.thrust_min),
    )
    push = min(_PUSH_M_S2, _SHARE_OF_RESERVE * reserve)
    return push if push >= _LEAST_PUSH_M_S2 else None


def reach_m(push: float, dead_s: float) -> float:
    """How far a step moves the vehicle, and how far it would coast before the guard could act."""
    beat_s = max(_PUSH_BEATS_S)
    return push * beat_s * (beat_s + dead_s)


class Calibration:
    """Each figure is one beat one way, two the other way and one back, so it ends at rest."""

    def __init__(self, t: float, altitude: float, push: float, turns: Turns | None) -> None:
        """Without `turns` the steps are of thrust alone."""
        self.altitude, self.turns, self._start = altitude, turns, t
        self.outcome: str | None = None
        """None while it runs."""
        steps = _thrust_steps(push, _THRUST_PART_S if turns else DURATION_S)
        if turns:
            steps += _turn_steps(turns, DURATION_S - _THRUST_PART_S)
        self._ends_s = list(accumulate(seconds for seconds, _ in steps))
        self._nudges = [*(nudge for _, nudge in steps), NO_NUDGE]

    def nudge(self, t: float) -> Nudge:
        return self._nudges[bisect_right(self._ends_s, t - self._start)]

    def left_s(self, t: float) -> float:
        return self._start + self._ends_s[-1] - t

    def end(self, outcome: str) -> None:
        """The first reason stands."""
        self.outcome = self.outcome or outcome

    def describe(self, t: float) -> str:
        return self.outcome or f"running, {self.left_s(t):.0f} s left"


def _figure(beat_s: float, there: Nudge) -> list[tuple[float, Nudge]]:
    back = Nudge(-there.push_m_s2, -there.lean, -there.rate)
    return [(beat_s, there), (2.0 * beat_s, back), (beat_s, there)]


def _thrust_steps(push: float, duration_s: float) -> list[tuple[float, Nudge]]:
    steps: list[tuple[float, Nudge]] = []
    for beat_s, size in zip(cycle(_PUSH_BEATS_S), cycle((push, -push))):
        if (duration_s := duration_s - 4.0 * beat_s) < 0.0:
            break
        steps += _figure(beat_s, Nudge(size))
    return steps


def _turn_steps(turns: Turns, duration_s: float) -> list[tuple[float, Nudge]]:
    steps: list[tuple[float, Nudge]] = []
    for index in range(int(duration_s / _TURN_EVERY_S)):
        way = 1j**index
        if turns is Turns.LEAN:
            figure = _figure(_LEAN_BEAT_S, Nudge(lean=_LEAN * way))
        else:
            figure = _figure(_RATE_BEAT_S, Nudge(rate=_RATE * way))
        steps += [(_TURN_EVERY_S - sum(seconds for seconds, _ in figure), NO_NUDGE), *figure]
    return steps
