"""Logs that cannot be fitted, each refused by the name of its fault."""

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._identify.airborne import CLEARANCE_M, Phases
from rcbf_filter._identify.track import Array, Mask, Track, integral
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.series import good_samples

LEAST_FLIGHT_S = 3.0

_SPAN_S = 0.5


def has_constant_thrust(flight: Flight) -> bool:
    """But for a few samples, as of the mode before."""
    _, thrust = good_samples(flight.flown, "thrust")
    return bool(len(thrust) and np.ptp(np.quantile(thrust, (0.01, 0.99))) == 0)


def check_signals(flight: Flight, track: Track) -> None:
    """Faults of one signal, or between two, that show without knowing when the vehicle flew."""
    name = flight.origins.get("thrust", "thrust")
    mean_altitude_m = track.slope(integral(track.time_s, track.altitude_m), _SPAN_S)
    range_m = float(np.ptp(mean_altitude_m))
    if np.ptp(track.thrust) == 0 and range_m > CLEARANCE_M:
        raise UserError(
            f"the thrust ({name}) is dead: it is {track.thrust[0]:g} throughout, while the "
            f"altitude changes by {range_m:.2f} m. " + _remap(flight, "thrust", "NAME")
        )
    if np.mean(track.thrust) < 0 and range_m > CLEARANCE_M:
        raise UserError(
            f"the thrust ({name}) has the wrong sign: it is negative on average, and lift must "
            "be positive. " + _remap(flight, "thrust", f"-{name}")
        )
    if np.ptp(track.velocity_m_s) == 0 and range_m > CLEARANCE_M:
        raise UserError(
            f"the vertical velocity is dead: it is {track.velocity_m_s[0]:g} throughout, while "
            f"the altitude changes by {range_m:.2f} m. "
            + _remap(flight, "vertical_velocity", "NAME")
        )
    _check_velocity_against_altitude(flight, track)


def check_flown(flight: Flight, track: Track, phases: Phases) -> None:
    height_m = phases.height_m
    below_ground = height_m is not None and -height_m.min() > max(
        2 * CLEARANCE_M, 5 * height_m.max()
    )
    response = _response(track, phases.free)
    if response < -0.7 or (below_ground and response < 0.3):
        raise UserError(
            "altitude and vertical velocity both have the wrong sign: they point down, as in NED, "
            "and up must be positive. "
            + _remap(flight, "altitude", "-NAME, and the velocity alike")
        )
    range_m = float(np.ptp(track.slope(integral(track.time_s, phases.altitude_m), _SPAN_S)))
    # With no rest in the log, standing and hovering differ only by where they happen.
    stood = range_m < CLEARANCE_M and (
        abs(np.median(track.altitude_m)) < CLEARANCE_M or _ignores_thrust(track, phases)
    )
    if stood or phases.hover_guess <= 0 or phases.on_ground.all():
        raise UserError(
            f"the vehicle never left the ground: its altitude stays within {range_m:.2f} m, and "
            f"free flight starts {CLEARANCE_M} m up. Give a log of ten seconds or more in the air."
        )
    if phases.free.sum() * track.step_s >= LEAST_FLIGHT_S and _ignores_thrust(track, phases):
        raise UserError(
            f"the vehicle does not respond to the thrust ({flight.origins.get('thrust')}), so it "
            "is not the command that flew. " + _remap(flight, "thrust", "NAME")
        )


def too_little_flight(track: Track, phases: Phases, used_s: float) -> UserError:
    ground_s, jumps_s, gaps_s = (
        mask.sum() * track.step_s for mask in (phases.on_ground, phases.at_jump, track.unseen)
    )
    return UserError(
        f"the log has only {used_s:.1f} s of unbroken free flight, and {LEAST_FLIGHT_S:g} s are "
        f"needed: {ground_s:.1f} s are on or near the ground, {jumps_s:.1f} s at estimator jumps "
        f"and {gaps_s:.1f} s in gaps or outside offboard mode. "
        "Give a log of ten seconds or more in the air."
    )


def _check_velocity_against_altitude(flight: Flight, track: Track) -> None:
    climb = track.slope(track.altitude_m, _SPAN_S)
    stated = track.slope(integral(track.time_s, track.velocity_m_s), _SPAN_S)
    # The faster half only, and medians, so that neither resting nor a jump has a say.
    moving = (np.abs(stated) >= 0.5 * np.quantile(np.abs(stated), 0.98)) & (stated != 0)
    if moving.sum() < 5:
        return
    low, ratio, high = np.quantile(climb[moving] / stated[moving], (0.2, 0.5, 0.8))
    if high - low > abs(ratio):  # Too little motion for the two to be compared.
        return
    if ratio < 0:
        velocity_is_right = _response(track, ~track.grounded) > 0.3
        signal, key, other = (
            ("altitude", "altitude", "vertical velocity")
            if velocity_is_right
            else ("vertical_velocity", "velocity", "altitude")
        )
        raise UserError(
            f"the {signal.replace('_', ' ')} ({flight.origins.get(key)}) has the wrong sign: it "
            f"contradicts the {other}, and up must be positive. "
            + _remap(flight, signal, f"-{flight.origins.get(key)}")
        )
    if not 0.4 < ratio < 2.5:
        raise UserError(
            f"the altitude changes {ratio:.3g} times as fast as the vertical velocity says, so "
            "one of them, or time, is in another unit. For a CSV give --unit, as in "
            "--unit vertical_velocity=cm/s."
        )


def _fast_parts(track: Track) -> tuple[Array, Array]:
    """Thrust and acceleration, each without its slow part."""
    thrust = (track.mean_thrust(_SPAN_S) - track.mean_thrust(4 * _SPAN_S)) * track.lift_share
    velocity = track.velocity_m_s
    return thrust, track.slope(velocity, _SPAN_S) - track.slope(velocity, 4 * _SPAN_S)


def _response(track: Track, where: Mask) -> float:
    """The correlation of acceleration with thrust."""
    thrust, acceleration = (part[where] for part in _fast_parts(track))
    scale = float(np.linalg.norm(thrust) * np.linalg.norm(acceleration))
    return float(thrust @ acceleration) / scale if scale else 0.0


def _ignores_thrust(track: Track, phases: Phases) -> bool:
    if not phases.free.any() or phases.hover_guess <= 0:
        return False
    thrust, acceleration = (part[phases.free] for part in _fast_parts(track))
    expected = GRAVITY * float(np.std(thrust)) / phases.hover_guess
    return expected > 0.5 and float(np.std(acceleration)) < 0.1 * expected


def _remap(flight: Flight, signal: str, column: str) -> str:
    if flight.source == "csv":
        return f"Give --column {signal}={column}."
    return "Correct it where it is published, and log another flight."
