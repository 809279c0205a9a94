"""How large a log may be, and the errors that every reader shares."""

from collections.abc import Iterable, Sequence

from rcbf_filter._errors import UserError

MAX_FILE_BYTES = 8 * 2**30
"""For a CSV, ULog or DataFlash file. A bag may be larger, since cameras fill most of it."""
MAX_BAG_MESSAGES = 60_000_000
"""On the topics that are read."""
MAX_DURATION_S = 24 * 3600.0

_MOST_NAMES_LISTED = 80


def missing_signals(missing: Sequence[str], kind: str, held: Iterable[str], fix: str) -> UserError:
    """Say what a log lacks, what it has instead, and what to do."""
    names = [name[:120] for name in held]
    listing = ", ".join(names[:_MOST_NAMES_LISTED]) or "none"
    if len(names) > _MOST_NAMES_LISTED:
        listing += f" and {len(names) - _MOST_NAMES_LISTED} more"
    return UserError(f"the log has no {' and no '.join(missing)}. {fix}\nIts {kind}: {listing}")


def cut_short(name: str) -> str:
    return f"{name} is cut short or damaged, as after a power loss. What it holds was read."
