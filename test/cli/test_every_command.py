"""What the commands have in common: the version, the settings file and files that fail."""

import re
import resource
import subprocess

import pytest
from support.cli import rcbf
from support.reference import CONFIG, REPO

import rcbf_filter
from rcbf_filter._ros.process import python_running

INDOOR = CONFIG / "indoor.yaml"
BAG = REPO / "test/replay/bags/both_walls"
SIM = ["sim", "--fast", "--duration", 2]
STRESS = ["stress", "--flights", 1, "--jobs", 1, "--duration", 1]
REPLAY = ["replay", BAG, "--config", BAG / "settings.yaml"]


def as_a_process(*arguments, **options):
    command = [*python_running("rcbf_filter._cli.main", "main"), *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, **options}
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=120, **options)


def on_a_full_disk(folder, name):
    (folder / name).symlink_to("/dev/full")
    return folder / name


def test_the_version_is_that_of_package_xml():
    (version,) = re.findall("<version>(.*)</version>", (REPO / "package.xml").read_text())
    assert rcbf_filter.__version__ == version
    run = as_a_process("--version")
    assert (run.returncode, run.stdout) == (0, f"rcbf {version}\n")


@pytest.mark.parametrize("command", [["check"], STRESS, SIM, ["replay", BAG], ["identify", BAG]])
def test_every_command_reads_the_file_named_by_config(command, tmp_path):
    run = rcbf(*command, "--config", tmp_path / "absent.yaml")
    assert (run.code, "absent.yaml" in run.err, "--help" in run.err) == (2, True, False)


@pytest.mark.parametrize("command", [["check"], STRESS])
def test_check_and_stress_take_the_file_with_or_without_the_flag(command):
    flagged = rcbf(*command, "--config", INDOOR, "--json")
    assert flagged.code == 0
    assert flagged == rcbf(*command, INDOOR, "--json") == rcbf(*command, "--json", "--", INDOOR)
    for neither_or_both in ([], [INDOOR, "--config", INDOOR]):
        run = rcbf(*command, *neither_or_both)
        assert (run.code, "--config" in run.err) == (2, True)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["check", INDOOR, "--plot"], "a.png"),
        (["check", INDOOR, "--plot"], "a.pdf"),
        ([*SIM, "--plot"], "a.svg"),
        ([*STRESS, INDOOR, "--plot"], "a.png"),
        ([*REPLAY, "--report"], "a.html"),
        ([*REPLAY, "--out"], "a.csv"),
        (["identify", BAG, "--plot"], "a.png"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_a_full_disk_names_the_file_and_keeps_the_verdict(command, name, tmp_path):
    path = on_a_full_disk(tmp_path, name)
    failed = rcbf(*command, path, "--json")
    good = rcbf(*command, tmp_path / f"good_{name}", "--json")
    complaint = f"cannot write {path}: No space left on device"
    assert failed.result == {**good.result, "unwritten": [complaint]}
    assert f"rcbf: {complaint}" in failed.err
    assert failed.code == (good.code or 2)


def test_paper_keeps_its_results_without_its_pictures(tmp_path):
    path = on_a_full_disk(tmp_path, "paper_trajectories.png")
    run = rcbf("paper", "--alpha", 1, "--step", 0.05, "--out", tmp_path, "--json")
    assert run.result["flights"]
    assert f"cannot write {path}" in run.err


def test_a_broken_promise_keeps_its_exit_code(tmp_path):
    (tmp_path / "file").touch()
    run = rcbf(*SIM, "--no-filter", "--plot", tmp_path / "file/a.png")
    assert (run.code, "BAND LEFT" in run.out, "Plot:" in run.out) == (1, True, False)
    assert f"cannot write {tmp_path / 'file/a.png'}" in run.err


def test_a_plot_that_was_not_asked_for_is_no_error(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    on_a_full_disk(tmp_path, "rcbf_sim.png")
    run = rcbf(*SIM)
    assert (run.code, "band held" in run.out) == (0, True)
    assert "No plot: cannot write rcbf_sim.png: No space left" in run.out


@pytest.mark.parametrize("distro", ["jazzy", "humble"])
def test_files_that_are_cut_short_are_named(distro, tmp_path, monkeypatch):
    pytest.importorskip("rosbags")
    pytest.importorskip("matplotlib.font_manager")  # This also fills its cache.
    monkeypatch.setenv("ROS_DISTRO", distro)
    bag, plot = tmp_path / "bag", tmp_path / "a.png"
    run = as_a_process(
        *["sim", "--fast", "--duration", 5, "--record", bag, "--plot", plot],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (35_000, 35_000)),
    )
    assert (run.returncode, "band held" in run.stdout) == (2, True)
    assert re.findall("cannot write (.*?):", run.stderr) == [str(bag), str(plot)]
    assert "Traceback" not in run.stderr
    assert not plot.exists()


def test_a_full_standard_output_is_named():
    with open("/dev/full", "w") as full:
        run = as_a_process("check", INDOOR, stdout=full)
    assert run.returncode == 2
    assert run.stderr == "rcbf: cannot write the standard output: No space left on device\n"
