"""The walls section in rcbf check."""

import pytest
from support.cli import rcbf, saved
from support.reference import CONFIG, steered, walled

from rcbf_filter._settings import load_settings
from rcbf_filter._settings.verdict import NotCertified
from rcbf_filter._settings.walls_section import SIDES


def square(width):
    return dict(zip(SIDES, (0.0, width, 0.0, width), strict=True))


def passes(settings, changes):
    return settings.changed(changes).fault() is None


def test_the_reference_room_is_certified_with_its_room_speeds_and_headroom():
    path = CONFIG / "room.yaml"
    settings, run = load_settings(path), rcbf("check", path, "--json")
    assert settings.without("sim").given == walled().given
    room = run.result["walls"]
    assert 2.7 < room["hold_x_max"] == -room["hold_y_min"] < 3.0 - 0.02
    assert 3.0 < room["max_speed_x"] < (2 * 9.81 * 6.0) ** 0.5
    assert run.result["hold_upper"] == room["hold_upper"]
    for key in ("walls.w_max", "walls.position_error", "walls.velocity_error", "loop.delay"):
        limit = run.result["headroom"][key]["limit"]
        assert (passes(settings, {key: limit}), passes(settings, {key: 1.01 * limit})) == (
            True,
            False,
        )
    height = run.result["min_width"]
    assert passes(settings, {"band.upper": 0.5 + 1.001 * height})
    assert not passes(settings, {"band.upper": 0.5 + 0.99 * height})


def test_a_file_without_walls_says_nothing_of_them(tmp_path):
    path = saved(steered(), tmp_path)
    assert rcbf("check", path, "--json").result["walls"] is None
    assert "side wall" not in rcbf("check", path).out.lower()


def test_a_narrow_room_gets_the_tilt_limit_and_the_width_that_pass(tmp_path):
    steep = {"vehicle.max_tilt_deg": 60.0, "vehicle.thrust_max": 35.0}
    narrow = walled({**steep, **square(0.93 * walled(steep).room.least_width())})
    run = rcbf("check", saved(narrow, tmp_path), "--json")
    assert (run.code, run.result["passes_without_walls"]) == (1, True)
    assert all(passes(narrow, {key: value}) for key, value in run.result["fixes"].items())
    tilt_deg = run.result["fixes"]["vehicle.max_tilt_deg"]
    assert not passes(narrow, {"vehicle.max_tilt_deg": tilt_deg + 0.1})
    for share in (1.001, 0.99):
        assert passes(narrow, square(share * run.result["passing_room_width"])) == (share > 1)


def test_a_room_that_is_wrong_in_several_ways_gets_a_set_of_changes(tmp_path):
    bad = walled({**square(2.0), "band.upper": 0.6, "walls.w_max": 9.0})
    result = rcbf("check", saved(bad, tmp_path), "--json").result
    assert {"band.upper", "walls.w_max"} <= set(result["joint_fix"])
    assert passes(bad, result["joint_fix"])


def test_open_sides_a_yaw_in_radians_and_a_start_outside_are_named_and_drawn(tmp_path):
    image = pytest.importorskip("matplotlib.image")
    changes = {"walls.x_min": 1.0, "walls.x_max": None, "walls.y_min": None, "walls.y_max": None}
    settings = walled({**changes, "walls.yaw_deg": -0.785, "walls.relative_to": "takeoff"})
    run = rcbf("check", saved(settings, tmp_path), "--plot", tmp_path / "room.png")
    assert run.code == 0
    for words in ("write -45.", "take-off point is not inside", "from 1.", "no wall", "unbounded"):
        assert words in run.out
    red, _, blue, _ = image.imread(tmp_path / "room.png")[:, 850:].T
    assert (blue - red > 0.2).mean() > 0.1, "the usable room fills part of the right panel"


@pytest.mark.parametrize(("share", "is_offered"), [(0.8, True), (0.1, False)])
def test_one_wall_is_moved_only_a_sensible_way(share, is_offered):
    width = share * walled().room.least_width()
    narrow = walled({"walls.x_min": 0.0, "walls.x_max": width})
    refusal = NotCertified(narrow, narrow.fault())
    assert ("walls.x_max" in refusal.fixes, refusal.room_width > width) == (is_offered, True)
