"""The vehicle's own clock for a telemetry log, since the radio's delay varies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._logs.mavlink.packets import Rows

_RESTART_US = 5e6
"""Packets overtake one another by less than this."""


class Clock:
    """Made from messages that are stamped as they are sent. It runs on through a restart."""

    def __init__(self, *stamped: Rows) -> None:
        places = np.concatenate([rows["place"] for rows in stamped])
        order = np.argsort(places)
        self._places = places[order]
        self._received_us, boot_us = (
            np.concatenate([rows[field].astype(np.float64) for rows in stamped])[order] * factor
            for field, factor in (("received_us", 1.0), ("time_boot_ms", 1000.0))
        )
        steps_us = np.diff(boot_us, prepend=boot_us[:1])
        waits_us = np.diff(self._received_us, prepend=self._received_us[:1])
        has_restarted = steps_us < -_RESTART_US
        self.restarts = int(has_restarted.sum())
        jumps_us = np.where(has_restarted, np.maximum(waits_us, _RESTART_US) - steps_us, 0.0)
        self._offsets_us = np.cumsum(jumps_us)
        self._own_us = boot_us + self._offsets_us

    def stamps_us(self, rows: Rows) -> NDArray[Any]:
        """A message without a stamp is timed by its arrival between two that have one."""
        if not len(self._places):
            return np.asarray(rows["received_us"].astype(np.float64))
        before = (np.searchsorted(self._places, rows["place"], "right") - 1).clip(min=0)
        if "time_boot_ms" in (rows.dtype.names or ()):
            return np.asarray(rows["time_boot_ms"] * 1000.0 + self._offsets_us[before])
        waited_us = rows["received_us"].astype(np.float64) - self._received_us[before]
        room_us = np.diff(self._own_us, append=np.inf)[before].clip(min=0)
        return np.asarray(self._own_us[before] + np.minimum(waited_us, room_us))
