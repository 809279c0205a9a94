"""A plain rclpy node with the filter's subscriptions, which only passes the command on."""

import sys

import rclpy
from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64


def main(in_room: bool) -> None:
    rclpy.init()
    node = rclpy.create_node("relay")
    thrust = node.create_publisher(Float64, "thrust", 10)
    target = node.create_publisher(QuaternionStamped, "attitude_setpoint", 10)
    scalars = (Float64, "altitude"), (Float64, "vertical_velocity"), (QuaternionStamped, "attitude")
    state = [(Odometry, "odom")] if in_room else scalars
    for kind, topic, callback, depth in (
        *((kind, topic, lambda _: None, 1) for kind, topic in state),
        (QuaternionStamped, "attitude_nominal", lambda message: target.publish(message), 1),
        (Vector3Stamped, "rates_nominal", lambda _: None, 1),
        (Float64, "thrust_nominal", lambda message: thrust.publish(message), 100),
    ):
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(kind, topic, callback, qos)
    rclpy.spin(node)


if __name__ == "__main__":
    main("room" in sys.argv)
