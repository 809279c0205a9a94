"""Write a simulated flight as a standard rosbag2."""

import math
from collections.abc import Sequence
from pathlib import Path

from rcbf_filter._bag_writer import BagWriter
from rcbf_filter._core import rotation
from rcbf_filter._files import write_text
from rcbf_filter._settings import Settings
from rcbf_filter._sim.world import START_NS, Row


def record_flight(rows: Sequence[Row], settings: Settings, folder: Path) -> None:
    """The bag has the generic stack's topics; settings.yaml beside it replays it."""
    with BagWriter(folder) as bag:
        for row in rows:
            time_ns = START_NS + round(row.time * 1e9)
            bag.number("/altitude", time_ns, row.altitude)
            bag.number("/vertical_velocity", time_ns, row.vertical_velocity)
            bag.attitude("/attitude", time_ns, rotation.from_euler(row.roll, row.pitch))
            if not math.isnan(row.thrust_nominal):
                bag.number("/thrust_nominal", time_ns, row.thrust_nominal)
            bag.number("/thrust", time_ns, row.thrust)
            bag.number("/true_altitude", time_ns, row.true_altitude)
    write_text(folder / "settings.yaml", settings.to_yaml())
