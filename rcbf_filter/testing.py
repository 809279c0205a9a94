"""Hold your own flight logs as regression tests. See docs/replay.md.

Both functions raise a ValueError for a log or settings that cannot be used.
"""

import math
from os import PathLike
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._logs import read_flight
from rcbf_filter._logs.kinds import Kind, kind_of
from rcbf_filter._replay.findings import findings
from rcbf_filter._replay.over_dds import first_difference, run_node, run_offline
from rcbf_filter._replay.run import replay_flight
from rcbf_filter._replay.setpoints import SetpointReplay
from rcbf_filter._settings import load_settings

__all__ = ["assert_node_matches_replay", "replay"]


def replay(
    log: str | PathLike[str],
    config: str | PathLike[str],
    *,
    node: str | None = None,
    namespace: str | None = None,
    interpolate: bool | None = None,
) -> dict[str, Any]:
    """The `result` of `rcbf replay LOG --config CONFIG --json`. Needs no ROS."""
    settings = load_settings(config, node)
    if settings.setpoints and kind_of(Path(log), has_csv_flags=False) is Kind.BAG:
        return SetpointReplay(Path(log), settings, namespace=namespace).result()
    settings = settings.at_thrust_level()
    has_walls = settings.walls is not None
    flight = read_flight(Path(log), settings, namespace=namespace, horizontal=has_walls)
    return findings(replay_flight(flight, settings, interpolate))


def assert_node_matches_replay(
    bag: str | PathLike[str],
    config: str | PathLike[str],
    *,
    node: str | None = None,
    namespace: str | None = None,
    until_s: float = math.inf,
) -> list[tuple[float, float]]:
    """Play a bag over DDS into the real filter_node, and require the offline thrust, bit for bit.

    It runs in child processes, on simulated time and a DDS domain that only this computer
    sees. Returns the time in the bag and the thrust of every setpoint.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line.
    settings = load_settings(config, node)
    flight = read_flight(Path(bag), settings, namespace=namespace)
    if flight.source != "bag":
        raise UserError(f"{bag} is a {flight.source}; only a rosbag2 has messages to play.")
    if not flight.bag_topics:
        raise UserError(
            f"the node cannot take the messages of {bag}. Give a bag of ROS 2 with the topics "
            "that it listens to: for MAVROS, local_position/pose and velocity_local."
        )
    offline = run_offline(flight, settings, until_s)
    if not offline.outputs:
        raise UserError(
            f"the node would send no thrust for {bag}, so there is nothing to compare. The part "
            "that is played needs state, commands and, with an autopilot, its offboard status."
        )
    published = run_node(Path(bag), flight, settings, offline)
    if difference := first_difference(offline, published, settings):
        raise AssertionError(f"{bag}: {difference}")
    return offline.outputs
