"""The .msg text of an installed message type, from its class, since not all ship the files."""

import importlib
import re

_MSG_NAMES = {"boolean": "bool", "float": "float32", "double": "float64", "octet": "byte"}
_SEQUENCE = re.compile(r"sequence<(.+?)(?:, (\d+))?>")


def definitions_of(type_name: str) -> dict[str, str]:
    """By type name, for this type and those nested in it."""
    package, _, name = type_name.split("/")
    message_class = getattr(importlib.import_module(f"{package}.msg"), name)
    # A class does not keep the types of its constants, and they take no room in a message.
    lines = [
        f"int64 {constant}={value}"
        for constant in vars(type(message_class))
        if re.fullmatch(r"[A-Z](_?[A-Z\d])*", constant)
        and type(value := getattr(message_class, constant)) is int
        and abs(value) < 1 << 63
    ]
    nested: dict[str, str] = {}
    for field, kind in message_class.get_fields_and_field_types().items():
        element, suffix = _split(kind)
        if "/" in element:
            nested |= definitions_of(element.replace("/", "/msg/"))
        element = re.sub(r"string<(\d+)>", r"string<=\1", _MSG_NAMES.get(element, element))
        lines.append(f"{element}{suffix} {field}")
    return {type_name: "\n".join(lines), **nested}


def _split(kind: str) -> tuple[str, str]:
    """The element's type, and the brackets of an array."""
    if sequence := _SEQUENCE.fullmatch(kind):
        return sequence[1], f"[<={sequence[2]}]" if sequence[2] else "[]"
    element, bracket, length = kind.partition("[")
    return element, bracket + length
