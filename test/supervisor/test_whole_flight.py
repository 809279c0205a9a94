import math
import random
from itertools import pairwise

import pytest
from support.flight import NORMALISED, ON_GROUND, SILENT, Flight, descend, flying
from support.reference import HOVER, MOVABLE, indoor

from rcbf_filter._core import rotation
from rcbf_filter._core.certificate import Problem
from rcbf_filter._errors import UserError
from rcbf_filter._stress.attack import Attack
from rcbf_filter._stress.random_settings import random_settings
from rcbf_filter._supervisor import services
from rcbf_filter._supervisor.events import Altitude, Attitude, Command, Mode, Tick, Velocity
from rcbf_filter._supervisor.supervisor import Supervisor


@pytest.mark.parametrize(
    "band",
    [{}, {"band.lower": None}, {"band.lower": -0.3}, {"band.lower": -2.0}],
    ids=["floor above", "no floor", "floor just below", "floor far below"],
)
def test_on_the_ground_thrust_is_never_raised(band):
    flight = Flight({**ON_GROUND, **band})
    for command in (0.0, 0.3, 4.0, 0.0):
        flight.run(1.0, command)
        assert set(flight.thrusts) == {command}
    for command in (SILENT, math.nan):
        flight.run(0.3, command)
        flight.run(1.0, command)
        assert set(flight.thrusts) == {0.0}
    assert flight.plant.altitude == 0.0


def test_an_aborted_take_off_can_cut_the_motors():
    flight = Flight({**ON_GROUND, "band.lower": None, "sim.wind_strength": 0.0})
    flight.run(1.0, 9.5)
    flight.run(0.1, 0.0)
    assert set(flight.thrusts) == {0.0}


def test_carrying_the_vehicle_by_hand_does_not_start_the_motors():
    supervisor = Supervisor(indoor())
    for step in range(600):
        t = 0.01 * step
        supervisor.handle(t, Altitude(0.9 - 0.9 * math.cos(1.5 * t)))
        supervisor.handle(t, Velocity(1.35 * math.sin(1.5 * t)))
        assert supervisor.handle(t, Command(0.0)).thrust == 0.0


@pytest.mark.parametrize("hover_s", [0.0, 0.1, 1.0])
def test_a_fall_is_caught_only_after_flying_thrust(hover_s):
    flight = Flight()
    if hover_s:
        flight.run(hover_s, 9.81)
    flight.run(3.0, 0.0)
    assert flight.held == (max(flight.thrusts) > 0.0) == (hover_s > 0.0)


@pytest.mark.parametrize("wind", ["gusty", "adversarial"])
def test_take_off_hostile_controller_release_landing_and_take_off_again(wind):
    flight = Flight({**ON_GROUND, "sim.wind": wind})
    for _ in range(2):
        flight.run(0.5, 0.0)
        flight.run(3.0, 21.0)
        assert flight.supervisor.flight.floor_is_engaged
        rows = flight.run(3.0, 0.0)
        assert min(row.true_altitude for row in rows) > 0.5
        assert min(flight.thrusts) == 1.0
        services.release_floor(flight.supervisor)
        flight.run(4.0, lambda s: descend(s, speed=0.8) if s.altitude > 0.03 else 0.0)
        assert (
            flight.plant.altitude,
            flight.thrusts[-1],
            flight.supervisor.flight.may_be_flying,
        ) == (0.0, 0.0, False)
    assert max(row.true_altitude for row in flight.rows) < 3.0
    assert flight.labels == []


def test_a_released_floor_stays_released_until_asked_for():
    flight = flying()
    services.release_floor(flight.supervisor)
    flight.run(1.0)
    assert not flight.supervisor.flight.floor_is_engaged
    flight.run(0.15, 0.0)
    assert set(flight.thrusts) == {1.0}, "in flight the limits still hold"
    services.engage_floor(flight.supervisor)
    flight.run(3.0, 0.0)
    assert flight.held


@pytest.mark.parametrize("ground", [-4.0, 6.5])
def test_the_band_can_be_relative_to_the_take_off_point(ground):
    place = {"sim.ground": ground, "sim.start_altitude": ground, "band.relative_to": "takeoff"}
    flight = Flight(place)
    flight.run(1.0, 0.0)
    assert set(flight.thrusts) == {0.0}
    highest = max(row.true_altitude for row in flight.run(4.0, 21.0))
    lowest = min(row.true_altitude for row in flight.run(4.0, 1.0))
    assert 2.8 < highest - ground < 3.0
    assert 0.5 < lowest - ground < 0.7


@pytest.mark.parametrize("seed", range(12))
def test_a_glide_keeps_its_limits_and_the_vehicle_inside(seed):
    draw = random.Random(seed)
    flight = flying({**MOVABLE, "sim.wind": "adversarial", "sim.seed": seed})
    supervisor, walls, accepted = flight.supervisor, [], 0

    def fly(seconds, thrust):
        for _ in range(round(seconds / 0.015)):
            altitude = flight.run(0.0, thrust)[0].true_altitude
            step = supervisor.step
            walls.append((step.band_lower, step.band_upper))
            assert step.band_lower <= altitude <= step.band_upper

    for _ in range(8):
        lower = draw.uniform(-1, 3)
        try:
            supervisor.move_band({"band.lower": lower, "band.upper": lower + draw.uniform(0.6, 2)})
            accepted += 1
        except ValueError:
            pass
        fly(draw.uniform(0.1, 2.5), draw.choice((1.0, 21.0)))
    fly(11.0, 1.0)
    assert accepted
    assert walls[-1] == (supervisor.settings.band.lower, supervisor.settings.band.upper)
    for wall in zip(*walls, strict=True):
        rates = [(b - a) / 0.015 for a, b in pairwise(wall)]
        assert max(map(abs, rates)) <= 0.5 + 1e-6
        assert max(abs(b - a) for a, b in pairwise(rates)) <= 0.5 * 0.015 + 1e-6
    assert "outside_safe_set" not in flight.labels


@pytest.mark.parametrize(
    ("settings", "change", "reason"),
    [
        (MOVABLE, {"band.upper": 0.9}, "Not certified: the band is 0.4 m wide.* need 0.7"),
        (MOVABLE, {"band.lower": 3.5}, "must be below"),
        (MOVABLE, {"band.upper": math.nan}, "finite"),
        (MOVABLE, {"band.upper": None}, "without a restart"),
        (
            {**MOVABLE, "band.max_acceleration": 2.0, "w_max": 0.5},
            {"band.upper": 1.309},
            "on the way",
        ),
        ({}, {"band.upper": 4.0}, "band.max_acceleration"),
    ],
)
def test_a_change_that_cannot_be_certified_is_rejected_and_changes_nothing(
    settings, change, reason
):
    flight = flying(settings)
    with pytest.raises(ValueError, match=reason):
        flight.supervisor.move_band(change)
    flight.run(1.0)
    step = flight.supervisor.step
    assert (step.band_lower, step.band_upper) == (0.5, 3.0)


def test_on_the_ground_the_band_moves_at_once():
    flight = Flight(ON_GROUND)
    flight.supervisor.move_band({"band.upper": 6.0})
    flight.run(0.1, 0.0)
    assert flight.supervisor.step.band_upper == 6.0


def test_shadow_mode_changes_nothing_and_reports_what_it_would_do():
    flight = flying({"shadow": True})
    tilted = Command(25.0, rotation.from_euler(1.0, 0.0))
    flight.run(1.0, tilted)
    assert {(o.thrust, o.attitude) for o in flight.outputs} == {(25.0, None)}
    assert flight.supervisor.step.thrust == 1.0
    assert not flight.held
    for command in (SILENT, math.nan):
        flight.run(1.0, command)
        assert flight.thrusts == []


@pytest.mark.parametrize("seed", range(10))
def test_an_attitude_command_is_limited_and_keeps_heading_and_direction(seed):
    draw, flight = random.Random(seed).uniform, flying()
    asked = rotation.from_euler(draw(0.5, 3.0), draw(-1.2, 1.2), draw(-0.2, 0.2))
    flight.run(0.0, Command(9.81, asked))
    sent = flight.outputs[-1].attitude
    (x, y, _), (sent_x, sent_y, sent_z) = map(rotation.body_z_in_world, (asked, sent))
    assert math.degrees(math.acos(sent_z)) == pytest.approx(25.0)
    assert math.atan2(sent_y, sent_x) == pytest.approx(math.atan2(y, x))
    assert rotation.yaw(sent) == pytest.approx(rotation.yaw(asked))
    flight.run(0.0, Command(9.81, rotation.from_euler(0.2, 0.2, 0.1)))
    assert flight.outputs[-1].attitude is None


def test_the_floor_lets_go_when_a_pilot_flies_below_it():
    supervisor = Supervisor(indoor({"stack": "aerostack2"}))
    supervisor.handle(0.0, Mode(armed=True, offboard=False, landed=False))
    engaged = []
    for step in range(200):
        t = 0.01 * step
        for event in (Altitude(1.3 - 0.5 * t), Velocity(-0.5), Command(9.0)):
            supervisor.handle(t, event)
        engaged.append(supervisor.flight.floor_is_engaged)
    assert (engaged[1], engaged[-1]) == (True, False)
    supervisor.handle(t, Mode(offboard=True))
    assert supervisor.handle(t, Command(9.0)).thrust == 9.0


@pytest.mark.parametrize("had_control", [False, True])
def test_taking_control_just_above_the_floor_engages_it(had_control):
    flight = Flight({**NORMALISED, "stack": "px4", "sim.wind_strength": 0.0, "sim.tilt_deg": 0.0})
    if had_control:
        flight.feed(Mode(armed=True, offboard=True, landed=False))
        flight.run(3.0, 0.0)
    else:
        flight.plant.altitude = 0.58
    flight.feed(Mode(armed=True, offboard=False, landed=False))
    flight.world.actuate(0.4)
    flight.run(0.2, 0.0)
    flight.feed(Mode(offboard=True))
    flight.run(2.0, 0.0)
    assert flight.held


def test_a_rejected_change_does_not_stall_the_loop_with_a_search(monkeypatch):
    flight, calls = flying(MOVABLE), []
    fault = Problem.fault
    monkeypatch.setattr(Problem, "fault", lambda self: calls.append(self) or fault(self))
    with pytest.raises(ValueError, match="Not certified"):
        flight.supervisor.move_band({"band.upper": 0.8})
    assert len(calls) == 1


def through_supervisor(settings, _band):
    supervisor = Supervisor(settings.changed({"start_in_air": True}))
    through_supervisor.reports = reports = []
    supervisor.conditions.on_report = lambda _, condition, *__: reports.append(condition.label)

    def step(t, altitude, velocity, nominal, tilt):
        attitude = Attitude(rotation.from_euler(tilt, 0.0))
        for event in (Altitude(altitude), Velocity(velocity), attitude):
            supervisor.handle(t, event)
        return supervisor.handle(t, Command(nominal)).thrust

    return step


def test_the_supervisor_keeps_the_promise_under_attack_and_never_cries_wolf():
    still = {"band.rate": 0.0, "band.max_acceleration": 0.0, "band.max_rate": 0.0}
    for seed in range(250):
        settings = random_settings(seed).changed(still)
        outcome = Attack(settings, seed, make_filter=through_supervisor).fly(2.5)
        assert outcome.least_margin >= 0.0, seed
        # The attack flips the tilt between samples, which does read as a disturbance.
        excused = {"disturbance_exceeded"} if settings.vehicle.max_tilt_deg else set()
        assert set(through_supervisor.reports) <= excused, seed


def test_a_state_that_has_only_aged_earns_no_more_thrust():
    supervisor = Supervisor(indoor({"start_in_air": True, "loop.delay": 0.005, "loop.lag": 0.005}))
    for event in (Altitude(2.94), Velocity(0.45)):
        supervisor.handle(0.0, event)
    first = supervisor.handle(0.0, Command(21.0)).thrust
    assert supervisor.handle(0.016, Tick()).thrust <= first < 21.0


def handed_control_at(altitude):
    """A pilot hovers there, while the controller asks for the least thrust."""
    supervisor = Supervisor(indoor({"stack": "aerostack2"}))
    supervisor.handle(0.0, Mode(armed=True, offboard=False, landed=False))
    for step in range(50):
        t = 0.01 * step
        for event in (Altitude(altitude), Velocity(0.0), Command(1.0)):
            supervisor.handle(t, event)
    for event in (Mode(offboard=True), Altitude(altitude), Velocity(0.0)):
        supervisor.handle(t, event)
    return supervisor.handle(t, Command(9.0)).thrust


def test_on_taking_control_any_height_above_the_floor_is_defended():
    assert handed_control_at(0.53) == 21.0


def test_on_taking_control_the_pilots_thrust_is_unknown_and_taken_as_the_worst():
    assert handed_control_at(2.88) == 1.0


def test_a_controller_that_dies_while_spooling_up_does_not_take_off():
    flight = Flight({**ON_GROUND, "sim.wind_strength": 0.0})
    flight.run(0.5, 9.0)
    flight.run(2.0, SILENT)
    assert max(flight.thrusts) <= 9.0


@pytest.mark.parametrize("zero_s", [0.2, 0.3, 0.4, 0.6])
def test_there_is_no_floor_to_release_soon_after_a_blip_of_thrust_on_the_ground(zero_s):
    flight = Flight(ON_GROUND)
    flight.run(0.02, HOVER)
    flight.run(zero_s, 0.0)
    with pytest.raises(UserError, match="not flying"):
        services.release_floor(flight.supervisor)
