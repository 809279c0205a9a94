"""Fly the simulated drone behind the filter: ros2 launch rcbf_filter sim.launch.py"""

import os
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch import Action, Event, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch_ros.actions import Node

from rcbf_filter._ros.process import WIDENING_VARIABLES, local_discovery
from rcbf_filter._sim.playground import SCENARIOS, STARTS, checked_domain, playground, things_to_try

_TIME_TO_END_S = "30"  # The simulator draws its plot and its page before it ends.


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    settings = playground(given)
    common = {
        "namespace": given["namespace"],
        "remappings": [("/clock", "clock")],  # Each namespace keeps its own time.
        "output": "screen",
    }
    flown = [
        Node(
            package="rcbf_filter",
            executable=executable,
            parameters=[{**settings.given, "use_sim_time": True}],
            on_exit=shut_down,
            sigterm_timeout=_TIME_TO_END_S,
            **common,
        )
        for executable in (["filter_node", "sim_node"] if settings["sim.filter"] else ["sim_node"])
    ]
    if given["rviz"] == "true":
        flown.append(rviz(settings["marker_frame"], common))
    # A simulated altitude or thrust must never reach a real vehicle.
    environment = {**local_discovery(), "ROS_DOMAIN_ID": checked_domain(given["domain_id"])}
    return [
        *(UnsetEnvironmentVariable(name) for name in WIDENING_VARIABLES if name in os.environ),
        *(SetEnvironmentVariable(name, value) for name, value in environment.items()),
        LogInfo(msg=things_to_try(settings, given["namespace"], environment)),
        *flown,
    ]


def shut_down(_event: Event, context: LaunchContext) -> list[Action] | None:
    return None if context.is_shutdown else [Shutdown(reason="the flight is over")]


def rviz(frame: str, common: dict[str, object]) -> Node:
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        fix = f"sudo apt install ros-{os.environ.get('ROS_DISTRO', 'jazzy')}-rviz2"
        raise RuntimeError(f"rviz:=true needs RViz: {fix}") from None
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(Path(__file__).with_name("sim.rviz")), "-f", frame],
        parameters=[{"use_sim_time": True}],
        **common,
    )


def generate_launch_description() -> LaunchDescription:
    def argument(name: str, default: str, description: str, *choices: str) -> Action:
        return DeclareLaunchArgument(
            name, default_value=default, description=description, choices=list(choices) or None
        )

    return LaunchDescription(
        [
            argument("scenario", SCENARIOS[0], "What is flown.", *SCENARIOS),
            argument("settings", "", "A settings file, in place of the scenario's"),
            argument("namespace", "", "Of all nodes"),
            argument("filter", "true", "false flies the controller alone.", "true", "false"),
            argument("duration", "", "Seconds; 0 flies until Ctrl-C"),
            argument("start", STARTS[0], "Unless the file has sim.start_altitude.", *STARTS),
            argument("rviz", "false", "Whether to open RViz.", "true", "false"),
            argument("plot", "rcbf_sim.png", "Where the plot is saved, or none"),
            argument("report", "rcbf_sim.html", "Where the 3D page is saved, or none"),
            argument("domain_id", "42", "A DDS domain with no real vehicle"),
            OpaqueFunction(function=nodes),
        ]
    )
