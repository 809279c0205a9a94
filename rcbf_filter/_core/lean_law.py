"""The lean of an attitude command, and the roll and pitch rates beside it."""

from math import cos, inf, radians

from rcbf_filter._core import rotation
from rcbf_filter._core.disc import within
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import USUAL_RESPONSE_S, TurnLimits

# A step of the target by 1 rad changes the rates by up to this over `response`: each turn that
# the autopilot starts it must also stop, and it may be quicker than its slowest case.
RATE_CHANGE = 3.0


class LeanLaw:
    """Rates beside an attitude count as moving it by `rates * response`."""

    def __init__(self, max_tilt_deg: float, limits: TurnLimits | None) -> None:
        self._tilt = limits.target_tilt if limits else radians(max_tilt_deg)
        self._least_cos = cos(self._tilt)
        self._response_s = limits.steering.response if limits else USUAL_RESPONSE_S
        # The attitude loop must have rate left to pull against the feed-forward.
        self._most_push = 0.5 * limits.max_rate if limits else inf
        self.start(0j)

    def start(self, lean: complex) -> None:
        """As if this lean had been the last target."""
        self.lean: complex = within(lean, self._tilt)
        """Of the last target that was sent."""
        self._push = 0j

    def limit(self, target: Quaternion, rates: Vector | None) -> tuple[Quaternion, complex]:
        """The target, and the roll and pitch rates that it leaves room for in any direction."""
        target = rotation.limit_tilt(target, self._least_cos)
        if rates is None or not (rates[0] or rates[1]):
            return target, 0j
        room = max(0.0, self._tilt - abs(rotation.lean_in_world(target))) / self._response_s
        return target, within(complex(rates[0], rates[1]), min(room, self._most_push))

    def change(self, lean: complex, push: complex) -> float:
        """How much this command changes the body rates. Follow with `sent`."""
        return RATE_CHANGE * (abs(lean - self.lean) / self._response_s + abs(push - self._push))

    def partly(self, share: float, lean: complex, push: complex) -> tuple[complex, complex]:
        """A share of that change."""
        lean = within(self.lean + share * (lean - self.lean), self._tilt)
        return lean, self._push + share * (push - self._push)

    @property
    def push(self) -> complex:
        """The roll and pitch rates beside the last target."""
        return self._push

    def sent(self, lean: complex, push: complex) -> None:
        self.lean, self._push = lean, push
