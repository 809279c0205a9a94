"""A replayed flight, as the view in 3D wants it."""

import math

import numpy as np

from rcbf_filter._logs.series import Array, good_samples, within
from rcbf_filter._reading.gaps import precedes_gap
from rcbf_filter._reading.side_track import planar_samples
from rcbf_filter._replay.record import Replay, Result
from rcbf_filter._view.scene import Moment, Scene, in_room

_MOST_SAMPLES = 100_000  # More would only cost memory, since the view keeps fewer still.
_RECORDED = "This is the recorded flight, and the actions are what the filter would have done."
_NO_POSITION = " The log has no horizontal position, so the vehicle only rises and sinks here."


def scene_of(replay: Replay, result: Result) -> Scene:
    time_s, altitude_m = good_samples(replay.flight.altitude, "metres")
    kept = _kept(time_s, result)
    gaps = np.logical_or.reduceat(precedes_gap(time_s), kept)
    time_s, altitude_m = time_s[kept], altitude_m[kept]
    placed_s, place_m = planar_samples(replay.flight.position)
    has_position = len(placed_s) > 0
    place_m = place_m[_latest(placed_s, time_s)] if has_position else np.zeros(len(time_s), complex)
    position_m, attitude = in_room(
        place_m.real,
        place_m.imag,
        altitude_m,
        _attitudes(replay, time_s),
        replay.settings["walls.yaw_deg"],
    )
    changes = result["changes"] + result["turn_changes"]
    return Scene(
        time_s,
        position_m,
        attitude,
        _walls(replay, time_s, placed_s),
        [Moment(change["cause"], change["start_s"], change["end_s"]) for change in changes],
        gaps,
        _RECORDED + ("" if has_position else _NO_POSITION),
    )


def _kept(time_s: Array, result: Result) -> Array:
    """Evenly, and wherever the report names a margin or an excursion."""
    named_s = [margin["time_s"] for margin in result["margins"]]
    named_s += [excursion["start_s"] for excursion in result["excursions"]]
    named = np.searchsorted(time_s[:-1], np.array(named_s) - 1e-6)
    return np.union1d(np.arange(0, len(time_s), -(-len(time_s) // _MOST_SAMPLES)), named)


def _latest(sampled_s: Array, time_s: Array) -> Array:
    return (np.searchsorted(sampled_s, time_s + 1e-9) - 1).clip(min=0)


def _attitudes(replay: Replay, time_s: Array) -> Array:
    """Level where there is no good one."""
    rows, level = replay.flight.attitude, np.array([1.0, 0.0, 0.0, 0.0])
    if not len(rows):
        return np.tile(level, (len(time_s), 1))
    attitude = rows["quaternion"][_latest(rows["time_s"], time_s)]
    with np.errstate(all="ignore"):
        attitude /= np.linalg.norm(attitude, axis=1, keepdims=True)
    return np.where(np.isfinite(attitude).all(axis=1, keepdims=True), attitude, level)


def _walls(replay: Replay, time_s: Array, placed_s: Array) -> Array:
    """Each is left out where the report does not judge it, so that the two agree."""
    walls_m = np.full((len(time_s), 6), math.nan)
    if replay.path:
        seen_s = placed_s[_latest(placed_s, time_s)]
        in_air = within(seen_s, replay.airborne_s)
        walls_m[in_air, :4] = replay.side_steps["bounds"][replay.step_at(seen_s[in_air])]
    steps = replay.steps[replay.step_at(time_s)]
    has_floor = within(time_s, [hop.floor_span_s for hop in replay.hops if hop.floor_span_s])
    may_fly = within(time_s, replay.airborne_s) | ~within(time_s, replay.survey.surely_down_s)
    walls_m[has_floor, 4] = steps["band_lower"][has_floor]
    walls_m[may_fly, 5] = steps["band_upper"][may_fly]
    return walls_m
