import contextlib
import struct

import numpy as np
import pytest
from rosbags.typesys import Stores

from logs.writers import START_NS, Messages, assert_holds, cut, wavy_rows, with_sideways
from rcbf_filter._errors import UserError
from rcbf_filter._logs import read_flight

ROWS = with_sideways(wavy_rows(200))
MESSAGES = Messages(distribution=Stores.ROS1_NOETIC)


def write(path, compression=None, odom=False, rows=ROWS):
    return MESSAGES.write_as_ros1(path, MESSAGES.mavros(rows, "GUIDED", odom), compression)


@pytest.mark.parametrize(("compression", "odom"), [(None, False), ("bz2", True), ("lz4", False)])
def test_mavros_bag_reads_as_in_ros2(tmp_path, compression, odom):
    flight = read_flight(write(tmp_path / "flight.bag", compression, odom))
    assert_holds(flight, ROWS)
    assert (flight.source, flight.stack) == ("bag", "mavros_ardupilot")
    assert (flight.start_ns, flight.warnings, flight.bag_topics) == (START_NS, (), {})
    assert flight.mode[["armed", "offboard"]].tolist() == [(1, 1)]


@pytest.mark.parametrize("compression", [None, "bz2", "lz4"])
def test_cut_bag_gives_its_beginning_without_its_index(tmp_path, compression):
    cut(path := write(tmp_path / "flight.bag.active", compression), 0.6)
    flight = read_flight(path)
    assert ["cut short" in text for text in flight.warnings] == [True]
    assert len(flight.altitude) > 0.3 * len(ROWS)
    assert flight.altitude["metres"].tolist() == ROWS[: len(flight.altitude), 1].tolist()


def test_chunk_that_was_being_written_is_read(tmp_path):
    data = write(path := tmp_path / "flight.bag", rows=ROWS[:20]).read_bytes()
    length_at = data.index(b"size=") + len("size=") + 4
    while data[length_at + 4 : length_at + 7] == b"op=":  # The header's fields have no order.
        length_at += 8
    (size,) = struct.unpack_from("<I", data, length_at)
    path.write_bytes(data[:length_at] + bytes(4) + data[length_at + 4 :][:size])
    assert_holds(read_flight(path), ROWS[:20])


def test_damage_anywhere_gives_a_flight_or_a_clear_error(tmp_path):
    sound = write(path := tmp_path / "flight.bag", rows=ROWS[:60]).read_bytes()
    rng, read = np.random.default_rng(0), 0
    for place in [20, 60, *np.linspace(4100, len(sound) - 20, 20).astype(int)]:
        for data in (sound[:place], sound[:place] + rng.bytes(12) + sound[place + 12 :]):
            path.write_bytes(data)
            with contextlib.suppress(UserError):
                read += len(read_flight(path).altitude) > 0
    assert read > 20


def test_folder_points_to_its_bag(tmp_path):
    write(tmp_path / "flight.bag", rows=ROWS[:3])
    with pytest.raises(UserError, match=r"Give one of its files, such as .*flight\.bag"):
        read_flight(tmp_path)
