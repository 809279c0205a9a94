"""What a replay takes from the reading of a whole log, before it feeds the supervisor."""

import dataclasses
from typing import NamedTuple

import numpy as np

from rcbf_filter._logs import Flight
from rcbf_filter._logs.series import Array, good_samples, runs
from rcbf_filter._reading.gaps import usual_step_s
from rcbf_filter._reading.reading import judge
from rcbf_filter._reading.side_track import frozen_spans_s
from rcbf_filter._reading.sideways import judge_sideways
from rcbf_filter._replay.drift import find_drifts
from rcbf_filter._replay.episodes import Episode
from rcbf_filter._replay.hops import Hop, find_hops
from rcbf_filter._settings import Settings

Span = tuple[float, float]

_SAME_PLACE_M = 0.15
_FINEST_STEP_S, _MANY_SAMPLES = 0.021, 50_000


class Survey(NamedTuple):
    hops: list[Hop]
    surely_down_s: list[Span]
    """Landed by the autopilot's word, or still with the motors off."""
    powered_s: list[Span]
    """Not standing, and on the log's own thrust."""
    stopped_in_air_s: list[Span]
    frozen_position_s: list[Span]
    drifts: list[Episode]
    shows_up: bool
    shows_clock: bool
    shows_frame: bool
    """Of the horizontal state. False too if there is none, or no side wall."""


def survey(logged: Flight, replayed: Flight, settings: Settings) -> Survey:
    """`replayed` is the logged flight with any interpolated samples."""
    logged = _with_thinned_states(logged)
    reading = judge(logged, settings)
    track, rest = reading.track, reading.phases.rest
    time_s, altitude_m = good_samples(replayed.altitude, "metres")
    # The reading is on the times of the speed. Where that is missing, the altitude may go on.
    nearest = np.searchsorted((track.time_s[1:] + track.time_s[:-1]) / 2, time_s)
    is_there = np.abs(altitude_m - track.altitude_m[nearest]) < _SAME_PLACE_M
    is_there |= np.abs(time_s - track.time_s[nearest]) <= track.step_s
    hops = find_hops(replayed, rest.standing[nearest] & is_there, settings)
    side = judge_sideways(logged, reading) if settings.walls else None
    airborne_s = [(hop.start_s, hop.end_s) for hop in hops]
    return Survey(
        hops,
        spans(rest.certain[nearest] & is_there, time_s),
        spans(~rest.standing & track.commanded & ~track.unseen, track.time_s),
        spans(rest.stopped_in_air, track.time_s),
        frozen_spans_s(logged) if settings.walls else [],
        find_drifts(reading, side, airborne_s, settings),
        reading.shows_up,
        reading.shows_clock,
        side is not None and side.shows_frame,
    )


def _with_thinned_states(flight: Flight) -> Flight:
    """The reading averages over half seconds, so more samples than this only cost memory."""
    thinned = {}
    for name in ("altitude", "velocity", "attitude", "position", "side_velocity"):
        rows = getattr(flight, name)
        step_s = usual_step_s(rows["time_s"])
        if 0.0 < step_s < _FINEST_STEP_S / 2 and len(rows) > _MANY_SAMPLES:
            thinned[name] = rows[:: int(_FINEST_STEP_S / step_s)]
    return dataclasses.replace(flight, **thinned)


def spans(mask: Array, time_s: Array) -> list[Span]:
    return [(float(time_s[run][0]), float(time_s[run][-1])) for run in runs(mask, time_s)]
