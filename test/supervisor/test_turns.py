"""The tilt barrier inside the supervisor, on the simulator's rigid body."""

import math
import random

import pytest
from support.flight import NORMALISED, ON_GROUND, SILENT, Flight, flying, only
from support.reference import CONFIG

from rcbf_filter._core import rotation
from rcbf_filter._settings import load_settings
from rcbf_filter._sim.fast import fly_fast
from rcbf_filter._sim.scenarios import for_simulation
from rcbf_filter._sim.summary import Summary
from rcbf_filter._supervisor.events import Attitude, Command, RatesCommand

STEERING = {
    "steering.response": 0.2,
    "steering.rate_lag": 0.05,
    "steering.max_rate_deg": 220.0,
    "steering.overshoot_deg": 4.0,
}
UPSIDE_DOWN = only(Attitude, lambda _: Attitude(rotation.from_euler(2.5, 0.0)))


@pytest.mark.parametrize("stack", ["generic", "px4", "mavros_ardupilot", "crazyswarm2"])
@pytest.mark.parametrize("kind", ["attitude", "rates"])
def test_the_shipped_settings_stay_upright_and_only_with_the_filter(stack, kind):
    settings = for_simulation(load_settings(CONFIG / f"{stack}.yaml").changed({"sim.turns": kind}))
    limit_deg, summary = settings.vehicle.max_tilt_deg, Summary(list(fly_fast(settings)))
    assert summary.held
    assert summary.most_tilt_deg <= limit_deg
    unfiltered = Summary(list(fly_fast(settings.changed({"sim.filter": False}))))
    assert unfiltered.most_tilt_deg > limit_deg


def test_without_a_steering_section_rates_pass_and_it_says_so():
    flight = flying()
    flight.run(0.1, Command(9.81, None, (8.0, 0.0, 0.0)))
    assert {output.rates for output in flight.outputs} == {None}
    assert "floor is not promised" in dict(flight.logged)["rates_unlimited"]


def test_without_a_steering_section_heading_and_feed_forward_are_still_limited():
    flight = flying({"sim.tilt_deg": 0.0})
    flight.run(0.0, Command(9.81, rotation.from_euler(0.4, 0.0, 3.0), (6.0, 0.0, 0.0)))
    assert abs(rotation.yaw(flight.outputs[-1].attitude)) <= 0.31
    assert flight.outputs[-1].rates[0] < 1.0


def test_a_tick_does_not_repeat_a_change_that_is_no_longer_needed():
    flight, asked = flying({"sim.tilt_deg": 0.0}), rotation.from_euler(0.0, 0.0, 1.0)
    flight.run(0.0, Command(9.81, asked))
    assert flight.outputs[-1].attitude != asked
    flight.run(0.05, SILENT, only(Attitude, lambda _: Attitude(asked)))
    assert flight.outputs[-1].attitude == asked


def test_from_upside_down_it_turns_upright_and_says_so():
    flight = flying(STEERING)
    flight.run(0.1, Command(9.81, None, (3.0, 0.0, 0.0)), UPSIDE_DOWN)
    assert flight.outputs[-1].rates[0] < 0.0
    assert "righting" in flight.active


def test_on_the_ground_it_does_not_turn_the_vehicle_over_by_itself():
    flight = Flight({**ON_GROUND, **STEERING})
    flight.run(0.5, Command(0.0, None, (0.0, 0.0, 0.0)), UPSIDE_DOWN)
    assert {output.rates for output in flight.outputs} == {None}


def test_a_lean_that_does_not_follow_is_reported():
    flight = flying({**STEERING, "sim.tilt_deg": 0.0})
    flight.run(2.0, Command(9.81, rotation.from_euler(0.3, 0.0)))
    assert "steering_late" in flight.active


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_rates_that_are_no_numbers_stop_the_turn(bad):
    flight = flying({**STEERING, **NORMALISED, "sim.tilt_deg": 0.0})
    flight.feed(RatesCommand((bad, 0.0, 0.0)))
    assert flight.outputs[-1].rates == (0.0, 0.0, 0.0)
    assert flight.active == {"command_invalid"}


def test_a_vehicle_that_is_not_steered_through_the_filter_need_not_follow():
    flight = flying(STEERING)
    flight.run(3.0, SILENT)
    assert flight.labels == ["controller_silent"]


def test_it_stops_levelling_by_an_attitude_that_is_stuck():
    flight = flying(STEERING)
    stuck = only(Attitude, lambda _: Attitude(rotation.from_euler(0.3, 0.0)))
    flight.run(0.1, Command(9.81, None, (0.0, 0.0, 0.0)), stuck)
    flight.run(3.0, SILENT, stuck)
    turned = sum(output.rates[0] for output in flight.outputs if output.rates) * 0.016
    assert -0.6 < turned < -0.2
    assert "attitude_stale" in flight.active


def test_rates_that_stop_while_the_thrust_goes_on_are_not_held():
    flight = flying({**STEERING, "sim.tilt_deg": 0.0})
    flight.feed(RatesCommand((0.3, 0.0, 0.0)))
    flight.run(0.5, 9.81)
    assert [output.rates for output in flight.outputs if output.rates][-1] == pytest.approx(
        (0.0, 0.0, 0.0), abs=0.01
    )
    assert flight.active == {"controller_silent"}


def test_gusts_in_a_hover_are_not_taken_for_a_slow_vehicle():
    flight, draw = flying({**STEERING, "sim.tilt_deg": 0.0}), random.Random(1)
    roll = gust = rate = 0.0
    for _ in range(2000):
        gust += 0.05 * (draw.gauss(0.0, 1.3) - gust)
        roll += (rate + gust) * 0.015
        rate = -4.0 * roll
        seen = Attitude(rotation.from_euler(roll, 0.0))
        hover = 9.81 - 2.0 * flight.plant.velocity
        flight.run(0.0, Command(hover, None, (rate, 0.0, 0.0)), only(Attitude, lambda _, a=seen: a))
        assert flight.outputs[-1].rates is None
