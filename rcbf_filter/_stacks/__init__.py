"""Adapters between each stack's messages and the supervisor's events.

They translate only, and import nothing of ROS: the same code reads live messages and bags.
"""

from collections.abc import Mapping
from typing import Any

from rcbf_filter._settings import Settings
from rcbf_filter._stacks.aerostack2 import Aerostack2
from rcbf_filter._stacks.base import Adapter, Input, IsRival, Topic
from rcbf_filter._stacks.crazyswarm2 import Crazyswarm2
from rcbf_filter._stacks.generic import Generic
from rcbf_filter._stacks.mavros import Mavros
from rcbf_filter._stacks.px4 import Px4
from rcbf_filter._stacks.setpoints import Px4Trajectory, SetpointAdapter

__all__ = ["ADAPTERS", "Adapter", "Input", "IsRival", "Topic", "adapter_for", "adapter_with"]

ADAPTERS: dict[str, type[Adapter]] = {
    "generic": Generic,
    "px4": Px4,
    "mavros_px4": Mavros,
    "mavros_ardupilot": Mavros,
    "crazyswarm2": Crazyswarm2,
    "aerostack2": Aerostack2,
}


def adapter_for(settings: Settings) -> Adapter:
    options = {**settings.values, "stack": settings["stack"]}
    return adapter_with(options, horizontal=settings.walls is not None)


def adapter_with(options: Mapping[str, Any], horizontal: bool) -> Adapter:
    stack = options["stack"]
    if "setpoints.kind" in options:
        return (Px4Trajectory if stack == "px4" else SetpointAdapter)(options, ADAPTERS[stack])
    return ADAPTERS[stack](options, horizontal)
