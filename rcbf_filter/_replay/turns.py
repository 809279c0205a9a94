"""A log's attitude or rate commands: those that were asked for, and those that flew."""

import dataclasses
import math

import numpy as np

from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.tilt import Turn
from rcbf_filter._logs import Flight
from rcbf_filter._logs.series import Array
from rcbf_filter._settings import Settings

_SAME_ATTITUDE_COS = math.cos(math.radians(0.5) / 2)
_SAME_RATE_RAD_S = 0.02


def with_turns(flight: Flight, settings: Settings) -> Flight:
    """An autopilot logs both kinds, since its attitude loop commands rates: the settings choose."""
    flies_rates = settings["px4.setpoint"] == "rates" or not len(flight.sent_attitude)
    turns = flight.sent_rates if flies_rates else flight.sent_attitude
    if flight.source == "bag" or len(flight.filtered) or not len(turns):
        return flight
    command = flight.command.copy()
    latest = np.searchsorted(turns["time_s"], command["time_s"] + 1e-9) - 1
    held = turns[latest.clip(min=0)]
    is_fresh = (latest >= 0) & (command["time_s"] - held["time_s"] <= settings.command_timeout_s)
    if flies_rates:
        command["rates"][:, 0], command["rates"][:, 1] = held["roll_rad_s"], held["pitch_rad_s"]
        command["has_rates"] = is_fresh & np.isfinite(command["rates"]).all(axis=1)
    else:
        command["quaternion"] = held["quaternion"]
        command["has_attitude"] = is_fresh & np.isfinite(held["quaternion"]).all(axis=1)
    return dataclasses.replace(flight, command=command)


class FlownTurns:
    """What the filter that flew sent, as in a calibration. Only that explains the recorded lean."""

    def __init__(self, flight: Flight, settings: Settings) -> None:
        self._attitudes, self._rates = flight.sent_attitude, flight.sent_rates
        self._attitude_s = np.ascontiguousarray(self._attitudes["time_s"])
        self._rates_s = np.ascontiguousarray(self._rates["time_s"])
        self._period_s = settings.loop.period

    def instead_of(
        self, time_s: float, turn: Turn
    ) -> tuple[Quaternion | None, Vector | None] | None:
        """The attitude and rates that flew, unless they are this answer or are not known."""
        if turn.target and (row := self._answer(self._attitude_s, time_s)) is not None:
            w, x, y, z = flown = self._attitudes["quaternion"][row].tolist()
            length = math.hypot(w, x, y, z)
            agreement = abs(sum(a * b for a, b in zip(flown, turn.target, strict=True)))
            if agreement < _SAME_ATTITUDE_COS * length < math.inf:
                return (w / length, x / length, y / length, z / length), turn.rates
        elif turn.rates and (row := self._answer(self._rates_s, time_s)) is not None:
            _, roll, pitch = self._rates[row].tolist()
            if _SAME_RATE_RAD_S < math.dist((roll, pitch), turn.rates[:2]) < math.inf:
                return None, (roll, pitch, turn.rates[2])
        return None

    def _answer(self, times_s: Array, time_s: float) -> int | None:
        """An answer is recorded with its command, or a moment later."""
        row = int(times_s.searchsorted(time_s - 1e-9))
        return row if row < len(times_s) and times_s[row] - time_s < self._period_s else None
