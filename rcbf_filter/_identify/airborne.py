"""The part of a log that is free flight: no ground contact, estimator jumps or gaps."""

from dataclasses import dataclass

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._identify.track import Array, Mask, Track, integral, robust_deviation
from rcbf_filter._logs.series import runs

CLEARANCE_M = 0.2
"""Below this height, legs touch and the ground effect adds lift."""

_LEAST_JUMP_M = 0.08
_JUMP_SETTLES_S = 0.5
_CONTACT_MARGIN_S = 0.25
_OFF_A_LEDGE_M = 1.5


@dataclass(frozen=True)
class Phases:
    hover_guess: float
    altitude_m: Array
    """With the estimator's jumps taken out."""
    height_m: Array | None
    """Above the ground, if the log shows where that is."""
    jumps_s: Array
    on_ground: Mask
    at_jump: Mask
    free: Mask


def find_phases(track: Track) -> Phases:
    jumps_s, altitude_m = _without_jumps(track)
    hover = _guess_hover(track)
    resting = track.grounded | _carried_by_the_ground(track, hover)
    height_m, on_ground = None, resting
    if resting.any():
        height_m = altitude_m - _ground_level(track, altitude_m, resting)
        on_ground = resting | ((height_m < CLEARANCE_M) & (height_m > -_OFF_A_LEDGE_M))
        on_ground = track.near(track.time_s[on_ground], _CONTACT_MARGIN_S, _CONTACT_MARGIN_S)
    at_jump = track.near(jumps_s, _JUMP_SETTLES_S / 2, _JUMP_SETTLES_S) & ~on_ground
    free = ~(on_ground | at_jump | track.unseen)
    return Phases(hover, altitude_m, height_m, jumps_s, on_ground, at_jump, free)


def _without_jumps(track: Track) -> tuple[Array, Array]:
    """A jump is a step in altitude that the velocity does not account for."""
    steps_s = np.diff(track.time_s)
    surprise_m = np.diff(track.altitude_m - integral(track.time_s, track.velocity_m_s))
    # The allowance for speed keeps a velocity of the wrong sign or a late stamp from counting.
    allowed_m = 2 * np.abs(track.velocity_m_s[1:]) * np.maximum(steps_s, 0.02)
    jumped = np.abs(surprise_m) > max(_LEAST_JUMP_M, 7 * robust_deviation(surprise_m)) + allowed_m
    jumped &= ~track.unseen[1:]
    altitude_m = track.altitude_m - np.append(0.0, np.cumsum(surprise_m * jumped))
    return np.union1d(track.time_s[1:][jumped], track.resets), altitude_m


def _guess_hover(track: Track) -> float:
    """Each two seconds of flight imply a hover thrust. Those on the ground imply a lower one."""
    span_s = 2.0
    lift = 1 + track.slope(track.velocity_m_s, span_s) / GRAVITY
    implied = track.mean_thrust(span_s) * track.lift_share / np.clip(lift, 0.5, 2.0)
    implied = implied[~track.grounded] if not track.grounded.all() else implied
    blocks = np.array_split(implied, max(round(len(implied) * track.step_s / 4.0), 1))
    highest = max(float(np.median(block)) for block in blocks)
    return float(np.median(implied[implied >= highest - 0.4 * abs(highest)]))


def _carried_by_the_ground(track: Track, hover: float) -> Mask:
    """Under half the hover thrust for longer than any motor lags, and yet not falling."""
    span_s = 0.5
    travel_m = integral(track.time_s, np.abs(track.velocity_m_s))
    noise_m_s = robust_deviation(np.diff(track.velocity_m_s))
    return np.asarray(
        (np.abs(track.mean_thrust(span_s)) <= 0.5 * hover)
        & (np.abs(track.slope(track.velocity_m_s, span_s)) < 1.5)
        & (track.slope(travel_m, span_s) < 0.4 + noise_m_s)
    )


def _ground_level(track: Track, altitude_m: Array, resting: Mask) -> Array:
    """The estimate drifts, so each sample is compared with the rest that is nearest in time."""
    edge = max(round(0.5 / track.step_s), 1)
    times_s, levels_m = [], []
    for rest in runs(resting, track.time_s):
        times_s += [track.time_s[rest][0], track.time_s[rest][-1]]
        levels_m += [np.median(altitude_m[rest][:edge]), np.median(altitude_m[rest][-edge:])]
    halfway_s = (np.array(times_s[1:]) + times_s[:-1]) / 2
    return np.asarray(np.array(levels_m)[np.searchsorted(halfway_s, track.time_s)])
