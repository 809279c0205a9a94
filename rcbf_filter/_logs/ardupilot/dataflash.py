"""A flight from the records of ArduCopter 3.1 and later, or of a QuadPlane that hovers."""

from pathlib import Path

import numpy as np

from rcbf_filter._logs import airframes
from rcbf_filter._logs.ardupilot import estimator
from rcbf_filter._logs.ardupilot.binary import BinaryRecords
from rcbf_filter._logs.ardupilot.faster import agree, faster_thrust, is_faster
from rcbf_filter._logs.ardupilot.records import Column, Records
from rcbf_filter._logs.ardupilot.text import TextRecords
from rcbf_filter._logs.flight import (
    ALTITUDE,
    ATTITUDE,
    HOVERING,
    MODE,
    THRUST,
    VELOCITY,
    Flight,
    Signal,
    signal,
)
from rcbf_filter._logs.onboard import (
    OnboardLog,
    attitude_from_ned,
    merge_modes,
    position_from_ned,
    velocity_from_ned,
)
from rcbf_filter._logs.request import Request
from rcbf_filter._logs.rotations import quaternions_from_euler

_EVENT_FLAGS = {"armed": (10, 11), "landed": (18, 28)}  # The EV ids that set and clear each.
_ANGLES, _ASKED_ANGLES = ("Roll", "Pitch", "Yaw"), ("DesRoll", "DesPitch", "DesYaw")
_STATE_TOLERANCE = 0.1  # m and m/s.
_COLUMNS = {
    **dict.fromkeys(("CTUN", "QTUN"), ("Alt", "CRt", "ThO", "ThrOut")),
    **dict.fromkeys(("ATT", "ANG"), (*_ANGLES, *_ASKED_ANGLES)),
    **estimator.COLUMNS,
    "RATE": ("AOut",),
    "GUIA": ("Thrust",),
    "MODE": ("Mode", "ModeNum"),
    "ARM": ("ArmState",),
    "EV": ("Id",),
    "PARM": ("Name", "Value"),
    "MSG": ("Message",),
}
"""All that is read, beside the clock."""


def read_binary(path: Path, request: Request) -> Flight:
    return _flight(BinaryRecords(path, request.progress), [], request)


def read_text(path: Path, request: Request) -> Flight:
    wanted = {name: ("TimeUS", "TimeMS", *columns) for name, columns in _COLUMNS.items()}
    records = TextRecords(path, wanted, request.progress)
    return _flight(records, records.banner, request)


def _flight(records: Records, banner: list[str], request: Request) -> Flight:
    parameters = _parameters(records)
    texts = records.texts("MSG", "Message") if records.has("MSG", "Message") else []
    airframe = airframes.of_ardupilot([*banner, *texts], parameters)
    log = OnboardLog("dataflash", "mavros_ardupilot", airframe, parameters, records.warnings)
    # A QuadPlane's CTUN is of the wing. QTUN is what a copter calls CTUN.
    tuning = "QTUN" if airframe == airframes.VTOL else "CTUN"
    _add_vertical_signals(log, records, tuning)
    _add_estimate(log, estimator.Estimate(records, parameters), request.horizontal)
    # From ArduCopter 4.6, ATT stays at 10 Hz and the fast one is ANG.
    angles = "ANG" if records.count("ANG") > 1.5 * records.count("ATT") else "ATT"
    log.add("attitude", _attitude(records, angles, _ANGLES), f"{angles}.Roll")
    log.signals["asked"] = _attitude(records, angles, _ASKED_ANGLES)
    fix = "Log an ArduCopter flight with attitude and control tuning set in LOG_BITMASK."
    if records.has(tuning) and not records.has_timed(tuning):
        fix = f"Its {tuning} has no times, as before ArduCopter 3.1. Log with newer firmware."
    names = sorted(records.formats)
    log.require(request.assume_level, "records", lambda: names, fix)
    _add_modes(log, records, tuning)
    del records
    return log.flight()


def _add_vertical_signals(log: OnboardLog, records: Records, tuning: str) -> None:
    def has(column: str) -> bool:
        return records.has_timed(tuning, column)

    altitude, velocity, thrust = signal(ALTITUDE), signal(VELOCITY), signal(THRUST)
    stamps_us = records.stamps_us(tuning) if records.has_timed(tuning) else np.empty(0)
    if has("Alt"):
        altitude = signal(ALTITUDE, stamps_us, metres=records.column(tuning, "Alt"))
    if has("CRt"):
        velocity = signal(VELOCITY, stamps_us, metres_per_s=_climb_rate(records, tuning))
    log.add("altitude", altitude, f"{tuning}.Alt")
    log.add("velocity", velocity, f"{tuning}.CRt")
    throttle = "ThrOut" if tuning == "CTUN" and has("ThrOut") else "ThO"
    origin = f"{tuning}.{throttle}"
    if has(throttle):
        thrust = signal(THRUST, stamps_us, thrust=records.column(tuning, throttle))
        # Up to ArduCopter 3.3 it counts to 1000. Builds after that kept the name for a while.
        if throttle == "ThrOut" and np.sum(thrust["thrust"] > 1) > np.sum(thrust["thrust"] > 0) / 2:
            thrust["thrust"] /= 1000
            origin += " / 1000"
    log.add("thrust", *(faster_thrust(records, thrust, log.parameters) or (thrust, origin)))


def _climb_rate(records: Records, tuning: str) -> Column:
    """Whole numbers are cm/s, hundredths have been scaled, and a float has a unit record."""
    letter = records.formats[tuning]["CRt"]
    in_centimetres = letter in "hi" or (
        letter == "f" and records.unit(tuning, "CRt").startswith("cm")
    )
    return records.column(tuning, "CRt") / (100.0 if in_centimetres else 1.0)


def _add_estimate(log: OnboardLog, estimate: estimator.Estimate, horizontal: bool) -> None:
    stamps_us = estimate.stamps_us
    if not len(stamps_us):
        return
    for name, dtype, field, column in (
        ("altitude", ALTITUDE, "metres", "PD"),
        ("velocity", VELOCITY, "metres_per_s", "VD"),
    ):
        if is_faster(stamps_us, log.signals[name]["time_s"]):
            fast = signal(dtype, stamps_us, **{field: -estimate.column(column)})
            if agree(fast, log.signals[name], field, _STATE_TOLERANCE):
                log.add(name, fast, f"{estimate.name}.{column}")
    if horizontal:
        position = position_from_ned(stamps_us, estimate.column("PN"), estimate.column("PE"))
        velocity = velocity_from_ned(stamps_us, estimate.column("VN"), estimate.column("VE"))
        position["valid"], velocity["valid"] = estimate.validity()
        log.add("position", position, f"{estimate.name}.PN, PE")
        log.add("side_velocity", velocity, f"{estimate.name}.VN, VE")


def _attitude(records: Records, name: str, angles: tuple[str, ...]) -> Signal:
    if not records.has_timed(name, *angles):
        return signal(ATTITUDE)
    quaternions = quaternions_from_euler(*(np.radians(records.column(name, a)) for a in angles))
    return attitude_from_ned(records.stamps_us(name), quaternions.T)


def _add_modes(log: OnboardLog, records: Records, tuning: str) -> None:
    parts = []
    if records.has("MODE", "Mode"):
        modes = records.column("MODE", "ModeNum" if records.has("MODE", "ModeNum") else "Mode")
        stamps_us = records.stamps_us("MODE", tuning)
        if log.airframe == airframes.VTOL:
            hovers = np.isin(modes, airframes.QUADPLANE_HOVER_MODES)
            log.signals["hovering"] = signal(HOVERING, stamps_us, is_hovering=hovers)
        else:
            guided = np.isin(modes, airframes.COPTER_GUIDED_MODES)
            parts.append(signal(MODE, stamps_us, offboard=guided))
    if records.has("ARM", "ArmState"):
        armed = records.column("ARM", "ArmState") != 0
        parts.append(signal(MODE, records.stamps_us("ARM", tuning), armed=armed))
    if records.has("EV", "Id"):
        stamps_us, ids = records.stamps_us("EV", tuning), records.column("EV", "Id")
        for flag, (sets, clears) in _EVENT_FLAGS.items():
            told = np.isin(ids, (sets, clears))
            parts.append(signal(MODE, stamps_us[told], **{flag: ids[told] == sets}))
    log.signals["mode"] = merge_modes(parts)


def _parameters(records: Records) -> dict[str, float]:
    if not records.has("PARM", "Name", "Value"):
        return {}
    values = records.column("PARM", "Value").tolist()
    return dict(zip(records.texts("PARM", "Name"), values, strict=True))
