"""What the user should know or do next, given what the log did and did not show."""

import math

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._identify.estimate import Identification
from rcbf_filter._identify.exponent import contradicts
from rcbf_filter._identify.merge import Merged
from rcbf_filter._identify.proposal import Proposal
from rcbf_filter._identify.sensors import SENSORS, logged_sensor, suggestions
from rcbf_filter._identify.timing import state_age
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.parameters import effects_of

_HOVER_PARAMETERS = ("MPC_THR_HOVER", "MOT_THST_HOVER")
_THIN_RESERVE = 0.8
_FULL_COUNTS = 65535.0
_FAST_LOGGING = " ArduPilot's log needs bit 0 (Fast Attitude) of LOG_BITMASK to show them."
_CONSTANT_THRUST = (
    "The thrust is constant, so this log shows only the steering. Give --out the settings from a "
    "flight with thrust doublets, and the section is added to them."
)


def advice(proposal: Proposal, merged: Merged) -> list[str]:
    found, flight = proposal.found, proposal.flight
    notes: list[str | None] = (
        [_CONSTANT_THRUST]
        if found is None
        else [
            _what_to_fly(found, flight),
            _floor_warning(found, proposal),
            _kicks(found),
            _wrong_parameter(found, flight),
            _other_slope(found, proposal),
            _slow_error(proposal, merged),
            _onboard(flight, merged),
            _steering_still_guessed(found, flight, merged),
            _prompt_controller(found, proposal),
            _sideways(found) if "walls.w_max" in merged.values else None,
        ]
    )
    notes += [*effects_of(flight.parameters).notes, _other_stack(proposal), _kept_bounds(merged)]
    return [note for note in notes if note]


def _steering_still_guessed(found: Identification, flight: Flight, merged: Merged) -> str | None:
    """After a calibration, another one is no help unless something changes."""
    if not (len(flight.filtered) and found.delay and "steering.rate_lag" in merged.guessed):
        return None
    if len(flight.sent_attitude) or len(flight.sent_rates):
        return "This bag has too few steps of lean for the steering. Did the calibration end early?"
    return (
        "No attitude or rates went through the filter, so no calibration can show the steering. "
        "If your controller sends it only thrust, delete that section and its keys in 'guessed'."
    )


def _floor_warning(found: Identification, proposal: Proposal) -> str | None:
    """A floor needs thrust to spare, at the tilt limit and against the disturbance."""
    thrust_max, tilt_limit_deg = proposal.limit("thrust_max"), proposal.limit("max_tilt_deg")
    hover, full = found.hover_thrust.value, thrust_max or _full_thrust(found)
    if full is None or full <= 0:
        return None
    tilt_deg = found.max_tilt_deg if tilt_limit_deg is None else tilt_limit_deg

    def spare_m_s2(tilt_deg: float) -> float:
        lift = math.pow(full / hover, proposal.exponent) * math.cos(math.radians(tilt_deg))
        return GRAVITY * (lift - 1)

    situation = (
        f"It hovers at {hover / full:.2f} of full thrust ({full:g}), which at {tilt_deg:.0f}° of "
        f"tilt leaves {spare_m_s2(tilt_deg):.2f} m/s² to stop a descent, against a w_max of "
        f"{found.w_max.value:.2f}."
    )
    remedy = "Use the ceiling alone (--upper without --lower), or lighten the vehicle."
    if thrust_max is None:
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


def _what_to_fly(found: Identification, flight: Flight) -> str | None:
    if found.why_no_timing is None:
        return None
    step = float(f"{0.2 * found.hover_thrust.value:.2g}")
    return (
        f"This log does not show delay and lag: {found.why_no_timing}. Fly thrust doublets: the "
        f"node's ~/calibrate does it for you. By hand, add {step:g} (20%) to the hover for 0.4 s, "
        "subtract as much for 0.4 s, and settle, ten times. If you know them, give --delay and "
        "--lag."
    ) + _FAST_LOGGING * (flight.source == "dataflash")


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


def _other_slope(found: Identification, proposal: Proposal) -> str | None:
    used, known = proposal.exponent, proposal.known.values
    if found.thrust_exponent and contradicts(found, used):
        fix = f"Run again with --thrust-exponent {found.thrust_exponent.value:.2f}."
        if "vehicle.mass" in known:
            fix = "Newtons are linear, so to apply it, delete vehicle.mass and run again."
        return (
            f"Near hover, force grows as thrust to the power {found.thrust_exponent.value:.2f}, "
            f"not {used:g}. w_max covers the difference only for the thrusts in this log. {fix}"
        )
    before = known.get("vehicle.thrust_exponent", 1.0)
    if proposal.choices.thrust_exponent is None and used != before:
        return (
            f"Near hover, force grows as thrust to the power {used:g}, not {before:g}, so the log "
            "was fitted again with that. --thrust-exponent overrules it."
        )
    return None


def _slow_error(proposal: Proposal, merged: Merged) -> str:
    choices = proposal.choices
    kind = choices.sensor or logged_sensor(proposal.flight)
    given_m = choices.position_error
    if given_m is None and choices.sensor is None:
        given_m = merged.values["loop.position_error"]
    hint = f"Give --sensor, or --position-error. Suggested, in m: {suggestions()}."
    if given_m is not None:
        hint = f"The band is only as true as your position error of {given_m:g} m."
    elif kind:
        hint = f"For {kind}, {SENSORS[kind].position_error_m:g} m is suggested"
        hint += "." if choices.sensor else f": the autopilot was set to it, so try --sensor {kind}."
    return (
        "A log cannot show the estimator's slow error, and the estimator's own figure (epv) "
        f"understates it. {hint}"
    )


def _onboard(flight: Flight, merged: Merged) -> str | None:
    if not flight.is_onboard or "loop.delay" not in merged.guessed:
        return None
    return (
        "An autopilot's log shows neither the link to your computer nor the rates there, so "
        "loop.delay has a guess for them. Choose it with --link, or if you know them, give "
        "--link-delay, --state-period and --period."
    )


def _prompt_controller(found: Identification, proposal: Proposal) -> str | None:
    if proposal.choices.state_period is not None or not state_age(found, proposal.flight).is_prompt:
        return None
    return (
        "The controller answered each state as it came, and loop.delay counts on that. For one "
        "that runs on a timer of its own, calibrate again, or give --state-period "
        f"{found.state_interval.typical.value:.3f}."
    )


def _sideways(found: Identification) -> str:
    if (seen := found.sideways) is None:
        return f"This log does not show walls.w_max: {found.why_no_sideways}"
    note = (
        f"walls.w_max covers the air of this flight, at speeds up to {seen.top_speed_m_s:.1f} m/s."
    )
    if seen.drag_per_s:
        note += f" A drag of {seen.drag_per_s:.2f} /s only opposes the motion, and is not in it."
    else:
        note += " Identify again from a flight at the speeds that you will use."
    if not seen.shows_frame:
        note += " It moved too little along both axes to confirm that x, y and the heading agree."
    return note


def _other_stack(proposal: Proposal) -> str | None:
    seen, flight = proposal.flight.stack, proposal.flight
    is_same_autopilot = flight.source != "bag" and seen in (
        "generic",
        proposal.stack.removeprefix("mavros_"),
    )
    if seen == proposal.stack or is_same_autopilot:
        return None
    return (
        f"This log is from stack {seen}, and {proposal.known.path} has {proposal.stack}, which was "
        "kept. Correct it if it is wrong."
    )


def _kept_bounds(merged: Merged) -> str | None:
    if not merged.outweighed:
        return None
    kept = ", ".join(
        f"{key} {merged.known.values[key]:g} (this log: {entry.value:g})"
        for key, entry in merged.outweighed.items()
    )
    return (
        f"Kept, since one flight does not show the worst case: {kept}. To take this log's value, "
        "delete that line from the file and run again."
    )
