"""What a user may ask of the supervisor. Each says what it did, or raises the reason why not."""

from rcbf_filter._errors import UserError
from rcbf_filter._supervisor import calibrating
from rcbf_filter._supervisor.doubts import NO_TAKEOFF_POINT
from rcbf_filter._supervisor.evidence import Request
from rcbf_filter._supervisor.flight import Wish
from rcbf_filter._supervisor.phases import MOTORS_OFF, WITHOUT_BAND, Phase
from rcbf_filter._supervisor.supervisor import Supervisor

_STOPPED = "the motors are stopped: call ~/resume on the ground, or disarm"


def stop(supervisor: Supervisor) -> str:
    """Latches even when it raises: the status is late, and the zero may act after all."""
    flight, autopilot = supervisor.flight, supervisor.inputs.autopilot
    if reason := supervisor.inputs.why_no_thrust:
        raise UserError(f"the motors are NOT stopped: use the kill switch, or ~/land. {reason}")
    is_anothers = (
        flight.may_be_flying and not flight.has_control and autopilot.armed.said is not False
    )
    supervisor.follow_table(Request.STOP)
    if is_anothers:
        raise UserError(
            "zero is sent and latched, but someone else flies the vehicle: use the kill switch. "
            "Giving the filter control now stops the motors."
        )
    return "sending zero thrust, until ~/resume on the ground or a disarm"


def land(supervisor: Supervisor) -> str:
    flight = supervisor.flight
    if supervisor.phase in MOTORS_OFF:
        return "the motors are off already"
    if supervisor.settings["shadow"]:
        raise UserError("in shadow mode the filter does not fly: land with the controller")
    if not supervisor.inputs.state.is_known:
        raise UserError("there is no state to land by: use the autopilot's own landing, or ~/stop")
    if supervisor.phase in WITHOUT_BAND or not flight.has_control:
        raise UserError("the filter is not in control: use the autopilot's own landing")
    if flight.may_be_flying and not flight.is_proven and not supervisor.inputs.commands.has_any:
        if not (supervisor.inputs.autopilot.says_airborne and flight.has_cleared_floor):
            raise UserError(
                "the filter has not flown this vehicle: use the autopilot's own landing"
            )
        flight.assume_flying(engage_floor=False)
    if supervisor.phase is Phase.HANDED_OVER:
        if flight.blind_s:
            raise UserError("the state is stale: use the autopilot's own landing")
        _take_back(supervisor)
    flight.wish = Wish.LAND
    supervisor.follow_table()
    if supervisor.inputs.why_no_thrust:
        return "landing; then it keeps asking for a descent until ~/resume or a disarm"
    return "landing; then the motors stay off until ~/resume or a disarm"


def release_floor(supervisor: Supervisor) -> str:
    flight = supervisor.flight
    if supervisor.phase in MOTORS_OFF:
        raise UserError(_STOPPED)
    stands = not flight.is_proven and flight.has_control and flight.has_sunk_to_idle
    if not flight.may_be_flying or (stands and flight.ground.is_level_with_it(flight.altitude)):
        raise UserError("the vehicle is not flying, so there is no floor to release")
    if flight.wish is Wish.FLY:
        flight.wish = Wish.RELEASE
        supervisor.follow_table()
    return "the floor is released for landing"


def engage_floor(supervisor: Supervisor) -> str:
    flight = supervisor.flight
    if supervisor.phase in MOTORS_OFF:
        raise UserError(_STOPPED)
    if supervisor.settings.band.lower is None and flight.wish is Wish.FLY:
        raise UserError("there is no floor: set band.lower, and restart the node")
    if flight.lacks_takeoff_point and flight.may_be_flying:
        raise UserError(NO_TAKEOFF_POINT)
    flight.wish = Wish.FLY
    supervisor.follow_table()
    return "the floor is engaged" if flight.floor_is_engaged else "the floor engages once cleared"


def resume(supervisor: Supervisor) -> str:
    flight, inputs, now = supervisor.flight, supervisor.inputs, supervisor.now
    is_stopped = supervisor.phase in MOTORS_OFF
    if not is_stopped and not inputs.commands.are_usable(now):
        raise UserError("the controller is still silent or invalid: start it first")
    if inputs.state.is_stale(now):
        raise UserError("the state is still stale: bring the estimator back first")
    if is_stopped and flight.may_be_flying:
        raise UserError("the vehicle has not been seen standing yet: put it down, and call again")
    if not is_stopped and flight.lacks_takeoff_point:
        raise UserError(NO_TAKEOFF_POINT)
    if not is_stopped and inputs.autopilot.has_rival(now):
        raise UserError("another node flies the vehicle: stop it first")
    if flight.wish is Wish.LAND:
        flight.wish = Wish.FLY
    _take_back(supervisor)
    return "the filter asks for control again"


def calibrate(supervisor: Supervisor) -> str:
    flight, settings, now = supervisor.flight, supervisor.settings, supervisor.now
    if settings["shadow"]:
        raise UserError("in shadow mode nothing guards the steps: remove shadow, and restart")
    if settings.setpoints:
        raise UserError(
            "with setpoints the thrust is the autopilot's, so no steps can be added to it: run "
            "rcbf identify on the autopilot's own log"
        )
    if supervisor.phase is Phase.CALIBRATING:
        raise UserError("it is calibrating already")
    if supervisor.phase is not Phase.FLYING:
        raise UserError(
            f"the phase is {supervisor.phase.label}, not flying: hover inside the band first, "
            "with the controller's commands going through the filter"
        )
    sides = supervisor.step.sides if supervisor.step else None
    flight.calibration = calibration = calibrating.begin(supervisor.inputs, flight, now, sides)
    supervisor.follow_table()
    what = f"thrust and {calibration.turns.value}" if calibration.turns else "thrust"
    unrecorded = "" if settings["record"] else ". record is not set, so run ros2 bag record"
    return f"adding steps of {what} for {calibration.left_s(now):.0f} s: keep hovering{unrecorded}"


def _take_back(supervisor: Supervisor) -> None:
    supervisor.inputs.autopilot.resume()
    supervisor.flight.alone_s = 0.0
    if supervisor.flight.sides:
        supervisor.flight.sides.runaway.forget()
    supervisor.follow_table(Request.RESUME)


SERVICES = (stop, land, release_floor, engage_floor, resume, calibrate)
