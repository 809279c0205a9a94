"""What the readers of an autopilot's logs share: one clock, and one way to a Flight."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError
from rcbf_filter._logs import airframes
from rcbf_filter._logs.flight import (
    ATTITUDE,
    COMMAND,
    LEVEL,
    MODE,
    POSITION,
    SIDE_VELOCITY,
    Flight,
    Signal,
    signal,
)
from rcbf_filter._logs.limits import missing_signals
from rcbf_filter._stacks.frames import other_attitude

_ATTITUDE_STAYS_FRESH_S = 0.5
_WILD_STAMP_US = 60e6
_NEEDED = ("altitude", "velocity", "attitude", "thrust")
_NO_ATTITUDE = (
    "The log has no attitude, so the vehicle was taken to be level. Any tilt counts as a "
    "disturbance, and the tilt limit is not checked."
)
_STATES = ("mode", "hovering")  # Logged on change, so they may be rare and old.


@dataclass
class OnboardLog:
    """A log that is being read. Until `flight`, the field `time_s` holds microseconds."""

    source: str
    stack: str
    airframe: str | None
    parameters: dict[str, float]
    warnings: list[str]
    signals: dict[str, Signal] = field(default_factory=dict)
    """Those of a Flight, with "thrust" and "asked", the attitude setpoint, for its command."""
    origins: dict[str, str] = field(default_factory=dict)
    """Where each signal came from, or for one that is needed and empty, where it was sought."""
    thrust_is_vertical: bool = False

    def add(self, name: str, rows: Signal, origin: str) -> None:
        if len(rows) or name in _NEEDED:
            self.signals[name], self.origins[name] = rows, origin

    def require(
        self, assume_level: bool, kind: str, held: Callable[[], Iterable[str]], fix: str
    ) -> None:
        """Raise if a signal is missing, listing what the log `held` of that `kind` instead."""
        if [name for name in _NEEDED if not len(self.signals[name])] == ["attitude"]:
            self.warnings += [_NO_ATTITUDE] * (not assume_level)
            assume_level = True
        if assume_level:
            has_own = len(self.signals["attitude"]) > 0
            time_s = self.signals["attitude" if has_own else "altitude"]["time_s"]
            self.add("attitude", signal(ATTITUDE, time_s, quaternion=LEVEL), "")
        missing = [name for name in _NEEDED if not len(self.signals[name])]
        if not missing:
            return
        if self.airframe not in (None, airframes.MULTICOPTER, airframes.VTOL):
            raise UserError(
                f"the log says that its vehicle is of the kind '{self.airframe}'. "
                "Give the log of a multicopter, or of a VTOL that hovers."
            )
        lacking = [f"{name} ({self.origins[name]})" for name in missing]
        raise missing_signals(lacking, kind, held(), " ".join([*self.warnings, fix]))

    def flight(self, asked_was_sent: bool = False) -> Flight:
        """`asked_was_sent`: the attitude setpoint is logged as it was commanded, not smoothed."""
        start_ns = _start_clock(self.signals, self.warnings)
        signals: dict[str, Any] = self.signals
        asked = signals.pop("asked", signal(ATTITUDE))
        command = _with_attitudes(signals.pop("thrust"), asked)
        return Flight(
            source=self.source,
            stack=self.stack,
            start_ns=start_ns,
            command=command,
            sent_attitude=asked if asked_was_sent else signal(ATTITUDE),
            airframe=self.airframe,
            origins=self.origins,
            warnings=tuple(self.warnings),
            thrust_is_vertical=self.thrust_is_vertical,
            parameters=self.parameters,
            **signals,
        )


def attitude_from_ned(stamps_us: NDArray[Any], quaternion: Iterable[NDArray[Any]]) -> Signal:
    """From the columns w, x, y and z of an attitude in NED and FRD."""
    rows = signal(ATTITUDE, stamps_us)
    with np.errstate(all="ignore"):
        turned = other_attitude(*(np.asarray(part, np.float64) for part in quaternion))
    for axis, values in enumerate(turned):
        rows["quaternion"][:, axis] = values
    return rows


def position_from_ned(stamps_us: NDArray[Any], north: NDArray[Any], east: NDArray[Any]) -> Signal:
    return signal(POSITION, stamps_us, x=east, y=north)


def velocity_from_ned(stamps_us: NDArray[Any], north: NDArray[Any], east: NDArray[Any]) -> Signal:
    return signal(SIDE_VELOCITY, stamps_us, x=east, y=north)


def merge_modes(parts: Iterable[Signal]) -> Signal:
    return np.concatenate([signal(MODE), *parts])


def _start_clock(signals: dict[str, Signal], warnings: list[str]) -> int:
    """Turn `time_s`, filled with microseconds, into seconds from the start. Returns that in ns."""
    for name, rows in signals.items():
        wild = _wild_stamps(rows["time_s"]) if name not in _STATES else np.zeros(len(rows), bool)
        if wild.any():
            if name in _NEEDED:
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
    wild = ~np.isfinite(stamps_us)
    if len(stamps_us) >= 3:
        with np.errstate(all="ignore"):
            far = np.abs(np.diff(stamps_us)) > _WILD_STAMP_US
        wild |= np.append(True, far) & np.append(far, True)
    return np.asarray(wild)


def _with_attitudes(thrust: Signal, asked: Signal) -> Signal:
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
