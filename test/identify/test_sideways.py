"""The sideways disturbance, and horizontal signals that disagree."""

import dataclasses
import functools

import numpy as np
import pytest
from logs.writers import real_log

from identify.accuracy import sideways_errors
from identify.simulated import as_flight
from identify.simulated_sideways import PATHS, SideTruth, fly_sideways, with_sides
from rcbf_filter._errors import UserError
from rcbf_filter._identify.estimate import identify
from rcbf_filter._logs import read_flight
from rcbf_filter._reading.reading import judge
from rcbf_filter._reading.sideways import judge_sideways

flown = functools.cache(fly_sideways)
STEADY = SideTruth(yaw_rad_s=0.0)


def read(flight):
    return judge_sideways(flight, judge(flight))


@pytest.mark.parametrize(
    "truth",
    [
        *(SideTruth(path) for path in PATHS),
        SideTruth("circle", drag_per_s=1.0),
        SideTruth("hover", gust_m_s2=2.5),
        SideTruth("hover", gust_m_s2=0.3, wind_m_s2=1 - 1j),
    ],
    ids=lambda truth: f"{truth.path} {truth.gust_m_s2} {truth.wind_m_s2} {truth.drag_per_s}",
)
def test_w_max_and_kick_cover_gusts_and_wind_but_not_drag(truth):
    found = identify(with_sides(flown(truth))).sideways
    assert 0.9 <= found.w_max.value / flown(truth).peak_m_s2 <= 1.6
    assert flown(truth).kick_m_s(found.w_max.value) <= found.kick.value < 0.3
    assert found.position_noise.value == pytest.approx(0.005, rel=0.15)
    assert found.velocity_noise.value == pytest.approx(0.015, rel=0.15)


@pytest.mark.parametrize(("path", "shows"), [("wander", True), ("circle", True), ("hover", False)])
def test_only_manoeuvres_show_the_frame(path, shows):
    assert read(with_sides(flown(SideTruth(path)))).shows_frame == shows


@pytest.mark.parametrize("seed", [7, 11])
def test_kick_covers_what_a_long_window_flattens_even_in_noise(seed):
    ratio, is_covered = sideways_errors(seed)
    assert (ratio < 1.0, is_covered) == (True, True)


def test_gusts_in_a_hover_are_not_taken_for_drag():
    assert identify(with_sides(flown(SideTruth("hover", 2.5)))).sideways.drag_per_s is None


def test_drag_and_the_speed_that_w_max_covers_are_given():
    flight = flown(SideTruth(drag_per_s=0.8, gust_m_s2=0.3))
    found = identify(with_sides(flight)).sideways
    assert found.drag_per_s == pytest.approx(0.8, rel=0.1)
    assert found.top_speed_m_s == pytest.approx(np.abs(flight.velocity[40:]).max())


def test_thrust_that_the_autopilot_corrects_for_tilt_pushes_by_the_slope():
    flight = flown(SideTruth())
    rows = flight.rows.copy()
    rows[:, 3] *= np.cos(rows[:, 4]) * np.cos(rows[:, 5])
    boosted = dataclasses.replace(with_sides(flight._replace(rows=rows)), thrust_is_vertical=True)
    expected = identify(with_sides(flight)).sideways.w_max.value
    assert identify(boosted).sideways.w_max.value == pytest.approx(expected, rel=0.01)


def test_jumps_gaps_and_a_reset_of_the_heading_are_left_out():
    flight = with_sides(flown(SideTruth()))
    expected = identify(flight).sideways
    flight.position["x"][300:] += 3.0
    flight.side_velocity["y"][500:540] = np.nan
    flight.side_velocity["x"][650:] += 1.0 * np.exp(-np.arange(350) / 3)
    flight.attitude["quaternion"][800:803] = (0.95, 0.3, 0, 0)
    flight.attitude["reset_counter"][803:] = 1
    found = identify(flight).sideways
    assert found.w_max.value <= 1.05 * expected.w_max.value
    assert found.velocity_mismatch_m_s < 0.1


def test_drift_of_a_hover_on_gps_goes_into_the_mismatch():
    flight = flown(SideTruth("hover"))
    time_s = flight.rows[:, 0]
    drifting = flight._replace(velocity=flight.velocity + 0.8j * np.sin(0.2 * time_s))
    assert identify(with_sides(drifting)).sideways.velocity_mismatch_m_s == pytest.approx(0.8, 0.05)


def both(change):
    return lambda f: f._replace(position=change(f.position), velocity=change(f.velocity))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (both(np.conj), "y has the wrong sign"),
        (both(lambda z: -np.conj(z)), "x has the wrong sign"),
        (both(lambda z: 1j * np.conj(z)), "swapped, as between ENU and NED"),
        (both(lambda z: -z), "heading is off by [-+]1[78]\\d°"),
        (lambda f: f._replace(yaw=f.yaw + np.pi / 2), "heading is off by \\+(8[5-9]|9[0-5])°"),
        (lambda f: f._replace(yaw=f.yaw - 0.6), "heading is off by -3\\d°"),
        (both(lambda z: 100 * z), "another unit"),
        (both(lambda z: z / 0.3048), "another unit"),
        (lambda f: f._replace(position=100 * f.position), "changes (99|10).* times as fast"),
        (lambda f: f._replace(velocity=0 * f.velocity), "dead"),
        (lambda f: f._replace(velocity=np.conj(f.velocity)), "does not point where"),
        (lambda f: f._replace(velocity=f.velocity * np.exp(-1j * f.yaw)), "body's frame"),
    ],
)
def test_wrong_frame_or_unit_is_named(spoil, words):
    with pytest.raises(UserError, match=words):
        read(with_sides(spoil(flown(STEADY))))


@pytest.mark.parametrize("path", ["wander", "circle", "line"])
@pytest.mark.parametrize("spoil", [lambda yaw: 0 * yaw, np.negative, np.degrees])
def test_wrong_heading_of_a_turning_vehicle_costs_only_the_sideways_fit(path, spoil):
    flight = flown(SideTruth(path))
    found = identify(with_sides(flight._replace(yaw=spoil(flight.yaw))))
    assert found.sideways is None
    assert "does not move the way that the attitude leans" in found.why_no_sideways
    assert found.hover_thrust.value == pytest.approx(0.4, rel=0.02)


def test_dead_horizontal_state_is_named():
    found = identify(with_sides(both(lambda z: 0 * z)(flown(STEADY))))
    assert (found.sideways, "is dead or frozen" in found.why_no_sideways) == (None, True)


def test_log_without_a_horizontal_state_says_so():
    found = identify(as_flight(flown(STEADY).rows))
    assert (found.sideways, "no horizontal" in found.why_no_sideways) == (None, True)


@pytest.mark.parametrize("name", ["px4/real_v1.9_outdoor.ulg", "px4_steps/rate_steps_hover.ulg"])
def test_frames_of_an_autopilot_agree_until_one_is_ned(name):
    flight = read_flight(real_log(name))
    assert read(flight).shows_frame
    for rows in (flight.position, flight.side_velocity):
        rows["x"], rows["y"] = rows["y"].copy(), rows["x"].copy()
    with pytest.raises(UserError, match="swapped"):
        read(flight)


@pytest.mark.parametrize("name", ["false_touchdown", "height_resets"])
def test_position_that_wanders_on_gps_raises_no_alarm(name):
    assert not read(read_flight(real_log(f"px4_faults/{name}.ulg"))).shows_frame
