"""Each listed budget is one that the vehicle can deliver, and its plan bounds a lagging lean."""

import math
import random
from itertools import product

import pytest
from support.reference import walled

from rcbf_filter._core import formulas, ramp, sharing, side_axis
from rcbf_filter._core.clip import Status
from rcbf_filter._core.corridor import lean_of, within_lead
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._stress.random_settings import random_walled_settings

ROUNDING = 1.0 + 1e-9


def budgets_of(settings):
    return [budget for row in settings.room.budgets for budget in row]


@pytest.mark.parametrize("seed", range(12))
def test_every_budget_can_be_delivered_at_once_and_fits_the_room(seed):
    settings = random_walled_settings(seed)
    limits, vehicle, means = settings.turn_limits, settings.vehicle, settings.room.means
    lift, w_max = settings.thrust_map.lift, settings["w_max"] + settings.band.max_acceleration
    for gear, x, y in budgets_of(settings):
        assert math.atan(math.hypot(x.box, y.box)) <= limits.target_tilt * ROUNDING
        assert max(lift(vehicle.thrust_min), limits.reserve) <= gear.low * ROUNDING
        assert gear.high <= lift(vehicle.thrust_max) * math.cos(limits.max_tilt) * ROUNDING
        assert gear.ceiling <= GRAVITY - w_max - gear.low + 1e-9
        assert gear.floor <= gear.high - GRAVITY - w_max + 1e-9
        assert gear.min_height <= settings.band.width * ROUNDING
        if limits.lift_per_slew:
            assert gear.turn_slew * limits.lift_per_slew <= gear.low * ROUNDING
        assert gear.lean_slew <= limits.max_rate
        for share, width, has_walls in zip((x, y), means.widths, means.has_walls, strict=True):
            assert share.min_width <= width * ROUNDING
            if has_walls:
                assert 0.0 < share.brake <= gear.low * share.box - settings.walls.w_max + 1e-9


@pytest.mark.parametrize("tilt_deg", [25.0, 60.0])
def test_both_ramps_together_turn_no_faster_than_the_gear_pays_for(tilt_deg):
    wide = {"vehicle.thrust_max": 35.0, "walls.x_max": 40.0, "walls.y_max": 40.0}
    for gear, x, y in budgets_of(walled({**wide, "vehicle.max_tilt_deg": tilt_deg}))[::3]:
        for x_share, y_share, sign in product((0.0, 0.5, 1.0), (0.0, 0.5, 1.0), (1.0, -1.0)):
            start = complex(x_share * x.box, y_share * y.box)
            end = complex(x.ramp.stepped(start.real, 1e-6), y.ramp.stepped(start.imag, sign * 1e-6))
            assert abs(lean_of(end) - lean_of(start)) / 1e-6 <= 1.001 * gear.lean_slew


def least_gap_flown(settings, gear, share, gap, v, lean, aim):
    """The worst plant of the model, stepped: gives the least gap when the plan is flown.

    The lean lags as an angle by all of `response`, and the thrust is made for a lagging tilt.
    """
    loop, step_s = settings.loop, 0.001
    angle, target, sent = math.atan(lean), math.atan(lean), math.atan(aim)
    secant, next_s, least = 1.0 / math.cos(angle), loop.delay, gap
    for step in range(4000):
        if step * step_s >= next_s - 1e-9:
            target, next_s = sent, next_s + loop.period
            sent = max(-math.atan(share.box), sent - share.ramp.slew * loop.period)
        angle += (target - angle) * step_s / settings.steering.response
        secant += (1.0 / math.cos(angle) - secant) * step_s / settings.room.means.late_s
        lift = gear.high if angle > 0.0 else gear.low
        v += (lift * secant * math.sin(angle) + settings.walls.w_max) * step_s
        gap -= v * step_s
        least = min(least, gap)
    return least


def edge_of_the_plan(settings, gear, share, v, lean, aim):
    """The least gap at which a side wall takes this command."""
    wall = side_axis.SideWall(settings.room.means, Status.X_MAX)
    wall.restart(0.0, lean)
    wall.by_rates, good, bad = False, 200.0, -1.0
    for _ in range(40):
        wall.measure(0.0, 0.5 * (good + bad), v, (lean, 0.0), lean)
        good, bad = (wall.gap, bad) if wall.saves(gear, share, aim, 0.0) else (good, wall.gap)
    return good


EXACT = {"loop.position_error": 0.0, "loop.velocity_error": 0.0, "walls.commands": "attitude"}


def least_gap_left(cases):
    settings = walled({**EXACT, "walls.x_max": 100.0, "walls.y_max": 100.0})
    gear, share, _ = max(budgets_of(settings), key=lambda budget: budget.x.brake)
    gaps = []
    for v, lean, aim in cases:
        lean, aim = lean * share.box, aim * share.box
        gap = max(0.0, edge_of_the_plan(settings, gear, share, v, lean, aim))
        gaps.append(least_gap_flown(settings, gear, share, gap, v, lean, aim))
    return min(gaps)


def test_the_plan_bounds_the_slowest_lean_and_needs_its_losses_for_that(monkeypatch):
    cases = list(product((0.0, 2.0, 12.0), (-0.8, 0.0, 0.5, 1.0), (-1.0, 0.0, 1.0)))
    assert least_gap_left(cases) >= 0.0
    monkeypatch.setattr(ramp.Ramp, "loss", lambda *_: 0.0)
    assert least_gap_left(cases) < -0.05


@pytest.mark.parametrize("drag", [0.5, 1.5, 5.0])
def test_a_plan_for_a_vehicle_that_is_leaving_holds_in_drag_but_not_on_the_gap_gained(drag):
    v, push, hold, brake = -1.5, 8.0, 0.3, 3.0

    def way_toward_the_wall():
        speed, way, most = v, 0.0, 0.0
        for step in range(10_000):
            speed += ((push if step < 1e4 * hold else -brake) - drag * speed) * 1e-4
            way += speed * 1e-4
            most = max(most, way)
        return most

    way = way_toward_the_wall()
    assert sharing.need(way, v, push, hold) > brake
    assert way > formulas.rise(v, push, brake, hold)


def test_the_ramps_of_opposite_walls_together_are_no_longer_than_one_whole_ramp():
    for _, share, _ in budgets_of(walled())[::5]:
        area = share.ramp.area
        for aim in (share.box * step / 10.0 for step in range(11)):
            assert area(aim) + area(-aim) <= area(share.box) + 1e-12


def test_an_aim_is_led_along_its_way_and_no_further_from_the_lean():
    draw = random.Random(0)
    for _ in range(200):
        start, end, lean = (complex(draw.gauss(0, 1), draw.gauss(0, 1)) for _ in range(3))
        led = within_lead(start, end, lean, 1.0)
        assert abs(led - start) + abs(end - led) == pytest.approx(abs(end - start))
        assert abs(led - lean) <= max(1.0, abs(start - lean)) * ROUNDING
        assert led == end or abs(led - lean) == pytest.approx(max(1.0, abs(start - lean)))
