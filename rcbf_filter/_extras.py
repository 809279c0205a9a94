"""How to get an extra, in words that work on the Python that is running."""

import os
import re
import shlex
import sys
import sysconfig
from pathlib import Path

_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"


def _is_system_python() -> bool:
    """As after a colcon build, where pip either refuses or could break ROS's own packages."""
    is_protected = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists()
    return sys.prefix == sys.base_prefix and (is_protected or "COLCON_PREFIX_PATH" in os.environ)


def _own_environment() -> Path:
    data = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
    return Path(data, "rcbf_filter", _PYTHON)


def use_own_environment() -> None:
    """Let the system's Python find the extras that were installed for this package alone."""
    packages = str(_own_environment() / "lib" / _PYTHON / "site-packages")
    if packages not in sys.path and os.path.isdir(packages) and _is_system_python():
        # Ahead of the system's packages, some of which pip will have found too old.
        places = (i for i, path in enumerate(sys.path) if path.endswith("-packages"))
        sys.path.insert(next(places, len(sys.path)), packages)


def how_to_install(package: str, extra: str) -> str:
    if not _is_system_python():
        return f"In a clone of rcbf_filter, run: pip install '.[{extra}]'"
    import numpy

    folder = _own_environment()
    # The system's SciPy, matplotlib and ROS messages were compiled against this numpy.
    wanted = [*(_requirements(extra) or [package]), f"numpy=={numpy.__version__}"]
    return (
        f"These commands install the [{extra}] extra for rcbf_filter alone, and leave the system's "
        "Python as it is:\n"
        f"  {shlex.join([sys.executable, '-m', 'venv', '--system-site-packages', str(folder)])}\n"
        f"  {shlex.join([str(folder / 'bin/pip'), 'install', *wanted])}"
    )


def _requirements(extra: str) -> list[str]:
    from importlib import metadata  # Slow to import.

    try:
        lines = metadata.requires("rcbf_filter") or []
    except metadata.PackageNotFoundError:
        return []
    marker = re.compile(rf"extra == ['\"]{extra}['\"]")
    return [line.partition(";")[0].strip() for line in lines if marker.search(line)]
