"""What rcbf identify says of its fit, as text and as JSON."""

import math
from typing import Any

from rcbf_filter._cli.report import table
from rcbf_filter._identify.estimate import Estimate, Identification
from rcbf_filter._identify.sideways import Sideways

FITTED_KEYS = (
    "hover_thrust", "delay", "lag", "delay_plus_lag", "w_max", "kick", "period", "state_period",
    "altitude_noise", "velocity_noise", "thrust_exponent", "uncertainty", "why_no_timing",
    "excitation", "longest_period", "longest_state_period", "drag", "disturbance", "max_tilt_deg",
    "fitted_duration", "estimator_jumps", "impacts", "sideways", "why_no_sideways",
)  # fmt: skip


def fit_lines(found: Identification) -> list[str]:
    return [_summary(found), "", _table(found), ""]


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


def fit_result(found: Identification) -> dict[str, Any]:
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
        "sideways": found.sideways and _sideways_result(found.sideways),
        "why_no_sideways": found.why_no_sideways,
    }


def _sideways_result(seen: Sideways) -> dict[str, Any]:
    names = ("w_max", "kick", "position_noise", "velocity_noise")
    return {
        **{name: getattr(seen, name).value for name in names},
        "uncertainty": {name: getattr(seen, name).uncertainty for name in names},
        "top_speed": seen.top_speed_m_s,
        "drag": seen.drag_per_s,
        "shows_frame": seen.shows_frame,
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
    if seen := found.sideways:
        remark = f"at up to {seen.top_speed_m_s:.1f} m/s"
        remark += f", beside a drag of {seen.drag_per_s:.2f} v" if seen.drag_per_s else ""
        rows.append(["sideways w_max", f"{_plus_minus(seen.w_max)} m/s²", remark])
    return table(rows)


def _plus_minus(estimate: Estimate) -> str:
    """As many decimals as the uncertainty deserves."""
    scale = max(estimate.uncertainty, abs(estimate.value) / 100, 1e-4)
    decimals = max(1 - math.floor(math.log10(scale)), 0)
    return f"{estimate.value:.{decimals}f} ± {estimate.uncertainty:.{decimals}f}"
