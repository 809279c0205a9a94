"""How near the recorded flight came to each wall, and when it was outside."""

import math
from collections.abc import Iterator

import numpy as np

from rcbf_filter._logs.series import Array, good_samples, runs, within
from rcbf_filter._replay.record import Replay, Result
from rcbf_filter._replay.unchecked import Omission, Unchecked

SAME_STRETCH_S = 0.25


def span_of(times_s: Array) -> Result:
    return {"start_s": times_s[0], "end_s": times_s[-1]}


def find_margins(replay: Replay, omitted: list[Unchecked]) -> tuple[list[Result], list[Result]]:
    """Of the recorded states, never of those that the filter predicts across a gap."""
    least, excursions = [], []
    for wall, time_s, margin_m in _wall_margins(replay, omitted):
        closest = int(np.argmin(margin_m))
        if math.isfinite(margin_m[closest]):
            least.append({"wall": wall, "metres": margin_m[closest], "time_s": time_s[closest]})
        excursions += [
            {"wall": wall, **span_of(time_s[part]), "by_m": -margin_m[part].min()}
            for part in runs(margin_m < 0.0, time_s, SAME_STRETCH_S)
        ]
    return least, sorted(excursions, key=lambda excursion: excursion["start_s"])


def _wall_margins(replay: Replay, omitted: list[Unchecked]) -> Iterator[tuple[str, Array, Array]]:
    """Each wall, with times and the margins to it. They are infinite where it is not judged."""
    time_s, altitude_m = good_samples(replay.flight.altitude, "metres")
    step = replay.step_at(time_s)
    has_floor = within(time_s, [hop.floor_span_s for hop in replay.hops if hop.floor_span_s])
    lapses = (Omission.FLOOR_NEVER_ENGAGED, Omission.FLOOR_NOT_ENGAGED)
    lapses_s = [(entry.start_s, entry.end_s) for entry in omitted if entry.what in lapses]
    in_air = within(time_s, replay.airborne_s)
    # What only seems to be standing must not hide a flight above the ceiling.
    may_fly = in_air | ~within(time_s, replay.survey.surely_down_s)
    for wall, sign, column, is_judged, is_guarded in (
        ("floor", 1.0, "band_lower", has_floor, has_floor & ~within(time_s, lapses_s)),
        ("ceiling", -1.0, "band_upper", may_fly, in_air),
    ):
        margin_m = sign * (altitude_m - replay.steps[column][step])
        margin_m[~np.where(margin_m < 0.0, is_judged, is_guarded)] = math.inf
        yield wall, time_s, margin_m
    if path := replay.path:
        yield from ((wall, path.time_s, margin_m) for wall, margin_m in path.margins_m.items())
