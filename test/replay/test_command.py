"""The files that rcbf replay writes, and the input that it refuses."""

import csv
import json

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from support.reference import indoor

from rcbf_filter import testing
from rcbf_filter._cli.main import main
from rcbf_filter._sim.fast import fly_fast
from rcbf_filter._sim.record import record_flight
from replay.flights import ALTITUDE, THRUST, hovering, through, write_csv

IN_AIR = {"start_in_air": True, "sim.duration": 2.0}


def test_out_holds_the_thrust_that_the_filter_sent(replay, tmp_path):
    flown = list(fly_fast(indoor(IN_AIR)))
    record_flight(flown, indoor(IN_AIR), tmp_path / "bag")
    for name in ("out.csv", "out"):
        replay(tmp_path / "bag", "--out", tmp_path / name, code=0, changes=IN_AIR)
    with (tmp_path / "out.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(float(r["time"]), float(r["thrust"]), float(r["thrust_nominal"])) for r in rows] == [
        (row.time, row.thrust, row.thrust_nominal) for row in flown
    ]
    assert {"ok", "ceiling"} <= {row["action"] for row in rows}
    with AnyReader([tmp_path / "out"]) as bag:
        sent = [bag.deserialize(d, c.msgtype) for c, _, d in bag.messages() if c.topic == "/thrust"]
    assert [message.data for message in sent] == [row.thrust for row in flown]


def test_text_says_that_the_states_are_recorded(replay):
    assert "not how the vehicle would then have flown" in replay.text(hovering(), code=0)


def test_long_table_keeps_the_worst_and_counts_the_rest(replay):
    peaks = [(4 * n + t, z) for n in range(25) for t, z in ((0, 2.0), (2, 3.1 + (n == 23) / 2))]
    text = replay.text(through(*peaks, (100, 2.0), step_s=0.02), code=1)
    assert "ceiling 0.600 m" in text
    assert "and 5 smaller ones" in text


def test_helper_gives_the_result_of_the_command(replay, tmp_path):
    result = replay(through((0, 1.5), (3, 3.3), (6, 1.5)), code=1)
    assert testing.replay(tmp_path / "flight.csv", tmp_path / "settings.yaml") == result


def test_uncertified_settings_exit_1_in_the_words_of_check(replay, tmp_path, capsys):
    error = replay(hovering(), code=1, changes={"w_max": 9.0})["error"]
    assert main(["check", str(tmp_path / "settings.yaml")]) == 1
    assert error == capsys.readouterr().out.strip()


@pytest.mark.parametrize(
    ("flag", "name", "words"),
    [
        ("--out", "flight.csv", "would overwrite"),
        ("--out", "link.csv", "would overwrite"),
        ("--out", "settings.yaml", "would overwrite"),
        ("--report", "flight.csv", "would overwrite"),
        ("--out", "taken", "never overwritten"),
        ("--out", "commands.xlsx", "FILE.csv"),
        ("--report", "page.pdf", "ends in .html"),
    ],
)
def test_bad_output_is_refused_and_the_input_kept(replay, tmp_path, flag, name, words):
    log = write_csv(tmp_path / "flight.csv", hovering())
    before = log.read_bytes()
    (tmp_path / "link.csv").symlink_to(log)
    (tmp_path / "taken" / "notes").mkdir(parents=True)
    assert words in replay(log, flag, tmp_path / name, code=2)["error"]
    assert log.read_bytes() == before


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [(THRUST, 0.0, "dead"), (THRUST, np.nan, "thrust"), (ALTITUDE, np.inf, "every altitude")],
)
def test_useless_signal_is_named(replay, column, value, words):
    rows = through((0, 1.0), (3, 2.5))
    rows[:, column] = value
    assert words in replay(rows, code=2)["error"]


def test_band_from_takeoff_needs_the_takeoff(replay):
    changes = {"band.relative_to": "takeoff"}
    result = replay(through((0, 2.5), (3, 1.0)), code=2, changes=changes)
    assert "starts in the air" in result["error"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("count", [1, 2, 3])
def test_tiny_log_gives_a_result_and_a_page(replay, tmp_path, count):
    flags = "--interpolate", "--report", tmp_path / "page.html", "--json"
    assert json.loads(replay.text(hovering()[:count], *flags, code=0))["result"]["ok"]
    assert "<svg" in (tmp_path / "page.html").read_text(encoding="utf-8")
