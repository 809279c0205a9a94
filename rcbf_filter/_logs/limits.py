"""How large a log may be, and the errors that every reader shares."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rcbf_filter._errors import UserError

MAX_FILE_BYTES = 8 * 2**30
"""For every file but a bag, which may be larger since cameras fill most of it."""
MAX_BAG_MESSAGES = 60_000_000
"""On the topics that are read."""
MAX_DURATION_S = 24 * 3600.0

_MOST_NAMES_LISTED = 80


def check_size(path: Path) -> None:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise UserError(f"{path} is over the limit of {MAX_FILE_BYTES >> 30} GiB. Split it.")


def missing_signals(missing: Sequence[str], kind: str, held: Iterable[str], fix: str) -> UserError:
    """Say what a log lacks, what it has instead, and what to do."""
    names = [name[:120] for name in held if name.isprintable()]
    listing = ", ".join(names[:_MOST_NAMES_LISTED]) or "none"
    if len(names) > _MOST_NAMES_LISTED:
        listing += f" and {len(names) - _MOST_NAMES_LISTED} more"
    return UserError(f"the log has no {' and no '.join(missing)}. {fix}\nIts {kind}: {listing}")


def cut_short(name: str) -> str:
    return (
        f"{name} is cut short, as after a power loss, or is still being written. Everything up to "
        "the cut was read."
    )


def damaged(name: str) -> str:
    return f"{name} is damaged in places. The rest was read, but may have gaps or wrong values."
