"""Errors that are the user's to fix, and so are shown without a traceback."""

import importlib
import sys
from types import ModuleType

from rcbf_filter._extras import how_to_install, use_own_environment


class UserError(ValueError):
    """Bad input. The message names the cause and the fix; commands exit with 2."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install the extra that brings it."""
    if module not in sys.modules:
        use_own_environment()
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise UserError(
            f"this needs the Python package {package} ({error}). {how_to_install(package, extra)}"
        ) from error


def printable(text: str) -> str:
    """Escape control characters, so that text from a file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
