"""Where a signal is missing, and lines that do not hide it."""

import numpy as np

from rcbf_filter._logs.series import Array
from rcbf_filter._plotting import extremes

GAP_S = 0.3


def usual_step_s(time_s: Array) -> float:
    steps_s = np.diff(time_s)
    return float(np.median(steps_s[steps_s > 0.0])) if (steps_s > 0.0).any() else 0.0


def precedes_gap(time_s: Array) -> Array:
    """For each sample of a signal, whether the next one is long overdue."""
    longest_s = max(GAP_S, 3 * usual_step_s(time_s))
    return np.asarray(np.diff(time_s, append=time_s[-1:]) > longest_s)


def gaps(time_s: Array) -> list[tuple[float, float]]:
    before = np.flatnonzero(precedes_gap(time_s))
    return list(zip(time_s[before].tolist(), time_s[before + 1].tolist(), strict=True))


def outline(time_s: Array, values: Array, columns: int) -> tuple[Array, Array]:
    """A signal to draw about so many columns wide. It keeps every peak, and has NaN in each gap."""
    known = np.flatnonzero(np.isfinite(values))
    is_long = len(values) > 4 * columns
    # A lone bad sample is far less than a column of a long signal.
    ends = precedes_gap(time_s[known])[:-1] | ((np.diff(known) > 1) & (not is_long))
    lines = []
    for part in np.split(known, np.flatnonzero(ends) + 1):
        line = time_s[part], values[part]
        if is_long and len(part) > 2:
            times_s, extents = extremes(*line, -(-columns * len(part) // len(values)))
            line = np.append(times_s, line[0][-1]), np.append(extents, line[1][-1])
        lines.append([np.append(numbers, np.nan) for numbers in line])
    times_s, drawn = map(np.concatenate, zip(*lines, strict=True))
    return times_s, drawn
