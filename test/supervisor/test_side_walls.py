"""The side walls through the supervisor: faults of the state, phases and glides."""

import math
from dataclasses import replace

import pytest
from support.flight import only
from support.supervised_room import SILENT, Room, fly_to, hovering, idle, lean_toward

from rcbf_filter import Status
from rcbf_filter._core import rotation
from rcbf_filter._supervisor import services
from rcbf_filter._supervisor.events import Altitude, Attitude, Command, Position, SideVelocity
from rcbf_filter._supervisor.passage import Hold
from rcbf_filter._supervisor.phases import Phase

SIDEWAYS = (Position, SideVelocity)
GLIDING = {
    "walls.x_min": -6.0,
    "walls.y_min": -6.0,
    "walls.max_rate": 0.4,
    "walls.max_acceleration": 0.3,
    "band.max_rate": 0.2,
    "band.max_acceleration": 0.2,
}
RELATIVE = {"walls.relative_to": "takeoff"}


def lost(_event):
    return None


def shifted(x, **fields):
    return only(Position, lambda event: event._replace(x=event.x + x, **fields))


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("kind", ["attitude", "rates"])
def test_a_turned_room_holds_a_controller_that_dashes_into_its_corners(kind, apart):
    room = hovering({"walls.yaw_deg": 30.0}, kind, apart=apart)
    for degrees in (75.0, 255.0, 120.0):
        room.wind = (
            0.7 * math.cos(math.radians(degrees)),
            0.7 * math.sin(math.radians(degrees)),
            0,
        )
        assert 0.0 < room.fly(4.5, lean_toward(degrees)).margin() < 0.6
        assert room.is_in_band
    step = room.supervisor.step
    assert step.sides.acting == (Status.Y_MAX,)
    assert step.sides.margins[3] == pytest.approx(room.fly(0.015, SILENT).margin(), abs=0.05)
    assert room.reported == set()


@pytest.mark.parametrize("kind", ["attitude", "rates"])
def test_a_safe_command_passes_untouched(kind):
    room = hovering({}, kind).fly(0.5, fly_to(0.0, 0.0)).fly(4.0, fly_to(0.3, -0.2))
    assert all(output[1:3] == (None, None) for output in room.outputs)
    assert room.outputs[-1].thrust == room.asked.thrust


def test_a_lean_on_a_topic_of_its_own_never_passes_by_itself():
    room = hovering(apart=True)
    room.fly(3.0, lean_toward(0.0))
    assert all(output.thrust is not None for output in room.outputs)
    assert sum(output.attitude is not None for output in room.outputs) >= 200


def test_a_controller_that_is_faster_than_the_state():
    room, count = hovering({"loop.period": 0.03}), [0]

    def every_other(event):
        count[0] += isinstance(event, Altitude)
        return event if isinstance(event, Command) or count[0] % 2 else None

    for degrees in (0.0, 180.0):
        assert room.fly(4.0, lean_toward(degrees), every_other).margin() > 0.0
    assert room.reported == set()


@pytest.mark.parametrize("kind", ["attitude", "rates"])
def test_by_itself_it_stops_sideways_and_stays_in_a_wind(kind):
    room = hovering({}, kind, start=(-2.0, 0.0, 1.7)).fly(0.6, lean_toward(0.0))
    room.wind = (0.0, 0.8, 0.0)
    assert room.body.velocity[0] > 1.5
    assert room.fly(6.0, SILENT).margin() > 0.0
    assert math.hypot(*room.body.velocity) < 0.15
    assert room.margin() > 0.3 or room.path[-1][0] < 2.5
    assert room.supervisor.is_calm


def test_it_lands_without_drifting_and_ends_level():
    room = hovering(start=(-2.0, 0.0, 1.7)).fly(0.5, lean_toward(0.0))
    room.wind = (0.0, 0.8, 0.0)
    services.land(room.supervisor)
    assert room.fly(9.0, lean_toward(0.0)).margin() > 1.0
    assert room.supervisor.phase is Phase.STOPPED
    assert rotation.cos_tilt(room.outputs[-1].attitude) == pytest.approx(1.0)


@pytest.mark.parametrize(
    "tamper",
    [
        only(SIDEWAYS, lost),
        only(SideVelocity, lost),
        only(Position, lambda event: event._replace(valid=False)),
        only(Position, lambda event: event._replace(y=math.nan)),
        only(SideVelocity, lambda event: event._replace(x=1e200)),
    ],
)
def test_without_a_horizontal_state_it_holds_the_band_and_says_so(tamper):
    room = hovering()
    for acceleration in (20.0, -9.0):
        assert room.fly(1.5, lambda *_, up=acceleration: (0j, up), tamper).is_in_band
    assert "horizontal state" in room.active["walls_not_held"]
    assert room.supervisor.phase is Phase.FLYING
    assert room.fly(4.0, lean_toward(0.0)).margin() > 0.0
    assert room.active == {}


def test_it_says_before_take_off_that_there_is_no_horizontal_state():
    room = Room(start=(0.0, 0.0, 0.0)).fly(1.5, idle, only(SIDEWAYS, lost))
    assert "no good horizontal state has come" in room.active["walls_not_held"]


@pytest.mark.parametrize("start_s", [0.5, 0.8, 1.1, 1.4])
def test_a_short_gap_in_a_dash_is_bridged(start_s):
    room = hovering(start=(-2.0, 0.0, 1.7)).fly(start_s, lean_toward(0.0))
    room.fly(0.22, lean_toward(0.0), only(SIDEWAYS, lost))
    assert room.supervisor.step.sides.position.real == pytest.approx(room.path[-3][0], abs=0.06)
    assert room.fly(3.0, lean_toward(0.0)).margin() > 0.0
    assert "walls_not_held" not in room.reported


@pytest.mark.parametrize("kinds", [SIDEWAYS, (Position,)])
def test_a_frozen_horizontal_state_is_no_state(kinds):
    room, last = hovering(), {}
    room.fly(0.8, lean_toward(0.0, 25.0), only(kinds, lambda e: last.setdefault(type(e), e)))
    assert {"state_frozen", "walls_not_held"} <= set(room.active)
    assert room.fly(4.0, lean_toward(0.0)).margin() > 0.0
    assert room.active == {}


def test_a_perfect_hover_is_not_frozen():
    def exact(event):
        return type(event)(0.0, 0.0) if isinstance(event, SIDEWAYS) else event

    assert Room().fly(10.0, fly_to(0.0, 0.0), exact).reported == set()


@pytest.mark.parametrize("jump_m", [1.0, -1.0, 7.0, -7.0])
@pytest.mark.parametrize("has_counter", [False, True])
def test_a_jump_or_a_reset_does_not_move_the_walls(jump_m, has_counter):
    room = Room().fly(1.5, fly_to(0.0, 0.0), shifted(0.0, reset_counter=0 if has_counter else None))
    fields = {"reset_counter": 1, "reset_delta": (jump_m, 0.0)} if has_counter else {}
    for degrees in (0.0, 180.0):
        assert room.fly(5.0, lean_toward(degrees), shifted(jump_m, **fields)).margin() > 0.0
        if abs(jump_m) < 2.0:  # Either reading may be the true one.
            assert room.margin(origin=-jump_m) > 0.0
    assert ("in both frames" in room.active["walls_displaced"]) == (abs(jump_m) < 2.0)
    assert ("estimator_reset" if has_counter else "estimator_jump") in room.reported


def test_one_wild_sample_leaves_nothing_behind():
    room = hovering().fly(4.0, lean_toward(0.0)).fly(0.015, lean_toward(0.0), shifted(-40.0))
    assert room.fly(2.0, lean_toward(0.0)).margin() > 0.0
    assert room.active == {}


@pytest.mark.parametrize("kind", ["attitude", "rates"])
@pytest.mark.parametrize("counter", [None, 1])
def test_a_reset_of_the_heading_is_told_and_survived(kind, counter):
    """Until then the estimate is 60° off, and the autopilot flies its targets in that frame."""
    room, error = hovering({}, kind), rotation.from_euler(0.0, 0.0, 1.05)

    def wrong(event):
        return Attitude(rotation.product(error, event.quaternion), counter and 0)

    room.fly(0.015, SILENT, only(Attitude, wrong))
    room.reported.clear()
    right = only(Attitude, lambda event: event._replace(reset_counter=counter))
    assert room.fly(4.0, lean_toward(45.0), right).margin() > 0.0
    assert room.reported == {"heading_jump"}


def test_a_lean_that_turns_with_the_heading_is_no_turn():
    room, turn = hovering(start=(-2.0, 0.0, 1.7)), rotation.from_euler(0.0, 0.0, 2.5)

    def turned(event):
        if isinstance(event, Attitude):
            return Attitude(rotation.product(turn, event.quaternion), 1)
        if isinstance(event, Command):
            return event._replace(attitude=rotation.product(turn, event.attitude))
        return event

    room.fly(0.7, lean_toward(0.0, 14.0)).fly(0.015, lean_toward(0.0, 14.0), turned)
    assert room.outputs[-1].attitude is None


def test_a_twist_in_the_wrong_frame_is_told():
    mirrored = only(SideVelocity, lambda event: event._replace(x=-event.x))
    room = hovering().fly(1.2, lean_toward(0.0, 8.0), mirrored)
    assert "x changes" in room.active["state_inconsistent"]


def test_a_wind_beyond_the_bound_is_told():
    room = hovering()
    room.wind = (0.0, -2.5, 0.0)
    assert "toward -y" in room.fly(0.9, lambda *_: (0j, 0.0)).active["disturbance_exceeded"]


def test_thrust_alone_cannot_hold_the_walls():
    assert "no attitude or rates" in hovering({}, "thrust").active["walls_not_held"]
    room = hovering({"walls.commands": "attitude"}, "rates")
    assert "certified kind" in room.active["walls_not_held"]


def test_a_relative_room_is_where_it_last_stood():
    room = Room(RELATIVE, start=(10.0, -4.0, 0.0)).fly(1.0, idle)
    for origin in (10.0 - 4.0j, None):
        origin = origin or complex(*room.body.position[:2])
        room.fly(3.0, fly_to(origin.real, origin.imag))
        assert 0.0 < room.fly(4.0, lean_toward(0.0)).margin(origin) < 0.5
        services.land(room.supervisor)
        room.fly(9.0, idle)
        services.resume(room.supervisor)
        room.fly(0.5, idle)
    assert room.body.position[0] > 15.0


def test_found_in_the_air_it_has_no_relative_room():
    assert "not been seen standing" in hovering(RELATIVE).active["walls_not_held"]


def test_outside_the_room_it_is_not_leaned_on_the_ground_but_comes_back_aloft():
    room = Room(start=(3.5, 0.0, 0.0)).fly(1.0, idle).fly(1.0, lambda *_: (0j, -0.5))
    assert all(output.attitude is None for output in room.outputs)
    assert room.supervisor.step.sides.hold is Hold.NOT_FLYING
    room.fly(6.0, fly_to(3.5, 0.0))
    assert all(x == pytest.approx(3.5) for x, _, z in room.path if z < 0.15)
    assert room.fly(1.0, fly_to(3.5, 0.0)).margin() > 0.0


def test_a_wall_glides_and_carries_the_vehicle_along():
    room = hovering(GLIDING).fly(4.0, lean_toward(0.0))
    room.supervisor.move_band({"walls.x_max": 1.5, "band.upper": 3.2})
    for _ in range(60):
        x_max = room.fly(0.105, lean_toward(0.0)).supervisor.step.sides.bounds[1]
        assert x_max - 1.0 < room.body.position[0] < x_max
        assert abs(room.body.velocity[0]) < 0.7
    assert x_max == 1.5
    assert room.reported == set()


@pytest.mark.parametrize(
    ("changes", "move", "reason"),
    [
        ({}, {"walls.x_max": 2.5}, "walls.max_rate"),
        (GLIDING, {"walls.x_max": -5.0}, "Not certified"),
        (GLIDING, {"walls.x_max": 2.5, "band.upper": 0.9}, "Not certified"),
        (
            {**GLIDING, "band.max_rate": 0.0},
            {"walls.x_max": 2.5, "band.upper": 3.1},
            "band.max_rate",
        ),
        (GLIDING, {"walls.y_min": None}, "restart"),
    ],
)
def test_a_refused_change_moves_nothing(changes, move, reason):
    room = hovering(changes)
    before = room.supervisor.step
    with pytest.raises(ValueError, match=reason):
        room.supervisor.move_band(move)
    after = room.fly(1.0, fly_to(0.0, 0.0)).supervisor.step
    assert (after.sides.bounds, after.band_upper) == (before.sides.bounds, before.band_upper)


def test_any_wall_may_be_left_out():
    room = hovering({**GLIDING, "walls.x_min": None, "walls.y_min": None, "walls.y_max": None})
    room.supervisor.move_band({"walls.x_max": 2.0})
    walls = replace(room.settings.walls, x_max=2.0)
    room.fly(4.0, fly_to(0.0, 0.0))
    assert room.fly(4.0, lean_toward(30.0)).margin(walls=walls) > 0.0
    assert room.body.position[1] > 5.0


def test_a_calibration_needs_room_at_the_sides_and_then_runs_to_its_end():
    room = hovering(start=(2.4, 0.0, 1.7))
    with pytest.raises(ValueError, match="from a side wall"):
        services.calibrate(room.supervisor)
    services.calibrate(room.fly(4.0, fly_to(0.0, 0.0)).supervisor)
    assert room.fly(30.1, fly_to(0.0, 0.0)).margin() > 2.4
    assert room.supervisor.flight.calibration.outcome == "done"


@pytest.mark.parametrize("kind", ["attitude", "rates"])
@pytest.mark.parametrize("gap_m", [0.25, 0.5])
def test_a_take_off_with_the_stick_at_a_near_wall_stays_inside(kind, gap_m):
    room = Room({}, kind, start=(3.0 - gap_m, 0.0, 0.0)).fly(1.0, idle)
    assert room.fly(3.0, lean_toward(0.0, altitude=1.0)).margin() > 0.0
    assert room.reported == set()


@pytest.mark.parametrize("kind", ["attitude", "rates"])
@pytest.mark.parametrize("gap_m", [0.05, 0.25, 1.0])
def test_a_long_spool_up_beside_a_wall_is_not_leaned(kind, gap_m):
    room = Room({}, kind, start=(3.0 - gap_m, 0.0, 0.0)).fly(1.0, idle)
    room.fly(4.0, lambda *_: (0j, -0.7))
    assert room.supervisor.phase is Phase.UNSURE
    assert all(output[1:3] == (None, None) for output in room.outputs)
    assert {output.thrust for output in room.outputs} == {room.asked.thrust}
    assert room.reported == set()


def wrong_by(degrees):
    """The estimate is turned, and the autopilot flies the filter's leans in that frame."""
    error = rotation.from_euler(0.0, 0.0, math.radians(degrees))
    return only(Attitude, lambda event: Attitude(rotation.product(error, event.quaternion)))


@pytest.mark.parametrize("degrees", [100.0, 120.0, 180.0, -140.0])
@pytest.mark.parametrize("pilot", [SILENT, fly_to(3.5, 0.0)])
def test_with_a_wrong_heading_it_gives_up_the_walls_and_does_not_run_away(degrees, pilot):
    room = hovering({}, "rates", start=(2.0, 0.0, 1.7))
    room.wind, fastest = (0.3, 0.0, 0.0), 0.0
    for _ in range(40):
        room.fly(0.15, pilot, wrong_by(degrees))
        fastest = max(fastest, math.hypot(*room.body.velocity))
    assert "heading or the frame" in room.active["walls_not_held"]
    assert fastest < (5.0 if pilot is SILENT else 4.0)
    assert rotation.degrees_of(rotation.cos_tilt(room.body.attitude)) < 6.0
    room.fly(0.1, fly_to(0.0, 0.0))
    services.resume(room.supervisor)
    assert room.fly(0.1, fly_to(0.0, 0.0)).supervisor.step.sides.hold is not Hold.DISTRUSTED


def test_a_gust_of_three_times_the_bound_does_not_make_it_give_up():
    room = hovering().fly(3.0, lean_toward(0.0))
    for wind in ((3.0, 0.0, 0.0), (0.0, 3.0, 0.0)):
        room.wind = wind
        assert room.fly(1.5, lean_toward(30.0)).supervisor.step.sides.hold is not Hold.DISTRUSTED


def most_lean_deg(outputs):
    tilts = (rotation.cos_tilt(output.attitude) for output in outputs if output.attitude)
    return rotation.degrees_of(min(tilts, default=1.0))


def airborne_at(x, altitude=1.7):
    return Room(start=(x, 0.0, 0.0)).fly(1.0, idle).fly(3.0, fly_to(x, 0.0, altitude))


@pytest.mark.parametrize("service", [services.release_floor, services.land])
def test_after_a_touchdown_at_a_wall_it_is_not_leaned(service):
    room = airborne_at(2.0).fly(3.0, lean_toward(0.0))
    room.wind = (0.9, 0.0, 0.0)
    service(room.supervisor)
    while room.body.position[2] > 0.0:
        room.fly(0.015, lambda _, velocity: (0j, -3.0 * (0.4 + velocity[2])))
    room.body.position = (2.92, 0.0, 0.0)
    assert most_lean_deg(room.fly(1.0, lambda *_: (0j, -2.8)).outputs) < 3.0


def test_a_low_hop_outside_is_not_leaned_and_says_so():
    room = airborne_at(4.0, altitude=0.3)
    assert most_lean_deg(room.outputs) == 0.0
    assert "too low" in room.active["walls_not_held"]


def test_landing_outside_it_stops_sideways_first():
    room = airborne_at(2.0)
    room.body.position = (12.0, *room.body.position[1:])
    room.fly(0.6, SILENT, only(SIDEWAYS, lost)).fly(1.0, SILENT)
    services.land(room.supervisor)
    while room.body.position[2] > 0.02:
        room.fly(0.015, SILENT)
    assert math.hypot(*room.body.velocity[:2]) < 0.2
