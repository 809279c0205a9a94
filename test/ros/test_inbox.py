"""The node's own way of taking messages, which it uses on the wall clock."""

import os
import time
from types import SimpleNamespace

import pytest
import rclpy
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64
from std_srvs.srv import Trigger
from support.ros import PATIENCE_S

from rcbf_filter._ros.inbox import Inbox

NEVER_S = 2.0 * PATIENCE_S


@pytest.fixture
def desk():
    """A node with two inputs and one other subscription, and the publishers of all three."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("desk", namespace=f"/inbox_{os.getpid()}", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    desk = SimpleNamespace(node=node, heard=[], on_heard=lambda _: None)

    def listen(topic):
        def hear(message):
            desk.heard.append((topic, message.data))
            desk.on_heard(topic)

        return node.create_subscription(Float64, topic, hear, 100)

    def send(topic, value=0.0):
        publishers[topic].publish(Float64(data=value))
        assert publishers[topic].wait_for_all_acked(Duration(seconds=PATIENCE_S))

    def spin_until(condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline
            desk.inbox.spin_once()
        assert time.monotonic() < deadline

    topics = "state", "command", "other"
    desk.inbox = Inbox(node, executor, [listen(topic) for topic in topics][:2])
    publishers = {topic: node.create_publisher(Float64, topic, 100) for topic in topics}
    desk.send, desk.spin_until = send, spin_until
    timer = node.create_timer(0.01, lambda: None)
    for topic in topics:  # Only a message that has arrived proves a connection.
        timer.callback = lambda topic=topic: desk.send(topic)
        spin_until(lambda topic=topic: (topic, 0.0) in desk.heard)
    timer.timer_period_ns = int(NEVER_S * 1e9)
    timer.callback = lambda: None
    timer.reset()
    for topic in topics:
        desk.send(topic, -1.0)
    spin_until(lambda: all((topic, -1.0) in desk.heard for topic in topics))
    desk.heard.clear()
    yield desk
    executor.shutdown()
    node.destroy_node()
    context.try_shutdown()


def test_every_command_of_a_burst_comes_once_and_in_order(desk):
    sent = [("command", float(number)) for number in range(50)]
    for message in sent:
        desk.send(*message)
    desk.spin_until(lambda: sent[-1] in desk.heard)
    assert desk.heard == sent


def test_a_command_that_comes_while_the_state_is_handled_needs_no_new_round(desk):
    desk.on_heard = lambda topic: topic == "state" and desk.send("command")
    desk.send("state")
    desk.inbox.spin_once()
    assert [topic for topic, _ in desk.heard] == ["state", "command"]


def test_a_state_that_waits_is_handled_before_a_command_that_waits(desk):
    desk.send("command")
    desk.send("state")
    desk.spin_until(lambda: len(desk.heard) == 2)
    assert [topic for topic, _ in desk.heard] == ["state", "command"]


@pytest.mark.parametrize("is_flooded", [False, True])
@pytest.mark.parametrize("kind", ["timer", "service", "subscription"])
def test_all_else_is_served_with_no_commands_and_in_a_flood_of_them(desk, kind, is_flooded):
    served, node = [], desk.node
    if is_flooded:
        desk.on_heard = lambda topic: topic == "command" and desk.send("command")
        desk.send("command")
    if kind == "timer":
        node.create_timer(0.01, lambda: served.append(kind))
    elif kind == "service":
        node.create_service(Trigger, "stop", lambda _, response: served.append(kind) or response)
        client = node.create_client(Trigger, "stop")
        assert client.wait_for_service(PATIENCE_S)
        client.call_async(Trigger.Request())
    else:
        desk.send("other")
    desk.spin_until(lambda: served or ("other", 0.0) in desk.heard)
