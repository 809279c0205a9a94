"""The public filters call the proved formulas with the arguments that the argument assumes."""

import math
import random
from bisect import bisect_right

import pytest

from rcbf_filter import AltitudeFilter, Band, BoxFilter, Loop, Status, Vehicle
from rcbf_filter._core import formulas
from rcbf_filter._core.pending import Pending

SEEDS = range(25)
TOLERANCE = 1e-6


def some(draw, most):
    """Zero is where special cases live."""
    return draw.choice((0.0, draw.uniform(0.0, most), draw.uniform(0.0, most)))


def random_loop(draw):
    return Loop(draw.uniform(0.005, 0.04), *(some(draw, most) for most in (0.06, 0.08, 0.05, 0.1)))


def swaying_band(draw):
    sway = some(draw, 0.4)

    def motion(t):
        return sway * math.sin(t), sway * math.cos(t), -sway * math.sin(t)

    return Band(0.0, draw.uniform(5.0, 9.0), max_rate=sway, max_acceleration=sway, motion=motion)


class ProvedGuard:
    """One wall's guard as docs/guarantee.md states it. `sign` is 1 for the ceiling."""

    def __init__(self, sign, band, loop, w_max, full_brake, full_push):
        self.sign, self.band, self.loop = sign, band, loop
        self.push = w_max + band.max_acceleration
        self.full_brake, self.full_push = full_brake, full_push
        self.pending, self.time = Pending(loop.delay, loop.lag), -math.inf

    def most(self, t, x, v):
        """The most that a command may accelerate toward the wall."""
        band, loop = self.band, self.loop
        if t - self.time > 3.0 * loop.period:
            self.pending.restart(t, self.full_push)
            self.sent = self.full_push
        self.time = t
        shift, rate, _ = band.motion(t)
        gap = band.upper + shift - x if self.sign > 0 else x - band.lower - shift
        bound = formulas.guard(
            gap - loop.position_error - band.max_rate * loop.delay,
            self.sign * (v - rate) + loop.velocity_error + band.max_acceleration * loop.delay,
            -self.full_brake - self.push,
            self.pending.bound(t, self.sent) + self.push,
            loop.period,
            loop.delay + loop.lag,
        )
        return max(bound - self.push, self.full_brake)


def assert_guards_are_obeyed(draw, band, loop, guards, step):
    """`step` gives the least and most acceleration of the command that the filter chose.

    The states jump about, which misleads Φ and ease so that the guard has to decide.
    """
    t, decided = 0.0, 0
    for _ in range(400):
        t += loop.period * draw.choice((1.0, 1.0, 1.0, 0.0, draw.random(), 2.5, 4.0))
        depth, side = draw.uniform(-0.1, 1.0) * draw.choice((0.3, 1.0)), draw.choice((1, -1))
        x = band.motion(t)[0] + (band.upper - depth if side > 0 else depth)
        v = draw.uniform(-2.0, 2.0)
        least, most = step(t, x, v, side * draw.choice((100.0, 100.0, draw.uniform(-9.0, 9.0))))
        for guard, toward in zip(guards, (-least, most), strict=True):
            allowed = guard.most(t, x, v)
            assert toward <= allowed + TOLERANCE
            decided += guard.full_brake < allowed <= toward + TOLERANCE
            guard.sent = toward
    return decided


def test_box_filter_obeys_the_proved_guard():
    decided = 0
    for seed in SEEDS:
        draw = random.Random(seed)
        band, loop, w_max = swaying_band(draw), random_loop(draw), some(draw, 2.0)
        u_min, u_max = -draw.uniform(5.0, 10.0), draw.uniform(5.0, 10.0)
        box = BoxFilter(band, u_min, u_max, w_max, loop=loop)
        guards = (
            ProvedGuard(-1, band, loop, w_max, -u_max, -u_min),
            ProvedGuard(1, band, loop, w_max, u_min, u_max),
        )

        def step(*arguments, box=box):
            return (box.step(*arguments).u,) * 2

        decided += assert_guards_are_obeyed(draw, band, loop, guards, step)
    assert decided > 50


@pytest.mark.parametrize("thrust_min", [1.0, -4.0])
def test_altitude_filter_obeys_it_at_every_tilt(thrust_min):
    decided = 0
    for seed in SEEDS:
        draw = random.Random(seed)
        band, loop, w_max = swaying_band(draw), random_loop(draw), some(draw, 2.0)
        tilt = math.radians(draw.uniform(0.0, 35.0))
        vehicle = Vehicle(
            mass=1.0, thrust_min=thrust_min, thrust_max=20.0, max_tilt_deg=math.degrees(tilt)
        )
        drone = AltitudeFilter(band, vehicle, w_max, loop=loop)

        def span(thrust, tilt=tilt):
            return sorted(thrust * cos_tilt - 9.81 for cos_tilt in (1.0, math.cos(tilt)))

        def step(*arguments, drone=drone, draw=draw, tilt=tilt):
            return span(drone.step(*arguments, pitch=draw.uniform(-tilt, tilt)).thrust)

        (bottom, u_min), (u_max, top) = span(thrust_min), span(20.0)
        guards = (
            ProvedGuard(-1, band, loop, w_max, -u_max, -bottom),
            ProvedGuard(1, band, loop, w_max, u_min, top),
        )
        decided += assert_guards_are_obeyed(draw, band, loop, guards, step)
    assert decided > 50


@pytest.mark.parametrize("seed", SEEDS)
def test_certificate_uses_the_proved_alpha_and_width(seed):
    draw = random.Random(seed)
    band, loop, w_max = swaying_band(draw), random_loop(draw), some(draw, 2.0)
    down, up = draw.uniform(3.0, 10.0), draw.uniform(3.0, 10.0)
    certificate = BoxFilter(band, -down, up, w_max, loop=loop).certificate
    push, hold = w_max + band.max_acceleration, loop.period + loop.delay + loop.lag
    ceiling, floor = down - push, up - push
    closing = 2.0 * (loop.velocity_error + band.max_acceleration * loop.delay)
    width = 2.0 * (loop.position_error + band.max_rate * loop.delay) + max(
        formulas.least_gap_sum(closing, up + push, down + push, floor, hold),
        formulas.least_gap_sum(closing, down + push, up + push, ceiling, hold),
    )
    alpha = max(
        formulas.least_alpha(band.width, w_max, ceiling, floor),
        formulas.least_alpha(band.width, w_max, floor, ceiling),
    )
    assert certificate.braking_ceiling == pytest.approx(ceiling)
    assert certificate.braking_floor == pytest.approx(floor)
    assert certificate.min_width == pytest.approx(width, abs=1e-8)
    assert certificate.alpha_min == pytest.approx(alpha)


@pytest.mark.parametrize("seed", SEEDS)
def test_papers_law_clips_to_the_proved_phi(seed):
    draw = random.Random(seed)
    band, w_max = swaying_band(draw), draw.uniform(0.1, 2.0)
    u_min, u_max = -draw.uniform(3.0, 10.0), draw.uniform(3.0, 10.0)
    box = BoxFilter(band, u_min, u_max, w_max, loop=None)
    a = min(-u_min, u_max) - w_max - band.max_acceleration
    alpha = formulas.least_alpha(band.width, w_max, a, a)
    for t in range(40):
        shift, rate, acceleration = band.motion(t)
        gap = draw.uniform(0.0, band.width)
        v = draw.uniform(-math.sqrt(2.0 * a * (band.width - gap)), math.sqrt(2.0 * a * gap))
        upper = formulas.phi(gap, v, a, alpha) - w_max + acceleration
        lower = w_max - formulas.phi(band.width - gap, -v, a, alpha) + acceleration
        state = (t, band.upper + shift - gap, v + rate)
        decision = box.step(*state, 0.0)
        assert box.phi(*state) == pytest.approx((lower, upper))
        assert decision[1:3] == pytest.approx((max(lower, u_min), min(upper, u_max)))
        assert decision.status is not Status.UNSAFE


@pytest.mark.parametrize("seed", SEEDS)
def test_pending_bounds_a_real_actuator(seed):
    """From the oldest state that a step may use, until its own command could first act."""
    draw = random.Random(seed)
    delay, lag = some(draw, 0.06), some(draw, 0.08)
    age = delay * draw.choice((0.0, 1.0, draw.random()))
    real_lag = max(lag * draw.choice((1.0, 1.0, draw.random())), 1e-12)
    arrivals, stretches = [-1.0], [(1.0, 1.0)]  # (output on arrival, command)

    def output(t):
        index = bisect_right(arrivals, t) - 1
        start, command = stretches[index]
        return command + (start - command) * math.exp((arrivals[index] - t) / real_lag)

    pending = Pending(delay, lag)
    pending.restart(0.0, 1.0)
    t, command, bounds = 0.0, 1.0, []
    for index in range(300):
        bounds.append(pending.bound(t, command))
        # The output is monotone between arrivals, so its extremes are among these.
        times = [t - age, *(each for each in arrivals if each > t - age), t + 100.0]
        assert max(map(output, times)) <= bounds[-1] + 1e-9
        if index >= 200 or draw.random() < 0.2:
            command = -1.0 if index >= 200 else draw.uniform(-1.0, 1.0)
        arrival = max(arrivals[-1], t + (delay - age) * draw.choice((1.0, 1.0, draw.random())))
        stretches.append((output(arrival), command))
        arrivals.append(arrival)
        t += draw.uniform(0.001, 0.03)
    assert bounds[-1] == pytest.approx(-1.0, abs=1e-3), "the bound must follow the commands down"
