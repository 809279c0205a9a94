"""Bags played into the real filter_node give the thrust of the offline replay."""

import csv

import pytest
from logs.writers import Messages, real_log
from stack_messages.build import CannotBuild, build
from support.flight import NORMALISED
from support.reference import ROOM, STEERING, indoor

from rcbf_filter._cli.main import main
from rcbf_filter._replay import over_dds
from rcbf_filter._replay.over_dds import Offline, Published, first_difference
from rcbf_filter.testing import assert_node_matches_replay
from replay.flights import BAGS, hovering, through, write_csv, write_settings

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

OLD = Messages("1.14")
PX4 = {**NORMALISED, "stack": "px4"}
CRAZYFLIE = {
    **{key: value and value * 60000 for key, value in NORMALISED.items()},
    "stack": "crazyswarm2",
    "state.twist_frame": "world",
}


@pytest.fixture
def install(monkeypatch):
    def install_messages(name):
        try:
            for variable, value in build(name).items():
                monkeypatch.setenv(variable, value)
        except CannotBuild as reason:
            pytest.skip(str(reason))

    return install_messages


def climb(hover):
    return through((0, 2.0), (1.2, 2.95), step_s=0.02, hover=hover)


@pytest.mark.parametrize(
    ("name", "actions"),
    [("both_walls", {"ceiling", "floor"}), ("takeoff", {"ceiling"}), ("faults", {"fallback"})],
)
def test_node_sends_what_rcbf_replay_writes(tmp_path, name, actions):
    bag, config, out = BAGS / name, BAGS / name / "settings.yaml", tmp_path / "out.csv"
    sent = assert_node_matches_replay(bag, config)
    assert main(["replay", str(bag), "--config", str(config), "--out", str(out)]) in (0, 1)
    with out.open() as file:
        rows = list(csv.DictReader(file))
    assert actions <= {row["action"] for row in rows}
    assert [float(row["time"]) for row in rows] == [time_s for time_s, _ in sent]
    if name != "faults":  # Across a gap the command predicts with the thrust that really flew.
        assert [float(row["thrust"]) for row in rows] == [thrust for _, thrust in sent]


@pytest.mark.parametrize(
    ("changes", "message_set", "stream"),
    [
        (PX4, "px4_1_14", OLD.px4(climb(0.4))),
        ({**PX4, "stack": "mavros_px4"}, "current", OLD.mavros(climb(0.4), "OFFBOARD")),
        ({"stack": "aerostack2"}, "current", OLD.aerostack2(climb(9.81))),
        (CRAZYFLIE, None, OLD.crazyswarm2(climb(24000))),
    ],
    ids=["px4", "mavros", "aerostack2", "crazyswarm2"],
)
def test_every_stack(tmp_path, install, changes, message_set, stream):
    if message_set:
        install(message_set)
    bag = OLD.write(tmp_path / "bag", stream)
    sent = assert_node_matches_replay(bag, write_settings(tmp_path / "s.yaml", changes))
    assert len(sent) >= len(climb(1))


def test_side_walls_act_alike_in_the_node(tmp_path):
    """A dash at a wall, for which the filter must also change the thrust."""
    stream = list(OLD.crazyswarm2(hovering(1.5, step_s=0.02, hover=24000)))
    for t, _, odometry in stream[::2]:
        odometry.pose.pose.position.x, odometry.twist.twist.linear.x = 0.5 + 2 * t, 2.0
        odometry.pose.pose.position.z += 0.001 * t
    for _, _, command in stream[1::2]:
        command.linear.z = 20000.0
    own = {"state.source": None, "crazyswarm2.server": "cpp", "start_in_air": True, "w_max": 1.0}
    config = write_settings(tmp_path / "s.yaml", {**STEERING, **ROOM, **CRAZYFLIE, **own})
    sent = assert_node_matches_replay(OLD.write(tmp_path / "bag", stream), config)
    assert (sent[0][1], max(thrust for _, thrust in sent) > 20500) == (20000, True)


def test_px4_firmware_bag_through_arming_and_takeoff(tmp_path, install):
    bag = real_log("px4_sih/doublets_bag")
    install("current")
    config = write_settings(tmp_path / "s.yaml", {**PX4, "vehicle.hover_thrust": 0.49})
    sent = assert_node_matches_replay(bag, config, until_s=11.0)
    assert 8.0 < sent[0][0] < sent[-1][0] <= 11.0


def test_node_that_differs_fails_the_test(monkeypatch):
    real = over_dds.Supervisor
    monkeypatch.setattr(over_dds, "Supervisor", lambda s: real(s.changed({"w_max": 2.001})))
    bag = BAGS / "both_walls"
    with pytest.raises(AssertionError, match=r"at 0\.\d+ s the replay gives .* but the node sent"):
        assert_node_matches_replay(bag, bag / "settings.yaml", until_s=1.0)


def test_bag_of_another_release_is_refused(tmp_path, install):
    install("current")
    bag = OLD.write(tmp_path / "bag", OLD.px4(climb(0.4)))
    with pytest.raises(ValueError, match="is not the installed one"):
        assert_node_matches_replay(bag, write_settings(tmp_path / "s.yaml", PX4))


def test_nothing_to_compare_is_an_error(tmp_path):
    config = write_settings(tmp_path / "s.yaml")
    with pytest.raises(ValueError, match="only a rosbag2"):
        assert_node_matches_replay(write_csv(tmp_path / "log.csv", hovering()), config)
    with pytest.raises(ValueError, match="nothing to compare"):
        assert_node_matches_replay(BAGS / "faults", config, until_s=0.0)


@pytest.mark.parametrize(
    ("thrusts", "has_stalled", "is_same"),
    [
        ([1.0, 2.0, 2.0], False, True),
        ([1.0, 2.0], False, False),
        ([1.0, 2.0, 2.0, 2.0], False, False),
        ([1.0, 1.0, 2.0, 2.0], True, True),
        ([1.0, 2.0, 3.0], True, False),
    ],
)
def test_repeats_are_excused_only_by_a_stall(thrusts, has_stalled, is_same):
    offline = Offline([(0.0, 1.0), (0.1, 2.0), (0.2, 2.0)], [], (0, 0))
    assert (first_difference(offline, Published(thrusts, has_stalled), indoor()) is None) == is_same
