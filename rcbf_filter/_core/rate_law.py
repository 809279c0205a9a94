"""Body rates that keep the lean within its disc."""

from cmath import rect
from collections.abc import Callable
from math import exp, inf

from rcbf_filter._core import rotation
from rcbf_filter._core.disc import safe_rate, toward, within
from rcbf_filter._core.following import RateWatch
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import YAW_COST, TurnLimits

_MOST_SLOWDOWN = 16.0
_PERIODS_UNWATCHED = 3.0
_SWING = 12.0  # In dead times. Half a period of the oscillation of a loop that is far too slow.


class RateLaw:
    """Rates count as aiming at `lean + rates / gain`, and that aim is kept within the disc.

    This closes an attitude loop around the vehicle. If the vehicle is slower than declared, that
    loop would oscillate. So each time that the vehicle is late one way and then the other while
    that loop acts, the law takes it as twice as slow. A steady miss is a disturbance, which less
    gain would worsen.
    """

    def __init__(self, limits: TurnLimits) -> None:
        self._limits, self._watch = limits, RateWatch()
        self._foresight_s = limits.foresight_s
        self.forget()

    def forget(self) -> None:
        self._slowdown, self._miss, self._miss_left_s = 1.0, 0j, 0.0
        self._open_loop_s = inf
        self.start(0j, 0.0)

    @property
    def follows(self) -> bool:
        return self._slowdown == 1.0 and self._miss_left_s <= 0.0

    @property
    def sent(self) -> tuple[complex, float]:
        """The last roll and pitch rate, and yaw rate."""
        return self._rate, self._yaw

    def start(self, rate: complex, yaw_rate: float) -> None:
        """Take over a vehicle that is turning at about these rates."""
        self._watch.restart()
        self._rate = self._recent_rate = rate
        self._yaw = self._recent_yaw = yaw_rate

    def flown_instead(self, rates: Vector) -> None:
        self._rate, self._yaw = complex(rates[0], rates[1]), rates[2]

    def lean_ahead(self, elapsed: float, attitude: Quaternion | None) -> complex | None:
        """Take in a measurement. Gives the lean that the next command will meet."""
        limits = self._limits
        self._miss_left_s -= elapsed
        self._open_loop_s += elapsed
        if attitude is None or elapsed > _PERIODS_UNWATCHED * limits.loop.period:
            self._watch.restart()
        elif miss := self._watch.missed(
            elapsed, attitude, self._rate, limits.dead * self._slowdown
        ):
            self._note(miss)
        foresight_s = self._foresight_s * self._slowdown
        share = 1.0 - exp(-elapsed / foresight_s)
        self._recent_rate += share * (self._rate - self._recent_rate)
        self._recent_yaw += share * (self._yaw - self._recent_yaw)
        if attitude is None:
            return None
        return rotation.lean_in_body(attitude) * self.yawed + self._recent_rate * foresight_s

    @property
    def yawed(self) -> complex:
        """The factor from the measured body frame to the one in which the next rates act."""
        return rect(1.0, -self._recent_yaw * self._limits.dead * self._slowdown)

    @property
    def gain(self) -> float:
        return self._limits.gain / self._slowdown

    def limited(self, rates: Vector, lean: complex) -> tuple[complex, float]:
        """The roll and pitch rate that the disc allows, and how much these rates would change."""
        rate = self._safe(within(complex(rates[0], rates[1]), self._limits.max_rate), lean)
        yaw_rate = within(rates[2], self._limits.yaw_rate / self._slowdown)
        return rate, abs(rate - self._rate) + YAW_COST * abs(yaw_rate - self._yaw)

    def levelling(self, lean: complex | None) -> Vector:
        self._open_loop_s = 0.0
        rate = 0j if lean is None else -self.gain * lean
        return rate.real, rate.imag, 0.0

    def clip(
        self,
        lean: complex | None,
        rates: Vector,
        allowance: float,
        keep: Callable[[complex], complex] | None = None,
    ) -> tuple[Vector, float]:
        """The rates to send, and their change. Only the disc can make that exceed `allowance`.

        `keep` gives the nearest roll and pitch rate that the side walls allow.
        """
        limits = self._limits
        gain, max_rate = limits.gain / self._slowdown, limits.max_rate
        asked, asked_yaw = complex(rates[0], rates[1]), rates[2]
        change = abs(asked - self._rate) + YAW_COST * abs(asked_yaw - self._yaw)
        if (  # The usual case, which the rest would pass too.
            lean is not None
            and change <= allowance
            and abs(asked) <= max_rate
            and abs(asked + gain * lean) <= gain * limits.aim_tilt
            and abs(asked_yaw) * self._slowdown <= limits.yaw_rate
        ):
            self._rate, self._yaw = asked, asked_yaw
            return rates, change
        if lean is None:  # Blind, the one safe thing is to stop turning.
            wanted = held = 0j
        else:
            wanted = self._safe(within(asked, max_rate), lean)
            if wanted != within(asked, max_rate):
                self._open_loop_s = 0.0
            held = self._safe(keep(self._rate) if keep else self._rate, lean)
        wanted_yaw = within(asked_yaw, limits.yaw_rate / self._slowdown)
        # The axes share what is left, so that a busy one cannot freeze another.
        to_go, yaw_to_go = abs(wanted - held), abs(wanted_yaw - self._yaw)
        left, needed = max(0.0, allowance - abs(held - self._rate)), to_go + YAW_COST * yaw_to_go
        share = 1.0 if needed <= left else left / needed
        rate = toward(held, wanted, share * to_go)
        if keep and lean is not None and share < 1.0:
            rate = self._safe(keep(rate), lean)
        yaw = toward(self._yaw, wanted_yaw, share * yaw_to_go)
        change = abs(rate - self._rate) + YAW_COST * abs(yaw - self._yaw)
        self._rate, self._yaw = rate, yaw
        return (rate.real, rate.imag, yaw), change

    def _note(self, miss: complex) -> None:
        dead = self._limits.dead * self._slowdown
        is_closed = self._open_loop_s < 0.5 * _SWING * dead
        if not (is_closed or self._watch.has_sent_much(dead)):
            return
        if self._miss_left_s <= 0.0 or not is_closed:
            self._miss = miss
        elif (miss * self._miss.conjugate()).real < 0.0:
            self._slowdown, self._miss = min(_MOST_SLOWDOWN, 2.0 * self._slowdown), miss
            self._watch.restart()
        self._miss_left_s = _SWING * self._limits.dead * self._slowdown

    def _safe(self, rate: complex, lean: complex) -> complex:
        limits = self._limits
        rate = safe_rate(rate, lean, self.gain, limits.aim_tilt)
        return complex(within(rate, limits.max_rate))
