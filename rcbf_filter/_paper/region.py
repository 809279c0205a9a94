"""Where in the paper's safe set an input exists that satisfies both walls and the limits."""

import math
from typing import NamedTuple

import numpy as np

from rcbf_filter._core import formulas
from rcbf_filter._core.batch import Array
from rcbf_filter._paper import example
from rcbf_filter._paper.example import BAND, CERTIFICATE, U_MAX, U_MIN

# On the edge of the safe set exactly one input is feasible, which rounding must not hide.
_ROUNDING = 1e-9


class Region(NamedTuple):
    """A mesh that fills the safe set at time 0, one row for each speed."""

    alpha: float
    x: Array
    velocity: Array
    phi_lower: Array
    phi_upper: Array

    @property
    def room(self) -> Array:
        """The width of the interval of feasible inputs; negative where there is none."""
        room: Array = np.minimum(self.phi_upper, U_MAX) - np.maximum(self.phi_lower, U_MIN)
        return room + _ROUNDING

    @property
    def infeasible_share(self) -> float:
        """Of the safe set's area."""
        row_length = self.x[:, -1] - self.x[:, 0]
        return float(np.average((self.room < 0.0).mean(axis=1), weights=row_length))


def survey(alpha: float, speeds_each_way: int = 1000, positions: int = 101) -> Region:
    a_max = CERTIFICATE.a_max
    # An even count of speeds leaves out zero, where Φ is singular.
    v = math.sqrt(2.0 * a_max * BAND.width) * np.linspace(-1.0, 1.0, 2 * speeds_each_way)[:, None]
    first = np.maximum(0.0, -formulas.margin(0.0, -v, a_max))
    last = np.minimum(BAND.width, formulas.margin(BAND.width, v, a_max))
    x = first + (last - first) * np.linspace(0.0, 1.0, positions)
    return Region(alpha, x, np.broadcast_to(v + BAND.rate, x.shape), *example.phi(x, v, alpha))
