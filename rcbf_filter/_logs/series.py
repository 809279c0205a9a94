"""Small operations on sampled signals."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._core.model import LARGEST
from rcbf_filter._logs.flight import UNKNOWN, Signal

Array = NDArray[Any]


def is_good(rows: Signal, field: str) -> Array:
    """False for the samples that are flagged invalid, NaN or absurd."""
    good: Array = np.abs(rows[field]) < LARGEST
    if "valid" in (rows.dtype.names or ()):
        good &= rows["valid"]
    return good


def good_samples(rows: Signal, field: str) -> tuple[Array, Array]:
    """Their times and values."""
    good = is_good(rows, field)
    return rows["time_s"][good], rows[field][good]


def held(at_s: Array, times_s: Array, values: Array, before: float) -> Array:
    """The latest value at each of these times."""
    return np.asarray(np.append(before, values)[np.searchsorted(times_s, at_s, side="right")])


def flag_at(at_s: Array, mode: Signal, name: str) -> Array:
    """What the autopilot last said of this flag: 1, 0 or UNKNOWN."""
    told = mode[mode[name] != UNKNOWN]
    return held(at_s, told["time_s"], told[name], UNKNOWN)


def runs(mask: Array, times_s: Array, bridged_s: float = 0.0) -> list[slice]:
    """The stretches in which the mask holds, joined across breaks shorter than `bridged_s`."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    if len(starts):
        apart = times_s[starts[1:]] - times_s[stops[:-1] - 1] >= bridged_s
        starts, stops = starts[np.append(True, apart)], stops[np.append(apart, True)]
    return list(map(slice, starts.tolist(), stops.tolist()))


def within(times_s: Array, spans_s: list[tuple[float, float]]) -> Array:
    mask = np.zeros(len(times_s), bool)
    for start_s, end_s in spans_s:
        mask[np.searchsorted(times_s, start_s) : np.searchsorted(times_s, end_s, "right")] = True
    return mask
