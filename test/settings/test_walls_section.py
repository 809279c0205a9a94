import dataclasses

import pytest
from support.flight import NORMALISED
from support.reference import ROOM, STEERING, steered, walled

from rcbf_filter._core.walls import Walls
from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._settings.schema import KEYS

PX4 = {**NORMALISED, "stack": "px4", "state.source": None, "state.twist_frame": None}
CRAZYFLIE = {
    "stack": "crazyswarm2",
    "vehicle.mass": None,
    "vehicle.hover_thrust": 30000,
    "vehicle.thrust_min": 5000,
    "vehicle.thrust_max": 60000,
}


def test_the_section_has_the_keys_of_walls():
    names = {field.name for field in dataclasses.fields(Walls)} | {"relative_to"}
    assert {key for key in KEYS if key.startswith("walls.")} == {f"walls.{name}" for name in names}
    settings = walled({"walls.y_max": None, "walls.yaw_deg": 30, "walls.relative_to": "takeoff"})
    assert settings.walls == Walls(x_min=-3, x_max=3, y_min=-3, w_max=1, yaw_deg=30)
    assert settings.unsteered().walls is settings.without("walls").walls is None


@pytest.mark.parametrize("settings", [steered(), walled()])
def test_a_dump_of_the_nodes_parameters_has_the_same_walls(settings):
    dump = {key: "null" if settings[key] is None else settings[key] for key in KEYS}
    assert Settings(dump).walls == settings.walls


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({}, "both"),
        (PX4, "attitude"),
        ({**PX4, "px4.setpoint": "rates"}, "rates"),
        ({**CRAZYFLIE, "crazyswarm2.server": "cpp"}, "attitude"),
    ],
)
def test_a_stack_with_one_kind_of_command_is_certified_for_that(changes, kind):
    assert walled(changes).walls.commands == kind


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (dict.fromkeys(STEERING), "need the steering section"),
        ({"law": "paper"}, "need law: guarded"),
        ({"state.source": None, "state.twist_frame": None}, "horizontal position"),
        (CRAZYFLIE, "need crazyswarm2.server"),
        ({**PX4, "walls.commands": "rates"}, "the controller sends attitude"),
        ({"start_in_air": True, "walls.relative_to": "takeoff"}, "no take-off point"),
        ({"walls.w_max": None}, "walls.w_max is missing"),
        ({"walls.x_min": 4.0}, "must be below walls.x_max"),
        (dict.fromkeys(list(ROOM)[:4]), "at least one of walls.x_min"),
    ],
)
def test_walls_that_could_not_be_held_are_refused_with_the_reason(changes, reason):
    with pytest.raises(UserError, match=reason):
        walled(changes)
