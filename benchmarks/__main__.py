"""Run the benchmarks: all of them, or those named. Exits 1 if a target is missed."""

import argparse
import os
import platform
import subprocess
import sys

BENCHMARKS = (
    "peers",
    "independent",
    "campaign",
    "days",
    "upright",
    "room",
    "room_campaign",
    "room_peers",
    "random_policy",
    "outside_room",
    "node",
    "replay_scale",
)


def main() -> bool:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no benchmark {', '.join(unknown)}: choose from {', '.join(BENCHMARKS)}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    missed = []
    for name in names:
        print(f"\n## {name}\n", flush=True)
        # Each in a process of its own, so that one's threads and memory do not touch the next.
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
            missed.append(name)
    print(f"A target is missed in: {', '.join(missed)}" if missed else "Every target holds.")
    return not missed


if __name__ == "__main__":
    sys.exit(not main())
