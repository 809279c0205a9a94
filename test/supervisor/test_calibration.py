import math

import numpy as np
import pytest
from support.flight import ON_GROUND, Flight
from support.hovering import Hover
from support.reference import STEERING, steered

from rcbf_filter._core import rotation
from rcbf_filter._errors import UserError
from rcbf_filter._identify.estimate import identify
from rcbf_filter._identify.steering import identify_steering
from rcbf_filter._supervisor import services
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.events import Altitude, Attitude, Command, Rival, Velocity
from rcbf_filter._supervisor.phases import Phase

GUESSES = {
    "loop.delay": 0.08,
    "loop.lag": 0.1,
    "w_max": 2.0,
    "vehicle.max_tilt_deg": 30.0,
    "steering.response": 0.4,
    "steering.rate_lag": 0.15,
}


def hovering(changes=None, *arguments, altitude=1.7):
    hover = Hover(steered({**GUESSES, **(changes or {})}), *arguments)
    hover.goal[2] = altitude
    return hover.fly(1.5 if altitude == 1.7 else 5.0)


def calibrating(changes=None, kind="attitude"):
    hover = hovering(changes, kind)
    services.calibrate(hover.supervisor)
    hover.fly(0.1)
    asked, sent = hover.pairs[-1]
    assert hover.supervisor.phase is Phase.CALIBRATING
    assert sent.thrust - asked.thrust == pytest.approx(2.0)
    return hover


@pytest.mark.parametrize(
    ("kind", "delays_s", "lag_s"),
    [
        ("attitude", (0.015, 0.01), 0.03),
        ("rates", (0.0, 0.03), 0.1),
        ("thrust", (0.03, 0.04), 0.08),
    ],
)
def test_one_calibration_shows_delay_lag_and_steering(kind, delays_s, lag_s):
    hover = hovering({}, kind, delays_s, lag_s)
    assert "30 s" in services.calibrate(hover.supervisor)
    hover.fly(30.1)
    assert hover.supervisor.flight.calibration.outcome == "done"
    assert hover.supervisor.phase is Phase.FLYING
    assert hover.pairs[-1][0] == hover.pairs[-1][1]
    assert np.ptp(hover.path, axis=0)[2 if kind == "thrust" else slice(3)].max() < 0.5
    assert rotation.degrees_of(hover.body.least_cos_tilt) < 15.0

    log = hover.log()
    assert 0.0 <= identify(log, 1.0).delay_plus_lag.upper - hover.true_delay_s - lag_s <= 0.025
    steering, _ = identify_steering(log)
    if kind == "thrust":
        assert steering is None
    else:  # The body's own are 0.16 s and 0.05 s.
        assert steering.is_from_small_steps
        assert 0.16 < steering.response < (0.33 if kind == "attitude" else 0.65)
        assert 0.05 < steering.rate_lag < 0.22


def test_rates_get_no_steps_where_nothing_limits_the_tilt():
    hover = hovering(dict.fromkeys(STEERING), "rates")
    assert "steps of thrust for" in services.calibrate(hover.supervisor)
    hover.fly(25.0)
    assert hover.supervisor.phase is Phase.CALIBRATING
    assert all(asked.rates == sent.rates for asked, sent in hover.pairs)


def test_the_steps_stay_under_the_guard():
    hover = calibrating()
    hover.supervisor.flight.envelope.band.origin = 1.75 - 3.0  # The ceiling, just above it.
    hover.fly(0.03)
    asked, sent = hover.pairs[-2]
    assert sent.thrust < asked.thrust


@pytest.mark.parametrize(
    ("changes", "altitude", "reason"),
    [
        ({"shadow": True}, 1.7, "shadow"),
        ({}, 2.8, r"no room: it is 0\.\d+ m below the ceiling"),
        ({}, 0.8, r"no room: it is 0\.\d+ m above the floor"),
        ({"band.lower": None}, 0.8, "above the ground"),
        ({"band.lower": None, "vehicle.thrust_max": 10.5}, 1.7, "thrust limits"),
    ],
)
def test_it_refuses(changes, altitude, reason):
    hover = hovering(changes, altitude=altitude).fly(1.0)
    with pytest.raises(UserError, match=reason):
        services.calibrate(hover.supervisor)
    assert hover.fly(0.1).supervisor.phase is Phase.FLYING


def test_it_refuses_on_the_ground_in_a_climb_with_a_fault_and_twice():
    standing = Flight(ON_GROUND)
    standing.run(1.0, 0.0)
    climbing = hovering()
    climbing.goal[2] = 2.8
    faulty = hovering()
    faulty.driver.feed(faulty.time_ns, Altitude(math.nan))
    unwired = hovering()
    unwired.supervisor.inputs.node_conditions = {Condition.RECORDING_FAILED: "the disk is full"}
    for flight, reason in (
        (standing, "on_ground"),
        (climbing.fly(0.4), "not hovering"),
        (faulty, "state_invalid"),
        (unwired, "recording_failed: the disk is full"),
        (calibrating(), "already"),
    ):
        with pytest.raises(UserError, match=reason):
            services.calibrate(flight.supervisor)


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (Altitude(math.nan), "state_invalid"),
        (Velocity(math.inf), "state_invalid"),
        (Altitude(5.0), "estimator_jump"),
        (Attitude((0.0, 0.0, 0.0, 0.0)), "attitude_invalid"),
        (Command(math.nan), "command_invalid"),
        (Command(0.0, rotation.LEVEL), "left its hover"),
        (Rival("/other"), "standby|filter_bypassed"),
    ],
)
def test_a_fault_ends_it_at_once_and_for_good(event, reason):
    hover = calibrating()
    hover.driver.feed(hover.time_ns, event)
    hover.fly(0.015)
    assert hover.supervisor.phase is not Phase.CALIBRATING
    assert any(word in hover.supervisor.flight.calibration.outcome for word in reason.split("|"))
    hover.fly(2.0)
    assert all(asked == sent for asked, sent in hover.pairs[-30:])


@pytest.mark.parametrize("silent", [Command, Altitude])
def test_silence_ends_it(silent):
    hover = calibrating().fly(0.3, lambda event: None if isinstance(event, silent) else event)
    assert hover.supervisor.phase is Phase.FLYING
    assert "ended early" in hover.supervisor.flight.calibration.outcome


@pytest.mark.parametrize(
    ("service", "phase"),
    [
        (services.stop, Phase.STOPPED),
        (services.land, Phase.LANDING),
        (services.release_floor, Phase.RELEASED),
    ],
)
def test_a_service_ends_it_and_nothing_brings_it_back(service, phase):
    hover = calibrating()
    service(hover.supervisor)
    assert hover.fly(0.015).supervisor.phase is phase
    if phase is Phase.STOPPED:
        assert hover.pairs[-1][1].thrust == 0.0
    else:
        services.engage_floor(hover.supervisor)
        assert hover.fly(0.1).supervisor.phase is Phase.FLYING


def test_a_controller_that_flies_off_ends_it():
    hover = calibrating({"band.lower": None})
    hover.goal[2] = 0.3
    assert "left its hover" in hover.fly(1.5).supervisor.flight.calibration.outcome
