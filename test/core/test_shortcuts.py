"""The work that a step skips would not have changed its answer, or only loosened it."""

import itertools
import math
import random
from dataclasses import replace

import pytest
from support.reference import reference_box

from rcbf_filter import AltitudeFilter, Band, BoxFilter, Loop, Status, Vehicle
from rcbf_filter._core import formulas
from rcbf_filter._core.clearance import NEVER, clear_of_all, clear_of_guard
from rcbf_filter._core.clip import clip
from rcbf_filter._core.law import Law
from rcbf_filter._core.model import walls_at
from rcbf_filter._core.wall import Wall
from rcbf_filter._stress.attack import Attack, our_filter
from rcbf_filter._stress.random_settings import random_settings

each_seed = pytest.mark.parametrize("seed", range(40))


def walls_of(seed):
    """Every fourth problem has the least α, and every fourth a large one."""
    problem = random_settings(seed).problem
    alpha = {1: problem.least_alpha() or 0.1, 2: problem.least_alpha() + 5.0 / problem.hold}
    problem = replace(problem, alpha=alpha.get(seed % 4))
    return problem, [Wall(problem, model) for model in problem.walls() if model]


def states_just_clear(clearance, speed_scale, draw):
    for _ in range(0 if clearance is NEVER else 300):
        v = speed_scale * draw.uniform(-1.0, 1.0) * draw.choice((0.0, 0.01, 1.0, 3.0, 30.0))
        stopping = clearance.standoff + (v + clearance.lead) ** 2 * clearance.per_speed_squared
        yield max(clearance.least, stopping) * draw.choice((1.0, 1.0, 2.0)), v


def assert_guard_and_phi_are_idle(problem, wall, gap, v):
    top, worst = wall.model.top, (gap - wall.gap_error, v + wall.speed_error)
    assert formulas.guard(*worst, wall.brake, top, wall.period, wall.dead) >= top
    assert wall.phi(gap, v, -problem.band.max_acceleration) >= wall.model.full_push
    assert not wall.is_lost(gap, v)


@each_seed
def test_clear_of_the_guard_it_and_phi_allow_everything(seed):
    (problem, walls), draw = walls_of(seed), random.Random(seed)
    for wall in walls:
        clearance = clear_of_guard(problem, wall.model)
        assert (clearance is NEVER) == (wall.alpha < 1.0 / problem.hold)
        for gap, v in states_just_clear(clearance, wall.model.top * problem.hold, draw):
            assert_guard_and_phi_are_idle(problem, wall, gap, v)


@each_seed
def test_clear_of_all_so_does_ease_whatever_the_observer_says(seed):
    (problem, walls), draw = walls_of(seed), random.Random(seed)
    loop = problem.loop
    for wall in walls:
        clearance = clear_of_all(problem, wall.model, wall.gain)
        for gap, v in states_just_clear(clearance, wall.model.top * problem.hold, draw):
            assert_guard_and_phi_are_idle(problem, wall, gap, v)
            for gap_sign, v_sign in itertools.product((-1.0, 1.0), repeat=2):
                smooth_gap = gap + gap_sign * loop.position_error - wall.ease_offset
                smooth_v = v + v_sign * loop.velocity_error
                assert formulas.ease(smooth_gap, smooth_v, wall.gain, wall.bend) >= wall.model.top


@each_seed
def test_the_guard_is_safe_from_a_skip_even_if_ease_kept_no_room(seed):
    (problem, walls), draw = walls_of(seed), random.Random(seed)
    for wall in walls:
        clearance = clear_of_all(problem, wall.model._replace(ease_offset=-100.0), gain=1e6)
        for gap, v in states_just_clear(clearance, wall.model.top * problem.hold, draw):
            assert_guard_and_phi_are_idle(problem, wall, gap, v)


def test_the_guard_is_not_skipped_after_a_command_beyond_the_model():
    """Too much tilt does that, and the motors may still be at it once the tilt is back."""
    law = reference_box()._law
    floor, full_push = law.floor, law.floor.model.full_push
    gap = 1.001 * clear_of_guard(law.problem, floor.model).at_rest
    floor.measure(0.0, 0.0, gap, 0.0, 0.0, gap, 0.0, 0.0)
    assert floor.ease_and_guard()[1] == math.inf
    floor.measure(0.02, full_push + 2.0, gap, 0.0, 0.0, gap, 0.0, 0.0)
    assert floor.ease_and_guard()[1] < full_push


def random_box(draw):
    """Often so narrow that both walls act, and disagree."""
    errors = (draw.choice((0.0, draw.uniform(0.0, most))) for most in (0.06, 0.08, 0.05, 0.1))
    loop = Loop(draw.uniform(0.005, 0.04), *errors)
    limits = (-draw.uniform(3.0, 10.0), draw.uniform(3.0, 10.0), draw.uniform(0.0, 2.0))
    least = BoxFilter(Band(0.0, 100.0), *limits, loop=loop).certificate.min_width
    return BoxFilter(Band(0.0, least * draw.choice((1.001, 2.0, 10.0))), *limits, loop=loop)


def test_step_equals_the_full_ranking_and_is_never_freer_than_without_shortcuts():
    """The states jump about, so a wall often wakes with no time to rebuild its memory."""
    statuses, stricter = set(), 0
    for seed in range(60):
        draw = random.Random(seed)
        box = random_box(draw)
        problem, t = box._law.problem, 0.0
        limits, walls, width = (
            problem.authority[:2],
            walls_at(problem.band, 0.0),
            problem.band.width,
        )
        thorough = Law(problem)
        thorough.floor.allow_shortcuts(False)
        thorough.ceiling.allow_shortcuts(False)
        for _ in range(300):
            t += problem.loop.period * draw.choice((1.0, 1.0, 1.0, 0.0, draw.random(), 4.0))
            x = width * draw.choice((0.0, 1.0, draw.uniform(-0.1, 1.1), draw.uniform(0.0, 1.0)))
            v = draw.choice((0.0, 0.1, 1.0, 1.0)) * draw.uniform(-3.0, 3.0) * math.sqrt(width)
            nominal = draw.uniform(-15.0, 15.0)
            decision = box.step(t, x, v, nominal)
            assert decision == clip(nominal, *limits, box._law.bounds(x, v, walls))
            statuses.add(decision.status)

            thorough.measure(t, x, v, walls)
            thorough.sent_least = thorough.sent_expected = thorough.sent_most = decision.u
            for wall, twin in (
                (box._law.floor, thorough.floor),
                (box._law.ceiling, thorough.ceiling),
            ):
                (ease, guard), (true_ease, true_guard) = (
                    [min(bound, wall.model.full_push) for bound in each.ease_and_guard()]
                    for each in (wall, twin)
                )
                assert ease == true_ease
                assert max(guard, wall.model.full_brake) <= (
                    max(true_guard, wall.model.full_brake) + 1e-9
                )
                stricter += guard < true_guard - 1e-9
    assert statuses == {Status.OK, Status.CEILING, Status.FLOOR, Status.LIMITED, Status.UNSAFE}
    assert stricter


def thrusts_in_a_hostile_flight(seed):
    thrusts = []

    def recorded(settings, band):
        step = our_filter(settings, band)
        return lambda *state: thrusts.append(step(*state)) or thrusts[-1]

    Attack(random_settings(seed), seed, make_filter=recorded).fly(3.0)
    return thrusts


# In the last three, the measurement jumps by twice a large error.
@pytest.mark.parametrize("seed", [*range(20), 1049, 2537, 3779])
def test_shortcuts_do_not_change_a_flight(seed, monkeypatch):
    quick = thrusts_in_a_hostile_flight(seed)
    allow = Wall.allow_shortcuts
    monkeypatch.setattr(Wall, "allow_shortcuts", lambda self, _: allow(self, False))
    assert quick == pytest.approx(thrusts_in_a_hostile_flight(seed), rel=1e-6, abs=1e-6)


def test_the_far_wall_is_skipped_at_rest_by_the_near_one():
    box = reference_box()
    box.step(0.0, 2.9, 0.0, 0.0)
    assert (box._law.floor.forgotten, box._law.ceiling.forgotten) == (True, False)


def test_beyond_the_tilt_limit_the_floor_is_never_skipped():
    """There the least thrust falls faster than the certificate's vehicle can."""
    vehicle = Vehicle(mass=1.0, thrust_min=6.0, thrust_max=20.0, max_tilt_deg=10.0)
    loop, pitch = Loop(0.02, 0.03, 0.05), math.radians(60.0)
    drone = AltitudeFilter(Band(lower=0.0), vehicle, 1.0, loop=loop)
    altitude = 1.01 * drone._law._law.floor.far.at_rest
    assert drone.step(0.0, altitude, 0.0, 6.0).status is Status.OK
    assert drone.step(1.0, altitude, 0.0, 6.0, pitch=pitch).status is Status.FLOOR
