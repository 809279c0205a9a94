import math
import random
import statistics

import pytest
from support.reference import HOVER, REALISTIC, reference_box

from rcbf_filter import Band, BoxFilter, Status
from rcbf_filter._core.model import walls_at
from rcbf_filter._sim.plant import Plant

WALLS = walls_at(Band(0.5, 3.0), 0.0)


def fly(box, nominal, wind=0.0, seed=0, altitude=1.75, velocity=0.0, seconds=14.0):
    """The realistic loop at its declared bounds, with uniform noise."""
    plant, noise, rows = Plant(altitude, velocity, HOVER, 0.05), random.Random(seed).uniform, []
    for step in range(round(seconds / 0.02)):
        t = 0.02 * step
        x, v = plant.altitude + noise(-0.02, 0.02), plant.velocity + noise(-0.05, 0.05)
        decision = box.step(t, x, v, nominal)
        rows.append((t, plant.altitude, decision))
        plant.command(t + 0.03, decision.u + HOVER)
        plant.advance(t + 0.02, wind, 1.0, WALLS)
    return rows


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("wind", "most_chatter"), [(0.0, 0.5), (1.8, 0.8), (-1.8, 0.8)])
def test_it_rests_near_the_ceiling_without_chatter(wind, most_chatter, seed):
    settled = [row for row in fly(reference_box(), 9.0, wind, seed) if row[0] > 6.0]
    assert 3.0 - statistics.fmean(x for _, x, _ in settled) <= 0.085
    assert statistics.pstdev(decision.u for *_, decision in settled) <= most_chatter


@pytest.mark.parametrize("seed", range(5))
def test_it_gets_there_quickly(seed):
    rows = fly(reference_box(), 9.0, seed=seed, seconds=1.0)
    assert next(t for t, x, _ in rows if x >= 2.7) <= 0.85


def test_the_certificate_says_where_it_rests():
    box = reference_box()
    for nominal, promised in (
        (9.0, box.certificate.hold_upper),
        (-9.0, box.certificate.hold_lower),
    ):
        box.reset()
        settled = [x for t, x, _ in fly(box, nominal) if t > 6.0]
        assert statistics.fmean(settled) == pytest.approx(promised, abs=0.003)


@pytest.mark.parametrize(
    ("altitude", "velocity"), [(3.5, 0), (2.9, 5), (40, 0), (-30, -3), (0.2, 0)]
)
def test_it_recovers_without_crossing_the_other_wall(altitude, velocity):
    from_above = altitude > 1.75
    # The controller pulls toward the other wall all the way.
    rows = fly(reference_box(), -9.0 if from_above else 9.0, 0.0, 0, altitude, velocity)
    first = rows[0][2]
    assert (first.status, first.u) == (Status.UNSAFE, -8.81 if from_above else 9.0)
    assert all(x >= 0.5 if from_above else x <= 3.0 for _, x, _ in rows)
    assert 0.5 < rows[-1][1] < 3.0
    assert rows[-1][2].status is not Status.UNSAFE


def test_a_ceiling_alone_needs_no_braking_for_a_floor():
    rows = fly(BoxFilter(Band(upper=3.0), -8.81, 1.0, 2.0, loop=REALISTIC), 9.0)
    assert 2.9 < max(x for _, x, _ in rows) < 3.0
    assert math.isinf(reference_box(band=Band(lower=0.5)).certificate.max_descent_speed)
