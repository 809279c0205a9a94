"""Present an autopilot's own log as if its thrust had come through the filter's node."""

import dataclasses

import numpy as np

from rcbf_filter._logs import Flight
from rcbf_filter._logs.flight import MODE, UNKNOWN, signal
from rcbf_filter._logs.rotations import cos_tilt
from rcbf_filter._logs.series import flag_at, held
from rcbf_filter._reading.airframe import is_hovering
from rcbf_filter._settings import Settings


def as_offboard(flight: Flight, settings: Settings) -> Flight:
    """An autopilot logs the thrust that flew in every mode, so every mode can be replayed."""
    mode, command, vehicle = flight.mode.copy(), flight.command, settings.vehicle
    mode["offboard"] = UNKNOWN
    if vehicle.tilt_compensated and not flight.thrust_is_vertical:
        # The log has the thrust after the angle boost, and the filter sees it before.
        cosines = np.nan_to_num(cos_tilt(flight.attitude["quaternion"]), nan=1.0).clip(0.0, 1.0)
        shares = held(command["time_s"], flight.attitude["time_s"], cosines, 1.0)
        command = command.copy()
        command["thrust"] *= shares ** (1.0 / vehicle.thrust_exponent)
    return dataclasses.replace(flight, mode=mode, command=command)


def only_while_hovering(flight: Flight) -> Flight:
    """On its wing a VTOL is not the filter's to fly, as if it had left offboard mode."""
    if not len(flight.hovering):
        return flight
    states = flight.hovering["is_hovering"]
    changes_s = np.append(0.0, flight.hovering["time_s"][np.diff(states, prepend=False)])
    mode = np.concatenate([flight.mode, signal(MODE, changes_s)])
    mode = mode[np.argsort(mode["time_s"], kind="stable")]
    is_offboard = flag_at(mode["time_s"], flight.mode, "offboard") != 0
    mode["offboard"] = is_offboard & is_hovering(flight, mode["time_s"])
    return dataclasses.replace(flight, mode=mode, recorded_order=None)
