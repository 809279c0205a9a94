"""python -m benchmarks.node [MINUTES], where MINUTES is the endurance run's length."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rclpy

from benchmarks.node.load import Load
from benchmarks.peers.table import Target, print_table, print_targets
from rcbf_filter._progress import Progress
from rcbf_filter._ros.process import NodeProcess, private_domain
from rcbf_filter._sim.scenarios import shipped_config

_ROUNDS, _ROUND_S, _SLICE_S = 30, 1.0, 10.0
_MOST_RATIO, _MOST_GROWTH = 1.25, 1.01


def _resident_megabytes(pid: int) -> float:
    return int(re.findall(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def _latency(loads: dict[str, Load]) -> list[Target]:
    latencies: dict[str, list[float]] = {name: [] for name in loads}
    for _ in range(_ROUNDS):  # In turns, so that both meet the same state of the computer.
        for name, load in loads.items():
            load.run(0.05)
            latencies[name] += load.run(_ROUND_S)[0]
    micros = {name: 1e6 * np.percentile(values, [50, 99]) for name, values in latencies.items()}
    rows = ([name, *(f"{value:.0f}" for value in values)] for name, values in micros.items())
    print_table(["Command in to thrust out", "Median, µs", "99th percentile, µs"], rows)
    ratios = micros["filter_node"] / micros["bare relay"]
    return [
        Target(f"{name} within {_MOST_RATIO} times the relay's", f"{r:.2f} times", r <= _MOST_RATIO)
        for name, r in zip(("Median", "99th percentile"), ratios, strict=True)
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


def main(minutes: float = 10.0) -> bool:
    with ExitStack() as stack:
        environment = stack.enter_context(private_domain())
        os.environ.clear()
        os.environ.update(environment)
        arguments = ["--params-file", str(shipped_config("indoor")), "-r", "__ns:=/filter"]
        arguments += ["-p", "band.upper:=100.0"]
        node = stack.enter_context(NodeProcess("filter_node", arguments, environment))
        relay_arguments = ["-m", "benchmarks.node.relay", "--ros-args", "-r", "__ns:=/relay"]
        relay = stack.enter_context(subprocess.Popen([sys.executable, *relay_arguments]))
        stack.callback(relay.kill)
        rclpy.init(args=[])
        stack.callback(rclpy.try_shutdown)
        loads = {"filter_node": Load("/filter"), "bare relay": Load("/relay")}
        for load in loads.values():
            load.wait_for_answers()
        targets = _latency(loads)
        if minutes:
            targets += _endurance(loads["filter_node"], node.process.pid, minutes)
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(not main(*map(float, sys.argv[1:2])))
