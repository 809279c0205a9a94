"""ArduCopter DataFlash files. pymavlink indexes the records; numpy reads their columns."""

import contextlib
import io
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError, require
from rcbf_filter._logs import airframes
from rcbf_filter._logs.flight import (
    ALTITUDE,
    ATTITUDE,
    MODE,
    THRUST,
    VELOCITY,
    Flight,
    Signal,
    signal,
)
from rcbf_filter._logs.limits import cut_short, missing_signals
from rcbf_filter._logs.onboard import merge_modes, start_clock, with_attitudes
from rcbf_filter._logs.rotations import quaternions_from_euler
from rcbf_filter._progress import Progress

MAGIC = b"\xa3\x95\x80"

_HEADER_BYTES = 3
_GUIDED_MODES = (4, 20)  # Guided, and Guided without GPS.
_EVENT_FLAGS = {"armed": (10, 11), "landed": (18, 28)}  # The EV ids that set and clear each.
_NEEDED = {
    "altitude": ("CTUN", "Alt"),
    "velocity": ("CTUN", "CRt"),
    "thrust": ("CTUN", "ThO"),
    "attitude": ("ATT", "Roll"),
}


class _Records:
    """The records of one file, by name and column."""

    def __init__(self, path: Path, progress: Progress) -> None:
        self._module = require("pymavlink.DFReader", "logs")
        # Its search for a GPS time, which is not needed, reads a whole log that has none.
        reader_class = type(
            "Reader", (self._module.DFReader_binary,), {"init_clock": lambda _: None}
        )
        complaints = io.StringIO()
        with contextlib.redirect_stdout(complaints), contextlib.redirect_stderr(complaints):
            try:
                reader = reader_class(str(path))
            except Exception as error:  # On a damaged file it raises whatever it ran into.
                raise UserError(
                    f"{path} is a DataFlash log too damaged to read ({error}). "
                    "Download it from the vehicle again."
                ) from error
        reader.close()
        progress.update(0.5)
        self._formats = {layout.name: layout for layout in reader.formats.values()}
        self._bytes = np.memmap(path, np.uint8, "r")
        self._offsets = {}
        for name, layout in self._formats.items():
            offsets = np.array(reader.offsets[layout.type], np.int64)
            reader.offsets[layout.type] = []
            self._offsets[name] = offsets[offsets + layout.len <= len(self._bytes)]
        whole_bytes = sum(len(self._offsets[name]) * f.len for name, f in self._formats.items())
        tail = self._bytes[whole_bytes:]
        # Flash chips pad their last page.
        self.damaged = bool(np.any((tail != 0) & (tail != 0xFF)))

    def names(self) -> list[str]:
        return sorted(name for name, offsets in self._offsets.items() if len(offsets))

    def has(self, name: str, *columns: str) -> bool:
        held = set(self._formats[name].columns) if len(self._offsets.get(name, ())) else set()
        return {"TimeUS", *columns} <= held

    def stored(self, name: str, column: str) -> NDArray[Any]:
        """A column in the type that the file stores it in."""
        layout = self._formats[name]
        index = layout.columns.index(column)
        codes = [self._module.FORMAT_TO_STRUCT[letter][0] for letter in layout.format]
        code = codes[index]
        dtype = np.dtype(f"S{code[:-1]}" if code.endswith("s") else f"<{code}")
        starts = self._offsets[name] + _HEADER_BYTES + struct.calcsize("<" + "".join(codes[:index]))
        raw = np.empty((len(starts), dtype.itemsize), np.uint8)
        for byte in range(dtype.itemsize):
            raw[:, byte] = self._bytes[starts + byte]
        return raw.view(dtype)[:, 0]

    def column(self, name: str, column: str) -> NDArray[np.float64]:
        layout = self._formats[name]
        multiplier = layout.msg_mults[layout.columns.index(column)] or 1.0
        return np.asarray(self.stored(name, column).astype(np.float64) * multiplier)

    def unit(self, name: str, column: str) -> str:
        layout = self._formats[name]
        return str(layout.get_unit(column))


def read_dataflash(path: Path, progress: Progress) -> Flight:
    records = _Records(path, progress)
    warnings = [cut_short(path.name)] if records.damaged else []
    origins = {name: ".".join(place) for name, place in _NEEDED.items()}
    if missing := [f"{n} ({origins[n]})" for n in _NEEDED if not records.has(*_NEEDED[n])]:
        fix = "Log an ArduCopter flight with attitude and control tuning set in LOG_BITMASK."
        raise missing_signals(missing, "records", records.names(), " ".join([*warnings, fix]))

    stamps_us = records.column("CTUN", "TimeUS")
    signals = {
        "altitude": signal(ALTITUDE, stamps_us, metres=records.column("CTUN", "Alt")),
        "velocity": signal(VELOCITY, stamps_us, metres_per_s=_climb_rate(records)),
        "thrust": signal(THRUST, stamps_us, thrust=records.column("CTUN", "ThO")),
        "attitude": _attitude(records, "Roll", "Pitch", "Yaw"),
        "asked": _attitude(records, "DesRoll", "DesPitch", "DesYaw"),
        "mode": _modes(records),
    }
    parameters = _parameters(records)
    texts: Any = records.stored("MSG", "Message") if records.has("MSG", "Message") else []
    airframe = airframes.of_ardupilot((t.decode("ascii", "replace") for t in texts), parameters)
    del records
    start_ns = start_clock(signals, warnings)
    return Flight(
        "dataflash",
        "mavros_ardupilot",
        start_ns,
        signals["altitude"],
        signals["velocity"],
        signals["attitude"],
        with_attitudes(signals["thrust"], signals["asked"]),
        mode=signals["mode"],
        airframe=airframe,
        origins=origins,
        warnings=tuple(warnings),
        parameters=parameters,
    )


def _climb_rate(records: _Records) -> NDArray[np.float64]:
    """CRt is whole cm/s, unless it is a float whose unit record does not say cm/s."""
    whole = records.stored("CTUN", "CRt").dtype.kind == "i"
    in_centimetres = whole or records.unit("CTUN", "CRt").startswith("cm")
    return records.column("CTUN", "CRt") / (100.0 if in_centimetres else 1.0)


def _attitude(records: _Records, *angles: str) -> Signal:
    if not records.has("ATT", *angles):
        return signal(ATTITUDE)
    quaternions = quaternions_from_euler(*(np.radians(records.column("ATT", a)) for a in angles))
    return signal(ATTITUDE, records.column("ATT", "TimeUS"), quaternion=quaternions)


def _modes(records: _Records) -> Signal:
    parts = []
    if records.has("MODE", "Mode"):
        guided = np.isin(records.column("MODE", "Mode"), _GUIDED_MODES)
        parts.append(signal(MODE, records.column("MODE", "TimeUS"), offboard=guided))
    if records.has("ARM", "ArmState"):
        armed = records.column("ARM", "ArmState") != 0
        parts.append(signal(MODE, records.column("ARM", "TimeUS"), armed=armed))
    if records.has("EV", "Id"):
        stamps_us, ids = records.column("EV", "TimeUS"), records.column("EV", "Id")
        for flag, (sets, clears) in _EVENT_FLAGS.items():
            told = np.isin(ids, (sets, clears))
            parts.append(signal(MODE, stamps_us[told], **{flag: ids[told] == sets}))
    return merge_modes(parts)


def _parameters(records: _Records) -> dict[str, float]:
    if not records.has("PARM", "Name", "Value"):
        return {}
    names = [name.decode("ascii", "replace") for name in records.stored("PARM", "Name")]
    return dict(zip(names, records.column("PARM", "Value").tolist(), strict=True))
