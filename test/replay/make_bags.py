"""Write the bags in bags/ anew: python test/replay/make_bags.py

The tests take only the states and commands from them, so retuning the filter needs no new bags.
"""

import math
import shutil
from pathlib import Path

from rcbf_filter._bag_writer import BagWriter
from rcbf_filter._core import rotation
from rcbf_filter._settings import load_settings
from rcbf_filter._sim.fast import fly_fast
from rcbf_filter._sim.record import record_flight
from rcbf_filter._sim.scenarios import for_simulation, shipped_config
from rcbf_filter._sim.world import START_NS

BAGS = Path(__file__).parent / "bags"


def simulated(changes):
    settings = for_simulation(load_settings(shipped_config("indoor")).changed(changes))
    return list(fly_fast(settings)), settings


def record_with_faults(rows, settings, folder):
    """A NaN, a state gap, a silent controller, an altitude jump, then a jump of the clock."""
    with BagWriter(folder) as bag:
        for index, row in enumerate(rows):
            t = row.time
            time_ns = START_NS + round((t + 20.0 * (t > 2.4)) * 1e9)
            if not 0.7 < t < 1.1:
                bag.number("/altitude", time_ns, row.altitude + 0.5 * (t > 2.0))
                velocity = math.nan if index == 20 else row.vertical_velocity
                bag.number("/vertical_velocity", time_ns + 1_000_000, velocity)
            bag.attitude("/attitude", time_ns + 1_000_000, rotation.from_euler(row.roll, row.pitch))
            if not 1.3 < t < 1.8:
                thrust = math.nan if index == 30 else row.thrust_nominal
                bag.number("/thrust_nominal", time_ns + 3_000_000, thrust)
    (folder / "settings.yaml").write_text(settings.to_yaml())


if __name__ == "__main__":
    shutil.rmtree(BAGS, ignore_errors=True)
    BAGS.mkdir()
    record_flight(*simulated({"sim.duration": 4.5}), BAGS / "both_walls")
    ground = {"sim.ground": 0.0, "sim.start_altitude": 0.0, "sim.controller": "pd"}
    record_flight(*simulated({**ground, "sim.target": 4.0, "sim.duration": 2.0}), BAGS / "takeoff")
    record_with_faults(*simulated({"sim.controller": "pd", "sim.duration": 2.7}), BAGS / "faults")
