"""Shipped settings files, and the changes that let any settings file fly in the simulator."""

from pathlib import Path

from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._settings.schema import KEYS
from rcbf_filter._sim.pilots import PILOTS
from rcbf_filter._sim.turning import world_for

SCENARIOS = ("indoor", "room", "paper")


def shipped_config(name: str) -> Path:
    return (Path(__file__).resolve().parents[1] / "_config" / f"{name}.yaml").resolve()


def for_simulation(settings: Settings) -> Settings:
    """The same vehicle, band and loop on the generic stack's default topics."""
    changes: dict[str, object] = {
        name: None for name in KEYS if name.startswith(("topics.", "state."))
    }
    changes["stack"] = "generic"
    changes["vehicle.tilt_compensated"] = settings.vehicle.tilt_compensated
    if walls := settings.walls:
        changes |= {"state.source": "odometry", "state.twist_frame": "world"}
        changes["walls.commands"] = walls.commands
        if settings["sim.turns"] == "scripted":
            settings = settings.changed({"sim.turns": walls.commands.replace("both", "attitude")})
        elif walls.commands not in ("both", settings["sim.turns"]):
            raise UserError(
                f"the walls are certified for {walls.commands} only: set sim.turns to that"
            )
    elif settings["sim.controller"] in PILOTS and settings["sim.turns"] == "scripted":
        settings = settings.changed({"sim.turns": "attitude"})
    if not world_for(settings).starts_on_ground:
        changes |= {"band.relative_to": "origin", "start_in_air": True, "walls.relative_to": None}
    return settings.changed(changes)
