"""Settings for setpoints, and what rcbf check says of them."""

import pytest
from support.cli import rcbf, saved
from support.setpoint_room import BAND, bare, guarded

from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._settings.schema import KEYS


def check(settings, tmp_path, *flags):
    return rcbf("check", saved(settings, tmp_path), *flags)


@pytest.mark.parametrize("stack", ["px4", "mavros_px4", "mavros_ardupilot"])
def test_a_stack_and_a_band_are_enough_but_guarantee_nothing(stack, tmp_path):
    code, text, _ = check(Settings({"stack": stack, **BAND}), tmp_path)
    assert code == 0
    assert text.startswith("Nothing is guaranteed")
    assert "from 0.8 m up to 2.7 m" in text


def test_a_vehicle_section_earns_the_certificate(tmp_path):
    run = check(guarded(), tmp_path, "--json")
    code, result = run.code, run.result
    assert (code, result["certified"], result["setpoints"]["guaranteed"]) == (0, True, True)
    assert 2.65 < result["setpoints"]["axes"]["x"]["hold_upper"] < 2.75


def test_a_slow_switch_takes_room_and_too_little_is_refused(tmp_path):
    assert guarded({"setpoints.switch_time": 0.55}).shaping.spans()[0].upper.rest_m > 0.7
    code, text, _ = check(bare({"band.upper": 1.0}), tmp_path)
    assert code == 1
    assert "setpoints need 0.6 m" in text


def test_a_dump_of_the_nodes_parameters_invents_no_vehicle():
    settings = Settings({"stack": "px4", **BAND})
    dumped = Settings({key: "null" if settings[key] is None else settings[key] for key in KEYS})
    assert dumped.setpoints == settings.setpoints
    assert dumped.walls is None


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"setpoints.kind": "hover"}, "must be position or"),
        ({"setpoints.take_over": True}, "no vehicle section"),
        ({"setpoints.frame": "body"}, "is for velocities"),
        ({"px4.setpoint": "trajectory"}, "is for stack px4"),
        ({"stack": "aerostack2"}, "thrust only"),
        ({"state.source": "scalars"}, "whole position"),
        ({"vehicle.mass": 1.0}, "thrust_min is missing"),
    ],
)
def test_mistakes_name_their_fix(changes, advice):
    with pytest.raises(UserError, match=advice):
        bare(changes)


def test_a_setpoints_section_without_a_kind_is_not_dropped_in_silence():
    with pytest.raises(UserError, match=r"without setpoints\.kind"):
        guarded({"setpoints.kind": None})
