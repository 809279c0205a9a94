"""Message classes, topic names and quality of service."""

import importlib
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from rcbf_filter._errors import UserError
from rcbf_filter._stacks import Topic

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks


def resolve(topic: Topic, install_hint: str = "") -> tuple[Any, str]:
    """The message class, and the name with PX4's version suffix."""
    package, _, name = topic.type_name.split("/")
    try:
        message_class = getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        raise UserError(f"The message {topic.type_name} is not installed. {install_hint}") from None
    version = getattr(message_class, "MESSAGE_VERSION", 0) if topic.versioned else 0
    return message_class, f"{topic.name}_v{version}" if version else topic.name


# rclpy's default event handlers slow every turn of the executor; wiring.py does their job.
def subscribe(
    node: Node,
    message_class: Any,
    name: str,
    callback: Callable[[Any], None],
    depth: int = 1,
    as_bytes: bool = False,
) -> Any:
    """Best effort and volatile, which connects to any publisher."""
    qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        message_class, name, callback, qos, event_callbacks=events, raw=as_bytes
    )


def one_round_later(node: Node, callback: Callable[[Any], None]) -> Callable[[Any], None]:
    """So that all that arrived before a message, such as its /clock, is handled before it.

    On a busy computer the executor can find the last of several messages ready, but not the first.
    """
    waiting: deque[Any] = deque()

    def handle() -> None:
        while waiting:
            callback(waiting.popleft())

    def keep(message: Any) -> None:
        waiting.append(message)
        guard.trigger()

    guard = node.create_guard_condition(handle)
    return keep


def advertise(node: Node, message_class: Any, name: str) -> Any:
    """Reliable and volatile: any subscriber connects, and none is handed an old thrust."""
    events = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(message_class, name, 10, event_callbacks=events)
