"""How the vehicle follows steps of its attitude and rate commands. Only its attitude is needed.

A lean, a rate and a turn are points of the plane: roll + i pitch, in radians.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import require
from rcbf_filter._logs.flight import Flight, Signal
from rcbf_filter._logs.rotations import cos_tilt, leans, turned
from rcbf_filter._reading.track import Array, held_integral

Points = NDArray[Any]

SLOWEST_STEP_S = 0.051

_LEAST_LEAN_STEP = np.radians(10.0)
_LEAST_RATE_STEP = 0.5
_LONGEST_GAP_S = 0.15
_STEADY = 0.15  # Of a step: how still a command must be held, and how near the lean must come.
_HOLD_S = (0.4, 3.0)
_MOST_TILT = np.radians(75.0)  # The slope has no bound toward 90°.
_RATE_WINDOW_S = 0.6
_BRIEF_RATE_S, _HELD_RATE_S = 0.04, 0.1
_RATE_LAGS_S = (0.005, 2.0)
# Around a jump the command counts as its means between these times, which are dense near it.
_CORNERS_S = np.append(
    -np.geomspace(2 * _RATE_LAGS_S[1], 0.01, 40), np.linspace(0, _RATE_WINDOW_S, 61)
)
_DELAY_SHARES = (0.0, 0.2, 0.45, 0.7)
_LEAST_ANSWER = np.radians(5.0)  # The turn that a step adds.
_MOST_MISFIT = 0.05  # Of that turn.
_MOST_JUMPS, _MOST_SPANS = 200, 5000  # For the time that a long log takes.
_CALM_RATE = 0.5


@dataclass(frozen=True)
class Samples:
    time_s: Array
    values: Points

    @cached_property
    def step_s(self) -> float:
        return float(np.median(np.diff(self.time_s))) if len(self.time_s) > 1 else np.inf

    def at(self, time_s: Any) -> Points:
        return np.asarray(np.interp(time_s, self.time_s, self.values))

    def rows(self, start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(self.time_s, (start_s, end_s)))

    def covers(self, start_s: float, end_s: float) -> bool:
        times_s = [start_s, *self.time_s[self.rows(start_s, end_s)], end_s]
        return bool(np.diff(times_s).max() < _LONGEST_GAP_S)


class LeanStep(NamedTuple):
    mean_time_s: float
    rise_s: float
    """Until the rate is at 90% of its peak."""
    overshoot: float
    peak_rate: float


class RateStep(NamedTuple):
    time_s: float
    mean_time_s: float
    peak_rate: float


class Turning:
    """The steps of one log. There are none if it is sampled too slowly to time them."""

    def __init__(self, flight: Flight) -> None:
        time_s, attitudes = _rotations(flight.attitude)
        self.lean = Samples(time_s, leans(attitudes))
        self.turn = Samples(time_s, turned(attitudes)[: len(time_s)])
        time_s, targets = _rotations(flight.sent_attitude)
        self.target = Samples(time_s, leans(targets))
        rows = flight.sent_rates
        rows = _distinct(rows[np.abs(rows["roll_rad_s"]) + np.abs(rows["pitch_rad_s"]) < 1e3])
        self.rates = Samples(rows["time_s"].copy(), rows["roll_rad_s"] + 1j * rows["pitch_rad_s"])
        self._is_onboard = flight.is_onboard
        self.has_commands = bool(len(self.target.time_s) or len(self.rates.time_s))
        self.is_too_slow = (
            max(self.lean.step_s, min(self.target.step_s, self.rates.step_s)) > SLOWEST_STEP_S
        )

    def lean_steps(self) -> list[LeanStep]:
        steps = (self._lean_step(*jump) for jump in self._jumps(self.target, _LEAST_LEAN_STEP))
        return [step for step in steps if step]

    def rate_steps(self) -> list[RateStep]:
        jumps = list(self._jumps(self.rates, _LEAST_RATE_STEP))
        if not jumps:
            return []
        # The vehicle may clip its commands, and that must not be taken for a lag.
        top_rate = max(self.peak_rate(start_s, _HELD_RATE_S) for _, start_s in jumps)
        steps = (self._rate_step(row, start_s, top_rate) for row, start_s in jumps)
        return [step for step in steps if step]

    def drift(self, start_s: float, end_s: float, rate_lag_s: float, span_s: float) -> float:
        """The most turn that calm rate commands do not explain, over any such span."""
        rates, most = self.rates, 0.0
        for first_s in np.arange(start_s, end_s, max(span_s / 4, (end_s - start_s) / _MOST_SPANS)):
            ends_s, settled_s = first_s + np.array([0.0, span_s]), first_s - 5 * rate_lag_s
            if not (rates.covers(settled_s, ends_s[1]) and self.turn.covers(*ends_s)):
                continue
            rows = rates.rows(settled_s - _LONGEST_GAP_S, ends_s[1])
            if np.abs(rates.values[rows]).max(initial=0.0) < _CALM_RATE:
                asked = held_integral(rates.time_s[rows], rates.values[rows], ends_s - rate_lag_s)
                most = max(most, abs(np.diff(self.turn.at(ends_s) - asked)[0]))
        return float(most)

    def _jumps(self, command: Samples, least: float) -> Iterator[tuple[int, float]]:
        """The row and time of each jump from a steady command."""
        if max(self.lean.step_s, command.step_s) > SLOWEST_STEP_S:
            return
        sizes, steps_s = np.abs(np.diff(command.values)), np.diff(command.time_s)
        is_sudden = (sizes[1:] >= least) & (sizes[:-1] < _STEADY * sizes[1:])
        rows = np.flatnonzero(is_sudden & (steps_s[1:] < _LONGEST_GAP_S)) + 2
        for row in rows[:: 1 + len(rows) // _MOST_JUMPS]:
            # An autopilot logs only some of its commands, so the jump may have come earlier.
            yield row, command.time_s[row] - self._is_onboard * command.step_s / 2

    def _lean_step(self, row: int, start_s: float) -> LeanStep | None:
        target, lean = self.target, self.lean
        before, after = target.values[row - 1 : row + 1]
        near = _STEADY * abs(after - before)
        later = target.rows(target.time_s[row], start_s + _HOLD_S[1])
        is_held = np.logical_and.accumulate(np.abs(target.values[later] - after) < near)
        end_s = target.time_s[later][is_held][-1]
        if end_s - start_s < _HOLD_S[0] or not lean.covers(start_s, end_s):
            return None
        time_s = np.linspace(start_s, end_s, 200)
        flown = lean.at(time_s)
        first, last = flown[0], flown[-20:].mean()
        if max(abs(first - before), abs(last - after)) > near or np.abs(flown).max() > _MOST_TILT:
            return None
        # In slopes, as the sideways force is. Time beyond the target makes up for none before it.
        to_go = ((_slope(last) - _slope(flown)) / (_slope(last) - _slope(first))).real
        mean_time_s = float(np.maximum(to_go[1:] + to_go[:-1], 0.0).mean() / 2 * (end_s - start_s))
        if 2.5 * mean_time_s > end_s - start_s:  # Then it had not come to rest.
            return None
        rates = self._flown_rates(time_s)
        asked = max(abs(before), abs(first), np.abs(target.values[later][is_held]).max())
        return LeanStep(
            mean_time_s,
            float(time_s[np.argmax(rates >= 0.9 * rates.max())] - start_s),
            max(0.0, float(np.abs(flown).max() - asked)),
            float(rates.max()),
        )

    def _rate_step(self, row: int, start_s: float, top_rate: float) -> RateStep | None:
        rates, end_s = self.rates, start_s + _RATE_WINDOW_S
        if not (rates.covers(start_s - 0.1, end_s) and self.turn.covers(start_s, end_s)):
            return None
        rows = rates.rows(start_s + _CORNERS_S[0], end_s)
        asked = Samples(rates.time_s[rows] + start_s - rates.time_s[row], rates.values[rows])
        time_s = np.linspace(start_s, end_s, 30)
        flown = Samples(time_s, self.turn.at(time_s))
        misfit, mean_time_s = _fit_rates(asked, flown)
        most_rate = float(np.abs(rates.values[rates.rows(start_s, end_s)]).max())
        if np.abs(asked.values).max() > top_rate:
            # A slow vehicle does not reach its command either, so a clip must explain far more.
            clipped = asked.values * top_rate / np.maximum(np.abs(asked.values), top_rate)
            other = _fit_rates(Samples(asked.time_s, clipped), flown)
            if other[0] < misfit / 3:
                (misfit, mean_time_s), most_rate = other, top_rate
        earlier = self.turn.at(start_s) - self.turn.at(start_s - 0.1)
        added = flown.values - flown.values[0] - earlier / 0.1 * (time_s - start_s)
        direction = np.exp(1j * np.angle(rates.values[row] - rates.values[row - 1]))
        answer = (added / direction).real.max()
        if answer < _LEAST_ANSWER or misfit > _MOST_MISFIT * answer:
            return None
        return RateStep(start_s, mean_time_s, min(self.peak_rate(start_s), most_rate))

    def _flown_rates(self, time_s: Array, span_s: float = _BRIEF_RATE_S) -> Array:
        half_s = max(span_s / 2, self.turn.step_s)
        turn = self.turn.at(time_s + half_s) - self.turn.at(time_s - half_s)
        return np.asarray(np.abs(turn) / half_s / 2)

    def peak_rate(self, start_s: float, span_s: float = _BRIEF_RATE_S) -> float:
        time_s = np.linspace(start_s, start_s + _RATE_WINDOW_S, 60)
        return max(1e-9, float(self._flown_rates(time_s, span_s).max()))


def _fit_rates(asked: Samples, flown: Samples) -> tuple[float, float]:
    """The misfit and the mean time of the delay and lag that best explain a turn."""
    corners_s = flown.time_s[0] + _CORNERS_S
    corners_s = corners_s[corners_s >= asked.time_s[0]]
    rates = np.diff(held_integral(asked.time_s, asked.values, corners_s)) / np.diff(corners_s)
    changes, ages_s = np.diff(rates), flown.time_s[:, None] - corners_s[1:-1]
    to_explain = flown.values - rates[0] * flown.time_s

    def misfit(log_mean_time: float, delay_share: float) -> float:
        mean_time_s = np.exp(log_mean_time)
        lag_s = (1 - delay_share) * mean_time_s
        since_s = np.maximum(ages_s - delay_share * mean_time_s, 0.0)
        miss = to_explain - ((since_s + lag_s * np.expm1(-since_s / lag_s)) * changes).sum(axis=1)
        return float(np.abs(miss - miss[0]).mean())

    minimize = require("scipy.optimize", "logs").minimize_scalar
    search = {"bounds": np.log(_RATE_LAGS_S), "method": "bounded", "options": {"xatol": 0.01}}
    fits = [minimize(misfit, args=(share,), **search) for share in _DELAY_SHARES]
    return min((float(fit.fun), float(np.exp(fit.x))) for fit in fits)


def _slope(lean: Any) -> Any:
    return np.tan(np.abs(lean)) * np.exp(1j * np.angle(lean))


def _distinct(rows: Signal) -> Signal:
    return np.asarray(rows[np.diff(rows["time_s"], append=np.inf) > 0])


def _rotations(rows: Signal) -> tuple[Array, Array]:
    rows = _distinct(rows[np.isfinite(cos_tilt(rows["quaternion"]))])
    return rows["time_s"].copy(), rows["quaternion"]  # A strided array is slow to search.
