"""The `walls` section: its keys as a Walls, and what the rest of the file must give it."""

from typing import TYPE_CHECKING

from rcbf_filter._core.walls import Walls
from rcbf_filter._errors import UserError
from rcbf_filter._settings.schema import KEYS

if TYPE_CHECKING:
    from rcbf_filter._settings.settings import Settings

SIDES = ("walls.x_min", "walls.x_max", "walls.y_min", "walls.y_max")


def read_walls(settings: "Settings") -> Walls | None:
    given = settings.group("walls")
    # A dump of a node's parameters has the defaults, with or without the section.
    if all(value == KEYS[f"walls.{name}"].default for name, value in given.items()):
        return None
    del given["relative_to"]
    if "w_max" not in given:
        raise UserError(f"walls.w_max is missing. {KEYS['walls.w_max'].description}")
    only_kind = _only_kind(settings)
    walls = Walls(**{"commands": only_kind or "both", **given})
    if only_kind and walls.commands not in (only_kind, "both"):
        raise UserError(
            f"walls.commands is {walls.commands}, but on stack {settings['stack']} the controller "
            f"sends {only_kind}: remove walls.commands"
        )
    if lack := _lack(settings):
        raise UserError(f"side walls {lack}")
    return walls


def _only_kind(settings: "Settings") -> str | None:
    """The kind of command that the stack carries, if it has just one."""
    if settings.setpoints:
        return "attitude"  # Of a take-over.
    return {"px4": settings["px4.setpoint"], "crazyswarm2": "attitude"}.get(settings["stack"])


def _lack(settings: "Settings") -> str | None:
    if settings.steering is None and settings.flies_thrust:
        return (
            "are held by leaning, so they need the steering section. rcbf identify writes one, "
            "with guesses until a calibration has shown it."
        )
    if settings["law"] != "guarded":
        return "need law: guarded. The paper's law has no allowance for the time a lean takes."
    if settings.state_source == "scalars":
        return (
            "need the horizontal position and velocity, which state.source: scalars lacks. Set it "
            "to odometry or pose_twist."
        )
    leans_crazyflie = settings["stack"] == "crazyswarm2" and settings.flies_thrust
    if leans_crazyflie and settings["crazyswarm2.server"] is None:
        return (
            "need crazyswarm2.server, cpp or cflib: the two give a pitch command opposite signs, "
            "and with the wrong one the filter would lean into the wall."
        )
    if settings["start_in_air"] and settings["walls.relative_to"] == "takeoff":
        return "have no take-off point with start_in_air: set walls.relative_to to origin"
    return None
