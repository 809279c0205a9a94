"""A short way from DDS to the filter. A round of rclpy's executor takes longer than the law."""

from typing import Any

from rclpy.executors import Executor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node


class Inbox:
    """Takes the messages of some subscriptions itself, and leaves all else to the executor.

    It uses the calls of `rclpy.wait_for_message`, which are the same from Humble on. The node
    must have a timer, and no guard conditions: waiting for one would use it up.
    """

    def __init__(self, node: Node, executor: Executor, inputs: list[Any]) -> None:
        """`inputs` are served in their order, so put the state before the command."""
        self._node, self._executor, self._inputs = node, executor, inputs

    def spin_once(self) -> None:
        inputs = self._inputs
        others = [other for other in self._node.subscriptions if other not in inputs]
        found = self._wait(inputs + others)
        is_due = False
        for index, subscription in enumerate(inputs):
            # A command often comes just behind its state, so each later input is asked too.
            is_due = is_due or found.is_ready("subscription", index)
            kind, is_raw = subscription.msg_type, subscription.raw
            if is_due and (taken := subscription.handle.take_message(kind, is_raw)):
                subscription.callback(taken[0])
        ready = found.get_ready_entities
        has_other = any(other.handle.pointer in ready("subscription") for other in others)
        if has_other or ready("timer") or ready("service"):
            self._executor.spin_once(timeout_sec=0.0)

    def _wait(self, subscriptions: list[Any]) -> Any:
        """Until one of these, a timer or a service is ready."""
        timers, services = list(self._node.timers), list(self._node.services)
        wait_set = rclpy_implementation.WaitSet(
            len(subscriptions), 0, len(timers), 0, len(services), 0, self._node.context.handle
        )
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        for service in services:
            wait_set.add_service(service.handle)
        wait_set.wait(-1)
        return wait_set
