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


@pytest.mark.parametrize(("rising_s", "falling_s"), [(0.03, 0.12), (0.1, 0.04)])
def test_lag_is_the_slower_of_speeding_up_and_slowing_down(rising_s, falling_s):
    truth = Truth(lag_s=rising_s, falling_lag_s=falling_s, duration_s=30.0)
    found = identify(as_flight(fly(truth)))
    assert_matches(found, dataclasses.replace(truth, lag_s=max(rising_s, falling_s)))
    assert found.delay_plus_lag.upper >= truth.delay_s + max(rising_s, falling_s)


def test_frozen_estimate_is_left_out(rows):
    rows[600:900, [ALTITUDE, VELOCITY]] = rows[600, [ALTITUDE, VELOCITY]]
    found = identify(as_flight(rows))
    assert_matches(found)
    assert not found.used[610:890].any()


def with_runaway(rows, command, duration_s):
    """It goes on with a command that the motors deliver only up to 1.0, against a drag."""
    time_s = np.arange(1, duration_s / TRUTH.period_s) * TRUTH.period_s
    top_m_s = 9.81 * (1 / TRUTH.hover - 1) / 0.5
    more = np.tile(rows[-1], (len(time_s), 1))
    more[:, TIME] += time_s
    more[:, VELOCITY] = top_m_s * -np.expm1(-0.5 * time_s)
    more[:, ALTITUDE] += np.cumsum(more[:, VELOCITY]) * TRUTH.period_s
    more[:, THRUST], more[:, 4:] = command, 0.0
    return np.vstack([rows, more])


@pytest.mark.parametrize(("stack", "thrust_max"), [("generic", 0.9), ("px4", None)])
def test_commands_beyond_what_the_motors_deliver_are_left_out(rows, stack, thrust_max):
    flight = dataclasses.replace(as_flight(with_runaway(rows[:900], 1.5, 20.0)), stack=stack)
    found = identify(flight, 1.0, thrust_max)
    assert_matches(found)
    assert found.thrust_range[1] < 0.9


def test_commands_beyond_an_unknown_limit_are_no_result(rows):
    with pytest.raises(UserError, match="give --thrust-max"):
        identify(as_flight(with_runaway(rows[:900], 1.5, 20.0)))


def test_fit_that_passes_over_a_climb_on_less_thrust_is_refused(rows):
    heavy = rows[500:1500].copy()
    heavy[:, TIME] -= heavy[0, TIME] - 8.5
    heavy[:, THRUST] *= 2.1
    light = fly(dataclasses.replace(TRUTH, doublet=0.0))[:400]
    with pytest.raises(UserError, match="contradicts itself"):
        identify(as_flight(np.vstack([light, heavy])))
