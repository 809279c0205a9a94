"""Find what is wrong with the node's connections, and name the topic."""

import re
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, ReliabilityPolicy

from rcbf_filter._supervisor.conditions import Condition

_FOR_EVER_NS = 10**18


class Wiring:
    def __init__(self, node: Node) -> None:
        self._node = node
        self.awaited: dict[str, tuple[Any, str]] = {}
        """Subscription and type of each required input that has not come yet, by role."""
        self.outputs: list[Any] = []
        """Publishers that must be the only ones on their topics."""

    def faults(self) -> dict[Condition, str]:
        found: dict[Condition, list[str]] = {}
        for subscription, type_name in self.awaited.values():
            condition, message = self._why_silent(subscription, type_name)
            found.setdefault(condition, []).append(message)
        for publisher in self.outputs:
            name = publisher.topic_name
            if self._node.count_publishers(name) > 1:
                message = f"another node also publishes {name}: remap it to the filter's input"
                found.setdefault(Condition.FILTER_BYPASSED, []).append(message)
            for other in self._node.get_subscriptions_info_by_topic(name):
                if reason := _mismatch(publisher.qos_profile, other.qos_profile):
                    message = f"{other.node_name} cannot receive {name}: {reason}"
                    found.setdefault(Condition.QOS_MISMATCH, []).append(message)
        return {condition: "; ".join(messages) for condition, messages in found.items()}

    def _why_silent(self, subscription: Any, type_name: str) -> tuple[Condition, str]:
        name = subscription.topic_name
        publishers = self._node.get_publishers_info_by_topic(name)
        hint = "its publisher is silent" if publishers else "it has no publisher"
        for other in publishers:
            if other.topic_type != type_name:
                hint = f"it carries {other.topic_type}, not {type_name}"
            elif reason := _mismatch(other.qos_profile, subscription.qos_profile):
                return Condition.QOS_MISMATCH, f"cannot receive {name}: {reason}"
        if not publishers:
            for other, _ in self._node.get_topic_names_and_types():
                if _stem(other) == _stem(name) and self._node.count_publishers(other):
                    hint += f", but {other} has: check the namespace and the message version"
                    break
        return Condition.INPUT_MISSING, f"nothing has come on {name} ({hint})"


def _stem(topic: str) -> str:
    return re.sub(r"_v\d+$", "", topic.rpartition("/")[2])


def _mismatch(offered: Any, requested: Any) -> str:
    # Not qos_check_compatible: it takes the graph's "infinite" durations for real ones.
    for policy, strict in (
        ("reliability", ReliabilityPolicy.RELIABLE),
        ("durability", DurabilityPolicy.TRANSIENT_LOCAL),
        ("liveliness", LivelinessPolicy.MANUAL_BY_TOPIC),
    ):
        if getattr(requested, policy) == strict != getattr(offered, policy):
            return f"the subscriber asks for {policy} {strict.name.lower()}, which is not offered"
    for policy in ("deadline", "liveliness_lease_duration"):
        if _limit_ns(getattr(requested, policy)) < _limit_ns(getattr(offered, policy)):
            return f"the subscriber asks for a {policy}, which is not offered"
    return ""


def _limit_ns(duration: Any) -> int:
    return min(duration.nanoseconds or _FOR_EVER_NS, _FOR_EVER_NS)
