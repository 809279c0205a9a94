"""What the user does to a simulated flight: moves its walls, gives up its floor, or drives it."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from rcl_interfaces.msg import ParameterEvent
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter

from rcbf_filter._ros.topics import subscribe
from rcbf_filter._settings.walls_section import SIDES
from rcbf_filter._sim.pilots import Teleop
from rcbf_filter._sim.world import START_NS, World

_WALLS = ("band.lower", "band.upper", *SIDES)
_TWISTS = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
_LOOK_EVERY_S = 0.2


class Requests:
    """Tells the world what the filter was asked, so that the verdict is on the walls in force."""

    def __init__(self, node: Node, world: World, shares_clock: bool) -> None:
        self.phase = ""
        self._node, self._world, self._shares_clock = node, world, shares_clock
        # Reliable, since a lost change would spoil the verdict.
        node.create_subscription(ParameterEvent, "/parameter_events", self._on_change, 100)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def _is_our_filter(self, full_name: str) -> bool:
        """Whichever node sends our thrust, so that it may have any name."""
        node = self._node
        senders = node.get_publishers_info_by_topic(node.resolve_topic_name("thrust"))
        return any(f"{s.node_namespace.rstrip('/')}/{s.node_name}" == full_name for s in senders)

    def _on_change(self, event: Any) -> None:
        changed = (Parameter.from_parameter_msg(p) for p in event.changed_parameters)
        changes = {p.name: p.value for p in changed if p.name in _WALLS}
        if changes and self._is_our_filter(event.node):
            world, stamp_ns = self._world, event.stamp.sec * 10**9 + event.stamp.nanosec
            t = min(world.elapsed_s, max(0.0, (stamp_ns - START_NS) / 1e9))
            world.cage.move(
                t if self._shares_clock else world.elapsed_s, changes, world.is_standing
            )

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            phase = next((pair.value for pair in status.values if pair.key == "phase"), self.phase)
            if phase != self.phase and self._is_our_filter(status.name):
                self.phase = phase
                self._world.cage.follow_phase(phase)


class Keyboard:
    """Hands cmd_vel to the pilot. A topic has one type, so this takes that of its publisher."""

    def __init__(self, node: Node, pilot: Teleop) -> None:
        self._node, self._pilot = node, pilot
        self._topic = node.resolve_topic_name("cmd_vel")
        self._type: Any = Twist
        self._subscription = subscribe(node, Twist, "cmd_vel", self._on_twist, depth=10)
        self._had_publisher = False
        node.create_timer(_LOOK_EVERY_S, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _look(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        types = [_TWISTS[other.topic_type] for other in publishers if other.topic_type in _TWISTS]
        if types and self._type not in types:
            self._node.destroy_subscription(self._subscription)
            self._type = types[0]
            self._subscription = subscribe(
                self._node, types[0], "cmd_vel", self._on_twist, depth=10
            )
        if bool(types) != self._had_publisher:
            self._had_publisher = bool(types)
            if types:
                self._node.get_logger().info(f"driven by {self._type.__name__} on {self._topic}")
            else:
                self._node.get_logger().info(f"{self._topic} has lost its publisher: hovering")
                self._pilot.drive(0.0, 0.0, 0.0, 0.0)

    def _on_twist(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._pilot.drive(twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z)
