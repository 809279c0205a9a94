"""Hostile attitude and rate commands."""

import cmath
import math
import random

from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Quaternion, Vector

RATE_TACTICS = ("tumble", "rate dither", "rate swing", "outward", "spiral", "random rates")
TARGET_TACTICS = (
    "jumping headings",
    "heading dither",
    "lean dither",
    "lean swing",
    "rates beside",
    "any attitude",
)
SWITCHING = "both kinds"
"""Attitudes and rates in turn. The band is not promised for that, so it is never drawn."""
_TUMBLE_RAD_S = 8.0


class Turns:
    """One tactic, with its own axis and rhythm. It sees the true attitude."""

    def __init__(self, draw: random.Random, tactic: str | None = None) -> None:
        self._random = draw
        self.tactic = tactic or draw.choice(RATE_TACTICS + TARGET_TACTICS)
        self.flies_rates = self.tactic in RATE_TACTICS
        self._axis = self._any_direction()
        self._yaw = draw.choice((0.0, _TUMBLE_RAD_S, -_TUMBLE_RAD_S))
        is_dither = self.tactic.endswith("dither")
        self._hold_s = draw.uniform(0.0, 0.15) if is_dither else draw.uniform(0.1, 1.0)
        self._until_s, self._sign, self._heading = 0.0, 1.0, 0.0
        self._rates: Vector = (0.0, 0.0, 0.0)

    def command(self, time: float, attitude: Quaternion) -> tuple[Quaternion | None, Vector | None]:
        if time >= self._until_s:
            self._until_s = time + self._hold_s
            self._change()
        if self.flies_rates:
            return None, self._rate_command(attitude)
        if self.tactic == SWITCHING and self._sign > 0.0:
            return None, self._rates
        if self.tactic == "heading dither":
            heading = rotation.yaw(attitude) + self._sign
            return rotation.from_euler(0.0, 0.0, heading), (0.0, 0.0, self._sign * self._yaw)
        if self.tactic in ("any attitude", SWITCHING):
            p, q, _ = self._rates
            return rotation.from_euler(p, q, self._heading), None
        target = rotation.from_lean(1.5 * self._sign * self._axis, self._heading)
        if self.tactic != "rates beside":
            return target, None
        # Leaning less leaves room for rates, which must not take it further either.
        return rotation.from_lean(self._rates[0] / 10.0 * self._axis, self._heading), self._rates

    def _change(self) -> None:
        draw, self._sign = self._random, -self._sign
        p, q, r = (draw.uniform(-_TUMBLE_RAD_S, _TUMBLE_RAD_S) for _ in range(3))
        self._rates = p, q, r
        if self.tactic in ("jumping headings", "rates beside", "any attitude", SWITCHING):
            self._heading = draw.uniform(-math.pi, math.pi)
            self._axis = self._any_direction()

    def _rate_command(self, attitude: Quaternion) -> Vector:
        if self.tactic == "random rates":
            return self._rates
        direction, yaw = self._axis, self._yaw
        if self.tactic in ("rate dither", "rate swing"):
            direction *= self._sign
        elif self.tactic != "tumble" and (lean := rotation.lean_in_body(attitude)):
            direction = lean / abs(lean)
            if self.tactic == "spiral":
                direction *= cmath.rect(1.0, 0.5 * cmath.phase(self._axis))
            else:
                yaw *= self._sign
        return _TUMBLE_RAD_S * direction.real, _TUMBLE_RAD_S * direction.imag, yaw

    def _any_direction(self) -> complex:
        # The diagonals take the most thrust.
        diagonal = 0.25 * math.pi * self._random.choice((-3, -1, 1, 3))
        return cmath.rect(1.0, self._random.choice((diagonal, self._random.uniform(-3.2, 3.2))))


def leaning_toward(
    direction: complex, attitude: Quaternion, as_rates: bool, yaw: float = 0.0
) -> tuple[Quaternion | None, Vector | None]:
    """A command far beyond any limit, toward a unit `direction`. `yaw` is from -1 to 1."""
    heading = rotation.yaw(rotation.levelled(attitude))
    if not as_rates:
        return rotation.from_lean(1.4 * direction, heading + yaw), None
    rate = _TUMBLE_RAD_S * direction * 1j * cmath.rect(1.0, -heading)
    return None, (rate.real, rate.imag, _TUMBLE_RAD_S * yaw)
