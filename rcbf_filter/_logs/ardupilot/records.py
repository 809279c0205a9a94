"""The records of a DataFlash log by name and column, whether it is binary or text."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[np.float64]
Mask = NDArray[np.bool_]

_CLOCKS_US = {"TimeUS": 1.0, "TimeMS": 1000.0}  # TimeMS up to ArduCopter 3.2.


class Records(ABC):
    def __init__(self) -> None:
        self.formats: dict[str, dict[str, str]] = {}
        """For each record that the log has at least once, the type letter of each column."""
        self.warnings: list[str] = []

    @abstractmethod
    def column(self, name: str, column: str) -> Column:
        """With the multiplier of its type letter applied."""

    @abstractmethod
    def texts(self, name: str, column: str) -> list[str]: ...

    @abstractmethod
    def unit(self, name: str, column: str) -> str:
        """Empty if the log does not say."""

    @abstractmethod
    def places(self, name: str) -> NDArray[Any]:
        """Numbers that grow through the file, one for each record."""

    def count(self, name: str) -> int:
        return len(self.places(name)) if name in self.formats else 0

    def has(self, name: str, *columns: str) -> bool:
        return name in self.formats and self.formats[name].keys() >= set(columns)

    def has_timed(self, name: str, *columns: str) -> bool:
        return any(self.has(name, clock, *columns) for clock in _CLOCKS_US)

    def stamps_us(self, name: str, timed_by: str = "") -> Column:
        """Old firmware's events have no time, and take that of the `timed_by` before them."""
        for clock, factor in _CLOCKS_US.items():
            if self.has(name, clock):
                return self.column(name, clock) * factor
        before = np.searchsorted(self.places(timed_by), self.places(name)) - 1
        return np.asarray(self.stamps_us(timed_by)[before.clip(min=0)])
