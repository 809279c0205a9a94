"""Bags are MCAP, or on Humble sqlite3 in the form that its rosbag2 reads."""

import sqlite3
from contextlib import closing

import pytest
import yaml
from support.cli import rcbf

from rcbf_filter._bag_writer import BagWriter
from rcbf_filter._errors import UserError
from rcbf_filter._logs import read_flight


@pytest.fixture
def record(tmp_path, monkeypatch):
    def on(distro):
        monkeypatch.setenv("ROS_DISTRO", distro)
        monkeypatch.chdir(tmp_path)
        assert rcbf("sim", "--fast", "--duration", 2, "--record", distro).code == 0
        return tmp_path / distro

    return on


def test_both_storages_hold_the_same_flight(record):
    humble, jazzy = record("humble"), record("jazzy")
    assert (humble / "humble.db3").exists()
    assert (jazzy / "jazzy.mcap").exists()
    first, second = (rcbf("replay", b, "--config", b / "settings.yaml") for b in (humble, jazzy))
    assert first.code == 0
    assert first.out == second.out
    assert read_flight(humble).duration_s > 1.9


def test_a_humble_bag_has_all_that_rosbag2_0_15_reads(record):
    """The fields are those of its metadata_io.cpp, and the tables those of sqlite_storage.cpp."""
    bag = record("humble")
    about = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert (about["storage_identifier"], about["relative_file_paths"]) == (
        "sqlite3",
        ["humble.db3"],
    )
    assert about["version"] >= 4  # Before that, paths began with the folder.
    assert about["compression_format"] == about["compression_mode"] == ""
    (file,) = about["files"]
    assert file["path"] == "humble.db3"
    for part in (about, file):
        assert part["starting_time"]["nanoseconds_since_epoch"] > 0
        assert part["duration"]["nanoseconds"] > 0
        assert part["message_count"] > 0
    keys = ("name", "type", "serialization_format", "offered_qos_profiles")
    topics = about["topics_with_message_count"]
    listed = [tuple(topic["topic_metadata"][key] for key in keys) for topic in topics]
    assert {topic[2:] for topic in listed} == {("cdr", "")}  # An empty QoS is the default one.
    with closing(sqlite3.connect(f"file:{bag}/humble.db3?mode=ro", uri=True)) as database:
        assert database.execute("SELECT schema_version, ros_distro FROM schema").fetchone()[0] >= 3
        stored = database.execute(f"SELECT {', '.join(keys)} FROM topics ORDER BY id").fetchall()
        messages = database.execute(
            "SELECT data, timestamp, topics.name, messages.id "
            "FROM messages JOIN topics ON messages.topic_id = topics.id"
        ).fetchall()
    assert stored == listed
    assert len(messages) == about["message_count"] == sum(t["message_count"] for t in topics)


@pytest.mark.parametrize("distro", ["humble", "jazzy"])
def test_what_was_saved_is_read_from_a_bag_that_is_never_closed(distro, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", distro)
    with BagWriter(tmp_path / "bag") as bag:
        for step in range(101):
            for topic in ("/altitude", "/vertical_velocity", "/thrust"):
                bag.number(topic, 10**9 + step * 10**7, 1.0)
        bag.save()
        assert read_flight(tmp_path / "bag", assume_level=True).duration_s == pytest.approx(1.0)


@pytest.mark.parametrize("name", ["flight#2", "why?", "a%20b"])
def test_a_name_that_sqlite_would_misread_is_refused(name, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    with pytest.raises(UserError, match="cannot hold"):
        BagWriter(tmp_path / name)
