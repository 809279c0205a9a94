"""What rcbf check says of settings for position or velocity setpoints."""

import math
from typing import Any

from rcbf_filter._cli.report import table
from rcbf_filter._core.setpoints.approach import Span
from rcbf_filter._settings import Settings
from rcbf_filter._settings.cautions import unguarded
from rcbf_filter._stacks import adapter_for

_NO_WALLS = ((-math.inf, math.inf),) * 2


def describe(settings: Settings, file: object) -> tuple[dict[str, Any], list[str]]:
    """For settings that pass: the JSON, and the verdict followed by its table."""
    assert settings.setpoints
    mode, adapter = settings.setpoints, adapter_for(settings)
    sides = [(e[0], e[3]) for e in settings.walls.edges()] if settings.walls else _NO_WALLS
    walls = (*sides, (settings.get("band.lower", -math.inf), settings.get("band.upper", math.inf)))
    axes = {
        name: _axis(span, *pair)
        for name, span, pair in zip("xyz", settings.shaping.spans(), walls, strict=True)
        if any(map(math.isfinite, pair))
    }
    source, output = adapter.inputs["nominal"].topic, adapter.outputs["output"]
    result = {
        "kind": mode.kind,
        "guaranteed": mode.takes_over,
        "no_take_over": mode.no_take_over,
        "can_stop": mode.no_thrust is None,
        "switch_time": mode.switch_s if mode.takes_over else None,
        "axes": axes,
    }
    rows = [("Setpoints", f"{source.type_name}, from {source.name} to {output.name}")]
    for name, axis in axes.items():
        ends = (("from", axis["hold_lower"]), ("up to", axis["hold_upper"]))
        usable = " ".join(f"{word} {end:.4g} m" for word, end in ends if math.isfinite(end))
        rows.append((f"Usable room along {name}", usable))
        braking = f"{axis['planned_braking']:.3g} of the autopilot's {axis['braking']:.3g} m/s²"
        taken = f"; {axis['take_over_braking']:.3g} in a take-over" if mode.takes_over else ""
        rows.append((f"Braking planned along {name}", braking + taken))
    rows.append(("~/stop", f"refuses: {mode.no_thrust}" if mode.no_thrust else "sends zero thrust"))
    what = "its band and its side walls" if settings.walls else "its band"
    verdict = (
        unguarded(mode.no_take_over)
        if mode.no_take_over
        else f"Certified: {file} holds {what} under setpoints, as long as its bounds are true, the "
        f"autopilot obeys a take-over within {mode.switch_s:g} s, and until then it pushes toward "
        "a wall no harder than it was seen or asked to. This is argued and tested, not proved."
    )
    return result, [verdict, table(rows)]


def notes(settings: Settings) -> list[str]:
    assert settings.setpoints
    found = []
    if not any(key.startswith("setpoints.") and "braking" in key for key in settings.given):
        source = {"generic": "PX4's"}.get(settings["stack"], "the stack's")
        found.append(
            f"The autopilot is taken to have {source} default gains and limits. If yours is "
            "gentler, say so in the setpoints section: see docs/setpoints.md."
        )
    if "setpoints.kind" not in settings.given and "px4.setpoint" not in settings.given:
        found.append(
            f"With no vehicle section, the file means setpoints.kind: {settings.setpoints.kind}. "
            "Write that in before you add one, or it will mean thrust."
        )
    if not settings.has_vehicle and "loop.position_error" not in settings.given:
        found.append(
            "The walls are kept by the estimate, which is taken to be good to "
            f"{settings.loop.position_error:g} m. On GPS, give loop.position_error."
        )
    if settings["stack"] == "px4":
        found.append(
            "A take-over, a hand-over and ~/stop work only if the controller's heartbeat is "
            "remapped too, from fmu/in/offboard_control_mode to heartbeat_nominal."
        )
    if settings.setpoints.takes_over:
        found.append(
            "Keep the autopilot's own tilt limit within vehicle.max_tilt_deg, "
            f"{settings.vehicle.max_tilt_deg:g}°."
        )
    elif settings["shadow"]:
        found.append("shadow is on: the node will pass commands unchanged and protect nothing.")
    return found


def _axis(span: Span, lower: float, upper: float) -> dict[str, Any]:
    escapes = [
        wall.escape for wall, at in ((span.lower, lower), (span.upper, upper)) if abs(at) < math.inf
    ]
    return {
        "hold_lower": lower + span.lower.rest_m,
        "hold_upper": upper - span.upper.rest_m,
        "min_width": span.least_width_m,
        "braking": span.controller.braking,
        "planned_braking": span.upper.brake,
        "take_over_braking": min((escape.brake for escape in escapes if escape), default=None),
    }
