import contextlib
import shutil
import sqlite3
import struct

import lz4.frame
import numpy as np
import pytest

from logs.writers import FLOAT64, START_NS, Messages, assert_holds, cut, real_log, wavy_rows
from rcbf_filter._errors import UserError
from rcbf_filter._logs import Bag, RawMessage, read_flight

ROWS = wavy_rows(600)
MESSAGES = Messages()
STORAGES = ["mcap", "sqlite3"]
FORMS = [(s, c) for s in STORAGES for c in (None, "file", "message")] + [("mcap", "storage")]


def write(path, storage="mcap", compression=None, rows=ROWS):
    MESSAGES.write(path, MESSAGES.generic(rows), storage, compression)
    return next(file for file in path.iterdir() if file.name != "metadata.yaml")


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_folder_bare_file_and_folder_without_metadata_agree(tmp_path, storage, compression):
    file = write(tmp_path / "bag", storage, compression)
    file = file.parent.rename(tmp_path / "odd ?#% name") / file.name
    flights = [read_flight(file.parent), read_flight(file)]
    (file.parent / "metadata.yaml").unlink()
    for flight in [*flights, read_flight(file.parent)]:
        assert_holds(flight, ROWS, 1e-15)
        assert (flight.start_ns, flight.warnings) == (START_NS, ())
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("storage", STORAGES)
def test_split_bag_is_joined_and_a_lost_part_is_named(tmp_path, storage):
    (folder := tmp_path / "bag").mkdir()
    names = []
    for index, rows in enumerate(np.array_split(ROWS, 12)):
        names.append(shutil.copy(write(tmp_path / f"bag_{index}", storage, rows=rows), folder))
    listing = f"rosbag2_bagfile_information:\n  relative_file_paths: {names}\n"
    (folder / "metadata.yaml").write_text(listing)
    assert_holds(read_flight(folder), ROWS)
    next(folder.glob("bag_11.*")).write_bytes(b"")
    next(folder.glob("bag_10.*")).unlink()
    flight = read_flight(folder)
    assert_holds(flight, ROWS[:500])
    assert ["bag_10" in flight.warnings[0], "bag_11" in flight.warnings[1]] == [True, True]


@pytest.mark.parametrize(("storage", "compression"), [*FORMS[:5], FORMS[-1]])
def test_cut_bag_gives_its_beginning_and_a_warning(tmp_path, storage, compression):
    rows = wavy_rows(3000 if compression in ("file", "storage") else 600)
    file = write(tmp_path / "bag", storage, compression, rows)
    cut(file, 0.6)
    flight = read_flight(file.parent)
    assert "cut short" in flight.warnings[0]
    assert "damaged" not in flight.warnings[0]
    assert len(flight.altitude) > 0.3 * len(rows)
    assert flight.altitude["metres"].tolist() == rows[: len(flight.altitude), 1].tolist()


@pytest.mark.parametrize("storage", STORAGES)
def test_damage_anywhere_gives_a_flight_or_a_clear_error(tmp_path, storage):
    file = write(tmp_path / "bag", storage, rows=ROWS[:100])
    sound, rng, read = file.read_bytes(), np.random.default_rng(0), 0
    for place in np.geomspace(8, len(sound) - 20, 40).astype(int):
        for data in (sound[:place], sound[:place] + rng.bytes(12) + sound[place + 12 :]):
            file.write_bytes(data)
            with contextlib.suppress(UserError):
                read += len(read_flight(file).altitude) > 0
    assert read > 5


def test_messages_left_in_the_write_ahead_log_are_read(tmp_path):
    file = write(tmp_path / "live", "sqlite3")
    with contextlib.closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        with database:
            database.execute(
                "INSERT INTO messages(topic_id, timestamp, data) "
                "SELECT topic_id, timestamp + 12000000000, data FROM messages"
            )
        crashed = shutil.copytree(file.parent, tmp_path / "crashed")
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert len(read_flight(crashed).altitude) == 2 * len(ROWS)
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


@pytest.mark.parametrize("chunked", [False, True])
def test_mcap_without_chunks_or_with_lz4_is_sorted_by_time(tmp_path, chunked):
    def record(kind, body):
        return struct.pack("<BQ", kind, len(body)) + body

    def strings(*texts):
        return b"".join(struct.pack("<I", len(text)) + text.encode() for text in texts)

    records = record(3, b"\1\0" + strings(FLOAT64, "ros2msg", "float64 data"))
    records += record(4, b"\1\0\1\0" + strings("x", "cdr", ""))
    records += b"".join(record(5, struct.pack("<HIQQB", 1, 0, t, t, t)) for t in (7, 5, 6))
    if chunked:
        packed = lz4.frame.compress(records)
        head = struct.pack("<QQQI", 5, 7, len(records), 0) + strings("lz4")
        records = record(6, head + struct.pack("<Q", len(packed)) + packed)
    (path := tmp_path / "x.mcap").write_bytes(b"\x89MCAP0\r\n" + records + record(2, bytes(20)))
    with Bag(path) as bag:
        assert list(bag.messages()) == [RawMessage("/x", FLOAT64, t, bytes([t])) for t in (5, 6, 7)]
        assert bag.warnings == []


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *((f"{storage}_talker", 20) for storage in STORAGES),
        *((f"{storage}_split", 6074) for storage in STORAGES),
        *((f"{storage}_cdr_test", 7) for storage in STORAGES),
        ("sqlite3_multiple_files", 3177),
        ("sqlite3_wrong_rmw", 7),
        ("mcap_service_events", 10),
        ("sqlite3_empty", 0),
    ],
)
def test_upstream_bags_give_all_their_messages_but_no_flight(name, count):
    with Bag(path := real_log(f"bags/upstream/{name}")) as bag:
        times_ns = [message.time_ns for message in bag.messages()]
    assert (len(times_ns), times_ns) == (count, sorted(times_ns))
    with pytest.raises(UserError, match="Its topics: /" if count else "holds no messages"):
        read_flight(path)
