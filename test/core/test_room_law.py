"""How the room feels to a controller, and what the node needs of it."""

import math
from cmath import rect

import pytest
from support.reference import walled
from support.room import KINDS, RoomFlight

from rcbf_filter import Status
from rcbf_filter._core import planner, rotation
from rcbf_filter._core.room import Room

each_kind = pytest.mark.parametrize("kind", KINDS)
ROOM = walled()
CERTIFICATE = Room(ROOM.walls, ROOM.vehicle, ROOM.turn_limits).certificate()


def speed(flight):
    return math.hypot(*flight.body.velocity[:2])


@each_kind
def test_pressed_at_a_wall_it_rests_where_certified_slides_along_and_backs_away(kind):
    flight = RoomFlight(ROOM, kind, (0.0, -2.0, 1.75))
    last = flight.fly(6.0, 1.0)[-1]
    assert flight.body.position[0] == pytest.approx(CERTIFICATE.hold_x_max, abs=0.02)
    assert (last.status, last.acting, last.holds_walls) == (Status.X_MAX, (Status.X_MAX,), True)

    flight.fly(1.0, 0.5 + 0.2j)
    assert flight.body.velocity[1] > 1.5
    assert flight.body.position[0] > 2.7
    last = flight.fly(5.0, 0.5 + 0.5j)[-1]
    assert last.acting == (Status.X_MAX, Status.Y_MAX)
    assert min(flight.body.position[:2]) > 2.7

    steps = flight.fly(0.6, -0.2 - 0.2j)
    assert max(flight.body.velocity[:2]) < -0.7
    assert not any(step.acting for step in steps[5:])
    assert min(flight.margins) > 0.0


@each_kind
def test_it_can_yaw_and_climb_while_pressed_at_a_wall(kind):
    flight = RoomFlight(ROOM, kind, (2.0, 0.0, 1.0))
    flight.fly(3.0, 1.0)
    flight.yaw_rate, flight.height = 1.0, 2.5
    flight.fly(2.5, 1.0)
    assert rotation.yaw(flight.body.attitude) > 1.8
    assert flight.body.position[2] == pytest.approx(2.5, abs=0.1)
    assert min(flight.margins) > 0.0


@each_kind
@pytest.mark.parametrize("thrust", [1.0, 21.0])
def test_it_rests_in_a_corner_of_all_three_axes_in_full_wind(kind, thrust):
    flight = RoomFlight(ROOM, kind)
    flight.thrust, flight.wind = thrust, (1.0, -1.0, math.copysign(1.0, thrust - 10.0))
    flight.fly(8.0, 1.0 - 1.0j)
    assert min(flight.margins) > 0.0
    assert sorted(flight.margins)[2] < 0.3
    assert speed(flight) < 0.1


@each_kind
@pytest.mark.parametrize(
    ("position", "velocity", "outside"),
    [
        ((3.5, 2.7, 1.75), (1.0, 0.0, 0.0), [1]),
        ((30.0, 2.7, 2.8), (0.0, 0.0, 0.0), [1]),
        ((-5.0, 6.0, 0.8), (0.0, 2.0, 0.0), [0, 3]),
        ((2.7, 2.7, 4.5), (0.0, 0.0, 0.0), [5]),
        ((2.7, 2.7, 0.0), (0.0, 0.0, 0.0), [4]),
    ],
)
def test_from_outside_it_comes_back_without_crossing_another_wall(
    kind, position, velocity, outside
):
    flight = RoomFlight(ROOM, kind, position, velocity)
    flight.wind = 1.0, 1.0, 0.0
    steps = flight.fly(5.0 + 1.3 * abs(position[0]), 1.0 + 1.0j)
    assert (steps[0].status, steps[0].holds_walls) == (Status.UNSAFE, False)
    assert [index for index, margin in enumerate(flight.margins) if margin < 0.0] == outside
    assert steps[-1].holds_walls
    flight.forget_extent()
    flight.fly(2.0, 1.0 + 1.0j)
    assert min(flight.margins) > 0.0


@each_kind
def test_a_turned_room_with_walls_left_out_holds_the_rest_and_frees_those(kind):
    settings = walled({"walls.yaw_deg": 120.0, "walls.y_max": None, "walls.x_min": None})
    flight = RoomFlight(settings, kind)
    flight.fly(5.0, rect(1.0, math.radians(120.0 + 45.0)))
    point = settings.walls.to_room(*flight.body.position[:2])
    assert (2.6 < point.real < 3.0, point.imag > 30.0) == (True, True)
    assert min(flight.margins) > 0.0


@each_kind
def test_its_own_command_stops_sideways_and_holds_against_the_wind(kind):
    flight = RoomFlight(ROOM, kind, (-2.0, -1.0, 1.75))
    flight.wind = 0.8, -0.8, 0.0
    flight.fly(0.6, 0.5 + 0.3j)
    assert speed(flight) > 1.5
    steps = flight.fly(6.0, None)
    assert speed(flight) < 0.05
    assert min(flight.margins) > 0.7
    assert (steps[-1].status, steps[-1].turn.status) == (Status.OK, Status.OK)


@each_kind
def test_without_a_horizontal_state_the_band_holds_and_the_walls_return_with_it(kind):
    flight = RoomFlight(ROOM, kind, (-2.5, 0.0, 1.75))
    flight.fly(0.2, 0j)
    flight.sees_sideways, flight.thrust, flight.wind = False, 21.0, (0.0, 0.0, 1.0)
    steps = flight.fly(2.0, 0j) + flight.fly(0.5, 1.0)
    assert not any(step.holds_walls for step in steps)
    assert steps[-1].acting == (Status.CEILING,)
    flight.sees_sideways = True
    assert all(step.holds_walls for step in flight.fly(3.0, 1.0)[5:])
    assert min(flight.margins) > 0.0
    assert flight.body.least_cos_tilt > math.cos(math.radians(40.0))


@each_kind
def test_a_wall_that_returns_too_late_does_not_cost_the_band(kind):
    flight = RoomFlight(ROOM, kind, (0.0, 0.0, 2.0))
    flight.sees_sideways, flight.thrust, flight.wind = False, 21.0, (0.0, 0.0, 1.0)
    flight.fly(0.9, 1.0)
    flight.sees_sideways = True
    assert flight.fly(10.0, 1.0)[-1].holds_walls
    assert [margin < 0.0 for margin in flight.margins] == [False, True, False, False, False, False]


@each_kind
def test_with_the_floor_not_engaged_the_thrust_is_never_raised(kind):
    flight = RoomFlight(ROOM, kind, (2.9, 2.9, 1.0))
    flight.use_floor, flight.thrust = False, 1.0
    assert {step.thrust for step in flight.fly(0.5, 1.0)} == {1.0}


@each_kind
def test_a_floor_that_is_engaged_late_gets_all_the_thrust(kind):
    flight = RoomFlight(ROOM, kind, (2.5, 0.0, 2.6), (0.0, 0.0, -4.0))
    flight.use_floor, flight.thrust = False, 9.81
    flight.fly(0.1, 1.0)
    flight.use_floor = True
    assert max(step.thrust for step in flight.fly(2.0, 1.0)) == 21.0
    assert flight.margins[4] > 0.0


@each_kind
def test_a_gliding_wall_pushes_the_vehicle_ahead_of_it(kind):
    settings = walled({"walls.max_rate": 0.5, "walls.max_acceleration": 0.3, "walls.x_max": 6.0})
    flight, (x_edges, y_edges) = RoomFlight(settings, kind, (5.0, 0, 1.75)), settings.walls.edges()

    def edges(t):
        speeding_s = min(t, 0.5 / 0.3)
        rate = 0.3 * speeding_s
        upper = 6.0 - rate * (t - 0.5 * speeding_s)
        return (*x_edges[:3], upper, -rate, -0.3 * (rate < 0.5)), y_edges

    flight.edges, flight.wind = edges, (1.0, 0.0, 0.0)
    for _ in range(300):
        flight.forget_extent()
        flight.fly(0.02, 1.0)
        assert flight.margins[1] > 0.0
    assert flight.margins[1] < 0.5


@pytest.mark.parametrize("yaw_rate", [-3.0, 0.0, 3.0])
def test_targets_without_a_heading_hold_the_walls_while_the_vehicle_spins(yaw_rate):
    flight = RoomFlight(walled({"walls.commands": "attitude"}), "attitude", has_heading=False)
    flight.body.attitude = rotation.from_euler(0.0, 0.0, 2.0)
    flight.yaw_rate, flight.wind = yaw_rate, (1.0, 1.0, 0.0)
    flight.fly(3.0, -1.0 + 0.3j)
    flight.fly(5.0, 1.0 + 1.0j)
    assert 0.0 < min(flight.margins[1], flight.margins[3]) < 0.4
    assert min(flight.margins) > 0.0


@each_kind
def test_answers_that_are_not_flown_do_not_pile_up_into_a_cut_of_the_thrust(kind):
    flight = RoomFlight(ROOM, kind, (9.0, 9.0, 1.75))
    flight.obeys = False
    steps = flight.fly(3.0, 0j)
    assert max(step.turn.kick for step in steps) < 0.1
    assert min(step.thrust for step in steps[10:]) > 9.0


def test_no_target_is_further_ahead_of_the_lean_than_the_rate_limit_can_follow(monkeypatch):
    def most_lead_deg():
        slow = walled(
            {"steering.max_rate_deg": 60.0, "steering.turn_lift": 0.0, "walls.x_max": 50.0}
        )
        flight, leads = RoomFlight(slow, "attitude"), []
        for _ in range(20):
            lean = rotation.lean_in_world(flight.body.attitude)
            leads.append(abs(rotation.lean_in_world(flight.fly(0.02, 0.5)[0].turn.target) - lean))
        return math.degrees(max(leads))

    assert most_lead_deg() == pytest.approx(60.0 * 0.2)
    monkeypatch.setattr(planner, "within_lead", lambda _start, end, *_: end)
    assert most_lead_deg() > 16.0


@each_kind
def test_a_thrust_that_is_overridden_ends_the_plans_that_counted_on_it(kind):
    flight = RoomFlight(ROOM, kind)
    while not (step := flight.fly(0.02, 1.0)[0]).acting or flight.body.velocity[0] < 2.5:
        assert step.holds_walls
    flight.law.sent(1.0, rotation.cos_tilt(flight.body.attitude))
    assert not flight.fly(0.02, 1.0)[0].holds_walls
    assert flight.fly(2.0, 1.0)[-1].holds_walls
