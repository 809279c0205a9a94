"""The acknowledgement on which the bag player and the tests' own rig rely."""

import time

import pytest
import rclpy
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64
from support.ros import PATIENCE_S

from rcbf_filter._ros.receipts import Receipts
from rcbf_filter._ros.topics import advertise, subscribe


@pytest.fixture
def node():
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("receipts", context=context, start_parameter_services=False)
    yield node
    node.destroy_node()
    context.try_shutdown()


def test_a_message_that_the_first_answer_overtakes_is_handled_before_the_receipt(node):
    served, publisher = [], advertise(node, Float64, "~/late")

    def answer(_request, response):
        if not served:  # It arrives just after the executor has looked for messages.
            publisher.publish(Float64())
        served.append("request")
        return response

    def spin_until(condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline
            executor.spin_once(timeout_sec=0.02)

    subscribe(node, Float64, "~/late", lambda _: served.append("message"))
    node.create_service(GetParameters, "other/get_parameters", answer)
    receipts, executor = Receipts(node, "other"), SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    spin_until(lambda: publisher.get_subscription_count() and receipts.client.service_is_ready())
    spin_until(receipts.ask().done)
    executor.shutdown()
    assert served == ["request", "message", "request"]
