import itertools
import sqlite3
from contextlib import closing

import pytest

from logs.writers import FLOAT64, Messages, assert_holds, real_log, wavy_rows
from rcbf_filter._errors import UserError
from rcbf_filter._logs import Bag, read_flight
from rcbf_filter._logs.bags import reader
from rcbf_filter._logs.bags.decoding import decoder_for
from rcbf_filter._logs.bags.layouts import PX4_RELEASES
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.events import Altitude, Attitude, Command, Mode, Velocity

ROWS = wavy_rows(30)
MESSAGES = Messages()
FLYING = (True, True, None)  # Armed, offboard, and no word on landing.
STREAMS = {
    "generic": lambda: MESSAGES.generic(ROWS, command="/thrust", prefix="/uav"),
    "px4": lambda: MESSAGES.px4(ROWS, "/px4_1", "_v1"),
    "px4 rates": lambda: MESSAGES.px4(ROWS, setpoint="Rates"),
    "mavros_px4": lambda: MESSAGES.mavros(ROWS, "OFFBOARD"),
    "mavros_ardupilot": lambda: MESSAGES.mavros(ROWS, "GUIDED"),
    "aerostack2": lambda: MESSAGES.aerostack2(ROWS),
    "crazyswarm2": lambda: MESSAGES.crazyswarm2(ROWS),
}


@pytest.mark.parametrize("write", [MESSAGES.write, MESSAGES.write_as_humble])
@pytest.mark.parametrize("name", STREAMS)
def test_stack_is_detected_with_or_without_definitions(tmp_path, name, write):
    flight = read_flight(write(tmp_path / "bag", STREAMS[name]()))
    assert_holds(flight, ROWS)
    assert flight.stack == name.split()[0]
    assert flight.thrust_is_vertical == (name == "mavros_ardupilot")
    modes = [event[:3] for _, event in flight.events() if isinstance(event, Mode)]
    assert modes == ([] if name in ("generic", "crazyswarm2") else [FLYING])


@pytest.mark.parametrize("release", PX4_RELEASES)
def test_each_px4_release_is_told_from_its_bytes(tmp_path, release):
    messages = Messages(release)
    flight = read_flight(messages.write_as_humble(tmp_path / "bag", messages.px4(ROWS)))
    assert_holds(flight, ROWS)
    mode, altitude = [event for _, event in flight.events()][:2]
    assert (mode[:3], altitude) == (FLYING, Altitude(2.0, True, 3, -0.5))


@pytest.mark.parametrize(
    ("release", "sizes"),
    [("1.14", (188, 58)), ("1.15", (204, 58)), ("1.16", (220, 46)), ("1.17", (220, 44))],
)
def test_px4_layouts_have_the_sizes_of_px4_msgs(release, sizes):
    messages = Messages(release)
    names = [f"px4_msgs/msg/Vehicle{name}" for name in ("LocalPosition", "AttitudeSetpoint")]
    assert tuple(len(messages.store.serialize_cdr(messages.new(n), n)) for n in names) == sizes


@pytest.mark.parametrize(
    ("change", "rows", "message"),
    [
        ("CAST(data || zeroblob(8) AS BLOB)", "1", "fit no known layout"),
        ("CAST(substr(data, 1, 20) || x'07' || substr(data, 22) AS BLOB)", "1", "fit no known"),
        ("substr(data, 1, 204)", "id > 20", "is not a px4_msgs/msg/VehicleLocalPosition"),
    ],
)
def test_unknown_or_changing_layout_is_refused(tmp_path, change, rows, message):
    path = MESSAGES.write_as_humble(tmp_path / "bag", MESSAGES.px4(ROWS))
    with closing(sqlite3.connect(path / "bag.db3")) as database, database:
        database.execute(f"UPDATE messages SET data = {change} WHERE length(data) = 220 AND {rows}")
    with pytest.raises(UserError, match=message):
        read_flight(path)


def test_events_keep_the_recorded_order_and_exact_times(tmp_path):
    def number(time_s, topic):
        return time_s, topic, MESSAGES.new(FLOAT64, data=1.0)

    level = MESSAGES.new("geometry_msgs/msg/QuaternionStamped", quaternion=(1.0, 0.0, 0.0, 0.0))
    stream = [
        number(0, "/thrust_nominal"),
        (0, "/attitude", level),
        number(0, "/vertical_velocity"),
        number(0, "/altitude"),
        number(1e-9, "/thrust_nominal"),
        number(2e-9, "/altitude"),
    ]
    events = read_flight(MESSAGES.write(tmp_path / "bag", stream)).events()
    expected = [(0, Attitude), (0, Velocity), (0, Altitude), (0, Command)]
    assert [(t, type(e)) for t, e in events] == [*expected, (1e-9, Command), (2e-9, Altitude)]


def test_nominal_and_filtered_are_both_kept(tmp_path):
    filtered = ((t + 0.001, "/thrust", MESSAGES.new(FLOAT64, data=0.25)) for t in ROWS[:, 0])
    stream = itertools.chain(MESSAGES.generic(ROWS), filtered)
    flight = read_flight(MESSAGES.write(tmp_path / "bag", stream))
    assert_holds(flight, ROWS)
    assert flight.flown["thrust"].tolist() == [0.25] * len(ROWS)
    assert sum(isinstance(event, Command) for _, event in flight.events()) == len(ROWS)


def test_settings_choose_the_stack_and_topics(tmp_path):
    path = MESSAGES.write(tmp_path / "bag", MESSAGES.generic(ROWS, command="/gas"))
    with pytest.raises(UserError, match=r"no thrust command(.|\n)*/gas \(std_msgs"):
        read_flight(path)
    vehicle = {"hover_thrust": 0.5, "thrust_min": 0.1, "thrust_max": 1.0, "max_tilt_deg": 20.0}
    given = {f"vehicle.{key}": value for key, value in vehicle.items()}
    settings = Settings({**given, "band.upper": 3.0, "w_max": 1.0, "topics.nominal": "gas"})
    assert_holds(read_flight(path, settings), ROWS)
    with pytest.raises(UserError, match="Its topics"):
        read_flight(path, settings.changed({"stack": "px4"}))


def test_mavros_odometry_stands_in_only_where_pose_or_velocity_is_missing(tmp_path):
    odom = [m for m in MESSAGES.mavros(ROWS * [1, 2, 1, 1, 1, 1], "GUIDED", True) if "odom" in m[1]]
    both = [*odom, *MESSAGES.mavros(ROWS, "GUIDED")]
    assert_holds(read_flight(MESSAGES.write(tmp_path / "both", both)), ROWS)
    path = MESSAGES.write(tmp_path / "odom", (m for m in both if "velocity" not in m[1]))
    flight = read_flight(path, bag_options={"topics.odometry": "/mavros/local_position/odom"})
    assert_holds(flight, ROWS * [1, 2, 1, 1, 1, 1])
    # The node does not listen to it, so it must not reach a settings file or the player.
    assert (flight.stack, flight.stack_settings, flight.bag_topics) == ("mavros_ardupilot", {}, {})
    assert_holds(read_flight(path), ROWS * [1, 2, 1, 1, 1, 1])


def test_two_vehicles_need_a_namespace(tmp_path):
    stream = itertools.chain(MESSAGES.px4(ROWS[:5], "/a"), MESSAGES.px4(ROWS, "/b"))
    path = MESSAGES.write(tmp_path / "bag", stream)
    with pytest.raises(UserError, match="several vehicles: /a, /b"):
        read_flight(path)
    assert_holds(read_flight(path, namespace="b"), ROWS)


def test_bag_without_attitude_can_be_taken_as_level(tmp_path):
    stream = (entry for entry in MESSAGES.generic(ROWS) if entry[1] != "/attitude")
    path = MESSAGES.write(tmp_path / "bag", stream)
    assert_holds(read_flight(path, assume_level=True), ROWS * [1, 1, 1, 1, 0, 0])


def test_bag_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "MAX_BAG_MESSAGES", 100)
    with pytest.raises(UserError, match="120 flight messages, over the limit"):
        read_flight(MESSAGES.write(tmp_path / "bag", MESSAGES.generic(ROWS)))


def test_real_humble_bag_decodes_and_says_what_it_lacks():
    with Bag(path := real_log("bags/px4_sitl_humble")) as bag:
        topic = bag.topics["/fmu/out/vehicle_local_position"]
        payloads = [message.data for message in bag.messages([topic.name])]
    decode = decoder_for(topic, payloads[0])
    assert max(-decode(data).z for data in payloads) == pytest.approx(27.0, abs=0.05)
    with pytest.raises(UserError, match=r"no attitude .* and no thrust command"):
        read_flight(path)
