"""The PX4 adapter on what PX4's firmware really sent."""

import pytest
from rclpy.serialization import deserialize_message, serialize_message
from support.reference import CONFIG, SHARED_LOGS, needs_shared_logs

from rcbf_filter._ros.topics import resolve
from rcbf_filter._settings import load_settings
from rcbf_filter._stacks import adapter_for
from rcbf_filter._supervisor.supervisor import Supervisor


def replay(changes):
    reader = pytest.importorskip("rosbags.rosbag2").Reader(SHARED_LOGS / "px4_sih/doublets_bag")
    settings = load_settings(CONFIG / "px4.yaml").changed(changes)
    adapter, supervisor, labels, pairs = adapter_for(settings), Supervisor(settings), set(), []
    supervisor.conditions.on_report = lambda _, condition, *__: labels.add(condition.label)
    sources = {"/" + resolve(source.topic)[1]: source for source in adapter.inputs.values()}
    sources["/" + resolve(adapter.outputs["output"])[1]] = adapter.inputs["nominal"]
    with reader:
        for connection, time_ns, data in reader.messages():
            source = sources[connection.topic]
            kind = resolve(source.topic)[0]
            for event in source.decode(deserialize_message(bytes(data), kind)):
                output = supervisor.handle(time_ns / 1e9, event)
                if output and output.thrust is not None:
                    sent = dict(adapter.encode(output._replace(heartbeat=False), None))["output"]
                    received = deserialize_message(bytes(data), kind)
                    pairs.append((received, sent, supervisor.step))
    return pairs, labels


@needs_shared_logs
@pytest.mark.usefixtures("stack_environment")
def test_with_room_to_spare_every_setpoint_passes_byte_for_byte_and_nothing_warns():
    wide = {
        "band.lower": None,
        "band.upper": 30.0,
        "vehicle.thrust_min": 0.0,
        "vehicle.thrust_max": 1,
    }
    # The recorded controller answered each state, and they came up to 42 ms apart.
    pairs, labels = replay({**wide, "loop.period": 0.05})
    assert len(pairs) > 1400
    assert all(
        serialize_message(received) == serialize_message(sent) for received, sent, _ in pairs
    )
    assert 4.0 < max(step.altitude for *_, step in pairs) < 7.0
    assert labels == set(), "neither the jumps in PX4's stamps nor the drag are faults"


@needs_shared_logs
@pytest.mark.usefixtures("stack_environment")
def test_a_low_ceiling_lowers_the_thrust_and_nothing_else():
    pairs, _ = replay({"band.lower": None, "band.upper": 6.0})
    lowered = [(a, b) for a, b, step in pairs if step.status == "ceiling"]
    assert len(lowered) > 100
    for received, sent in lowered:
        assert received.thrust_body[2] < sent.thrust_body[2] <= -0.12
        received.thrust_body[2] = sent.thrust_body[2]
        assert received == sent
