"""A user plays with the two nodes, as sim.launch.py starts them."""

import os
import re
import signal
import time

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped, Vector3
from nav_msgs.msg import Path
from rosgraph_msgs.msg import Clock
from support.cli import saved
from support.playground import ARGUMENTS
from support.reference import REPO
from support.ros import Rig
from yaml import safe_load

from rcbf_filter._ros.process import NodeProcess, private_domain
from rcbf_filter._sim.playground import playground


def simulator_for(rig, settings, folder):
    arguments = ["--params-file", str(saved(settings, folder)), "-r", f"__ns:={rig.namespace}"]
    arguments += ["-p", "use_sim_time:=true", "-r", "/clock:=clock"]
    return rig.enter_context(NodeProcess("sim_node", arguments, os.environ))


def test_it_is_driven_past_the_old_ceiling_and_dropped_and_the_verdict_follows(tmp_path):
    pytest.importorskip("matplotlib")
    plot = tmp_path / "flight.png"
    settings = playground(ARGUMENTS | {"scenario": "teleop", "plot": str(plot)})
    with Rig(settings) as rig:
        simulator = simulator_for(rig, settings, tmp_path)
        poses, paths = rig.listen(PoseStamped, "true_pose"), rig.listen(Path, "true_path", 1)

        def drive(message, is_there):
            def has_arrived():
                return poses and is_there(poses[-1].pose.position)

            publisher = rig.node.create_publisher(type(message), "cmd_vel", 10)
            rig.wait(has_arrived, "the vehicle", lambda: publisher.publish(message))
            rig.node.destroy_publisher(publisher)

        drive(Twist(linear=Vector3(z=2.0)), lambda place: place.z > 1.5)
        assert rig.set_parameters({"band.upper": 3.5}).successful
        assert not rig.set_parameters({"band.lower": 3.4}).successful
        ahead = TwistStamped(twist=Twist(linear=Vector3(x=1.0, z=2.0)))
        drive(ahead, lambda place: place.z > 3.1 and place.x > 1.0)
        assert rig.trigger("stop").success
        rig.wait(lambda: poses[-1].pose.position.z == 0.0, "the ground")
        assert max(pose.pose.position.z for pose in paths[-1].poses) > 3.0
        assert paths[-1].header.frame_id == poses[-1].header.frame_id == "map"

        layout = safe_load((REPO / "launch/sim.rviz").read_text())["Visualization Manager"]
        topics = [shown["Topic"]["Value"] for shown in layout["Displays"] if "Topic" in shown]
        assert [rig.node.count_publishers(topic) for topic in topics] == [1, 1, 1]

        simulator.process.send_signal(signal.SIGINT)
        assert simulator.process.wait(60) == 0
        assert "moving band held" in simulator.log(), simulator.log()
        assert "WARN" not in simulator.log()
        assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_flight_without_the_filter_is_called_so(tmp_path):
    settings = playground(ARGUMENTS | {"filter": "false", "duration": "1.2"})
    arguments = ["--params-file", str(saved(settings, tmp_path))]
    with private_domain() as environment, NodeProcess("sim_node", arguments, environment) as node:
        assert node.process.wait(60) == 1
        assert re.search("BAND LEFT by .* m; flown without the filter", node.log()), node.log()


def test_a_late_start_and_stalls_of_either_node_raise_no_alarm(tmp_path):
    settings = playground(ARGUMENTS | {"duration": "2.1"})
    with Rig(settings) as rig:
        ticks = rig.listen(Clock, "clock")
        rig.wait(lambda: rig.statuses, "the filter")
        time.sleep(3.6)
        simulator = simulator_for(rig, settings, tmp_path)
        rig.wait(lambda: ticks and ticks[-1].clock.sec >= 2, "the flight")
        for node, stall_s in ((simulator, 1.0), (rig.filter, 3.3)):
            node.process.send_signal(signal.SIGSTOP)
            time.sleep(stall_s)
            node.process.send_signal(signal.SIGCONT)
            time.sleep(0.3)
        assert simulator.process.wait(60) == 0
        rig.filter.process.send_signal(signal.SIGINT)
        assert rig.filter.process.wait(60) == 0
        logs = rig.filter.log() + simulator.log()
    assert not re.search("ERROR|WARN", logs), logs
    assert "2 of 2.1 s" in logs
    assert "band held" in logs
