"""Join a log's attitude or rate commands to its thrust, where it keeps them in other records."""

import dataclasses

import numpy as np

from rcbf_filter._logs import Flight
from rcbf_filter._settings import Settings


def with_turns(flight: Flight, settings: Settings) -> Flight:
    """An autopilot logs both kinds, since its attitude loop commands rates: the settings choose."""
    flies_rates = settings["px4.setpoint"] == "rates" or not len(flight.sent_attitude)
    turns = flight.sent_rates if flies_rates else flight.sent_attitude
    if flight.source == "bag" or len(flight.filtered) or not len(turns):
        return flight
    command = flight.command.copy()
    latest = np.searchsorted(turns["time_s"], command["time_s"] + 1e-9) - 1
    held = turns[latest.clip(min=0)]
    is_fresh = (latest >= 0) & (command["time_s"] - held["time_s"] <= settings.command_timeout_s)
    if flies_rates:
        command["rates"][:, 0], command["rates"][:, 1] = held["roll_rad_s"], held["pitch_rad_s"]
        command["has_rates"] = is_fresh & np.isfinite(command["rates"]).all(axis=1)
    else:
        command["quaternion"] = held["quaternion"]
        command["has_attitude"] = is_fresh & np.isfinite(held["quaternion"]).all(axis=1)
    return dataclasses.replace(flight, command=command)
