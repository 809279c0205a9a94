"""Read a parameter file as ROS 2's parser does, and refuse what it refuses or reads oddly.

ROS 2 takes the structure from YAML but types the values by C's rules, so `1e-2` is a number
and `1_000` is text: the opposite of PyYAML.
"""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from rcbf_filter._errors import UserError

Sections = dict[str, dict[str, Any]]
"""Node name or pattern, then dotted key."""

_LARGEST_FILE_BYTES = 1_000_000
_DEEPEST_NESTING = 30
_TRUE = {"Y", "y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON"}
_FALSE = {"N", "n", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF"}
_FLOAT = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\.?inf|infinity|\.?nan)", re.I | re.A)
_LAYOUT = "Begin the file with '/**:', then 'ros__parameters:' indented under it."


class Unreadable:
    """A value that is an error only if the filter turns out to need it."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


def read_sections(path: Path) -> Sections:
    if not (sections := parse_sections(read_text(path))):
        raise UserError(f"there are no settings in it. {_LAYOUT}")
    return sections


def parse_sections(text: str) -> Sections:
    sections: Sections = {}
    try:
        _refuse_aliases(text)
        for document in yaml.compose_all(text, yaml.BaseLoader):
            if document.value:
                _read_nodes(document, "", sections)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise UserError(f"line {line} is not valid YAML: {error.problem}.{hint}") from None
    except yaml.YAMLError as error:
        raise UserError(f"this is not a YAML text file: {str(error).splitlines()[0]}") from None
    return sections


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot be read: {error.strerror}") from None
    if len(data) > _LARGEST_FILE_BYTES:
        raise UserError("it is over 1 MB, which no settings file is. Is it the right file?")
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(
            f"line {line} is not in the UTF-8 encoding, and ROS 2 would refuse it: save as UTF-8"
        ) from None
    if "\0" in text:
        raise UserError(
            "it is binary, UTF-32, or UTF-16 without a byte-order mark, and ROS 2 would refuse "
            "it: save as UTF-8"
        )
    if invisible := re.search("^ *[\xa0\u200b\ufeff]", text, re.MULTILINE):
        line = text.count("\n", 0, invisible.start()) + 1
        raise UserError(f"line {line} is indented with a no-break space: retype its indentation")
    return text


def _refuse_aliases(text: str) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        if isinstance(event, yaml.AliasEvent):
            raise UserError(f"{_at(event)}: ROS 2 refuses YAML aliases (*name): write the value")
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > _DEEPEST_NESTING:
            raise UserError(f"{_at(event)}: this is nested too deeply to be a settings file")


def _at(item: Any) -> str:
    return f"line {item.start_mark.line + 1}"


def _entries(node: yaml.Node) -> list[tuple[str, yaml.Node]]:
    if not isinstance(node, yaml.MappingNode) or not all(
        isinstance(key, yaml.ScalarNode) for key, _ in node.value
    ):
        raise UserError(
            f"{_at(node)}: ROS 2 refuses anything but 'key: value' lines under a node's "
            f"ros__parameters (two underscores). {_LAYOUT}"
        )
    return [(key.value, value) for key, value in node.value]


def _read_nodes(node: yaml.Node, name: str, sections: Sections) -> None:
    for key, child in _entries(node):
        if key != "ros__parameters":
            _read_nodes(child, f"{name}/{key.strip('/')}", sections)
        elif name:
            _read_parameters(child, "", sections.setdefault(name, {}))
        else:
            raise UserError(f"{_at(child)}: ROS 2 needs a node name above this. {_LAYOUT}")


def _read_parameters(node: yaml.Node, prefix: str, values: dict[str, Any]) -> None:
    for key, child in _entries(node):
        name = prefix + key
        if isinstance(child, yaml.MappingNode) and child.value:
            _read_parameters(child, name + ".", values)
        elif name in values:
            values[name] = Unreadable(
                f"{_at(child)}: {name} is given twice, and ROS 2 would silently take the last: "
                "remove one"
            )
        elif not isinstance(child, yaml.ScalarNode):
            values[name] = Unreadable(f"{_at(child)}: {name} must be one value, not a list or {{}}")
        else:
            values[name] = _scalar(name, child)


def _scalar(name: str, node: yaml.ScalarNode) -> Any:
    text: str = node.value
    if node.style or (node.start_mark.buffer or "").startswith("!!str", node.start_mark.pointer):
        return text
    if not text:
        raise UserError(
            f"{_at(node)}: {name} has no value, and ROS 2 would refuse the file: give one, or "
            "remove the line. In {braces}, write decimals with a point, not a comma."
        )
    if text in _TRUE or text in _FALSE:
        return text in _TRUE
    if re.fullmatch(r"[-+]?0([0-7]+|[xX][0-9a-fA-F]+)", text):
        return Unreadable(
            f"{_at(node)}: ROS 2 reads {name}: {text} as octal or hexadecimal: write it in "
            "decimal, without the leading zero"
        )
    if not _FLOAT.fullmatch(text):
        return text
    if re.fullmatch(r"[-+]?\d{1,18}", text):
        return int(text)
    return float(text.lower().replace(".inf", "inf").replace(".nan", "nan"))
