"""The balance of forces in flight: the hover thrust, and the disturbance that is left over."""

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._identify.leftover import Leftover, Speeds
from rcbf_filter._identify.response import Drag
from rcbf_filter._identify.stretch import Stretch, Timing
from rcbf_filter._reading.track import integral

_LEVEL_WITHIN = 0.01  # 1 - cos(8°).
_HOVER_PARTS = 6
_STUDENT_95 = 2.57  # For the mean of that many parts.


class Balance:
    def __init__(self, stretches: list[Stretch], timing: Timing, drag: Drag) -> None:
        self._stretches, self.timing = stretches, timing
        self._impulses = [stretch.impulse(timing) for stretch in stretches]
        # The speed that lift must supply against gravity and drag.
        self._losses = [
            integral(s.time_s, GRAVITY + drag.deceleration(s.velocity_m_s)) for s in stretches
        ]
        self.hover_lift, self.hover_lift_uncertainty = self._hover()
        self.leftover = Leftover(
            [
                Speeds(s.time_s, s.velocity_m_s, GRAVITY * impulse / self.hover_lift - loss)
                for s, impulse, loss in zip(stretches, self._impulses, self._losses, strict=True)
            ]
        )

    def _hover(self) -> tuple[float, float]:
        """The lift that carries the weight, and its 95% interval from the parts of the flight."""
        supplied, needed = [], []
        for stretch, impulse, loss in zip(
            self._stretches, self._impulses, self._losses, strict=True
        ):
            # Tilt means sideways airspeed, which adds lift of its own, so level flight counts most.
            # The weights are smooth and taper off, so that noise in the speed cancels.
            time_s, middle_s = stretch.time_s, (stretch.time_s[1:] + stretch.time_s[:-1]) / 2
            tilted = integral(time_s, 1 - stretch.lift_share)
            tilt = np.interp(middle_s + 0.5, time_s, tilted) - np.interp(
                middle_s - 0.5, time_s, tilted
            )
            taper = np.minimum(np.minimum(middle_s - time_s[0], time_s[-1] - middle_s), 0.5)
            weights = taper / (1 + tilt / _LEVEL_WITHIN)
            supplied.append(weights * np.diff(impulse))
            needed.append(weights * np.diff(stretch.velocity_m_s + loss) / GRAVITY)
        supply, need = np.concatenate(supplied), np.concatenate(needed)
        hover = float(supply.sum() / need.sum())
        excess = [part.sum() for part in np.array_split(supply - hover * need, _HOVER_PARTS)]
        error = np.std(excess, ddof=1) * np.sqrt(_HOVER_PARTS) / abs(need.sum())
        return hover, _STUDENT_95 * float(error)
