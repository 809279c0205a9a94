"""Two opposite side walls under a budget: what they need, and the aims that they allow."""

from math import inf

from rcbf_filter._core.budget import Gear, Means, Share
from rcbf_filter._core.clip import Status
from rcbf_filter._core.formulas import margin
from rcbf_filter._core.model import Edges
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.pending import Pending
from rcbf_filter._core.ramp import LEAN_NOISE
from rcbf_filter._core.sharing import need, pushed

_HALVINGS = 4
_STEPS_SEARCHED = 2.0

Span = tuple[float, float]
"""The most aim toward the lower wall of an axis, and toward the upper one."""


class SideWall:
    """One wall, with "toward the wall" positive. Aims and leans are slopes.

    Its plan is to ramp the aim to the far side of the box, and to keep it there.
    """

    def __init__(self, means: Means, name: Status) -> None:
        loop = means.limits.loop
        self.name, self._hold = name, means.hold
        self._gap_error, self._speed_error = means.gap_error, means.speed_error
        self._delay, self._half_period = loop.delay, 0.5 * loop.period
        # Attitudes may be the quicker kind. Little of that is taken, in case the kind changes.
        quicker_s = means.dead - loop.delay - means.limits.steering.response
        self._sooner_s = larger(0.0, min(quicker_s, self._half_period, means.lag))
        self._aims = Pending(loop.delay, means.limits.steering.rate_lag)
        self.is_held = False
        """Whether it has a plan under the budget in use."""
        self.is_promised = False
        """Whether the width holds too, and the vehicle has been inside whatever the error."""
        self.gap, self.v = inf, 0.0
        self.lean = self.most_lean = self.last_aim = self._sent = self._other_lean = 0.0
        self.slowness = 1.0
        self.by_rates = True

    def restart(self, t: float, aim: float) -> None:
        self._aims.restart(t, aim)
        self.drop()

    def measure(
        self, t: float, gap: float, v: float, leans: tuple[float, float], last_aim: float
    ) -> None:
        """`leans` are the slope toward this wall, and the size of the slope along it."""
        self.gap, self.v, (self.lean, self._other_lean), self.last_aim = gap, v, leans, last_aim
        self._sent = sent = self._aims.bound(t, last_aim)
        self.most_lean = sent if sent > self.lean else self.lean

    def need(self, gear: Gear, share: Share, aim: float, stray: float) -> float:
        """The least braking that saves the plan, if `aim` is sent now."""
        if self.gap == inf:
            return 0.0
        box, ramp, low, high = share.box, share.ramp, gear.low, gear.high
        aim, lean = larger(aim, -box), larger(self.lean, -box)
        top = max(self.most_lean, aim, ramp.least_top)
        pull = pushed(top, low, high)
        # The plan holds `top` for as long as takes the same speed from the braking as the turn.
        late = ramp.lag(lean) + ramp.loss(lean, top, self._other_lean)
        if self.by_rates:
            # Rates are made from the lean, which is sampled with the aim. The two half periods
            # cancel, as far as the aim is not ahead of the lean.
            late -= self._half_period * (smaller(aim, lean) + box)
        else:
            late -= self._delay * (top - larger(self._sent, aim)) + self._sooner_s * (lean + box)
        turn = low * ramp.area(aim) + (high - low) * ramp.area_toward(aim)
        hold = self._hold + late / (top + box) + self.slowness * turn / (pull + low * box)
        v = self.v + self._speed_error + stray * larger(box, top) + share.cross * larger(top, 0.0)
        return float(need(self.gap - self._gap_error, v, pull + share.push, hold))

    def saves(self, gear: Gear, share: Share, aim: float, stray: float) -> bool:
        return self.need(gear, share, aim, stray) <= share.brake

    def ramped(self, share: Share, elapsed: float) -> float:
        """The aim with which the last plan goes on."""
        return larger(-share.box, share.ramp.stepped(self.last_aim, -elapsed))

    def limit(
        self, gear: Gear, share: Share, wish: float, stray: float, elapsed: float
    ) -> tuple[float, bool]:
        """The most aim up to `wish`, and whether it comes with a new plan."""
        good = self.ramped(share, elapsed)
        wish = larger(good, wish)
        if self.saves(gear, share, wish, stray):
            return wish, True
        if wish == good or not self.saves(gear, share, good, stray):
            return good, False
        bad = smaller(wish, share.ramp.stepped(self.last_aim, _STEPS_SEARCHED * elapsed))
        for _ in range(_HALVINGS):
            middle = 0.5 * (good + bad)
            good, bad = (middle, bad) if self.saves(gear, share, middle, stray) else (good, middle)
        return good, True

    def hold(self, has_width: bool) -> None:
        """It has a new plan. Without `has_width` the opposite wall might still contradict that."""
        self.is_held = self.gap > -self._gap_error
        self.is_promised = has_width and self.gap >= self._gap_error

    def drop(self) -> None:
        self.is_held = self.is_promised = False

    def is_lost(self, brake: float) -> bool:
        """Whether not even the best state that the measurement allows could stop with this."""
        gap, v = self.gap + self._gap_error, self.v - self._speed_error
        return gap < 0.0 or (v > 0.0 and margin(gap, v, brake) < 0.0)


class SideAxis:
    """Aims are slopes along the axis. `blur` is how far one may be off, either way."""

    def __init__(self, means: Means, names: tuple[Status, ...]) -> None:
        self.lower, self.upper = self.walls = SideWall(means, names[0]), SideWall(means, names[1])

    def restart(self, t: float, aim: float, blur: float) -> None:
        self.lower.restart(t, blur - aim)
        self.upper.restart(t, blur + aim)

    def measure(
        self, t: float, x: float, v: float, edges: Edges, lean: complex, aim: float, blur: float
    ) -> None:
        """`lean` is the measured slope, with this axis as its real part."""
        along, across = lean.real, abs(lean.imag)
        self.lower.measure(t, x - edges[0], edges[1] - v, (-along, across), blur - aim)
        self.upper.measure(t, edges[3] - x, v - edges[4], (along, across), blur + aim)

    def span(self, wish: float, blur: float) -> Span:
        """On the way from the last one to `wish`."""
        return larger(self.lower.last_aim, blur - wish), larger(self.upper.last_aim, blur + wish)

    def need(self, gear: Gear, share: Share, span: Span, stray: float) -> float:
        return larger(
            self.lower.need(gear, share, span[0], stray),
            self.upper.need(gear, share, span[1], stray),
        )

    def bounds(
        self, gear: Gear, share: Share, wish: float, blur: float, stray: float, elapsed: float
    ) -> tuple[float, float, bool, bool]:
        """The least and the most aim, and whether each comes with a new plan."""
        down, up = (smaller(aim, share.box) for aim in self.span(wish, blur))
        most_down, down_has_plan = self.lower.limit(gear, share, down, stray, elapsed)
        most_up, up_has_plan = self.upper.limit(gear, share, up, stray, elapsed)
        least, most = blur - most_down, most_up - blur
        if least > most:
            # One wall turns the aim back, which the width lets the other allow.
            is_down, is_up = most_down < down, most_up < up
            least = most = most if (self.upper.v > 0.0 if is_down == is_up else is_up) else least
        return least, most, down_has_plan, up_has_plan

    def most_stray(self, share: Share, aim_size: float) -> float:
        """What the width leaves room for, with all that may still act. Negative if nothing."""
        size = max(self.lower.most_lean, self.upper.most_lean, aim_size) - LEAN_NOISE
        if size <= share.box:
            return share.most_stray
        return share.most_stray_reaching if size <= share.reach else -inf

    @property
    def last_size(self) -> float:
        return larger(self.lower.last_aim, self.upper.last_aim)

    def could_brake(self, gear: Gear, share: Share, stray: float, elapsed: float) -> bool:
        """Whether each wall that has a plan would have one under this share too."""
        return all(
            wall.saves(gear, share, wall.ramped(share, elapsed), stray)
            for wall in self.walls
            if wall.is_held
        )
