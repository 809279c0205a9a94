"""A flight from the MAVLink telemetry of PX4 or ArduPilot, which is north-east-down."""

from pathlib import Path

import numpy as np

from rcbf_filter._errors import UserError
from rcbf_filter._logs import airframes
from rcbf_filter._logs.flight import ALTITUDE, HOVERING, MODE, THRUST, VELOCITY, Flight, signal
from rcbf_filter._logs.mavlink.clock import Clock
from rcbf_filter._logs.mavlink.packets import Packets, Rows, Sender
from rcbf_filter._logs.onboard import (
    OnboardLog,
    attitude_from_ned,
    merge_modes,
    position_from_ned,
    velocity_from_ned,
)
from rcbf_filter._logs.request import Request
from rcbf_filter._logs.rotations import quaternions_from_euler

_LOCAL, _GLOBAL = "LOCAL_POSITION_NED", "GLOBAL_POSITION_INT"
_STATE = (_LOCAL, _GLOBAL, "ATTITUDE", "ATTITUDE_QUATERNION")
_WANTED = (*_STATE, "ATTITUDE_TARGET", "VFR_HUD", "HEARTBEAT", "EXTENDED_SYS_STATE", "PARAM_VALUE")
_ARDUPILOT, _PX4, _UNKNOWN = "mavros_ardupilot", "px4", "generic"
_STACK_OF_AUTOPILOT = {3: _ARDUPILOT, 12: _PX4}
_ARMED = 128
_PX4_OFFBOARD = 6  # In the third byte of its custom mode.
_ON_GROUND, _IN_AIR, _LANDING = 1, 2, 4
_PARAMETER_TYPES = {1: "u1", 2: "i1", 3: "<u2", 4: "<i2", 5: "<u4", 6: "<i4"}
_FASTER_BY = 1.5


class _Telemetry:
    """The messages of one vehicle."""

    def __init__(self, packets: Packets, sender: Sender) -> None:
        self.rows = {name: packets.rows(sender, name) for name in _WANTED}
        self.clock = Clock(*(self.rows[name] for name in _STATE))

    def get(self, name: str) -> tuple[Rows, Rows]:
        """Its times and its rows."""
        return self.clock.stamps_us(self.rows[name]), self.rows[name]

    def faster(self, usual: str, other: str) -> str:
        return other if len(self.rows[other]) > _FASTER_BY * len(self.rows[usual]) else usual


def read_tlog(path: Path, system: str | None, request: Request) -> Flight:
    """`system` is the vehicle's MAVLink system id, for a log with several."""
    packets = Packets(path, _WANTED, request.progress)
    telemetry = _Telemetry(packets, _vehicle(packets, system))
    beats = telemetry.rows["HEARTBEAT"][-1:]
    stack = _STACK_OF_AUTOPILOT.get(beats["autopilot"][0], _UNKNOWN) if len(beats) else _UNKNOWN
    parameters = _parameters(telemetry.rows["PARAM_VALUE"], stack)
    airframe = airframes.of_mav_type(beats["type"][0]) if len(beats) else None
    vtol_states = telemetry.rows["EXTENDED_SYS_STATE"]["vtol_state"]
    if airframe == airframes.FIXED_WING and (parameters.get("Q_ENABLE") or vtol_states.any()):
        airframe = airframes.VTOL  # A QuadPlane calls itself a plane.
    log = OnboardLog("tlog", stack, airframe, parameters, packets.warnings)
    if stack == _UNKNOWN:
        log.warnings.append(
            "No heartbeat of PX4 or ArduPilot is in the log, so it was read as stack generic."
        )
    if telemetry.clock.restarts:
        log.warnings.append(
            f"The autopilot restarted {telemetry.clock.restarts} times, and its zero of altitude "
            "may have moved each time."
        )
    _add_state(log, telemetry, request.horizontal)
    _add_attitude(log, telemetry)
    _add_thrust(log, telemetry)
    _add_modes(log, telemetry)
    fix = "Have the vehicle stream them at 10 Hz or more, or give the log from its SD card."
    log.require(request.assume_level, "messages", packets.names, fix)
    del packets, telemetry
    return log.flight()


def _vehicle(packets: Packets, system: str | None) -> Sender:
    """A gimbal or a companion computer may send an attitude or a position too."""
    senders = packets.senders(_LOCAL, _GLOBAL) or packets.senders(*_STATE, "VFR_HUD") or {(1, 1)}
    systems = sorted({str(number) for number, _ in senders}, key=int)
    chosen = systems if system is None else [s for s in systems if s == system.strip("/")]
    if len(chosen) != 1:
        raise UserError(
            f"the log holds the vehicles with the system ids {', '.join(systems)}. "
            f"Choose one, as in --namespace {systems[0]}."
        )
    return min(sender for sender in senders if sender[0] == int(chosen[0]))


def _add_state(log: OnboardLog, telemetry: _Telemetry, horizontal: bool) -> None:
    """The local position is what a filter would see. ArduPilot sends it only with a fix."""
    stamps_us, local = telemetry.get(_LOCAL)
    if len(local) or not len(telemetry.rows[_GLOBAL]):
        log.add("altitude", signal(ALTITUDE, stamps_us, metres=-local["z"]), f"{_LOCAL}.z")
        log.add("velocity", signal(VELOCITY, stamps_us, metres_per_s=-local["vz"]), f"{_LOCAL}.vz")
    else:
        at_us, rows = telemetry.get(_GLOBAL)
        metres, climb = rows["relative_alt"] / 1000, rows["vz"] / -100
        log.add("altitude", signal(ALTITUDE, at_us, metres=metres), f"{_GLOBAL}.relative_alt")
        log.add("velocity", signal(VELOCITY, at_us, metres_per_s=climb), f"{_GLOBAL}.vz")
        log.warnings.append(
            f"The log has no {_LOCAL}, so altitude counts from home, not from the estimator's "
            "origin."
        )
    if horizontal:
        position = position_from_ned(stamps_us, local["x"], local["y"])
        velocity = velocity_from_ned(stamps_us, local["vx"], local["vy"])
        log.add("position", position, f"{_LOCAL}.x, y")
        log.add("side_velocity", velocity, f"{_LOCAL}.vx, vy")


def _add_attitude(log: OnboardLog, telemetry: _Telemetry) -> None:
    name = telemetry.faster("ATTITUDE", "ATTITUDE_QUATERNION")
    stamps_us, rows = telemetry.get(name)
    if name == "ATTITUDE":
        angles = (rows[axis].astype(np.float64) for axis in ("roll", "pitch", "yaw"))
        quaternion = list(quaternions_from_euler(*angles).T)
    else:
        quaternion = [rows[f"q{axis}"] for axis in (1, 2, 3, 4)]
    log.add("attitude", attitude_from_ned(stamps_us, quaternion), name)


def _add_thrust(log: OnboardLog, telemetry: _Telemetry) -> None:
    stamps_us, targets = telemetry.get("ATTITUDE_TARGET")
    # Under rate commands PX4 goes on sending the last attitude setpoint, with its old stamp.
    is_new = np.diff(stamps_us, prepend=-np.inf) != 0
    stamps_us, targets = stamps_us[is_new], targets[is_new]
    telemetry.rows["ATTITUDE_TARGET"] = targets
    log.signals["asked"] = attitude_from_ned(stamps_us, targets["q"].T)
    if len(targets) and telemetry.faster("ATTITUDE_TARGET", "VFR_HUD") != "VFR_HUD":
        thrust = signal(THRUST, stamps_us, thrust=targets["thrust"])
        log.add("thrust", thrust, "ATTITUDE_TARGET.thrust")
        is_boosted = log.parameters.get("ATC_ANGLE_BOOST") != 0
        log.thrust_is_vertical = log.stack == _ARDUPILOT and is_boosted
        return
    stamps_us, rows = telemetry.get("VFR_HUD")
    percent = rows["throttle"].astype(np.float64)
    percent += 0.5 * ((percent > 0) & (percent < 100))  # PX4 and ArduPilot round it down.
    origin = "VFR_HUD.throttle" if len(rows) else "ATTITUDE_TARGET or VFR_HUD"
    log.add("thrust", signal(THRUST, stamps_us, thrust=percent / 100), origin)
    if len(rows):
        log.warnings.append(
            "The thrust is VFR_HUD's, in whole percent. ATTITUDE_TARGET, if streamed, is exact."
        )


def _add_modes(log: OnboardLog, telemetry: _Telemetry) -> None:
    beat_us, beats = telemetry.get("HEARTBEAT")
    armed = signal(MODE, beat_us, armed=(beats["base_mode"] & _ARMED) > 0)
    if log.stack == _PX4:
        armed["offboard"] = (beats["custom_mode"] >> 16 & 0xFF) == _PX4_OFFBOARD
    elif log.stack == _ARDUPILOT and log.airframe != airframes.VTOL:
        armed["offboard"] = np.isin(beats["custom_mode"], airframes.COPTER_GUIDED_MODES)
    state_us, states = telemetry.get("EXTENDED_SYS_STATE")
    # Taking off, which begins with the spool-up, is neither.
    told = np.isin(states["landed_state"], (_ON_GROUND, _IN_AIR, _LANDING))
    landed = signal(MODE, state_us[told], landed=states["landed_state"][told] == _ON_GROUND)
    log.signals["mode"] = merge_modes([armed, landed])
    if log.airframe == airframes.VTOL and len(states):
        hovers = states["vtol_state"] == airframes.VTOL_STATE_HOVERING
        log.signals["hovering"] = signal(HOVERING, state_us, is_hovering=hovers)
    elif log.airframe == airframes.VTOL and log.stack == _ARDUPILOT:
        hovers = np.isin(beats["custom_mode"], airframes.QUADPLANE_HOVER_MODES)
        log.signals["hovering"] = signal(HOVERING, beat_us, is_hovering=hovers)


def _parameters(rows: Rows, stack: str) -> dict[str, float]:
    """ArduPilot converts a whole number to a float. PX4 sends its bytes in place of one."""
    parameters = {}
    for index, (name, kind) in enumerate(rows[["param_id", "param_type"]].tolist()):
        value = rows["param_value"][index : index + 1]
        if stack == _PX4 and kind in _PARAMETER_TYPES:
            value = np.frombuffer(value.tobytes(), _PARAMETER_TYPES[kind])
        parameters[name.partition(b"\0")[0].decode("ascii", "replace")] = float(value[0])
    return parameters
