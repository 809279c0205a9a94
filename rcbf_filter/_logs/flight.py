"""A logged flight in memory: one compact array per signal, and the events that they stand for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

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

Signal = NDArray[Any]
"""A structured array with one row per sample, in time order. Its first field is `time_s`."""

UNKNOWN = -1
"""Stands for None in the integer fields."""

LEVEL = (1.0, 0.0, 0.0, 0.0)

_TIME = ("time_s", "<f8")
ALTITUDE = np.dtype(
    [_TIME, ("metres", "<f8"), ("valid", "?"), ("reset_counter", "<i2"), ("reset_delta_m", "<f8")]
)
VELOCITY = np.dtype([_TIME, ("metres_per_s", "<f8"), ("valid", "?")])
SIDE_VELOCITY = np.dtype([_TIME, ("x", "<f8"), ("y", "<f8"), ("valid", "?")])
POSITION = np.dtype([*SIDE_VELOCITY.descr, ("reset_counter", "<i2"), ("reset_delta", "<f4", (2,))])
ATTITUDE = np.dtype([_TIME, ("quaternion", "<f8", (4,)), ("reset_counter", "<i2")])
RATES = np.dtype([_TIME, ("roll_rad_s", "<f8"), ("pitch_rad_s", "<f8")])
MODE = np.dtype([_TIME, *((flag, "i1") for flag in Mode._fields)])
RATES_COMMAND = np.dtype([_TIME, ("rates", "<f8", (3,))])
HEARTBEAT = np.dtype([_TIME])
HOVERING = np.dtype([_TIME, ("is_hovering", "?")])
THRUST = np.dtype([_TIME, ("thrust", "<f8")])
COMMAND = np.dtype(
    [
        *THRUST.descr,
        *(("has_attitude", "?"), ("quaternion", "<f8", (4,))),
        *(("has_rates", "?"), ("rates", "<f8", (3,))),
    ]
)

EVENT_SIGNALS = (
    "mode",
    "altitude",
    "velocity",
    "position",
    "side_velocity",
    "attitude",
    "attitude_command",
    "rates_command",
    "heartbeat",
    "command",
)
"""In the order in which events of equal time are told: the state, then the command."""

_HORIZONTAL = ("position", "side_velocity")
_BATCH = 4096


def signal(dtype: "np.dtype[Any]", time_s: ArrayLike = (), **fields: ArrayLike) -> Signal:
    """Build a signal. Samples are valid, and flags and counters unknown, unless given."""
    rows = np.zeros(np.size(time_s), dtype)
    rows["time_s"] = time_s
    for name in dtype.names or ():
        if name == "valid":
            rows[name] = True
        elif dtype[name].kind == "i":
            rows[name] = UNKNOWN
    with np.errstate(invalid="ignore"):  # Damaged bytes can spell a signalling NaN.
        for name, values in fields.items():
            rows[name] = values
    return rows


@dataclass(frozen=True, eq=False)
class Flight:
    """SI units, ENU and FLU, quaternions w, x, y, z. Times count from `start_ns`."""

    source: str
    """`bag`, `ulog`, `dataflash`, `tlog` or `csv`: the family, in whichever of its forms."""
    stack: str
    start_ns: int
    """The first sample on the log's own clock, which may be Unix time or time since boot."""
    altitude: Signal
    velocity: Signal
    attitude: Signal
    command: Signal
    """The controller's command: what a filter would be given."""
    position: Signal = field(default_factory=lambda: signal(POSITION))
    """East and north, m. Empty if the log lacks it, or it was not asked for."""
    side_velocity: Signal = field(default_factory=lambda: signal(SIDE_VELOCITY))
    """East and north, m/s. Likewise."""
    filtered: Signal = field(default_factory=lambda: signal(THRUST))
    """The output of a filter that was in the loop. Empty if the log has one command only."""
    attitude_command: Signal = field(default_factory=lambda: signal(ATTITUDE))
    rates_command: Signal = field(default_factory=lambda: signal(RATES_COMMAND))
    heartbeat: Signal = field(default_factory=lambda: signal(HEARTBEAT))
    mode: Signal = field(default_factory=lambda: signal(MODE))
    sent_attitude: Signal = field(default_factory=lambda: signal(ATTITUDE))
    """The attitude commands that the vehicle got, after any filter. For `rcbf identify`."""
    sent_rates: Signal = field(default_factory=lambda: signal(RATES))
    """The same for rate commands, about the body axes of `attitude`."""
    airframe: str | None = None
    """The kind of vehicle, as named in airframes.py. None if the log does not say."""
    hovering: Signal = field(default_factory=lambda: signal(HOVERING))
    """For a VTOL only. Each sample holds until the next; before the first, nothing is known."""
    origins: dict[str, str] = field(default_factory=dict)
    """The topic, record or column that each signal came from."""
    warnings: tuple[str, ...] = ()
    thrust_is_vertical: bool = False
    """The autopilot makes up for tilt after this command, so it is not to be scaled by cos."""
    parameters: dict[str, float] = field(default_factory=dict)
    """The autopilot's parameters, in its own logs."""
    stack_settings: dict[str, Any] = field(default_factory=dict)
    """Settings beside `stack` that select the topics found in a bag."""
    bag_topics: dict[str, str] = field(default_factory=dict)
    """The bag's topic for each input role of the adapter, and for "output" if it has both.

    Empty if the node could not take the messages: those of ROS 1, or MAVROS's odometry.
    """
    recorded_order: NDArray[np.uint8] | None = None
    """For each event its index in EVENT_SIGNALS, where the log records an order."""

    @property
    def is_onboard(self) -> bool:
        """Whether the signals are the autopilot's own: thinned, and without the link's delay."""
        return self.source in ("ulog", "dataflash", "tlog")

    @property
    def flown(self) -> Signal:
        """The thrust that went to the vehicle."""
        return self.filtered if len(self.filtered) else self.command

    @property
    def duration_s(self) -> float:
        signals = self._signals(horizontal=True)
        return max((float(rows["time_s"][-1]) for rows in signals if len(rows)), default=0)

    @property
    def event_count(self) -> int:
        """Without the horizontal state."""
        return sum(map(len, self._signals(horizontal=False)))

    def events(self, horizontal: bool = False) -> Iterator[tuple[float, Event]]:
        """Stream `(time_s, event)` in time order, without holding them all."""
        order = self._time_order(horizontal) if self.recorded_order is None else self.recorded_order
        left_out = b"" if horizontal else bytes(map(EVENT_SIGNALS.index, _HORIZONTAL))
        take = [
            _stream(getattr(self, name), _EVENT_BUILDERS[name]).__next__ for name in EVENT_SIGNALS
        ]
        for index in order.tobytes().translate(None, left_out):
            yield take[index]()

    def _signals(self, horizontal: bool) -> list[Signal]:
        return [
            getattr(self, name)[: None if horizontal or name not in _HORIZONTAL else 0]
            for name in EVENT_SIGNALS
        ]

    def _time_order(self, horizontal: bool) -> NDArray[np.uint8]:
        times = [rows["time_s"] for rows in self._signals(horizontal)]
        indices = np.repeat(np.arange(len(times), dtype=np.uint8), [len(t) for t in times])
        return indices[np.argsort(np.concatenate(times), kind="stable")]


_Builder = Callable[[Signal], Iterator[Event]]


def _stream(rows: Signal, build: _Builder) -> Iterator[tuple[float, Event]]:
    for start in range(0, len(rows), _BATCH):
        batch = rows[start : start + _BATCH]
        yield from zip(batch["time_s"].tolist(), build(batch), strict=True)


def _quaternions(rows: Signal) -> Iterator[Any]:
    return zip(*rows["quaternion"].T.tolist(), strict=True)


def _counters(rows: Signal) -> list[int | None]:
    return [None if count == UNKNOWN else count for count in rows["reset_counter"].tolist()]


def _planar(rows: Signal) -> list[list[Any]]:
    return [rows[name].tolist() for name in ("x", "y", "valid")]


def _positions(rows: Signal) -> Iterator[Event]:
    deltas = zip(*rows["reset_delta"].T.tolist(), strict=True)
    return map(Position, *_planar(rows), _counters(rows), deltas)


def _altitudes(rows: Signal) -> Iterator[Event]:
    metres, valid, deltas = (rows[name].tolist() for name in ("metres", "valid", "reset_delta_m"))
    return map(Altitude, metres, valid, _counters(rows), deltas)


def _commands(rows: Signal) -> Iterator[Event]:
    pairs = zip(rows["has_attitude"].tolist(), _quaternions(rows), strict=True)
    attitudes = [q if given else None for given, q in pairs]
    if not rows["has_rates"].any():
        return map(Command, rows["thrust"].tolist(), attitudes)
    turns = zip(rows["has_rates"].tolist(), rows["rates"].tolist(), strict=True)
    rates = [(x, y, z) if given else None for given, (x, y, z) in turns]
    return map(Command, rows["thrust"].tolist(), attitudes, rates)


def _modes(rows: Signal) -> Iterator[Event]:
    for _, *flags in rows.tolist():
        yield Mode(*(None if flag == UNKNOWN else bool(flag) for flag in flags))


_EVENT_BUILDERS: dict[str, _Builder] = {
    "mode": _modes,
    "altitude": _altitudes,
    "velocity": lambda rows: map(Velocity, rows["metres_per_s"].tolist(), rows["valid"].tolist()),
    "position": _positions,
    "side_velocity": lambda rows: map(SideVelocity, *_planar(rows)),
    "attitude": lambda rows: map(Attitude, _quaternions(rows), _counters(rows)),
    "attitude_command": lambda rows: map(AttitudeCommand, _quaternions(rows)),
    "rates_command": lambda rows: (RatesCommand((x, y, z)) for x, y, z in rows["rates"].tolist()),
    "heartbeat": lambda rows: iter([Heartbeat()] * len(rows)),
    "command": _commands,
}
