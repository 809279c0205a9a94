"""Play recorded messages into a running filter_node on simulated time, and collect its thrust.

This runs as a process of its own, so that it shares no ROS state with a user's tests.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock

from rcbf_filter._errors import UserError
from rcbf_filter._ros.receipts import Receipts
from rcbf_filter._ros.topics import advertise, resolve
from rcbf_filter._settings import Settings, load_settings
from rcbf_filter._stacks import adapter_for
from rcbf_filter._supervisor.events import Command

_PATIENCE_S = 60.0
_RETRY_S = 2.0
_LAST_OUTPUTS_S = 5.0
_STALL_S = 0.4  # A little under the time after which the node repeats its last output.
_QUEUE_DEPTH = 10_000


class Player(Node):
    def __init__(self, settings: Settings, roles: set[str]) -> None:
        super().__init__("rcbf_player", start_parameter_services=False, enable_rosout=False)
        self.thrusts: list[float] = []
        self.has_stalled = False
        self._adapter = adapter = adapter_for(settings)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)
        self._time_ns = 0
        self._time_set_at: float | None = None
        self._inputs = {"clock": advertise(self, Clock, "/clock")}
        for role in roles:
            topic = resolve(adapter.inputs[role].topic, adapter.install_hint)
            self._inputs[role] = advertise(self, *topic)
        message_class, self._output = resolve(adapter.outputs["output"], adapter.install_hint)
        self.create_subscription(message_class, self._output, self._keep, _QUEUE_DEPTH)
        self._receipts = Receipts(self, "/rcbf_filter")  # Last, to show that all else is known.

    def check_layout(self, role: str, data: bytes) -> None:
        """Bytes in another release's layout would be misread without a word."""
        message_class = self._inputs[role].msg_type
        try:
            size = len(serialize_message(deserialize_message(data, message_class)))
        except Exception:  # rclpy's error for this differs between distributions.
            size = 0
        if abs(size - len(data)) > 3:  # Up to three bytes are padding.
            raise UserError(
                f"the bag's {message_class.__name__} is not the installed one. Source the "
                "release of its package that the bag was recorded with."
            )

    def connect(self) -> None:
        def is_connected() -> bool:
            heard = all(publisher.get_subscription_count() for publisher in self._inputs.values())
            is_served = self._receipts.client.service_is_ready()
            return bool(heard and self.count_publishers(self._output) and is_served)

        if not self._wait(is_connected, _PATIENCE_S):
            raise UserError("filter_node was not found. Allow UDP on the loopback interface.")
        self._barrier()

    def play(self, time_ns: int, role: str, data: bytes) -> None:
        """Move the clock there, then send the message if there is one."""
        if time_ns != self._time_ns:
            clock, began = Clock(), time.monotonic()
            clock.clock.sec, clock.clock.nanosec = divmod(time_ns, 1_000_000_000)
            self._send("clock", clock)
            self._note_stall()
            self._time_ns, self._time_set_at = time_ns, began
        if role:
            self._send(role, data)

    def finish(self, expected_count: int) -> None:
        def has_read_all() -> bool:
            count = len(self.thrusts)
            self._barrier()
            return len(self.thrusts) == count

        # A last tick may still be due, and the repeats of a stall may be queued before the rest.
        self._wait(has_read_all, _PATIENCE_S)
        self._wait(lambda: len(self.thrusts) >= expected_count, _LAST_OUTPUTS_S)
        self._note_stall()

    def _note_stall(self) -> None:
        if self._time_set_at is not None:
            self.has_stalled |= time.monotonic() - self._time_set_at > _STALL_S

    def _send(self, role: str, message: Any) -> None:
        self._inputs[role].publish(message)
        self._barrier()

    def _barrier(self) -> None:
        """After this the node has handled all we sent, and runs a due tick before what follows."""
        for _ in range(round(_PATIENCE_S / _RETRY_S)):
            if self._wait(self._receipts.ask().done, _RETRY_S):
                return
        raise UserError(f"filter_node has not answered for {_PATIENCE_S:g} s.")

    def _wait(self, condition: Callable[[], bool], longest_s: float) -> bool:
        deadline = time.monotonic() + longest_s
        while not condition():
            if time.monotonic() > deadline:
                return False
            self._spinner.spin_once(timeout_sec=0.05)
        return True

    def _keep(self, message: Any) -> None:
        events = self._adapter.inputs["nominal"].decode(message)
        self.thrusts += [float(event.thrust) for event in events if isinstance(event, Command)]


def main() -> int:
    """Reads settings.yaml and script.json from the folder named, and writes outcome.json."""
    folder = Path(sys.argv[1])
    script = json.loads((folder / "script.json").read_text())
    samples = {role: data for _, role, data in script["cues"] if role}
    rclpy.init(args=[])
    try:
        player = Player(load_settings(folder / "settings.yaml"), set(samples))
        for role, data in samples.items():
            player.check_layout(role, bytes.fromhex(data))
        player.connect()
        for time_ns, role, data in script["cues"]:
            player.play(time_ns, role, bytes.fromhex(data))
        player.finish(script["expected_count"])
        outcome = {"thrusts": player.thrusts, "has_stalled": player.has_stalled}
        player.destroy_node()
    except UserError as error:
        print(error, file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    (folder / "outcome.json").write_text(json.dumps(outcome))
    return 0
