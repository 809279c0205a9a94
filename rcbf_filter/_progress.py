"""Progress on standard error, which leaves standard output to the result."""

import sys
import time


class Progress:
    """One line that is rewritten on a terminal, or a line every few seconds in a pipe."""

    def __init__(self, label: str, quiet_for_s: float = 1.0) -> None:
        self._label = label
        self._on_terminal = sys.stderr.isatty()
        self._next_print = time.monotonic() + quiet_for_s
        self._line_open = False

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._line_open:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def update(self, fraction: float, detail: str = "") -> None:
        now = time.monotonic()
        if now < self._next_print:
            return
        line = f"{self._label} {min(fraction, 1.0):4.0%}  {detail}".rstrip()
        if self._on_terminal:
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
        self._line_open = self._on_terminal
        self._next_print = now + (0.1 if self._on_terminal else 2.0)
