import math
import random

import pytest
from support.reference import reference_box

from rcbf_filter import AltitudeFilter, Band, BoxFilter, Status, Vehicle


def test_the_papers_numbers():
    vehicle = Vehicle(mass=1.0, thrust_min=-15.0, thrust_max=15.0, max_tilt_deg=5.0)
    certificate = AltitudeFilter(Band(0, 20, rate=1), vehicle, 5.0, loop=None).certificate
    assert certificate.a_max == pytest.approx(0.13292, abs=5e-6)
    assert certificate.alpha_min == pytest.approx(8.6737, abs=5e-5)
    assert certificate.alpha_ceiling == certificate.alpha_floor == certificate.alpha_min


def test_phi_is_the_papers_formula_for_a_moving_band_and_two_alphas():
    def motion(t):
        return 0.5 * math.sin(t), 0.5 * math.cos(t), -0.5 * math.sin(t)

    band = Band(0.5, 3.0, max_rate=0.5, max_acceleration=0.5, motion=motion)
    box = reference_box(None, band, alpha=(3.0, 5.0))
    a, draw = 8.81 - 2.0 - 0.5, random.Random(1)
    for step in range(300):
        t, x, speed, nominal = (
            0.1 * step,
            draw.uniform(1, 2.5),
            draw.uniform(-2, 2),
            draw.uniform(-12, 12),
        )
        shift, rate, acceleration = motion(t)
        x, v = x + shift, speed + rate
        h_ub = x - 3.0 - shift + abs(speed) * speed / (2 * a)
        h_lb = 0.5 + shift - x - abs(speed) * speed / (2 * a)
        common = -math.copysign(a, speed) + acceleration
        lower = a * 3.0 * h_lb / abs(speed) + 2.0 + common
        upper = -a * 5.0 * h_ub / abs(speed) - 2.0 + common
        assert box.phi(t, x, v) == pytest.approx((lower, upper))
        decision = box.step(t, x, v, nominal)
        assert decision.u == pytest.approx(min(max(nominal, lower, -8.81), upper, 9.0))


@pytest.mark.parametrize(
    ("x", "nominal", "expected", "status"),
    [
        (1.75, 9.0, 9.0, Status.OK),
        (2.999, 9.0, 9.0, Status.OK),
        (3.0, 9.0, -8.81, Status.CEILING),
        (3.2, 9.0, -8.81, Status.UNSAFE),
        (0.5, -8.0, 9.0, Status.FLOOR),
        (0.2, -8.0, 9.0, Status.UNSAFE),
    ],
)
def test_at_rest_there_is_no_constraint_inside_and_braking_on_a_wall(x, nominal, expected, status):
    decision = reference_box(None).step(0.0, x, 0.0, nominal)
    assert (decision.u, decision.status) == (expected, status)


def test_without_wind_the_default_alpha_still_lets_the_vehicle_move():
    box = BoxFilter(Band(0.0, 10.0), -5.0, 5.0, 0.0, loop=None)
    assert box.certificate.alpha_min == 0.0
    assert box.step(0.0, 5.0, 0.5, 1.0).u == 1.0


def test_thrust_maps_through_the_attitude():
    vehicle = Vehicle(mass=2.0, thrust_min=0.0, thrust_max=45.0, max_tilt_deg=30.0)
    drone = AltitudeFilter(Band(0.5, 3.0), vehicle, 2.0, loop=None)
    u_max = 22.5 * math.cos(math.radians(30)) - 9.81
    box = BoxFilter(Band(0.5, 3.0), -9.81, u_max, 2.0, loop=None)
    decision = drone.step(0.0, 2.5, 2.0, 45.0, roll=0.2, pitch=-0.3)
    wanted = box.phi(0.0, 2.5, 2.0)[1]
    assert decision.status is Status.CEILING
    assert decision.u == pytest.approx(wanted)
    assert decision.thrust == pytest.approx(2.0 * (wanted + 9.81) / (math.cos(0.2) * math.cos(0.3)))
