"""What the simulator shows while it flies: its progress in the log, and its pose and path."""

from collections import deque
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from rcbf_filter._ros.parameters import SettingsNode
from rcbf_filter._ros.topics import advertise
from rcbf_filter._sim.outcome import gauge
from rcbf_filter._sim.world import Row
from rcbf_filter._stacks.base import write_quaternion, write_vector

_LOG_EVERY_S = 1.0
_PATH_STEP_S, _PATH_S = 0.1, 15.0


class Display:
    def __init__(self, node: SettingsNode) -> None:
        self._node = node
        self._pose_out = advertise(node, PoseStamped, "true_pose")
        self._path_out = advertise(node, Path, "true_path")
        self._path: deque[PoseStamped] = deque(maxlen=round(_PATH_S / _PATH_STEP_S))
        self._next_log_s = self._next_path_s = 0.0

    def show(self, row: Row, stamp: Any, phase: str) -> None:
        settings, extends_path = self._node.settings, row.time >= self._next_path_s
        if extends_path or self._pose_out.get_subscription_count():
            pose = PoseStamped()
            pose.header.stamp, pose.header.frame_id = stamp, settings["marker_frame"]
            write_vector(pose.pose.position, (row.true_x, row.true_y, row.true_altitude))
            write_quaternion(pose.pose.orientation, row.true_attitude)
            self._pose_out.publish(pose)
        if extends_path:
            self._next_path_s = row.time + _PATH_STEP_S
            self._path.append(pose)
            if self._path_out.get_subscription_count():
                self._path_out.publish(Path(header=pose.header, poses=list(self._path)))
        if row.time >= self._next_log_s:
            self._next_log_s += _LOG_EVERY_S
            length = f" of {settings['sim.duration']:g}" if settings["sim.duration"] else ""
            aside = f"  ({phase})" if phase not in ("", "flying") else ""
            self._node.get_logger().info(f"{row.time:3.0f}{length} s {gauge(row, 20)}{aside}")
