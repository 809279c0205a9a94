"""Events, as they come out of a stack adapter, packed into the arrays of a Flight."""

import struct
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._logs import flight
from rcbf_filter._logs.flight import EVENT_SIGNALS, UNKNOWN, Signal
from rcbf_filter._supervisor.events import (
    Altitude,
    Attitude,
    AttitudeCommand,
    Command,
    Event,
    Heartbeat,
    Mode,
    Position,
    RatesCommand,
    SideVelocity,
    Velocity,
)

_NO_ATTITUDE, _NO_RATES = (0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
# Each format is one row of the dtype of the same name in flight.py.
_pack_altitude = struct.Struct("<dd?hd").pack
_pack_velocity = struct.Struct("<dd?").pack
_pack_position = struct.Struct("<3d?h2f").pack
_pack_side_velocity = struct.Struct("<3d?").pack
_pack_attitude = struct.Struct("<5dh").pack
_pack_rates = struct.Struct("<4d").pack
_pack_roll_pitch = struct.Struct("<3d").pack
_pack_mode = struct.Struct(f"<d{len(Mode._fields)}b").pack
_pack_heartbeat = struct.Struct("<d").pack
_pack_thrust = struct.Struct("<2d").pack
_pack_command = struct.Struct("<dd?4d?3d").pack


def _altitude_row(time_s: float, event: Altitude) -> bytes:
    metres, valid, counter, delta_m = event
    return _pack_altitude(time_s, metres, valid, UNKNOWN if counter is None else counter, delta_m)


def _command_row(time_s: float, event: Command) -> bytes:
    thrust, attitude, rates = event
    return _pack_command(
        time_s,
        thrust,
        bool(attitude),
        *(attitude or _NO_ATTITUDE),
        bool(rates),
        *(rates or _NO_RATES),
    )


def _mode_row(time_s: float, event: Mode) -> bytes:
    return _pack_mode(time_s, *(UNKNOWN if flag is None else int(flag) for flag in event))


def _position_row(time_s: float, event: Position) -> bytes:
    x, y, valid, counter, delta = event
    return _pack_position(time_s, x, y, valid, UNKNOWN if counter is None else counter, *delta)


def _attitude_row(time_s: float, event: Attitude) -> bytes:
    quaternion, counter = event
    return _pack_attitude(time_s, *quaternion, UNKNOWN if counter is None else counter)


_KINDS: dict[type, tuple[str, Any, Any]] = {
    Mode: ("mode", flight.MODE, _mode_row),
    Altitude: ("altitude", flight.ALTITUDE, _altitude_row),
    Velocity: ("velocity", flight.VELOCITY, lambda time_s, event: _pack_velocity(time_s, *event)),
    Position: ("position", flight.POSITION, _position_row),
    SideVelocity: (
        "side_velocity",
        flight.SIDE_VELOCITY,
        lambda time_s, event: _pack_side_velocity(time_s, *event),
    ),
    Attitude: ("attitude", flight.ATTITUDE, _attitude_row),
    AttitudeCommand: (
        "attitude_command",
        flight.ATTITUDE,
        lambda time_s, event: _pack_attitude(time_s, *event.attitude, UNKNOWN),
    ),
    RatesCommand: (
        "rates_command",
        flight.RATES_COMMAND,
        lambda time_s, event: _pack_rates(time_s, *event.rates),
    ),
    Heartbeat: ("heartbeat", flight.HEARTBEAT, lambda time_s, _: _pack_heartbeat(time_s)),
    Command: ("command", flight.COMMAND, _command_row),
}


class Recorder:
    def __init__(self) -> None:
        self._order = bytearray()
        self._filtered, self._sent_attitude, self._sent_rates = (
            bytearray(),
            bytearray(),
            bytearray(),
        )
        self._rows = {
            kind: (EVENT_SIGNALS.index(name), bytearray(), row)
            for kind, (name, _, row) in _KINDS.items()
        }

    def add(self, time_s: float, events: Iterable[Event]) -> None:
        for event in events:
            index, rows, row = self._rows[type(event)]
            rows += row(time_s, event)
            self._order.append(index)

    def add_filtered(self, time_s: float, events: Iterable[Event]) -> None:
        """Keep what a filter published."""
        for event in events:
            if type(event) is Command:
                self._filtered += _pack_thrust(time_s, event.thrust)
            self._keep_turn(time_s, event)

    def add_unfiltered(self, time_s: float, events: Sequence[Event]) -> None:
        """For commands that went straight to the vehicle."""
        self.add(time_s, events)
        for event in events:
            self._keep_turn(time_s, event)

    def _keep_turn(self, time_s: float, event: Event) -> None:
        if isinstance(event, (Command, AttitudeCommand)) and event.attitude:
            self._sent_attitude += _pack_attitude(time_s, *event.attitude, UNKNOWN)
        elif isinstance(event, (Command, RatesCommand)) and event.rates:
            self._sent_rates += _pack_roll_pitch(time_s, *event.rates[:2])

    def order(self) -> NDArray[np.uint8]:
        return np.frombuffer(self._order, np.uint8)

    def signals(self) -> dict[str, Signal]:
        signals = {
            name: np.frombuffer(self._rows[kind][1], dtype)
            for kind, (name, dtype, _) in _KINDS.items()
        }
        return {
            **signals,
            "filtered": np.frombuffer(self._filtered, flight.THRUST),
            "sent_attitude": np.frombuffer(self._sent_attitude, flight.ATTITUDE),
            "sent_rates": np.frombuffer(self._sent_rates, flight.RATES),
        }
