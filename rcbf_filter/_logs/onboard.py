"""What the readers of autopilot logs share: one clock for records that are stored apart."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._logs.flight import COMMAND, MODE, Signal, signal

_ATTITUDE_STAYS_FRESH_S = 0.5
_WILD_STAMP_US = 60e6
_STATES = ("mode", "hovering")  # Logged on change, so they may be rare and old.


def start_clock(signals: dict[str, Signal], warnings: list[str]) -> int:
    """Turn `time_s`, filled with microseconds, into seconds from the start. Returns that in ns."""
    for name, rows in signals.items():
        wild = _wild_stamps(rows["time_s"]) if name not in _STATES else np.zeros(len(rows), bool)
        if wild.any():
            warnings.append(f"{wild.sum()} {name} samples with impossible times were left out.")
            rows = rows[~wild]
        if np.any(np.diff(rows["time_s"]) < 0):
            rows = rows[np.argsort(rows["time_s"], kind="stable")]
        signals[name] = rows
    measured = [signals[name]["time_s"] for name in ("altitude", "velocity", "attitude")]
    start_us = min((times[0] for times in measured if len(times)), default=0.0)
    end_us = max((times[-1] for times in measured if len(times)), default=0.0)
    for name, rows in signals.items():
        # A log opens with the last message of each topic, however old. A mode still holds then.
        first = 0 if name in _STATES else np.searchsorted(rows["time_s"], start_us)
        rows = rows[first : np.searchsorted(rows["time_s"], end_us + 1e6)]
        rows["time_s"] = np.maximum(rows["time_s"] - start_us, 0) / 1e6
        signals[name] = rows
    return int(start_us) * 1000


def _wild_stamps(stamps_us: NDArray[Any]) -> NDArray[np.bool_]:
    """Lone stamps far from both neighbours: zero before the first estimate, or damage."""
    if len(stamps_us) < 3:
        return np.zeros(len(stamps_us), bool)
    far = np.abs(np.diff(stamps_us)) > _WILD_STAMP_US
    return np.asarray(np.append(True, far) & np.append(far, True))


def merge_modes(parts: Iterable[Signal]) -> Signal:
    return np.concatenate([signal(MODE), *parts])


def with_attitudes(thrust: Signal, asked: Signal) -> Signal:
    """Commands that carry the latest attitude setpoint, unless that has gone stale."""
    command = signal(COMMAND, thrust["time_s"], thrust=thrust["thrust"])
    if len(asked):
        latest = np.searchsorted(asked["time_s"], command["time_s"], side="right") - 1
        fresh = (latest >= 0) & (
            command["time_s"] - asked["time_s"][latest] < _ATTITUDE_STAYS_FRESH_S
        )
        command["has_attitude"] = fresh & np.asarray(asked["quaternion"].any(axis=1))[latest]
        for axis in range(4):
            command["quaternion"][:, axis] = asked["quaternion"][latest, axis]
    return command
