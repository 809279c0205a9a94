"""Fly the simulated drone behind the filter: ros2 launch rcbf_filter sim.launch.py"""

import os

from launch import Action, LaunchContext, LaunchDescription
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
from rcbf_filter._settings import load_settings
from rcbf_filter._sim.scenarios import SCENARIOS, for_simulation, shipped_config


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    filtered = given["filter"] == "true"
    changes = {"sim.filter": filtered}
    if given["duration"]:
        changes["sim.duration"] = float(given["duration"])
    source = given["settings"] or shipped_config(given["scenario"])
    settings = for_simulation(load_settings(source).changed(changes))
    # A simulated altitude or thrust must never reach a real vehicle.
    environment = {**local_discovery(), "ROS_DOMAIN_ID": given["domain_id"]}
    return [
        *(UnsetEnvironmentVariable(name) for name in WIDENING_VARIABLES if name in os.environ),
        *(SetEnvironmentVariable(name, value) for name, value in environment.items()),
        LogInfo(msg=f"To watch the flight, use ROS_DOMAIN_ID={given['domain_id']}"),
        *(
            Node(
                package="rcbf_filter",
                executable=executable,
                namespace=given["namespace"],
                parameters=[{**settings.given, "use_sim_time": True}],
                remappings=[("/clock", "clock")],  # Each namespace keeps its own time.
                output="screen",
                on_exit=Shutdown(),
            )
            for executable in (["filter_node", "sim_node"] if filtered else ["sim_node"])
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", default_value=SCENARIOS[0], choices=list(SCENARIOS)),
            DeclareLaunchArgument(
                "settings", default_value="", description="A settings file, in place of a scenario"
            ),
            DeclareLaunchArgument("namespace", default_value="", description="Of both nodes"),
            DeclareLaunchArgument("filter", default_value="true", choices=["true", "false"]),
            DeclareLaunchArgument(
                "duration", default_value="", description="Seconds; 0 flies until Ctrl-C"
            ),
            DeclareLaunchArgument(
                "domain_id", default_value="42", description="A DDS domain with no real vehicle"
            ),
            OpaqueFunction(function=nodes),
        ]
    )
