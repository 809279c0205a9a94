import math

import numpy as np
import pytest

from logs.writers import Dataflash, assert_holds, copter, real_log, wavy_rows
from rcbf_filter._errors import UserError
from rcbf_filter._logs import read_flight
from rcbf_filter._logs.parameters import effects_of

FAST = wavy_rows(400, 0.01)
ROWS = FAST[::10]


def stamp_us(time_s):
    return 5_000_000 + round(time_s * 1e6)


@pytest.fixture(params=["write_binary", "write_text"])
def read(request, tmp_path):
    return lambda log, **how: read_flight(getattr(log, request.param)(tmp_path / "log"), **how)


def with_parameters(log, **parameters):
    log.define("PARM", "QNf", "TimeUS,Name,Value")
    for name, value in parameters.items():
        log.add("PARM", 0, name, value)
    return log


def test_copter_3_2_has_other_names_and_events_without_times(read):
    log = Dataflash().define("CTUN", "Ihfh", "TimeMS,ThrOut,Alt,CRt").define("EV", "B", "Id")
    log.define("ATT", "IccC", "TimeMS,Roll,Pitch,Yaw").define("PARM", "Nf", "Name,Value")
    log.define("MSG", "Z", "Message").add("MSG", "ArduCopter V3.2.1, quad (36b405fb)")
    log.add("PARM", "THR_MID", 500.0).add("EV", 10)
    for t, z, v, thrust, roll, pitch in ROWS.tolist():
        log.add("CTUN", round(1000 * t), round(1000 * thrust), z, round(100 * v))
        log.add("ATT", round(1000 * t), math.degrees(roll), -math.degrees(pitch), 90)
        if t == 3.0:
            log.add("EV", 11)
    flight = read(log)
    assert_holds(flight, ROWS, 0.005)
    assert (flight.airframe, flight.parameters) == ("multicopter", {"THR_MID": 500.0})
    assert flight.mode[["time_s", "armed"]].tolist() == [(0.0, 1), (3.0, 0)]
    assert flight.warnings == ()


def test_copter_3_0_is_refused_for_its_lack_of_times(read):
    log = Dataflash().define("CTUN", "hhh", "ThrOut,BarAlt,CRate").add("CTUN", 400, 100, 0)
    with pytest.raises(UserError, match="CTUN has no times"):
        read(log)


def test_float_climb_rate_follows_its_unit_record(read):
    log = copter(ROWS * [1, 1, 100, 1, 1, 1], "f")
    log.define("UNIT", "QbZ", "TimeUS,Id,Label").add("UNIT", 0, ord("n"), "m/s")
    log.define("MULT", "Qbd", "TimeUS,Id,Mult").add("MULT", 0, ord("B"), 0.01)
    log.define("FMTU", "QBNN", "TimeUS,FmtType,UnitIds,MultIds").add(
        "FMTU", 0, 0x81, "s-mn", "F-0B"
    )
    assert_holds(read(log), ROWS, 0.005)


def test_plane_is_refused_as_a_plane_and_a_quadplane_is_read(read):
    def plane(**parameters):
        log = Dataflash().define("MSG", "QZ", "TimeUS,Message").add("MSG", 0, "ArduPlane V4.5.7")
        log.define("CTUN", "Qf", "TimeUS,ThO").add("CTUN", stamp_us(0), 55.0)
        return with_parameters(log, **parameters)

    with pytest.raises(UserError, match="of the kind 'fixed wing'"):
        read(plane(Q_ENABLE=0))
    log = plane(Q_ENABLE=1).define("QTUN", "Qffc", "TimeUS,ThO,Alt,CRt")
    log.define("MODE", "QMB", "TimeUS,Mode,ModeNum").add("MODE", 0, 19, 19)
    for t, z, v, thrust, *_ in ROWS.tolist():
        log.add("QTUN", stamp_us(t), thrust, z, v)
    flight = read(log.add("MODE", stamp_us(2), 5, 5), assume_level=True)
    assert_holds(flight, ROWS * [1, 1, 1, 1, 0, 0], 0.005)
    assert (flight.airframe, flight.hovering.tolist()) == ("vtol", [(0.0, True), (2.0, False)])


def with_fast_attitude(scale):
    log = copter(ROWS).define("RATE", "Qf", "TimeUS,AOut")
    log.define("ANG", "Qfff", "TimeUS,Roll,Pitch,Yaw")
    log.define("XKF1", "QBffffff", "TimeUS,C,VN,VE,VD,PN,PE,PD")
    for t, z, v, thrust, roll, pitch in FAST.tolist():
        log.add("RATE", stamp_us(t), scale * thrust)
        log.add("ANG", stamp_us(t), math.degrees(roll), -math.degrees(pitch), 90)
        for core in (0, 1):
            log.add("XKF1", stamp_us(t), core, 0, 0, -scale * v + core, 0, 0, -scale * z + core)
    return log


def test_fast_attitude_logging_is_used(read):
    assert_holds(read(with_fast_attitude(scale=1)), FAST, 1e-5)


def test_faster_records_that_disagree_with_ctun_are_not_used(read):
    origins = read(with_fast_attitude(scale=100)).origins
    used = [origins[name] for name in ("altitude", "velocity", "thrust")]
    assert used == ["CTUN.Alt", "CTUN.CRt", "CTUN.ThO"]


def guided(until_s, share=1.0, **parameters):
    """It asks for 30° of roll, so that the motors get more than was commanded."""
    log = (
        Dataflash()
        .define("CTUN", "Qfff", "TimeUS,ThO,Alt,CRt")
        .define("GUIA", "Qf", "TimeUS,Thrust")
    )
    log.define("ATT", "Qffffff", "TimeUS,DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw")
    for t, z, v, thrust, *_ in ROWS.tolist():
        log.add("CTUN", stamp_us(t), thrust, z, v).add("ATT", stamp_us(t), 30, 30, 0, 0, 0, 0)
    for t, _, _, thrust, *_ in FAST[FAST[:, 0] < until_s].tolist():
        log.add("GUIA", stamp_us(t), share * thrust * math.cos(math.radians(30)))
    return with_parameters(log, **parameters)


def test_guided_commands_are_used_with_their_boost_and_other_modes_keep_their_thrust(read):
    flight = read(guided(until_s=3.0))
    time_s, thrust = flight.command["time_s"], flight.command["thrust"]
    assert flight.origins["thrust"] == "GUIA.Thrust"
    np.testing.assert_allclose(thrust[:300], FAST[:300, 3], atol=1e-6)
    np.testing.assert_allclose(thrust, np.interp(time_s, FAST[:, 0], FAST[:, 3]), atol=0.002)
    assert (time_s[-1], np.diff(time_s).max()) == pytest.approx((3.9, 0.03), abs=1e-6)


@pytest.mark.parametrize(
    "log",
    [
        guided(4.0, share=0.0),
        guided(4.0, PILOT_THR_FILT=2.0),
        guided(4.0, ATC_ANGLE_BOOST=0.0),
        guided(1.0),
    ],
    ids=["climb rates", "filtered", "not what flew", "little of the flight"],
)
def test_guided_commands_are_not_used_unless_they_flew(read, log):
    assert read(log).origins["thrust"] == "CTUN.ThO"


def test_doublets_of_the_real_firmware_come_at_the_rate_of_the_commands():
    flight = read_flight(real_log("ardupilot/sitl_doublets_4.6.2.bin"))
    assert np.median(np.diff(flight.command["time_s"])) == pytest.approx(0.02, abs=0.002)
    assert [note.split()[0] for note in effects_of(flight.parameters).notes] == ["GUID_TIMEOUT"]


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: "7\n\nArduCopter V3.1\nFree RAM: 1000\n" + text, "utf-8-sig"),
        (lambda text: text, "utf-16"),
        (lambda text: text.replace("\n", "\r"), "ascii"),
        (lambda text: text.replace(", ", ";").replace(".", ",").replace("\n", ";;\n"), "cp1252"),
    ],
    ids=["banner", "utf-16", "old mac line ends", "through a spreadsheet"],
)
def test_text_log_as_people_save_it(tmp_path, change, encoding):
    log = copter(ROWS).define("MODE", "QM", "TimeUS,Mode")
    path = (
        log.add("MODE", 0, "Guided")
        .add("MODE", stamp_us(1), "AltHold")
        .write_text(tmp_path / "log")
    )
    path.write_bytes(change(path.read_text()).encode(encoding))
    flight = read_flight(path)
    assert_holds(flight, ROWS, 0.005)
    assert (flight.mode["offboard"].tolist(), flight.warnings) == ([1, -1, 0], ())


def test_bad_cell_of_a_text_log_is_quoted_and_costs_its_line(tmp_path):
    path = copter(ROWS).write_text(tmp_path / "log")
    path.write_text(path.read_text().replace(", 2.0, ", ", 2.O, "))
    flight = read_flight(path)
    assert flight.altitude["metres"].tolist() == ROWS[1:, 1].tolist()
    assert "line 6: '2.O' in column Alt is not a number" in flight.warnings[0]
