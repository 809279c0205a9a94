import shlex

import pytest
from support.cli import rcbf, saved
from support.flight import ON_GROUND
from support.reference import CONFIG, indoor


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", sorted(path.name for path in CONFIG.glob("*.yaml")))
def test_every_shipped_file_holds_its_band_where_the_controller_alone_does_not(name):
    run = rcbf("sim", "--fast", "--config", CONFIG / name, "--json")
    assert (run.code, run.result["band_held"]) == (0, True)
    assert not run.result["unfiltered"]["band_held"]
    assert run.result["share_acted"] > 0.3


def test_without_the_filter_it_exits_1_and_still_saves_the_plot(tmp_path):
    pytest.importorskip("matplotlib")
    run = rcbf("sim", "--fast", "--no-filter", "--controller", "step")
    assert run.code == 1
    assert "BAND LEFT" in run.out
    assert (tmp_path / "rcbf_sim.png").read_bytes().startswith(b"\x89PNG")


def test_a_sane_controller_is_left_alone_and_the_seed_decides_the_flight():
    first, again, other = (
        rcbf("sim", "--fast", "--controller", "pd", "--seed", seed, "--json").result
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert first["share_acted"] == 0.0


def test_the_ground_before_take_off_is_not_an_excursion(tmp_path):
    run = rcbf("sim", "--fast", "--config", saved(indoor(ON_GROUND), tmp_path), "--json")
    assert (run.code, run.result["lowest_altitude"]) == (0, 0.0)


@pytest.mark.parametrize("command", [["sim", "--config"], ["stress"]])
def test_uncertified_settings_exit_1_in_the_words_of_check(command, tmp_path):
    path = saved(indoor({"w_max": 9.5}), tmp_path)
    run = rcbf(*command, path)
    assert run.code == 1
    assert rcbf("check", path).out in run.err


def test_stress_finds_nothing_in_honest_settings_with_any_number_of_jobs():
    arguments = ["stress", CONFIG / "indoor.yaml", "--flights", 200, "--duration", 1, "--json"]
    one, two = (rcbf(*arguments, "--jobs", jobs) for jobs in (1, 2))
    assert (one.code, one.result["excursions"]) == (0, 0)
    assert one.result == two.result


@pytest.mark.parametrize("what", ["wind", "mass", "period", "delay", "lag", "error"])
def test_a_worse_plant_leaves_the_band_and_the_worst_flight_can_be_flown_again(what, tmp_path):
    folder = tmp_path / "a b; $(c)"
    folder.mkdir()
    path = saved(indoor(), folder)
    run = rcbf("stress", path, "--flights", 40, f"--{what}-scale", 6, "--json")
    assert run.code == 1
    assert run.result["least_margin"] < 0.0
    _, command, *arguments = shlex.split(run.result["worst"]["replay"])
    assert rcbf(command, "--json", *arguments).result["least_margin"] == run.result["least_margin"]
    assert (tmp_path / "worst.png").exists()


def test_stress_holds_the_side_walls_and_can_fly_again_a_flight_that_a_worse_plant_loses(tmp_path):
    arguments = ["stress", CONFIG / "room.yaml", "--flights", 12, "--duration", 2, "--json"]
    honest = rcbf(*arguments)
    assert (honest.code, honest.result["walls"]["excursions"]) == (0, 0)
    assert honest.result["walls"]["flights"] >= 9
    run = rcbf(*arguments, "--error-scale", 20)
    walls = run.result["walls"]
    assert (run.code, walls["least_margin"] < 0.0) == (1, True)
    text = rcbf(*arguments[:-1], "--error-scale", 20).out
    assert text.startswith(f"{walls['excursions']} crossed a side wall")
    _, command, *again = shlex.split(walls["worst"]["replay"])
    assert rcbf(command, "--json", *again).result["walls"]["least_margin"] == walls["least_margin"]
    assert (tmp_path / "worst.png").exists()
