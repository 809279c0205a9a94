"""Every kind of wrong sign, unit and clock, made from sound flights: simulated and real."""

import dataclasses
import functools

import numpy as np
import pytest
from identify.simulated import Truth, as_flight, fly
from logs.writers import real_log
from support.flight import NORMALISED
from support.reference import indoor

from rcbf_filter._errors import UserError
from rcbf_filter._identify.estimate import identify
from rcbf_filter._logs import CsvMapping, read_flight
from rcbf_filter._logs.flight import EVENT_SIGNALS, HOVERING, signal
from rcbf_filter._reading.reading import judge

TIME, ALTITUDE, VELOCITY, THRUST, ROLL, PITCH = range(6)
FEET = 1 / 0.3048
FLIGHTS = {
    "from the ground": Truth(from_ground=True, duration_s=30.0),
    "in the air": Truth(duration_s=20.0, seed=1, tilt_deg=5.0),
}
CRAZYFLIE = CsvMapping(
    {
        "time": "t",
        "altitude": "pz",
        "vertical_velocity": "vz",
        "thrust": ",".join(f"motor_motor_m{number}" for number in range(1, 5)),
    }
)
MOVING_LOGS = [
    "ardupilot/real_copter.bin",
    "ardupilot/sitl_doublets_4.6.2.bin",
    "csv/crazyflie_B2_circle_fast_rep1.csv",
    "px4/real_v1.13_indoor.ulg",
    "px4/real_v1.9_outdoor.ulg",
    "px4/sitl_takeoff_rtl.ulg",
    "px4_faults/false_touchdown.ulg",
    "px4_faults/height_resets.ulg",
    "px4_sih/doublets_bag",
    "px4_steps/attitude_steps_roll_pitch_hover.ulg",
    "px4_steps/attitude_steps_roll_pitch_thrust015.ulg",
    "px4_steps/rate_steps_thrust015.ulg",
]
flown = functools.cache(fly)


@functools.cache
def real(name):
    return read_flight(real_log(name), csv=CRAZYFLIE if name.endswith(".csv") else None)


def scaled(truth, factors):
    rows = flown(truth).copy()
    for column, factor in factors.items():
        rows[:, column] *= factor
    return as_flight(rows)


def on_clock(flight, pace):
    signals = {name: getattr(flight, name).copy() for name in (*EVENT_SIGNALS, "filtered")}
    for rows in signals.values():
        rows["time_s"] *= pace
    return dataclasses.replace(flight, **signals)


@pytest.mark.parametrize("settings", [None, indoor(NORMALISED)], ids=["identify", "replay"])
@pytest.mark.parametrize("flight", FLIGHTS)
@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ({THRUST: -1}, "--column thrust=-thrust"),
        ({ALTITUDE: -1}, "Give --column altitude=-altitude.$"),
        ({VELOCITY: -1}, "Give --column vertical_velocity=-vertical_velocity"),
        ({VELOCITY: -100}, "Give --column vertical_velocity=-vertical_velocity"),
        ({ALTITUDE: -1, VELOCITY: -1}, "point down"),
        ({ALTITUDE: -100, VELOCITY: -100}, "point down|centimetres"),
        ({VELOCITY: 0}, "velocity.* is dead"),
        ({ALTITUDE: 100}, "--unit altitude=cm"),
        ({ALTITUDE: 1000}, "--unit altitude=mm"),
        ({ALTITUDE: FEET}, "--unit altitude=ft"),
        ({VELOCITY: 100}, "--unit vertical_velocity=cm/s"),
        ({VELOCITY: FEET}, "--unit vertical_velocity=ft/s"),
        ({ALTITUDE: 100, VELOCITY: 100}, "in centimetres"),
        ({ALTITUDE: 1000, VELOCITY: 1000}, "in millimetres"),
        ({ALTITUDE: FEET, VELOCITY: FEET}, "in feet"),
        ({TIME: 1000}, "--unit time=ms"),
        ({TIME: 1.25}, "clock runs 2[4-6]% fast.*--scale time=0.(8|79)"),
        ({TIME: 0.75}, "clock runs 2[4-6]% slow"),
        ({TIME: 0.8}, "clock runs (19|20|21)% slow"),
        ({TIME: 2.0}, "clock runs .* fast"),
        ({TIME: 0.5}, "clock runs .* slow"),
        ({ROLL: 57.3, PITCH: 57.3}, "may be degrees"),
    ],
    ids=str,
)
def test_fault_is_named(factors, words, flight, settings):
    judge(scaled(FLIGHTS[flight], {}), settings)
    with pytest.raises(UserError, match=words):
        judge(scaled(FLIGHTS[flight], factors), settings)


@pytest.mark.parametrize(
    ("factor", "words"),
    [(100, "percent"), (255, "of 255"), (65535, "1/65535"), (24.5, "another"), (0.04, "another")],
)
@pytest.mark.parametrize("flight", FLIGHTS)
def test_thrust_in_another_unit_than_the_settings_is_named(flight, factor, words):
    with pytest.raises(UserError, match=f"thrust.* seems to be in .*{words}"):
        judge(scaled(FLIGHTS[flight], {THRUST: factor}), indoor(NORMALISED))


CALM = Truth(from_ground=True, doublet=0.0, gust_m_s2=0.3, duration_s=30.0)


@pytest.mark.parametrize("truth", [*FLIGHTS.values(), CALM, Truth(doublet=0.0, duration_s=10.0)])
def test_pulse_width_is_no_thrust(truth):
    rows = flown(truth).copy()
    rows[:, THRUST] = 1000 + 1000 * rows[:, THRUST]
    with pytest.raises(UserError, match="looks like a pulse width"):
        identify(as_flight(rows))


def test_grams_of_force_in_that_range_are_a_thrust():
    rows = flown(Truth(doublet=0.15, gust_m_s2=0.3, duration_s=20.0)).copy()
    rows[:, THRUST] *= 1450 / 0.4
    assert 850 < rows[:, THRUST].min() < rows[:, THRUST].max() < 2150
    assert identify(as_flight(rows)).hover_thrust.value == pytest.approx(1450, rel=0.02)


def test_feet_are_named_even_without_doublets():
    with pytest.raises(UserError, match="in feet"):
        judge(scaled(CALM, {ALTITUDE: FEET, VELOCITY: FEET}))


@pytest.mark.parametrize("truth", [FLIGHTS["from the ground"], CALM])
def test_thrust_that_counts_down_is_named(truth):
    rows = flown(truth).copy()
    rows[:, THRUST] = 0.8 - rows[:, THRUST]
    with pytest.raises(UserError, match="runs the wrong way"):
        judge(as_flight(rows))


@pytest.mark.parametrize("pace", [1.4, 0.7])
def test_clock_that_changes_its_pace_is_named(pace):
    rows = flown(Truth(duration_s=40.0)).copy()
    rows[1300:, TIME] = 26 + pace * (rows[1300:, TIME] - 26)
    with pytest.raises(UserError, match=r"from \d+ to \d+ s. Either the log's clock runs"):
        judge(as_flight(rows))


@pytest.mark.parametrize("spoil", [np.nan, "frozen"])
def test_fault_of_the_estimate_is_not_blamed_on_the_clock(spoil):
    rows = flown(Truth(duration_s=40.0)).copy()
    rows[760:1100, ALTITUDE] = rows[760, ALTITUDE] if spoil == "frozen" else spoil
    assert judge(as_flight(rows)).shows_clock


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("throttle_per_rad", [0.0, 0.5])
def test_aeroplane_that_does_not_say_so_climbs_by_its_pitch(sign, throttle_per_rad):
    time_s = np.arange(0, 40, 0.04)
    path_rad = 0.05 * np.sin(0.6 * time_s) + 0.02 * np.sin(1.7 * time_s)
    thrust = 0.4 + throttle_per_rad * path_rad + 0.01 * np.sin(0.23 * time_s)
    motion = 50 + 0.04 * np.cumsum(12 * path_rad), 12 * path_rad
    rows = np.column_stack([time_s, *motion, thrust, 0 * time_s, sign * path_rad])
    with pytest.raises(UserError, match="as on a wing at 12 m/s"):
        judge(as_flight(rows))


def test_attitude_with_the_other_z_axis_is_named():
    rows = flown(FLIGHTS["from the ground"]).copy()
    rows[:, ROLL] += np.pi
    with pytest.raises(UserError, match="upside down"):
        identify(as_flight(rows))


@pytest.mark.parametrize("factor", [100, 1000])
def test_plain_hover_in_another_unit_is_no_result(factor):
    with pytest.raises(UserError, match="another unit"):
        identify(scaled(Truth(doublet=0.0, duration_s=20.0), {ALTITUDE: factor, VELOCITY: factor}))


def test_fit_that_explains_nothing_is_no_result():
    rows = flown(Truth(doublet=0.0, gust_m_s2=12.0, duration_s=20.0)).copy()
    rows[:, THRUST] = np.random.default_rng(0).normal(0.4, 0.02, len(rows))
    with pytest.raises(UserError, match="does not explain the motion"):
        identify(as_flight(rows))


@pytest.mark.parametrize(
    ("top_m_s", "lag_s", "half_s"), [(2.5, 0.5, 2), (1.5, 0.3, 0.5), (5, 0.5, 2), (2.5, 1, 0.4)]
)
def test_climb_rate_command_is_named_whatever_its_pace(top_m_s, lag_s, half_s):
    time_s = np.arange(0, 30, 0.04)
    stick = 0.5 + 0.1 * np.sign(np.sin(np.pi * time_s / half_s))
    speed = np.zeros_like(stick)
    for index in range(1, len(stick)):
        wanted = 2 * top_m_s * (stick[index - 1] - 0.5)
        speed[index] = speed[index - 1] + 0.04 / lag_s * (wanted - speed[index - 1])
    rows = np.column_stack(
        [time_s, 5 + 0.04 * np.cumsum(speed), speed, stick, 0 * speed, 0 * speed]
    )
    with pytest.raises(UserError, match="GUID_OPTIONS"):
        identify(as_flight(rows))


@pytest.mark.parametrize("name", MOVING_LOGS)
def test_real_log_is_believed_until_its_clock_is_a_quarter_off(name):
    reading = judge(real(name))
    assert (reading.conflict, reading.shows_up) == (None, True)
    for pace, words in ((1.25, "fast"), (0.75, "slow")):
        with pytest.raises(UserError, match=f"clock runs .* {words}"):
            judge(on_clock(real(name), pace))


def vtol(rows, *states):
    time_s, is_hovering = np.reshape(states, (-1, 2)).T
    hovering = signal(HOVERING, time_s, is_hovering=is_hovering)
    return dataclasses.replace(as_flight(rows), airframe="vtol", hovering=hovering)


def test_vtol_is_fitted_only_while_it_hovers():
    rows = flown(FLIGHTS["in the air"]).copy()
    rows[(rows[:, TIME] > 8) & (rows[:, TIME] < 13), THRUST] = 0.7
    found = identify(vtol(rows, (0, True), (8, False), (13, True)))
    assert found.hover_thrust.value == pytest.approx(0.4, rel=0.02)
    assert (found.w_max.value < 3, found.used_s < 15) == (True, True)
    for states, words in (([(0, False)], "never hovers"), ([], "does not say when")):
        with pytest.raises(UserError, match=words):
            identify(vtol(rows, *states))


@pytest.mark.parametrize("airframe", ["helicopter", "rover", "airship"])
def test_other_vehicles_are_refused(airframe):
    with pytest.raises(UserError, match=airframe):
        judge(dataclasses.replace(scaled(FLIGHTS["in the air"], {}), airframe=airframe))
