"""Proposed settings as a ROS 2 parameter file, with a comment on where each value is from."""

import json
from typing import Any

import numpy as np

from rcbf_filter._identify.proposal import Entry
from rcbf_filter._settings.schema import PLACEHOLDER


def settings_text(entries: dict[str, Entry], notes: list[str]) -> str:
    lines = ["# Written by rcbf identify. Check it with rcbf check."]
    if any(entry.value is None for entry in entries.values()):
        lines.append("# First replace the placeholders: the log could not show those values.")
    lines += [f"# {line}" for note in notes for line in note.splitlines()]
    lines += ["/**:", "  ros__parameters:"]
    groups: dict[str, list[str]] = {}
    for key, (value, comment) in entries.items():
        group, _, name = key.rpartition(".")
        line = f"{'  ' if group else ''}{name}: {_scalar(value)}"
        heading = [f"{group}:"] if group else []
        groups.setdefault(group or name, heading).append(
            f"{line:<26}  # {comment}" if comment else line
        )
    return "\n".join(lines + [f"    {line}" for group in groups.values() for line in group]) + "\n"


def _scalar(value: Any) -> str:
    if value is None:
        return PLACEHOLDER
    if isinstance(value, float):  # YAML 1.1 reads 1e-05 as text.
        return str(np.format_float_positional(value, trim="0"))
    return json.dumps(value)  # Quoted and escaped, so that a topic from a log stays text.
