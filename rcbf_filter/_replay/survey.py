"""What a replay takes from the reading of a whole log, before it feeds the supervisor."""

from typing import NamedTuple

import numpy as np

from rcbf_filter._logs import Flight
from rcbf_filter._logs.series import Array, good_samples, runs, within
from rcbf_filter._reading.reading import Reading, judge
from rcbf_filter._reading.track import integral
from rcbf_filter._replay.episodes import Episode
from rcbf_filter._replay.hops import Hop, find_hops
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition

Span = tuple[float, float]

_SAME_PLACE_M = 0.15
_DRIFT_SLACK_M, _DRIFT_SLACK_M_S = 0.1, 0.01


class Survey(NamedTuple):
    hops: list[Hop]
    surely_down_s: list[Span]
    """Landed by the autopilot's word, or still with the motors off."""
    stopped_in_air_s: list[Span]
    drifts: list[Episode]
    shows_up: bool
    shows_clock: bool


def survey(logged: Flight, replayed: Flight, settings: Settings) -> Survey:
    """`replayed` is the logged flight with any interpolated samples."""
    reading = judge(logged, settings)
    track, rest = reading.track, reading.phases.rest
    time_s, altitude_m = good_samples(replayed.altitude, "metres")
    # The reading is on the times of the speed. Where that is missing, the altitude may go on.
    nearest = np.searchsorted((track.time_s[1:] + track.time_s[:-1]) / 2, time_s)
    is_there = np.abs(altitude_m - track.altitude_m[nearest]) < _SAME_PLACE_M
    is_there |= np.abs(time_s - track.time_s[nearest]) <= track.step_s
    hops = find_hops(replayed, rest.standing[nearest] & is_there, settings)
    return Survey(
        hops,
        spans(rest.certain[nearest] & is_there, time_s),
        spans(rest.stopped_in_air, track.time_s),
        _drifts(reading, hops, settings),
        reading.shows_up,
        reading.shows_clock,
    )


def spans(mask: Array, time_s: Array) -> list[Span]:
    return [(float(time_s[run][0]), float(time_s[run][-1])) for run in runs(mask, time_s)]


def _drifts(reading: Reading, hops: list[Hop], settings: Settings) -> list[Episode]:
    """Where altitude and speed part by more than both errors allow, over however long.

    The node looks back only a second or two, and so misses a small error that lasts.
    """
    track, phases, loop = reading.track, reading.phases, settings.loop
    in_air = within(track.time_s, [(hop.start_s, hop.end_s) for hop in hops])
    found = []
    for run in runs(in_air & ~(track.unseen | phases.at_jump), track.time_s):
        time_s, velocity_m_s = track.time_s[run], track.velocity_m_s[run]
        drift_m = phases.altitude_m[run] - integral(time_s, velocity_m_s)
        late_m = np.ptp(velocity_m_s) * (loop.period + loop.delay)
        allowed_m = 2.0 * loop.position_error + late_m + _DRIFT_SLACK_M
        for sign in (1.0, -1.0):
            excess_m = sign * drift_m - (loop.velocity_error + _DRIFT_SLACK_M_S) * time_s
            excess_m -= np.minimum.accumulate(excess_m)
            for part in runs(excess_m > 0.0, time_s):
                first, last = part.start - 1, part.start + int(np.argmax(excess_m[part]))
                if excess_m[last] > allowed_m:
                    rate = (drift_m[last] - drift_m[first]) / (time_s[last] - time_s[first])
                    found.append(_drift(time_s[first], time_s[last], rate, loop.velocity_error))
    return found


def _drift(start_s: float, end_s: float, rate_m_s: float, declared_m_s: float) -> Episode:
    message = (
        f"the altitude climbs {rate_m_s:+.2f} m/s faster than the vertical speed says, above "
        f"loop.velocity_error = {declared_m_s:g}"
    )
    worst = round(float(rate_m_s), 3)
    return Episode(Condition.STATE_INCONSISTENT, float(start_s), float(end_s), worst, message)
