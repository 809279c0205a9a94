import itertools
import math
import random
import re
import subprocess
import sys

import numpy as np
import pytest
from support.reference import REALISTIC, reference_box

from rcbf_filter import AltitudeFilter, Band, BoxFilter, InfeasibleError, Loop, Status, Vehicle

VEHICLE = {"mass": 1.3, "thrust_min": 1.0, "thrust_max": 27.0, "max_tilt_deg": 25.0}
BAD = [math.nan, math.inf, -math.inf]


def drone(loop=REALISTIC, **changes):
    return AltitudeFilter(Band(0.5, 3.0), Vehicle(**{**VEHICLE, **changes}), 2.0, loop=loop)


def test_importing_needs_nothing_but_numpy():
    code = "import sys, rcbf_filter; print(*{'rclpy', 'yaml', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize("loop", [REALISTIC, None])
def test_a_safe_command_comes_back_bit_for_bit(loop):
    box, filter_, draw = reference_box(loop), drone(loop), random.Random(0)
    for step in range(200):
        u, thrust = draw.uniform(-3, 3), draw.uniform(9, 16)
        assert box.step(0.02 * step, 1.75, 0.01, u)[::3] == (u, Status.OK)
        decision = filter_.step(0.02 * step, 1.75, 0.01, thrust, draw.uniform(-0.3, 0.3), 0.1)
        assert (decision.thrust, decision.status) == (thrust, Status.OK)


def test_the_status_names_what_acted():
    assert reference_box().step(0, 2.7, 0.5, 9.0).status == "ceiling"
    assert reference_box().step(0, 0.8, -0.5, -8.0).status == "floor"
    assert reference_box().step(0, 1.5, 0.0, 50.0).status == "limited"
    assert reference_box().step(0, 2.7, 4.0, 0.0).status == "unsafe"


@pytest.mark.parametrize("loop", [REALISTIC, None])
def test_any_finite_input_gives_a_thrust_within_the_limits(loop):
    values = [0.0, -0.0, 5e-324, 1e-9, 0.5, 3.0, -2.0, 9e11, -9e11]
    angles = [0.0, 0.4, 1.2, math.pi / 2, 2.0, math.pi]
    curved = {"mass": None, "hover_thrust": 12.0, "thrust_exponent": 0.7}
    for filter_ in (drone(loop), drone(loop, **curved), drone(loop, tilt_compensated=True)):
        cases = itertools.product(values, values, (-1e308, 12.0, 1e308), angles)
        for step, (x, v, nominal, roll) in enumerate(cases):
            d = filter_.step(0.01 * step, x, v, nominal, roll)
            assert 1.0 <= d.thrust_lower <= d.thrust <= d.thrust_upper <= 27.0
            assert math.isfinite(d.u + d.lower + d.upper)


@pytest.mark.parametrize("roll", [math.pi / 2, 2.0, math.pi])
def test_when_thrust_cannot_lift_it_is_cut_to_the_least(roll):
    decision = drone().step(0.0, 0.7, -1.0, 27.0, roll)
    assert (decision.thrust, decision.status) == (1.0, Status.UNSAFE)


@pytest.mark.parametrize(
    ("make", "good"), [(reference_box, [2.8, 0.2, 5.0]), (drone, [2.8, 0.2, 20.0, 0.1, 0.1])]
)
def test_bad_input_is_refused_and_leaves_the_memory_alone(make, good):
    clean, abused = make(), make()
    for step in range(20):
        arguments = [1.0 + 0.02 * step, *good]
        for index, bad in itertools.product(range(len(arguments)), BAD):
            with pytest.raises(ValueError, match="must be a finite number"):
                abused.step(*arguments[:index], bad, *arguments[index + 1 :])
        assert abused.step(*arguments) == clean.step(*arguments)
        with pytest.raises(ValueError, match=r"backwards.*reset"):
            abused.step(0.5, *good)
    abused.reset()
    assert abused.step(0.0, *good) == make().step(0.0, *good)


def test_after_a_gap_the_history_is_forgotten():
    box = reference_box()
    for step in range(50):
        with_history = box.step(0.02 * step, 2.9, 0.0, -1.0)
    assert (
        box.step(5.0, 2.9, 0.0, -1.0) == reference_box().step(0.0, 2.9, 0.0, -1.0) != with_history
    )


@pytest.mark.parametrize("loop", [REALISTIC, Loop(0.01), None])
@pytest.mark.parametrize("band", [Band(0.5, 3.0), Band(0.5, 3.0, 0.4), Band(upper=3.0), Band(0.5)])
def test_batch_equals_a_new_filter_for_each_state(loop, band):
    draw = np.random.default_rng(0)
    xs = np.append(draw.uniform(-0.5, 4.0, 1500), [0.5, 3.0] * 3)
    vs = draw.choice([0.0, 0.05, 1.0, 4.0], xs.size) * draw.normal(size=xs.size) + band.rate
    us = draw.uniform(-12, 12, xs.size)
    box = reference_box(loop, band)
    expected = []
    for state in zip(xs, vs, us, strict=True):
        box.reset()
        expected.append(box.step(0.5, *state).u)
    assert box.batch(0.5, xs, vs, us) == pytest.approx(expected, abs=1e-9)


def test_batch_broadcasts_and_refuses_nan():
    box = reference_box()
    grid = box.batch(0.0, np.linspace(1, 2.9, 300)[:, None], np.linspace(-1, 1, 100), 9)
    assert grid.shape == (300, 100)
    assert grid[-1, -1] == box.batch(0.0, 2.9, 1.0, 9.0) == -8.81
    assert box.batch(0.0, [], [], []).shape == (0,)
    with pytest.raises(ValueError, match=r"vs .* nan at \(1,\)"):
        box.batch(0.0, 1.0, [0.0, math.nan], 0.0)


@pytest.mark.parametrize("loop", [REALISTIC, None])
def test_a_refusal_names_values_that_pass(loop):
    for options in ({"w_max": 9.0}, {"w_max": 2.0, "alpha": 0.1}, {"w_max": 2.0, "upper": 0.6}):
        if loop is None and "upper" in options:
            continue

        def build(upper=3.0, **rest):
            return BoxFilter(Band(0.5, upper), -8.81, 9.0, loop=loop, **rest)

        with pytest.raises(InfeasibleError) as refusal:
            build(**options)
        remedies = re.findall(r"(upper|w_max|alpha) to ([\d.e-]*\d)", str(refusal.value))
        assert remedies
        for name, value in remedies:
            assert build(**{**options, name: float(value)}).certificate.a_max > 0.0


def test_the_realistic_loop_needs_54_cm():
    assert reference_box().certificate.min_width == pytest.approx(0.54, abs=0.005)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Band(), "needs a wall"),
        (lambda: Band(3.0, 0.5), "must be below"),
        (lambda: Band(math.nan, 1.0), "band.lower"),
        (lambda: Band(0, 1, motion=print), "max_rate"),
        (lambda: Loop(0.0), "loop.period"),
        (lambda: Loop(0.01, delay=-1), "loop.delay"),
        (lambda: Vehicle(**VEHICLE, hover_thrust=0.4), "exactly one"),
        (lambda: Vehicle(**{**VEHICLE, "max_tilt_deg": 90}), "below 90"),
        (lambda: Vehicle(**{**VEHICLE, "thrust_max": 1.0}), "thrust_max"),
        (lambda: BoxFilter(Band(0, 1), -1, 1, -0.1, loop=None), "w_max"),
        (lambda: reference_box(alpha=math.nan), "alpha"),
    ],
)
def test_malformed_settings_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_motion_beyond_its_limits_is_refused():
    band = Band(0.5, 3.0, max_rate=1.0, max_acceleration=0.5, motion=lambda t: (t * t, 2 * t, 2.0))
    with pytest.raises(ValueError, match="max_acceleration"):
        reference_box(band=band).step(0.0, 1.5, 0.0, 0.0)


def test_an_actuator_that_can_only_brake_still_needs_room_to_turn():
    problem = BoxFilter(Band(upper=3.0), -9.0, -5.0, 0.0, loop=Loop(0.02, 0.2))._law.problem
    assert problem.stopping_gap(problem.walls()[1], 0.9) == pytest.approx(0.9**2 / (2 * 5.0))


def test_batch_equals_step_for_an_actuator_that_can_only_brake():
    box, draw = BoxFilter(Band(upper=3.0), -9.0, -5.0, 1.0, loop=Loop(0.02, 0.2)), random.Random(0)
    for _ in range(500):
        state = draw.uniform(2.7, 3.1), draw.uniform(-0.5, 1.5), -5.0
        box.reset()
        assert box.batch(0.0, *state) == pytest.approx(box.step(0.0, *state).u)
