"""The part of a log that is free flight: no ground contact, estimator jumps or gaps."""

from dataclasses import dataclass

import numpy as np

from rcbf_filter._logs.series import runs
from rcbf_filter._reading.rest import Rest, Yardstick, find_rest, guess_hover
from rcbf_filter._reading.track import Array, Mask, Timeline, Track, integral, robust_deviation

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
    rest: Rest
    on_ground: Mask
    """Standing, or too near the ground for free flight."""
    at_jump: Mask
    frozen: Mask
    """The altitude repeats for a second or more, though the vehicle is said to move."""
    free: Mask


def find_phases(track: Track, yardstick: Yardstick | None = None) -> Phases:
    """Without a yardstick from settings, the log gives its own."""
    jumps_s, altitude_m = _without_jumps(track)
    hover = guess_hover(track)
    rest = find_rest(track, altitude_m, hover, yardstick or Yardstick.of_log(track, hover))
    resting = rest.standing | rest.propped
    height_m, on_ground = None, resting
    if resting.any():
        height_m = altitude_m - _ground_level(track, altitude_m, resting)
        on_ground = resting | ((height_m < CLEARANCE_M) & (height_m > -_OFF_A_LEDGE_M))
        on_ground = track.near(track.time_s[on_ground], _CONTACT_MARGIN_S, _CONTACT_MARGIN_S)
    at_jump = near_jumps(track, jumps_s) & ~on_ground
    repeats = np.append(False, np.diff(track.altitude_m) == 0) & (track.velocity_m_s != 0)
    frozen = track.lasting(repeats & ~on_ground, 1.0)
    free = ~(on_ground | at_jump | frozen | track.unseen | rest.stopped_in_air)
    return Phases(hover, altitude_m, height_m, jumps_s, rest, on_ground, at_jump, frozen, free)


def _without_jumps(track: Track) -> tuple[Array, Array]:
    jumps_m = find_jumps(track.time_s, track.altitude_m, track.velocity_m_s) * ~track.unseen
    return np.union1d(track.time_s[jumps_m != 0], track.resets), track.altitude_m - jumps_m.cumsum()


def find_jumps(time_s: Array, position_m: Array, velocity_m_s: Array) -> Array:
    """At each sample, any step in position that the velocity does not account for."""
    surprise_m = np.diff(position_m - integral(time_s, velocity_m_s))
    # The allowance for speed keeps a velocity of the wrong sign or a late stamp from counting.
    allowed_m = 2 * np.abs(velocity_m_s[1:]) * np.maximum(np.diff(time_s), 0.02)
    jumped = np.abs(surprise_m) > max(_LEAST_JUMP_M, 7 * robust_deviation(surprise_m)) + allowed_m
    return np.append(0.0, surprise_m * jumped)


def near_jumps(timeline: Timeline, jumps_s: Array) -> Mask:
    return timeline.near(jumps_s, _JUMP_SETTLES_S / 2, _JUMP_SETTLES_S)


def _ground_level(track: Track, altitude_m: Array, resting: Mask) -> Array:
    """The estimate drifts, so each sample is compared with the rest that is nearest in time."""
    edge = max(round(0.5 / track.step_s), 1)
    times_s, levels_m = [], []
    for rest in runs(resting, track.time_s):
        times_s += [track.time_s[rest][0], track.time_s[rest][-1]]
        levels_m += [np.median(altitude_m[rest][:edge]), np.median(altitude_m[rest][-edge:])]
    halfway_s = (np.array(times_s[1:]) + times_s[:-1]) / 2
    return np.asarray(np.array(levels_m)[np.searchsorted(halfway_s, track.time_s)])
