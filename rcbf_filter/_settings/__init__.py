"""The settings file: one definition for the nodes, the commands and the reference page."""

from rcbf_filter._settings.reader import load_settings
from rcbf_filter._settings.settings import Settings

__all__ = ["Settings", "load_settings"]
