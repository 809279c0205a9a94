"""Errors that are the user's to fix, and so are shown without a traceback."""

import importlib
from types import ModuleType


class UserError(ValueError):
    """Bad input. The message names the cause and the fix; commands exit with 2."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which pip extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise UserError(
            f"this needs the Python package {module.partition('.')[0]} ({error}). "
            f"In a clone of rcbf_filter, run: pip install '.[{extra}]'"
        ) from error


def printable(text: str) -> str:
    """Escape control characters, so that text from a file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
