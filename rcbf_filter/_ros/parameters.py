"""Settings as ROS 2 parameters, with none of the ways in which ROS drops them in silence."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._settings.reader import values_for
from rcbf_filter._settings.ros_yaml import Sections, read_sections
from rcbf_filter._settings.schema import KEYS

ParameterFiles = dict[str, Sections]


def parameter_files(arguments: Sequence[str]) -> ParameterFiles:
    """Read before ROS does, because its errors name neither the cause nor the fix."""
    files = {}
    for path in (value for flag, value in pairwise(arguments) if flag == "--params-file"):
        try:
            files[path] = read_sections(Path(path))
        except UserError as error:
            raise UserError(f"{path}: {error}") from None
    return files


class SettingsNode(Node):
    """A node whose parameters are the settings, checked and described."""

    def __init__(
        self,
        name: str,
        files: ParameterFiles,
        changeable: Sequence[str] = (),
        shares_settings_with: str = "",
    ) -> None:
        # Declaring every override is the only public way to see a misspelt one.
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.full_name = f"{self.get_namespace().rstrip('/')}/{self.get_name()}"
        given = {key: p.value for key, p in self.get_parameters_by_prefix("").items()}
        self.uses_sim_time = bool(given.get("use_sim_time"))
        owner = f"{self.get_namespace().rstrip('/')}/{shares_settings_with or self.get_name()}"
        in_files = _read_for(owner, files)
        if not files and not any(key in KEYS for key in given):
            raise UserError("There are no settings: add --ros-args --params-file SETTINGS")
        self.settings = Settings({**in_files, **given} if shares_settings_with else given)
        for key in KEYS.values():
            if key.name in given:
                self.undeclare_parameter(key.name)
            descriptor = ParameterDescriptor(
                description=key.description,
                additional_constraints=" | ".join(key.choices),
                dynamic_typing=True,  # Accepts 3 for 3.0, and lets a key stay unset.
                read_only=key.name not in changeable,
            )
            self.declare_parameter(key.name, self.settings[key.name], descriptor, True)


def _read_for(node: str, files: ParameterFiles) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for path, sections in files.items():
        try:
            values |= values_for(sections, node)
        except UserError as error:
            raise UserError(f"{path}: {error}") from None
    return values
