"""A bound on what the commands already sent may still do."""

from collections import deque
from math import exp


class Pending:
    """Bounds the actuator's output toward one wall, for any delay and lag up to the declared ones.

    A command may act until `delay` after the next one is sent. The largest such command drives a
    peak that rises at once and falls with `lag`.
    """

    __slots__ = ("_delay", "_inverse_lag", "_peak", "_time", "_window")

    def __init__(self, delay: float, lag: float) -> None:
        self._delay = delay
        self._inverse_lag = 1.0 / max(lag, 1e-12)
        # (expiry, value), with values falling, so the front is the largest that may still act.
        self._window: deque[tuple[float, float]] = deque()
        self._peak = self._time = 0.0

    def restart(self, t: float, largest: float) -> None:
        """Forget the history: the actuator may be doing anything up to `largest`."""
        self._window.clear()
        self._time = t
        self._peak = largest

    def bound(self, t: float, newest: float) -> float:
        """The bound at time `t`, when the command after `newest` is about to be sent."""
        window, since = self._window, self._time
        peak, expiry, self._time = self._peak, t + self._delay, t
        if newest >= peak:
            window.clear()
            window.append((expiry, newest))
            self._peak = newest
            return newest
        while window and window[-1][1] <= newest:
            window.pop()
        if not window or window[-1][0] < expiry:
            window.append((expiry, newest))
        expiry, largest = window[0]
        while expiry < t:
            peak = largest + (peak - largest) * exp((since - expiry) * self._inverse_lag)
            since = expiry
            window.popleft()
            expiry, largest = window[0]
        if peak > largest:
            peak = largest + (peak - largest) * exp((since - t) * self._inverse_lag)
        self._peak = peak
        return peak
