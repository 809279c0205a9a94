import dataclasses
import functools

import numpy as np
import pytest

from identify.accuracy import errors
from identify.simulated import Truth, as_flight, fly, random_truth
from rcbf_filter._errors import UserError
from rcbf_filter._identify.estimate import identify

TIME, ALTITUDE, VELOCITY, THRUST = range(4)
TRUTH = Truth(from_ground=True)


@functools.cache
def _flown():
    return fly(TRUTH)


@pytest.fixture
def rows():
    return _flown().copy()


def assert_matches(found, truth=TRUTH):
    assert found.hover_thrust.value == pytest.approx(truth.hover, rel=0.02)
    assert found.delay_plus_lag.value == pytest.approx(truth.delay_s + truth.lag_s, abs=0.02)
    assert truth.gust_m_s2 <= found.w_max.value <= 3 * truth.gust_m_s2


@pytest.mark.parametrize("seed", range(12))
def test_random_vehicles_are_identified_within_the_targets(seed):
    hover_error, timing_error_s, w_max_ratio, covered = errors(random_truth(seed))
    assert abs(hover_error) < 0.02
    assert abs(timing_error_s) < 0.02
    assert 1 <= w_max_ratio <= 3
    assert covered


def test_drag_is_fitted_apart_from_the_disturbance():
    truth = Truth(drag_per_s=1.5, gust_m_s2=0.5, doublet=0.5, velocity_noise_m_s=0.005)
    found = identify(as_flight(fly(truth)))
    assert_matches(found, truth)
    assert found.drag.deceleration(np.ones(1))[0] == pytest.approx(1.5, rel=0.15)


def test_noise_and_rates_are_measured(rows):
    found = identify(as_flight(rows))
    assert found.altitude_noise.value == pytest.approx(TRUTH.altitude_noise_m, rel=0.1)
    assert found.velocity_noise.value == pytest.approx(TRUTH.velocity_noise_m_s, rel=0.1)
    assert found.command_interval.longest_s == pytest.approx(TRUTH.period_s)


def test_log_written_faster_than_the_loop_shows_the_loops_period(rows):
    repeated = np.repeat(rows, 4, axis=0)
    repeated[:, TIME] = np.arange(len(repeated)) * TRUTH.period_s / 4
    found = identify(as_flight(repeated))
    assert_matches(found)
    assert found.command_interval.longest_s == pytest.approx(TRUTH.period_s)
    assert found.state_interval.longest_s == pytest.approx(TRUTH.period_s)


def test_square_law_is_noticed_and_can_be_declared():
    truth = Truth(exponent=2.0)
    flight = as_flight(fly(truth))
    assert identify(flight).thrust_exponent.value == pytest.approx(2.0, rel=0.1)
    assert_matches(identify(flight, thrust_exponent=2.0), truth)


def test_thrust_that_the_autopilot_corrects_for_tilt_is_not_corrected_twice():
    truth = Truth(tilt_deg=30.0)
    rows = fly(truth)
    rows[:, THRUST] *= np.cos(rows[:, 4]) * np.cos(rows[:, 5])
    assert_matches(identify(dataclasses.replace(as_flight(rows), thrust_is_vertical=True)), truth)


@pytest.mark.parametrize("noise_m_s", [0.015, 0.1])
def test_plain_hover_gives_no_timing(noise_m_s):
    found = identify(as_flight(fly(Truth(doublet=0.0, velocity_noise_m_s=noise_m_s))))
    assert (found.delay, found.lag, found.delay_plus_lag) == (None, None, None)
    assert "too little excitation" in found.why_no_timing
    assert found.hover_thrust.value == pytest.approx(0.4, rel=0.02)
    assert 1 <= found.w_max.value <= 3


def test_ground_contact_is_left_out(rows):
    idle = np.tile(rows[:100], (60, 1))
    rows = np.vstack([idle, rows])
    rows[:, TIME] = np.arange(len(rows)) * TRUTH.period_s
    rows[:, ALTITUDE] += 120.0
    found = identify(as_flight(rows))
    assert_matches(found)
    assert rows[found.used, ALTITUDE].min() > 120.2


@pytest.mark.parametrize(("column", "step"), [(ALTITUDE, 2.0), (ALTITUDE, -4.0), (VELOCITY, 0.8)])
def test_estimator_jump_is_left_out(rows, column, step):
    after = rows[:, TIME] > 20
    fading = np.exp((20 - rows[after, TIME]) / 0.1) if column == VELOCITY else 1.0
    rows[after, column] += step * fading
    found = identify(as_flight(rows))
    assert_matches(found)
    assert not found.used[np.argmax(after)]
    assert found.used_s > 28


def test_gaps_and_nan_are_left_out(rows):
    rows[500:560, THRUST] = np.nan
    rows[700::97, VELOCITY] = np.nan
    rows[800, ALTITUDE] = np.inf
    assert_matches(identify(as_flight(np.delete(rows, slice(1200, 1300), axis=0))))


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({THRUST: 0}, r"thrust \(thrust\) is dead"),
        ({THRUST: -1}, "--column thrust=-thrust"),
        ({VELOCITY: 0}, "vertical velocity .* is dead"),
        ({VELOCITY: -1}, "vertical velocity .* has the wrong sign"),
        ({ALTITUDE: -1}, "altitude .* has the wrong sign"),
        ({ALTITUDE: -1, VELOCITY: -1}, "both have the wrong sign"),
        ({VELOCITY: 100}, "another unit"),
        ({ALTITUDE: 100}, "another unit"),
        ({ALTITUDE: 0.002, VELOCITY: 0.002}, "never left the ground"),
        ({ALTITUDE: 0, VELOCITY: 0, THRUST: 0}, "never left the ground"),
        ({ALTITUDE: np.nan}, "0 of the 2000 samples of altitude"),
    ],
)
def test_faulty_log_is_refused_by_name(rows, factors, message):
    for column, factor in factors.items():
        rows[:, column] *= factor
    with pytest.raises(UserError, match=message):
        identify(as_flight(rows))


def test_short_hop_is_refused(rows):
    with pytest.raises(UserError, match="s of unbroken free flight"):
        identify(as_flight(rows[:280]))
