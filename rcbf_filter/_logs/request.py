"""What the caller wants of a reader, whatever the format."""

from typing import NamedTuple

from rcbf_filter._progress import Progress


class Request(NamedTuple):
    assume_level: bool
    horizontal: bool
    """Whether to read the horizontal state too."""
    progress: Progress
