"""The executables as a user starts them."""

import csv
import os
import re
import shutil
import subprocess
import sys

import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions
from support.cli import rcbf, saved
from support.flight import NORMALISED
from support.reference import CONFIG, INDOOR, REPO, indoor
from support.settings_files import CLEAN, REFUSED_BY_ROS, SAME, WRONG

from rcbf_filter._ros.process import NodeProcess


def refusal(*arguments):
    with NodeProcess("filter_node", list(map(str, arguments)), os.environ) as node:
        code = node.process.wait(60)
        assert "Traceback" not in node.log()
        return code, node.log()


def test_both_nodes_hold_the_band_with_the_filter_and_leave_it_without(tmp_path, monkeypatch):
    (tmp_path / "rcbf_filter").mkdir()  # As beside a clone, which must not hide the package.
    (tmp_path / "yaml.py").write_text("raise SystemExit('imported from the working folder')")
    monkeypatch.chdir(tmp_path)
    common = [
        "sim",
        "--duration",
        5,
        "--wind",
        "adversarial",
        "--json",
        "--plot",
        tmp_path / "p.png",
    ]
    filtered, unfiltered = rcbf(*common), rcbf(*common, "--no-filter")
    assert (filtered.code, unfiltered.code) == (0, 1)
    assert 0.5 < filtered.result["lowest_altitude"] < 0.9
    assert 2.7 < filtered.result["highest_altitude"] < 3.0 < unfiltered.result["highest_altitude"]


def test_the_simulator_also_runs_on_the_wall_clock(tmp_path):
    # A loop so slack that a busy computer stays within it.
    slack = {"band.upper": 400.0, "loop.period": 0.1, "loop.delay": 1.5, "sim.duration": 2.0}
    trace = tmp_path / "trace.csv"
    path = saved(
        indoor({**slack, "sim.start_altitude": 380.0, "sim.trace_file": str(trace)}), tmp_path
    )
    arguments = ["--params-file", str(path), "-r", "__ns:=/wall_clock"]
    with (
        NodeProcess("filter_node", arguments, os.environ),
        NodeProcess("sim_node", arguments, os.environ) as simulator,
    ):
        assert simulator.process.wait(90) == 0, simulator.log()
    with trace.open() as file:
        last = list(csv.DictReader(file))[-1]
    assert float(last["thrust"]) < float(last["thrust_nominal"]) == 21.0


def test_uncertified_settings_are_refused_in_the_words_of_check(tmp_path):
    path = saved(indoor({"w_max": 9.5}), tmp_path)
    code, log = refusal("--params-file", path)
    assert code == 1
    assert rcbf("check", path).out in log


@pytest.mark.parametrize("mistake", ["misspelt", "missing", "twice", "code page", "boolean"])
def test_a_wrong_file_is_refused(mistake, tmp_path):
    (tmp_path / "s.yaml").write_bytes(WRONG[mistake][0])
    code, log = refusal("--params-file", tmp_path / "s.yaml")
    assert code == 2
    assert re.search(WRONG[mistake][1], log), log


def test_other_reasons_not_to_start(tmp_path):
    misfiled, px4 = (
        tmp_path / "misfiled.yaml",
        saved(indoor({**NORMALISED, "stack": "px4"}), tmp_path),
    )
    misfiled.write_text(CLEAN.replace("/**", "filter_node"), encoding="utf-8")
    good = ["--params-file", CONFIG / "indoor.yaml"]
    cases = [
        ([], "add --ros-args --params-file"),
        (["--params-file", misfiled], "filed under /filter_node, but the node is /rcbf_filter"),
        ([*good, "-p", "w_mx:=1"], "Did you mean w_max"),
        ([*good, "-r", "thrust_nominal:=thrust"], "both an input and an output"),
    ]
    if subprocess.run([sys.executable, "-c", "import px4_msgs"], check=False).returncode:
        cases.append((["--params-file", px4], "Build github.com/PX4/px4_msgs"))
    for arguments, message in cases:
        code, log = refusal(*arguments)
        assert (code, message in log) == (2, True), log


def as_ros_reads(path):
    context = rclpy.Context()
    try:
        arguments = ["--ros-args", "--params-file", str(path)]
        rclpy.init(args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node(
            "rcbf_filter", context=context, automatically_declare_parameters_from_overrides=True
        )
        values = {name: node.get_parameter(name).value for name in INDOOR}
        node.destroy_node()
        return values
    finally:
        context.try_shutdown()


@pytest.mark.parametrize("form", SAME)
def test_ros_reads_every_accepted_form_as_we_do(form, tmp_path):
    (tmp_path / "s.yaml").write_bytes(SAME[form])
    assert as_ros_reads(tmp_path / "s.yaml") == INDOOR


@pytest.mark.parametrize("mistake", REFUSED_BY_ROS)
def test_what_we_say_ros_refuses_it_does(mistake, tmp_path):
    (tmp_path / "s.yaml").write_bytes(REFUSED_BY_ROS[mistake][0])
    with pytest.raises(Exception, match="Couldn't parse params file"):
        as_ros_reads(tmp_path / "s.yaml")


@pytest.fixture(scope="module")
def ros2_launch(tmp_path_factory):
    # Not "launch": from the repo's root, our own launch/ folder would pass for it.
    pytest.importorskip("launch_ros", reason="launch_ros is not installed")
    if not (shutil.which("ros2") and shutil.which("colcon")):
        pytest.skip("ros2 and colcon are not on PATH")
    workspace = tmp_path_factory.mktemp("workspace")
    subprocess.run(["colcon", "build", "--paths", REPO], cwd=workspace, check=True, timeout=300)

    def launch(*arguments):
        script = '. install/setup.bash && exec ros2 launch rcbf_filter "$@" 2>&1'
        command = ["bash", "-c", script, "bash", *arguments]
        run = subprocess.run(command, cwd=workspace, capture_output=True, timeout=180, check=False)
        return run.stdout.decode()

    return launch


def test_sim_launch(ros2_launch):
    common = ["sim.launch.py", "duration:=3", f"domain_id:={os.environ['ROS_DOMAIN_ID']}"]
    output = ros2_launch(*common, "namespace:=one", f"settings:={CONFIG / 'px4.yaml'}")
    assert re.search(r"one\.rcbf_sim.*band held", output), output
    assert re.search(r"2 of 3 s.*Plot: .*finished cleanly", output, re.S), output
    assert not re.search("ERROR|WARN", output), output
    assert "BAND LEFT" in ros2_launch(*common, "filter:=false")


def test_filter_launch_hands_the_file_and_the_namespace_to_the_node(ros2_launch, tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text(CLEAN.replace("/**", "/b/rcbf_filter"), encoding="utf-8")
    output = ros2_launch("filter.launch.py", f"settings:={path}", "namespace:=a")
    assert "filed under /b/rcbf_filter, but the node is /a/rcbf_filter" in output
