"""Send state and commands at 500 Hz, and time each answer."""

import itertools
import math
import time
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Quaternion, QuaternionStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Float64

PERIOD_S = 0.002
_HOVER = 9.81


def in_band() -> dict[str, Any]:
    return {
        "altitude": Float64(data=50.0),
        "vertical_velocity": Float64(data=0.0),
        "attitude": QuaternionStamped(),
    }


def in_room(x: float, pitch: float) -> dict[str, Any]:
    """At rest at this x, with a command that leans toward the wall beyond."""
    odometry, half = Odometry(), 0.5 * pitch
    odometry.pose.pose.position.x, odometry.pose.pose.position.z = x, 1.75
    target = QuaternionStamped(quaternion=Quaternion(w=math.cos(half), y=math.sin(half)))
    return {"odom": odometry, "attitude_nominal": target}


class Load:
    """A hovering vehicle. Each thrust is safe and unique, which marks its answer."""

    def __init__(self, namespace: str, messages: dict[str, Any]) -> None:
        """`messages`, by topic, go out before each thrust."""
        node = rclpy.create_node("load", namespace=namespace, start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._state = [
            (node.create_publisher(type(message), topic, 10), message)
            for topic, message in messages.items()
        ]
        self._node = node
        self._commands = node.create_publisher(Float64, "thrust_nominal", 10)
        node.create_subscription(Float64, "thrust", self._on_thrust, 1000)
        self._numbers = itertools.count()
        self._sent: dict[float, float] = {}
        self._latencies: list[float] = []

    def _on_thrust(self, message: Any) -> None:
        if (sent := self._sent.pop(message.data, None)) is not None:
            self._latencies.append(time.perf_counter() - sent)

    def _spin_until(self, deadline: float) -> None:
        while (left := deadline - time.perf_counter()) > 0.0:
            self._executor.spin_once(timeout_sec=left)

    def run(self, seconds: float) -> tuple[list[float], int]:
        """The latencies in seconds, and how many commands got no answer."""
        self._sent, self._latencies = {}, []
        due = time.perf_counter()
        for _ in range(math.ceil(seconds / PERIOD_S)):
            for publisher, message in self._state:
                publisher.publish(message)
            command = Float64(data=_HOVER + 1e-9 * next(self._numbers))
            self._sent[command.data] = time.perf_counter()
            self._commands.publish(command)
            # After a stall of our own, go on at 500 Hz instead of catching up in a burst.
            due = max(due + PERIOD_S, time.perf_counter() + 0.5 * PERIOD_S)
            self._spin_until(due)
        give_up = time.perf_counter() + 0.5
        while self._sent and time.perf_counter() < give_up:
            self._executor.spin_once(timeout_sec=0.01)
        return self._latencies, len(self._sent)

    def diagnostics(self) -> dict[str, str]:
        """The filter's, to show that it was doing the work."""
        name, seen = f"{self._node.get_namespace()}/rcbf_filter", []
        listener = self._node.create_subscription(DiagnosticArray, "/diagnostics", seen.append, 10)
        self.run(2.0)
        self._node.destroy_subscription(listener)
        statuses = [status for array in seen for status in array.status if status.name == name]
        return {item.key: item.value for item in statuses[-1].values}

    def wait_for_answers(self) -> None:
        for _ in range(60):
            if not self.run(0.5)[1]:
                return
        raise RuntimeError("the node does not answer")
