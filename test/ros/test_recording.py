"""The node's own bag, and a calibration through it."""

import os
import resource
import signal
from pathlib import Path

import pytest
from rosbags.highlevel import AnyReader
from std_msgs.msg import Float64
from support.reference import indoor
from support.ros import Rig, finished_bag
from support.vehicles import Generic

from rcbf_filter._identify.estimate import identify
from rcbf_filter._logs import read_flight
from rcbf_filter._ros.recording import Recording
from rcbf_filter._settings import load_settings


@pytest.fixture(params=["mcap", "sqlite3"])
def distro(request):
    """What the node's environment says of its ROS, which chooses the storage."""
    return {"ROS_DISTRO": "humble" if request.param == "sqlite3" else "jazzy"}


def hold(sample):
    return 9.81 + 3.0 * (1.75 - sample.altitude - sample.velocity)


def recording(tmp_path):
    return indoor({"record": str(tmp_path / "bags"), "sim.wind_strength": 0.2, "sim.tilt_deg": 0.0})


def scribe_of(rig):
    pid = rig.filter.process.pid
    (child,) = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return int(child)


def thrusts_in(bag, topic="thrust"):
    with AnyReader([bag]) as reader:
        wanted = [c for c in reader.connections if c.topic.endswith(f"/{topic}")]
        return [reader.deserialize(raw, c.msgtype).data for c, _, raw in reader.messages(wanted)]


def test_a_recorded_calibration_gives_the_delay(tmp_path):
    settings = recording(tmp_path)
    with Rig(settings) as rig:
        vehicle = Generic(rig, settings)
        vehicle.fly(2.0, hold)
        # After a slow start, input_missing lingers for a second and is a reason to refuse.
        rig.wait(lambda: rig.trigger("calibrate").success, "an accepted calibration")
        vehicle.fly(30.1, hold)
        rig.wait(lambda: "calibration done" in rig.filter.log())
        rig.wait(lambda: rig.status("calibration") == "done")
        assert vehicle.held
    bag = finished_bag(tmp_path / "bags")
    assert load_settings(bag / "settings.yaml").given == settings.given
    found = identify(read_flight(bag), 1.0)
    assert 0.0 <= found.delay_plus_lag.upper - settings.loop.delay - settings.loop.lag <= 0.025


def test_a_killed_node_leaves_a_whole_bag_with_the_commands_as_they_came(tmp_path, distro):
    settings = recording(tmp_path)
    with Rig(settings, environment=distro) as rig:
        vehicle = Generic(rig, settings)
        vehicle.fly(2.0, 21.0)
        sent, seen = [message.data for message in vehicle.outputs], len(rig.statuses)
        rig.wait(lambda: len(rig.statuses) > seen + 2)
        rig.filter.process.kill()
        rig.filter.process.wait()
        rig.filter.process.returncode = 0
        (description,) = rig.wait(lambda: list(tmp_path.glob("bags/*/metadata.yaml")))
    assert min(sent) < 10.0
    assert set(sent) <= set(thrusts_in(description.parent))
    assert set(thrusts_in(description.parent, "thrust_nominal")[-100:]) == {21.0}


def test_a_full_disk_costs_the_recording_and_not_the_flight(tmp_path, distro):
    settings = recording(tmp_path)
    with Rig(settings, environment=distro) as rig:
        vehicle = Generic(rig, settings)
        resource.prlimit(scribe_of(rig), resource.RLIMIT_FSIZE, (60_000, 60_000))
        text = rig.status("recording_failed", lambda: vehicle.fly(0.1, hold))
        assert ("disk I/O error" if distro["ROS_DISTRO"] == "humble" else "too large") in text
        assert f"cannot write {tmp_path}" in text
        vehicle.fly(2.0, 21.0)
        assert vehicle.held
        assert "recording_failed" in rig.trigger("calibrate").message
    (bag,) = (tmp_path / "bags").iterdir()
    assert read_flight(bag).duration_s > 0.5


def test_a_disk_that_hangs_does_not_hold_up_the_loop(tmp_path):
    settings = recording(tmp_path)
    with Rig(settings) as rig:
        vehicle, scribe = Generic(rig, settings), scribe_of(rig)
        os.kill(scribe, signal.SIGSTOP)
        try:
            vehicle.fly(9.0, hold)  # More than a pipe holds.
            seen = len(rig.statuses)
            rig.wait(lambda: len(rig.statuses) > seen + 1)
        finally:
            os.kill(scribe, signal.SIGCONT)
    bag = finished_bag(tmp_path / "bags")
    assert len(thrusts_in(bag)) >= 600


def test_an_end_that_the_disk_never_took_is_not_called_recorded(tmp_path, monkeypatch):
    monkeypatch.setattr("rcbf_filter._ros.recording._CLOSING_S", 0.1)
    bag = Recording(recording(tmp_path), "/", {"/thrust": "std_msgs/msg/Float64"})
    with bag._scribe as scribe:
        scribe.send_signal(signal.SIGSTOP)
        for time_ns in range(1, 50_000):  # More than a pipe holds.
            bag.add("/thrust", time_ns, Float64())
        bag.close()
        scribe.kill()
    assert "lacks the end of the flight" in bag.failure


@pytest.mark.parametrize("folder", ["/proc/bags", "/dev/null/bags"])
def test_it_flies_without_a_place_to_record(folder):
    settings = indoor({"record": folder})
    with Rig(settings) as rig:
        vehicle = Generic(rig, settings)
        assert folder in rig.status("recording_failed")
        assert max(vehicle.fly(2.0, 21.0)) < 3.0
