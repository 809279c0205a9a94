"""The stand-in messages have the real wire sizes and cross DDS between processes."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from stack_messages.build import HERE, CannotBuild, build

SIZES = """
from px4_msgs.msg import VehicleAttitudeSetpoint, VehicleLocalPosition
from rclpy.serialization import serialize_message

for kind in (VehicleLocalPosition, VehicleAttitudeSetpoint):
    print(len(serialize_message(kind())))
"""

# Fills every field of the types named in argv, then sends them or waits for equal ones.
PEER = """
import importlib, itertools, os, sys
import numpy, rclpy

role, name, *types = sys.argv[1:]
if role == "receive":
    from stack_messages.build import activate
    activate(name)

def filled(message, numbers):
    for field in message.get_fields_and_field_types():
        value, number = getattr(message, field), next(numbers)
        if isinstance(value, numpy.ndarray):
            value[:] = number + numpy.arange(len(value))
        elif isinstance(value, (bool, int, float, str)):
            setattr(message, field, type(value)(number))
        else:
            filled(value, numbers)
    return message

rclpy.init()
node = rclpy.create_node(role, namespace=f"run{os.getppid()}")  # Apart from other test runs.
waiting = set(types)
for topic in types:
    package, kind = topic.split("/")
    kind = getattr(importlib.import_module(f"{package}.msg"), kind)
    message = filled(kind(), itertools.count(1))
    if role == "send":
        publisher = node.create_publisher(kind, topic, 1)
        node.create_timer(0.05, lambda p=publisher, m=message: p.publish(m))
    else:
        def check(received, topic=topic, expected=message):
            assert received == expected, received
            waiting.discard(topic)
        node.create_subscription(kind, topic, check, 1)
while waiting:
    rclpy.spin_once(node)
"""

TWO_VERSIONS = """
from stack_messages.build import activate
activate("current")
import px4_msgs
activate("px4_1_14")
"""


def built(name):
    try:
        return build(name)
    except CannotBuild as reason:
        pytest.skip(str(reason))


def python(code, *arguments, env):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(
        command, env=os.environ | env, cwd=HERE.parent, capture_output=True, text=True, timeout=60
    )


@pytest.mark.parametrize(("name", "sizes"), [("current", [220, 44]), ("px4_1_14", [188, 58])])
def test_wire_sizes_are_those_of_px4(name, sizes):
    result = python(SIZES, env=built(name))
    padded = [size + -size % 4 for size in sizes]  # Fast DDS pads to whole 4-byte words.
    assert [int(line) for line in result.stdout.split()] == padded, result.stderr


@pytest.mark.parametrize("name", ["current", "px4_1_14"])
def test_every_field_crosses_dds_into_an_activated_process(name, tmp_path):
    types = [f"{file.parents[1].name}/{file.stem}" for file in (HERE / name).glob("*/msg/*.msg")]
    ros = {"ROS_LOG_DIR": str(tmp_path)}
    command = [sys.executable, "-c", PEER, "send", name, *types]
    with subprocess.Popen(command, env=os.environ | ros | built(name)) as sender:
        try:
            result = python(PEER, "receive", name, *types, env=ros)
        finally:
            sender.kill()
    assert result.returncode == 0, result.stderr


def test_second_version_of_a_package_is_refused():
    built("current")
    built("px4_1_14")
    assert "px4_msgs is already imported" in python(TWO_VERSIONS, env={}).stderr


def test_concurrent_cold_builds_share_one_result(tmp_path, monkeypatch):
    built("current")
    messages = tmp_path / "tiny" / "tiny_msgs" / "msg"
    messages.mkdir(parents=True)
    (messages / "Tiny.msg").write_text("int8 value\n")
    monkeypatch.setattr("stack_messages.build.HERE", tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(build, ["tiny", "tiny"])
    assert first == second
    result = python("from tiny_msgs.msg import Tiny; Tiny.__import_type_support__()", env=first)
    assert result.returncode == 0, result.stderr


def test_missing_compiler_is_a_reason_to_skip(monkeypatch):
    built("current")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(CannotBuild, match="compiler"):
        build("current")


def test_unknown_set_is_refused():
    with pytest.raises(ValueError, match="px4_0_1"):
        build("px4_0_1")
