"""Give one bag to the supervisor offline and to the real node, and compare their thrust."""

import json
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from itertools import groupby, zip_longest
from pathlib import Path
from typing import NamedTuple

from rcbf_filter._errors import UserError
from rcbf_filter._logs import Bag, Flight
from rcbf_filter._replay.run import CLOCK_START_NS
from rcbf_filter._ros.process import NodeProcess, private_domain, python_running, require_ros
from rcbf_filter._settings import Settings
from rcbf_filter._stacks import adapter_for
from rcbf_filter._supervisor.driver import Driver, nanoseconds
from rcbf_filter._supervisor.events import Event, Output, Tick
from rcbf_filter._supervisor.supervisor import Supervisor

_Cue = tuple[int, str, str]
"""A time, and the role and hexadecimal bytes of a message. Both are empty for a tick."""


class Offline(NamedTuple):
    outputs: list[tuple[float, float]]
    """Time in the log and thrust, for every setpoint that the node should publish."""
    ticks_ns: list[int]
    span_ns: tuple[int, int]


class Published(NamedTuple):
    thrusts: list[float]
    has_stalled: bool
    """The computer was so busy that the node may have repeated an output."""


def run_offline(flight: Flight, settings: Settings, until_s: float) -> Offline:
    """Only what the node is told, too: nothing is interpolated, and no service is called."""
    outputs: list[tuple[float, float]] = []
    ticks_ns: list[int] = []

    def keep(time_ns: int, event: Event, output: Output | None) -> None:
        if isinstance(event, Tick):
            ticks_ns.append(time_ns)
        if output and output.thrust is not None:
            outputs.append(((time_ns - CLOCK_START_NS) / 1e9, output.thrust))

    driver, first_ns, time_ns = Driver(Supervisor(settings), keep), 0, 0
    for time_s, event in flight.events(horizontal=settings.walls is not None):
        if time_s > until_s:
            break
        time_ns = CLOCK_START_NS + nanoseconds(time_s)
        first_ns = first_ns or time_ns
        driver.feed(time_ns, event)
    return Offline(outputs, ticks_ns, (first_ns, time_ns))


def run_node(bag: Path, flight: Flight, settings: Settings, offline: Offline) -> Published:
    require_ros()
    script = {"cues": _cues(bag, flight, offline), "expected_count": len(offline.outputs)}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rcbf_replay_")))
        (folder / "settings.yaml").write_text(settings.to_yaml())
        (folder / "script.json").write_text(json.dumps(script))
        environment = {**stack.enter_context(private_domain()), "ROS_LOG_DIR": str(folder)}
        arguments = ["--params-file", str(folder / "settings.yaml"), "-p", "use_sim_time:=true"]
        # A simulator's bag has this set. The node would then put off each command by a round.
        arguments += ["-p", "sim.publish_clock:=false"]
        node = stack.enter_context(NodeProcess("filter_node", arguments, environment))
        log = folder / "player.txt"
        player = subprocess.Popen(
            [*python_running("rcbf_filter._ros.player", "main"), str(folder)],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=stack.enter_context(log.open("wb")),
            stderr=subprocess.STDOUT,
        )
        stack.callback(player.wait)
        stack.callback(player.kill)
        while player.poll() is None and node.is_running:
            with suppress(subprocess.TimeoutExpired):
                player.wait(0.5)
        if player.poll() != 0:
            raise UserError(
                f"{bag} could not be played. {log.read_text(errors='replace').strip()}\n"
                f"filter_node said:\n{node.log()}"
            )
        return Published(**json.loads((folder / "outcome.json").read_text()))


def first_difference(offline: Offline, published: Published, settings: Settings) -> str | None:
    """None if the node published the same thrusts in the same order, to the last bit."""
    expected, thrusts = offline.outputs, published.thrusts
    if _is_32_bit(settings):
        as_sent = adapter_for(settings).as_float32
        expected = [(time_s, as_sent(thrust)) for time_s, thrust in expected]
    if published.has_stalled:
        expected = [next(same) for _, same in groupby(expected, key=lambda output: output[1])]
        thrusts = [thrust for thrust, _ in groupby(thrusts)]
    for output, thrust in zip_longest(expected, thrusts):
        if output is None:
            return f"the node published {len(thrusts)} thrusts, the replay only {len(expected)}"
        if thrust != output[1]:
            sent = "nothing more" if thrust is None else repr(thrust)
            return f"at {output[0]:.3f} s the replay gives {output[1]!r}, but the node sent {sent}"
    return None


def _is_32_bit(settings: Settings) -> bool:
    """The standard messages carry doubles; the autopilots' own do not."""
    package = adapter_for(settings).outputs["output"].type_name.partition("/")[0]
    return package not in ("std_msgs", "geometry_msgs")


def _cues(path: Path, flight: Flight, offline: Offline) -> list[_Cue]:
    roles = {
        topic: role for role, topic in flight.bag_topics.items() if not role.endswith("output")
    }
    cues: list[_Cue] = [(time_ns, "", "") for time_ns in offline.ticks_ns]
    first_ns, last_ns = offline.span_ns
    with Bag(path) as bag:
        for message in bag.messages(roles, last=[flight.bag_topics["nominal"]]):
            time_ns = CLOCK_START_NS + message.time_ns - flight.start_ns
            if time_ns > last_ns:
                break
            if time_ns >= first_ns:
                cues.append((time_ns, roles[message.topic], message.data.hex()))
    return sorted(cues, key=lambda cue: cue[0])
