"""The disturbance along the horizontal: what thrust, lean and drag do not explain."""

from dataclasses import dataclass, replace

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._identify.diagnosis import LEAST_FLIGHT_S
from rcbf_filter._identify.leftover import (
    SHOCK_SETTLES_S,
    W_MAX_MARGIN,
    Disturbance,
    Leftover,
    Speeds,
)
from rcbf_filter._identify.measures import (
    Estimate,
    kick_estimate,
    noise_estimate,
    steepest_drift,
)
from rcbf_filter._identify.stretch import Stretch, Timing, long_runs
from rcbf_filter._logs.flight import Flight
from rcbf_filter._reading.agreement import ratio
from rcbf_filter._reading.reading import Reading
from rcbf_filter._reading.remedies import named
from rcbf_filter._reading.side_track import SideTrack, frozen_spans_s
from rcbf_filter._reading.sideways import judge_sideways
from rcbf_filter._reading.track import Mask, Timeline, integral, white_noise

_LEAST_SPEED_M_S = 0.1
_DRAG_SPAN_S, _KICK_SPAN_S = 0.5, 0.1
_MOST_DRAG_PER_S = 1.5
_KICK_COST_PER_S = 1.7  # In a room, 1 m/s of error takes as much width as this much w_max.


@dataclass(frozen=True)
class Sideways:
    """Each figure holds along any horizontal axis, and so however the room is turned."""

    w_max: Estimate
    """A bound already, with steady wind and the attitude's error in it, but not `drag_per_s`."""
    kick: Estimate
    """Brief pushes that w_max leaves out, as a bound in m/s. It belongs in velocity_error."""
    disturbance: Disturbance
    top_speed_m_s: float
    drag_per_s: float | None
    """Taken out of w_max. None unless the log clearly shows it."""
    position_noise: Estimate
    velocity_noise: Estimate
    velocity_mismatch_m_s: float
    shows_frame: bool
    """False if the vehicle moved too little to hold its axes against its lean."""


def fit_sideways(
    flight: Flight, reading: Reading, stretches: list[Stretch], timing: Timing, hover_lift: float
) -> Sideways:
    """On the stretches of the vertical fit. Raises UserError with the reason if it cannot."""
    if (side_reading := judge_sideways(flight, reading)) is None:
        raise UserError("the log has no horizontal position and velocity.")
    side = side_reading.track
    if not side.lean.any():
        raise UserError("the attitude is level throughout, so the log does not show the lean.")

    def fit(usable: Mask) -> tuple[list[slice], list[Speeds]]:
        parts, speeds = [], []
        for stretch in stretches:
            for part in _parts(side, usable, stretch):
                time_s = side.time_s[part]
                modelled = GRAVITY / hover_lift * stretch.side_impulse(timing, side, time_s)
                parts.append(part)
                speeds.append(Speeds(time_s, side.velocity_m_s[part], modelled))
        if (used_s := sum(np.ptp(part.time_s) for part in speeds)) < LEAST_FLIGHT_S:
            if frozen_s := sum(end_s - start_s for start_s, end_s in frozen_spans_s(flight)):
                raise UserError(
                    f"{named(flight, 'position')} is dead or frozen: it repeats for "
                    f"{frozen_s:.1f} s, though the vehicle leans or moves. Check its source."
                )
            raise UserError(
                f"the horizontal state is unbroken, and logged at 10 Hz or more, for only "
                f"{used_s:.1f} s of the free flight, and {LEAST_FLIGHT_S:g} s are needed."
            )
        return parts, speeds

    parts, speeds = fit(~side.unseen)
    if len(shocks_s := Leftover(speeds).shocks_s()):
        at_shock = side.near(shocks_s, SHOCK_SETTLES_S / 2, SHOCK_SETTLES_S)
        parts, speeds = fit(~(side.unseen | at_shock))
    if drag_per_s := _drag_per_s(speeds):
        speeds = [
            part._replace(
                modelled=part.modelled - drag_per_s * integral(part.time_s, part.measured)
            )
            for part in speeds
        ]
    leftover = Leftover(speeds)
    disturbance = _cheapest(leftover, speeds, side.step_s)
    if disturbance.peak_m_s2 > GRAVITY:
        raise UserError(
            f"the lean does not explain the horizontal motion: it leaves "
            f"{disturbance.peak_m_s2:.3g} m/s² over. Check the heading, the frame and the units."
        )
    drifts_m = [side.position_m[p] - integral(side.time_s[p], side.velocity_m_s[p]) for p in parts]
    samples = sum(map(len, drifts_m))
    return Sideways(
        w_max=Estimate(
            W_MAX_MARGIN * disturbance.peak_m_s2, min(disturbance.noise_m_s2, disturbance.peak_m_s2)
        ),
        kick=kick_estimate(disturbance, leftover.velocity_noise_m_s),
        disturbance=disturbance,
        top_speed_m_s=max(float(np.abs(part.measured).max()) for part in speeds),
        drag_per_s=drag_per_s,
        position_noise=noise_estimate(white_noise(drifts_m), samples),
        velocity_noise=noise_estimate(leftover.velocity_noise_m_s, samples),
        velocity_mismatch_m_s=max(map(steepest_drift, (s.time_s for s in speeds), drifts_m)),
        shows_frame=side_reading.shows_frame,
    )


def _parts(side: SideTrack, usable: Mask, stretch: Stretch) -> list[slice]:
    first, last = np.searchsorted(side.time_s, stretch.time_s[[0, -1]] + (0.0, 1e-9)).tolist()
    runs = long_runs(usable[first:last], side.time_s[first:last])
    return [slice(first + run.start, first + run.stop) for run in runs]


def _cheapest(leftover: Leftover, stretches: list[Speeds], step_s: float) -> Disturbance:
    """Each pair of peak and kick covers the log, and a room's width grows steeply with w_max.

    A long window flattens gusts, and what they add would hide in the noise of single samples.
    So the kick is also taken from smoothed speeds.
    """
    smoothed = Leftover(
        [
            Speeds(s.time_s, Timeline(s.time_s).mean(s.unexplained, _KICK_SPAN_S), 0 * s.time_s)
            for s in stretches
        ]
    )
    pairs = (
        replace(found, kick_m_s=max(found.kick_m_s, smoothed.kick_m_s(found.peak_m_s2)))
        for found in leftover.disturbances(step_s)
    )
    return min(pairs, key=lambda found: found.peak_m_s2 + _KICK_COST_PER_S * found.kick_m_s)


def _drag_per_s(stretches: list[Speeds]) -> float | None:
    """The slope of the disturbance on the speed. Only what is clearly there, as it lowers w_max."""
    parts = [(Timeline(part.time_s), part) for part in stretches]
    time_s = np.concatenate([part.time_s for part in stretches])
    speed = np.concatenate([line.mean(part.measured, _DRAG_SPAN_S) for line, part in parts])
    left = np.concatenate([line.slope(part.unexplained, _DRAG_SPAN_S) for line, part in parts])
    if np.std(speed) < _LEAST_SPEED_M_S:
        return None
    along_axes = (np.append(v.real, v.imag) for v in (speed - speed.mean(), left.mean() - left))
    drag = ratio(np.tile(time_s, 2), *along_axes)
    return min(drag.value, _MOST_DRAG_PER_S) if drag.value > 3 * drag.error else None
