"""The disturbance along the horizontal: what thrust and lean do not explain."""

from dataclasses import dataclass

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
    cheapest,
    kick_estimate,
    noise_estimate,
    steepest_drift,
)
from rcbf_filter._identify.stretch import Stretch, Timing, long_runs
from rcbf_filter._logs.flight import Flight
from rcbf_filter._reading.reading import Reading
from rcbf_filter._reading.side_track import SideTrack
from rcbf_filter._reading.sideways import judge_sideways
from rcbf_filter._reading.track import Array, Mask, integral, white_noise

_LEAST_SPEED_M_S = 0.1


@dataclass(frozen=True)
class Sideways:
    """Each figure holds along any horizontal axis, and so however the room is turned."""

    w_max: Estimate
    """A bound already, with steady wind, drag and the attitude's error in it."""
    kick: Estimate
    """Brief pushes that w_max leaves out, as a bound in m/s. It belongs in velocity_error."""
    disturbance: Disturbance
    top_speed_m_s: float
    """w_max covers the drag up to this speed only."""
    drag_per_s: float | None
    """What each further m/s would add to the disturbance, if the log shows it."""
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
            raise UserError(
                f"the horizontal state is unbroken, and logged at 10 Hz or more, for only "
                f"{used_s:.1f} s of the free flight, and {LEAST_FLIGHT_S:g} s are needed."
            )
        return parts, speeds

    parts, speeds = fit(~side.unseen)
    if len(shocks_s := Leftover(speeds).shocks_s()):
        at_shock = side.near(shocks_s, SHOCK_SETTLES_S / 2, SHOCK_SETTLES_S)
        parts, speeds = fit(~(side.unseen | at_shock))
    leftover = Leftover(speeds)
    disturbance = cheapest(leftover.disturbances(side.step_s))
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
        drag_per_s=_drag_per_s(disturbance, side),
        position_noise=noise_estimate(white_noise(drifts_m), samples),
        velocity_noise=noise_estimate(leftover.velocity_noise_m_s, samples),
        velocity_mismatch_m_s=max(map(steepest_drift, (s.time_s for s in speeds), drifts_m)),
        shows_frame=side_reading.shows_frame,
    )


def _parts(side: SideTrack, usable: Mask, stretch: Stretch) -> list[slice]:
    first, last = np.searchsorted(side.time_s, stretch.time_s[[0, -1]] + (0.0, 1e-9)).tolist()
    runs = long_runs(usable[first:last], side.time_s[first:last])
    return [slice(first + run.start, first + run.stop) for run in runs]


def _drag_per_s(disturbance: Disturbance, side: SideTrack) -> float | None:
    """The slope of the disturbance on the speed, where that accounts for much of it."""
    time_s, measured, modelled = map(np.concatenate, zip(*disturbance.curves, strict=True))
    speed: Array = np.interp(time_s, side.time_s, side.velocity_m_s)
    speed, left = speed - speed.mean(), measured - modelled - np.mean(measured - modelled)
    if np.std(speed) < _LEAST_SPEED_M_S:
        return None
    drag_per_s = -float(np.vdot(speed, left).real / np.vdot(speed, speed).real)
    return drag_per_s if drag_per_s * np.std(speed) > 0.5 * np.std(left) else None
