"""Floor and ceiling under a budget, which leaves them only part of the thrust for braking."""

from math import exp, inf, log

from rcbf_filter._core.budget import Gear, Means
from rcbf_filter._core.formulas import guard, margin
from rcbf_filter._core.model import Edges
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.pending import Pending
from rcbf_filter._core.sharing import need
from rcbf_filter._core.vehicle import GRAVITY

_TOLERATED_M = 0.05  # Beyond the band, a gentle stop may take this much further.


class BandWall:
    """With "toward the wall" positive. Commands are accelerations, without the wind."""

    def __init__(self, means: Means, push: float, full_push: float) -> None:
        loop = means.limits.loop
        self._period, self._delay, self._lag = loop.period, loop.delay, larger(loop.lag, 1e-12)
        self._dead, self._push, self._full_push = means.problem.dead, push, full_push
        self._gap_error, self._speed_error = means.problem.errors
        self._commands = Pending(loop.delay, loop.lag)
        self.is_held, self._start = False, -inf
        self.gap, self.v, self.sent, self.pending = inf, 0.0, 0.0, 0.0

    def restart(self, t: float, command: float) -> None:
        self._commands.restart(t, command)
        self.is_held, self._start = False, t

    def measure(self, t: float, gap: float, v: float, last_command: float) -> None:
        self.gap, self.v = gap, v
        self.sent = sent = self._commands.bound(t, last_command)
        # At first the motors may be doing anything.
        unknown = exp(smaller(0.0, (self._start + self._delay - t) / self._lag))
        self.pending = sent + unknown * (self._full_push - sent)

    def need(self, command: float, doubt: float) -> float:
        """At least the braking that saves the plan. `doubt` is speed beyond the declared error."""
        if self.gap == inf:
            return 0.0
        gap, v = self.gap - self._gap_error, self.v + self._speed_error + doubt
        acceleration = larger(command, self.pending) + self._push
        return float(need(gap, v, acceleration, self._period + self._dead))

    def most(self, brake: float, doubt: float) -> float:
        """The most command that has a plan. Below `full_brake`, none has."""
        if self.gap == inf:
            return inf
        gap, v = self.gap - self._gap_error, self.v + self._speed_error + doubt
        pending = larger(self.pending + self._push, -brake)  # The mixer may take the rest.
        return float(guard(gap, v, brake, pending, self._period, self._dead)) - self._push

    def saves(self, brake: float, doubt: float) -> bool:
        return self.most(brake, doubt) + self._push >= -brake - 1e-12

    def is_lost(self, brake: float) -> bool:
        gap, v = self.gap + self._gap_error, self.v - self._speed_error
        return gap < 0.0 or (v > 0.0 and margin(gap, v, brake) < 0.0)

    def can_wait(self, brake: float) -> bool:
        """Whether it is crossed already, and a gentle stop adds next to nothing to that."""
        v = self.v + self._speed_error
        return self.gap < -self._gap_error and margin(_TOLERATED_M, v, brake) >= 0.0


class BandPlan:
    """Lifts are the vertical part of the thrust, per mass, at the measured tilt."""

    def __init__(self, means: Means) -> None:
        loop = means.limits.loop
        authority, self._hold = means.problem.authority, means.problem.hold
        self._tilt_s, self._late_s = means.tilt_s, means.band_late_s
        # Only thrusts that were made for a tilted vehicle can gain lift as it levels.
        self._tilts = Pending(loop.delay, loop.lag)
        self._levelling_s = self._last_tilt_s = 0.0
        self.floor = BandWall(means, means.problem.push, -authority.bottom)
        self.ceiling = BandWall(means, means.ceiling_push, authority.top)

    def restart(self, t: float) -> None:
        self._tilts.restart(t, 0.0)
        self._last_tilt_s = 0.0
        self.floor.restart(t, 0.0)
        self.ceiling.restart(t, 0.0)

    def measure(
        self,
        t: float,
        z: float,
        v: float,
        band: Edges,
        use_floor: bool,
        last_lift: float,
        cos_tilt: float,
    ) -> None:
        last, self._last_tilt_s = self._last_tilt_s, -self._late_s * log(cos_tilt)
        self._levelling_s = larger(self._last_tilt_s, self._tilts.bound(t, last))
        self.floor.measure(t, z - band[0] if use_floor else inf, band[1] - v, GRAVITY - last_lift)
        self.ceiling.measure(t, band[3] - z, v - band[4], last_lift - GRAVITY)

    def stray(self, gear: Gear, lift: float, kick: float) -> float:
        """The impulse outside the gear's lifts that is on its way, if `lift` is sent now."""
        above = max(lift, GRAVITY + self.ceiling.sent, gear.high) - gear.high
        below = gear.low - min(lift, GRAVITY - self.floor.sent, gear.low)
        return (above + below) * (self._hold + self._tilt_s) + kick

    def _fits(self, gear: Gear, kick: float) -> bool:
        """Whether floor and ceiling still cannot contradict each other."""
        return self.stray(gear, gear.low, kick) + kick <= gear.most_stray

    def doubts(self, gear: Gear, lift: float, kick: float) -> tuple[float, float]:
        """The speed that turning may add toward the floor, and toward the ceiling."""
        most = max(lift, gear.high, GRAVITY + self.ceiling.pending)
        # Rotors that reverse may push down harder than the floor's braking pushes up.
        largest = max(gear.high, -lift, self.floor.pending - GRAVITY)
        return kick + largest * self._tilt_s, kick + most * self._levelling_s

    def needs(self, gear: Gear, lift: float, kick: float) -> tuple[float, float]:
        down, up = self.doubts(gear, lift, kick)
        return (
            self.floor.need(GRAVITY - smaller(lift, gear.high), down),
            self.ceiling.need(larger(lift, gear.low) - GRAVITY, up),
        )

    def is_held(self) -> bool:
        floor, ceiling = self.floor, self.ceiling
        return (floor.is_held or floor.gap == inf) and (ceiling.is_held or ceiling.gap == inf)

    def drop(self) -> None:
        self.floor.is_held = self.ceiling.is_held = False

    def could_switch(self, gear: Gear, kick: float) -> bool:
        """Whether each wall that has a plan would have one in this gear too."""
        if self.floor.is_held and self.ceiling.is_held and not self._fits(gear, kick):
            return False
        down, up = self.doubts(gear, gear.high, kick)
        return (not self.floor.is_held or self.floor.saves(gear.floor, down)) and (
            not self.ceiling.is_held or self.ceiling.saves(gear.ceiling, up)
        )

    def hold(self, gear: Gear, kick: float) -> bool:
        """Note which walls have a plan in this gear. False if the band needs all the thrust."""
        walls = (self.floor, gear.floor), (self.ceiling, gear.ceiling)
        for index, (wall, brake) in enumerate(walls):
            if wall.gap == inf or wall.is_lost(brake):
                wall.is_held = False
            elif not wall.is_held and self._fits(gear, kick):
                wall.is_held = wall.saves(brake, self.doubts(gear, gear.high, kick)[index])
            if not (wall.is_held or wall.gap == inf or wall.can_wait(brake)):
                # Full braking at one wall is more than the other's plan allows for.
                self.drop()
                return False
        return True

    def lifts(self, gear: Gear, lift: float, kick: float) -> tuple[float, float]:
        """What the two guards allow of `lift`. They ask for no more than the gear's braking."""
        down, up = self.doubts(gear, lift, kick)
        return (
            smaller(gear.high, GRAVITY - self.floor.most(gear.floor, down)),
            larger(gear.low, GRAVITY + self.ceiling.most(gear.ceiling, up)),
        )
