"""Hostile attitudes and rates through the real node, on a rigid body, in each stack's messages."""

import math

import pytest
from support.turning import TURNING

from rcbf_filter._core import rotation

CASES = {
    "generic-attitude": ("generic", "attitude", {}),
    "generic-rates": ("generic", "rates", {}),
    "px4-attitude": ("px4", "attitude", {}),
    "px4-rates": ("px4", "rates", {"px4.setpoint": "rates"}),
    "mavros_px4-rates": ("mavros_px4", "rates", {}),
    "mavros_ardupilot-attitude": ("mavros_ardupilot", "attitude", {}),
    "crazyswarm2-attitude": ("crazyswarm2", "attitude", {}),
    "aerostack2-attitude": ("aerostack2", "attitude", {}),
    "aerostack2-rates": ("aerostack2", "rates", {}),
}


def hostile(kind):
    """A held roll; or a steep lean with a far heading that flips, and rates beside it."""

    def turn(t):
        sign = 1.0 if t % 1.8 < 1.2 else -1.0
        if kind == "rates":
            return None, (8.0, 2.0 * sign, 1.0)
        return rotation.from_euler(1.2 * sign, 0.4, 3.0 * sign), (6.0 * sign, 0.0, 4.0)

    return turn


@pytest.mark.parametrize("case", CASES)
def test_no_command_turns_it_over_nor_does_silence(vehicle_of, case):
    stack, kind, changes = CASES[case]
    with vehicle_of(stack, {"sim.turns": kind, **changes}, TURNING) as vehicle:
        limits, body = vehicle.settings.vehicle, vehicle.world.body
        vehicle.fly(0.3, limits.thrust_max)
        vehicle.turn = hostile(kind)
        vehicle.fly(2.4, 0.0)
        vehicle.fly(1.8, None)
        assert 5.0 < rotation.degrees_of(body.least_cos_tilt) <= limits.max_tilt_deg
        assert rotation.degrees_of(rotation.cos_tilt(body.attitude)) < 4.0
        assert vehicle.held


def test_shadow_mode_shows_what_it_would_change(vehicle_of):
    with vehicle_of("generic", {"sim.turns": "rates", "shadow": True}, TURNING) as vehicle:
        vehicle.turn = hostile("rates")
        vehicle.fly(0.1, 9.81)
        assert vehicle.rates[-1].vector.x == 8.0
        vehicle.rig.wait(
            lambda: float(vehicle.rig.status("rates_change_deg")) > math.degrees(4.0), "the change"
        )
        assert vehicle.rig.status("turn") in ("tilt", "righting")
