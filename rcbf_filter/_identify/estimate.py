"""All that one log tells about the vehicle and its control loop."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.formulas import rise
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._identify.balance import Balance
from rcbf_filter._identify.diagnosis import (
    LEAST_FLIGHT_S,
    PLAUSIBLE_GAIN,
    check_fit,
    check_flown,
    check_left_out,
    check_samples,
    too_little_flight,
)
from rcbf_filter._identify.leftover import SHOCK_SETTLES_S, W_MAX_MARGIN, Disturbance
from rcbf_filter._identify.measures import Estimate as Estimate
from rcbf_filter._identify.measures import kick_estimate, noise_estimate, steepest_drift
from rcbf_filter._identify.response import (
    LEAST_EXCITATION_M_S2,
    TYPICAL_TIMING,
    Drag,
    Response,
    fit_response,
)
from rcbf_filter._identify.sideways import Sideways, fit_sideways
from rcbf_filter._identify.stretch import MOST_DELAY_S, MOST_LAG_S, Stretch, cut_stretches
from rcbf_filter._logs.flight import Flight
from rcbf_filter._reading.phases import Phases
from rcbf_filter._reading.reading import judge
from rcbf_filter._reading.track import (
    Array,
    Mask,
    Track,
    fresh_samples,
    integral,
    white_noise,
)
from rcbf_filter._settings.profiles import PROFILES

MODEL_ERROR_SHARE = 0.08
"""Of the largest acceleration commanded. Real motors answer a step with brief errors of about
this size, which averaging hides even in calm air."""
MOST_TIMING_UNCERTAINTY_S = 0.02


class Interval(NamedTuple):
    """The time between the samples of a signal, in flight."""

    typical: Estimate
    longest_s: float


@dataclass(frozen=True)
class Identification:
    hover_thrust: Estimate
    delay: Estimate | None
    lag: Estimate | None
    delay_plus_lag: Estimate | None
    why_no_timing: str | None
    thrust_exponent: Estimate | None
    """The exponent that fits the slope of force on thrust near hover."""
    w_max: Estimate
    """The value is a bound already. The uncertainty is the part that may be noise."""
    kick: Estimate
    """Brief pushes that w_max leaves out, as a bound in m/s. It belongs in velocity_error."""
    disturbance: Disturbance
    drag: Drag
    excitation_m_s2: float
    command_interval: Interval
    state_interval: Interval
    altitude_noise: Estimate
    velocity_noise: Estimate
    velocity_mismatch_m_s: float
    """The most by which the velocity differs from the slope of the altitude over a second."""
    sideways: Sideways | None
    why_no_sideways: str | None
    max_tilt_deg: float
    thrust_range: tuple[float, float]
    track: Track
    phases: Phases
    used: Mask
    used_s: float
    shocks: int


def identify(
    flight: Flight, thrust_exponent: float = 1.0, thrust_max: float | None = None
) -> Identification:
    """Raises UserError, naming the fault, for a log that cannot be fitted."""
    check_samples(flight)
    reading = judge(flight, thrust_exponent=thrust_exponent)
    check_flown(flight, reading)
    track, phases = reading.track, reading.phases
    lift = np.sign(track.thrust) * np.abs(track.thrust / phases.hover_guess) ** thrust_exponent

    saturated = _saturated(flight, track, thrust_max)
    check_left_out(reading)
    stretches, response, balance = _fit(track, phases, phases.free, saturated, lift)
    shocks_s = balance.leftover.shocks_s()
    if len(shocks_s):
        free = phases.free & ~track.near(shocks_s, SHOCK_SETTLES_S / 2, SHOCK_SETTLES_S)
        stretches, response, balance = _fit(track, phases, free, saturated, lift)
    used = np.zeros(len(track.time_s), bool)
    for stretch in stretches:
        used[stretch.rows] = True

    hover = phases.hover_guess * balance.hover_lift ** (1 / thrust_exponent)
    hover_share = balance.hover_lift_uncertainty / balance.hover_lift
    disturbance = _cheapest(balance.leftover.disturbances(track.step_s))
    check_fit(flight, response, hover_share, disturbance.peak_m_s2)
    commands_in_flight = _in_flight(track, used, track.command_time_s)
    command_interval = _interval(track, used, track.command_time_s, track.thrust)
    delay, lag, total = _timing(response, flight, command_interval.typical.value)
    why_no_timing = _why_no_timing(response, total)
    known = why_no_timing is None
    slope = thrust_exponent * balance.hover_lift
    drift_m = [track.altitude_m[s.rows] - integral(s.time_s, s.velocity_m_s) for s in stretches]
    altitude_noise, velocity_noise = white_noise(drift_m), balance.leftover.velocity_noise_m_s
    thrusts = track.thrust[commands_in_flight]
    commanded_m_s2 = GRAVITY * float(
        np.abs(lift[commands_in_flight] / balance.hover_lift - 1).max()
    )
    try:  # A band needs no horizontal state, so a fault in that costs only the walls.
        sideways = fit_sideways(flight, reading, stretches, balance.timing, balance.hover_lift)
        why_no_sideways = None
    except UserError as error:
        sideways, why_no_sideways = None, str(error)
    return Identification(
        hover_thrust=Estimate(hover, hover * hover_share / thrust_exponent),
        delay=delay if known else None,
        lag=lag if known else None,
        delay_plus_lag=total if known else None,
        why_no_timing=why_no_timing,
        thrust_exponent=(
            Estimate(slope * response.gain, 2 * slope * response.gain_sd) if known else None
        ),
        w_max=Estimate(
            max(W_MAX_MARGIN * disturbance.peak_m_s2, MODEL_ERROR_SHARE * commanded_m_s2),
            min(disturbance.noise_m_s2, disturbance.peak_m_s2) + GRAVITY * hover_share,
        ),
        kick=kick_estimate(disturbance, velocity_noise),
        disturbance=disturbance,
        drag=response.drag,
        excitation_m_s2=response.excitation_m_s2,
        command_interval=command_interval,
        state_interval=_state_interval(flight, track, used),
        altitude_noise=noise_estimate(altitude_noise, int(used.sum())),
        velocity_noise=noise_estimate(velocity_noise, int(used.sum())),
        velocity_mismatch_m_s=max(map(steepest_drift, (s.time_s for s in stretches), drift_m)),
        sideways=sideways,
        why_no_sideways=why_no_sideways,
        max_tilt_deg=math.degrees(math.acos(np.clip(track.cos_tilt[used].min(), -1.0, 1.0))),
        thrust_range=(float(thrusts.min()), float(thrusts.max())),
        track=track,
        phases=phases,
        used=used,
        used_s=sum(stretch.duration_s for stretch in stretches),
        shocks=int(np.sum(np.diff(shocks_s, prepend=-np.inf) > SHOCK_SETTLES_S)),
    )


def _saturated(flight: Flight, track: Track, thrust_max: float | None) -> Mask:
    """Where the motors may not have followed: beyond the stack's range, or else the limit."""
    least, most = PROFILES[flight.stack].thrust_range or (0.0, thrust_max or math.inf)
    slack = 0.02 * most if math.isfinite(most) else 0.0  # For a limit that was rounded.
    beyond = (track.thrust > most + slack) | (track.thrust < least - slack)
    return track.near(track.command_time_s[beyond], 0.0, MOST_DELAY_S + MOST_LAG_S)


def _fit(
    track: Track, phases: Phases, free: Mask, saturated: Mask, lift: Array
) -> tuple[list[Stretch], Response, Balance]:
    stretches = cut_stretches(track, free & ~saturated, lift)
    used_s = sum(stretch.duration_s for stretch in stretches)
    if used_s < LEAST_FLIGHT_S:
        raise too_little_flight(track, phases, used_s, saturated)
    response = fit_response(stretches, track.step_s)
    # A timing too loose to report is still the best guess, unless the fit made no sense.
    timing = response.timing if _is_plausible(response) else TYPICAL_TIMING
    balance = Balance(stretches, timing, response.drag)
    if not balance.hover_lift > 0:
        raise UserError("the thrust does not carry the vehicle. Check its source and the attitude.")
    return stretches, response, balance


def _cheapest(disturbances: list[Disturbance]) -> Disturbance:
    """Each pair of peak and kick covers the log, as the guard takes a kick like a velocity error.

    Rotors that saturate in a sharp turn push hard for some 30 ms. Counted as a lasting wind, that
    can take all the braking. So a longer window is used if it halves the peak, which gusts are too
    slow for, and shortens a typical stop.
    """

    def stop_m(disturbance: Disturbance) -> float:
        wind, speed = W_MAX_MARGIN * disturbance.peak_m_s2, 1 + W_MAX_MARGIN * disturbance.kick_m_s
        return float(rise(speed, 2 * wind, max(0.8 * GRAVITY - wind, 0.1), hold=0.1))

    shortest = disturbances[0]
    halved = [found for found in disturbances if found.peak_m_s2 <= shortest.peak_m_s2 / 2]
    return min([shortest, *halved], key=stop_m)


def _is_plausible(response: Response) -> bool:
    delay_s, lag_s, _ = response.timing
    within_range = delay_s < 0.98 * MOST_DELAY_S and lag_s < 0.98 * MOST_LAG_S
    return within_range and PLAUSIBLE_GAIN[0] < response.gain < PLAUSIBLE_GAIN[1]


def _timing(
    response: Response, flight: Flight, command_step_s: float
) -> tuple[Estimate, Estimate, Estimate]:
    """Delay, lag and their sum. No real motor is exactly a delay and a lag, hence the floor."""
    total_s = response.timing.delay_s + response.timing.lag_s
    floor_s = 0.002 + 0.03 * total_s
    if flight.is_onboard:
        floor_s += command_step_s / 4  # For the commands that the logger skipped.
    delay, lag, total = (
        Estimate(value, math.hypot(2 * sd, floor_s))
        for value, sd in (
            (response.timing.delay_s, min(response.delay_sd_s, total_s / 2)),
            (response.timing.lag_s, min(response.lag_sd_s, total_s / 2)),
            (total_s, response.total_sd_s),
        )
    )
    return delay, lag, total


def _why_no_timing(response: Response, total: Estimate) -> str | None:
    if response.excitation_m_s2 < LEAST_EXCITATION_M_S2:
        return (
            f"too little excitation. The quick changes of thrust amount to "
            f"{response.excitation_m_s2:.2f} m/s², and {LEAST_EXCITATION_M_S2} are needed"
        )
    if not _is_plausible(response):
        return "too little excitation that the vehicle follows. Gusts or saturation hide its answer"
    if total.uncertainty > MOST_TIMING_UNCERTAINTY_S:
        return (
            "too little excitation for this log's noise and rate. Their sum is not fixed to "
            f"within {1000 * MOST_TIMING_UNCERTAINTY_S:.0f} ms"
        )
    return None


def _in_flight(track: Track, used: Mask, time_s: Array) -> Mask:
    following = np.minimum(np.searchsorted(track.time_s, time_s), len(used) - 1)
    return np.asarray(used[following] & (time_s >= track.time_s[0]) & (time_s <= track.time_s[-1]))


def _interval(track: Track, used: Mask, time_s: Array, values: Array) -> Interval:
    time_s = time_s[fresh_samples(time_s, values)]
    flying = _in_flight(track, used, time_s)
    steps_s = np.diff(time_s)[flying[1:] & flying[:-1]]
    if not len(steps_s):
        raise UserError("the log has too few commands or states in flight. Log at 10 Hz or more.")
    typical_s = float(np.median(steps_s))
    jitter_s = float(np.quantile(np.abs(steps_s - typical_s), 0.95))
    return Interval(Estimate(typical_s, jitter_s), float(steps_s.max()))


def _state_interval(flight: Flight, track: Track, used: Mask) -> Interval:
    """That of altitude or velocity, whichever comes less often."""
    altitude = _interval(track, used, flight.altitude["time_s"], flight.altitude["metres"])
    velocity = _interval(track, used, track.time_s, track.time_s)
    return max(altitude, velocity, key=lambda interval: interval.longest_s)
