"""rcbf identify: estimate settings from a flight log."""

import argparse
import dataclasses
import math
import textwrap
from pathlib import Path
from typing import Any

from rcbf_filter._cli.log_options import (
    add_log_arguments,
    describe_log,
    read_log,
    refuse_to_overwrite,
)
from rcbf_filter._cli.options import add_node, bounded
from rcbf_filter._cli.report import Report, table
from rcbf_filter._core.certificate import InfeasibleError
from rcbf_filter._errors import UserError
from rcbf_filter._identify.advice import advice
from rcbf_filter._identify.diagnosis import has_constant_thrust
from rcbf_filter._identify.estimate import Estimate, Identification, identify
from rcbf_filter._identify.plot import plot_fit
from rcbf_filter._identify.proposal import Choices, propose, propose_unfitted
from rcbf_filter._identify.sensors import SENSORS
from rcbf_filter._identify.settings_file import settings_text
from rcbf_filter._identify.steering import identify_steering
from rcbf_filter._logs import Flight
from rcbf_filter._settings import Settings, load_settings
from rcbf_filter._settings.verdict import certify

_FAR = 1e9
_FITTED_KEYS = (
    "hover_thrust", "delay", "lag", "delay_plus_lag", "w_max", "kick", "period", "state_period",
    "altitude_noise", "velocity_noise", "thrust_exponent", "uncertainty", "why_no_timing",
    "excitation", "longest_period", "longest_state_period", "drag", "disturbance", "max_tilt_deg",
    "fitted_duration", "estimator_jumps", "impacts",
)  # fmt: skip
_CONSTANT_THRUST = (
    "The thrust is constant, so this log shows only the steering. Copy that section into the "
    "settings from a flight with thrust doublets."
)
_NUMBER_FLAGS = {  # Least, most, and help.
    "--lower": (-_FAR, _FAR, "the floor, m"),
    "--upper": (-_FAR, _FAR, "the ceiling, m; give one wall or both"),
    "--thrust-min": (-_FAR, _FAR, "the least thrust to send, in the log's unit"),
    "--thrust-max": (1e-9, _FAR, "the most thrust to send"),
    "--max-tilt-deg": (0.0, 89.9, "the most tilt to certify for"),
    "--thrust-exponent": (0.25, 4.0, "force grows as thrust to this power (default 1)"),
    "--position-error": (0.0, _FAR, "bound on the altitude error, m, in place of --sensor"),
    "--velocity-error": (0.0, _FAR, "bound on the velocity error, m/s"),
    "--delay": (0.0, 10.0, "bound on a command's way to the motors, s, in place of the fit"),
    "--lag": (0.0, 10.0, "bound on the motors' time constant, s, in place of the fit"),
    "--period": (1e-4, 10.0, "longest time between your commands, s, in place of the log's"),
    "--state-period": (0.0, 10.0, "longest time between states, s, in place of the log's"),
    "--link-delay": (0.0, 10.0, "delay that the log cannot see, s (ULog, DataFlash: 0.04)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_log_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write a settings file")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="plot the fit: png, svg or pdf")
    parser.add_argument(
        "--config", type=Path, metavar="SETTINGS", help="read a bag with this stack and topics"
    )
    add_node(parser)
    group = parser.add_argument_group(
        "what a log cannot show",
        "A complete file needs a wall, the thrust limits, the tilt, and --sensor or "
        "--position-error. What is left open is written as FILL_ME.",
    )
    group.add_argument("--sensor", choices=list(SENSORS), help="where the altitude comes from")
    for flag, (least, most, text) in _NUMBER_FLAGS.items():
        group.add_argument(flag, type=bounded(float, least, most), metavar="X", help=text)
    group.add_argument("--guid-options", type=int, metavar="N", help="ArduPilot's GUID_OPTIONS")


def run(args: argparse.Namespace) -> Report:
    choices = _choices(args)
    for output in (args.out, args.plot):
        refuse_to_overwrite(output, args.log, args.config)
    if args.out and args.plot and args.out.resolve() == args.plot.resolve():
        raise UserError("--out and --plot name the same file. Give each its own.")
    flight = read_log(args, load_settings(args.config, args.node) if args.config else None)
    steering, steering_note = identify_steering(flight)
    found = None if steering and has_constant_thrust(flight) else _identify(flight, choices)

    entries = propose(found, flight, choices) if found else propose_unfitted(flight, choices)
    entries |= steering.entries() if steering else {}
    values = {key: entry.value for key, entry in entries.items()}
    to_fill = [key for key, value in values.items() if value is None]
    refusal = None if to_fill else _refusal(values)
    notes = [*(advice(found, flight, choices) if found else [_CONSTANT_THRUST]), steering_note]
    lines = [_summary(found), "", _table(found), ""] if found else []
    if steering:
        lines += [table([(k, f"{v:g}", why) for k, (v, why) in steering.entries().items()]), ""]
    lines += [_wrapped(note, "- ") for note in (*flight.warnings, *notes)]
    lines.append("")
    if args.plot and found:
        plot_fit(found, args.plot)
        lines.append(f"Plotted the fit in {args.plot}.")
    elif args.plot:
        lines.append("There is no fit of the thrust to plot.")
    if args.out:
        args.out.parent.mkdir(parents=True, exist_ok=True)
        args.out.write_text(settings_text(entries, list(map(_wrapped, notes))), encoding="utf-8")
        lines.append(f"Wrote {args.out}. Next: rcbf check {args.out}")
    else:
        lines.append("--out FILE writes these as a settings file, and --plot FILE shows the fit.")
    if to_fill:
        lines.append(
            _wrapped(f"Left for you to fill in, or to give as flags: {', '.join(to_fill)}.")
        )
    else:
        lines.append(refusal or "These settings are certified.")

    result = (_result(found) if found else dict.fromkeys(_FITTED_KEYS)) | {
        "steering": steering and steering._asdict(),
        "settings": values,
        "to_fill": to_fill,
        "certified": None if to_fill else refusal is None,
        "notes": [*notes, *filter(None, [refusal])],
    }
    inputs = describe_log(args, flight) | dataclasses.asdict(choices)
    return Report(inputs, result, "\n".join(lines), ok=refusal is None)


def _identify(flight: Flight, choices: Choices) -> Identification:
    try:
        return identify(flight, choices.thrust_exponent)
    except UserError as error:  # A cut or a guess in reading may be the true cause.
        raise UserError(" ".join([str(error), *flight.warnings])) from None


def _choices(args: argparse.Namespace) -> Choices:
    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(Choices)}
    for low, high in (("lower", "upper"), ("thrust_min", "thrust_max")):
        if None not in (given[low], given[high]) and given[low] >= given[high]:
            raise UserError(f"--{low} must be below --{high}.".replace("_", "-"))
    return Choices(**{name: value for name, value in given.items() if value is not None})


def _refusal(values: dict[str, Any]) -> str | None:
    try:
        certify(Settings(values))
    except InfeasibleError as error:
        return str(error)
    return None


def _estimates(found: Identification) -> dict[str, Estimate | None]:
    return {
        "hover_thrust": found.hover_thrust,
        "delay": found.delay,
        "lag": found.lag,
        "delay_plus_lag": found.delay_plus_lag,
        "w_max": found.w_max,
        "kick": found.kick,
        "period": found.command_interval.typical,
        "state_period": found.state_interval.typical,
        "altitude_noise": found.altitude_noise,
        "velocity_noise": found.velocity_noise,
        "thrust_exponent": found.thrust_exponent,
    }


def _result(found: Identification) -> dict[str, Any]:
    estimates = _estimates(found)
    return {
        **{name: estimate and estimate.value for name, estimate in estimates.items()},
        "uncertainty": {name: e and e.uncertainty for name, e in estimates.items()},
        "why_no_timing": found.why_no_timing,
        "excitation": found.excitation_m_s2,
        "longest_period": found.command_interval.longest_s,
        "longest_state_period": found.state_interval.longest_s,
        "drag": {"linear": found.drag.linear_per_s, "quadratic": found.drag.quadratic_per_m},
        "disturbance": {
            "peak": found.disturbance.peak_m_s2,
            "time": found.disturbance.peak_time_s,
            "window": found.disturbance.window_s,
        },
        "max_tilt_deg": found.max_tilt_deg,
        "fitted_duration": found.used_s,
        "estimator_jumps": len(found.phases.jumps_s),
        "impacts": found.shocks,
    }


def _summary(found: Identification) -> str:
    ground_s = found.phases.on_ground.sum() * found.track.step_s
    return (
        f"Fitted {found.used_s:.1f} s of free flight. Left out: {ground_s:.1f} s on or near the "
        f"ground, estimator jumps: {len(found.phases.jumps_s)}, impacts: {found.shocks}."
    )


def _table(found: Identification) -> str:
    peak, drag = found.disturbance, found.drag
    units_and_remarks = {
        "delay": ("s", ""),
        "lag": ("s", ""),
        "delay_plus_lag": ("s", ""),
        "w_max": ("m/s²", f"from a peak of {peak.peak_m_s2:.2f} at {peak.peak_time_s:.1f} s"),
        "kick": ("m/s", "brief pushes beyond w_max"),
        "period": ("s", f"longest {found.command_interval.longest_s:.3f}"),
        "state_period": ("s", f"longest {found.state_interval.longest_s:.3f}"),
        "altitude_noise": ("m", "standard deviation, sample to sample"),
        "velocity_noise": ("m/s", ""),
    }
    rows = []
    for name, estimate in _estimates(found).items():
        unit, remark = units_and_remarks.get(name, ("", ""))
        rows.append([name, f"{_plus_minus(estimate)} {unit}" if estimate else "unknown", remark])
    terms = [f"{drag.linear_per_s:.2f} v"] * bool(drag.linear_per_s)
    terms += [f"{drag.quadratic_per_m:.2f} v²"] * bool(drag.quadratic_per_m)
    rows.append(["drag", " + ".join(terms) or "none seen", "m/s², not in w_max" * bool(terms)])
    return table(rows)


def _plus_minus(estimate: Estimate) -> str:
    """As many decimals as the uncertainty deserves."""
    scale = max(estimate.uncertainty, abs(estimate.value) / 100, 1e-4)
    decimals = max(1 - math.floor(math.log10(scale)), 0)
    return f"{estimate.value:.{decimals}f} ± {estimate.uncertainty:.{decimals}f}"


def _wrapped(text: str, bullet: str = "") -> str:
    indent = " " * len(bullet)
    return textwrap.fill(
        text, 96, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )
