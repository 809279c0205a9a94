"""Position, side velocity and heading come out in ENU, whatever the log's own frame."""

import numpy as np
import pytest

from logs import writers
from logs.writers import Messages, assert_holds, copter, real_log, wavy_rows, with_sideways
from rcbf_filter._errors import UserError
from rcbf_filter._logs import CsvMapping, read_flight
from rcbf_filter._logs.rotations import headings
from rcbf_filter._supervisor.events import Attitude, Position, SideVelocity

ROWS = with_sideways(wavy_rows(40))
MESSAGES = Messages()
HEADER = "time,altitude,vertical_velocity,thrust,roll,pitch,x,y,vx,vy,yaw"


def write_csv(path, rows, header=HEADER, yaw=0.0):
    table = np.column_stack([rows, np.full(len(rows), yaw)])
    np.savetxt(path, table, "%.9f", ",", header=header, comments="")
    return path


WRITERS = {
    "csv": write_csv,
    "ulog": writers.write_ulog,
    "dataflash": writers.write_dataflash,
    "dataflash text": writers.write_dataflash_text,
    "tlog": writers.write_tlog,
    "px4 bag": lambda path, rows: MESSAGES.write(path, MESSAGES.px4(rows)),
    "mavros bag": lambda path, rows: MESSAGES.write(path, MESSAGES.mavros(rows, "OFFBOARD")),
    "odom bag": lambda path, rows: MESSAGES.write(path, MESSAGES.mavros(rows, "GUIDED", odom=True)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_flight(tmp_path, name):
    flight = read_flight(path := WRITERS[name](tmp_path / "log", ROWS))
    assert_holds(flight, ROWS, 0.005)
    assert flight.warnings == ()
    events, sideways = list(flight.events(horizontal=True)), Position | SideVelocity
    assert [time_s for time_s, _ in events] == sorted(time_s for time_s, _ in events)
    assert sum(isinstance(event, sideways) for _, event in events) == 2 * len(ROWS)
    vertical = [pair for pair in events if not isinstance(pair[1], sideways)]
    assert list(flight.events()) == vertical
    assert list(read_flight(path, horizontal=False).events(horizontal=True)) == vertical


@pytest.mark.parametrize("name", ["ulog", "px4 bag"])
def test_px4_keeps_its_resets(tmp_path, name):
    events = [e for _, e in read_flight(WRITERS[name](tmp_path / "log", ROWS)).events(True)]
    assert next(e for e in events if isinstance(e, Position)) == (1, 0, True, 7, (-0.5, 0.25))
    counter = next(e for e in events if isinstance(e, Attitude)).reset_counter
    assert counter == (2 if name == "px4 bag" else None)


def test_ardupilot_follows_its_primary_core_and_its_health(tmp_path):
    log = copter(ROWS[:, :6]).define("XKF1", "QBffffff", "TimeUS,C,VN,VE,VD,PN,PE,PD")
    log.define("XKF4", "QBIb", "TimeUS,C,SS,PI")
    for step, (status, primary) in enumerate([(0b10111, 0), (0b10111, 1), (0b101, 1)]):
        for core in (0, 1):
            log.add("XKF1", 5_000_000 + step * 100_000, core, 0, 0, 0, 0, 10 + core, 0)
            log.add("XKF4", 5_000_000 + step * 100_000, core, status, primary)
    position = read_flight(log.write_binary(tmp_path / "log")).position
    assert position[["x", "valid"]].tolist() == [(10, True), (11, True), (11, False)]


@pytest.mark.parametrize(
    "name",
    [
        "px4/real_v1.9_outdoor.ulg",
        "px4_steps/attitude_steps_roll_pitch_hover.ulg",
        "ardupilot/real_copter.bin",
    ],
)
def test_real_vehicles_speed_up_the_way_that_they_lean(name):
    flight = read_flight(real_log(name))
    time_s = np.arange(1.0, flight.duration_s - 1, 0.5)
    w, x, y, z = flight.attitude["quaternion"].T
    for axis, lean in (("x", x * z + w * y), ("y", y * z - w * x)):
        speed = np.interp(time_s, flight.side_velocity["time_s"], flight.side_velocity[axis])
        place = np.interp(time_s, flight.position["time_s"], flight.position[axis])
        leant = np.interp(time_s, flight.attitude["time_s"], lean)
        assert np.corrcoef(np.gradient(place), speed)[0, 1] > 0.8
        assert np.corrcoef(np.gradient(speed), leant)[0, 1] > 0.4


def test_csv_yaw_turns_the_attitude_and_its_commands(tmp_path):
    rows = np.column_stack([ROWS, ROWS[:, 4:6]])
    header = HEADER.replace("yaw", "roll_command,pitch_command,yaw (deg)")
    flight = read_flight(write_csv(tmp_path / "log", rows, header, yaw=120.0))
    for attitude in (flight.attitude, flight.sent_attitude):
        np.testing.assert_allclose(headings(attitude["quaternion"]), np.radians(120))


@pytest.mark.parametrize(
    ("old", "new", "mapping", "warning"),
    [
        (",1.000000000,-0.0", ",left,-0.0", {}, "x was left out: line 2: 'left'"),
        (",x,", ",x (furlong),", {}, "'furlong' is not a unit of x"),
        (",yaw", ",Y", {"columns": {"altitude": "-altitude"}}, "altitude was flipped"),
        (",altitude", ",altitude (cm)", {}, "Give --unit x="),
    ],
)
def test_doubtful_csv_columns_cost_only_themselves(tmp_path, old, new, mapping, warning):
    path = write_csv(tmp_path / "log", ROWS)
    path.write_text(path.read_text().replace(old, new, 1))
    flight = read_flight(path, csv=CsvMapping(**mapping))
    assert (len(flight.position), len(flight.altitude)) == (0, len(ROWS))
    assert warning in flight.warnings[0]


def test_csv_yaw_in_degrees_is_not_taken_for_radians(tmp_path):
    flight = read_flight(write_csv(tmp_path / "log", ROWS, yaw=120.0))
    assert_holds(flight, ROWS)
    assert "--unit yaw=deg" in flight.warnings[0]


def test_csv_columns_that_are_named_must_be_there(tmp_path):
    path = write_csv(tmp_path / "log", ROWS, HEADER.replace(",x,y", ",east,south"))
    flight = read_flight(path, csv=CsvMapping({"x": "east", "y": "-south"}))
    assert_holds(flight, ROWS * [1, 1, 1, 1, 1, 1, 1, -1, 1, 1])
    with pytest.raises(UserError, match="no column 'y'"):
        read_flight(path, csv=CsvMapping({"x": "east"}))
