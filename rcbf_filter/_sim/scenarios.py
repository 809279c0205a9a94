"""Shipped settings files, and the changes that let any settings file fly in the simulator."""

from pathlib import Path

from rcbf_filter._settings import Settings
from rcbf_filter._settings.schema import KEYS
from rcbf_filter._sim.turning import world_for

SCENARIOS = ("indoor", "paper")


def shipped_config(name: str) -> Path:
    return (Path(__file__).resolve().parents[1] / "_config" / f"{name}.yaml").resolve()


def for_simulation(settings: Settings) -> Settings:
    """The same vehicle, band and loop on the generic stack's default topics."""
    changes: dict[str, object] = {
        name: None for name in KEYS if name.startswith(("topics.", "state."))
    }
    changes["stack"] = "generic"
    changes["vehicle.tilt_compensated"] = settings.vehicle.tilt_compensated
    if not world_for(settings).starts_on_ground:
        changes |= {"band.relative_to": "origin", "start_in_air": True}
    return settings.changed(changes)
