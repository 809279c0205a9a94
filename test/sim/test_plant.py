import math
import random

import pytest

from rcbf_filter._sim.plant import Plant


@pytest.mark.parametrize("seed", range(20))
def test_the_exact_plant_agrees_with_small_steps_also_between_events(seed):
    draw = random.Random(seed).uniform
    x, v, lift, target, lag = 1.0, draw(-2, 2), draw(0, 20), draw(0, 20), draw(0.02, 0.2)
    wind, cos_tilt, rate, acceleration = draw(-2, 2), draw(0.8, 1), draw(-1, 1), draw(-1, 1)
    plant = Plant(x, v, lift, lag)
    plant.command(0.1, target)
    plant.advance(0.6, wind, cos_tilt, (0.0, rate, acceleration, 2.0, rate, acceleration))

    dt, least, commanded = 2e-5, math.inf, lift
    for step in range(30_000):
        t = step * dt
        height = x - (rate + 0.5 * acceleration * t) * t
        least = min(least, height, 2.0 - height)
        lift += ((target if t >= 0.1 else commanded) - lift) * dt / lag
        v += (lift * cos_tilt - 9.81 + wind) * dt
        x += v * dt
    assert (plant.altitude, plant.velocity) == pytest.approx((x, v), abs=1e-3)
    assert plant.least_margin == pytest.approx(least, abs=1e-3)


def test_a_peak_between_two_events_counts():
    plant = Plant(0.0, 9.81, 0.0, 0.0)
    plant.advance(2.0, 0.0, 1.0, (-math.inf, 0.0, 0.0, 4.0, 0.0, 0.0))
    assert plant.altitude == pytest.approx(0.0)
    assert plant.least_margin == pytest.approx(4.0 - 9.81 / 2)
