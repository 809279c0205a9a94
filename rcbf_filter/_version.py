"""The version, which is written only in package.xml."""

import re
from pathlib import Path


def read_version() -> str:
    manifest = Path(__file__).resolve().parents[1] / "package.xml"
    # In a clone, the metadata of an editable install may be older than the code.
    if manifest.is_file():
        text = manifest.read_text(encoding="utf-8")
        if "<name>rcbf_filter</name>" in text and (found := re.search("<version>(.*)<", text)):
            return found[1]
    from importlib import metadata  # Slow to import.

    try:
        return metadata.version("rcbf_filter")
    except metadata.PackageNotFoundError:
        return "unknown"
