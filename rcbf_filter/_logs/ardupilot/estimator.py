"""The state of the estimator that ArduPilot flew on, from among its several."""

import numpy as np

from rcbf_filter._logs.ardupilot.records import Column, Mask, Records
from rcbf_filter._logs.series import held

STATE = ("PN", "PE", "PD", "VN", "VE", "VD")
_RECORD_OF_EKF_TYPE = {3: "XKF1", 2: "NKF1", 1: "EKF1"}
COLUMNS = {
    **dict.fromkeys(_RECORD_OF_EKF_TYPE.values(), ("C", *STATE)),
    **dict.fromkeys(("XKF4", "NKF4"), ("PI", "SS")),
}
_KNOWS_SIDE_VELOCITY, _KNOWS_POSITION = 0b10, 0b11000  # Bits of its status; relative or absolute.


class Estimate:
    """The rows of the primary core. `name` is empty if the log has none."""

    def __init__(self, records: Records, parameters: dict[str, float]) -> None:
        chosen = [n for t, n in _RECORD_OF_EKF_TYPE.items() if t == parameters.get("AHRS_EKF_TYPE")]
        names = [*chosen, *_RECORD_OF_EKF_TYPE.values()]
        self.name = next((name for name in names if records.has_timed(name, *STATE)), "")
        self._records, self._health = records, self.name.replace("1", "4")
        self.stamps_us = records.stamps_us(self.name) if self.name else np.empty(0)
        self._is_primary = np.ones(len(self.stamps_us), bool)
        if records.has(self.name, "C"):
            self._is_primary = records.column(self.name, "C") == self._primary_cores()
            self.stamps_us = self.stamps_us[self._is_primary]

    def column(self, column: str) -> Column:
        return self._records.column(self.name, column)[self._is_primary]

    def validity(self) -> tuple[Mask, Mask]:
        """Of the horizontal position and velocity, which it logs even without a source."""
        status = np.full(len(self.stamps_us), 0xFF)
        if self._records.has_timed(self._health, "SS"):
            told = np.nan_to_num(self._records.column(self._health, "SS")).clip(0, 2**32)
            status = held(self.stamps_us, self._records.stamps_us(self._health), told, told[0])
        bits = status.astype(np.int64)
        return (bits & _KNOWS_POSITION) > 0, (bits & _KNOWS_SIDE_VELOCITY) > 0

    def _primary_cores(self) -> Column:
        if not self._records.has_timed(self._health, "PI"):
            return np.zeros(len(self.stamps_us))
        cores = self._records.column(self._health, "PI").clip(min=0)
        return held(self.stamps_us, self._records.stamps_us(self._health), cores, cores[0])
