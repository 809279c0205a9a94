import pytest

from field.autopilots import AUTOPILOTS
from field.days import fly_days


@pytest.mark.parametrize("stack", AUTOPILOTS)
def test_no_day_breaks_a_rule(stack):
    seen = fly_days(stack, 40, shrink=False)
    assert seen["days"] >= 40
    assert all(seen[phase] for phase in ("ON_GROUND", "FLYING", "RELEASED", "STOPPED")), seen
