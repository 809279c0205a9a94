"""The executables: start a node, end it cleanly, and turn a user's mistake into a message."""

import gc
import importlib
import signal
import sys
from collections.abc import Callable
from typing import Any

from rcbf_filter._core.certificate import InfeasibleError
from rcbf_filter._errors import UserError, printable
from rcbf_filter._ros.process import require_ros

_USAGE = """usage: {name} --ros-args --params-file SETTINGS [-r FROM:=TO ...] [-p KEY:=VALUE ...]

{summary}
The settings are described in docs/settings.md. Try them first with: rcbf check SETTINGS"""


def filter_node() -> int:
    return _main("filter_node", "FilterNode", "Filters thrust commands to hold an altitude band.")


def sim_node() -> int:
    return _main("sim_node", "SimNode", "Simulates a drone and its controller for filter_node.")


def _main(name: str, class_name: str, summary: str) -> int:
    if {"-h", "--help"} & set(sys.argv[1:]):
        print(_USAGE.format(name=name, summary=summary))
        return 0
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        require_ros()
        node_class = getattr(importlib.import_module(f"rcbf_filter._ros.{name}"), class_name)
        return _run(node_class, lambda: bool(signals))
    except (UserError, InfeasibleError, OSError) as error:
        print(f"{name}: refusing to start. {printable(str(error))}", file=sys.stderr)
        return 1 if isinstance(error, InfeasibleError) else 2


def _run(node_class: Any, should_stop: Callable[[], bool]) -> int:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from rcbf_filter._ros.parameters import parameter_files

    files = parameter_files(sys.argv)
    try:
        # With rclpy's own handlers the context would be gone before the last publish.
        rclpy.init(args=sys.argv, signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # rclpy has no common base for its argument errors.
        raise UserError(f"ROS 2 cannot start with these arguments: {error}") from None
    try:
        node = node_class(files)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # A full collection of all that was imported would take about a period.
        try:
            return int(node.run(executor, should_stop))
        finally:
            executor.shutdown()
            node.destroy_node()
    finally:
        rclpy.try_shutdown()
