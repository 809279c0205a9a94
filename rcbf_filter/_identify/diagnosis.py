"""Logs that can be believed and yet cannot be fitted, each refused by the name of its fault."""

import math

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._identify.leftover import W_MAX_MARGIN
from rcbf_filter._identify.response import LEAST_EXCITATION_M_S2, Response
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.rotations import cos_tilt
from rcbf_filter._logs.series import good_samples, runs
from rcbf_filter._reading import faults
from rcbf_filter._reading.phases import CLEARANCE_M, Phases
from rcbf_filter._reading.reading import Reading
from rcbf_filter._reading.remedies import named, other_column
from rcbf_filter._reading.track import Mask, Track, distinct_samples

LEAST_FLIGHT_S = 3.0
PLAUSIBLE_GAIN = (0.4, 2.5)

_LEAST_SAMPLES = 20
_SLOWEST_STEP_S = 0.25
_MOST_HOVER_UNCERTAINTY = 0.2
_LONGER_LOG = "Give a log of ten seconds or more in the air."


def has_constant_thrust(flight: Flight) -> bool:
    """But for a few samples, as of the mode before."""
    _, thrust = good_samples(flight.flown, "thrust")
    return bool(len(thrust) and np.ptp(np.quantile(thrust, (0.01, 0.99))) == 0)


def check_samples(flight: Flight) -> None:
    for rows, field, name in (
        (flight.altitude, "metres", "altitude"),
        (flight.velocity, "metres_per_s", "vertical velocity"),
        (flight.flown, "thrust", "thrust"),
    ):
        if (count := len(distinct_samples(rows, field))) < _LEAST_SAMPLES:
            raise UserError(
                f"only {count} of the {len(rows)} samples of {name} are valid, finite and at "
                f"distinct times. {_LONGER_LOG}"
            )
    cosines = cos_tilt(flight.attitude["quaternion"])
    if len(cosines) and not np.isfinite(cosines).any():
        raise UserError("the attitude is never a rotation. Check its source, or --assume-level.")


def check_flown(flight: Flight, reading: Reading) -> None:
    track, phases = reading.track, reading.phases
    if track.step_s > _SLOWEST_STEP_S:
        raise UserError(
            f"the vertical velocity is logged only every {track.step_s:.2g} s. Log it at 10 Hz or "
            "more, or check the unit of time."
        )
    range_m = float(np.ptp(track.mean(phases.altitude_m, 0.5)))
    if why := _why_it_stood(reading, range_m):
        raise UserError(f"the vehicle never left the ground: {why}. {_LONGER_LOG}")
    for signal, values in (("thrust", track.thrust), ("velocity", track.velocity_m_s)):
        if np.ptp(values) == 0 and range_m > CLEARANCE_M:
            raise faults.dead(flight, signal, values[0], range_m)
    if reading.conflict:
        raise UserError(reading.conflict)
    if phases.free.sum() * track.step_s >= LEAST_FLIGHT_S and _ignores_thrust(reading):
        raise UserError(
            f"the vehicle does not respond to {named(flight, 'thrust')}, so that is not the "
            f"command that flew. {other_column(flight, 'thrust')}"
        )


def check_fit(flight: Flight, response: Response, hover_share: float, peak_m_s2: float) -> None:
    """A fit that explains nothing is no result. `hover_share` is the hover's relative error."""
    is_excited = response.excitation_m_s2 >= LEAST_EXCITATION_M_S2
    if is_excited and response.gain - 3 * response.gain_sd > PLAUSIBLE_GAIN[1]:
        raise faults.too_much_gain(flight, response.gain)
    if response.drag.linear_per_s > 2 * faults.MOST_DAMPING_PER_S:
        raise faults.climb_rate_command(flight)
    if hover_share > _MOST_HOVER_UNCERTAINTY or W_MAX_MARGIN * peak_m_s2 > GRAVITY:
        raise UserError(
            f"{named(flight, 'thrust')} does not explain the motion: it leaves {peak_m_s2:.3g} "
            f"m/s² over, and the hover thrust open by {hover_share:.0%}. Check that the vehicle is "
            "a multicopter in free flight, that this is the thrust that flew, and that altitude "
            "and velocity are in metres and seconds. If the motors cannot deliver the largest "
            "commands, give --thrust-max."
        )


def check_left_out(reading: Reading) -> None:
    """No fit may pass over a climb on a thrust that the rest of the log says cannot fly."""
    track, hover, span_s = reading.track, reading.phases.hover_guess, 0.5
    share = track.mean_thrust(span_s) * track.lift_share / hover
    missing_m_s2 = reading.agreement.acceleration_m_s2 - GRAVITY * (share - 1)
    climb_m_s = np.minimum(track.velocity_m_s, track.slope(reading.phases.altitude_m, span_s))
    flies = (climb_m_s > 0.4) & (share > 0.3) & (share < 0.8) & (missing_m_s2 > 0.2 * GRAVITY)
    flies &= reading.phases.on_ground & ~(track.grounded | track.unseen | reading.phases.at_jump)
    for run in runs(flies, track.time_s):
        if np.ptp(track.time_s[run]) > 1.5 * span_s:
            raise UserError(
                f"the log contradicts itself: part of it gives a hover thrust of {hover:.3g}, yet "
                f"at {track.time_s[run.start]:.1f} s the vehicle climbs on "
                f"{hover * np.mean(share[run]):.3g}. If the motors cannot deliver the larger "
                "commands, give --thrust-max. If the load changed, split the log."
            )


def too_little_flight(track: Track, phases: Phases, used_s: float, saturated: Mask) -> UserError:
    masks = phases.on_ground, phases.at_jump, track.unseen, saturated
    ground_s, jumps_s, gaps_s, saturated_s = (mask.sum() * track.step_s for mask in masks)
    beyond = f", {saturated_s:.1f} s on more than the most thrust" if saturated_s else ""
    return UserError(
        f"the log has only {math.floor(10 * used_s) / 10:.1f} s of unbroken free flight, and "
        f"{LEAST_FLIGHT_S:g} s are needed: "
        f"{ground_s:.1f} s are on or near the ground, {jumps_s:.1f} s at estimator jumps"
        f"{beyond} and {gaps_s:.1f} s in gaps, outside offboard mode or on the wing. {_LONGER_LOG}"
    )


def _why_it_stood(reading: Reading, range_m: float) -> str | None:
    track, phases = reading.track, reading.phases
    if (track.grounded & phases.rest.standing).all():
        return "its autopilot says throughout that it is landed or disarmed"
    # With no rest in the log, standing and hovering differ only by where they happen.
    is_low = abs(np.median(track.altitude_m)) < CLEARANCE_M
    is_grounded = phases.on_ground.all() or phases.hover_guess <= 0
    if range_m < CLEARANCE_M and (is_grounded or is_low or _ignores_thrust(reading)):
        return (
            f"its altitude stays within {range_m:.2f} m, and free flight starts {CLEARANCE_M} m up"
        )
    if phases.on_ground.all():
        return (
            f"whenever {CLEARANCE_M} m or more from where it stood, it is still on too little "
            "thrust to fly, so that is the estimate drifting"
        )
    return None


def _ignores_thrust(reading: Reading) -> bool:
    push, acceleration = reading.agreement.quick_parts
    return bool(len(push) and np.std(push) > 0.5 and np.std(acceleration) < 0.1 * np.std(push))
