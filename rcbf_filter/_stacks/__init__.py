"""Adapters between each stack's messages and the supervisor's events.

They translate only, and import nothing of ROS: the same code reads live messages and bags.
"""

from rcbf_filter._settings import Settings
from rcbf_filter._stacks.aerostack2 import Aerostack2
from rcbf_filter._stacks.base import Adapter, Input, IsRival, Topic
from rcbf_filter._stacks.crazyswarm2 import Crazyswarm2
from rcbf_filter._stacks.generic import Generic
from rcbf_filter._stacks.mavros import Mavros
from rcbf_filter._stacks.px4 import Px4

__all__ = ["ADAPTERS", "Adapter", "Input", "IsRival", "Topic", "adapter_for"]

ADAPTERS: dict[str, type[Adapter]] = {
    "generic": Generic,
    "px4": Px4,
    "mavros_px4": Mavros,
    "mavros_ardupilot": Mavros,
    "crazyswarm2": Crazyswarm2,
    "aerostack2": Aerostack2,
}


def adapter_for(settings: Settings) -> Adapter:
    options = {**settings.given, "stack": settings["stack"]}
    return ADAPTERS[settings["stack"]](options, horizontal=settings.walls is not None)
