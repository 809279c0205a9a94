"""Time and peak memory of `rcbf replay` on an hour at 200 Hz, and how the time grows.

    python benchmarks/replay_scale.py [--formats csv bag walls] [--ten-hours]

Each replay is the whole command in a process of its own, with reading and the HTML report.
"walls" is a CSV with side walls. The target for time is not for those, so theirs is only shown.
"""

import argparse
import cmath
import json
import math
import os
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

RATE_HZ = 200
HOUR_S = 3600
MOST_SECONDS, MOST_MEGABYTES = 60.0, 500.0
MOST_GROWTH = 1.25  # Of the time per sample, from one length to ten times that.
CONFIG = Path(__file__).resolve().parents[1] / "config"
_RCBF = "import sys; from rcbf_filter._cli.main import main; sys.exit(main())"


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    megabytes: float


def samples(duration_s: int) -> Iterator[tuple[float, float, float, float, float]]:
    """Time, altitude, velocity, thrust and roll of a swing that brings the filter to act."""
    for index in range(duration_s * RATE_HZ):
        t = index / RATE_HZ
        height, roll = 1.2 * math.sin(t), 0.2 * math.sin(0.7 * t)
        yield t, 1.75 + height, 1.2 * math.cos(t), (9.81 - height) / math.cos(roll), roll


def write_csv(path: Path, duration_s: int) -> None:
    with path.open("w") as file:
        file.write("time,altitude,vertical_velocity,thrust,roll,pitch\n")
        for row in samples(duration_s):
            file.write("{:.3f},{:.6f},{:.6f},{:.6f},{:.6f},0\n".format(*row))


def write_walls(path: Path, duration_s: int) -> None:
    """A circle that brings each side wall to act in turn, with a small swing in height."""
    with path.open("w") as file:
        file.write("time,altitude,vertical_velocity,thrust,roll,pitch,roll_command,pitch_command,")
        file.write("x,y,vx,vy,yaw\n")
        for index in range(duration_s * RATE_HZ):
            t = index / RATE_HZ
            height, place = 0.3 * math.sin(t), cmath.rect(2.85, 0.9 * t)
            speed, slope = 0.9j * place, -0.81 * place / (9.81 - height)
            pitch = math.atan(slope.real)
            lean = -math.atan(slope.imag * math.cos(pitch)), pitch
            thrust = (9.81 - height) * math.hypot(1.0, abs(slope))
            row = 1.75 + height, 0.3 * math.cos(t), thrust, *lean, *lean
            row += place.real, place.imag, speed.real, speed.imag
            file.write(f"{t:.3f},{','.join(f'{value:.6f}' for value in row)},0\n")


def write_bag(path: Path, duration_s: int) -> None:
    """The messages are packed by hand, or writing would take longer than the replay."""
    number = struct.Struct("<4sd").pack
    stamped = struct.Struct("<4siII4x4d").pack  # Stamp, an empty frame_id, and x, y, z, w.
    cdr, store = b"\0\1\0\0", get_typestore(Stores.ROS2_JAZZY)
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as bag:
        numbers = [
            bag.add_connection(topic, "std_msgs/msg/Float64", typestore=store)
            for topic in ("/altitude", "/vertical_velocity", "/thrust_nominal")
        ]
        attitude = bag.add_connection(
            "/attitude", "geometry_msgs/msg/QuaternionStamped", typestore=store
        )
        for t, *values, roll in samples(duration_s):
            time_ns = round(t * 1e9)
            quaternion = math.sin(roll / 2), 0.0, 0.0, math.cos(roll / 2)
            bag.write(attitude, time_ns, stamped(cdr, *divmod(time_ns, 10**9), 1, *quaternion))
            for connection, value in zip(numbers, values, strict=True):
                bag.write(connection, time_ns, number(cdr, value))


WRITERS: dict[str, Callable[[Path, int], None]] = {
    "csv": write_csv,
    "bag": write_bag,
    "walls": write_walls,
}


def measure(kind: str, duration_s: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        log, output = Path(folder, "flight"), Path(folder, "output.json")
        # A child starts with its parent's peak memory, so the parent must not write the log.
        write = [sys.executable, __file__, "--write", kind, str(log), str(duration_s)]
        subprocess.run(write, check=True)
        config = CONFIG / ("room.yaml" if kind == "walls" else "indoor.yaml")
        arguments = [log, "--config", config, "--json", "--report", Path(folder, "page.html")]
        command = [sys.executable, "-c", _RCBF, "replay", *map(str, arguments)]
        began = time.perf_counter()
        with (
            output.open("w") as file,
            subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL) as process,
        ):
            usage = os.wait4(process.pid, 0)[2]
        wall_s = time.perf_counter() - began
        result = json.loads(output.read_text())["result"]
    changes = "turn_changes" if kind == "walls" else "changes"
    if not (result.get("ok") and result[changes][-1]["end_s"] > duration_s - 10):
        raise RuntimeError(f"the replay did not cover the whole flight: {str(result)[:300]}")
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def main(formats: Sequence[str] = tuple(WRITERS), ten_hours: bool = False) -> bool:
    """Prints the figures, and returns whether every target holds."""
    holds = True
    for kind in formats:
        costs = {}
        for duration_s in (20, HOUR_S // 10, HOUR_S, *([10 * HOUR_S] if ten_hours else [])):
            costs[duration_s] = cost = measure(kind, duration_s)
            print(
                f"{kind} {duration_s:6d} s of flight: {cost.wall_s:6.1f} s, "
                f"{cost.cpu_s:6.1f} s of CPU, {cost.megabytes:5.0f} MB",
                flush=True,
            )
        # The shortest run is mostly start-up, which would flatter the ratio.
        (base_s, base), *_, (short_s, short), (long_s, long) = costs.items()
        growth = (long.cpu_s - base.cpu_s) / (short.cpu_s - base.cpu_s)
        growth /= (long_s - base_s) / (short_s - base_s)
        for target, value, most in (
            ("seconds of CPU for an hour", costs[HOUR_S].cpu_s, MOST_SECONDS),
            ("MB for an hour", costs[HOUR_S].megabytes, MOST_MEGABYTES),
            (f"CPU time per sample at {long_s} s over that at {short_s} s", growth, MOST_GROWTH),
        ):
            if kind == "walls" and most == MOST_SECONDS:
                continue
            holds &= value < most
            verdict = "ok" if value < most else "MISSED"
            print(f"{kind} {target}: {value:.3g}, target under {most:g}: {verdict}", flush=True)
    return holds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--formats", nargs="+", choices=WRITERS, default=list(WRITERS))
    parser.add_argument("--ten-hours", action="store_true", help="take the ratio from 1 h to 10 h")
    parser.add_argument("--write", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.write:
        WRITERS[options.write[0]](Path(options.write[1]), int(options.write[2]))
    else:
        sys.exit(0 if main(options.formats, options.ten_hours) else 1)
