"""The node reads odometry from its bytes, and must find what rclpy would."""

import itertools
import math
import random
import struct

import pytest
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from rcbf_filter._ros.raw_odometry import read_odometry


def numbers(message):
    pose, speed = message.pose.pose, message.twist.twist.linear
    parts = pose.position, pose.orientation, speed
    return [getattr(part, axis) for part in parts for axis in "xyz"] + [pose.orientation.w]


def filled(frame, child):
    message, draw = Odometry(child_frame_id=child), random.Random(frame + child).random
    message.header.frame_id, message.header.stamp.sec = frame, 1_800_000_000
    pose, twist = message.pose.pose, message.twist.twist
    for part in pose.position, pose.orientation, twist.linear, twist.angular:
        part.x, part.y, part.z = draw(), draw(), draw()
    pose.orientation.w = draw()
    for part in message.pose, message.twist:
        part.covariance = [draw() for _ in range(36)]
    return message


def test_it_agrees_with_rclpy_for_frame_names_of_any_length():
    for frame, child in itertools.product(range(10), repeat=2):
        message = filled("m" * frame, "ü" * (child // 2) + "b" * (child % 2))
        assert numbers(read_odometry(serialize_message(message))) == numbers(message)


def test_nan_stays_nan():
    message = filled("map", "base_link")
    message.pose.pose.position.z = math.nan
    assert math.isnan(read_odometry(serialize_message(message)).pose.pose.position.z)


def test_a_big_endian_sender_is_understood():
    values = [float(number) for number in range(85)]
    data = bytes(4) + struct.pack(">iII4sI4s85d", 1, 2, 4, b"map", 4, b"cf1", *values)
    assert numbers(read_odometry(data)) == [0, 1, 2, 3, 4, 5, 43, 44, 45, 6]


@pytest.mark.parametrize("size", [0, 3, 14, 30, 400, -8])
def test_a_cut_message_is_not_read(size):
    assert read_odometry(serialize_message(filled("map", "base_link"))[:size]) is None
