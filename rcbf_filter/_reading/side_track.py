"""The horizontal samples of a flight as x + iy in ENU, on the times of their velocity."""

from dataclasses import dataclass

import numpy as np

from rcbf_filter._core.model import LARGEST
from rcbf_filter._logs.flight import Flight, Signal
from rcbf_filter._logs.rotations import cos_tilt
from rcbf_filter._logs.series import runs, within
from rcbf_filter._reading.gaps import precedes_gap
from rcbf_filter._reading.phases import find_jumps, near_jumps
from rcbf_filter._reading.track import Array, Mask, Timeline, fresh_samples, in_gap

_LEAST_SAMPLES = 2
_MOST_JUMPS = 0.05  # Of the samples. More are a wrong unit.
_LEAST_COS_TILT = 0.2
_FROZEN_S, _STIRRING_LEAN, _STIRRING_M_S = 1.0, 0.035, 0.3


@dataclass(frozen=True)
class SideTrack(Timeline):
    position_m: Array
    """With the estimator's jumps taken out."""
    velocity_m_s: Array
    unseen: Mask
    """The sample is frozen, or at a gap, a jump or a reset, of the heading too."""
    lean_time_s: Array
    lean: Array
    """The share of the command that pushes sideways."""


def planar_samples(rows: Signal) -> tuple[Array, Array]:
    """The times and values of those that are valid, finite and at distinct times."""
    good = rows["valid"] & (np.abs(rows["x"]) < LARGEST) & (np.abs(rows["y"]) < LARGEST)
    time_s = rows["time_s"][good]
    distinct = np.diff(time_s, append=np.inf) > 0
    return time_s[distinct], (rows["x"][good] + 1j * rows["y"][good])[distinct]


def make_side_track(flight: Flight) -> SideTrack | None:
    """None unless the log has position, velocity and attitude."""
    position_s, position_m = planar_samples(flight.position)
    time_s, velocity_m_s = planar_samples(flight.side_velocity)
    lean_time_s, lean = _leans(flight)
    if min(len(position_s), len(time_s), len(lean_time_s)) < _LEAST_SAMPLES:
        return None
    fresh = fresh_samples(time_s, velocity_m_s)
    time_s, velocity_m_s = time_s[fresh], velocity_m_s[fresh]
    position_m = np.interp(time_s, position_s, position_m)
    jumps_m = find_jumps(time_s, position_m, velocity_m_s)
    jumps_m *= np.mean(jumps_m != 0) < _MOST_JUMPS
    resets_s = [
        rows["time_s"][1:][np.diff(rows["reset_counter"]) != 0]
        for rows in (flight.position, flight.attitude)
    ]
    unseen = near_jumps(Timeline(time_s), np.sort(np.r_[(time_s[jumps_m != 0], *resets_s)]))
    unseen |= in_gap(position_s, time_s) | in_gap(lean_time_s, time_s)
    unseen |= within(time_s, frozen_spans_s(flight))
    unseen[1:] |= precedes_gap(time_s)[:-1]
    return SideTrack(time_s, position_m - jumps_m.cumsum(), velocity_m_s, unseen, lean_time_s, lean)


def frozen_spans_s(flight: Flight) -> list[tuple[float, float]]:
    """Where the position repeats exactly, though the lean or the speed says that it must change."""
    time_s, position_m = planar_samples(flight.position)
    repeats = Timeline(time_s).lasting(np.diff(position_m, prepend=np.nan) == 0, _FROZEN_S)
    if not repeats.any():
        return []
    (lean_s, lean), (speed_s, speed_m_s) = _leans(flight), planar_samples(flight.side_velocity)
    frozen = []
    for run in runs(repeats, time_s):
        span_s = float(time_s[run.start]), float(time_s[run.stop - 1])
        leans = lean[slice(*np.searchsorted(lean_s, span_s))]
        speeds_m_s = speed_m_s[slice(*np.searchsorted(speed_s, span_s))]
        swing = np.abs(leans - leans[:1]).max(initial=0.0)
        if swing > _STIRRING_LEAN or np.abs(speeds_m_s).max(initial=0.0) > _STIRRING_M_S:
            frozen.append(span_s)
    return frozen


def _leans(flight: Flight) -> tuple[Array, Array]:
    cosines = cos_tilt(flight.attitude["quaternion"])
    known = np.isfinite(cosines)
    w, x, y, z = flight.attitude["quaternion"][known].T
    lean = 2 * ((x * z + w * y) + 1j * (y * z - w * x)) / (w * w + x * x + y * y + z * z)
    if flight.thrust_is_vertical:
        lean /= np.maximum(cosines[known], _LEAST_COS_TILT)
    return flight.attitude["time_s"][known], lean
