"""The launch file's flights, without ROS."""

import math

import pytest
from support.cli import rcbf, saved
from support.playground import ARGUMENTS, Play
from support.reference import CONFIG, indoor

from rcbf_filter._errors import UserError
from rcbf_filter._settings import load_settings
from rcbf_filter._sim.fast import fly_fast
from rcbf_filter._sim.playground import checked_domain, playground, things_to_try
from rcbf_filter._sim.plot import draw_flight
from rcbf_filter._sim.scenarios import for_simulation
from rcbf_filter._sim.turning import world_for
from rcbf_filter._supervisor import services


@pytest.mark.parametrize("tells", [True, False])
@pytest.mark.parametrize("service", [services.stop, services.land, services.release_floor])
def test_it_comes_down_on_the_ground_which_is_no_excursion_if_it_was_asked_for(service, tells):
    play = Play(tells)
    play.fly(2.5)
    service(play.supervisor)
    play.fly(9.0 if service is services.land else 3.0)
    assert (play.world.is_standing, play.summary.lowest) == (True, 0.0)
    assert play.summary.held == tells


def test_a_landing_in_the_room_raises_no_alarm():
    play = Play(scenario="teleop")
    play.fly(1.5, 1.0, 0.0, 1.0, 1.0)
    services.land(play.supervisor)
    play.fly(6.0)
    assert (play.supervisor.phase.label, play.alarms) == ("stopped", set())


def test_the_floor_counts_again_after_the_next_take_off():
    play = Play()
    play.fly(2.5)
    services.stop(play.supervisor)
    assert not play.fly(3.0).floor_counts
    services.resume(play.supervisor)
    assert play.fly(2.0).floor_counts
    services.stop(play.supervisor)
    play.tells = False
    play.fly(2.0)
    assert not play.summary.held


@pytest.mark.parametrize("tells", [True, False])
def test_the_verdict_is_on_the_walls_in_force(tells):
    play = Play(tells, scenario="teleop")
    play.fly(2.0, 0.0, 0.0, 2.0, 0.0)
    play.move({"band.upper": 4.0, "walls.x_max": 4.0})
    row = play.fly(7.0, 3.0, 0.0, 2.0, 0.0)
    assert min(row.true_altitude, row.true_x) > 3.3
    assert (row.least_margin > 0.0, row.least_wall_margin > 0.0) == (tells, tells)
    assert ("moving band held" in str(play.summary)) == tells


@pytest.mark.parametrize("obeys", [True, False])
@pytest.mark.parametrize("wall", ["band.upper", "walls.x_max"])
def test_a_wall_that_closes_in_finds_out_a_filter_that_does_not_follow_it(wall, obeys):
    play = Play(scenario="teleop")
    play.fly(3.5, 3.0, 0.0, 2.0, 0.0)
    play.move({wall: 2.5}, in_the_filter=obeys)
    play.fly(4.0)
    assert play.summary.held == obeys


def test_teleop_waits_on_the_ground_flies_along_its_heading_and_stops_on_nonsense():
    play = Play(scenario="teleop")
    assert play.fly(1.0, 1.0, 0.0, 0.0, 0.0).thrust == 0.0
    assert play.fly(3.0, 0.0, 0.0, 0.5, 0.5 * math.pi / 3.0).true_altitude > 1.0
    play.fly(1.0, 0.0, 0.0, 0.0, 0.0)
    play.fly(3.0, 0.5, 0.0, 0.0, 0.0)
    row = play.fly(2.0, math.nan, 0.0, math.inf, 0.0)
    assert (row.true_x, row.true_y) == pytest.approx((0.0, 1.5), abs=0.4)
    assert not row.filter_acted


def test_teleop_that_is_told_to_hover_no_longer_presses_against_the_walls():
    play = Play(scenario="teleop")
    play.fly(2.0, 0.0, 0.0, 0.7, 0.0)
    assert play.fly(7.0, 1.0, 0.0, 1.0, 0.0).filter_acted
    play.fly(1.0, 0.0, 0.0, 0.0, 0.0)
    rows = [play.fly(0.1) for _ in range(30)]
    assert sum(row.thrust_nominal - row.thrust for row in rows) / len(rows) < 0.3


def test_the_plot_draws_the_floor_as_a_wall_only_while_it_counts():
    pytest.importorskip("matplotlib")
    play = Play()
    rows = [play.fly(0.1) for _ in range(30)]
    off, floor, *_ = draw_flight(rows, "flown", (), None).axes[0].lines
    counts = [bool(row.floor_counts) for row in rows]
    assert set(counts) == {True, False}
    assert [math.isfinite(height) for height in floor.get_ydata()] == counts
    assert [math.isnan(height) for height in off.get_ydata()] == counts


@pytest.mark.parametrize("has_filter", [True, False])
def test_the_room_scenario_is_thrown_at_all_six_walls_by_rates(has_filter):
    settings = load_settings(CONFIG / "room.yaml").changed({"sim.filter": has_filter})
    assert world_for(for_simulation(settings)).sense().rates is not None
    rows = list(fly_fast(for_simulation(settings)))
    for axis, lower, upper in (("x", -3.0, 3.0), ("y", -3.0, 3.0), ("altitude", 0.5, 3.0)):
        places = [getattr(row, f"true_{axis}") for row in rows]
        for margin in (min(places) - lower, upper - max(places)):
            assert 0.0 < margin < 0.6 if has_filter else margin < -1.0


@pytest.mark.parametrize("name", sorted(path.name for path in CONFIG.glob("*.yaml")))
def test_every_shipped_file_gets_a_ground_and_takes_off_from_it(name):
    play = Play(settings=str(CONFIG / name))
    assert math.isfinite(play.world.ground)
    assert play.world.is_standing == (name != "paper.yaml")
    play.fly(4.0)
    assert play.summary.held
    assert play.supervisor.phase.label == "flying"


def test_a_moving_band_is_described_as_moving(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    moving, still = (
        rcbf("sim", "--fast", "--duration", 1, "--scenario", name) for name in ("paper", "indoor")
    )
    assert "climbing at 1 m/s" in moving.err
    assert "moving band held" in moving.out
    assert "moving" not in still.err + still.out


@pytest.mark.parametrize(
    ("scenario", "walls"),
    [("indoor", ["band.upper"]), ("room", ["band.upper", "walls.x_max"]), ("paper", [])],
)
def test_it_suggests_to_move_the_walls_that_can_move(scenario, walls):
    settings = playground(ARGUMENTS | {"scenario": scenario})
    lines = [line.split() for line in things_to_try(settings, "", {}).splitlines()]
    changes = {words[4]: float(words[5]) for words in lines if words[1:3] == ["param", "set"]}
    assert list(changes) == walls
    assert not settings.changed(changes).fault()


def test_mistakes_are_named(tmp_path):
    with pytest.raises(UserError, match="duration:=long"):
        playground(ARGUMENTS | {"duration": "long"})
    for name in ("plot", "report"):
        with pytest.raises(UserError, match=r"flight\.txt"):
            playground(ARGUMENTS | {name: "flight.txt"})
    assert checked_domain("232") == "232"
    for domain in ("abc", "233", "-1", ""):
        with pytest.raises(UserError, match="from 0 to 232"):
            checked_domain(domain)
    with pytest.raises(UserError, match="cannot be added without a restart"):
        Play().move({"walls.x_max": 3.0})
    unsteered = saved(indoor().unsteered(), tmp_path)
    with pytest.raises(UserError, match="steering section"):
        playground(ARGUMENTS | {"scenario": "teleop", "settings": str(unsteered)})
    run = rcbf("sim", "--fast", "--controller", "teleop")
    assert (run.code, "scenario:=teleop" in run.err) == (2, True)
