"""Change values in the text of a settings file, and leave every other character as it is.

Loading and dumping would retype values by YAML's rules, which are not ROS 2's. So the parser only
says where each value stands.
"""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import yaml

from rcbf_filter._errors import UserError
from rcbf_filter._settings.reader import last_section_of, node_name, values_for
from rcbf_filter._settings.ros_yaml import Sections, Unreadable, parse_sections
from rcbf_filter._settings.schema import PLACEHOLDER

_OURS = "# identify: "
"""Begins the comments that may be replaced. Beside a value, only what is in brackets is ours."""
_OUR_COMMENT = re.compile(rf" *{_OURS}\[([^\]\r\n]*)\]")
_OUR_LINE = re.compile(rf"^{_OURS}.*\n", re.MULTILINE)
_VALUE_COLUMNS = 26

Line = tuple[Any, str]
"""A value, or None for the placeholder, and a comment on it."""


class _Place(NamedTuple):
    name: str
    key: yaml.Node
    value: yaml.Node
    parent: yaml.MappingNode


class Editor:
    """`text` is one node's settings, among whatever else. It may be empty."""

    def __init__(self, text: str, node: str | None = None) -> None:
        self.text = text
        self._newline = "\r\n" if "\r\n" in text else "\n"
        sections = parse_sections(text)
        self._node = node_name(sections, node, [])
        self.values = values_for(sections, self._node)
        """As they were before any edit."""
        self._section = last_section_of(sections, self._node)

    def comment(self, name: str) -> str:
        """What an earlier edit said of this value."""
        place = self._places().get(name)
        found = place and _OUR_COMMENT.search(self.text, *self._rest_of_line(place.value))
        return found[1] if found else ""

    def edited(self, lines: Mapping[str, Line], removed: list[str], header: list[str]) -> str:
        """The new text. It is read back, and must differ from the old in nothing else."""
        if not self.text.endswith("\n") and self.text:
            self.text += self._newline
        before = parse_sections(self.text)
        if self._section is None:
            self._section = "/**"
            body = [f"    {line}" for line in _nested(lines)]
            self.text += self._joined(["/**:", "  ros__parameters:", *body])
        else:
            self._set_all(lines)
        for name in removed:
            self._remove(name)
        top = self._joined([f"{_OURS}{line}" for line in header])
        self.text = top + _OUR_LINE.sub("", self.text)
        self._verify(before, lines, removed)
        return self.text

    def _set_all(self, lines: Mapping[str, Line]) -> None:
        for name, line in lines.items():
            places, group = self._places(), name.partition(".")[0]
            if name in places:
                self._replace(places[name], line)
            elif group in places:
                self._add(places[group].value, name.partition(".")[2], line)
            else:
                is_dotted = any(other.startswith(f"{group}.") for other in places)
                self._add(places[""].value, name, line, may_nest=not is_dotted)

    def _replace(self, place: _Place, line: Line) -> None:
        value, comment = line
        start, end = self._rest_of_line(place.value)
        rest = self.text[start:end]
        if not place.parent.flow_style:
            rest = _users_part(rest)
            width = start - place.key.start_mark.index - len(self._source(place.value))
            width += place.key.start_mark.column - 4 + len(_scalar(value) + rest)
            rest += " " * (_VALUE_COLUMNS - width) + f"  {_ours(comment)}" if comment else ""
        self._splice(place.value.start_mark.index, end, _scalar(value) + rest)

    def _add(self, mapping: yaml.Node, name: str, line: Line, may_nest: bool = False) -> None:
        if not isinstance(mapping, yaml.MappingNode) or not mapping.value:
            raise _too_odd()
        if mapping.flow_style:
            at = mapping.value[-1][1].end_mark.index
            self._splice(at, at, f", {name}: {_scalar(line[0])}")
            return
        last: yaml.Node = mapping
        while isinstance(last, yaml.CollectionNode) and not last.flow_style:
            item = last.value[-1]
            last = item[1] if isinstance(last, yaml.MappingNode) else item
        at = self.text.index("\n", last.end_mark.index - 1) + 1
        indent = " " * mapping.value[0][0].start_mark.column
        new = _nested({name: line}) if may_nest else [_line(name, line)]
        self._splice(at, at, self._joined([indent + text for text in new]))

    def _remove(self, name: str) -> None:
        place = self._places().get(name)
        if place and len(place.parent.value) > 1 and not place.parent.flow_style:
            start, end = self._rest_of_line(place.value)
            users = _users_part(self.text[start:end]).strip()
            if users:
                self._splice(place.key.start_mark.index, end, users)
            else:
                first = place.key.start_mark.index - place.key.start_mark.column
                self._splice(first, self.text.index("\n", end) + 1, "")
        # Inside braces, or from a section that other nodes share, it is unset in ROS 2's way.
        if name in values_for(parse_sections(self.text), self._node):
            self._set_all({name: ("null", "")})

    def _verify(self, before: Sections, lines: Mapping[str, Line], removed: list[str]) -> None:
        try:
            after = parse_sections(self.text)
            ours = values_for(after, self._node)
        except UserError:
            raise _too_odd() from None
        wanted = {
            name: PLACEHOLDER if value is None else value for name, (value, _) in lines.items()
        }

        def untouched(sections: Sections) -> dict[tuple[str, str], Any]:
            return {
                (section, name): None if isinstance(value, Unreadable) else repr(value)
                for section, values in sections.items()
                for name, value in values.items()
                if section != self._section or name not in (*wanted, *removed)
            }

        if (
            untouched(before) != untouched(after)
            or any(ours.get(name) != value for name, value in wanted.items())
            or any(ours.get(name, "null") != "null" for name in removed)
        ):
            raise _too_odd()

    def _places(self) -> dict[str, _Place]:
        """Each value and group of the node's section by dotted key, and the section as ""."""
        return {
            place.name: place
            for document in yaml.compose_all(self.text, yaml.BaseLoader)
            for place in self._in_nodes(document, "")
        }

    def _in_nodes(self, node: yaml.Node, name: str) -> Iterator[_Place]:
        if isinstance(node, yaml.MappingNode):
            for key, child in node.value:
                if key.value != "ros__parameters":
                    yield from self._in_nodes(child, f"{name}/{key.value.strip('/')}")
                elif name == self._section:
                    yield _Place("", key, child, node)
                    yield from _in_parameters(child, "")

    def _rest_of_line(self, node: yaml.Node) -> tuple[int, int]:
        start = node.end_mark.index
        return start, start + len(re.split("[\r\n]", self.text[start:], maxsplit=1)[0])

    def _source(self, node: yaml.Node) -> str:
        return self.text[node.start_mark.index : node.end_mark.index]

    def _splice(self, start: int, end: int, new: str) -> None:
        self.text = self.text[:start] + new + self.text[end:]
        try:
            parse_sections(self.text)
        except UserError:
            raise _too_odd() from None

    def _joined(self, lines: list[str]) -> str:
        return "".join(line + self._newline for line in lines)


def _in_parameters(node: yaml.Node, prefix: str) -> Iterator[_Place]:
    if isinstance(node, yaml.MappingNode):
        for key, child in node.value:
            yield _Place(prefix + key.value, key, child, node)
            yield from _in_parameters(child, f"{prefix}{key.value}.")


def _ours(comment: str) -> str:
    return f"{_OURS}[{comment.replace(']', ')')}]"


def _users_part(rest_of_line: str) -> str:
    """What was typed straight after our comment needs a # of its own."""
    if not (ours := _OUR_COMMENT.search(rest_of_line)):
        return rest_of_line.rstrip()
    before, after = rest_of_line[: ours.start()], rest_of_line[ours.end() :].strip()
    return (before + ("  " if after.startswith("#") else "  # ") + after) if after else before


def _too_odd() -> UserError:
    return UserError("its layout is one that cannot be edited safely. Give --out a new name.")


def _nested(lines: Mapping[str, Line]) -> list[str]:
    groups: dict[str, list[str]] = {}
    for key, line in lines.items():
        group, _, name = key.rpartition(".")
        members = groups.setdefault(group or name, [f"{group}:"] if group else [])
        members.append(_line(f"  {name}" if group else name, line))
    return [text for members in groups.values() for text in members]


def _line(name: str, line: Line) -> str:
    value, comment = line
    text = f"{name}: {_scalar(value)}"
    return f"{text:<{_VALUE_COLUMNS}}  {_ours(comment)}" if comment else text


def _scalar(value: Any) -> str:
    if value is None:
        return PLACEHOLDER
    if isinstance(value, float):  # YAML 1.1 reads 1e-05 as text.
        return str(np.format_float_positional(value, trim="0"))
    # Quoted and escaped, so that a topic from a log stays text.
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
