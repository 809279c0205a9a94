"""python -m benchmarks.peers"""

import sys
from importlib import metadata

from benchmarks.peers import behaviour, footprint, speed
from benchmarks.peers.table import print_rows, print_targets

_PACKAGES = ("numpy", "osqp", "cbfpy", "jax", "elastiqp", "qpax")


def main() -> bool:
    print(", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES), "\n")
    realistic, gains = behaviour.compare("realistic")
    ideal, _ = behaviour.compare("ideal")
    rows, speed_targets = speed.compare(gains)
    print_rows("Cost", rows + footprint.compare())
    return print_targets(speed_targets + realistic + ideal)


if __name__ == "__main__":
    sys.exit(not main())
