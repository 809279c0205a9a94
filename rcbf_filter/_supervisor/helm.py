"""The attitude or rates beside a thrust: the controller's through the tilt barrier, or level."""

import math
from typing import NamedTuple, Protocol

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.tilt import STILL, TiltBarrier, Turn
from rcbf_filter._supervisor.calibration import NO_NUDGE, Nudge, Turns
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.inputs import Inputs

_LEVELLING_GAIN = 3.0  # rad/s for each radian of tilt, where no steering section gives one.
_NO_TURN = Turn(None, None, Status.OK)


class Steered(NamedTuple):
    """What was asked, and what the barrier made of it. Nothing is asked of the filter's own."""

    target: Quaternion | None
    rates: Vector | None
    turn: Turn

    @property
    def attitude_change_deg(self) -> float:
        if not (self.target and self.turn.target) or self.target is self.turn.target:
            return 0.0
        return 2.0 * rotation.degrees_of(abs(rotation.between(self.target, self.turn.target)[0]))

    @property
    def rates_change_deg(self) -> float:
        """In degrees a second."""
        if not (self.rates and self.turn.rates):
            return 0.0
        return min(1e9, math.degrees(math.dist(self.rates, self.turn.rates)))


NOT_STEERED = Steered(None, None, _NO_TURN)


class Barrier(Protocol):
    """The tilt barrier, or something that takes more into account."""

    def filter(
        self,
        t: float,
        attitude: Quaternion | None,
        target: Quaternion | None,
        rates: Vector | None,
        spare_speed: float,
        /,
    ) -> Turn: ...

    def level_target(
        self, t: float, attitude: Quaternion | None, spare_speed: float, /
    ) -> Turn: ...

    def level_rates(self, t: float, attitude: Quaternion | None, spare_speed: float, /) -> Turn: ...


class _Stuck:
    """Rates that level the vehicle would turn it over, if its attitude had stopped updating."""

    def __init__(self, inputs: Inputs) -> None:
        self._conditions, self._patience_s = inputs.conditions, 2.0 * inputs.limits.dead_s
        self._longest_step_s = inputs.settings.loop.period
        self._attitude: Quaternion | None = None
        self._since = self._time = self._turned_deg = 0.0

    def unless(self, t: float, attitude: Quaternion | None) -> Quaternion | None:
        """None, once the filter has turned it by more than its tilt and that has not changed."""
        if attitude is None or attitude != self._attitude:
            self._attitude, self._since, self._turned_deg = attitude, t, 0.0
            return attitude
        stuck_s, tilt_deg = t - self._since, rotation.degrees_of(rotation.cos_tilt(attitude))
        if stuck_s <= self._patience_s or self._turned_deg <= tilt_deg + 1.0:
            return attitude
        message = f"the attitude has repeated for {stuck_s:.2f} s through a turn: ignoring it"
        self._conditions.report(t, Condition.ATTITUDE_STALE, message, stuck_s)
        return None

    def note(self, t: float, turn: Turn) -> None:
        """A turn of the filter's own."""
        elapsed, self._time = min(t - self._time, self._longest_step_s), t
        if turn.rates and not turn.target:
            self._turned_deg += math.degrees(math.hypot(*turn.rates[:2])) * elapsed


class Helm:
    def __init__(self, inputs: Inputs) -> None:
        settings = inputs.settings
        self._inputs, self._has_limits = inputs, settings.turn_limits is not None
        self.barrier = TiltBarrier(
            settings.vehicle.max_tilt_deg, settings.turn_limits, settings.profile.has_heading
        )
        self._stuck = _Stuck(inputs)
        self._least_cos_tilt = settings.thrust_map.least_cos_tilt
        self._only_rates = settings["stack"] == "px4" and settings["px4.setpoint"] == "rates"
        self.spare_speed = 0.0
        """As of the last thrust, for a command that comes on a topic of its own."""
        self.nudge = NO_NUDGE
        """The same, for what a calibration adds."""

    @property
    def flies_rates(self) -> bool:
        commands, takes_rates = self._inputs.commands, self._inputs.autopilot.takes_rates
        if takes_rates is not None or self._only_rates:
            return bool(takes_rates or self._only_rates)
        return commands.target is None and commands.rates is not None

    @property
    def turn_to_nudge(self) -> Turns | None:
        """The kind that is flown, if the tilt limit holds for it."""
        commands = self._inputs.commands
        if self.flies_rates:
            return Turns.RATES if self._has_limits and commands.rates else None
        return Turns.LEAN if commands.target else None

    def obey(
        self,
        t: float,
        attitude: Quaternion | None,
        may_be_flying: bool,
        through: Barrier | None = None,
    ) -> Steered:
        commands, takes_rates = self._inputs.commands, self._inputs.autopilot.takes_rates
        target, rates = commands.target, commands.rates
        if (target is None and rates is None) or takes_rates not in (None, target is None):
            return NOT_STEERED
        if may_be_flying and commands.turn_is_overdue(t):
            return self.level(t, attitude, has_thrust=True, through=through)
        if not may_be_flying and attitude and rotation.cos_tilt(attitude) < self._least_cos_tilt:
            attitude = None  # It lies on the ground, where turning it upright would start motors.
        attitude = self._stuck.unless(t, attitude)
        asked = (target, rates) if self.nudge is NO_NUDGE else _nudged(target, rates, self.nudge)
        turn = (through or self.barrier).filter(t, attitude, *asked, self.spare_speed)
        if turn.status is Status.RIGHTING:
            self._stuck.note(t, turn)
        return Steered(target, rates, turn)

    def level(
        self,
        t: float,
        attitude: Quaternion | None,
        has_thrust: bool,
        through: Barrier | None = None,
    ) -> Steered:
        """In the kind of command that is being flown, since a switch in mid-turn takes thrust."""
        # If no attitude has come through the filter, the vehicle may not obey its attitudes.
        commands = self._inputs.commands
        if not has_thrust or not (self.flies_rates or commands.target or commands.setpoint):
            return Steered(None, None, plain_level(attitude))
        attitude, barrier = self._stuck.unless(t, attitude), through or self.barrier
        can_choose = self._inputs.settings.profile.mixes_kinds
        if not self.flies_rates or (can_choose and not (attitude and self._has_limits)):
            turn = barrier.level_target(t, attitude, self.spare_speed)
        elif self._has_limits:
            turn = barrier.level_rates(t, attitude, self.spare_speed)
        else:
            up_x, up_y, _ = rotation.world_z_in_body(attitude or rotation.LEVEL)
            turn = Turn(None, (-_LEVELLING_GAIN * up_y, _LEVELLING_GAIN * up_x, 0.0), Status.OK)
        self._stuck.note(t, turn)
        return Steered(None, None, turn)

    def flown_as_asked(self, steered: Steered) -> None:
        if steered.turn.status is not Status.OK:
            self.barrier.flown_instead(steered.target, steered.rates)

    def forget(self) -> None:
        """Its answers are not being flown."""
        self.barrier.forget()


def _nudged(
    target: Quaternion | None, rates: Vector | None, nudge: Nudge
) -> tuple[Quaternion | None, Vector | None]:
    if target and nudge.lean:
        target = rotation.product(target, rotation.from_euler(nudge.lean.real, nudge.lean.imag))
    elif rates and nudge.rate and not target:
        rates = rates[0] + nudge.rate.real, rates[1] + nudge.rate.imag, rates[2]
    return target, rates


def plain_level(attitude: Quaternion | None) -> Turn:
    """A valid command of either kind that asks for no torque from a level vehicle."""
    return Turn(
        rotation.from_euler(0.0, 0.0, rotation.yaw(attitude or rotation.LEVEL)), STILL, Status.OK
    )
