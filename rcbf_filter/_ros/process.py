"""Run our nodes as child processes, on a DDS domain of their own. Imports nothing of ROS."""

import importlib.util
import os
import random
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from rcbf_filter._errors import UserError

# Above the small numbers that people choose, and below the ports that Linux hands out itself.
_DOMAINS = range(43, 102)
WIDENING_VARIABLES = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def require_ros(alternative: str = "") -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise UserError(
            "this needs ROS 2 (rclpy). Source your ROS 2 installation, or, without one, run "
            f"pip install '.[ros]' in a clone of rcbf_filter. {alternative}".rstrip()
        )


def local_discovery() -> dict[str, str]:
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """An environment that discovers only this computer, on a domain that is not the user's."""
    domains = [domain for domain in _DOMAINS if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    for domain in random.SystemRandom().sample(domains, len(domains)):
        # An abstract socket is a lock that needs no file and goes away with its process.
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0rcbf_filter_domain_{domain}")
            except OSError:
                continue
            kept = {k: v for k, v in os.environ.items() if k not in WIDENING_VARIABLES}
            yield {**kept, **local_discovery(), "ROS_DOMAIN_ID": str(domain)}
            return
    raise UserError("every DDS domain for simulations is in use: wait for one to end")


def python_running(module: str, function: str) -> list[str]:
    """A command that calls one of our functions in a new Python."""
    # Python puts the working folder first, where a clone named rcbf_filter would hide us.
    home = str(Path(__file__).resolve().parents[2])
    path = f"sys.path[:] = [*filter(None, sys.path), {home!r}]"
    code = f"import sys; {path}; from {module} import {function}; sys.exit({function}())"
    return [sys.executable, "-c", code]


class NodeProcess:
    """One of our executables, stopped when the block ends."""

    def __init__(
        self, name: str, ros_arguments: Sequence[str], environment: Mapping[str, str]
    ) -> None:
        self.name = name
        self._folder = tempfile.TemporaryDirectory(prefix="rcbf_node_")
        self._log = Path(self._folder.name) / "output.txt"
        with self._log.open("wb") as output:
            self.process = subprocess.Popen(
                [*python_running("rcbf_filter._ros.entry", name), "--ros-args", *ros_arguments],
                env={"ROS_LOG_DIR": self._folder.name, **environment},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    def __enter__(self) -> "NodeProcess":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        try:
            self.process.wait(10.0)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._folder.cleanup()

    @property
    def is_running(self) -> bool:
        return self.process.poll() is None

    def log(self) -> str:
        return self._log.read_text(errors="replace")
