"""When the vehicle was in the air, and when its floor counts.

The node must decide this from the past alone. A log also shows what came next, which is the
only way to tell a landing from a fall through the floor.
"""

import math
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._logs import Flight
from rcbf_filter._logs.series import Array, flag_at, good_samples, runs
from rcbf_filter._reading.rest import UNEVEN_GROUND_M
from rcbf_filter._reading.side_track import planar_samples
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.limits import Limits

FASTEST_LANDING_M_S = 2.5
_SLOWEST_LANDING_M_S = 0.2
_LANDING_PAUSE_S = 5.0
_CLEARANCE_M = 0.15
_BOUNCE_S = 2.0
_BLIND_S = 0.5  # A log's signals end a little apart.


class Hop(NamedTuple):
    """One stay in the air."""

    start_s: float
    end_s: float
    floor_span_s: tuple[float, float] | None
    """From the top of the first climb above the floor to the start of the landing."""
    release_s: float | None
    """When a pilot would have released the floor, if it ends in a landing."""
    took_off_at: complex | None = None
    """The position as x + iy, if the walls are relative to it and the log shows it."""


class _Motion(NamedTuple):
    time_s: Array
    altitude_m: Array
    velocity_m_s: Array

    def part(self, start: int, stop: int) -> "_Motion":
        return _Motion(*(values[start:stop] for values in self))


def find_hops(flight: Flight, standing: Array, settings: Settings) -> list[Hop]:
    """`standing` has an entry for each good altitude."""
    time_s, altitude_m = good_samples(flight.altitude, "metres")
    velocity = good_samples(flight.velocity, "metres_per_s")
    motion = _Motion(time_s, altitude_m, np.interp(time_s, *velocity))
    standing[0] |= _begins_with_takeoff(flight, motion, settings)
    hops = []
    for between in runs(~standing, time_s):
        before_m = altitude_m[between.start - 1] if between.start else math.nan
        after_m = altitude_m[between.stop] if between.stop < len(time_s) else math.nan
        if hop := _hop(motion.part(between.start, between.stop), before_m, after_m, settings):
            if _has_relative_walls(settings) and len(flight.position):
                stood_s = float(time_s[between.start - 1]) if between.start else None
                hop = hop._replace(took_off_at=_takeoff_point(flight, stood_s))
            hops.append(_across_blind_ends(hop, time_s, float(flight.command["time_s"][-1])))
    if settings.band.lower is None:
        return hops
    # A flight that never got into the band must not pass for one that stayed in it. Beside
    # one that did, a brief hop is a bounce or an aborted take-off.
    brief_s = _LANDING_PAUSE_S if any(hop.floor_span_s for hop in hops) else -math.inf
    return [
        hop
        if hop.floor_span_s or hop.end_s - hop.start_s <= brief_s
        else hop._replace(floor_span_s=(hop.start_s, hop.end_s))
        for hop in hops
    ]


def _has_relative_walls(settings: Settings) -> bool:
    return settings.walls is not None and settings["walls.relative_to"] == "takeoff"


def _takeoff_point(flight: Flight, stood_s: float | None) -> complex | None:
    if stood_s is None:
        raise _starts_in_the_air("walls", "the side walls are", "frame")
    rows = flight.position
    first, last = np.searchsorted(rows["time_s"], (stood_s - _BLIND_S, stood_s + _BLIND_S))
    time_s, position_m = planar_samples(rows[first:last])
    return complex(position_m[np.argmin(np.abs(time_s - stood_s))]) if len(time_s) else None


def _starts_in_the_air(section: str, subject: str, frame: str) -> UserError:
    return UserError(
        f"the log starts in the air, but {subject} relative to take-off. For this replay, set "
        f"{section}.relative_to to origin and give the walls in the log's own {frame}."
    )


def _across_blind_ends(hop: Hop, seen_s: Array, last_command_s: float) -> Hop:
    """An estimator that fails in the air must not end the flight, and so hide its own failure."""
    before, after = (
        np.searchsorted(seen_s, hop.start_s),
        np.searchsorted(seen_s, hop.end_s, "right"),
    )
    previous_s = float(seen_s[before - 1]) if before else hop.start_s
    next_s = float(seen_s[after]) if after < len(seen_s) else last_command_s
    return hop._replace(
        start_s=previous_s if hop.start_s - previous_s > _BLIND_S else hop.start_s,
        end_s=next_s if next_s - hop.end_s > _BLIND_S else hop.end_s,
    )


def _begins_with_takeoff(flight: Flight, motion: _Motion, settings: Settings) -> bool:
    """A log may have no time on the ground. Then only the settings tell what was meant."""
    limits, altitude_m = Limits(settings), motion.altitude_m
    if settings["start_in_air"] or flag_at(motion.time_s[:1], flight.mode, "landed")[0] == 0:
        return False
    is_slow = abs(motion.velocity_m_s[0]) <= limits.at_rest_m_s
    is_low = altitude_m[0] < altitude_m.min() + UNEVEN_GROUND_M + limits.near_m
    is_expected = (
        flight.flown["thrust"][0] == 0.0
        or settings["band.relative_to"] == "takeoff"
        or (_has_relative_walls(settings) and altitude_m[0] < altitude_m.max() - limits.level_m)
        or altitude_m[0] < settings.get("band.lower", -math.inf) < altitude_m.max()
    )
    return bool(is_slow and is_low and is_expected)


def _hop(motion: _Motion, before_m: float, after_m: float, settings: Settings) -> Hop | None:
    """The flight between two rests at these altitudes. They are NaN at the ends of the log."""
    time_s, altitude_m, _ = motion
    took_off = not math.isnan(before_m)
    away = np.flatnonzero(~(np.abs(altitude_m - before_m) <= _CLEARANCE_M))
    if not len(away):
        return None
    start, stop = int(away[0]), len(time_s)
    touched_down = not math.isnan(after_m)
    near_ground = np.abs(altitude_m - (after_m if touched_down else before_m)) <= _CLEARANCE_M
    near_ground[:start] = False
    # A log may end before the motors stop: back at the take-off level is then the only sign.
    if touched_down or near_ground[time_s >= time_s[-1] - _BOUNCE_S].any():
        touched_down = True
        last_away_s = time_s[~near_ground][-1] if not near_ground.all() else time_s[0]
        earliest_s = last_away_s - _BOUNCE_S
        # Where no ground is known, a long stay on a flying thrust is a hover.
        is_known = math.isnan(after_m) or abs(after_m - before_m) <= Limits(settings).level_m
        if not (is_known or near_ground.all()):
            earliest_s = max(earliest_s, time_s[-1] - _LANDING_PAUSE_S)
        contacts = np.flatnonzero(near_ground & (time_s >= earliest_s))
        stop = int(contacts[0]) if len(contacts) else stop
    if stop <= start:
        return None
    from_takeoff = settings["band.relative_to"] == "takeoff"
    if from_takeoff and not took_off:
        raise _starts_in_the_air("band", "the band is", "altitude")
    origin_m = before_m if from_takeoff else 0.0
    return _with_floor(motion.part(start, stop), origin_m, took_off, touched_down, settings)


def _with_floor(
    motion: _Motion, origin_m: float, took_off: bool, touched_down: bool, settings: Settings
) -> Hop:
    time_s, altitude_m, velocity_m_s = motion
    band, loop = settings.band, settings.loop
    start_s, end_s = float(time_s[0]), float(time_s[-1])
    if band.lower is None:
        return Hop(start_s, end_s, None, end_s if touched_down else None)
    gap_m = altitude_m - origin_m - band.lower - band.rate * (time_s - start_s)
    climb_m_s = velocity_m_s - band.rate
    clear = gap_m > min(2.0 * loop.position_error, 0.1)  # Or noise would cross the floor twice.
    if not clear.any():
        return Hop(start_s, end_s, None, start_s if touched_down else None)

    first = int(np.argmax(clear))
    if took_off or first:
        first = int(next(iter(np.flatnonzero(clear & (climb_m_s <= 0.0))), np.argmax(gap_m)))
    last_clear = int(np.flatnonzero(clear)[-1])
    longest_s = _LANDING_PAUSE_S + max(0.0, -gap_m[-1]) / _SLOWEST_LANDING_M_S
    if (
        not touched_down
        or end_s - time_s[last_clear] > longest_s
        or -velocity_m_s[last_clear:].min() > FASTEST_LANDING_M_S
    ):
        return Hop(start_s, end_s, (float(time_s[first]), end_s), None)

    top = _last(clear & (climb_m_s >= 0.0), first)
    # Shortly before the filter would begin to brake for the floor.
    certificate = settings.problem.certificate()
    sink_m_s = np.maximum(-climb_m_s, 0.0)
    braking_m = sink_m_s * max(1.0, 5.0 * (loop.period + loop.delay + loop.lag))
    braking_m += sink_m_s**2 / (2.0 * (certificate.braking_floor or GRAVITY))
    release = _last(gap_m > (certificate.hold_lower or band.lower) - band.lower + braking_m, top)
    return Hop(start_s, end_s, (float(time_s[first]), float(time_s[top])), float(time_s[release]))


def _last(mask: Array, least: int) -> int:
    return int(np.flatnonzero(mask).max(initial=least))
