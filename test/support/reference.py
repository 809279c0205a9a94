"""The reference problem, and the places that tests read from."""

from pathlib import Path

import pytest

from rcbf_filter import Band, BoxFilter, Loop
from rcbf_filter._settings import Settings

REPO = Path(__file__).resolve().parents[2]
CONFIG = REPO / "config"
SHARED_LOGS = REPO.parent / "shared" / "logs"
needs_shared_logs = pytest.mark.skipif(
    not SHARED_LOGS.is_dir(), reason="the flight logs in ../shared/logs are not here"
)

REALISTIC = Loop(period=0.02, delay=0.03, lag=0.05, position_error=0.02, velocity_error=0.05)
HOVER = 9.81
INDOOR = {
    "band.lower": 0.5,
    "band.upper": 3.0,
    "vehicle.mass": 1.0,
    "vehicle.thrust_min": 1.0,
    "vehicle.thrust_max": 21.0,
    "vehicle.max_tilt_deg": 25.0,
    "w_max": 2.0,
    **{f"loop.{name}": value for name, value in vars(REALISTIC).items()},
}
# As a vehicle, u in [-8.81, 9.0].
REFERENCE = {**INDOOR, "vehicle.thrust_max": 18.81, "vehicle.max_tilt_deg": 0.0}
MOVABLE = {"band.max_rate": 0.5, "band.max_acceleration": 0.5}


def indoor(changes=None):
    return Settings(INDOOR).changed(changes or {})


def reference_box(loop=REALISTIC, band=None, **options):
    return BoxFilter(band or Band(0.5, 3.0), -8.81, 9.0, 2.0, loop=loop, **options)


STEERING = {
    "steering.response": 0.2,
    "steering.rate_lag": 0.05,
    "steering.max_rate_deg": 220.0,
    "steering.overshoot_deg": 4.0,
}


ROOM = {
    "walls.x_min": -3.0,
    "walls.x_max": 3.0,
    "walls.y_min": -3.0,
    "walls.y_max": 3.0,
    "walls.w_max": 1.0,
    "state.source": "odometry",
    "state.twist_frame": "world",
}


def walled(changes=None):
    """The reference vehicle in its room."""
    return steered({**ROOM, **(changes or {})})


def steered(changes=None):
    """The reference vehicle of docs/upright.md."""
    room = {"vehicle.max_tilt_deg": 40.0, "w_max": 1.0, "loop.lag": 0.03}
    return indoor({**room, **STEERING, **(changes or {})})
