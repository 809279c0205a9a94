"""Walls and their certificate, as a user of CageFilter meets them."""

import math
import re
from dataclasses import replace

import pytest
from support.reference import HOVER, steered, walled
from support.room import KINDS, leaning

from benchmarks.room import ROOMS, fly, our_filter
from rcbf_filter import CageFilter, InfeasibleError, Margins, Status, Walls
from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import LEVEL
from rcbf_filter._sim.body import Body, Setpoint, declared_airframe

SETTINGS = steered()
WALLS = walled().walls
STEEP = {"vehicle.max_tilt_deg": 60.0, "vehicle.thrust_max": 35.0}
NO_RESERVE = {"vehicle.max_tilt_deg": 55.0, "vehicle.thrust_max": 28.0, "steering.turn_lift": 0.0}
MIDDLE, STILL = (0.0, 0.0, 1.75), (0.0, 0.0, 0.0)


def cage_for(walls=WALLS, settings=SETTINGS):
    options = {"loop": settings.loop, "steering": settings.steering, "walls": walls}
    return CageFilter(settings.band, settings.vehicle, settings["w_max"], **options)


def square(width, w_max=1.0):
    return Walls(x_min=0.0, x_max=width, y_min=0.0, y_max=width, w_max=w_max)


@pytest.mark.parametrize("kind", [*KINDS, "feed-forward"])
@pytest.mark.parametrize("walls", [WALLS, Walls(y_max=3.0, w_max=1.0, yaw_deg=33.0)])
def test_a_safe_command_passes_bit_for_bit(kind, walls):
    airframe = declared_airframe(SETTINGS.turn_limits, SETTINGS.vehicle, kind == "rates")
    cage, body = cage_for(walls), Body(airframe, MIDDLE)
    for step in range(400):
        t, (x, y, z), (vx, vy, vz) = 0.02 * step, body.position, body.velocity
        goal = complex(1.5 * math.sin(t), math.sin(1.7 * t))
        lean = 0.3 * (goal - complex(x, y)) - 0.25 * complex(vx, vy)
        lift = HOVER + 4.0 * (1.75 + 0.5 * math.sin(2.0 * t) - z - vz)
        thrust = lift / rotation.cos_tilt(body.attitude)
        target, rates = leaning(kind.replace("feed-forward", "attitude"), lean, body.attitude, 0.5)
        if kind == "feed-forward":
            rates = 0.3 * math.sin(3.0 * t), 0.2, 0.1
        state = body.position, body.velocity, body.attitude
        sent = cage.step(t, *state, thrust, target=target, rates=rates)
        assert (sent.thrust, sent.target, sent.rates) == (thrust, target, rates)
        assert (sent.status, sent.acting, sent.holds_walls) == (Status.OK, (), True)
        body.command(t + 0.03, Setpoint(sent.thrust, sent.target, sent.rates))
        body.advance(t + 0.02)


@pytest.mark.parametrize(
    ("thrust", "command"),
    [
        (HOVER, {"target": rotation.from_euler(0.0, 0.2)}),
        (HOVER, {"rates": (1.5, -1.0, 0.2)}),
        (16.0, {"target": LEVEL}),
        (4.0, {"rates": STILL}),
    ],
)
def test_a_step_in_the_middle_of_the_room_passes_too(thrust, command):
    cage = cage_for()
    calm = {name: LEVEL if name == "target" else STILL for name in command}
    for step in range(20):
        cage.step(0.02 * step, MIDDLE, STILL, LEVEL, HOVER, **calm)
    sent = cage.step(0.4, MIDDLE, STILL, LEVEL, thrust, **command)
    assert (sent.thrust, sent.status) == (thrust, Status.OK)


@pytest.mark.parametrize(
    ("direction", "wall"),
    [(-1, Status.Y_MAX), (1, Status.Y_MIN), (-1j, Status.X_MIN), (1j, Status.X_MAX)],
)
def test_the_decision_names_the_wall_and_gives_the_margins_in_the_rooms_frame(direction, wall):
    cage, at, going = cage_for(replace(WALLS, yaw_deg=90.0)), 2.4 * direction, 0.8 * direction
    position, velocity = (at.real, at.imag, 1.5), (going.real, going.imag, 0.0)
    target = rotation.from_lean(0.3 * complex(direction), 0.0)
    sent = cage.step(0.0, position, velocity, LEVEL, HOVER, target=target)
    assert (sent.status, sent.acting) == (wall, (wall,))
    assert getattr(sent.margins, wall.value) == pytest.approx(0.6)
    assert (sent.margins.floor, sent.margins.ceiling) == (1.0, 1.5)
    assert (rotation.lean_in_world(sent.target) / direction).real < 0.0


def test_absent_walls_have_infinite_margins_and_no_walls_have_none():
    arguments = 0.0, (1.0, 2.0, 1.0), STILL, LEVEL, HOVER
    sent = cage_for(Walls(x_max=3.0, w_max=0.5)).step(*arguments, rates=STILL)
    assert sent.margins == Margins(math.inf, 2.0, math.inf, math.inf, 0.5, 2.0)
    assert cage_for(None).step(*arguments, rates=STILL)[-3:] == (None, (), False)
    assert cage_for(None).room_certificate is None


def test_any_finite_input_gets_a_finite_answer_within_the_limits():
    cage, t = cage_for(), 0.0
    for size in (1e11, -1e11, 3.0, 5e-324, 0.0):
        for attitude in (LEVEL, rotation.from_euler(0.6, 0.0), (0.0, 1.0, 0.0, 0.0), LEVEL):
            for target, elapsed in ((None, 0.02), (None, 0.0), ((0.0, 0.0, 1.9, 0.0), 0.02)):
                t, vector = t + elapsed, (size, -size, size)
                huge = tuple(1e290 * part for part in vector)
                sent = cage.step(t, vector, vector, attitude, size, target=target, rates=huge)
                assert 1.0 <= sent.thrust_lower <= sent.thrust <= sent.thrust_upper <= 21.0
                assert math.hypot(*sent.rates) < 5.0
                assert math.hypot(*(sent.target or LEVEL)) == pytest.approx(1.0)


def test_bad_input_leaves_no_trace_and_reset_starts_a_new_flight():
    arguments = (2.5, 0.0, 1.75), (1.0, 0.0, 0.0), LEVEL, HOVER
    used, new = (
        cage_for(replace(WALLS, commands="rates")),
        cage_for(replace(WALLS, commands="rates")),
    )
    used.step(5.0, (-2.0, 2.0, 2.9), STILL, LEVEL, 21.0, rates=(-8.0, 0.0, 2.0))
    used.reset()
    for t in (0.0, 0.02):
        with pytest.raises(ValueError, match="position"):
            used.step(t, (math.nan, 0.0, 1.0), *arguments[1:], rates=STILL)
        with pytest.raises(ValueError, match=r"walls\.commands is 'rates'"):
            used.step(t + 1.0, *arguments, target=LEVEL)
        assert used.step(t, *arguments, rates=(0, 8, 0)) == new.step(t, *arguments, rates=(0, 8, 0))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"x_max": -3.0}, r"walls\.x_min \(-3\) must be below"),
        ({"y_min": math.nan}, r"walls\.y_min"),
        ({"w_max": -1.0}, r"walls\.w_max"),
        ({"w_max": None}, r"walls\.w_max"),
        ({"position_error": -0.1}, r"walls\.position_error"),
        ({"commands": "thrust"}, "attitude, rates"),
        (dict.fromkeys(("x_min", "x_max", "y_min", "y_max")), "at least one"),
    ],
)
def test_malformed_walls_are_named(changes, named):
    with pytest.raises(ValueError, match=named):
        replace(WALLS, **changes)


def test_walls_of_another_type_are_refused():
    with pytest.raises(TypeError, match="must be a Walls"):
        cage_for((-3.0, 3.0))


def test_each_remedy_for_a_narrow_room_passes():
    steep = steered(STEEP)
    with pytest.raises(InfeasibleError, match=r"the walls are 2\.5 m apart") as refusal:
        cage_for(square(2.5), steep)
    remedies = r"max_tilt_deg to ([\d.]+), or put the walls ([\d.]+) m apart, or .* to (\d\.\d+)"
    tilt_deg, width, w_max = map(float, re.search(remedies + "|$", str(refusal.value)).groups())
    cage_for(square(2.5), steep.changed({"vehicle.max_tilt_deg": tilt_deg}))
    cage_for(square(2.5, w_max), steep)
    assert cage_for(square(width), steep).room_certificate.min_width == pytest.approx(width, 1e-3)
    with pytest.raises(InfeasibleError):
        cage_for(square(2.5), steep.changed({"vehicle.max_tilt_deg": 1.05 * tilt_deg}))


@pytest.mark.parametrize(
    ("walls", "changes", "reason"),
    [
        (square(100.0, 5.0), {}, "no braking in a corner"),
        (
            square(100.0),
            {**NO_RESERVE, "w_max": 2.0, "band.upper": 1.55},
            "with side walls it needs",
        ),
    ],
)
def test_what_cannot_be_held_is_refused_though_the_band_alone_passes(walls, changes, reason):
    settings = steered(changes)
    cage_for(None, settings)
    with pytest.raises(InfeasibleError, match=reason):
        cage_for(walls, settings)


def test_the_headroom_is_the_edge_of_the_certificate():
    most = cage_for().room_certificate.max_w
    cage_for(replace(WALLS, w_max=most))
    with pytest.raises(InfeasibleError):
        cage_for(replace(WALLS, w_max=1.01 * most))


def test_errors_of_their_own_and_a_slow_rate_loop_cost_room_only_where_they_apply():
    def min_width(settings=SETTINGS, **changes):
        return cage_for(replace(square(100.0), **changes), settings).room_certificate.min_width

    assert min_width(position_error=0.02, velocity_error=0.05) == min_width()
    assert min_width(position_error=0.5) > min_width() + 0.95
    slow = steered({"steering.rate_lag": 0.15})
    assert min_width(slow, commands="attitude") < 0.8 * min_width(slow)


@pytest.mark.parametrize("name", ROOMS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_four_rooms_are_certified_and_a_rush_stops_in_them(name, kind):
    room = ROOMS[name]
    walls, top_speed = room.settings.walls, our_filter(room.settings).room_certificate.max_speed_x
    flight = fly(our_filter, room, kind, complex(walls.x_min + 1.0), lambda *_: 1e3 + 0j, 5.0)
    steps = [(body.position[0], body.velocity[0]) for body, _ in flight]
    assert walls.x_max - 0.4 < max(x for x, _ in steps) < walls.x_max
    assert 0.5 * top_speed < max(speed for _, speed in steps) < top_speed
