import math
import random
import re

import pytest
from support.flight import NORMALISED, ON_GROUND, SILENT, Flight, flying, only
from support.reference import indoor

from rcbf_filter._core import rotation
from rcbf_filter._errors import UserError
from rcbf_filter._supervisor import services
from rcbf_filter._supervisor.events import (
    Altitude,
    Attitude,
    Command,
    Heartbeat,
    Mode,
    Tick,
    Velocity,
)
from rcbf_filter._supervisor.phases import Phase
from rcbf_filter._supervisor.supervisor import Supervisor

STATE = (Altitude, Velocity)


def offboard(stack, changes=None):
    options = {"ardupilot.guid_options": 8, **NORMALISED, "stack": stack, **(changes or {})}
    flight = Flight(options)
    flight.feed(Mode(armed=True, offboard=True))
    flight.run(1.0)
    return flight


@pytest.mark.parametrize("wind", ["gusty", "adversarial", "constant"])
@pytest.mark.parametrize("controller", ["pd", "reckless", "step"])
def test_a_healthy_flight_raises_nothing(controller, wind):
    flight = Flight({"sim.controller": controller, "sim.wind": wind})
    flight.run(20.0)
    assert flight.held
    assert flight.reports == []


@pytest.mark.parametrize(
    ("command", "labels"),
    [
        (SILENT, ["controller_silent"]),
        (math.nan, ["command_invalid", "controller_silent"]),
        (math.inf, ["command_invalid", "controller_silent"]),
        (Command(21.0, (0.0, 0.0, 0.0, 0.0)), ["command_invalid", "controller_silent"]),
    ],
)
def test_without_a_controller_it_levels_stops_the_climb_and_stays(command, labels):
    flight = flying({"sim.wind": "constant"})
    flight.run(0.2, 21.0)
    flight.run(15.0, command)
    assert flight.held
    assert abs(flight.plant.velocity) < 0.15
    assert all(1.0 <= thrust <= 21.0 for thrust in flight.thrusts)
    assert rotation.cos_tilt(flight.outputs[-1].attitude) == pytest.approx(1.0)
    assert flight.labels == labels
    flight.run(0.0, 8.0)
    assert not flight.supervisor.step.fallback


def test_it_levels_in_the_kind_of_command_that_was_flown():
    flight, tilted = flying(), only(Attitude, lambda _: Attitude(rotation.from_euler(0.3, -0.2, 2)))
    flight.run(0.0, math.nan, tilted)
    assert rotation.yaw(flight.outputs[-1].attitude) == pytest.approx(2.0, abs=0.05)
    flight.run(0.0, Command(9.81, None, (0.0, 0.0, 0.0)))
    flight.run(0.0, math.nan, tilted)
    roll_rate, pitch_rate, _ = flight.outputs[-1].rates
    assert roll_rate < 0.0 < pitch_rate


@pytest.mark.parametrize("stack", ["px4", "mavros_px4", "mavros_ardupilot"])
def test_lasting_silence_hands_over_until_asked_back(stack):
    flight = offboard(stack)
    flight.run(3.0, SILENT)
    assert "handed_over" not in flight.active
    assert flight.outputs[-1].thrust is not None
    flight.run(0.5, SILENT)
    with pytest.raises(UserError, match="still silent"):
        services.resume(flight.supervisor)
    flight.run(0.5, 0.9)
    assert "handed_over" in flight.active
    assert not any(output.heartbeat for output in flight.outputs)
    # PX4 holds the last thrust for a second, so it still gets safe ones.
    assert bool(flight.thrusts) == (stack == "px4")
    assert 0.9 not in flight.thrusts
    for mode in (Mode(offboard=False), Mode(armed=False)):
        flight.feed(mode)
        flight.run(0.2, 0.4)
        assert not any(o.heartbeat or o.thrust is not None for o in flight.outputs)
    services.resume(flight.supervisor)
    flight.feed(Mode(armed=True, offboard=True))
    flight.run(0.2, 0.4)
    assert flight.thrusts
    assert any(output.heartbeat for output in flight.outputs) == (stack == "px4")


def test_a_heartbeat_without_setpoints_is_silence():
    flight = offboard("px4")
    for _ in range(40):
        flight.feed(Heartbeat())
        flight.run(0.1, SILENT)
    assert "handed_over" in flight.active


@pytest.mark.parametrize(
    ("stack", "streams_first"), [("px4", False), ("mavros_px4", True), ("mavros_ardupilot", False)]
)
def test_setpoints_flow_only_when_they_may(stack, streams_first):
    flight = Flight({**NORMALISED, "stack": stack, "ardupilot.guid_options": 8})
    flight.run(0.1, 0.4)
    assert not any(o.heartbeat or o.thrust is not None for o in flight.outputs), "mode unknown"
    flight.feed(Mode(armed=True, offboard=False))
    flight.run(0.1, 0.4)
    assert bool(flight.thrusts) == streams_first
    assert any(output.heartbeat for output in flight.outputs) == (stack == "px4")
    for is_offboard in (True, False, True):
        flight.feed(Mode(offboard=is_offboard))
        flight.run(0.2, 0.4)
        assert bool(flight.thrusts) == is_offboard
    assert flight.labels == ["taken_over"]


def test_entering_offboard_in_the_air_without_a_setpoint_is_left_to_the_failsafe():
    flight = Flight({**NORMALISED, "stack": "px4", "sim.wind": "constant"})
    flight.feed(Mode(armed=True, offboard=True, landed=False))
    flight.feed(Heartbeat())
    flight.run(0.2, SILENT)
    assert not any(o.heartbeat or o.thrust is not None for o in flight.outputs)
    assert flight.labels == ["heartbeat_withheld"]


def test_a_relative_band_refuses_to_start_in_the_air():
    flight = Flight({**NORMALISED, "stack": "px4", "band.relative_to": "takeoff"})
    flight.feed(Mode(armed=True, offboard=False, landed=False))
    flight.run(0.2, 0.4)
    assert flight.outputs == []
    assert flight.labels == ["takeoff_point_unknown"]


GLITCHES = {
    "nan": only(Altitude, lambda _: Altitude(math.nan)),
    "flagged": only(Altitude, lambda _: Altitude(0.0, valid=False)),
    "absurd": only(Altitude, lambda _: Altitude(1e9)),
    "fast": only(Velocity, lambda _: Velocity(-500.0)),
    "infinite": only(Velocity, lambda _: Velocity(math.inf)),
    "missing": only(STATE, lambda _: None),
}


@pytest.mark.parametrize("glitch", GLITCHES)
@pytest.mark.parametrize("thrust", [1.0, 21.0])
def test_brief_glitches_are_bridged_and_heal(glitch, thrust):
    flight = flying({"sim.wind": "adversarial"})
    for _ in range(15):
        flight.run(0.2, thrust, GLITCHES[glitch])
        flight.run(0.03, thrust)
        assert not flight.supervisor.step.fallback
    assert flight.held
    assert flight.labels.count("state_invalid") == (glitch != "missing")
    assert set(flight.labels) <= {"state_invalid", "state_age_exceeded"}


@pytest.mark.parametrize("glitch", GLITCHES)
def test_without_a_state_it_stops_obeying_and_stops_the_climb(glitch):
    flight = flying({"sim.wind_strength": 0.0})
    flight.run(0.1, 21.0)
    flight.run(1.7, 21.0, GLITCHES[glitch])
    assert "state_stale" in flight.active
    # Open loop, so the error of the last wind estimate goes on acting.
    assert abs(flight.plant.velocity) < 0.5 < 0.5 * max(r.vertical_velocity for r in flight.rows)
    assert flight.held
    flight.run(0.0, 9.0)
    assert not flight.supervisor.step.fallback


def test_a_lost_state_hands_over_too():
    flight = offboard("px4")
    flight.run(3.5, 0.9, GLITCHES["missing"])
    assert "handed_over" in flight.active
    with pytest.raises(UserError, match="state is still stale"):
        services.resume(flight.supervisor)


def test_with_no_state_or_a_lost_one_it_does_not_take_off():
    flight = Flight(ON_GROUND)
    flight.run(0.5, 21.0, GLITCHES["missing"])
    assert flight.thrusts == []
    flight.run(0.1, 0.0, GLITCHES["missing"])
    assert set(flight.thrusts) == {0.0}
    flight.run(0.1, 0.0)
    flight.run(0.3, 0.0, GLITCHES["missing"])
    flight.run(1.0, 21.0, GLITCHES["missing"])
    assert set(flight.thrusts) == {0.0}


@pytest.mark.parametrize("quaternion", [(0.0,) * 4, (math.nan, 0.0, 0.0, 0.0), (1e200,) * 4])
def test_the_band_holds_without_an_attitude(quaternion):
    flight = flying({"sim.controller": "reckless", "sim.wind": "adversarial"})
    flight.run(8.0, tamper=only(Attitude, lambda _: Attitude(quaternion)))
    assert flight.held
    assert flight.labels[:2] == ["attitude_invalid", "attitude_stale"]


def estimator(offset, counter=None, delta=0.0):
    return only(Altitude, lambda sample: Altitude(sample.metres + offset, True, counter, delta))


@pytest.mark.parametrize("step", [0.15, -1.0, 17.2])
@pytest.mark.parametrize(
    ("counters", "delta"),
    [((3, 4), None), ((255, 0), None), ((3, 5), 0.4), ((3, 4), 9.0), ((3, 4), math.nan)],
    ids=["plain", "wraps", "two resets", "old delta", "no delta"],
)
def test_a_large_counted_reset_keeps_to_both_frames_where_there_is_room(step, counters, delta):
    flight = Flight()
    flight.run(1.0, tamper=estimator(0.0, counters[0], 17.2))
    after = estimator(step, counters[1], step if delta is None else delta)
    highest = max(row.true_altitude for row in flight.run(3.0, 21.0, after))
    lowest = min(row.true_altitude for row in flight.run(3.0, 1.0, after))
    assert flight.held
    inward = step if abs(step) < 1.5 else 0.0
    expected = (0.6 - min(0.0, inward), 2.9 - max(0.0, inward))
    assert (lowest, highest) == pytest.approx(expected, abs=0.08)
    assert flight.labels[:2] == ["estimator_reset", "band_displaced"]
    assert flight.active == {"band_displaced"}


@pytest.mark.parametrize("step", [0.5, -1.0, 17.2, -300.0])
def test_an_uncounted_jump_keeps_the_true_altitude_inside(step):
    flight = flying()
    jumped = estimator(step)
    rows = flight.run(3.0, 21.0, jumped) + flight.run(3.0, 1.0, jumped)
    assert flight.held
    assert flight.labels[0] == "estimator_jump"
    if abs(step) < 1.5:  # The new reading may be the true one, and is kept inside as well.
        assert all(0.5 < row.true_altitude + step < 3.0 for row in rows[100:])


def test_a_single_outlier_leaves_no_trace():
    flight = flying()
    flight.run(0.0, tamper=estimator(0.8))
    flight.run(0.0, tamper=only(Velocity, lambda _: Velocity(40.0)))
    flight.run(0.1)
    step = flight.supervisor.step
    assert (step.band_lower, step.band_upper) == (0.5, 3.0)


@pytest.mark.parametrize("jump_s", [-0.5, -1e6, 60.0, 1.8e9])
def test_a_jump_of_the_clock_neither_drops_the_floor_nor_hands_over(jump_s):
    flight = offboard("px4")
    flight.run(2.0, 0.1)
    flight.clock_offset_ns = round(jump_s * 1e9)
    flight.run(3.0, 0.1)
    assert flight.held
    assert flight.labels[0] == "time_jump"
    assert flight.active == set()
    assert "handed_over" not in flight.labels


def test_after_a_long_stall_it_is_still_the_same_flight_in_the_same_band():
    flight = Flight({**ON_GROUND, "band.relative_to": "takeoff"})
    flight.run(0.5, 0.0)
    flight.run(3.0, 21.0)
    flight.clock_offset_ns, flight.plant.altitude = 20_000_000_000, 1.2
    flight.run(2.0, 0.0)
    assert flight.held
    step = flight.supervisor.step
    assert (step.band_lower, step.band_upper) == pytest.approx((0.5, 3.0), abs=0.03)
    assert "estimator_jump" not in flight.labels


@pytest.mark.parametrize("lost", ["controller", "state"])
def test_a_fault_while_flying_below_the_floor_does_not_drop_the_vehicle(lost):
    low = {"band.lower": 5.0, "band.upper": 8.0, "sim.target": 3.0, "sim.wind_strength": 0.0}
    flight = Flight({**ON_GROUND, **low})
    flight.run(4.0)
    flight.run(0.03, 8.3)
    fault = (SILENT,) if lost == "controller" else (8.3, GLITCHES["missing"])
    rows = flight.run(2.5, *fault)
    assert min(row.vertical_velocity for row in rows) > -0.7
    assert rows[-1].true_altitude > 1.5


def test_a_looping_bag_starts_a_new_flight():
    flight = Flight(ON_GROUND)
    flight.run(3.0)
    flight.clock_offset_ns = -3_000_000_000
    flight.plant.altitude = flight.plant.velocity = flight.plant.lift = 0.0
    flight.run(0.5, 0.0)
    assert set(flight.thrusts) == {0.0}


def test_a_start_above_the_band_comes_back_and_says_so():
    flight = Flight({"sim.start_altitude": 6.0})
    rows = flight.run(5.0, 21.0)
    assert flight.labels == ["outside_safe_set"]
    assert 0.5 < min(row.true_altitude for row in rows) <= rows[-1].true_altitude < 3.0


def test_a_start_below_the_floor_is_lifted_only_when_told_it_is_in_the_air():
    for in_air in (False, True):
        flight = Flight({"sim.start_altitude": 0.2, "start_in_air": in_air})
        assert (flight.run(2.0, 5.0)[-1].true_altitude > 0.5) == in_air


def test_upside_down_it_sends_the_least_thrust():
    flight = flying()
    flight.run(0.0, 21.0, only(Attitude, lambda _: Attitude(rotation.from_euler(3.0, 0.0))))
    assert flight.thrusts == [1.0]
    assert flight.active == {"upside_down", "tilt_exceeded"}


def measured(flight, label):
    return float(re.search(r"\d+\.\d+", dict(flight.logged)[label])[0])


def test_too_much_tilt_is_reported_with_its_value():
    flight = flying()
    flight.run(0.0, tamper=only(Attitude, lambda _: Attitude(rotation.from_euler(0.0, 0.6))))
    assert measured(flight, "tilt_exceeded") == pytest.approx(34.4)


@pytest.mark.parametrize("wind", [3.5, -3.5])
def test_too_much_wind_is_reported_with_its_value(wind):
    flight = Flight({}, {"sim.wind": "constant", "sim.wind_strength": wind / 2.0})
    flight.run(2.0)
    assert measured(flight, "disturbance_exceeded") == pytest.approx(3.5, abs=0.5)
    assert ("upward" in dict(flight.logged)["disturbance_exceeded"]) == (wind > 0)
    assert flight.reports[0][0] < 1.0


def test_strong_drag_is_no_disturbance():
    flight = flying({"band.upper": 60.0, "sim.start_altitude": 30.0, "sim.wind_strength": 0.0})
    flight.world._wind = lambda: -2.0 * flight.plant.velocity
    rows = flight.run(3.0, 21.0) + flight.run(3.0, 1.0)
    assert max(abs(row.wind) for row in rows) > 4 * 2.0
    assert flight.reports == []


def test_a_late_output_and_an_old_state_are_reported_with_their_values():
    flight = flying()
    flight.supervisor.handle(flight.world.time_ns / 1e9 + 0.085, Tick())
    assert measured(flight, "period_exceeded") == measured(flight, "state_age_exceeded") == 0.1


def test_before_shutting_down_it_leaves_a_calm_thrust():
    flight = flying({"sim.wind_strength": 0.0, "sim.tilt_deg": 0.0})
    flight.run(0.2, 21.0)
    flight.supervisor.stop_obeying()
    flight.run(0.0, 21.0)
    assert not flight.supervisor.is_calm
    flight.run(1.2, 21.0)
    assert flight.supervisor.is_calm
    assert flight.thrusts[-1] == pytest.approx(9.81, abs=0.6)


@pytest.mark.parametrize("stack", ["generic", "px4"])
@pytest.mark.parametrize("shadow", [False, True])
def test_no_sequence_of_events_gives_nan_or_a_thrust_beyond_the_limits(stack, shadow):
    for seed in range(25):
        draw = random.Random(seed)

        def value(scale, draw=draw):
            odd = [math.nan, math.inf, -math.inf, 0.0, 1e308, -1e308, 5e-324, 9e4]
            return draw.choice(odd) if draw.random() < 0.1 else draw.uniform(-scale, scale)

        walls = draw.choice([{}, {"band.lower": None}, {"band.upper": None}])
        given = {**NORMALISED, **walls, "stack": stack, "shadow": shadow}
        given["vehicle.thrust_exponent"] = draw.choice((1.0, 0.8, 2.0))
        given["law"] = draw.choice(("guarded", "paper"))
        supervisor, t = Supervisor(indoor(given)), 0.0
        for _ in range(1000):
            t += draw.choice([0.0, 0.005, 0.02] * 30 + [0.3, -1.0, 100.0])
            quaternion = (1.0, value(1), value(1), value(1))
            events = [
                Altitude(value(4), draw.random() < 0.9, draw.choice((None, 1, 2)), value(3)),
                Velocity(value(5)),
                Attitude(quaternion),
                Command(value(2), draw.choice((None, quaternion))),
                Tick(),
            ]
            if stack == "px4":
                events.append(Mode(*(draw.choice((True, True, None, False)) for _ in range(3))))
            output = supervisor.handle(t, draw.choice(events))
            if output and output.thrust is not None:
                numbers = [output.thrust, *(output.attitude or ()), *(output.rates or ())]
                assert all(map(math.isfinite, numbers))
                step = supervisor.step
                is_held = supervisor.phase is Phase.FLYING and (
                    step.floor_engaged or not step.fallback
                )
                least = 0.1 if is_held else 0.0
                assert shadow or least <= output.thrust <= 0.9
