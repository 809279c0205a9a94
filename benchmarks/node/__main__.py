"""python -m benchmarks.node [MINUTES], where MINUTES is the endurance run's length."""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rclpy

from benchmarks.node.load import Load, in_band, in_room
from benchmarks.peers.table import Target, print_table, print_targets
from rcbf_filter._progress import Progress
from rcbf_filter._ros.process import NodeProcess, private_domain
from rcbf_filter._sim.scenarios import shipped_config

_ROUNDS, _ROUND_S, _SLICE_S = 15, 1.0, 10.0
_MOST_RATIO, _MOST_GROWTH = 1.25, 1.01


def _resident_megabytes(pid: int) -> float:
    return int(re.findall(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def _latency(case: str, loads: dict[str, Load]) -> list[Target]:
    latencies: dict[str, list[float]] = {name: [] for name in loads}
    for _ in range(_ROUNDS):  # In turns, so that both meet the same state of the computer.
        for name, load in loads.items():
            load.run(0.05)
            latencies[name] += load.run(_ROUND_S)[0]
    micros = {name: 1e6 * np.percentile(values, [50, 99]) for name, values in latencies.items()}
    rows = ([name, *(f"{value:.0f}" for value in values)] for name, values in micros.items())
    print_table([f"Command in to thrust out: {case}", "Median, µs", "99th percentile, µs"], rows)
    ratios = micros["filter_node"] / micros["bare relay"]
    return [
        Target(
            f"{case}: {name} within {_MOST_RATIO} times the relay's",
            f"{r:.2f} times",
            r <= _MOST_RATIO,
        )
        for name, r in zip(("median", "99th percentile"), ratios, strict=True)
    ]


def _endurance(load: Load, pid: int, minutes: float) -> list[Target]:
    load.run(_SLICE_S)
    before, answered, lost = _resident_megabytes(pid), 0, 0
    slices = round(60.0 * minutes / _SLICE_S)
    with Progress("endurance") as progress:
        for done in range(slices):
            latencies, unanswered = load.run(_SLICE_S)
            answered, lost = answered + len(latencies), lost + unanswered
            progress.update((done + 1) / slices)
    after = _resident_megabytes(pid)
    return [
        Target(
            f"{minutes:g} minutes: memory grows by under 1%",
            f"{before:.1f} to {after:.1f} MB",
            after / before < _MOST_GROWTH,
        ),
        Target(f"{minutes:g} minutes: no lost output", f"{lost} of {answered + lost}", not lost),
    ]


def _case(
    case: str, scenario: str, parameters: list[str], messages: dict[str, Any], minutes: float = 0.0
) -> list[Target]:
    with ExitStack() as stack:
        space = "/" + re.sub(r"\W+", "_", case)
        arguments = ["--params-file", str(shipped_config(scenario)), "-r", f"__ns:={space}/filter"]
        arguments += [word for parameter in parameters for word in ("-p", parameter)]
        node = stack.enter_context(NodeProcess("filter_node", arguments, os.environ))
        command = [sys.executable, "-m", "benchmarks.node.relay", scenario]
        command += ["--ros-args", "-r", f"__ns:={space}/relay"]
        stack.callback(stack.enter_context(subprocess.Popen(command)).kill)
        ours, relay = Load(f"{space}/filter", messages), Load(f"{space}/relay", messages)
        ours.wait_for_answers()
        relay.wait_for_answers()
        targets = _latency(case, {"filter_node": ours, "bare relay": relay})
        said = ours.diagnostics()
        is_idle = said["phase"] != "flying" or said.get("walls", "held") != "held"
        if is_idle or "recording_failed" in said:
            raise RuntimeError(f"the node was not doing its work: {said}")
        return targets + (_endurance(ours, node.process.pid, minutes) if minutes else [])


def main(minutes: float = 10.0) -> bool:
    with private_domain() as environment, tempfile.TemporaryDirectory() as folder:
        os.environ.clear()
        os.environ.update(environment)
        rclpy.init(args=[])
        tall, odometry = (
            ["band.upper:=100.0"],
            ["state.source:=odometry", "state.twist_frame:=world"],
        )
        try:
            targets = _case("band", "indoor", tall, in_band(), minutes)
            targets += _case("recording", "indoor", [*tall, f"record:={folder}"], in_band())
            targets += _case("six walls", "room", odometry, in_room(0.0, 0.0))
            targets += _case("pressed at a wall", "room", odometry, in_room(2.8, 0.3))
        finally:
            rclpy.try_shutdown()
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(not main(*map(float, sys.argv[1:2])))
