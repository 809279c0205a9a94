import math
import struct

import numpy as np
import pytest

from logs.writers import Telemetry, assert_holds, wavy_rows, write_tlog
from rcbf_filter._errors import UserError
from rcbf_filter._logs import read_flight

ROWS = wavy_rows(100)
PX4, ARDUPILOT, QUAD, PLANE, ARMED = 12, 3, 2, 1, 128
OFFBOARD, GUIDED = 6 << 16, 4


def beating(autopilot, mode=0, kind=QUAD, version=2):
    return Telemetry(version).add(0, "heartbeat", kind, autopilot, ARMED, mode, 4)


@pytest.fixture
def read(tmp_path):
    return lambda telemetry, **options: read_flight(telemetry.write(tmp_path / "log"), **options)


@pytest.mark.parametrize("version", [1, 2, "signed"])
@pytest.mark.parametrize(
    ("autopilot", "mode", "stack"),
    [(PX4, OFFBOARD, "px4"), (ARDUPILOT, GUIDED, "mavros_ardupilot")],
)
def test_both_autopilots_in_every_framing(read, autopilot, mode, stack, version):
    telemetry = beating(autopilot, mode, version=version)
    if version == "signed":
        telemetry.link.signing.secret_key, telemetry.link.signing.sign_outgoing = bytes(32), True
    telemetry.fly(ROWS).add(2, "extended_sys_state", 0, 1)
    flight = read(telemetry.add(2, "heartbeat", 6, 8, 0, 0, 4, system=255, component=190))
    assert_holds(flight, ROWS)
    assert (flight.stack, flight.airframe, flight.warnings) == (stack, "multicopter", ())
    assert flight.is_onboard
    assert flight.thrust_is_vertical == (autopilot == ARDUPILOT)  # It is before the angle boost.
    assert flight.mode[["armed", "offboard", "landed"]].tolist() == [(1, 1, -1), (-1, -1, 1)]


def test_delay_of_the_radio_does_not_reach_the_times(read):
    def late_s(time_s):
        return 0.3 - time_s % 0.3  # In bursts.

    flight = read(beating(ARDUPILOT).fly(ROWS, "vfr_hud", late_s=late_s))
    assert_holds(flight, ROWS, tolerance=0.00501)
    assert abs(np.mean(flight.command["thrust"] - ROWS[:, 3])) < 0.001
    assert not flight.thrust_is_vertical
    assert "whole percent" in flight.warnings[0]


def test_stale_attitude_target_of_px4_under_rate_commands_is_not_used(read):
    telemetry = beating(PX4, OFFBOARD).fly(ROWS, "vfr_hud")
    for _ in range(300):
        telemetry.add(2, "attitude_target", 5000, 0, (1, 0, 0, 0), 0, 0, 0, 0.9)
    assert_holds(read(telemetry), ROWS, tolerance=0.00501)


def test_flights_before_and_after_a_restart_follow_one_another(read):
    rows = wavy_rows(100, 0.1)
    flight = read(beating(PX4).fly(rows).fly(rows, since_s=60))
    expected_s = np.append(rows[:, 0], rows[:, 0] + 60)
    np.testing.assert_allclose(flight.altitude["time_s"], expected_s, atol=1e-6)
    np.testing.assert_allclose(flight.command["time_s"], expected_s, atol=1e-6)
    assert "restarted" in flight.warnings[0]


def test_several_vehicles_need_a_system_id(read):
    telemetry = beating(PX4).fly(ROWS[:5]).fly(ROWS, system=7)
    telemetry.add(1, "attitude", 5500, 1, 1, 1, 0, 0, 0, system=7, component=154)  # Its gimbal.
    with pytest.raises(UserError, match=r"system ids 1, 7\. Choose one, as in --namespace 1"):
        read(telemetry)
    assert_holds(read(telemetry, namespace="7"), ROWS)


def test_global_position_stands_in_for_the_local_one(read):
    telemetry = beating(ARDUPILOT)
    for t, z, v, thrust, roll, pitch in ROWS.tolist():
        boot_ms = round(1000 * t)
        height = (round(1000 * z), 0, 0, round(-100 * v), 0)
        telemetry.add(t, "global_position_int", boot_ms, 0, 0, 500_000, *height)
        telemetry.add(t, "attitude", boot_ms, roll, -pitch, math.pi / 2, 0, 0, 0)
        telemetry.add(t, "vfr_hud", 0, 0, 0, int(100 * thrust), 500, v)
    flight = read(telemetry)
    assert_holds(flight, ROWS, tolerance=0.00501)
    assert "counts from home" in flight.warnings[0]


def test_whole_numbers_among_parameters_are_sent_differently_by_each(read):
    (as_bytes,) = struct.unpack("<f", struct.pack("<i", 3))
    px4 = beating(PX4).add(0, "param_value", b"EKF2_HGT_REF", as_bytes, 6, 2, 0)
    px4.add(0, "param_value", b"MPC_THR_HOVER", 0.5, 9, 2, 1)
    assert read(px4.fly(ROWS)).parameters == {"EKF2_HGT_REF": 3, "MPC_THR_HOVER": 0.5}
    copter = beating(ARDUPILOT).add(0, "param_value", b"MOT_SLEW_UP_TIME", 0.25, 9, 2, 0)
    copter.add(0, "param_value", b"GUID_OPTIONS", 8.0, 6, 2, 1)
    assert read(copter.fly(ROWS)).parameters == {"MOT_SLEW_UP_TIME": 0.25, "GUID_OPTIONS": 8}


def test_quadplane_is_told_from_a_plane(read):
    assert read(beating(ARDUPILOT, kind=PLANE).fly(ROWS)).airframe == "fixed wing"
    telemetry = beating(ARDUPILOT, kind=PLANE).add(0, "extended_sys_state", 3, 2).fly(ROWS)
    flight = read(telemetry.add(2, "extended_sys_state", 1, 2))
    assert (flight.airframe, flight.hovering["is_hovering"].tolist()) == ("vtol", [True, False])


def test_packet_with_a_wrong_checksum_is_left_out(tmp_path):
    path = write_tlog(tmp_path / "log", ROWS)
    sound = struct.pack("<f", -ROWS[50, 1])
    path.write_bytes(path.read_bytes().replace(sound, struct.pack("<f", -99.0)))
    flight = read_flight(path)
    np.testing.assert_allclose(flight.altitude["metres"], np.delete(ROWS[:, 1], 50), 1e-6)
    assert "damaged" in flight.warnings[0]


def test_missing_stream_is_named_beside_those_present(read):
    with pytest.raises(UserError, match=r"no thrust \(ATTITUDE_TARGET or VFR(.|\n)*SYSTEM_TIME"):
        read(beating(PX4).fly(ROWS, thrust_in=None))
