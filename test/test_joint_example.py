"""BoxFilter on the general form x'' = f + g (mu + nu)."""

import importlib.util
import math
import random
from pathlib import Path

import pytest

from rcbf_filter import Band, BoxFilter, Loop, Status

ROOT = Path(__file__).parents[1]


@pytest.fixture
def joint():
    spec = importlib.util.spec_from_file_location("joint", ROOT / "examples" / "joint.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("reverse_every_s", [0.5, 0.8, 1.5])
def test_joint_uses_its_range_without_touching_a_stop(joint, reverse_every_s):
    swing = joint.swing(joint.make_filter(), 4.0, reverse_every_s)
    assert -joint.STOP <= swing.least_angle < -0.5 * joint.STOP
    assert 0.5 * joint.STOP < swing.most_angle <= joint.STOP
    assert swing.most_torque <= joint.TORQUE_MAX


def test_joint_passes_the_stop_without_the_filter(joint):
    assert joint.swing(joint.unfiltered, 1.0).most_angle > joint.STOP


def test_a_mild_torque_passes_unchanged(joint):
    assert joint.make_filter()(0.0, 0.2, 0.1, 1.25) == pytest.approx(1.25)


def test_a_speed_bound_that_the_filter_does_not_keep_is_refused(joint):
    joint.SPEED_MAX = 5.0
    with pytest.raises(ValueError, match="raise SPEED_MAX"):
        joint.make_filter()


def test_the_manual_shows_what_the_example_prints(joint, capsys):
    joint.main()
    manual = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    assert f"```text\n{capsys.readouterr().out}```" in manual


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_gain_may_vary_with_the_state_and_be_negative(sign, seed):
    def f(x):
        return 3.0 * x**3  # Unstable: it pushes toward the nearer wall.

    def g(x):
        return sign * (2.0 + math.cos(3.0 * x))

    mu_max, nu_max, period, speed_max = 10.0, 0.5, 0.001, 5.0
    u_max = 1.0 * mu_max - 3.0  # The least |g| and the largest |f| in the band.
    stale = (9.0 + 3.0 * mu_max) * speed_max * period  # The slopes of f and g, over one period.
    box = BoxFilter(Band(-1.0, 1.0), -u_max, u_max, 3.0 * nu_max + stale, loop=Loop(period))
    draw = random.Random(seed)
    x, v, wanted, farthest = draw.uniform(-0.5, 0.5), 0.0, draw.choice((-mu_max, mu_max)), 0.0
    for tick in range(3000):
        if tick > 1200 and draw.random() < 0.002:
            wanted = -wanted
        decision = box.step(tick * period, x, v, f(x) + g(x) * wanted)
        mu = (decision.u - f(x)) / g(x)
        assert abs(mu) <= mu_max
        assert decision.status is not Status.UNSAFE
        for _ in range(4):
            acceleration = f(x) + g(x) * (mu + math.copysign(nu_max, v * sign))
            x += (v + acceleration * period / 8) * period / 4
            v += acceleration * period / 4
            farthest = max(farthest, abs(x))
        assert abs(v) <= speed_max
    assert 0.95 < farthest <= 1.0
