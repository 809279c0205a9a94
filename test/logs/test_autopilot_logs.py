import contextlib

import numpy as np
import pytest

from logs.writers import assert_holds, cut, real_log, wavy_rows, write_dataflash, write_ulog
from rcbf_filter._errors import UserError
from rcbf_filter._logs import CsvMapping, read_flight
from rcbf_filter._supervisor.events import Altitude, Mode

ROWS = wavy_rows()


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


@pytest.mark.parametrize("write", [write_ulog, write_dataflash])
def test_cut_log_gives_its_beginning_and_a_warning(tmp_path, write, capsys):
    path = write(tmp_path / "log", ROWS)
    cut(path, 0.5017)
    flight = read_flight(path)
    assert "cut short" in flight.warnings[0]
    assert len(flight.altitude) > 90
    np.testing.assert_allclose(flight.altitude["metres"], ROWS[: len(flight.altitude), 1], 1e-6)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("write", [write_ulog, write_dataflash])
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
