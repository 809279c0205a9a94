"""The attitude or rates beside a thrust: the controller's through the tilt barrier, or level."""

import math
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.tilt import STILL, TiltBarrier, Turn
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


class Helm:
    def __init__(self, inputs: Inputs) -> None:
        settings = inputs.settings
        self._inputs, self._has_limits = inputs, settings.turn_limits is not None
        self._barrier = TiltBarrier(
            settings.vehicle.max_tilt_deg, settings.turn_limits, settings.profile.has_heading
        )
        self._least_cos_tilt = settings.thrust_map.least_cos_tilt
        self._only_rates = settings["stack"] == "px4" and settings["px4.setpoint"] == "rates"
        self.spare_speed = 0.0
        """As of the last thrust, for a command that comes on a topic of its own."""

    @property
    def flies_rates(self) -> bool:
        commands, takes_rates = self._inputs.commands, self._inputs.autopilot.takes_rates
        if takes_rates is not None or self._only_rates:
            return bool(takes_rates or self._only_rates)
        return commands.target is None and commands.rates is not None

    def obey(self, t: float, attitude: Quaternion | None, may_be_flying: bool) -> Steered:
        target, rates = self._inputs.commands.target, self._inputs.commands.rates
        if target is None and rates is None:
            return NOT_STEERED
        if not may_be_flying and attitude and rotation.cos_tilt(attitude) < self._least_cos_tilt:
            attitude = None  # It lies on the ground, where turning it upright would start motors.
        turn = self._barrier.filter(t, attitude, target, rates, self.spare_speed)
        return Steered(target, rates, turn)

    def level(self, t: float, attitude: Quaternion | None, has_thrust: bool) -> Steered:
        """In the kind of command that is being flown, since a switch in mid-turn takes thrust."""
        # If no attitude has come through the filter, the vehicle may not obey its attitudes.
        if not has_thrust or not (self.flies_rates or self._inputs.commands.target):
            return Steered(None, None, plain_level(attitude))
        can_choose = self._inputs.settings.profile.mixes_kinds
        if not self.flies_rates or (can_choose and not (attitude and self._has_limits)):
            turn = self._barrier.level_target(t, attitude, self.spare_speed)
        elif self._has_limits:
            turn = self._barrier.level_rates(t, attitude, self.spare_speed)
        else:
            up_x, up_y, _ = rotation.world_z_in_body(attitude or rotation.LEVEL)
            turn = Turn(None, (-_LEVELLING_GAIN * up_y, _LEVELLING_GAIN * up_x, 0.0), Status.OK)
        return Steered(None, None, turn)

    def flown_as_asked(self, steered: Steered) -> None:
        if steered.turn.status is not Status.OK:
            self._barrier.flown_instead(steered.target, steered.rates)

    def forget(self) -> None:
        """Its answers are not being flown."""
        self._barrier.forget()


def plain_level(attitude: Quaternion | None) -> Turn:
    """A valid command of either kind that asks for no torque from a level vehicle."""
    return Turn(
        rotation.from_euler(0.0, 0.0, rotation.yaw(attitude or rotation.LEVEL)), STILL, Status.OK
    )
