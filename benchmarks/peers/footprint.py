"""Cold start and installed size."""

import statistics
import subprocess
import sys
import time
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import rcbf_filter
from benchmarks.peers.table import CBFPY, OSQP, OURS, PAPER, Row

_GAINS = "from benchmarks.peers.barrier import Gains; "
_BUILD = {
    OURS: "from benchmarks.peers.with_ours import our_filter; step = our_filter('realistic')",
    PAPER: "from benchmarks.peers.with_ours import our_filter; step = our_filter(None)",
    OSQP: _GAINS + "from benchmarks.peers.with_osqp import *; step = osqp_filter(Gains())",
    CBFPY: _GAINS + "from benchmarks.peers.with_cbfpy import *; step = cbfpy_filter(Gains())",
}


def _cold_start_s(build: str) -> float:
    """From starting Python to its exit after the first answer."""
    start = time.perf_counter()
    command = [sys.executable, "-c", f"{build}; step(0.0, 2.9, 1.0, 5.0)"]
    subprocess.run(command, check=True, timeout=120, cwd=Path(__file__).parents[2])
    return time.perf_counter() - start


def _installed_mb(*names: str) -> float:
    """These distributions and all that they require, without bytecode."""
    queue, seen, size = list(names), set(), 0
    while queue:
        name = canonicalize_name(queue.pop())
        if name in seen:
            continue
        seen.add(name)
        paths = (Path(file.locate()) for file in metadata.files(name) or ())
        size += sum(path.stat().st_size for path in paths if path.suffix != ".pyc")
        for needed in map(Requirement, metadata.requires(name) or ()):
            if needed.marker is None or needed.marker.evaluate({"extra": ""}):
                queue.append(needed.name)
    return size / 1e6


def compare() -> list[Row]:
    rounds = [{name: _cold_start_s(build) for name, build in _BUILD.items()} for _ in range(5)]
    cold_s = {name: statistics.median(times[name] for times in rounds) for name in _BUILD}
    source = sum(path.stat().st_size for path in Path(rcbf_filter.__file__).parent.rglob("*.py"))
    ours_mb = source / 1e6 + _installed_mb("numpy", "PyYAML")
    sizes = {
        OURS: ours_mb,
        PAPER: ours_mb,
        OSQP: _installed_mb("osqp"),
        CBFPY: _installed_mb("cbfpy", "elastiqp"),
    }
    return [Row("Cold start, s", cold_s, ".2f"), Row("Installed size, MB", sizes, ".0f")]
