"""What a replay found, as plain data. Nothing here depends on the log's name or format."""

import math
from typing import Any

import numpy as np

from rcbf_filter._logs import Flight
from rcbf_filter._logs.series import Array, held, runs, within
from rcbf_filter._replay.episodes import Episode
from rcbf_filter._replay.margins import SAME_STRETCH_S, find_margins, span_of
from rcbf_filter._replay.record import ACTIONS, STANDBY, Replay, Result
from rcbf_filter._replay.side_steps import HOLDS, WALLS
from rcbf_filter._replay.unchecked import unchecked
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.passage import Hold

_DECIMALS = 6  # Hides the last bits, in which an angle and its quaternion differ.
_LEAST_CHANGE_OF_HOVER = 1e-6  # Above the rounding of a 32-bit thrust.
_SMALL_TURN_DEG = 5.0  # Of the heading. It bends a braking of 5 m/s² by under 0.5 m/s².
# These are the filter's or the pilot's answers, not causes.
_NOTICES = (
    Condition.OUTSIDE_SAFE_SET,
    Condition.TAKEN_OVER,
    Condition.HANDED_OVER,
    Condition.BAND_DISPLACED,
    Condition.WALLS_DISPLACED,
    Condition.RIGHTING,
    Condition.RATES_UNLIMITED,
)


def findings(replay: Replay) -> Result:
    hops = replay.hops
    omitted = unchecked(replay)
    margins, excursions = find_margins(replay, omitted)
    broken = [e for e in replay.episodes if _breaks_an_assumption(e, replay)]
    notices = [e for e in replay.episodes if not _breaks_an_assumption(e, replay)]
    time_s = replay.steps["time_s"]
    in_air = within(time_s, replay.airborne_s)
    result: Result = _rounded(
        {
            "ok": not excursions and not broken,
            "left_band": bool(excursions),
            "fully_checked": bool(hops) and not any(entry.what.headline for entry in omitted),
            "not_checked": [entry._asdict() | {"what": entry.what.label} for entry in omitted],
            "states": "recorded",
            "duration_s": replay.flight.duration_s,
            "airborne": [
                {"start_s": hop.start_s, "end_s": hop.end_s, "floor_released_s": hop.release_s}
                for hop in hops
            ],
            "not_in_control": [
                span_of(time_s[part])
                for part in runs(in_air & (replay.steps["action"] == STANDBY), time_s)
            ],
            "interpolated_s": replay.interpolated_s,
            "least_margin": min(margins, key=lambda margin: margin["metres"], default=None),
            "margins": margins,
            "excursions": excursions,
            **_changes(replay, in_air),
            "turn_changes": _turn_changes(replay, in_air),
            "broken_assumptions": [_episode(episode) for episode in broken],
            "notices": [_episode(episode) for episode in notices],
            "recorded_output": _recorded_output(replay),
        }
    )
    return result


def _breaks_an_assumption(episode: Episode, replay: Replay) -> bool:
    if episode.condition is Condition.ESTIMATOR_RESET:
        # Two altitudes that are both within the declared error can be twice that apart.
        error_m = replay.settings.loop.position_error
        error_m = min(error_m, replay.settings.get("walls.position_error", error_m))
        return abs(episode.worst or 0.0) > 2.0 * error_m
    if episode.condition is Condition.HEADING_JUMP:
        return abs(episode.worst or 0.0) > _SMALL_TURN_DEG
    if episode.condition is Condition.WALLS_NOT_HELD:
        first, last = replay.step_at(np.array([episode.start_s, episode.end_s]))
        holds = {HOLDS[index] for index in np.unique(replay.side_steps["hold"][first : last + 1])}
        return bool(holds & _faults_of_the_flight(replay.flight))
    return episode.condition not in _NOTICES


def _faults_of_the_flight(flight: Flight) -> set[Hold]:
    """A bag holds what the node gets. Another log may just lack a signal that the node has."""
    faults = {Hold.NO_ATTITUDE, Hold.NO_ORIGIN, Hold.DISTRUSTED}
    if flight.source == "bag":
        return faults | {Hold.NO_STATE, Hold.NO_LEAN}
    return (
        faults | {Hold.NO_STATE} if len(flight.position) and len(flight.side_velocity) else faults
    )


def _episode(episode: Episode) -> Result:
    return {
        "condition": episode.condition.label,
        "start_s": episode.start_s,
        "end_s": episode.end_s,
        "worst": episode.worst,
        "unit": episode.unit,
        "message": episode.message,
    }


def _changes(replay: Replay, in_air: Array) -> Result:
    steps = replay.steps
    time_s, action = steps["time_s"], steps["action"]
    change = steps["thrust"] - steps["thrust_nominal"]
    has_size = np.isfinite(change)  # It has none if the command was NaN, or there was none.
    size = np.where(has_size, np.abs(change), 0.0)
    changed = (size > _LEAST_CHANGE_OF_HOVER * replay.settings.thrust_map.hover) | ~has_size
    # On the ground a controller that has stopped is not overruled.
    changed &= (action != STANDBY) & (in_air | (action != ACTIONS.index("fallback")))
    changes = []
    for index in np.unique(action[changed]).tolist():
        mine = changed & (action == index)
        for part in runs(mine, time_s, SAME_STRETCH_S):
            peak = part.start + int(np.argmax(np.where(mine[part], size[part], -1.0)))
            changes.append(
                {
                    "cause": ACTIONS[index],
                    **span_of(time_s[part]),
                    "largest": change[peak],
                    "largest_at_s": time_s[peak],
                }
            )
    changes.sort(key=lambda entry: entry["start_s"])
    held_s = np.diff(time_s, append=time_s[-1])
    replayed_s = held_s[in_air & (action != STANDBY)].sum()
    return {
        "share_changed": held_s[in_air & changed].sum() / replayed_s if replayed_s else 0.0,
        "largest_change": change[np.argmax(size * changed)] if (size * changed).any() else 0.0,
        "changes": changes,
    }


def _turn_changes(replay: Replay, in_air: Array) -> list[Result]:
    steps = replay.steps
    time_s, is_replayed = steps["time_s"], in_air & (steps["action"] != STANDBY)
    causes = {cause: steps["turn"] == ACTIONS.index(cause) for cause in ("tilt", "righting")}
    if len(acting := replay.side_steps["acting"]):
        is_turned = steps["attitude_change_deg"] + steps["rates_change_deg"] > 0.0
        causes["tilt"] &= ~acting.any(axis=1)
        causes |= {wall: acting[:, index] & is_turned for index, wall in enumerate(WALLS)}
    changes = [
        {
            "cause": cause,
            **span_of(time_s[part]),
            "attitude_deg": steps["attitude_change_deg"][part].max(),
            "rates_deg_s": steps["rates_change_deg"][part].max(),
        }
        for cause, is_cause in causes.items()
        for part in runs(is_replayed & is_cause, time_s, SAME_STRETCH_S)
    ]
    return sorted(changes, key=lambda entry: entry["start_s"])


def _recorded_output(replay: Replay) -> Result | None:
    """How far the thrust of the filter that flew is from that of the replayed one."""
    flown, steps = replay.flown, replay.steps
    if not flown.was_filtered:
        return None
    sent = np.where(steps["action"] == STANDBY, np.nan, steps["thrust"])
    difference = np.abs(flown.thrust - held(flown.time_s + 1e-9, steps["time_s"], sent, np.nan))
    if np.isnan(difference).all():
        return None
    worst = int(np.nanargmax(difference))
    largest = round(float(difference[worst]), _DECIMALS)
    return {
        "largest_difference": largest,
        "time_s": flown.time_s[worst] if largest else None,
        "mean_difference": np.nanmean(difference),
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return round(float(value), _DECIMALS) + 0.0 if math.isfinite(value) else None
    return value
