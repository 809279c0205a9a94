"""Start the filter for a vehicle: ros2 launch rcbf_filter filter.launch.py settings:=FILE"""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node


def node(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    settings = Path(given["settings"]).expanduser()
    if not settings.is_file():  # launch_ros would only warn, and start without it.
        raise FileNotFoundError(f"settings:={settings} is not a file")
    overrides = [{"use_sim_time": given["use_sim_time"] == "true"}] if given["use_sim_time"] else []
    return [
        Node(
            package="rcbf_filter",
            executable="filter_node",
            namespace=given["namespace"] or None,
            parameters=[str(settings), *overrides],
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "settings", description="The settings file, which names the stack"
            ),
            DeclareLaunchArgument("namespace", default_value="", description="The vehicle's"),
            DeclareLaunchArgument("use_sim_time", default_value="", choices=["", "true", "false"]),
            OpaqueFunction(function=node),
        ]
    )
