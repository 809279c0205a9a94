"""Fill in what a logger left out on purpose, and leave what it lost as a gap."""

import dataclasses
import math

import numpy as np

from rcbf_filter._logs import Flight
from rcbf_filter._logs.flight import Signal
from rcbf_filter._logs.series import Array, good_samples
from rcbf_filter._reading.gaps import usual_step_s
from rcbf_filter._settings import Settings

_NORMAL_SHARE_OF_SPACING = 1.5  # Half way to one missing sample.
_STEP_SHARE_OF_PERIOD = 0.75  # Sooner than the node's own timer.
_LEAST_JUMP_M = 0.1


def fill_in(flight: Flight, settings: Settings) -> tuple[Flight, dict[str, float]]:
    """The flight at the rate of the loop, and the usual spacing of each signal that was thinner."""
    period_s = settings.loop.period
    filled, spacings_s = {}, {}
    for name, fields, thin_above_s in (
        ("altitude", ("metres",), 1.1 * period_s),
        ("velocity", ("metres_per_s",), 1.1 * period_s),
        ("command", ("thrust",), 1.1 * period_s),
        ("attitude", (), settings.state_timeout_s / _NORMAL_SHARE_OF_SPACING),  # It is held.
        ("position", ("x", "y"), 1.1 * period_s if settings.walls else math.inf),
        ("side_velocity", ("x", "y"), 1.1 * period_s if settings.walls else math.inf),
    ):
        rows = getattr(flight, name)
        if (spacing_s := usual_step_s(rows["time_s"])) <= thin_above_s:
            continue
        steps_s = np.diff(rows["time_s"])
        is_normal = steps_s <= _NORMAL_SHARE_OF_SPACING * spacing_s
        counts = np.where(is_normal, np.ceil(steps_s / (_STEP_SHARE_OF_PERIOD * period_s)), 1)
        counts = np.append(np.maximum(counts, 1), 1).astype(np.int64)
        source = np.repeat(np.arange(len(rows)), counts)
        share = (np.arange(len(source)) - (np.cumsum(counts) - counts)[source]) / counts[source]
        dense = rows[source]
        dense["time_s"] += share * np.append(steps_s, 0.0)[source]
        for field in fields:
            changes = _changes(rows, field)
            if name == "altitude":
                changes = _travel(rows, changes, good_samples(flight.velocity, "metres_per_s"))
            elif name == "position":
                changes = _travel(rows, changes, good_samples(flight.side_velocity, field))
            dense[field] += share * np.append(changes, 0.0)[source]
        filled[name], spacings_s[name] = dense, spacing_s
    if not filled:
        return flight, {}
    return dataclasses.replace(flight, recorded_order=None, **filled), spacings_s


def _changes(rows: Signal, field: str) -> Array:
    """From each sample to the next. A bad sample must not spoil the time before it."""
    with np.errstate(all="ignore"):
        changes = np.diff(rows[field])
    good = np.isfinite(changes)
    if "valid" in (rows.dtype.names or ()):
        good &= rows["valid"][1:]
    return np.where(good, changes, 0.0)


def _travel(rows: Signal, changes_m: Array, velocity: tuple[Array, Array]) -> Array:
    """A jump or a reset stays a step: spread over many samples, it would pass for motion."""
    if not len(velocity[0]):
        return changes_m
    speeds = np.interp(rows["time_s"], *velocity)
    travelled_m = 0.5 * (speeds[1:] + speeds[:-1]) * np.diff(rows["time_s"])
    is_step = np.abs(changes_m - travelled_m) > _LEAST_JUMP_M
    return np.where(is_step | (np.diff(rows["reset_counter"]) != 0), travelled_m, changes_m)
