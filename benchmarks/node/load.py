"""Send state and commands at 500 Hz, and time each answer."""

import itertools
import math
import time
from typing import Any

import rclpy
from geometry_msgs.msg import QuaternionStamped
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Float64

PERIOD_S = 0.002
_HOVER = 9.81


class Load:
    """A hovering vehicle. Each command is safe and unique, which marks its answer."""

    def __init__(self, namespace: str) -> None:
        node = rclpy.create_node("load", namespace=namespace, start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._state = [
            (node.create_publisher(type(message), topic, 10), message)
            for topic, message in (
                ("altitude", Float64(data=50.0)),
                ("vertical_velocity", Float64(data=0.0)),
                ("attitude", QuaternionStamped()),
            )
        ]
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

    def wait_for_answers(self) -> None:
        for _ in range(60):
            if not self.run(0.5)[1]:
                return
        raise RuntimeError("the node does not answer")
