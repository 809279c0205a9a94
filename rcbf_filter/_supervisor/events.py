"""What the supervisor is told and what it answers. SI units, ENU and FLU, no ROS types."""

from math import nan
from typing import NamedTuple

from rcbf_filter._core.rotation import Quaternion as Quaternion
from rcbf_filter._core.rotation import Vector


class Altitude(NamedTuple):
    metres: float
    valid: bool = True
    reset_counter: int | None = None
    reset_delta_m: float = 0.0
    """The step at the estimator's latest reset, which may be long past."""


class Velocity(NamedTuple):
    metres_per_s: float
    valid: bool = True


class Position(NamedTuple):
    """East and north, m."""

    x: float
    y: float
    valid: bool = True
    reset_counter: int | None = None
    reset_delta: tuple[float, float] = (0.0, 0.0)
    """The step at the estimator's latest reset, which may be long past."""


class SideVelocity(NamedTuple):
    """East and north, m/s."""

    x: float
    y: float
    valid: bool = True


class Attitude(NamedTuple):
    quaternion: Quaternion
    reset_counter: int | None = None


class Command(NamedTuple):
    thrust: float
    """In the vehicle's own unit."""
    attitude: Quaternion | None = None
    """The attitude asked for, if the command has one."""
    rates: Vector | None = None
    """The body rates asked for, in place of an attitude or beside it."""


UNSET: Vector = (nan, nan, nan)


class Setpoint(NamedTuple):
    """A command for the autopilot's own position controller. What is not given is NaN."""

    position: Vector = UNSET
    velocity: Vector = UNSET
    acceleration: Vector = UNSET
    is_turned: bool = False
    """x is ahead and y to the left, both level."""
    is_offset: bool = False
    """The position counts from the vehicle."""
    refusal: str = ""
    """Why the message cannot be judged, if it cannot."""
    heading: float = 0.0
    """For one of the filter's own, in a message that must have a heading."""

    @property
    def parts(self) -> tuple[Vector, Vector, Vector]:
        return self.position, self.velocity, self.acceleration


class AttitudeCommand(NamedTuple):
    """For stacks that send the attitude apart from the thrust."""

    attitude: Quaternion


class RatesCommand(NamedTuple):
    """For stacks that send the body rates apart from the thrust."""

    rates: Vector


class Heartbeat(NamedTuple):
    """The controller asks for offboard control."""


class Mode(NamedTuple):
    """The autopilot's view. None means that this message does not say."""

    armed: bool | None = None
    offboard: bool | None = None
    landed: bool | None = None
    failsafe: bool | None = None
    """It is flying a failsafe, or a return or landing of its own."""
    may_switch: bool | None = None
    """It may start to obey thrust before it says so, and ignores thrust until then."""
    takes_rates: bool | None = None
    """Of an attitude and rates that come apart, it flies the rates."""


class Rival(NamedTuple):
    """Another node has commanded the vehicle, past the filter."""

    topic: str


class Tick(NamedTuple):
    """Time has passed without a command."""


Event = (
    Altitude
    | Velocity
    | Position
    | SideVelocity
    | Attitude
    | Command
    | Setpoint
    | AttitudeCommand
    | RatesCommand
    | Heartbeat
    | Mode
    | Rival
    | Tick
)


class Output(NamedTuple):
    """What to publish."""

    thrust: float | None = None
    """None: send no setpoint."""
    attitude: Quaternion | None = None
    """An attitude to send in place of the commanded one. None: leave it as it is."""
    rates: Vector | None = None
    """The same for the body rates."""
    heartbeat: bool = False
    is_own: bool = False
    """The filter flies by itself, so nothing of the controller's message may be left."""
    setpoint: Setpoint | None = None
    """To send in place of thrust, or until the autopilot has switched to that."""
    keeps_control: bool = False
    """With setpoints: a heartbeat is wanted, even if none is due."""
