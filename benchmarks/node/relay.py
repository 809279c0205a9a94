"""The least that an rclpy node with the filter's subscriptions can do."""

import rclpy
from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("relay")
    thrust = node.create_publisher(Float64, "thrust", 10)
    for kind, topic, callback, depth in (
        (Float64, "altitude", lambda _: None, 1),
        (Float64, "vertical_velocity", lambda _: None, 1),
        (QuaternionStamped, "attitude", lambda _: None, 1),
        (QuaternionStamped, "attitude_nominal", lambda _: None, 1),
        (Vector3Stamped, "rates_nominal", lambda _: None, 1),
        (Float64, "thrust_nominal", lambda message: thrust.publish(message), 100),
    ):
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(kind, topic, callback, qos)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
