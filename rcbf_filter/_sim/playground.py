"""The flight of sim.launch.py: a scenario with a ground, and with walls that can be moved."""

from collections.abc import Mapping
from pathlib import Path

from rcbf_filter._errors import UserError
from rcbf_filter._plotting import check_plot_name
from rcbf_filter._settings import Settings, load_settings
from rcbf_filter._sim import scenarios
from rcbf_filter._sim.controllers import middle_of
from rcbf_filter._view.page import check_page_name

SCENARIOS = (*scenarios.SCENARIOS, "teleop")
STARTS = ("ground", "air")
_BELOW_FLOOR_M = 0.5
_LAST_DOMAIN = 232  # Beyond it, DDS runs out of ports.
_GLIDE = {"max_rate": 0.3, "max_acceleration": 0.2}


def playground(arguments: Mapping[str, str]) -> Settings:
    """From the launch file's arguments."""
    is_teleop = arguments["scenario"] == "teleop"
    shipped = scenarios.shipped_config("room" if is_teleop else arguments["scenario"])
    settings = load_settings(Path(arguments["settings"] or shipped).expanduser())
    if not arguments["settings"]:  # The user's own file is flown with its own certificate.
        settings = _movable(settings)
    changes: dict[str, object] = {
        "sim.filter": arguments["filter"] == "true",
        "sim.publish_clock": True,
        **({"sim.controller": "teleop", "sim.duration": 0.0} if is_teleop else {}),
        **_ground(settings, arguments["start"] == "ground"),
    }
    for name, check in (("plot", check_plot_name), ("report", check_page_name)):
        path = None if arguments[name] == "none" else Path(arguments[name]).expanduser().absolute()
        if path:
            check(path)
        changes[f"sim.{name}_file"] = path and str(path)
    if duration := arguments["duration"]:
        try:
            changes["sim.duration"] = float(duration)
        except ValueError:
            raise UserError(f"duration:={duration} is not a number of seconds") from None
    return scenarios.for_simulation(settings.changed(changes))


def checked_domain(text: str) -> str:
    if not (text.isascii() and text.isdigit() and int(text) <= _LAST_DOMAIN):
        raise UserError(f"domain_id:={text} is not a whole number from 0 to {_LAST_DOMAIN}")
    return text


def _movable(settings: Settings) -> Settings:
    """As it is, if it has no braking to spare for that."""
    sections = ("band", "walls") if settings.walls else ("band",)
    glides = {f"{section}.{key}": value for section in sections for key, value in _GLIDE.items()}
    if settings.band.rate or (movable := settings.changed(glides)).fault():
        return settings
    return movable


def _ground(settings: Settings, starts_there: bool) -> dict[str, float]:
    """At 0, unless the band reaches that low. A band that sinks would run into any ground."""
    band = settings.band
    if band.rate < 0.0 and settings["sim.ground"] is None:
        return {}
    lowest_m = middle_of(band) if band.lower is None else band.lower
    ground_m = settings.get("sim.ground", 0.0 if lowest_m > 0.0 else lowest_m - _BELOW_FLOOR_M)
    # The filter starts a moving band at take-off, and the simulator at once.
    if starts_there and not band.rate and settings["sim.start_altitude"] is None:
        return {"sim.ground": ground_m, "sim.start_altitude": ground_m}
    return {"sim.ground": ground_m}


def things_to_try(settings: Settings, namespace: str, environment: Mapping[str, str]) -> str:
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    node, band = f"{prefix}/rcbf_filter", settings.band
    lines = ["export " + " ".join(f"{name}={value}" for name, value in environment.items())]
    if settings["sim.controller"] == "teleop":
        remap = f" --ros-args -r __ns:={prefix}" if prefix else ""
        run = "ros2 run teleop_twist_keyboard teleop_twist_keyboard"
        lines.append(f"{run}{remap}    # t takes off")
    if settings["sim.filter"]:
        if band.max_acceleration and band.upper is not None:
            lines.append(f"ros2 param set {node} band.upper {band.upper + 1.0}")
        if settings["walls.max_acceleration"] and (x_max := settings["walls.x_max"]) is not None:
            lines.append(f"ros2 param set {node} walls.x_max {x_max + 1.0}")
        others = "or release_floor, stop, resume"
        lines.append(f"ros2 service call {node}/land std_srvs/srv/Trigger    # {others}")
    hint = " (duration:=0 leaves you time)" if settings["sim.duration"] else ""
    return "\n    ".join([f"To watch the flight or to play, in another terminal{hint}:", *lines])
