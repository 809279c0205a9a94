"""Each stack's own messages go into a bag that describes them."""

import pytest
from rosbags.highlevel import AnyReader
from support.ros import finished_bag

from rcbf_filter._logs import read_flight
from rcbf_filter._settings import load_settings


@pytest.mark.parametrize("stack", ["px4", "mavros_ardupilot", "aerostack2", "crazyswarm2"])
def test_the_bag_has_what_came_and_what_was_sent(vehicle_of, tmp_path, stack):
    with vehicle_of(stack, {"record": str(tmp_path)}) as vehicle:
        most = vehicle.settings.vehicle.thrust_max
        vehicle.fly(3.0, most)
    bag = finished_bag(tmp_path)
    with AnyReader([bag]) as reader:
        for connection, _, raw in reader.messages():
            reader.deserialize(raw, connection.msgtype)
    flight = read_flight(bag, load_settings(bag / "settings.yaml"))
    assert flight.command["thrust"][-1] == pytest.approx(most)
    assert min(vehicle.thrusts) < 0.9 * most
    # The plant of a Crazyflie takes whole counts.
    assert flight.filtered["thrust"].min() == pytest.approx(min(vehicle.thrusts), rel=1e-3)
    assert stack == "crazyswarm2" or (flight.mode["offboard"] == 1).any()
