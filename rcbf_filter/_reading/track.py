"""The usable samples of a flight, on the times of its vertical velocity."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError
from rcbf_filter._logs.flight import Flight, Signal
from rcbf_filter._logs.rotations import cos_tilt
from rcbf_filter._logs.series import flag_at, is_good, runs
from rcbf_filter._reading.airframe import is_hovering
from rcbf_filter._reading.gaps import GAP_S, precedes_gap, usual_step_s

Array = NDArray[Any]
"""Real, or x + iy for what is horizontal."""
Mask = NDArray[np.bool_]

_LEAST_SAMPLES = 20
_LONGEST_HOLD_S = 0.11
_MOTORS_FORGET_S = 0.8


@dataclass(frozen=True)
class Timeline:
    time_s: Array

    @cached_property
    def step_s(self) -> float:
        return usual_step_s(self.time_s) or GAP_S

    def mean(self, values: Array, span_s: float) -> Array:
        """Over a span around each sample."""
        if len(values) < 2:
            return values
        return self.slope(integral(self.time_s, values), span_s)

    def slope(self, values: Array, span_s: float) -> Array:
        """The mean rate of change over a span around each sample."""
        time_s = self.time_s
        start, end = (np.clip(time_s + s * span_s / 2, time_s[0], time_s[-1]) for s in (-1, 1))
        rise = np.interp(end, time_s, values) - np.interp(start, time_s, values)
        return np.asarray(rise / np.maximum(end - start, 1e-9))

    def lasting(self, mask: Mask, least_s: float) -> Mask:
        """The runs of the mask that are this long."""
        kept = np.zeros(len(mask), bool)
        for run in runs(mask, self.time_s):
            kept[run] = self.time_s[run.stop - 1] - self.time_s[run.start] >= least_s
        return kept

    def near(self, times_s: Array, before_s: float, after_s: float) -> Mask:
        """The samples from shortly before until shortly after any of some sorted times."""
        first = np.searchsorted(times_s, self.time_s - after_s, side="left")
        return np.asarray(np.searchsorted(times_s, self.time_s + before_s, side="right") > first)


@dataclass(frozen=True)
class Track(Timeline):
    altitude_m: Array
    velocity_m_s: Array
    cos_tilt: Array
    lift_share: Array
    """The share of the command that lifts: cos_tilt, unless the autopilot makes up for it."""
    resets: Array
    """The times at which the estimator said that it had reset."""
    grounded: Mask
    """The autopilot said that it was landed or disarmed."""
    said_airborne: Mask
    hovering: Mask
    """False while a VTOL is on its wing."""
    commanded: Mask
    """The log's thrust is what carries the vehicle: no other pilot has it, and no wing."""
    unseen: Mask
    """The sample follows a gap, or some other signal is not known here."""
    command_time_s: Array
    thrust: Array

    def mean_thrust(self, span_s: float) -> Array:
        """The mean command over a span around each sample."""
        if len(self.time_s) < 2:
            return self.thrust[:1]
        return self.slope(held_integral(self.command_time_s, self.thrust, self.time_s), span_s)


def make_track(flight: Flight) -> Track:
    altitude = _usable(flight.altitude, "metres", "altitude")
    velocity = _usable(flight.velocity, "metres_per_s", "vertical velocity")
    command = _usable(flight.flown, "thrust", "thrust")
    velocity = velocity[fresh_samples(velocity["time_s"], velocity["metres_per_s"])]
    time_s = np.ascontiguousarray(velocity["time_s"])
    attitude_time_s, cosines = flight.attitude["time_s"], cos_tilt(flight.attitude["quaternion"])
    known = np.isfinite(cosines)
    unseen = np.append(False, precedes_gap(time_s)[:-1]) | in_gap(altitude["time_s"], time_s)
    tilt = np.ones_like(time_s)
    if known.any():
        tilt = np.interp(time_s, attitude_time_s[known], cosines[known])
        unseen |= in_gap(attitude_time_s[known], time_s)
    commanded = hovering = is_hovering(flight, time_s)
    if flight.source == "bag":  # Outside offboard mode the autopilot flies, not the bag's commands.
        commanded = hovering & (flag_at(time_s, flight.mode, "offboard") != 0)
    # The motors still follow commands from before the log, or from within a gap, for a while.
    blind = np.append(True, (in_gap(command["time_s"], time_s) | ~commanded)[1:])
    unseen |= time_s - np.maximum.accumulate(np.where(blind, time_s, -np.inf)) < _MOTORS_FORGET_S
    landed, armed = (flag_at(time_s, flight.mode, name) for name in ("landed", "armed"))
    command_time_s = np.ascontiguousarray(command["time_s"])
    if flight.is_onboard:
        # An autopilot logs only some of its commands, so each began half a step early on average.
        command_time_s = command_time_s - usual_step_s(command_time_s) / 2
    return Track(
        time_s=time_s,
        altitude_m=np.interp(time_s, altitude["time_s"], altitude["metres"]),
        velocity_m_s=np.ascontiguousarray(velocity["metres_per_s"]),
        cos_tilt=tilt,
        lift_share=np.ones_like(tilt) if flight.thrust_is_vertical else tilt,
        resets=altitude["time_s"][1:][np.diff(altitude["reset_counter"]) != 0],
        grounded=(landed == 1) | (armed == 0),
        said_airborne=(landed == 0) & (armed != 0),
        hovering=hovering,
        commanded=commanded,
        unseen=unseen,
        command_time_s=command_time_s,
        thrust=np.ascontiguousarray(command["thrust"]),
    )


def fresh_samples(time_s: Array, values: Array) -> Mask:
    """Leave out the repeats, where a log is written faster than the signal is updated."""
    changed = np.append(True, np.diff(values) != 0)
    if changed.sum() >= _LEAST_SAMPLES:
        hold_s = np.quantile(np.diff(time_s[changed]), 0.1)
        if 1.5 * np.median(np.diff(time_s)) < hold_s < _LONGEST_HOLD_S:
            # A value may also truly stay the same, so keep one repeat for each update.
            since_s = time_s - np.maximum.accumulate(np.where(changed, time_s, -np.inf))
            update_s = np.quantile(np.diff(time_s[changed]), 0.3)
            updates = np.floor(since_s / update_s + 0.01)
            return np.asarray(changed | np.append(False, np.diff(updates) > 0))
    return np.ones(len(values), bool)


def held_integral(time_s: Array, values: Array, until_s: Array) -> Array:
    """The integral of a signal that holds each value until the next."""
    totals = np.append(0.0, np.cumsum(values[:-1] * np.diff(time_s)))
    latest = np.maximum(np.searchsorted(time_s, until_s, side="right") - 1, 0)
    return np.asarray(totals[latest] + values[latest] * (until_s - time_s[latest]))


def integral(time_s: Array, values: Array) -> Array:
    return np.append(0.0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(time_s)))


def robust_deviation(values: Array) -> float:
    """The standard deviation of the bulk, which a few wild values do not move.

    Of a horizontal signal, it is that of the noisier axis.
    """
    if not len(values):
        return 0.0
    if np.iscomplexobj(values):
        return max(robust_deviation(values.real), robust_deviation(values.imag))
    return float(np.quantile(np.abs(values - np.median(values)), 0.8) / 1.2816)


def white_noise(signals: list[Array]) -> float:
    """The standard deviation of what changes from sample to sample in otherwise smooth signals."""
    return robust_deviation(np.concatenate([np.diff(signal, 2) for signal in signals])) / 6**0.5


def distinct_samples(rows: Signal, field: str) -> Signal:
    """Those that are valid, finite and at distinct times."""
    kept = is_good(rows, field)
    kept[kept] = np.diff(rows["time_s"][kept], append=np.inf) > 0
    return rows if kept.all() else np.asarray(rows[kept])


def _usable(rows: Signal, field: str, name: str) -> Signal:
    if not len(kept := distinct_samples(rows, field)):
        raise UserError(
            f"every {name} in the log is invalid, NaN or infinite. Check its source, or name "
            "another topic or column."
        )
    return kept


def in_gap(sample_time_s: Array, time_s: Array) -> Mask:
    latest = np.searchsorted(sample_time_s, time_s, side="right") - 1
    silent = np.append(precedes_gap(sample_time_s)[:-1], True)[latest]
    return np.asarray((latest < 0) | (silent & (time_s > sample_time_s[latest])))
