"""What the user should know or do next, given what the log did and did not show."""

import math

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._identify.estimate import Identification
from rcbf_filter._identify.proposal import LINK_DELAY_S, Choices
from rcbf_filter._identify.sensors import SENSORS, logged_sensor, suggestions
from rcbf_filter._logs.flight import Flight

_HOVER_PARAMETERS = ("MPC_THR_HOVER", "MOT_THST_HOVER")
_THIN_RESERVE = 0.8
_FULL_COUNTS = 65535.0


def advice(found: Identification, flight: Flight, choices: Choices) -> list[str]:
    notes = [
        _what_to_fly(found),
        floor_warning(found, choices),
        _kicks(found),
        _wrong_parameter(found, flight),
        _other_slope(found, choices),
        _slow_error(flight, choices),
        _onboard(flight, choices),
    ]
    return [note for note in notes if note]


def floor_warning(found: Identification, choices: Choices) -> str | None:
    """A floor needs thrust to spare, at the tilt limit and against the disturbance."""
    hover, full = found.hover_thrust.value, choices.thrust_max or _full_thrust(found)
    if full is None or full <= 0:
        return None
    tilt_deg = found.max_tilt_deg if choices.max_tilt_deg is None else choices.max_tilt_deg

    def spare_m_s2(tilt_deg: float) -> float:
        lift = math.pow(full / hover, choices.thrust_exponent) * math.cos(math.radians(tilt_deg))
        return GRAVITY * (lift - 1)

    situation = (
        f"It hovers at {hover / full:.2f} of full thrust ({full:g}), which at {tilt_deg:.0f}° of "
        f"tilt leaves {spare_m_s2(tilt_deg):.2f} m/s² to stop a descent, against a w_max of "
        f"{found.w_max.value:.2f}."
    )
    remedy = "Use the ceiling alone (--upper without --lower), or lighten the vehicle."
    if choices.thrust_max is None:
        remedy += " If full thrust is another value, give --thrust-max."
    if spare_m_s2(tilt_deg) <= found.w_max.value:
        return f"No floor can be certified. {situation} {remedy}"
    if hover / full > _THIN_RESERVE:
        return f"A floor will be hard to certify. {situation} If none passes: {remedy}"
    return None


def _full_thrust(found: Identification) -> float | None:
    """Where the unit shows it: a share of 1, or a Crazyflie's counts."""
    most = float(found.track.thrust.max())
    if most <= 1.0:
        return 1.0
    return (
        _FULL_COUNTS
        if 0.4 * _FULL_COUNTS < found.hover_thrust.value < most <= _FULL_COUNTS
        else None
    )


def _what_to_fly(found: Identification) -> str | None:
    if found.why_no_timing is None:
        return None
    step = float(f"{0.2 * found.hover_thrust.value:.2g}")
    return (
        f"Delay and lag are unknown: {found.why_no_timing}. Fly thrust doublets, well clear of "
        f"ground and ceiling: from hover add {step:g} (20%) for 0.4 s, subtract as much for "
        "0.4 s, and settle. Do that ten times, half of them downward first, and log thrust and "
        "vertical velocity at 50 Hz or more. If you know them, give --delay and --lag."
    )


def _kicks(found: Identification) -> str | None:
    if found.kick.value <= found.kick.uncertainty:
        return None
    return (
        f"Brief pushes changed the speed by more than w_max allows for. loop.velocity_error gets "
        f"{found.kick.value:.2f} m/s for them, so do not lower it. Rotors that saturate in sharp "
        "turns do this: with gentler attitude commands the vehicle may fly nearer the walls."
    )


def _wrong_parameter(found: Identification, flight: Flight) -> str | None:
    hover = found.hover_thrust.value
    for name in _HOVER_PARAMETERS:
        if abs(flight.parameters.get(name, hover) - hover) > 0.05 * hover:
            stated = flight.parameters[name]
            return f"{name} is {stated:.3g}, but the vehicle hovers at {hover:.3g}."
    return None


def _other_slope(found: Identification, choices: Choices) -> str | None:
    fitted, assumed = found.thrust_exponent, choices.thrust_exponent
    if fitted is None or abs(fitted.value - assumed) < 0.15 * assumed + fitted.uncertainty:
        return None
    return (
        f"Near hover, force grows as thrust to the power {fitted.value:.2f}, not {assumed:g}. "
        "w_max covers the difference only for the thrusts in this log. "
        f"Run again with --thrust-exponent {fitted.value:.2f}."
    )


def _slow_error(flight: Flight, choices: Choices) -> str:
    kind = choices.sensor or logged_sensor(flight)
    hint = f"Give --sensor, or --position-error. Suggested, in m: {suggestions()}."
    if choices.position_error is not None:
        hint = f"The band is only as true as your --position-error of {choices.position_error:g} m."
    elif kind:
        hint = f"For {kind}, {SENSORS[kind].position_error_m:g} m is suggested"
        hint += "." if choices.sensor else f": the autopilot was set to it, so try --sensor {kind}."
    return (
        "A log cannot show the estimator's slow error, and the estimator's own figure (epv) "
        f"understates it. {hint}"
    )


def _onboard(flight: Flight, choices: Choices) -> str | None:
    if not flight.is_onboard:
        return None
    link_s = LINK_DELAY_S if choices.link_delay is None else choices.link_delay
    return (
        "An autopilot's log shows neither the link to your computer nor the rates there. "
        f"loop.delay gets {link_s:g} s for the link (--link-delay). The logger's rates stand in "
        "for yours unless you give --period and --state-period."
    )
