"""Serialized messages to objects with the fields of their type, or an error. Never a guess."""

import math
import struct
from collections.abc import Callable
from operator import itemgetter
from typing import Any

from rcbf_filter._errors import UserError, require
from rcbf_filter._logs.bags.layouts import PX4_RELEASES, known_definitions
from rcbf_filter._logs.bags.parts import ROS1, Topic

Decoder = Callable[[bytes], Any]

_CDR_HEADER_BYTES = 4
_LITTLE_ENDIAN_CDR = b"\x00\x01"
_IDL_SEPARATOR = "=" * 80 + "\nIDL: "
_STRUCT_CODES = {
    "bool": "?",
    "int8": "b",
    "uint8": "B",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}
_LAST_ARMING_STATE = 5


def decoder_for(topic: Topic, sample: bytes) -> Decoder:
    """Use the bag's own definition, or else the known layout that `sample` fits."""
    if topic.serialization == ROS1:
        return _checked(topic, _store(topic.type, topic.definition, "").deserialize_ros1)
    if topic.serialization != "cdr":
        raise UserError(
            f"{topic.name} is stored as {topic.serialization!r}, but only one type in CDR can be "
            "read. Record it again with the default middleware."
        )
    if topic.definition.strip():
        return _decoder(topic, _store(topic.type, topic.definition, topic.definition_format))
    layouts = known_definitions(topic.type)
    if not layouts:
        return _decoder(topic, _store(topic.type, "", ""))
    # Releases whose messages are equally long agree on every field that the filter reads.
    for definition in reversed(layouts.values()):
        store = _store(topic.type, definition, "ros2msg")
        if _fits(store, topic.type, sample):
            return _decoder(topic, store)
    releases = f"PX4 {PX4_RELEASES[0]} to {PX4_RELEASES[-1]}" if "px4" in topic.type else "it"
    raise UserError(
        f"the bag has no definition of {topic.type}, and the {len(sample)}-byte messages on "
        f"{topic.name} fit no known layout of {releases}. Where your message package is "
        "installed, rewrite the bag as MCAP, which embeds definitions: ros2 bag convert"
    )


def _store(type_name: str, definition: str, text_format: str) -> Any:
    typesys = require("rosbags.typesys", "logs")
    standard = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE).fielddefs
    try:
        types: dict[str, Any] = {}
        if text_format == "ros2idl":
            for part in filter(str.strip, definition.split(_IDL_SEPARATOR)):
                has_title = definition.startswith(_IDL_SEPARATOR)
                types |= typesys.get_types_from_idl(part.partition("\n")[2] if has_title else part)
        elif definition:
            types = typesys.get_types_from_msg(definition, type_name)
        store = typesys.get_typestore(typesys.Stores.EMPTY)
        store.register(_used_by(type_name, standard | types))
    except (typesys.TypesysError, KeyError, SyntaxError, RecursionError) as error:
        raise UserError(
            f"the bag has no usable definition of {type_name} ({str(error)[:80]}). Where its "
            "package is installed, rewrite the bag as MCAP, which embeds it: ros2 bag convert"
        ) from error
    return store


def _used_by(type_name: str, types: dict[str, Any]) -> dict[str, Any]:
    """A type and those nested in it. Registering only these is much faster than all."""
    used = {type_name: types[type_name]}
    for _, (kind, detail) in types[type_name][1]:
        if kind.name in ("ARRAY", "SEQUENCE"):
            kind, detail = detail[0]
        if kind.name == "NAME":
            used |= _used_by(detail, types)
    return used


def _fits(store: Any, type_name: str, sample: bytes) -> bool:
    """The right layout uses up the message, and finds flags and rotations where it expects them."""
    try:
        message = store.deserialize_cdr(sample, type_name)
    except Exception:  # What rosbags raises depends on the field at which the bytes run out.
        return False
    size = len(store.serialize_cdr(message, type_name))
    if len(sample) not in (size, size + -size % 4):
        return False
    flat = _flat_format(store.fielddefs[type_name][1])
    if flat and sample.startswith(_LITTLE_ENDIAN_CDR):
        flags_as_bytes = struct.unpack_from(flat[0].replace("?", "B"), sample)
        if any(flags_as_bytes[place] > 1 for place in flat[2]):
            return False
    for name in ("q", "q_d"):
        length = math.hypot(*getattr(message, name, (1.0,)))
        if length > 1.1 or 0 < length < 0.9:
            return False
    return bool(getattr(message, "arming_state", 0) <= _LAST_ARMING_STATE)


def _checked(topic: Topic, deserialize: Callable[[bytes, str], Any]) -> Decoder:
    def decode_any(data: bytes) -> Any:
        try:
            return deserialize(data, topic.type)
        except Exception as error:
            raise UserError(
                f"a {len(data)}-byte message on {topic.name} is not a {topic.type} as defined. "
                "The bag is damaged, or its publisher was built with other message definitions."
            ) from error

    return decode_any


def _decoder(topic: Topic, store: Any) -> Decoder:
    decode_any = _checked(topic, store.deserialize_cdr)
    flat = _flat_format(store.fielddefs[topic.type][1])
    if flat is None:
        return decode_any

    # PX4's messages are long but flat. One unpack is ten times faster than a field at a time.
    layout = struct.Struct(flat[0])
    fields = {name: property(itemgetter(place)) for name, place in flat[1].items()}
    message_class = type("Message", (tuple,), {**fields, "__slots__": ()})
    unpack, sizes = layout.unpack_from, range(layout.size, layout.size + 4)

    def decode_flat(data: bytes) -> Any:
        if len(data) in sizes and data[1] == 1:
            return message_class(unpack(data))
        return decode_any(data)

    return decode_flat


def _flat_format(fields: list[Any]) -> tuple[str, dict[str, int | slice], list[int]] | None:
    """For a type of numbers only: its struct format, each field's place, and those of its flags."""
    codes = f"<{_CDR_HEADER_BYTES}x"
    places: dict[str, int | slice] = {}
    flags: list[int] = []
    offset = index = 0
    for name, (kind, detail) in fields:
        place: int | slice = index
        count = 1
        if kind.name == "ARRAY":
            (kind, detail), count = detail
            place = slice(index, index + count)
        if kind.name != "BASE" or detail[0] not in _STRUCT_CODES:
            return None
        code = _STRUCT_CODES[detail[0]]
        size = struct.calcsize(f"<{code}")
        padding = -offset % size
        codes += f"{padding}x{count}{code}"
        places[name] = place
        if code == "?":
            flags += range(index, index + count)
        offset += padding + count * size
        index += count
    return codes, places, flags
