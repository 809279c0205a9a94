"""Fly the two nodes as separate processes over DDS."""

import tempfile
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path

from rcbf_filter._errors import UserError
from rcbf_filter._files import write_text, writing
from rcbf_filter._ros.process import NodeProcess, private_domain, require_ros
from rcbf_filter._settings import Settings
from rcbf_filter._sim.world import Row

_STALL_S = 60.0


def fly_over_dds(settings: Settings) -> Generator[Row, None, None]:
    require_ros("To fly without ROS, use: rcbf sim --fast")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rcbf_sim_")))
        trace, parameters = folder / "trace.csv", folder / "settings.yaml"
        trace.touch()
        changes = {"sim.trace_file": str(trace), "sim.publish_clock": True}
        no_pictures = dict.fromkeys(("sim.plot_file", "sim.report_file"))
        write_text(parameters, settings.changed(changes | no_pictures).to_yaml())
        environment = stack.enter_context(private_domain())
        arguments = ["--params-file", str(parameters), "-p", "use_sim_time:=true"]
        names = ["filter_node", "sim_node"] if settings["sim.filter"] else ["sim_node"]
        nodes = [stack.enter_context(NodeProcess(name, arguments, environment)) for name in names]
        simulator, last_time = nodes[-1], 0.0
        for line in _follow(trace, nodes):
            if not line.startswith(Row._fields[0]):
                row = Row(*map(float, line.split(",")))
                last_time = row.time
                yield row
        if last_time < settings["sim.duration"] - 2.0 * settings.loop.period:
            with writing(trace), trace.open("a") as file:  # A full disk has no room for its log.
                file.write(" " * 4096)
            raise UserError(f"sim_node ended early:\n{simulator.log()}")


def _follow(trace: Path, nodes: list[NodeProcess]) -> Iterator[str]:
    """The trace's lines as they are written, until the last node ends."""
    *others, simulator = nodes
    partial, last_news = "", time.monotonic()
    with trace.open() as file:
        while True:
            has_ended = not simulator.is_running
            *lines, partial = (partial + file.read()).split("\n")
            yield from lines
            if has_ended:
                return
            if lines:
                last_news = time.monotonic()
            for node in others:
                if not node.is_running:
                    raise UserError(f"{node.name} ended early:\n{node.log()}")
            if time.monotonic() - last_news > _STALL_S:
                raise UserError(
                    f"the nodes have not reached each other for {_STALL_S:g} s. Allow UDP on the "
                    f"loopback interface, or use --fast.\n{''.join(node.log() for node in nodes)}"
                )
            time.sleep(0.05)
