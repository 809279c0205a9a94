"""What a simulated flight came to, in figures."""

import math
from collections.abc import Sequence
from typing import Any

from rcbf_filter._core import rotation
from rcbf_filter._sim.world import Row


class Summary:
    """Running figures, so that a flight without end needs no memory."""

    def __init__(self, rows: Sequence[Row] = ()) -> None:
        self.lowest, self.highest, self.least_margin = math.inf, -math.inf, math.inf
        self.most_tilt_deg, self.least_wall_margin = 0.0, math.inf
        self._steps = self._acted = 0
        self._first_band: tuple[float, float] | None = None
        self._band_has_moved = False
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        self.lowest = min(self.lowest, row.true_altitude)
        self.highest = max(self.highest, row.true_altitude)
        self.least_margin, self.least_wall_margin = row.least_margin, row.least_wall_margin
        tilt_deg = rotation.degrees_of(math.cos(row.roll) * math.cos(row.pitch))
        self.most_tilt_deg = max(self.most_tilt_deg, tilt_deg)
        self._first_band = self._first_band or (row.band_lower, row.band_upper)
        self._band_has_moved |= (row.band_lower, row.band_upper) != self._first_band
        self._steps += 1
        self._acted += row.filter_acted

    @property
    def held(self) -> bool:
        return self.least_margin >= 0.0 and self.least_wall_margin >= 0.0

    @property
    def share_acted(self) -> float:
        return self._acted / max(1, self._steps)

    def as_dict(self) -> dict[str, Any]:
        return {
            "band_held": self.least_margin >= 0.0,
            "lowest_altitude": self.lowest,
            "highest_altitude": self.highest,
            "least_margin": self.least_margin,
            "most_tilt_deg": self.most_tilt_deg,
            "share_acted": self.share_acted,
            "least_wall_margin": None if math.isinf(side := self.least_wall_margin) else side,
        }

    def __str__(self) -> str:
        verdict = (
            f"band held, {self.least_margin:.3f} m to spare"
            if self.least_margin >= 0.0
            else f"BAND LEFT by {-self.least_margin:.3f} m"
        )
        if self._band_has_moved:
            verdict = ("moving " if self.least_margin >= 0.0 else "MOVING ") + verdict
        if (side := self.least_wall_margin) < 0.0:
            verdict += f"; SIDE WALL CROSSED by {-side:.3f} m"
        elif side < math.inf:
            verdict += f"; side walls held, {side:.3f} m to spare"
        return f"altitude {self.lowest:.2f} to {self.highest:.2f} m: {verdict}"
