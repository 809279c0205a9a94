"""Listen on the topics by which another node could fly the vehicle past the filter."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from rclpy.node import Node

from rcbf_filter._errors import UserError
from rcbf_filter._ros.topics import resolve, subscribe
from rcbf_filter._stacks import IsRival, Topic


class Rivals:
    """A publisher alone proves nothing, as client libraries make them all at start.

    Each type is taken from the graph, so that no message package is needed until it is in use.
    """

    def __init__(
        self, node: Node, topics: Mapping[str, IsRival], on_rival: Callable[[str], None]
    ) -> None:
        self._node, self._on_rival = node, on_rival
        self._unwatched = {node.resolve_topic_name(name): test for name, test in topics.items()}
        self.look()

    def look(self) -> str:
        """Subscribe where a publisher has appeared. Gives a message if one cannot be heard."""
        unheard = []
        for name in list(self._unwatched):
            if not self._node.count_publishers(name):
                continue
            for publisher in self._node.get_publishers_info_by_topic(name)[:1]:
                try:
                    message_class, _ = resolve(Topic(name, publisher.topic_type))
                except (UserError, ValueError):
                    unheard.append(f"{name} has a publisher, and {publisher.topic_type} is missing")
                    continue
                callback = partial(self._on_message, name, self._unwatched.pop(name))
                subscribe(self._node, message_class, name, callback, depth=10)
        return "; ".join(f"{text} here: it may be flying the vehicle" for text in unheard)

    def _on_message(self, name: str, is_rival: IsRival, message: Any) -> None:
        if is_rival(message):
            self._on_rival(name)
