"""Pick the filter's settings out of a ROS 2 parameter file."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._settings.ros_yaml import Sections, Unreadable, read_sections
from rcbf_filter._settings.schema import KEYS
from rcbf_filter._settings.settings import Settings

NODE_NAME = "/rcbf_filter"


def load_settings(path: str | PathLike[str], node: str | None = None) -> Settings:
    """The settings that the node of this full name would get; by default, the file's only ones."""
    try:
        sections = read_sections(Path(path))
        notes: list[str] = []
        return Settings(values_for(sections, node_name(sections, node, notes)), notes)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def node_name(sections: Sections, node: str | None, notes: list[str]) -> str:
    return "/" + node.strip("/") if node else _only_node(sections, notes)


def last_section_of(sections: Sections, node: str) -> str | None:
    """The section whose values win for this node, of those that hold any of the filter's."""
    ours = [
        name
        for name, section in sections.items()
        if _matches(name, node) and any(k in KEYS and not k.startswith("sim.") for k in section)
    ]
    return ours[-1] if ours else None


def values_for(sections: Sections, node: str) -> dict[str, Any]:
    """Later sections win, as in rclpy. A section with nothing but `sim` keys always counts."""
    named = _named_sections(sections)
    if named and not any(_matches(name, node) for name in named):
        # Going on with what is under '/**' could fly without the band that was meant.
        raise UserError(
            f"the settings are filed under {', '.join(named)}, but the node is {node}. "
            "File them under '/**', or give the node that name and namespace."
        )
    values: dict[str, Any] = {}
    for pattern, section in sections.items():
        if _matches(pattern, node):
            values.update(section)
        elif not any(map(_is_filter_key, section)):
            values.update({key: value for key, value in section.items() if key.startswith("sim.")})
    for value in values.values():
        if isinstance(value, Unreadable):
            raise UserError(value.reason)
    return values


def _matches(pattern: str, node: str) -> bool:
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/")[1:])
    return re.fullmatch("".join(parts), node) is not None


def _named_sections(sections: Sections) -> list[str]:
    return [
        name
        for name, section in sections.items()
        if name != "/**" and any(map(_is_filter_key, section))
    ]


def _is_filter_key(name: str) -> bool:
    """Keys such as `alpha` or `vehicle.mass` could be any node's, so they do not count."""
    return name in KEYS and name.partition(".")[0] in ("band", "w_max", "loop")


def _only_node(sections: Sections, notes: list[str]) -> str:
    named = _named_sections(sections)
    if not named or any(_matches(name, NODE_NAME) for name in named):
        name = NODE_NAME
    elif len(named) == 1:
        name = re.sub(r"\*+$", NODE_NAME[1:], named[0]).replace("**/", "").replace("*", "any")
    else:
        raise UserError(f"it has settings for {', '.join(named)}: choose one with --node")
    if named:
        notes.append(
            f"Read as node {name}. ROS 2 gives a named section only to the node of that name and "
            "namespace; '/**' reaches any."
        )
    return name
