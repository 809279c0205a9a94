from collections import Counter

import pytest

from field.autopilots import AUTOPILOTS
from field.days import Day, fly_days


@pytest.mark.parametrize("stack", AUTOPILOTS)
def test_no_day_breaks_a_rule(stack):
    seen = fly_days(stack, 40, shrink=False)
    assert seen["days"] >= 40
    assert all(seen[phase] for phase in ("ON_GROUND", "FLYING", "RELEASED", "STOPPED")), seen


def test_a_killed_nodes_last_thrust_is_left_alone_until_a_stop_is_asked():
    day = Day()
    day.seen = Counter()
    day.arrive(9393, detector=True, band="takeoff", wind=0.4, opening="controller", speed=0.5)
    day.controller_lands(then=None)
    day.node_restarts(down_s=1.5)
    day.state_stops(kind="silence", seconds=21.0)
    assert day.field.sent is None
    assert day.plant.lift > 5.0
    day.call(name="stop", seconds=1.2)
    assert day.plant.lift < 0.1
