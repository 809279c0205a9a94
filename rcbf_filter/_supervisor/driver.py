"""Drive a supervisor without ROS, ticking exactly as the node's timer does."""

from collections.abc import Callable

from rcbf_filter._supervisor.events import Command, Event, Output, Setpoint, Tick
from rcbf_filter._supervisor.supervisor import Supervisor

_TICK = Tick()
_ANSWERED = frozenset((Command, Tick, Setpoint))
_MOST_TICKS_IN_A_GAP_S = 10.0


def nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)


class Driver:
    """Times are whole nanoseconds, as in ROS, so that ticks fall where the node's would.

    `on_answer` gets the time and output of every Command and Tick, and any other output.
    """

    def __init__(
        self, supervisor: Supervisor, on_answer: Callable[[int, Event, Output | None], None]
    ) -> None:
        self.supervisor, self._on_answer = supervisor, on_answer
        self._interval_ns = nanoseconds(supervisor.tick_interval_s)
        self._longest_gap_ns = nanoseconds(_MOST_TICKS_IN_A_GAP_S)
        self._next_tick_ns: int | None = None

    def advance(self, time_ns: int) -> None:
        """Run the ticks that are due by this time."""
        if self._next_tick_ns is None or time_ns < self._next_tick_ns - self._interval_ns:
            self._next_tick_ns = time_ns + self._interval_ns
        # A longer gap is a jump of the clock, and a timer fires only once for that.
        if time_ns - self._next_tick_ns > self._longest_gap_ns:
            self._next_tick_ns = time_ns
        while self._next_tick_ns <= time_ns:
            self._handle(self._next_tick_ns, _TICK)

    def feed(self, time_ns: int, event: Event) -> None:
        due_ns = self._next_tick_ns
        if due_ns is None or not due_ns - self._interval_ns <= time_ns < due_ns:
            self.advance(time_ns)
        self._handle(time_ns, event)

    def _handle(self, time_ns: int, event: Event) -> None:
        output = self.supervisor.handle(time_ns / 1e9, event)
        is_answered = type(event) in _ANSWERED
        if is_answered:
            self._next_tick_ns = time_ns + self._interval_ns
        if is_answered or output:
            self._on_answer(time_ns, event, output)
