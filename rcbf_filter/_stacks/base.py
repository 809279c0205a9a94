"""What every adapter provides, and the translations that several share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._supervisor.events import Event, Output

Message = Any
Decoder = Callable[[Message], Sequence[Event]]
IsRival = Callable[[Message], bool]
"""Whether a message commands the vehicle past the filter."""
NewMessage = Callable[[str], Message]
"""Makes an empty message for an output role."""


class Topic(NamedTuple):
    name: str
    """Relative names fall under the node's namespace."""
    type_name: str
    versioned: bool = False
    """PX4 appends _v<MESSAGE_VERSION> to this name when that is above 0."""


class Input(NamedTuple):
    topic: Topic
    decode: Decoder
    required: bool = True


class Adapter(ABC):
    """`options` are settings by dotted key; only the stack's own are read, so a log needs no more.

    `inputs` and `outputs` are by role. State comes before the role "nominal", because the node
    serves its subscriptions in this order. "output" has the type of "nominal".

    The horizontal state is left out unless `horizontal` asks for it, since it costs time.
    """

    install_hint = "Install the ROS 2 common_interfaces, or in a clone run: pip install '.[ros]'"

    def __init__(self, options: Mapping[str, Any], horizontal: bool = False) -> None:
        self.options, self.horizontal = options, horizontal
        self.inputs: dict[str, Input] = {}
        self.outputs: dict[str, Topic] = {}
        self.rivals: dict[str, IsRival] = {}
        """The stack's other command topics, by name."""
        self.command: Message = None
        """The controller's latest message, which is what gets passed on."""
        self.declare()

    @abstractmethod
    def declare(self) -> None:
        """Fill `inputs` and `outputs`."""

    @abstractmethod
    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        """The messages for an output, by role. They are only valid until the next call."""

    def listen(self, role: str, topic: Topic, decode: Decoder, required: bool = True) -> None:
        self.inputs[role] = Input(self._renamed(role, topic), decode, required)

    def speak(self, role: str, topic: Topic) -> None:
        self.outputs[role] = self._renamed(role, topic)

    def watch(self, *names: str) -> None:
        """Any message on these flies the vehicle."""
        self.rivals.update(dict.fromkeys(names, lambda _: True))

    def _renamed(self, role: str, topic: Topic) -> Topic:
        name = self.options.get(f"topics.{role}")
        return Topic(name, topic.type_name) if name else topic

    def setpoint(self, output: Output, new: NewMessage) -> Message:
        """The controller's message, or a blank one if the filter is flying by itself."""
        return new("output") if self.command is None or output.is_own else self.command

    def as_float32(self, thrust: float) -> float:
        """Round to 32 bits without stepping over a thrust limit."""
        rounded = np.float32(max(-3e38, min(3e38, thrust)))
        if float(rounded) < self.options.get("vehicle.thrust_min", -math.inf) <= thrust:
            rounded = np.nextafter(rounded, np.float32(math.inf))
        elif float(rounded) > self.options.get("vehicle.thrust_max", math.inf) >= thrust:
            rounded = np.nextafter(rounded, np.float32(-math.inf))
        return float(rounded)


def unless_any_nan(thrust: float, *others: float) -> float:
    """A command with any unusable part is unusable as a whole."""
    return float(thrust) if all(map(math.isfinite, others)) else math.nan


def zero_unusable(message: Message, *fields: str) -> None:
    """For fields that the autopilot ignores, or reads as unset when they are NaN."""
    for field in fields:
        if not math.isfinite(getattr(message, field, 0.0)):
            setattr(message, field, 0.0)


def read_quaternion(q: Message) -> Quaternion:
    return q.w, q.x, q.y, q.z


def write_quaternion(target: Message, q: Quaternion) -> None:
    target.w, target.x, target.y, target.z = q


def read_vector(v: Message) -> Vector:
    return v.x, v.y, v.z


def write_vector(target: Message, v: Vector) -> None:
    target.x, target.y, target.z = v
