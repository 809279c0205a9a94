import contextlib

import numpy as np
import pytest
from pyulog.ulog2csv import convert_ulog2csv

from logs.writers import (
    Messages,
    assert_holds,
    cut,
    real_log,
    wavy_rows,
    with_sideways,
    write_dataflash,
    write_dataflash_text,
    write_tlog,
    write_ulog,
)
from rcbf_filter._errors import UserError
from rcbf_filter._logs import CsvMapping, read_flight
from rcbf_filter._supervisor.events import Altitude, Mode

ROWS = wavy_rows()
WRITERS = [write_ulog, write_dataflash, write_dataflash_text, write_tlog]


def test_ulog_is_turned_up_and_keeps_its_resets(tmp_path):
    flight = read_flight(write_ulog(tmp_path / "any name", ROWS))
    assert_holds(flight, ROWS)
    assert (flight.stack, flight.start_ns, flight.warnings) == ("px4", 5 * 10**9, ())
    assert next(flight.events()) == (0.0, Altitude(2.0, True, 3, -0.5))


@pytest.mark.parametrize("climb_code", ["h", "f"])
def test_dataflash_is_brought_to_si_units(tmp_path, climb_code):
    flight = read_flight(write_dataflash(tmp_path / "log.bin", ROWS, climb_code))
    assert_holds(flight, ROWS, tolerance=0.005)
    assert next(flight.events()) == (0.0, Mode(armed=True))
    assert flight.warnings == ()


@pytest.mark.parametrize("write", WRITERS)
def test_cut_log_gives_its_beginning_and_a_warning(tmp_path, write, capsys):
    path = write(tmp_path / "log", ROWS)
    cut(path, 0.5025)
    flight = read_flight(path)
    assert [("cut short" in text, "damaged" in text) for text in flight.warnings] == [(True, False)]
    assert len(flight.altitude) > 90
    np.testing.assert_allclose(flight.altitude["metres"], ROWS[: len(flight.altitude), 1], 1e-6)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("padding", [b"\0", b"\xff"])
@pytest.mark.parametrize("write", [write_ulog, write_dataflash, write_tlog])
def test_padding_after_a_cut_is_neither_damage_nor_a_sample(tmp_path, write, padding):
    path = write(tmp_path / "log", ROWS[:30])
    sound = path.read_bytes()
    for size in range(len(sound) - 260, len(sound), 7):
        path.write_bytes(sound[:size] + padding * 4096)
        flight = read_flight(path)
        assert "damaged" not in "".join(flight.warnings)
        for rows, field, column in ((flight.altitude, "metres", 1), (flight.command, "thrust", 3)):
            assert len(rows) > 20
            np.testing.assert_allclose(rows[field], ROWS[: len(rows), column], 1e-6)


@pytest.mark.parametrize("write", [write_ulog, write_dataflash, write_tlog])
def test_garbage_in_the_middle_is_called_damage(tmp_path, write):
    path = write(tmp_path / "log", ROWS)
    sound, middle = path.read_bytes(), path.stat().st_size // 2
    path.write_bytes(sound[:middle] + b"\x07" * 300 + sound[middle + 300 :])
    assert "is damaged" in read_flight(path).warnings[0]


@pytest.mark.parametrize("write", WRITERS)
def test_damage_anywhere_gives_a_flight_or_a_clear_error(tmp_path, write):
    path = write(tmp_path / "log", ROWS)
    sound, rng, flights = path.read_bytes(), np.random.default_rng(0), []
    for place in np.geomspace(8, len(sound) - 20, 60).astype(int):
        for data in (sound[:place], sound[:place] + rng.bytes(12) + sound[place + 12 :]):
            path.write_bytes(data)
            with contextlib.suppress(UserError):
                flights.append(read_flight(path))
    assert len(flights) > 30
    assert all(np.all(np.diff([time_s for time_s, _ in f.events()]) >= 0) for f in flights)


def test_missing_topic_is_named_beside_those_present(tmp_path):
    path = write_ulog(tmp_path / "log.ulg", ROWS, without=["vehicle_thrust_setpoint"])
    with pytest.raises(
        UserError, match=r"no thrust(.|\n)*vehicle_attitude, vehicle_local_position"
    ):
        read_flight(path)


def test_ulog_that_ends_in_its_definitions_is_called_cut(tmp_path):
    path = write_ulog(tmp_path / "log.ulg", ROWS)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(UserError, match="cut short before its first sample"):
        read_flight(path)


def test_ulog_of_a_vtol_says_when_it_hovered(tmp_path):
    status = [(-2.0, 1, True), (1.0, 2, True), (3.0, 1, True)]
    flight = read_flight(write_ulog(tmp_path / "log.ulg", ROWS, status=status))
    assert flight.airframe == "vtol"
    assert flight.hovering.tolist() == [(0.0, True), (1.0, False), (3.0, True)]


def exported(folder, log, delimiter=","):
    folder.mkdir(exist_ok=True)
    convert_ulog2csv(str(log), None, str(folder), delimiter, None, None)
    return folder


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_folder_of_ulog2csv_reads_as_its_ulog(tmp_path, delimiter):
    rows = with_sideways(ROWS[:40])
    folder = exported(tmp_path / "out", write_ulog(tmp_path / "a [1].ulg", rows), delimiter)
    flight = read_flight(folder)
    assert_holds(flight, rows)
    assert (flight.is_onboard, flight.stack, flight.warnings) == (True, "px4", ())
    assert next(flight.events()) == (0.0, Altitude(2.0, True, 3, -0.5))


def test_one_file_of_ulog2csv_chooses_among_several_logs(tmp_path):
    for name, count in (("log_1", 10), ("log_1_2", 20)):
        folder = exported(tmp_path / "out", write_ulog(tmp_path / f"{name}.ulg", ROWS[:count]))
    with pytest.raises(UserError, match="CSV files of 2 logs"):
        read_flight(folder)
    assert_holds(read_flight(folder / "log_1_vehicle_attitude_0.csv"), ROWS[:10])
    assert_holds(read_flight(folder / "log_1_2_vehicle_attitude_0.csv"), ROWS[:20])
    (folder / "log_1_2_vehicle_thrust_setpoint_0.csv").unlink()
    with pytest.raises(UserError, match=r"no thrust(.|\n)*: vehicle_attitude, vehicle_local_pos"):
        read_flight(folder / "log_1_2_vehicle_attitude_0.csv")


def test_own_table_or_bag_beside_the_files_of_ulog2csv_is_read_as_itself(tmp_path):
    messages = Messages()
    folder = messages.write(tmp_path / "out", messages.generic(ROWS[:5]))
    exported(folder, write_ulog(tmp_path / "a.ulg", ROWS[:10]))
    header = "time,altitude,vertical_velocity,thrust,roll,pitch"
    np.savetxt(folder / "a_merged_1.csv", ROWS[:7], delimiter=",", header=header)
    assert_holds(read_flight(folder), ROWS[:5])
    assert_holds(read_flight(folder / "a_merged_1.csv"), ROWS[:7])


def test_bad_cell_of_ulog2csv_is_quoted_with_its_file(tmp_path):
    folder = exported(tmp_path / "out", write_ulog(tmp_path / "a.ulg", ROWS[:10]))
    file = folder / "a_vehicle_local_position_0.csv"
    file.write_text(file.read_text().replace(",-2.0,", ",two,"))
    with pytest.raises(UserError, match=r"position_0\.csv: line 2: 'two' in column 'z'"):
        read_flight(folder)


def test_real_ulog_and_its_export_agree(tmp_path):
    direct = read_flight(log := real_log("px4/real_v1.9_outdoor.ulg"))
    flight = read_flight(exported(tmp_path / "out", log))
    assert (flight.origins, flight.airframe) == (direct.origins, "multicopter")
    assert flight.mode.tolist() == direct.mode.tolist()
    for name, field in (("altitude", "metres"), ("command", "thrust"), ("attitude", "quaternion")):
        np.testing.assert_allclose(
            getattr(flight, name)[field], getattr(direct, name)[field], atol=2e-6
        )


def test_csv_flags_are_not_ignored_for_another_format(tmp_path):
    with pytest.raises(UserError, match="are for a CSV"):
        read_flight(write_ulog(tmp_path / "log.ulg", ROWS), csv=CsvMapping({"time": "t"}))


@pytest.mark.parametrize(
    ("name", "lowest_m", "highest_m", "fastest_climb_m_s"),
    [
        ("px4/real_v1.13_indoor.ulg", 0.46, 1.08, 0.89),
        ("px4/real_v1.9_outdoor.ulg", 6.5, 16.7, 1.24),
        ("px4/sitl_takeoff_rtl.ulg", -0.42, 2.16, 1.03),
        ("ardupilot/real_copter.bin", 2.3, 16.4, 2.4),
    ],
)
def test_real_logs_match_independent_measurements(name, lowest_m, highest_m, fastest_climb_m_s):
    flight = read_flight(real_log(name))
    metres, climb = flight.altitude["metres"], flight.velocity["metres_per_s"]
    expected = (lowest_m, highest_m, fastest_climb_m_s)
    assert (metres.min(), metres.max(), climb.max()) == pytest.approx(expected, abs=0.06)
    assert flight.command["has_attitude"].mean() > 0.9
    assert flight.warnings == ()
