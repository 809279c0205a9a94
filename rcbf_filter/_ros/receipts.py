"""Learn that another node has handled our messages, though topics carry no acknowledgement."""

from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node


class Receipts:
    """Endpoints are discovered in order, so the first receipt also shows that the other node knows
    all that we made before this. It can be lost, if it is sent before our side is known: ask again.
    """

    def __init__(self, node: Node, other_node: str) -> None:
        self.client = node.create_client(GetParameters, f"{other_node}/get_parameters")

    def ask(self, rounds: int = 2) -> Any:
        """A future that is done after this many rounds of the other node's executor.

        In each round it looks for messages, then for requests, and serves one of each in that
        order. If both arrive between the two looks, the answer overtakes the message. So it takes
        the second round to be sure of a message, and a third for a timer that the message sets off.
        """
        return [self.client.call_async(GetParameters.Request()) for _ in range(rounds)][-1]
